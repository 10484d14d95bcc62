"""Joins what several files say, in memory, by the rules that the store follows."""

from collections import defaultdict
from collections.abc import Iterable
from dataclasses import dataclass, field
from itertools import chain

import pandas as pd

from ews.core.errors import EwsError
from ews.core.items import FLOW_ITEMS, ITEMS
from ews.core.messages import joined
from ews.intake.checks.flags import may_be_skipped, settle_flags
from ews.intake.checks.identity import Directory, is_usable_nip
from ews.intake.checks.merging import merge
from ews.intake.containers.sources import Source
from ews.intake.derived import doubts, overdue_invoices
from ews.intake.layouts import FACTS, FILED_AS, FROM_REGISTER, FROM_STATEMENTS, KEYS, PKD_COLUMNS
from ews.intake.options import ReadOptions
from ews.intake.reading import Reading, read_source

OF_THE_COMPANY = list(dict.fromkeys(["krs", "nip", *FACTS, *PKD_COLUMNS]))
_NUMBERS = {*ITEMS, "months", "employees", "exposure", "lgd", "pkd_version", "days", "amount"}
_COLUMNS = {
    "companies": OF_THE_COMPANY,
    "statements": ["months", "published", "filed_as", "going_concern", "currency", *ITEMS],
    "events": ["date", "ended", "known"],
    "signals": ["known", "ended", "ended_known", "days", "amount", "source", "note"],
}


@dataclass
class Gathered:
    companies: pd.DataFrame
    statements: pd.DataFrame
    events: pd.DataFrame
    signals: pd.DataFrame
    warnings: list[str]


@dataclass
class _Files:
    directory: Directory = field(
        default_factory=lambda: Directory(pd.DataFrame(columns=["company_id", "known_from"]))
    )
    frames: dict[str, list[pd.DataFrame]] = field(default_factory=lambda: defaultdict(list))
    lists: list[pd.DataFrame] = field(default_factory=list)

    def add(self, kind: str, reading: Reading, currency: str | None) -> None:
        problems, matched = reading.problems, []
        for frame in map(problems.sound, reading.frames.get(kind, ())):
            frame = self.directory.identified(kind, frame, problems)
            if kind != "companies":
                self.describe(frame[frame.columns.intersection(["company_id", "period", *OF_THE_COMPANY])])
                frame = frame.drop(columns=OF_THE_COMPANY, errors="ignore")
            matched.append(frame)
        if kind == "signals" and reading.ageing_lists:
            lists, matched = overdue_invoices(matched, reading)
            self.lists.append(lists)
        for frame in merge(matched, KEYS[kind], problems, currency) if matched else ():
            self.frames[kind].append(frame)
            if kind == "companies":
                self.directory.add(frame)

    def describe(self, facts: pd.DataFrame, known_from: str = FROM_STATEMENTS) -> None:
        """Fills gaps, and never overrules a companies file."""
        facts = facts.sort_values("period") if "period" in facts else facts
        latest = facts.groupby("company_id", as_index=False).last()
        self.frames["companies"].insert(0, latest)
        self.directory.add(
            latest[~latest["company_id"].map(self.directory.knows).astype(bool)].assign(known_from=known_from)
        )

    def add_extract(self, reading: Reading) -> None:
        if extract := reading.extract:
            company_id = (
                self.directory.registered_as(extract.krs, extract.facts.get("nip")) or [extract.krs]
            )[0]
            self.describe(
                pd.DataFrame([{"company_id": company_id, "krs": extract.krs, **extract.facts}]), FROM_REGISTER
            )
            for kind in ("events", "signals"):
                if kind in extract.tables:
                    self.frames[kind].append(extract.tables[kind].assign(company_id=company_id))

    def table(self, kind: str) -> pd.DataFrame:
        columns = [*KEYS[kind], *_COLUMNS[kind]]
        rows = pd.concat([pd.DataFrame(), *self.frames[kind]], ignore_index=True).reindex(columns=columns)
        return rows.astype({name: float if name in _NUMBERS else "str" for name in columns})


def gather(sources: Iterable[Source], options: ReadOptions, assumptions: bool = True) -> Gathered:
    """A later file corrects an earlier one."""
    sources, readings, skipped, files = list(sources), [], [], _Files()
    for source in sources:
        try:
            readings.append(read_source(source, options, alone=len(sources) == 1 and source.named))
        except EwsError as error:
            if len(sources) == 1 or not may_be_skipped(source, options):
                raise
            skipped.append(str(error))
    for kind in KEYS:
        for reading in readings:
            files.add(kind, reading, options.currency)
    for reading in readings:
        files.add_extract(reading)
        reading.problems.raise_if_any(options.skip_bad_rows)
    if refusals := settle_flags([reading.problems for reading in readings]):
        raise EwsError(joined("\n", refusals))
    companies = files.table("companies").groupby("company_id").last()
    if companies.empty:
        raise EwsError("The files name no company.")
    companies["name"] = companies["name"].fillna(companies.index.to_series())
    statements = _strongest(files.table("statements"))
    files.frames["signals"].append(doubts(statements.dropna(subset="going_concern")))
    signals, events = (
        _with_twins(files.table(kind).drop_duplicates(KEYS[kind], keep="last"), companies)
        for kind in ("signals", "events")
    )
    for source, day in chain.from_iterable(lists.to_numpy() for lists in files.lists):
        overtaken = (signals["source"] == source) & (signals["date"] < day) & ~(signals["ended"] < day)
        signals.loc[overtaken, "ended"] = day
    warnings = [f"{each.problems.file}: " + text for each in readings for text in each.problems.warnings]
    warnings += [line for each in readings for line in each.problems.skipped()] + skipped
    warnings += [
        f"{each.problems.file}: " + each.what_was_assumed for each in readings if each.assumed
    ] * assumptions
    return Gathered(
        companies,
        statements,
        events,
        signals.assign(known=signals["known"].fillna(signals["date"])),
        warnings,
    )


def _strongest(rows: pd.DataFrame) -> pd.DataFrame:
    key = KEYS["statements"]
    authority = (
        rows["filed_as"]
        .map({name: rank for rank, name in enumerate(FILED_AS)})
        .astype(float)
        .fillna(len(FILED_AS))
    )
    rows = rows[authority == authority.groupby([rows[name] for name in key]).transform("max")].copy()
    currency = rows.groupby(key)["currency"].transform("last")
    rows = rows[rows["currency"].isna() | (rows["currency"] == currency)]
    # A flow means nothing over other months than it was reported for.
    rows.loc[rows["months"] != rows.groupby(key)["months"].transform("last").fillna(0), list(FLOW_ITEMS)] = (
        float("nan")
    )
    latest = rows.groupby(key, as_index=False).last()
    return latest.assign(months=latest["months"].fillna(3).astype(int))


def _with_twins(rows: pd.DataFrame, companies: pd.DataFrame) -> pd.DataFrame:
    """What befalls a company also befalls other ids with its KRS or NIP."""
    rows = rows.assign(filed_under=rows["company_id"])
    parts = [rows]
    for name, is_valid in (("krs", lambda krs: bool(krs.strip("0"))), ("nip", is_usable_nip)):
        numbers = companies[name].dropna()
        numbers = numbers[numbers.duplicated(keep=False) & numbers.map(is_valid).astype(bool)].reset_index()
        pairs = numbers.merge(numbers.rename(columns={"company_id": "filed_under"})).query(
            "company_id != filed_under"
        )
        parts.append(rows.drop(columns="company_id").merge(pairs[["company_id", "filed_under"]]))
    return pd.concat(parts, ignore_index=True)
