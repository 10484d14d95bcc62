"""Forecasts of the variables, and how sure the year ahead is."""

from sqlalchemy import (
    Double,
    Text,
)

from ews.store.tables.base import columns_of, key_column, result_table
from ews.vocabulary import HORIZONS

forecasts = result_table(
    "forecasts",
    key_column("company_id"),
    key_column("variable"),
    *columns_of(Double, *(f"{method}_{h}" for method in ("value", "sarima", "ets") for h in HORIZONS)),
    *columns_of(Text, "sarima_model", "ets_model", "note"),
)
