"""Which of the open signals are news."""

from collections.abc import Callable
from functools import partial
from typing import Any

import pandas as pd

from ews.alerts import wording
from ews.alerts.watches import Watches
from ews.core.alert_rules import AlertRule
from ews.core.filing_calendar import Moment
from ews.core.frames import OpenSignals, Scores
from ews.core.language import Language
from ews.core.settings import RunSettings
from ews.scoring.levels import ranks_of

WATCH = "signal "
# A watch's state holds small integers, so days count from here.
_EPOCH = pd.Timestamp("2020-01-01")

Found = tuple[AlertRule, pd.DataFrame, Callable[[Any, Language], str]]


def signal_news(
    scores: Scores,
    level_before: pd.Series,
    signals: OpenSignals,
    watches: Watches,
    moment: Moment,
    settings: RunSettings,
) -> Found:
    """A company has one such alert in a quarter, so each edition also names the signals still open."""
    signals = signals[~signals["is_minor"].astype(bool)].set_index("company_id")
    ranks = ranks_of(signals["level"]).fillna(0)
    signals = signals.assign(
        rank=ranks, day=(pd.to_datetime(signals["renewed"]) - _EPOCH).dt.days.clip(-30_000, 30_000)
    )
    listed: dict[str, list[Any]] = {}
    for kind, rows in signals.groupby("signal"):
        is_new = watches.anew(WATCH + str(kind), rows["day"], rows["rank"])
        for row in rows.assign(is_new=is_new).itertuples():
            listed.setdefault(row.Index, []).append(row)
    news = {
        company: sorted(rows, key=lambda row: -row.rank)
        for company, rows in listed.items()
        if any(row.is_new for row in rows)
    }
    found = scores.assign(from_level=level_before, to_level=scores["shown_level"]).loc[sorted(news)]
    found = found.assign(open=pd.Series(news, dtype=object), quarter=moment.latest)
    return AlertRule.SIGNAL, found, partial(wording.signal, settings.signals)
