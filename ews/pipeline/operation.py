"""Settings for unattended operation. The DAG files read them while they parse, so this stays light."""

from datetime import date, datetime, time, timedelta
from pathlib import Path
from typing import Annotated, Any
from zoneinfo import ZoneInfo

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, NoDecode, SettingsConfigDict

from ews.errors import EwsError
from ews.language import Language
from ews.quarters import format_quarter, quarter_of
from ews.settings import load_settings

RUN_HOUR = 6
FILES_QUEUE = "files"
_COMMON_YEAR = 2001


class Operation(BaseSettings):
    model_config = SettingsConfigDict(env_prefix="EWS_", env_ignore_empty=True)

    deadlines: Annotated[tuple[str, ...], NoDecode] = ("04-20", "07-20", "10-20", "02-10")
    timezone: ZoneInfo = ZoneInfo("Europe/Warsaw")
    least_filed: float = Field(default=0.8, ge=0, le=1)
    files: Path = Field(default_factory=lambda: load_settings().home)
    inbox_seconds: int = Field(default=300, ge=1)
    settle_seconds: float = Field(default=30, ge=0)
    retry_seconds: float = Field(default=120, ge=0)
    retraining: str = "0 3 1 3,6,9,12 *"
    report_language: Language = Language.EN
    shards: int | None = Field(default=None, ge=1, le=1024)  # Airflow maps a task over no more
    broker_url: SecretStr | None = None
    files_queue: str | None = None

    @field_validator("deadlines", mode="before")
    @classmethod
    def _one_for_each_quarter(cls, given: Any) -> tuple[str, ...]:
        days = tuple(map(str.strip, given.split(",") if isinstance(given, str) else given))
        try:
            runs = [_run_day(days, 4 * _COMMON_YEAR + index) for index in range(5)]
        except (ValueError, IndexError):
            runs = []
        # Given in the calendar's order, Q1's deadline would be the next year's February.
        if len(days) != 4 or not runs or runs != sorted(set(runs)) or runs[0].year > _COMMON_YEAR:
            raise ValueError("give the month and day for Q1 to Q4 in turn, like 04-20,07-20,10-20,02-10")
        return days

    @field_validator("files")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @property
    def queue_with_files(self) -> str | None:
        """The queue of the worker that has the inbox, the reports and the alerts file."""
        return self.files_queue or (FILES_QUEUE if self.broker_url else None)

    @property
    def crons(self) -> list[str]:
        days = (_run_day(self.deadlines, 4 * _COMMON_YEAR + index) for index in range(4))
        return [f"0 {RUN_HOUR} {day.day} {day.month} *" for day in days]

    def due_at(self, quarter: int) -> datetime:
        """The morning after the quarter's deadline."""
        return datetime.combine(_run_day(self.deadlines, quarter), time(RUN_HOUR), self.timezone)

    def last_due(self, moment: datetime) -> str:
        quarter = quarter_of(moment.astimezone(self.timezone))
        while self.due_at(quarter) > moment:
            quarter -= 1
        return format_quarter(quarter)


def _run_day(deadlines: tuple[str, ...], quarter: int) -> date:
    day = date.fromisoformat(f"{_COMMON_YEAR}-{deadlines[quarter % 4]}") + timedelta(days=1)
    day = day.replace(year=quarter // 4)
    return day if quarter_of(day) > quarter else day.replace(year=day.year + 1)


def load_operation() -> Operation:
    try:
        return Operation()
    except ValidationError as error:
        problems = (
            f"EWS_{str(problem['loc'][0]).upper()}: {problem['msg'].removeprefix('Value error, ')}"
            for problem in error.errors()
        )
        raise EwsError("; ".join(problems)) from None
