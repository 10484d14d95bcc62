"""Settings, read from EWS_* environment variables."""

from pathlib import Path
from typing import Annotated, Literal, Self

from platformdirs import user_data_path
from pydantic import (
    BaseModel,
    Field,
    PositiveFloat,
    SecretStr,
    ValidationError,
    field_validator,
    model_validator,
)
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from ews.core.alert_settings import AlertRules, AlertsFile
from ews.core.currencies import parse_rates
from ews.core.errors import EwsError
from ews.core.filing_calendar import F01_DEADLINES, Calendar, Deadlines
from ews.core.signals import DeclaredSignals, SignalRule, policy
from ews.core.vocabulary import DEFAULT_ON, EVENT_KINDS, INSOLVENT_LIQUIDATION, PKD_VERSIONS


class RunSettings(BaseModel):
    """The settings that change results. Each run records its own."""

    # By default the active models' own, and 1% for the shipped. docs/methods/national.md has Poland's.
    base_rate: float | None = Field(default=None, gt=0, lt=1)
    threshold_elevated: float = Field(default=0.5, gt=0, lt=1)
    threshold_high: float = Field(default=0.7, gt=0, lt=1)
    threshold_critical: float = Field(default=0.8, gt=0, lt=1)
    forecast_window: int = Field(default=16, ge=8, le=80)
    forecast_method: Literal["blend", "mean", "var"] = "blend"
    pkd_version: int | None = None
    alert_rules: AlertRules = AlertRules()
    deadlines: Deadlines = F01_DEADLINES
    grace_days: int = Field(default=0, ge=0, le=180)  # before a late statement is a warning sign
    signals: DeclaredSignals = {}
    default_on: Annotated[tuple[str, ...], NoDecode] = DEFAULT_ON
    default_days: int = Field(default=90, ge=0, le=3650)  # arrears count once they are over this
    lgd: float = Field(default=0.45, ge=0, le=1)  # of a company that has none of its own
    currency: str = Field(default="PLN", pattern="^[A-Z]{3}$")  # of exposures and totals
    rates: Annotated[dict[str, PositiveFloat], NoDecode] = {}  # the price of other currencies in that one

    @property
    def calendar(self) -> Calendar:
        return Calendar(self.deadlines)

    @property
    def thresholds(self) -> tuple[float, float, float]:
        """The risks at which the elevated, high and critical levels start."""
        return self.threshold_elevated, self.threshold_high, self.threshold_critical

    @field_validator("pkd_version")
    @classmethod
    def _known_version(cls, version: int | None) -> int | None:
        if version is not None and version not in PKD_VERSIONS:
            raise ValueError("must be 2007 or 2025")
        return version

    @field_validator("rates", mode="before")
    @classmethod
    def _written_rates(cls, rates: object) -> object:
        return parse_rates(rates) if isinstance(rates, str) else rates

    @field_validator("default_on", mode="before")
    @classmethod
    def _written_kinds(cls, kinds: object) -> object:
        return kinds.replace(",", " ").split() if isinstance(kinds, str) else kinds

    @model_validator(mode="after")
    def _thresholds_rise(self) -> Self:
        if not self.threshold_elevated < self.threshold_high < self.threshold_critical:
            raise ValueError(
                "EWS_THRESHOLD_ELEVATED, EWS_THRESHOLD_HIGH and EWS_THRESHOLD_CRITICAL must rise in that "
                f"order, but are {', '.join(map(str, self.thresholds))}"
            )
        return self


class Settings(BaseSettings, RunSettings):
    """The settings that change results, and where the data and the alerts file are."""

    model_config = SettingsConfigDict(env_prefix="EWS_", env_ignore_empty=True)

    home: Path = Field(default_factory=lambda: user_data_path("ews", appauthor=False))
    database_url: SecretStr | None = None
    alerts_file: Path | None = None
    overrides_need_approval: bool = False

    @field_validator("home")
    @classmethod
    def _absolute(cls, home: Path) -> Path:
        return home.expanduser().resolve()

    @property
    def alerts(self) -> AlertsFile:
        """The alerts file: the one that is named, which must exist, or else any in the home."""
        return AlertsFile(path=self.alerts_file or self.home / "alerts.toml", required=bool(self.alerts_file))

    def for_run(self) -> RunSettings:
        """The settings that a run records, with the alerts file's rules and signals read into them."""
        values = self.model_dump(include=set(RunSettings.model_fields))
        signals = self.declared_signals()
        kinds = *EVENT_KINDS, INSOLVENT_LIQUIDATION, *policy(signals)
        if unknown := [kind for kind in self.default_on if kind not in kinds]:
            raise EwsError(f"EWS_DEFAULT_ON: {unknown[0]!r} is not one of {', '.join(kinds)}")
        return RunSettings.model_validate(values | {"alert_rules": self.alerts.rules(), "signals": signals})

    def declared_signals(self) -> dict[str, SignalRule]:
        """The user's rules for signals. Those of the settings win over the alerts file's."""
        return self.alerts.signals() | self.signals


def load_settings() -> Settings:
    """Reads the settings from the environment. A faulty one raises an EwsError that names its variable."""
    try:
        return Settings()
    except ValidationError as error:
        problems = [
            "".join(f"EWS_{str(name).upper()}: " for name in problem["loc"])
            + problem["msg"].removeprefix("Value error, ")
            for problem in error.errors()
        ]
        raise EwsError("; ".join(problems)) from None
