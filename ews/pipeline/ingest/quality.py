"""Keeps the warnings about statements up to date, and hands them to the scores that rest on them."""

import pandas as pd

from ews.core.messages import as_columns, message, stored
from ews.core.quarters import shift_quarter
from ews.intake.checks.quality import CHECKED_ITEMS, of_the_scored_year, warnings_in
from ews.ratios.flows import QUARTERS_BEHIND_A_SCORE
from ews.store import inputs, quality
from ews.store.database import Connection

MOST_SHOWN_OF_A_CHECK = 2


def recheck(connection: Connection, first_load: int) -> list[str]:
    """Checks whole histories, since a jump may lie between two files. Gives lines about what is new."""
    histories = quality.touched_histories(connection, first_load, CHECKED_ITEMS)
    quality.replace_warnings(connection, first_load, inputs.last_load(connection), warnings_in(histories))
    lines = []
    for check, found in quality.current_warnings(connection, first_load).groupby("check"):
        first = found.head(MOST_SHOWN_OF_A_CHECK).itertuples()
        lines += [
            message(
                "{file}, company {company_id}, {period}: {text}",
                file=row.file,
                company_id=row.company_id,
                period=row.period,
                text=stored(row, "message"),
            )
            for row in first
        ]
        if (more := len(found) - MOST_SHOWN_OF_A_CHECK) > 0:
            lines[-1] += message(
                " `ews export warnings` has {more:,} more of the kind {check}.", more=more, check=check
            )
    return lines


def warnings_behind(connection: Connection, load_id: int, periods: pd.Series) -> pd.DataFrame:
    """`of_the_scored_year`, from the warnings that stood at a load."""
    known = periods.dropna()
    if known.empty:
        return as_columns("warnings", []).reindex(periods.index)
    first = shift_quarter(known.min(), 1 - QUARTERS_BEHIND_A_SCORE)
    return of_the_scored_year(quality.warnings_between(connection, load_id, first, known.max()), periods)
