"""What the user says about files that the files do not say themselves."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field
from enum import StrEnum
from typing import Any

_OF_ONE_FILE = ("company", "period")


class Unit(StrEnum):
    """The scale in which a file writes its amounts."""

    ONES = "ones"
    THOUSANDS = "thousands"
    MILLIONS = "millions"

    def in_thousands(self, amounts: Any) -> Any:
        if self == Unit.THOUSANDS:
            return amounts
        # Rounded below a grosz, or 1.005 million would be 1004.9999999999999 thousand.
        return round(amounts / 1000 if self == Unit.ONES else amounts * 1000, 7)


class Flows(StrEnum):
    """What a statement's flows cover: its quarter, the fiscal year so far, or twelve months."""

    QUARTER = "quarter"
    YTD = "ytd"
    YEAR = "year"


class DecimalMark(StrEnum):
    POINT = "point"
    COMMA = "comma"


class DateOrder(StrEnum):
    DMY = "dmy"
    MDY = "mdy"
    YMD = "ymd"


class CostSign(StrEnum):
    """The sign with which a file writes its costs."""

    POSITIVE = "positive"
    NEGATIVE = "negative"


@dataclass(frozen=True)
class ReadOptions:
    """The flags by which files are read. None leaves the choice to the file."""

    unit: Unit | None = None
    flows: Flows | None = None
    fiscal_year_end: int | None = None
    decimal: DecimalMark | None = None
    dates: DateOrder | None = None
    costs: CostSign | None = None
    encoding: str | None = None
    company: str | None = None
    period: str | None = None
    pkd_version: int | None = None
    mapping: Mapping[str, str] = field(default_factory=dict)  # folded name to ours, or to IGNORED
    skip_bad_rows: bool = False
    currency: str | None = None
    sheets: list[str] = field(default_factory=list)  # empty for all

    def asks_for(self, sheet: str | None) -> bool:
        """Whether --sheet names this sheet, in capitals or not."""
        return (sheet or "").casefold() in map(str.casefold, self.sheets)

    def record(self) -> dict[str, Any]:
        """What a load keeps, to tell later whether the same file is being read the same way."""
        given = {name: value for name, value in asdict(self).items() if value}
        return {"unit": Unit.THOUSANDS, "flows": Flows.QUARTER, **given}

    def over(self, profile: Mapping[str, Any]) -> "ReadOptions":
        """These options, with a profile's wherever they say nothing."""
        from pydantic import TypeAdapter  # slow to import, and `ews --help` comes through this module

        given = {name: value for name, value in asdict(self).items() if value}
        mapping = {**profile.get("mapping", {}), **self.mapping}
        return TypeAdapter(ReadOptions).validate_python({**profile, **given, "mapping": mapping})

    def as_profile(self) -> dict[str, Any]:
        """The options to save as a profile.

        A company or a period is one file's, and would mislabel the next.
        """
        return {name: value for name, value in asdict(self).items() if value and name not in _OF_ONE_FILE}


DEFAULT_OPTIONS = ReadOptions()
