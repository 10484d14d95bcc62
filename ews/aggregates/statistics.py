"""Threat statistics for the whole population, each sector, each PKD code and each voivodeship."""

from collections.abc import Sequence

import pandas as pd

from ews.aggregates.jobs import companies_at_risk, jobs_by
from ews.aggregates.scope import codes_in
from ews.core.frames import Scores
from ews.core.vocabulary import DROPPED_OUT, GROUPINGS, LEVELS, Status
from ews.scoring.levels import DECIMALS
from ews.scoring.twins import once


def aggregate(scores: Scores, groupings: Sequence[str] = GROUPINGS) -> pd.DataFrame:
    """Each group's statistics, over its companies with a score, carried or not.

    Those that lost theirs are counted beside them. A group with no score has a row if it has bad news.
    """
    scores, at_risk = once(scores), companies_at_risk(scores)
    has_score, tables = scores["pd"].notna(), {}
    counted = pd.DataFrame(
        {
            "carried": has_score & (scores["status"] != Status.SCORED),
            **{str(status): scores["status"] == status for status in DROPPED_OUT},
            "with_signals": scores["signals"].notna(),
        }
    )
    is_listed = has_score | counted.any(axis=1) | scores.index.isin(at_risk.index)
    averaged, summed = _averaged(scores[has_score]), _summed(scores[has_score])
    for grouping in groupings:
        code = codes_in(grouping, scores)
        counts = counted[is_listed].groupby(code[is_listed]).sum()
        means, sums = averaged.groupby(code[has_score]), summed.groupby(code[has_score]).sum()
        medians = means[["mean_threat", "mean_threat_ahead"]].median()
        medians.columns = ["median_threat", "median_threat_ahead"]
        figures = sums.reindex(counts.index, fill_value=0).join(means.mean()).join(medians)
        jobs = jobs_by(at_risk, codes_in(grouping, at_risk), figures.index).drop(columns="companies_at_risk")
        tables[grouping] = figures.join(counts).join(jobs)
    table = pd.concat(tables, names=["grouping", "code"]).reset_index()
    for name in ("weighted_threat", "weighted_threat_ahead"):
        table[name] /= table["total_assets"].where(table["total_assets"] > 0)
    return table.round(DECIMALS + 4)


def _averaged(scored: Scores) -> pd.DataFrame:
    """The columns whose means are a group's mean scores and its shares of each level."""
    columns: dict[str, pd.Series] = {}
    for when in ("", "_ahead"):
        columns |= {f"mean_{name}{when}": scored[name + when] for name in ("threat", "pd")}
        columns |= {f"share_{level}{when}": scored[f"level{when}"] == level for level in LEVELS}
    return pd.DataFrame(columns)


def _summed(scored: Scores) -> pd.DataFrame:
    """The columns whose sums are a group's size, its assets, and its threat weighted by assets."""
    assets = scored["total_assets"]
    weighted = {f"weighted_{name}": scored[name] * assets for name in ("threat", "threat_ahead")}
    return pd.DataFrame({"companies": 1, "total_assets": assets, **weighted})
