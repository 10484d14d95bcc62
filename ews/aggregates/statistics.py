"""Threat statistics for the whole population, each sector and each PKD code."""

import pandas as pd

from ews.aggregates.scope import codes_in
from ews.core.frames import Scores
from ews.core.vocabulary import DROPPED_OUT, GROUPINGS, LEVELS, Status
from ews.scoring.levels import DECIMALS


def aggregate(scores: Scores) -> pd.DataFrame:
    """Over all companies with a score, carried or not. Those that lost theirs are counted beside them."""
    has_score, tables = scores["pd"].notna(), {}
    counted = pd.DataFrame(
        {
            "carried": has_score & (scores["status"] != Status.SCORED),
            **{str(status): scores["status"] == status for status in DROPPED_OUT},
            "with_signals": scores["signals"].notna(),
        }
    )
    for grouping in GROUPINGS:
        code = codes_in(grouping, scores)
        tables[grouping] = _statistics(scores[has_score], code[has_score]).join(counted.groupby(code).sum())
    return pd.concat(tables, names=["grouping", "code"]).reset_index()


def _statistics(scored: Scores, code: pd.Series) -> pd.DataFrame:
    groups = scored.groupby(code)
    table = pd.DataFrame({"companies": groups.size(), "total_assets": groups["total_assets"].sum()})
    assets = table["total_assets"].where(table["total_assets"] > 0)
    for suffix in ("", "_ahead"):
        threat = f"threat{suffix}"
        table[f"mean_{threat}"] = groups[threat].mean()
        table[f"median_{threat}"] = groups[threat].median()
        table[f"weighted_{threat}"] = (scored[threat] * scored["total_assets"]).groupby(code).sum() / assets
        table[f"mean_pd{suffix}"] = groups[f"pd{suffix}"].mean()
        for level in LEVELS:
            table[f"share_{level}{suffix}"] = (scored[f"level{suffix}"] == level).groupby(code).mean()
    return table.round(DECIMALS + 4)
