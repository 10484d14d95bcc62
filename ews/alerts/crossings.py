"""Finds the thresholds that a company crossed between one assessment and the next."""

from bisect import bisect_right
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any

import numpy as np

from ews.alerts.news import News, Row, about_company, rank_of, signs_of
from ews.alerts.watches import Evidence, Move, Watches, follow
from ews.core.alert_rules import AlertRule, Cause
from ews.core.filing_calendar import DAY, Moment
from ews.core.quarters import format_quarter, parse_quarter, quarter_of
from ews.core.settings import RunSettings
from ews.core.vocabulary import LEVEL_RANKS, LEVELS, Status
from ews.scoring.signs import BOOK_SIGNS, COLLAPSES, LIFTING_SIGNS, OVERDUE
from ews.scoring.standing import carried_until

HIGH = LEVEL_RANKS["high"]
# A company that stopped filing longer ago than this, and before ews first looked, is history.
STOPPING_IS_NEWS_FOR = timedelta(days=92)
LEVEL, LEVEL_AHEAD, JUMP = "level", "level_ahead", "jump"
_LEVEL_COLUMNS = ("level", "model_level", "level_ahead")


def stops_on(due: str) -> date:
    """The day on which a company whose statement was due then loses its score."""
    return date.fromisoformat(str(carried_until(np.array(due, dtype="datetime64[D]")))) + DAY


def is_silent(scores: Row) -> bool:
    """Whether a company's statement is overdue, or it has stopped filing."""
    return bool(signs_of(scores, [OVERDUE])) or scores.status == Status.STOPPED_FILING


@dataclass
class Crossings:
    """One company's change between two assessments, to be searched for news.

    Both rows have the automatic level as `level`. `before` is empty for a newcomer.
    """

    now: Row
    before: Row
    watches: Watches  # changed in place
    settings: RunSettings
    moment: Moment
    cause: Cause = Cause.FACT  # of any change in what the statements give
    since: date | None = None  # the day of `before`, if its lateness was looked after

    def find(self) -> list[News]:
        """The news of lateness, of a lost score and of the scores themselves. It updates `watches`."""
        if self._is_calm():
            return []
        return [*self._of_lateness(), *self._of_a_lost_score(), *self._of_scores()]

    def _is_calm(self) -> bool:
        """Whether it is scored, and was and is low with no sign or jump. Most are, and no rule applies."""
        now, before = self.now, self.before
        if self.watches or now.status != Status.SCORED or now.pd is None or now.signs or before.signs:
            return False
        levels = {scores.get(name) for scores in (now, before) for name in _LEVEL_COLUMNS}
        return levels <= {None, LEVELS[0]} and not self._has_jumped()

    def _news(self, rule: AlertRule, values: dict[str, Any], *levels: str | None) -> News:
        """News of this company in the quarter of its last statement.

        `levels` are the two that it moved between.
        """
        quarter = self.now.last_period or format_quarter(self.moment.latest)
        from_level, to_level = levels or (None, None)
        return News(rule, about_company(self.now), quarter, values, from_level, to_level, self.cause)

    def _own_level(self, scores: Row) -> str | None:
        """The level that these rules follow.

        A signal's own alert reports the lift that it gives, so the other rules follow the model's.
        """
        return scores.level if AlertRule.SIGNAL in self.settings.alert_rules.off else scores.model_level

    @property
    def _held_at(self) -> str | None:
        """The level at which signals hold a company above the model's, which alone would reassure."""
        return self.now.level if self.now.level != self._own_level(self.now) else None

    def _own_rank(self, scores: Row) -> int | None:
        """The rank of `_own_level`, less the lift of an overdue statement, which has an alert of its own."""
        rank = LEVEL_RANKS.get(self._own_level(scores) or "")
        if rank != 1 or AlertRule.STATEMENT_OVERDUE in self.settings.alert_rules.off:
            return rank
        is_sound = (scores.risk or 0) < self.settings.threshold_elevated
        return 0 if is_sound and signs_of(scores, (OVERDUE, *BOOK_SIGNS, *COLLAPSES)) == [OVERDUE] else rank

    def _of_lateness(self) -> Iterator[News]:
        """The news that a statement became overdue, or that filing stopped unless that is history."""
        now, before = self.now, self.before
        if now.status == Status.STOPPED_FILING and before.status != Status.STOPPED_FILING and now.due:
            began, was_awaited = stops_on(now.due), self.since is not None and before.level is not None
            if was_awaited or began >= self.moment.day - STOPPING_IS_NEWS_FOR:
                values = {"held_at": self._held_at}
                news = self._news(AlertRule.STOPPED_FILING, values, self._own_level(before), None)
                yield self._dated(news, began)
        elif signs_of(now, [OVERDUE]) and not signs_of(before, [OVERDUE]):
            began = date.fromisoformat(now.due) + (1 + self.settings.grace_days) * DAY
            without, level = LEVELS[self._own_rank(now) or 0], self._own_level(now)
            values = now.only("next_period", "due") | {"rests_on": now.statement_period if now.pd else None}
            values["held_at"] = self._held_at
            from_level = without if without != level else None
            yield self._dated(self._news(AlertRule.STATEMENT_OVERDUE, values, from_level, level), began)

    def _dated(self, news: News, began: date) -> News:
        """Dates news of lateness by the day on which it `began`. A passed deadline makes time its cause."""
        news.quarter = format_quarter(quarter_of(began))
        if self.cause == Cause.FACT or began > (self.since or date.min):
            news.cause = Cause.TIME
        return news

    def _of_a_lost_score(self) -> Iterator[News]:
        """The news that a score was lost, for any reason but those that have an alert of their own."""
        now, before = self.now, self.before
        if (
            before.pd is None
            or now.pd is not None
            or now.status in (Status.IN_PROCEEDINGS, Status.STOPPED_FILING)
        ):
            return
        self.watches.pop(LEVEL, None)
        self.before = before.but(model_level=now.model_level, level=now.level, risk=None)
        if now.status == Status.INCOMPLETE or rank_of(before) >= HIGH:
            news = self._news(AlertRule.SCORE_LOST, now.only("status"), before.level, now.level)
            news.quarter = format_quarter(self.moment.latest)
            yield news

    def _evidence(self) -> Evidence:
        """The quarters for which the present rank speaks.

        A statement speaks until the next one's period, so waiting for that one recovers nothing.
        """
        now, until = self.now, None
        if now.status == Status.SCORED and now.level == self._own_level(now):
            until = self.moment.quarter
            if now.next_period:
                until = min(parse_quarter(now.next_period) - 1, until)
        since = parse_quarter(now.statement_period) if now.statement_period else self.moment.latest
        return Evidence(since, until, is_final=self.cause in (Cause.CORRECTION, Cause.METHOD))

    def _near(self, risk: float | None) -> int:
        """The rank that a risk would have if the thresholds were lowered by the margin."""
        return bisect_right(self.settings.thresholds, (risk or 0) + self.settings.alert_rules.margin)

    def _of_scores(self) -> Iterator[News]:
        """The news of the level, the forecast, a jump in threat and the legal signs."""
        evidence, rank, previous = self._evidence(), self._own_rank(self.now), self._own_rank(self.before)
        level = follow(self.watches, LEVEL, rank, previous, evidence, self._near(self.now.risk))
        of_level = list(self._of_the_level(level, rank, evidence))
        yield from of_level
        yield from self._of_the_forecast(evidence)
        # A jump that changes the level, or only returns to it, is already covered by the level's alert.
        is_returning = previous is not None and (level.held or 0) > previous
        if (jump := self._jump(evidence)) and not (level.rose and of_level) and not is_returning:
            yield jump
        yield from self._of_signs(evidence)

    def _of_the_level(self, move: Move, rank: int | None, evidence: Evidence) -> Iterator[News]:
        """The news that the level rose or fell, if the move is serious enough to tell."""
        if rank is None:
            return
        now, lowest = self.now, LEVEL_RANKS[self.settings.alert_rules.lowest_level]
        levels = None if move.held is None else LEVELS[move.held], LEVELS[rank]
        values = {"pd": now.pd, "held_at": self._held_at}
        # A newcomer has not risen, so only a serious level is news.
        if move.rose and rank >= (max(lowest, HIGH) if move.held is None else lowest):
            values |= {"caveat": now.caveat, "signs": signs_of(now, LIFTING_SIGNS)}
            # A level that a sign or another method gave owes nothing to a change in the ratios.
            if (now.risk or 0) >= self.settings.threshold_elevated and self.cause != Cause.METHOD:
                values |= now.only("main_driver" if move.held is None else "main_change")
            yield self._news(AlertRule.LEVEL_RISE, values, *levels)
        elif move.fell and (move.held or 0) >= lowest:
            values |= {"has_lasted": not evidence.is_final, "rests_on": now.statement_period}
            news = self._news(AlertRule.LEVEL_FALL, values, *levels)
            # Not a quarter that the statement speaks for, which may have ended before it was published.
            news.quarter = format_quarter(self.moment.latest)
            yield news

    def _of_the_forecast(self, evidence: Evidence) -> Iterator[News]:
        """The news that the level a year ahead has risen above both today's and the one last told."""
        now, lowest = self.now, LEVEL_RANKS[self.settings.alert_rules.lowest_forecast_level]
        rank, previous = LEVEL_RANKS.get(now.level_ahead), LEVEL_RANKS.get(self.before.level_ahead)
        move = follow(self.watches, LEVEL_AHEAD, rank, previous, evidence, self._near(now.risk_ahead))
        reported = self.watches[LEVEL].rank if LEVEL in self.watches else 0
        if move.rose and rank and rank >= lowest and rank > max(reported, rank_of(now)):
            yield self._news(
                AlertRule.FORECAST_RISE, now.only("pd_ahead"), self._own_level(now), now.level_ahead
            )

    @property
    def _earlier_threat(self) -> float | None:
        return self.before.get("earlier_threat", self.before.threat)

    def _has_jumped(self) -> bool:
        start, end = self._earlier_threat, self.now.threat
        return start is not None and end is not None and end - start >= self.settings.alert_rules.threat_jump

    def _jump(self, evidence: Evidence) -> News | None:
        """The news that the latest statement raised the threat by the rules' `threat_jump` or more."""
        now, start = self.now, self._earlier_threat
        rank = None if now.threat is None else int(self._has_jumped())
        if not follow(self.watches, JUMP, rank, None, evidence).rose:
            return None
        return self._news(AlertRule.THREAT_JUMP, now.only("threat", "main_change") | {"threat_before": start})

    def _of_signs(self, evidence: Evidence) -> Iterator[News]:
        """The news of the legal warning signs that have newly appeared in the books."""

        def rank(scores: Row, sign: str) -> int | None:
            return None if scores.model_level is None else len(signs_of(scores, [sign]))

        seen = {*signs_of(self.now, BOOK_SIGNS), *signs_of(self.before, BOOK_SIGNS), *self.watches}
        appeared = [
            sign
            for sign in BOOK_SIGNS
            if sign in seen
            and follow(self.watches, sign, rank(self.now, sign), rank(self.before, sign), evidence).rose
        ]
        if appeared:
            yield self._news(AlertRule.LEGAL_SIGN, {"signs": appeared})
