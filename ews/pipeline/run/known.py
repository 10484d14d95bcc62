"""What an assessment may use: what was loaded, and known by a day."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from datetime import date
from typing import Any, Self

import numpy as np
import pandas as pd

from ews.core.arrays import Days
from ews.core.caching import cached_property
from ews.core.currencies import latest_currencies
from ews.core.filing_calendar import Calendar, Moment
from ews.core.frames import Companies, Events, Signals, Statements
from ews.core.items import ITEMS
from ews.core.operation import load_operation
from ews.core.quarters import first_day, format_quarter, parse_quarter
from ews.ratios.filings import Schedule, as_days
from ews.ratios.history import RatioHistory
from ews.ratios.panel import quarter_numbers, rows_of
from ews.scoring.applicability import is_outside
from ews.scoring.doubts import with_trusted
from ews.scoring.proceedings import with_named
from ews.scoring.signals import Policy, open_signals, turning_days
from ews.scoring.standing import Standing, standing_at
from ews.store import inputs, quality
from ews.store.database import Connection
from ews.store.shards import EVERYONE, Shard

_KEY = ["company_id", "period"]


@dataclass(frozen=True)
class Known:
    """With no `day`, everything that was loaded counts."""

    quarters: range
    calendar: Calendar
    day: date | None
    loaded_companies: Companies
    loaded_statements: Statements  # with a `day`, every version, and when each became `known`
    loaded_events: Events
    signals: Signals | None = (
        None  # those that may have been open since the assessment that this one is compared with
    )
    policy: Policy = field(default_factory=dict)
    doubted: pd.DataFrame = field(default_factory=pd.DataFrame)  # the keys of the statements with a warning
    before_the_doubt: Statements | None = None
    monitored_on: date = date.min  # those that left before this day are left out

    @classmethod
    def read(
        cls,
        connection: Connection,
        load_id: int,
        quarters: range,
        calendar: Calendar,
        day: date | None,
        shard: Shard = EVERYONE,
        items: Sequence[str] = ITEMS,
    ) -> Self:
        span, columns = (
            (format_quarter(quarters[0]), format_quarter(quarters[-1])),
            (*inputs.DESCRIBING, *items),
        )
        companies = inputs.monitored_companies(connection, load_id, span[1], shard)
        events = with_named(
            inputs.events_with_twins(connection, load_id, shard),
            inputs.names_in_proceedings(connection, load_id, shard),
        )
        events = events[events["period"] <= span[1]]
        doubts: dict[str, Any] = {}
        if items == ITEMS and len(doubted := quality.doubted(connection, load_id, span, shard)):
            earlier = quality.before_the_doubt(connection, load_id, doubted["company_id"].unique(), columns)
            doubts = {"doubted": doubted, "before_the_doubt": earlier}
        if day is None:
            statements = inputs.read_statements(connection, load_id, *span, columns, shard)
            return cls(quarters, calendar, day, companies, statements, events, **doubts)
        versions = inputs.statement_versions(connection, load_id, span, columns, shard)
        valid = versions["valid"].to_numpy(dtype=bool)
        schedule = Schedule.of(versions[valid], companies["filing"], quarters, calendar)
        if not valid.all():  # a statement with no valid version was moved to another id
            versions = versions[versions.groupby(_KEY)["valid"].transform("any").astype(bool)]
            versions = versions.sort_values("load_id", kind="stable")
        known = _statements_known(connection, versions, companies.index, schedule)
        events = events.assign(known=_events_known(events))
        return cls(quarters, calendar, day, companies, versions.assign(known=known), events, **doubts)

    def by(self, earlier: date) -> Self:
        return replace(self, day=earlier)

    def _seen(self, rows: pd.DataFrame) -> pd.DataFrame:
        return rows[rows["known"] <= np.datetime64(self.day)] if self.day else rows

    @cached_property
    def statements(self) -> pd.DataFrame:
        seen = self._seen(self.loaded_statements)
        return seen.drop_duplicates(_KEY, keep="last") if self.day and not seen["valid"].all() else seen

    @cached_property
    def events(self) -> pd.DataFrame:
        return self._seen(self.loaded_events)

    @cached_property
    def companies(self) -> pd.DataFrame:
        """Those monitored, and whether each `has_filed`."""
        loaded = self.loaded_companies
        long_ago = loaded["first_period"] < format_quarter(self.quarters.start)
        has_filed = long_ago | (
            pd.Index(self.statements["company_id"].unique()).get_indexer(loaded.index) >= 0
        )
        signalled = as_days(loaded["first_signal"]) <= np.datetime64(self.day or date.max)
        has_left = as_days(loaded["monitored_until"]) < np.datetime64(self.monitored_on)
        is_known = has_filed | signalled | loaded["declared"].to_numpy(dtype=bool)
        return loaded.assign(has_filed=has_filed, currency=latest_currencies(self.statements))[
            is_known & ~has_left
        ]

    @cached_property
    def schedule(self) -> Schedule:
        return Schedule.of(self.statements, self.companies["filing"], self.quarters, self.calendar)

    def next_news(self, moment: Moment) -> pd.Series:
        """By company, the first later day on which something that is already loaded becomes known."""
        if self.day is None:
            return pd.Series(dtype="datetime64[s]")
        news = pd.concat(
            rows[["company_id", "known"]] for rows in (self.loaded_statements, self.loaded_events)
        )
        if self.signals is not None and len(self.signals):
            news = pd.concat([news, self._signal_news(self.signals, moment)])
        return news[news["known"] > np.datetime64(self.day)].groupby("company_id")["known"].min()

    def _signal_news(self, signals: Signals, moment: Moment) -> pd.DataFrame:
        if moment.latest > moment.quarter:
            return turning_days(signals, self.policy)
        # A quarter's record changes only with late news of what happened by its end.
        begun, ended = (signals[signals[name] <= str(moment.last_day)] for name in ("date", "ended"))
        late = pd.concat([begun, ended.assign(known=ended["ended_known"])])
        return late[["company_id"]].assign(known=as_days(late["known"]))

    def standing(self, moment: Moment, history: RatioHistory) -> Standing:
        has_filed = self.companies["has_filed"].to_numpy(dtype=bool)
        outside = is_outside(self.companies["pkd"])
        standing = standing_at(moment, history, self.schedule, self.events, has_filed, outside)
        standing = with_trusted(standing, history, self.statements, self.doubted, self.before_the_doubt)
        if self.signals is None:
            return standing
        found = open_signals(self.signals, self.policy, moment.last_day, self.day)
        return replace(standing, signals=found[history.companies.get_indexer(found["company_id"]) >= 0])


def _statements_known(
    connection: Connection, versions: pd.DataFrame, companies: pd.Index, schedule: Schedule
) -> Days:
    """When published. Failing that, when loaded or when due, whichever came first."""
    day_of = load_operation().day_of
    days = {load_id: str(day_of(time)) for load_id, time in inputs.load_times(connection).items()}
    periods = quarter_numbers(versions["period"])
    due = schedule.due(rows_of(companies, versions["company_id"]), periods - schedule.quarters.start, periods)
    published = as_days(versions["published"])
    return np.where(np.isnat(published), np.minimum(as_days(versions["load_id"].map(days)), due), published)


def _events_known(events: Events) -> Days:
    """An event that is dated only by its quarter may have come on the first day."""
    starts = events["period"].map(lambda period: str(first_day(parse_quarter(period)))).astype("str")
    return as_days(events["known"].fillna(events["date"]).fillna(starts))
