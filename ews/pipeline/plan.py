"""Which quarters need a run, and which must wait for statements. All of it follows from the database."""

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from ews.quarters import format_quarter, parse_quarter
from ews.ratios.panel import filing_interval, latest_column, quarter_numbers
from ews.store import inputs, runs, scheduling
from ews.store.database import Connection
from ews.threat.standing import LONGEST_DELAY, PROCEEDINGS_QUARTERS

# Enough to see the last two statements of an annual filer who is as late as can be.
QUARTERS_READ = 8 + LONGEST_DELAY


@dataclass(frozen=True)
class Filings:
    quarter: str
    expected: int
    filed: int  # of the expected
    statements: int  # of anyone

    def too_few(self, least: float) -> bool:
        return self.expected > 0 and self.filed / self.expected < least

    def __str__(self) -> str:
        return f"{self.filed:,} of the {self.expected:,} expected companies have filed for {self.quarter}"


@dataclass
class Plan:
    ready: list[str] = field(default_factory=list)  # oldest first, since alerts compare with the one before
    held: list[Filings] = field(default_factory=list)


def plan(connection: Connection, last_due: str, least_filed: float) -> Plan:
    span, published = inputs.statement_span(connection), runs.published_runs(connection)
    found = Plan(_outdated(connection, published))
    if span is None:
        return found
    first, last = map(parse_quarter, span)
    end = min(parse_quarter(last_due), last + LONGEST_DELAY)
    if published:
        # A quarter that was held, and then overtaken by a later one, has a year to fill up.
        oldest, latest = parse_quarter(min(published)), parse_quarter(max(published))
        start = min(latest + 1, max(oldest + 1, end - LONGEST_DELAY + 1))
    else:
        start = _first_to_publish(connection, first, min(end, last), least_filed)
    for quarter in map(format_quarter, range(max(start, first), end + 1)):
        if quarter in published:
            continue
        filings = count_filings(connection, quarter, [*published, *found.ready])
        if filings.too_few(least_filed):
            found.held.append(filings)
        elif filings.statements:
            found.ready.append(quarter)
    found.ready.sort()
    return found


def _outdated(connection: Connection, published: dict[str, runs.Run]) -> list[str]:
    """A statement or event affects its quarter and all later ones; a companies file only the latest."""
    if not published:
        return []
    changes = scheduling.first_changed_periods(connection, min(run.load_id for run in published.values()))
    latest = published[max(published)]
    return [
        quarter
        for quarter, run in published.items()
        if any(load_id > run.load_id and period <= quarter for load_id, period in changes)
        or (run is latest and scheduling.companies_changed(connection, run.load_id))
    ]


def _first_to_publish(connection: Connection, first: int, last: int, least_filed: float) -> int:
    """A new installation starts with its latest full quarter, and leaves the history to a backfill."""
    for quarter in range(last, max(first - 1, last - LONGEST_DELAY - 1), -1):
        filings = count_filings(connection, format_quarter(quarter), [])
        if filings.statements and not filings.too_few(least_filed):
            return quarter
    return last


def count_filings(connection: Connection, quarter: str, published: list[str]) -> Filings:
    """Expected are the companies whose next statement has fallen due since the last published quarter.

    So annual filers count once a year, and those who miss a held quarter still count in the next.
    """
    now, load_id = parse_quarter(quarter), inputs.last_load(connection)
    start = now - QUARTERS_READ
    statements = inputs.read_statements(connection, load_id, format_quarter(start), quarter, ())
    rows, companies = pd.factorize(statements["company_id"])
    months = np.zeros((len(companies), QUARTERS_READ + 1), dtype=np.int64)
    months[rows, quarter_numbers(statements["period"]) - start] = statements["months"]

    previous = latest_column(months > 0)[:, -2]
    due = start + previous + filing_interval(months)[np.arange(len(companies)), previous]
    before = max((number for number in map(parse_quarter, published) if number < now), default=now - 1)
    events = inputs.read_events(connection, load_id, quarter)
    lasting = quarter_numbers(events["period"]) > now - PROCEEDINGS_QUARTERS
    in_proceedings = companies.isin(events.loc[lasting & ~(events["ended"] < quarter), "company_id"])
    expected = (previous >= 0) & (due > max(before, now - LONGEST_DELAY)) & (due <= now) & ~in_proceedings
    filed = months[:, -1] > 0
    return Filings(quarter, int(expected.sum()), int((expected & filed).sum()), int(filed.sum()))
