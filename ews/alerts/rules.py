"""Finds the crossings of one quarter."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ews.alert_settings import AlertRules
from ews.alerts import wording
from ews.alerts.watches import Watches
from ews.language import Language
from ews.vocabulary import LEGAL_SIGNS, LEVEL_RANKS, LEVELS, PKD_GROUPINGS, UNCLASSIFIED, Status

OVERDUE = "overdue_statement"
WATCHED_GROUPS = {"sector": "sector", "class": "pkd_class"}
# What the rules need from the quarter before, beside the groups.
COMPARED = ("status", "level", "level_ahead", "threat", "signs")
COLUMNS = ["company_id", "rule", "grouping", "name", "sector", "pkd_section", "pkd", "from_level", "to_level"]
HIGH = LEVEL_RANKS["high"]

Found = tuple[str, pd.DataFrame, Callable[[Any, Language], str]]


def find_crossings(
    scores: pd.DataFrame,
    before: pd.DataFrame,
    states: pd.DataFrame,
    rules: AlertRules,
    thresholds: Sequence[float],
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The crossings, and the states for next quarter. Both frames of scores are indexed by company."""
    watches = Watches(states)
    finder = _Finder(scores, before, watches, rules, thresholds)
    crossings = []
    for rule, found, say in (*finder.of_companies(), *finder.of_groups()):
        if rule not in rules.off:
            rows = found.rename_axis("company_id").reset_index().assign(rule=rule)
            messages = {
                name: [say(row, language) for row in rows.itertuples()]
                for name, language in (("message", Language.EN), ("message_pl", Language.PL))
            }
            crossings.append(rows.reindex(columns=COLUMNS).astype(object).assign(**messages))
    none = pd.DataFrame(columns=[*COLUMNS, "message", "message_pl"])
    return pd.concat([none, *crossings], ignore_index=True), pd.concat(watches.after, ignore_index=True)


def _names(ranks: pd.Series) -> pd.Series:
    return ranks.map(dict(enumerate(LEVELS)))


def _has_sign(scores: pd.DataFrame, sign: str) -> pd.Series:
    """Unknown for a company without a score."""
    has = (" " + scores["signs"].astype("str").fillna("") + " ").str.contains(f" {sign} ", regex=False)
    return has.astype(float).where(scores["level"].notna())


@dataclass
class _Finder:
    scores: pd.DataFrame
    before: pd.DataFrame
    watches: Watches
    rules: AlertRules
    thresholds: Sequence[float]

    def of_companies(self) -> Iterator[Found]:
        deepest = self.scores[[f"pkd_{grouping}" for grouping in PKD_GROUPINGS[1:]]].astype(object)
        code = deepest.mask(deepest == UNCLASSIFIED).ffill(axis=1).iloc[:, -1]
        scores = self.scores.assign(pkd=code, threat_before=self.before["threat"])

        def moved(watch: pd.DataFrame, to: str = "rank") -> pd.DataFrame:
            from_level = _names(watch["held"]).mask(watch["new"])
            return scores.loc[watch.index].assign(from_level=from_level, to_level=_names(watch[to]))

        level, lowest = self._follow_level(""), LEVEL_RANKS[self.rules.lowest_level]
        # A newcomer has not risen, so only a serious level is news.
        risen = level["rose"] & (level["rank"] >= lowest) & (~level["new"] | (level["rank"] >= HIGH))
        yield "level_rise", moved(level[risen]), wording.level_rise
        yield "level_fall", moved(level[level["fell"] & (level["held"] >= lowest)]), wording.level_fall

        ahead = self._follow_level("_ahead")
        present = level.reindex(ahead.index)
        worsening = (ahead["rank"] >= LEVEL_RANKS[self.rules.lowest_forecast_level]) & (
            ahead["rank"] > present["now"]
        )
        expected = scores.loc[ahead.index[ahead["rose"] & worsening]]
        yield (
            "forecast_rise",
            expected.assign(from_level=expected["level"], to_level=expected["level_ahead"]),
            wording.forecast_rise,
        )

        jumped = (scores["threat"] - scores["threat_before"] >= self.rules.threat_jump).astype(float)
        jump = self.watches.follow("jump", jumped.where(scores["threat"].notna()), pd.Series())
        # A jump that changes the level, or only returns to it, is already covered by the level's alert.
        returning = level["held"] > self.before["level"].map(LEVEL_RANKS).astype(float).reindex(level.index)
        yield "threat_jump", scores.loc[jump.index[jump["rose"] & ~risen & ~returning]], wording.threat_jump

        appeared = pd.DataFrame(
            {
                sign: self.watches.follow(sign, _has_sign(scores, sign), _has_sign(self.before, sign))["rose"]
                for sign in LEGAL_SIGNS
            }
        )
        yield (
            "statement_overdue",
            scores.loc[appeared.index[appeared.pop(OVERDUE)]],
            wording.statement_overdue,
        )
        appeared = appeared[appeared.any(axis=1)]
        new_signs = [list(appeared.columns[flags]) for flags in appeared.to_numpy()]
        yield "legal_sign", scores.loc[appeared.index].assign(new_signs=new_signs), wording.legal_sign

    def _follow_level(self, suffix: str) -> pd.DataFrame:
        rank, previous = (frame[f"level{suffix}"].map(LEVEL_RANKS) for frame in (self.scores, self.before))
        near = np.searchsorted(
            self.thresholds, self.scores[f"risk{suffix}"] + self.rules.margin, side="right"
        )
        return self.watches.follow(f"level{suffix}", rank, previous, pd.Series(near, self.scores.index))

    def of_groups(self) -> Iterator[Found]:
        limit = self.rules.group_share
        for grouping, column in WATCHED_GROUPS.items():
            groups, before = self._shares(self.scores, column), self._shares(self.before, column)
            near = groups["share"] >= limit - self.rules.margin
            watch = self.watches.follow(
                grouping, groups["share"] >= limit, before["share"] >= limit, near.astype(int)
            )
            # A class goes to those who follow its section, or the sector of most of its companies.
            places = self.scores.value_counts(["sector", "pkd_section", "pkd_class"]).reset_index()
            places = places.drop_duplicates(column).set_index(column, drop=False)
            routing = ["sector"] if grouping == "sector" else ["sector", "pkd_section", "pkd_class"]
            groups = groups.join(places[routing].rename(columns={"pkd_class": "pkd"})).assign(
                grouping=grouping
            )
            yield "group_rise", groups[watch["rose"]], partial(wording.group_crossing, limit, True)
            yield "group_fall", groups[watch["fell"]], partial(wording.group_crossing, limit, False)

    def _shares(self, scores: pd.DataFrame, column: str) -> pd.DataFrame:
        scored = scores[(scores["status"] == Status.SCORED) & (scores[column] != UNCLASSIFIED)]
        threatened = (scored["level"].map(LEVEL_RANKS).astype(float) >= HIGH).groupby(scored[column])
        groups = pd.DataFrame(
            {"companies": threatened.size(), "threatened": threatened.sum(), "share": threatened.mean()}
        )
        return groups[groups["companies"] >= self.rules.fewest_companies]
