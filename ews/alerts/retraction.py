"""Which alerts rested on a withdrawn load, and what analysts count as having been told without them."""

from typing import NamedTuple

import pandas as pd

from ews.alerts.signals import WATCH
from ews.core.alert_rules import AlertRule
from ews.core.frames import Alerts, OpenSignals, Scores, WatchStates
from ews.core.quarters import parse_quarter
from ews.core.vocabulary import EVENT_KINDS, LEVELS
from ews.scoring.levels import ranks_of
from ews.scoring.proceedings import openings
from ews.scoring.signs import BOOK_SIGNS

_TOLD: dict[str, list[str]] = {AlertRule.FORECAST_RISE: ["level_ahead"], AlertRule.LEGAL_SIGN: ["signs"]}
_WATCHES: dict[str, tuple[str, ...]] = {
    AlertRule.LEVEL_RISE: ("level",),
    AlertRule.FORECAST_RISE: ("level_ahead",),
    AlertRule.THREAT_JUMP: ("jump",),
    AlertRule.LEGAL_SIGN: BOOK_SIGNS,
}


class Retraction(NamedTuple):
    alerts: Alerts
    before: Scores
    states: WatchStates


def retract(
    alerts: Alerts, scores: Scores, signals: OpenSignals, before: Scores, states: WatchStates
) -> Retraction:
    """`alerts` were raised since the load, about companies whose `tables` its withdrawal changed.

    What still holds of them is then found again, as news.
    """
    if alerts.empty:
        return Retraction(alerts, before, states)
    now, rule, ids = (
        scores.reindex(alerts["company_id"]).set_axis(alerts.index),
        alerts["rule"],
        alerts["company_id"],
    )

    def rank(levels: pd.Series) -> pd.Series:
        return ranks_of(levels).fillna(-1)

    told, quarter = rank(alerts["to_level"]), alerts["quarter"].map(parse_quarter)
    has_sign = now["signs"].astype("str").str.contains("|".join(BOOK_SIGNS))
    open_kinds = set(zip(signals["company_id"], WATCH + signals["signal"].astype("str"), strict=True))
    watched = states[states["watch"].str.startswith(WATCH)]
    lost = [
        company
        for company, watch in watched[["subject", "watch"]].to_numpy()
        if (company, watch) not in open_kinds
    ]
    groundless = {
        AlertRule.LEVEL_RISE: rank(now["model_level"]) < told,
        AlertRule.LEVEL_FALL: rank(now["model_level"]) > told,
        AlertRule.FORECAST_RISE: rank(now["level_ahead"]) < told,
        AlertRule.THREAT_JUMP: ~(now["statement_period"] >= alerts["quarter"]),
        AlertRule.LEGAL_SIGN: ~has_sign,
        AlertRule.PROCEEDINGS_OPENED: ~(openings(now["proceedings"]) >= quarter),
        AlertRule.SIGNAL: alerts["tables"].str.contains("signals")
        & (ids.isin(lost) | ~ids.isin(watched["subject"])),
    }
    gone = alerts[
        pd.concat([(rule == name) & where for name, where in groundless.items()], axis=1).any(axis=1)
    ]

    before, forgotten = before.copy(), pd.Series(False, states.index)
    for name, rows in gone.groupby("rule"):
        theirs, known = (
            states["subject"].isin(rows["company_id"]),
            before.index.intersection(rows["company_id"]),
        )
        if name == AlertRule.SIGNAL:
            forgotten |= theirs & states["watch"].str.startswith(WATCH)
        elif name == AlertRule.PROCEEDINGS_OPENED:
            forgotten |= theirs & states["watch"].isin(EVENT_KINDS) & states["held"].isin(quarter[rows.index])
        else:
            forgotten |= theirs & states["watch"].isin(_WATCHES.get(str(name), ()))
        if name == AlertRule.LEVEL_RISE:
            first = rows.sort_values("quarter").drop_duplicates("company_id").set_index("company_id")
            earlier = pd.concat(
                [rank(first["from_level"]), rank(scores["model_level"].reindex(first.index))], axis=1
            ).min(axis=1)
            before.loc[known, "model_level"] = before.loc[known, "level"] = earlier.map(
                dict(enumerate(LEVELS))
            )
        for column in _TOLD.get(str(name), []):
            before.loc[known, column] = scores[column].reindex(known)
    return Retraction(gone, before, states[~forgotten])
