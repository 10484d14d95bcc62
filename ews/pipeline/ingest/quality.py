"""Keeps the warnings about statements up to date."""

import pandas as pd

from ews.assessment.versions import emptied_cells, warnings_of_gaps
from ews.core.messages import message, stored
from ews.intake.checks.quality import CHECKED_ITEMS, warnings_in
from ews.store.database import Connection
from ews.store.known import inputs, quality

MOST_SHOWN_OF_A_CHECK = 2


def recheck(connection: Connection, first_load: int) -> list[str]:
    """Renews the warnings of the companies that the loads touched, and gives lines about the new ones.

    It checks whole histories, since a jump may lie between two files.
    """
    histories = quality.touched_histories(connection, first_load, CHECKED_ITEMS)
    corrected = quality.corrected_histories(connection, first_load)
    found = pd.concat([warnings_in(histories), warnings_of_gaps(corrected, emptied_cells(corrected))])
    quality.replace_warnings(connection, first_load, inputs.last_load(connection), found)
    lines = []
    for check, new in quality.current_warnings(connection, first_load).groupby("check"):
        first = new.head(MOST_SHOWN_OF_A_CHECK).itertuples()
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
        if (more := len(new) - MOST_SHOWN_OF_A_CHECK) > 0:
            lines[-1] += message(
                " `ews export warnings` has {more:,} more of the kind {check}.", more=more, check=check
            )
    return lines
