"""What the user says about files that the files do not say themselves."""

from dataclasses import dataclass
from enum import StrEnum
from typing import Any


class Unit(StrEnum):
    ONES = "ones"
    THOUSANDS = "thousands"
    MILLIONS = "millions"


class Flows(StrEnum):
    QUARTER = "quarter"
    YTD = "ytd"


@dataclass(frozen=True)
class ReadOptions:
    unit: Unit = Unit.THOUSANDS
    flows: Flows = Flows.QUARTER

    def in_thousands(self, amounts: Any) -> Any:
        if self.unit == Unit.ONES:
            return amounts / 1000
        # Rounded, or 1.005 million would be 1004.9999999999999 thousand.
        return (amounts * 1000).round(5) if self.unit == Unit.MILLIONS else amounts


DEFAULT_OPTIONS = ReadOptions()
