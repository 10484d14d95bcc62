"""Threat statistics for the whole population, each sector and each PKD code."""

import pandas as pd

from ews.threat.levels import DECIMALS
from ews.vocabulary import LEVELS, PKD_GROUPINGS, Status


def aggregate(scores: pd.DataFrame) -> pd.DataFrame:
    """Over scored companies only: carried scores and companies in proceedings stay out."""
    scored = scores[scores["status"] == Status.SCORED]
    codes = {
        "all": pd.Series("all", index=scored.index),
        "sector": scored["sector"],
        **{grouping: scored[f"pkd_{grouping}"] for grouping in PKD_GROUPINGS},
    }
    tables = {grouping: _statistics(scored, code) for grouping, code in codes.items()}
    return pd.concat(tables, names=["grouping", "code"]).reset_index()


def _statistics(scored: pd.DataFrame, code: pd.Series) -> pd.DataFrame:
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
