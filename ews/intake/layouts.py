"""The three kinds of table: their columns, and how a header tells them apart."""

from collections import Counter
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

from ews.intake import cells
from ews.intake.problems import Problems
from ews.vocabulary import EVENT_KINDS, ITEMS, SECTORS


@dataclass(frozen=True)
class Layout:
    kind: str
    parsers: Mapping[str, Callable[[str], Any]]
    required: tuple[str, ...]
    key: tuple[str, ...]
    any_of: tuple[str, ...] = ()

    def lacking(self, header: list[str]) -> list[str]:
        lacking = [name for name in self.required if name not in header]
        if self.any_of and not set(self.any_of) & set(header):
            lacking.append(f"one of {', '.join(self.any_of[:4])}{'...' if len(self.any_of) > 4 else ''}")
        return lacking


COMPANIES = Layout(
    "companies",
    {
        "company_id": cells.identifier,
        "name": str,
        "pkd": cells.pkd,
        "pkd_version": cells.pkd_version,
        "sector": cells.one_of(SECTORS),
        "legal_form": str,
        "nip": cells.identifier,
        "krs": cells.identifier,
        "employees": cells.non_negative,
        "exposure": cells.non_negative,
    },
    required=("company_id", "name"),
    key=("company_id",),
)
STATEMENTS = Layout(
    "statements",
    {
        "company_id": cells.identifier,
        "period": cells.quarter,
        "months": cells.months,
        "published": cells.day,
        **dict.fromkeys(ITEMS, cells.amount),
    },
    required=("company_id", "period"),
    key=("company_id", "period"),
    any_of=ITEMS,
)
EVENTS = Layout(
    "events",
    {
        "company_id": cells.identifier,
        "period": cells.quarter,
        "date": cells.day,
        "kind": cells.one_of(EVENT_KINDS),
        "ended": cells.quarter_or_day,
    },
    required=("company_id", "kind"),
    key=("company_id", "period", "kind"),
    any_of=("period", "date"),
)
# Companies come last: the other two often carry a name column as well.
LAYOUTS = (STATEMENTS, EVENTS, COMPANIES)


def recognise(header: list[str], row: int, problems: Problems) -> Layout:
    known = {name for layout in LAYOUTS for name in layout.parsers}
    for name, count in Counter(header).items():
        if count > 1 and name in known:
            problems.add("the column appears more than once", row, name)
    problems.raise_if_any()

    # A name alone must not turn a faulty table of statements or events into one of companies.
    looks_dated = bool({"period", "kind", *ITEMS} & set(header))
    candidates = LAYOUTS[:-1] if looks_dated else LAYOUTS
    for layout in candidates:
        if not layout.lacking(header):
            return layout
    nearest = max(
        candidates, key=lambda layout: (len(set(layout.parsers) & set(header)), -len(layout.lacking(header)))
    )
    raise problems.refuse(
        "the header is not that of companies, statements or events; "
        f"for {nearest.kind} it lacks {' and '.join(nearest.lacking(header))}",
        row,
    )
