"""The signals that follow from other tables: ageing lists, and what filings declare."""

from itertools import chain

import pandas as pd

from ews.core.messages import message
from ews.core.quarters import last_day, parse_quarter
from ews.core.signals import GOING_CONCERN, STATEMENT
from ews.intake.reading import Reading


def overdue_invoices(frames: list[pd.DataFrame], reading: Reading) -> tuple[pd.DataFrame, list[pd.DataFrame]]:
    """The `source` and `date` of each whole list, and the frames without the invoices that are in order."""
    records = pd.Index(chain(*reading.ageing_lists))
    listed = pd.concat(frames).reindex(records).dropna(subset="date")
    lists = listed[["source", "date"]].drop_duplicates()
    if len(listed) < len(records):
        lists = lists.iloc[:0]
        reading.problems.warn(message("the ageing list has rejected rows, so no invoice is taken as paid"))
    in_order = listed.index[~((listed["days"] > 0) & (listed["amount"] > 0)).astype(bool)]
    return lists, [frame[~frame.index.isin(in_order)] for frame in frames]


def doubts(answers: pd.DataFrame) -> pd.DataFrame:
    """A doubt ends with the first later statement, or correction, that denies it."""
    rows = {}
    for company_id, own in answers.groupby("company_id"):
        history = [
            (
                row.period,
                row.going_concern,
                row.published if pd.notna(row.published) else str(last_day(parse_quarter(row.period))),
            )
            for row in own.itertuples()
        ]
        for at, (period, answer, known) in enumerate(history):
            if answer == "doubted":
                ended = next((max(day, known) for _, later, day in history[at:] if later == "assured"), None)
                # A year that ends within a quarter may be signed off before that does.
                day = str(last_day(parse_quarter(period)))
                rows[company_id, period] = (company_id, min(day, known), known, ended)
    table = pd.DataFrame(list(rows.values()), columns=["company_id", "date", "known", "ended"], dtype="str")
    return table.assign(signal=GOING_CONCERN, reference=STATEMENT, source=STATEMENT)
