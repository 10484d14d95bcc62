"""Finds the crossings between one assessment and the one before."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from ews.alerts import wording
from ews.alerts.signals import Found, signal_news
from ews.alerts.watches import Watches
from ews.core.alert_rules import AlertRule
from ews.core.caching import cached_property
from ews.core.filing_calendar import Moment
from ews.core.frames import Crossings, OpenSignals, Scores, WatchStates
from ews.core.language import Language
from ews.core.legal_forms import proceedings_in
from ews.core.quarters import format_quarter
from ews.core.settings import RunSettings
from ews.core.vocabulary import (
    AT_RISK_LEVELS,
    EVENT_KINDS,
    LEVEL_RANKS,
    LEVELS,
    PKD_GROUPINGS,
    UNCLASSIFIED,
    Status,
)
from ews.ratios.filings import as_days
from ews.ratios.panel import quarter_numbers
from ews.scoring.levels import ranks_of
from ews.scoring.proceedings import openings
from ews.scoring.signals import NONE_OPEN
from ews.scoring.signs import BOOK_SIGNS, COLLAPSES, OVERDUE
from ews.scoring.standing import carried_until

WATCHED_GROUPS = {"sector": "sector", "class": "pkd_class"}
# What is kept of an assessment for the next to be compared with.
COMPARED = (
    "status",
    "level",
    "level_ahead",
    "signs",
    "statement_period",
    "threat",
    "risk",
    "pd",
    "model_level",
    "pd_ageing",
    "override",
)
# All that the rules and their wording read of the scores.
READ = (
    *("company_id", *COMPARED, "name", "sector", *(f"pkd_{grouping}" for grouping in PKD_GROUPINGS)),
    *("next_period", "due", "proceedings", "automatic_level", "risk_ahead", "pd_ahead"),
    *("main_driver", "main_change", "caveat"),
)
COLUMNS = ["company_id", "rule", "grouping", "name", "sector", "pkd_section", "pkd", "from_level", "to_level"]
HIGH = LEVEL_RANKS["high"]
FRESH_FOR = np.timedelta64(92, "D")
YEAR = np.timedelta64(365, "D")


class Comparison(NamedTuple):
    crossings: Crossings  # COLUMNS, the messages, the `quarter` of the news, and if lateness is `stale`
    states: WatchStates  # for the next comparison
    revoked: pd.DataFrame  # `company_id` and `rule`: the alerts `since` a quarter, whose grounds are gone
    filed: pd.Index  # the companies whose overdue statement has come


def find_crossings(
    scores: Scores,
    before: Scores,
    states: WatchStates,
    settings: RunSettings,
    moment: Moment,
    groups_before: bool = True,
    signals: OpenSignals = NONE_OPEN,
    restated: Sequence[str] = (),
) -> Comparison:
    """Both frames of scores are indexed by company. `before` may give a jump's start as `earlier_threat`.

    Without `groups_before`, only the states say which groups were above their threshold.
    """
    # A signal's own alert reports the lift that it gives, so the other rules follow the model's level.
    own = "level" if AlertRule.SIGNAL in settings.alert_rules.off else "model_level"
    scores, before = (
        frame.assign(shown_level=frame["level"], level=frame[own])
        for frame in (scores, before.reindex(scores.index))
    )
    finder = _Finder(scores, before, Watches(states), settings, moment, restated=list(restated))
    of_signals = signal_news(
        finder.companies, before["shown_level"], signals, finder.watches, moment, settings
    )
    messages = {"message": Language.EN, "message_pl": Language.PL}
    crossings = [pd.DataFrame(columns=[*COLUMNS, *messages, "quarter", "stale"])]
    for rule, found, word in (
        of_signals,
        *finder.of_standings(),
        *finder.of_scores(),
        *finder.of_groups(groups_before),
    ):
        if len(found) and rule not in settings.alert_rules.off:
            rows = found.rename_axis("company_id").reset_index().assign(rule=str(rule))
            texts = {name: [word(row, lang) for row in rows.itertuples()] for name, lang in messages.items()}
            about = {"quarter": rows["quarter"].map(format_quarter), "stale": rows.get("stale", False)}
            crossings.append(rows.reindex(columns=COLUMNS).astype(object).assign(**texts, **about))
    revoked = pd.concat(finder.revoked, ignore_index=True)
    was_silent = (_has_sign(finder.before, OVERDUE) == 1) | (finder.before["status"] == Status.STOPPED_FILING)
    return Comparison(
        pd.concat(crossings, ignore_index=True).astype({"stale": bool}),
        pd.concat(finder.watches.after, ignore_index=True),
        revoked.assign(since=revoked["since"].map(format_quarter).astype("str")),
        scores.index[was_silent & (_has_sign(scores, OVERDUE) == 0)],
    )


def _names(ranks: pd.Series) -> pd.Series:
    return ranks.map(dict(enumerate(LEVELS)))


def _numbers(periods: pd.Series) -> pd.Series:
    known = periods.dropna()
    return pd.Series(quarter_numbers(known), known.index, dtype=float).reindex(periods.index)


def _quarters_of(days: pd.Series) -> pd.Series:
    return days.dt.year * 4 + days.dt.quarter - 1


def _has_sign(scores: Scores, *signs: str) -> pd.Series:
    """Whether it has any of them; unknown for a company without a score."""
    codes, lists = pd.factorize(scores["signs"])
    has = np.array([*(any(sign in each for sign in signs) for each in lists), False], dtype=float)
    return pd.Series(has[codes], scores.index).where(scores["model_level"].notna())


@dataclass
class _Finder:
    scores: Scores
    before: Scores
    watches: Watches
    settings: RunSettings
    moment: Moment
    revoked: list[pd.DataFrame] = field(default_factory=list)
    restated: list[str] = field(default_factory=list)  # companies whose rise in level is revoked

    @cached_property
    def companies(self) -> pd.DataFrame:
        deepest = self.scores[[f"pkd_{grouping}" for grouping in PKD_GROUPINGS[1:]]]
        code = pd.Series(None, deepest.index, dtype="str")
        for _, codes in deepest.items():
            code = code.mask(codes != UNCLASSIFIED, codes)
        return self.scores.assign(pkd=code, quarter=self.evidence["basis"])

    @cached_property
    def evidence(self) -> pd.DataFrame:
        """A statement speaks until the next one's period, so waiting for that one recovers nothing."""
        period = _numbers(self.scores["statement_period"])
        until = (_numbers(self.scores["next_period"]) - 1).clip(upper=self.moment.quarter)
        current = (self.scores["status"] == Status.SCORED) & (
            self.scores["shown_level"] == self.scores["level"]
        )
        return pd.DataFrame(
            {"basis": period, "since": period, "until": until, "may_fall": current, "may_revoke": True}
        )

    @cached_property
    def due(self) -> pd.Series:
        return pd.Series(as_days(self.scores["due"]), self.scores.index)

    @cached_property
    def stops_on(self) -> pd.Series:
        return pd.Series(carried_until(as_days(self.scores["due"])) + 1, self.scores.index)

    def _revoke(self, rule: AlertRule, since: pd.Series) -> None:
        since = since.dropna()
        self.revoked.append(
            pd.DataFrame({"company_id": since.index, "rule": str(rule), "since": since.array})
        )

    def of_standings(self) -> Iterator[Found]:
        """Proceedings, overrides and silence."""
        scores, before, day = self.companies, self.before, np.datetime64(self.moment.day)
        opened = pd.DataFrame(
            {
                kind: self.watches.later_than_ever(kind, openings(scores["proceedings"], kind))
                for kind in EVENT_KINDS
            }
        )
        # What only a name tells has no date, and moves on with each statement. That is no new opening.
        named = scores["name"].reindex(opened.index).map(proceedings_in)
        told = named.where(before["status"].reindex(opened.index) == Status.IN_PROCEEDINGS)
        for kind in EVENT_KINDS:
            opened[kind] = opened[kind].mask((told == kind) & opened.index.isin(self.watches.subjects(kind)))
        opened = opened.dropna(how="all")
        events = [row.dropna().sort_values().map(format_quarter).to_dict() for _, row in opened.iterrows()]
        found = scores.assign(from_level=before["shown_level"]).loc[opened.index]
        found = found.assign(events=events, quarter=opened.max(axis=1))
        yield AlertRule.PROCEEDINGS_OPENED, found, wording.proceedings_opened

        softened = ranks_of(before["override"])
        ended = scores["override"].isna() & (ranks_of(scores["shown_level"]) > softened)
        found = scores.assign(
            from_level=before["override"], to_level=scores["shown_level"], quarter=self.moment.latest
        )
        yield AlertRule.OVERRIDE_ENDED, found[ended], wording.override_ended

        def late(chosen: pd.Series, since: pd.Series, **columns: pd.Series) -> pd.DataFrame:
            return scores.assign(quarter=_quarters_of(since), stale=since < day - FRESH_FOR, **columns)[
                chosen
            ]

        # A history that ended long before it was loaded is no news.
        noticed = before["level"].notna() | (self.stops_on >= day - FRESH_FOR)
        stopped = (scores["status"] == Status.STOPPED_FILING) & (before["status"] != Status.STOPPED_FILING)
        found = late(stopped & noticed, self.stops_on, from_level=before["level"])
        yield AlertRule.STOPPED_FILING, found, wording.stopped_filing

        overdue = (_has_sign(scores, OVERDUE) == 1) & (_has_sign(before, OVERDUE) != 1)
        lifted_from = _names(self._ranks(scores)).where(lambda own: own != scores["level"])
        since = self.due + pd.Timedelta(days=1 + self.settings.grace_days)
        found = late(overdue, since, from_level=lifted_from, to_level=scores["level"])
        yield AlertRule.STATEMENT_OVERDUE, found, wording.statement_overdue

    def _ranks(self, scores: Scores) -> pd.Series:
        """Without the lift that an overdue statement gives, which its own alert reports."""
        ranks = ranks_of(scores["level"])
        if AlertRule.STATEMENT_OVERDUE in self.settings.alert_rules.off:
            return ranks
        sound = scores["risk"].astype(float) < self.settings.threshold_elevated
        lifted = sound & (ranks == 1) & (_has_sign(scores, OVERDUE) == 1)
        return ranks.mask(lifted & (_has_sign(scores, *BOOK_SIGNS, *COLLAPSES) == 0), 0)

    def _follow_level(self, suffix: str, rank: pd.Series, previous: pd.Series) -> pd.DataFrame:
        risk = self.scores[f"risk{suffix}"] + self.settings.alert_rules.margin
        near = pd.Series(np.searchsorted(self.settings.thresholds, risk, side="right"), risk.index)
        return self.watches.follow(f"level{suffix}", rank, previous, self.evidence, near)

    def of_scores(self) -> Iterator[Found]:
        scores, before, rules = self.companies, self.before, self.settings.alert_rules

        def moved(watch: pd.DataFrame) -> pd.DataFrame:
            from_level = _names(watch["held"]).mask(watch["new"])
            return scores.loc[watch.index].assign(from_level=from_level, to_level=_names(watch["rank"]))

        level = self._follow_level("", self._ranks(scores), self._ranks(before))
        lowest = LEVEL_RANKS[rules.lowest_level]
        # A newcomer has not risen, so only a serious level is news.
        risen = level["rose"] & (level["rank"] >= lowest) & (~level["new"] | (level["rank"] >= HIGH))
        self._revoke(AlertRule.LEVEL_RISE, level["revoked"][~risen])
        by_risk = scores["risk"].astype(float) >= self.settings.threshold_elevated
        self.restated += level.index[level["revoked"].notna()].tolist()
        yield AlertRule.LEVEL_RISE, moved(level[risen]).join(by_risk.rename("by_risk")), wording.level_rise
        fallen = moved(level[level["fell"] & (level["held"] >= lowest)])
        yield (
            AlertRule.LEVEL_FALL,
            fallen.assign(quarter=self.evidence["until"].reindex(fallen.index)),
            wording.level_fall,
        )

        ahead = self._follow_level("_ahead", *(ranks_of(frame["level_ahead"]) for frame in (scores, before)))
        present = np.fmax(level["now"], ranks_of(scores["shown_level"])).reindex(ahead.index)
        serious = ahead["rank"] >= LEVEL_RANKS[rules.lowest_forecast_level]
        worsening = ahead["rose"] & serious & (ahead["rank"] > present)
        self._revoke(AlertRule.FORECAST_RISE, ahead["revoked"][~worsening])
        expected = scores.loc[ahead.index[worsening]]
        expected = expected.assign(from_level=expected["level"], to_level=expected["level_ahead"])
        yield AlertRule.FORECAST_RISE, expected, wording.forecast_rise

        start = before.get("earlier_threat", before["threat"]).astype(float)
        jumped = (scores["threat"] - start >= rules.threat_jump).astype(float).where(scores["threat"].notna())
        jump = self.watches.follow("jump", jumped, pd.Series(), self.evidence)
        self._revoke(AlertRule.THREAT_JUMP, jump["revoked"])
        # A jump that changes the level, or only returns to it, is already covered by the level's alert.
        returning = level["held"] > self._ranks(before).reindex(level.index)
        jumpers = jump.index[jump["rose"] & ~(risen | returning).reindex(jump.index)]
        yield AlertRule.THREAT_JUMP, scores.assign(threat_before=start).loc[jumpers], wording.threat_jump

        signs = {
            sign: self.watches.follow(sign, _has_sign(scores, sign), _has_sign(before, sign), self.evidence)
            for sign in BOOK_SIGNS
        }
        appeared, revoked = (
            pd.DataFrame({sign: watch[column] for sign, watch in signs.items()})
            for column in ("rose", "revoked")
        )
        cleared = _has_sign(scores, *BOOK_SIGNS).reindex(revoked.index) == 0
        self._revoke(AlertRule.LEGAL_SIGN, revoked.min(axis=1)[cleared])
        appeared = appeared[appeared.any(axis=1)]
        new_signs = [list(appeared.columns[flags]) for flags in appeared.to_numpy()]
        yield AlertRule.LEGAL_SIGN, scores.loc[appeared.index].assign(new_signs=new_signs), wording.legal_sign

    def of_groups(self, from_scores: bool) -> Iterator[Found]:
        """After `of_scores`."""
        rules, scores, moment = self.settings.alert_rules, self.scores, self.moment
        limit = rules.group_share
        # A group does not recover by losing its worst companies, so for a year they still count against it.
        lost = openings(scores["proceedings"]) > moment.latest - 4
        lost |= (scores["status"] == Status.STOPPED_FILING) & (
            self.stops_on > np.datetime64(moment.day) - YEAR
        )
        for grouping, column in WATCHED_GROUPS.items():
            groups = self._shares(scores, column)
            gone = lost.groupby(scores[column]).sum().reindex(groups.index)
            clear = (groups["threatened"] + gone) / (groups["companies"] + gone) < limit
            evidence = pd.DataFrame({"basis": moment.quarter, "since": moment.latest, "may_fall": clear})
            evidence["until"] = moment.quarter
            evidence["may_revoke"] = clear & groups.index.isin(scores.loc[self.restated, column])
            previous = self._shares(self.before, column)["share"] >= limit if from_scores else pd.Series()
            near = (groups["share"] >= limit - rules.margin).astype(int)
            watch = self.watches.follow(grouping, groups["share"] >= limit, previous, evidence, near)
            self._revoke(AlertRule.GROUP_RISE, watch["revoked"])
            # A class goes to those who follow its section, or the sector of most of its companies.
            places = scores.value_counts(["sector", "pkd_section", "pkd_class"]).reset_index()
            places = places.drop_duplicates(column).set_index(column, drop=False)
            routing = ["sector"] if grouping == "sector" else ["sector", "pkd_section", "pkd_class"]
            groups = groups.join(places[routing].rename(columns={"pkd_class": "pkd"}))
            groups = groups.assign(grouping=grouping, quarter=moment.quarter)
            yield AlertRule.GROUP_RISE, groups[watch["rose"]], partial(wording.group_crossing, limit, True)
            yield AlertRule.GROUP_FALL, groups[watch["fell"]], partial(wording.group_crossing, limit, False)

    def _shares(self, assessed: Scores, column: str) -> pd.DataFrame:
        levels = assessed["shown_level"].where(assessed["model_level"].notna())
        counted = levels.notna() & (self.scores[column] != UNCLASSIFIED)
        threatened = levels[counted].isin(AT_RISK_LEVELS).groupby(self.scores.loc[counted, column])
        groups = pd.DataFrame(
            {"companies": threatened.size(), "threatened": threatened.sum(), "share": threatened.mean()}
        )
        return groups[groups["companies"] >= self.settings.alert_rules.fewest_companies]
