"""An analyst's level in place of the automatic one. A milder one holds only until the next bad news."""

import pandas as pd

from ews.core.frames import OpenSignals, Scores
from ews.core.vocabulary import Status
from ews.scoring.levels import ranks_of


def with_overrides(scores: Scores, overrides: pd.DataFrame, signals: OpenSignals) -> Scores:
    """`overrides` are those in force, by company. Adds `override` and `automatic_level` where one applies."""
    given = overrides[scores.index.get_indexer(overrides.index) >= 0]
    now = scores.loc[given.index]
    wanted, seen, automatic = (
        ranks_of(levels) for levels in (given["level"], given["seen_level"], now["level"])
    )
    signals = signals[~signals["is_minor"].astype(bool) & signals["company_id"].isin(given.index)]
    fresh = [
        row.company_id
        for row in signals.itertuples()
        if row.signal not in str(given.at[row.company_id, "seen_signals"]).split()
        or (pd.notna(row.renewed) and row.renewed > given.at[row.company_id, "starts"])
    ]
    weaker = now["risk"].astype(float) > given["seen_risk"]
    bad_news = (automatic > seen.fillna(0)) | weaker | given.index.isin(fresh) | automatic.isna()
    holds = (wanted >= automatic.fillna(1)) | ~bad_news
    override = (
        given["level"][holds & (now["status"] != Status.IN_PROCEEDINGS)].astype("str").reindex(scores.index)
    )
    return scores.assign(
        override=override,
        automatic_level=scores["level"].where(override.notna()),
        level=override.fillna(scores["level"]),
    )


def without_overrides(scores: Scores) -> Scores:
    """As alerts and validation read them."""
    return scores.assign(level=scores["level"].mask(scores["override"].notna(), scores["automatic_level"]))
