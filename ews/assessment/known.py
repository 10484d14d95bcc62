"""What is known on a day, out of all that was loaded."""

from dataclasses import dataclass, field, replace
from datetime import date
from typing import Self

import numpy as np
import pandas as pd

from ews.assessment import versions
from ews.assessment.exposures import NO_EXPOSURES
from ews.core.arrays import Days
from ews.core.caching import cached_property
from ews.core.currencies import latest_currencies
from ews.core.filing_calendar import Calendar, Moment
from ews.core.frames import Companies, Events, Exposures, OpenSignals, Signals, Statements
from ews.core.quarters import first_day, format_quarter, parse_quarter
from ews.core.vocabulary import UNNAMED
from ews.intake.checks.quality import warnings_in
from ews.ratios.filings import Schedule, as_days
from ews.ratios.history import RatioHistory
from ews.ratios.panel import quarter_numbers, rows_of
from ews.scoring.applicability import is_outside
from ews.scoring.doubts import with_trusted
from ews.scoring.signals import Policy, open_signals, turning_days
from ews.scoring.standing import Standing, standing_at


@dataclass(frozen=True)
class Facts:
    """What was loaded, from the store or straight from files. Events and signals include those of twins."""

    # Also whether a companies file `declared` each, its `first_period`, and the day of its `first_signal`.
    companies: Companies
    # Every version, in order, with the day it was `loaded_on`, and whether it `is_rebuilt` by a withdrawal.
    statements: Statements
    events: Events
    signals: Signals
    exposures: Exposures = field(default_factory=NO_EXPOSURES.copy)  # in the order of loading
    doubted: pd.Index | None = None  # if they are known, the only companies whose statements have warnings


@dataclass(frozen=True)
class Known:
    """The facts of some quarters, as they stood on a day. With no `day`, all that was loaded counts."""

    facts: Facts
    quarters: range
    calendar: Calendar
    day: date | None
    policy: Policy = field(default_factory=dict)
    monitored_on: date = date.min  # those that left before this day are left out
    signal_days: pd.Series | None = None  # by company, where each is judged on a day of its own

    def by(self, earlier: date) -> Self:
        """The same facts, as they were known on an earlier day."""
        return replace(self, day=earlier)

    @cached_property
    def _loaded(self) -> Statements:
        """Every version of the statements of these quarters, whether known yet or not."""
        rows = self.facts.statements
        is_inside = rows["period"].between(*map(format_quarter, (self.quarters[0], self.quarters[-1])))
        return rows if is_inside.all() else rows[is_inside]

    @cached_property
    def _has_corrections(self) -> bool:
        """Whether any statement has a version that was replaced."""
        return not self._loaded["is_valid"].all()

    @cached_property
    def _statements_known(self) -> Days:
        """The day on which each version became known.

        That is when it was published. Failing that, when it was loaded or due, whichever came first.
        """
        rows, companies = self._loaded, self.facts.companies
        published = as_days(rows["published"])
        if not np.isnat(published).any():
            return published
        valid = rows[rows["is_valid"].to_numpy(dtype=bool)] if self._has_corrections else rows
        schedule = Schedule.of(valid, companies["filing"], self.quarters, self.calendar)
        periods = quarter_numbers(rows["period"])
        due = schedule.due(
            rows_of(companies.index, rows["company_id"]), periods - self.quarters.start, periods
        )
        return np.where(np.isnat(published), np.minimum(as_days(rows["loaded_on"]), due), published)

    @cached_property
    def _versions(self) -> Statements:
        """The versions that were known by the day."""
        if self.day is None:
            return self._loaded
        is_known = self._statements_known <= np.datetime64(self.day)
        return self._loaded if is_known.all() else self._loaded[is_known]

    @cached_property
    def _as_loaded(self) -> Statements:
        """The last known version of each statement, with its emptied cells still empty."""
        return versions.latest(self._versions) if self._has_corrections else self._versions

    @cached_property
    def _emptied(self) -> pd.DataFrame:
        """The earlier figures of the cells that a correction left empty."""
        return versions.emptied_cells(self._versions) if self._has_corrections else pd.DataFrame()

    @cached_property
    def statements(self) -> Statements:
        """The statements that count: one for each company and period, with emptied cells filled."""
        return versions.with_gaps_filled(self._as_loaded, self._emptied)

    @cached_property
    def warnings(self) -> pd.DataFrame:
        """The quality warnings of the statements as they stood on the day."""
        rows = self._as_loaded
        if self.facts.doubted is not None:
            rows = rows[rows["company_id"].isin(self.facts.doubted.union(self._with_a_hole))]
        found = warnings_in(rows), versions.warnings_of_gaps(self._versions, self._emptied)
        return pd.concat(found).sort_values([*versions.KEY, "check"], ignore_index=True)

    @property
    def _with_a_hole(self) -> pd.Index:
        """The companies whose known statements are not simply the first of those that they have now."""
        if self.day is None:
            return pd.Index([], dtype="str")
        hidden = self._loaded[self._statements_known > np.datetime64(self.day)]
        first_hidden = pd.Series(quarter_numbers(hidden["period"])).groupby(hidden["company_id"].array).min()
        known = self._versions
        rows = rows_of(first_hidden.index, known["company_id"])
        owners, periods = rows[rows >= 0], quarter_numbers(known["period"])[rows >= 0]
        return first_hidden.index[np.unique(owners[periods >= first_hidden.to_numpy()[owners]])]

    @cached_property
    def _dated_events(self) -> Events:
        """The events up to the last quarter, each with the day it became `known`.

        An event that is dated only by its quarter may have come on the first day.
        """
        rows = self.facts.events[self.facts.events["period"] <= format_quarter(self.quarters[-1])]
        starts = rows["period"].map(lambda period: str(first_day(parse_quarter(period)))).astype("str")
        return rows.assign(known=rows["known"].fillna(rows["date"]).fillna(starts))

    @cached_property
    def events(self) -> Events:
        """The events that were known by the day."""
        return self._dated_events[self._dated_events["known"] <= str(self.day or date.max)]

    @cached_property
    def companies(self) -> Companies:
        """The known and monitored companies, with each one's `currency` and whether it `has_filed`."""
        loaded = self.facts.companies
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
        """How each company files, and when its statements are due."""
        return Schedule.of(self.statements, self.companies["filing"], self.quarters, self.calendar)

    @cached_property
    def signals(self) -> Signals:
        """All signals of the monitored companies.

        Which had begun or become known by a day is left to their readers.
        """
        rows = self.facts.signals
        return rows[self.companies.index.get_indexer(rows["company_id"]) >= 0]

    def open_signals(self, moment: Moment, policy: Policy) -> OpenSignals:
        """The signals open at a moment under a policy, or on each company's own day if it has one."""
        if self.signal_days is None:
            return open_signals(self.signals, policy, moment.last_day, self.day)
        return open_signals(self.signals, policy, self.signal_days, self.signal_days)

    def standing(self, moment: Moment, history: RatioHistory) -> Standing:
        """Who can be scored at a moment and from which statement, allowing for those in doubt."""
        has_filed = self.companies["has_filed"].to_numpy(dtype=bool)
        outside, signals = is_outside(self.companies["pkd"]), self.open_signals(moment, self.policy)
        standing = standing_at(moment, history, self.schedule, self.events, has_filed, outside, signals)
        if self.warnings.empty:
            return standing
        doubted = self.warnings[versions.KEY].drop_duplicates()
        theirs = self._versions[self._versions["company_id"].isin(doubted["company_id"])]
        return with_trusted(
            standing, history, self.statements, doubted, versions.before_the_doubt(theirs, doubted)
        )

    def next_news(self, moment: Moment) -> pd.Series:
        """By company, the first later day on which something that is already loaded begins to count."""
        is_present, news = moment.latest > moment.quarter, []
        if self.day:
            news.append(self._loaded[["company_id"]].assign(known=self._statements_known))
            news.append(self._dated_events[["company_id"]].assign(known=as_days(self._dated_events["known"])))
        elif not is_present:
            return pd.Series(dtype="datetime64[s]")
        signals = self.facts.signals
        if is_present:
            dated = self.facts.exposures[self.facts.exposures["as_of"] != UNNAMED]
            news.append(dated[["company_id"]].assign(known=as_days(dated["as_of"])))
            news.append(turning_days(signals, self.policy))
        else:  # a quarter's record changes only with late news of what happened by its end
            for happened, known in (("date", "known"), ("ended", "ended_known")):
                late = signals[signals[happened] <= str(moment.last_day)]
                news.append(late[["company_id"]].assign(known=as_days(late[known])))
        day = np.datetime64(self.day or moment.day)
        return pd.concat(each[each["known"] > day] for each in news).groupby("company_id")["known"].min()
