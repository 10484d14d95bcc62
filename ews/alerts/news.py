"""What the alert rules read and give."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field
from operator import methodcaller
from typing import Any

import pandas as pd

from ews.core.alert_rules import AlertRule, Cause
from ews.core.vocabulary import LEVEL_RANKS, PKD_GROUPINGS, PROCEEDINGS_RANK, UNCLASSIFIED, Status

# What is kept of an assessment for the next to be compared with.
COMPARED = (
    *("status", "level", "level_ahead", "signs", "statement_period", "threat", "risk", "pd"),
    *("model_level", "pd_ageing", "override"),
)
# All that the rules read of the scores.
READ = (
    *("company_id", *COMPARED, "name", "sector", *(f"pkd_{grouping}" for grouping in PKD_GROUPINGS)),
    *("next_period", "due", "last_period", "proceedings", "automatic_level", "risk_ahead", "pd_ahead"),
    *("main_driver", "main_change", "caveat", "portfolio"),
)


class Row(dict[str, Any]):
    """Values by name, read as attributes. One that is unknown or absent is None."""

    def __getattr__(self, name: str) -> Any:
        return self.get(name)

    def but(self, **changes: Any) -> "Row":
        """A copy with these values changed."""
        return Row(self, **changes)

    def only(self, *names: str) -> dict[str, Any]:
        """The values of these names, as a plain dictionary."""
        return {name: self.get(name) for name in names}


# An update reads these millions of times, and a property is several times faster than `__getattr__`.
for _name in (*READ, "earlier_threat", "facts"):
    setattr(Row, _name, property(methodcaller("get", _name)))


def rows_in(frame: pd.DataFrame) -> Iterator[Row]:
    """Each row of a frame, with None for what is unknown."""
    names = list(frame)
    columns = (column.to_numpy(dtype=object, na_value=None).tolist() for _, column in frame.items())
    for values in zip(*columns, strict=True):
        yield Row(zip(names, values, strict=True))


def rank_of(scores: Row) -> int:
    """The rank of a company's automatic level. Proceedings are above every level, and no level is below."""
    return PROCEEDINGS_RANK if scores.status == Status.IN_PROCEEDINGS else LEVEL_RANKS.get(scores.level, -1)


def signs_of(scores: Row, among: Iterable[str]) -> list[str]:
    """Those of the signs in `among` that the company has, in that order."""
    own = (scores.signs or "").split()
    return [sign for sign in among if sign in own]


def about_company(scores: Row) -> dict[str, Any]:
    """The columns of an alert that say whom it is about, and so who hears of it."""
    codes = (scores[f"pkd_{grouping}"] for grouping in reversed(PKD_GROUPINGS[1:]))
    deepest = next((code for code in codes if code != UNCLASSIFIED), None)
    return scores.only("company_id", "name", "sector", "pkd_section") | {"pkd": deepest}


@dataclass
class News:
    """An alert to be raised. Its rule and `values` are put into words where it is shown."""

    rule: AlertRule
    about: dict[str, Any]
    quarter: str
    values: dict[str, Any] = field(default_factory=dict)
    from_level: str | None = None
    to_level: str | None = None
    cause: Cause = Cause.FACT
    topic: str = ""  # tells apart a company's alerts of one rule and quarter
    only_rewords: bool = False  # an alert that stands, so nobody need hear of it again
    is_handover: bool = False  # only for those who have just taken the company over
