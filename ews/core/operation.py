"""Settings for unattended operation. The DAG files read them while they parse, so this stays light."""

from datetime import date, datetime, time, timedelta
from pathlib import Path
from zoneinfo import ZoneInfo

from pydantic import Field, SecretStr, ValidationError, field_validator
from pydantic_settings import BaseSettings, SettingsConfigDict

from ews.core import clock
from ews.core.errors import EwsError
from ews.core.filing_calendar import COMMON_YEAR, DAY, F01_DEADLINES, Calendar, Deadlines
from ews.core.language import Language
from ews.core.quarters import format_quarter, quarter_of
from ews.core.settings import load_settings

RUN_HOUR = 6
FILES_QUEUE = "files"
# The time limit of a sync, the longest task. A first pass over 50,000 companies takes more than a day.
LONGEST_TASK = timedelta(days=2)


class Operation(BaseSettings):
    """The settings of schedules, registers, backups and health checks, from the `EWS_` variables."""

    model_config = SettingsConfigDict(env_prefix="EWS_", env_ignore_empty=True)

    deadlines: Deadlines = F01_DEADLINES
    timezone: ZoneInfo = ZoneInfo(clock.USUAL_TIMEZONE)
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
    krs_url: str = "https://api-krs.ms.gov.pl/api/krs"
    vat_url: str = "https://wl-api.mf.gov.pl"
    krs_per_minute: float = Field(default=30, gt=0)
    vat_per_day: int = Field(default=100, ge=0, le=100)
    proxy: SecretStr | None = None
    timeout_seconds: float = Field(default=20, gt=0)
    backoff_seconds: float = Field(default=1, ge=0)
    syncing: str = "0 5 * * *"
    backups: Path | None = None
    backup_hours: float = Field(default=24, ge=0, le=8784)  # 0 schedules none
    backups_kept: int = Field(default=7, ge=1)
    low_disk_mb: int = Field(default=2000, ge=0)
    update_hours: float = Field(default=26, gt=0, le=8784)  # without one for longer, updates have stopped

    @field_validator("files")
    @classmethod
    def _absolute(cls, folder: Path) -> Path:
        return folder.expanduser().resolve()

    @field_validator("krs_url", "vat_url")
    @classmethod
    def _address(cls, url: str) -> str:
        """Requires an HTTP or HTTPS address, and drops any slash at its end."""
        if not url.startswith(("http://", "https://")):
            raise ValueError("must begin with https:// or http://")
        return url.rstrip("/")

    @property
    def backup_folder(self) -> Path:
        """Where scheduled backups go."""
        return self.backups.expanduser().resolve() if self.backups else self.files / "backups"

    @property
    def queue_with_files(self) -> str | None:
        """The queue of the worker that has the inbox, the reports and the alerts file."""
        return self.files_queue or (FILES_QUEUE if self.broker_url else None)

    @property
    def crons(self) -> list[str]:
        """The four cron expressions that start a run on the morning after each deadline."""
        days = (self.due_at(4 * COMMON_YEAR + index) for index in range(4))
        return [f"0 {RUN_HOUR} {day.day} {day.month} *" for day in days]

    def due_at(self, quarter: int) -> datetime:
        """When a quarter is to be run: on the morning after its deadline."""
        return datetime.combine(
            Calendar(self.deadlines).deadline(quarter) + DAY, time(RUN_HOUR), self.timezone
        )

    def day_of(self, moment: datetime) -> date:
        """The date of a moment in the users' time zone."""
        return moment.astimezone(self.timezone).date()

    def today(self) -> date:
        return datetime.now(self.timezone).date()

    def last_due(self, moment: datetime) -> str:
        """The latest quarter that was due to be run by this moment."""
        quarter = quarter_of(moment.astimezone(self.timezone))
        while self.due_at(quarter) > moment:
            quarter -= 1
        return format_quarter(quarter)


def load_operation() -> Operation:
    """Reads the settings from the environment. A faulty one raises an EwsError that names its variable."""
    try:
        return Operation()
    except ValidationError as error:
        problems = (
            f"EWS_{str(problem['loc'][0]).upper()}: {problem['msg'].removeprefix('Value error, ')}"
            for problem in error.errors()
        )
        raise EwsError("; ".join(problems)) from None
