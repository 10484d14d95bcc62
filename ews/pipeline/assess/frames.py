"""`ews.assess`."""

import warnings
from datetime import date

import pandas as pd

from ews.core.settings import load_settings
from ews.intake.containers.sources import Source
from ews.intake.options import DEFAULT_OPTIONS
from ews.models.shipped import shipped_models
from ews.pipeline.assess.assessment import cohorts
from ews.pipeline.assess.gathering import gather
from ews.pipeline.assess.results import as_table


def assess(
    statements: pd.DataFrame,
    companies: pd.DataFrame | None = None,
    *,
    events: pd.DataFrame | None = None,
    signals: pd.DataFrame | None = None,
    exposures: pd.DataFrame | None = None,
    as_of: date | str | None = None,
) -> pd.DataFrame:
    """A row for each company, with the columns of `ews export current`, by the shipped models.

    The frames have the columns of the input files, and are checked as those are: a fault raises `EwsError`.
    Without `as_of`, each company is judged at its latest statement.
    """
    frames = {"companies": companies, "statements": statements, "events": events, "signals": signals}
    frames["exposures"] = exposures
    sources = [Source(name, _as_file(frame)) for name, frame in frames.items() if frame is not None]
    gathered, day = (
        gather(sources, DEFAULT_OPTIONS, assumptions=False),
        pd.Timestamp(as_of).date() if as_of else None,
    )
    for warning in gathered.warnings:
        warnings.warn(warning, stacklevel=2)
    return as_table(cohorts(gathered, shipped_models(), load_settings().for_run(), day))


def _as_file(frame: pd.DataFrame) -> bytes:
    """Parquet keeps numbers apart from text, so no decimal mark is guessed."""
    frame = frame.reset_index(drop=not any(frame.index.names)).infer_objects()
    as_text = [
        name
        for name, values in frame.items()
        if values.dtype == object or isinstance(values.dtype, pd.PeriodDtype)
    ]
    return frame.astype(dict.fromkeys(as_text, "str")).rename(columns=str).to_parquet(index=False)
