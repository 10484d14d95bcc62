"""All that is said of one company. Pages, memos and `ews assess` fill it, each from its own source."""

from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

import pandas as pd

from ews.core.frames import OpenSignals
from ews.core.language import Language
from ews.core.settings import RunSettings
from ews.findings.capital_groups import CapitalGroup
from ews.findings.freshness import Freshness
from ews.findings.reasons import Figures
from ews.findings.wording import Finding
from ews.scoring.signs import COLLAPSES


class Assessed(NamedTuple):
    """One assessment of a company: its scores, and each variable's effect on them and its value."""

    quarter: str
    scores: Any  # a row of the table, with None for what is unknown
    effects: Figures
    values: Figures


@dataclass(frozen=True)
class Dossier:
    """What the findings on one company are written from, with the language to write them in."""

    say: Language
    settings: RunSettings
    day: date
    latest: Assessed
    open_signals: OpenSignals
    events: pd.DataFrame
    earlier: Assessed | None = None
    since: date | None = None  # the day that `earlier` is of, if it is not a quarter
    same_models: bool = True  # in both
    learned_signals: bool = False
    outlook: Any = None
    override: Any = None  # the one in force, even if bad news has set it aside
    group: CapitalGroup | None = None
    industry: Finding | None = None  # how that fares in the whole country
    in_krs: Freshness | None = None  # how far the court register has been read for it

    @property
    def now(self) -> Any:
        """The company's latest row of scores."""
        return self.latest.scores

    @property
    def automatic_level(self) -> str | None:
        """The level that the company would have without an analyst's override."""
        return self.now.automatic_level if self.now.override else self.now.level

    @property
    def collapses(self) -> list[str]:
        """The signs that its assets or revenue have collapsed. After one, good ratios are no praise."""
        return [sign for sign in (self.now.signs or "").split() if sign in COLLAPSES]
