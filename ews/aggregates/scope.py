"""One group of companies: all of them, a sector or a PKD code, in the whole country or a voivodeship."""

import re
from dataclasses import dataclass, replace
from typing import Self

import pandas as pd

from ews.core.errors import EwsError
from ews.core.frames import Scores
from ews.core.messages import message
from ews.core.vocabulary import GROUPINGS, PKD_GROUPINGS, SECTORS, UNCLASSIFIED, VOIVODESHIP
from ews.core.voivodeships import VOIVODESHIPS, find_voivodeship

# The columns of scores that place a company.
PLACES = {"sector": "sector", **{grouping: f"pkd_{grouping}" for grouping in PKD_GROUPINGS}}
_PKD = re.compile(r"([A-V])|([0-9]{2})(?:\.?([0-9])(?:([0-9])(?:\.?[A-Z])?)?)?")


@dataclass(frozen=True)
class Scope:
    """A group of companies to report on. `Scope()` is the whole economy.

    Args:
        grouping: "all", "sector", "section", "division", "group" or "class", as in the aggregates.
        code: The group's code in that grouping.
        voivodeship: As anyone may write it, or "unclassified"; empty for the whole country.
    """

    grouping: str = "all"
    code: str = "all"
    voivodeship: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "voivodeship", _voivodeship(self.voivodeship))
        if self.grouping not in GROUPINGS:
            raise EwsError(
                message(
                    "{grouping!r} is not a grouping; choose from {names}.",
                    grouping=self.grouping,
                    names=", ".join(GROUPINGS),
                )
            )
        if self.grouping == "all":
            object.__setattr__(self, "code", "all")
        elif self.grouping == "sector" and self.code not in (*SECTORS, UNCLASSIFIED):
            raise EwsError(
                message(
                    "{code!r} is not a sector; choose from {names}.",
                    code=self.code,
                    names=", ".join([*SECTORS, UNCLASSIFIED]),
                )
            )
        elif self.grouping != "sector" and self.code != UNCLASSIFIED and _pkd(self.code) != self.key:
            raise EwsError(
                message(
                    "{code!r} is not the code of a PKD {grouping}.", code=self.code, grouping=self.grouping
                )
            )

    @classmethod
    def of(cls, sector: str | None = None, pkd: str | None = None, voivodeship: str | None = None) -> Self:
        """The scope that a user typed: a sector or a PKD code, and perhaps a voivodeship.

        With none, it is the whole economy.

        Args:
            sector: "production", "trade", "services" or "unclassified".
            pkd: A section, division, group or class. A subclass (41.20.Z) stands for its class.
            voivodeship: Its Polish or English name, or its TERYT or ISO code.
        """
        if sector is not None and pkd is not None:
            raise EwsError("Choose a sector or a PKD code, not both.")
        place = voivodeship or ""
        if sector is not None:
            return cls("sector", sector.strip().lower(), place)
        if pkd is None:
            return cls(voivodeship=place)
        if found := _pkd(pkd.strip().upper()):
            return cls(*found, place)
        raise EwsError(f"{pkd!r} is not a PKD code; write it like F, 41, 41.2 or 41.20.")

    @property
    def key(self) -> tuple[str, str]:
        return self.grouping, self.code

    @property
    def has_all_industries(self) -> bool:
        return self.grouping == "all"

    def within(self, voivodeship: str) -> Self:
        """The same industry elsewhere."""
        return replace(self, voivodeship=voivodeship)

    def at(self, grouping: str, code: str) -> Self:
        """Another industry in the same place."""
        return replace(self, grouping=grouping, code=code)

    def holds(self, scores: Scores) -> pd.Series:
        """Which rows of the scores are in the scope."""
        held = codes_in(self.grouping, scores) == self.code
        return held & (codes_in(VOIVODESHIP, scores) == self.voivodeship) if self.voivodeship else held


def groupings_in(scores: Scores) -> tuple[str, ...]:
    """The groupings that apply: those of industries, and the voivodeship if any company has one."""
    is_placed = VOIVODESHIP in scores and scores[VOIVODESHIP].notna().any()
    return (*GROUPINGS, VOIVODESHIP) if is_placed else GROUPINGS


def codes_in(grouping: str, scores: Scores) -> pd.Series:
    """Each company's code in a grouping."""
    if grouping == VOIVODESHIP:
        return scores.reindex(columns=[VOIVODESHIP])[VOIVODESHIP].astype("str").fillna(UNCLASSIFIED)
    return pd.Series("all", index=scores.index) if grouping == "all" else scores[PLACES[grouping]]


def _voivodeship(text: str) -> str:
    """A voivodeship's stored name, from any way of writing it. An unknown one is an EwsError."""
    if text in ("", UNCLASSIFIED):
        return text
    if found := find_voivodeship(text):
        return found
    names = ", ".join([*VOIVODESHIPS, UNCLASSIFIED])
    raise EwsError(message("{text!r} is not a voivodeship; choose from {names}.", text=text, names=names))


def _pkd(text: str) -> tuple[str, str] | None:
    """The grouping and usual spelling of a PKD code, or None if the text is not shaped like one."""
    if not (match := _PKD.fullmatch(text)):
        return None
    section, division, group, last = match.groups()
    if section or not group:
        return ("section", section) if section else ("division", division)
    return ("class", f"{division}.{group}{last}") if last else ("group", f"{division}.{group}")


ECONOMY = Scope()
