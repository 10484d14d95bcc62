"""Forecasts of the variables, and how sure the year ahead is."""

from sqlalchemy import (
    Column,
    Double,
    Integer,
    Text,
)

from ews.core.vocabulary import HORIZONS, LEVELS
from ews.store.tables.base import columns_of, key_column, result_table

BOUNDS = ("lower_80", "upper_80", "lower_95", "upper_95")

blendings = result_table("blendings", Column("document", Text, nullable=False))
forecasts = result_table(
    "forecasts",
    key_column("company_id"),
    key_column("variable"),
    *columns_of(Double, *(f"{method}_{h}" for method in ("value", "sarima", "ets") for h in HORIZONS)),
    *columns_of(Text, "sarima_model", "ets_model", "note", "method"),
    *columns_of(Double, *(f"{bound}_{h}" for bound in BOUNDS for h in HORIZONS), f"scale_{HORIZONS[-1]}"),
    Column("learned_from", Integer),
)
outlooks = result_table(
    "outlooks",
    key_column("company_id"),
    *columns_of(Double, *(f"{name}_{bound}" for name in ("threat_ahead", "pd_ahead") for bound in BOUNDS)),
    *columns_of(Double, "expected_pd_ahead", "pd_ahead_deviation"),
    *columns_of(Double, *(f"chance_{level}" for level in LEVELS[1:])),
)
aggregate_outlooks = result_table(
    "aggregate_outlooks",
    key_column("grouping"),
    key_column("code"),
    *columns_of(Double, "expected_pd_ahead", *(f"mean_pd_ahead_{bound}" for bound in BOUNDS)),
    *columns_of(Double, *(f"expected_share_{level}" for level in LEVELS)),
)
