"""Which facts of a later KRS extract take the place of an earlier one's, whichever is read first."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any

import pandas as pd

from ews.core.signals import DISSOLVED, MERGED
from ews.intake.layouts import KEYS
from ews.intake.registers.extract import Extract

TABLES = ("events", "signals")
Row = dict[str, Any]
Facts = dict[tuple[str, ...], Row]


def as_rows(frame: pd.DataFrame) -> list[Row]:
    """A frame's rows, with None for each empty cell."""
    return frame.astype(object).where(frame.notna(), None).to_dict("records")


def facts_in(tables: Mapping[str, pd.DataFrame]) -> Facts:
    """One company's events and signals, by their table and key. A signal gets a `kind`, as an event has."""
    facts = Facts()
    for table in TABLES:
        for row in as_rows(tables[table]):
            key = table, *(row.get(name, "") for name in KEYS[table][1:])
            facts.setdefault(key, {"kind": row.get("signal")} | row)  # of a quarter's cases, the open one
    return facts


def successors(fact: Row, old: Facts, new: Facts) -> Facts:
    """The new facts in the place of an old one that they lack: other readings, or new ones of its kind."""
    return {
        key: other
        for key, other in new.items()
        if _stands_for(other, fact) or (key not in old and other["kind"] == fact["kind"])
    }


def _stands_for(new: Row, old: Row) -> bool:
    """Whether a fact is another reading of an old one: of its day or entry, or the merger behind it."""
    is_of_its_time = new["date"] == old["date"] or new["known"] == old["known"]
    return is_of_its_time or (old["kind"], new["kind"]) == (DISSOLVED, MERGED)


def as_told_later(tables: dict[str, pd.DataFrame], later: Facts, in_full: Facts) -> dict[str, pd.DataFrame]:
    """An extract's tables, with each fact as `later` extracts tell it. One that they pass over stays.

    `in_full` are the later facts that full extracts gave. Only those can succeed a fact with another key.
    """
    own, told = facts_in(tables), Facts()
    for key, fact in own.items():
        if key in later:
            told[key] = later[key] | {"known": fact["known"]}
        else:
            told = (successors(fact, own, in_full) or {key: fact}) | told
    retold = dict(tables)
    for table in TABLES:
        if len(frame := tables[table]):
            rows = [fact for key, fact in told.items() if key[0] == table]
            retold[table] = pd.DataFrame(rows, columns=frame.columns).astype(frame.dtypes)
    return retold


def up_to_date(extracts: Iterable[Extract]) -> Iterator[Extract]:
    """The extracts, each as corrected by the later ones of its company."""
    by_number = defaultdict(list)
    for extract in sorted(extracts, key=lambda extract: extract.day):
        by_number[extract.krs].append(extract)
    for own in by_number.values():
        for extract in own:
            tables = extract.tables
            for other in own:
                if other.day > extract.day:
                    later = facts_in(other.tables)
                    tables = as_told_later(tables, later, later if other.is_full else {})
            yield replace(extract, tables=tables)
