"""A receivables ageing list: the invoices that were unpaid on a day."""

import pandas as pd
from stdnum.pl import nip

from ews.core.messages import message
from ews.core.signals import AGEING_LIST, ARREARS
from ews.intake.kinds.companies import read_identity
from ews.intake.kinds.signals import days_in, in_zloty, numbered, refuse_future_days
from ews.intake.layouts import OPEN_AMOUNTS
from ews.intake.options import Unit
from ews.intake.values import cells
from ews.intake.values.columns import Columns


def read_invoices(columns: Columns) -> pd.DataFrame:
    """As signals, also those that are not overdue: they show that the list is there."""
    _identify_by_name(columns)
    invoices, problems = read_identity(columns), columns.problems
    dated_by = next(name for name in ("as_of", "period", "date") if name in columns)
    as_of, due = days_in(columns, dated_by), days_in(columns, "due")
    if dated_by == "date" and as_of.nunique() > 1:
        cause = message(
            "the dates differ, so they may be the invoices' own; name the column as_of, or give "
            "the day of the list with --period"
        )
        raise problems.refuse(cause, columns.place._replace(column=columns.records.labels.get("date")))
    owed = next(name for name in OPEN_AMOUNTS if name in columns)
    amounts = in_zloty(columns, owed, default=Unit.ONES)
    due = due.mask(due.isna() & (amounts < 0), as_of)  # a credit note need not have a day of its own
    for values, name in ((as_of, dated_by), (due, "due"), (amounts, owed)):
        columns.require(values, name)
    refuse_future_days(as_of, dated_by, columns)
    ledgers = columns.parse("source", cells.text).astype("str")
    invoices = invoices.assign(
        date=as_of,
        signal=ARREARS,
        days=(pd.to_datetime(as_of) - pd.to_datetime(due)).dt.days.astype("Int64"),
        amount=amounts,
        source=(f"{AGEING_LIST}: " + ledgers).fillna(AGEING_LIST),
    )
    for name in ("name", "portfolio"):
        if name in columns:
            invoices[name] = columns.parse(name, cells.text)
    references = columns.parse("reference", cells.identifier).astype("str").fillna(due)
    return numbered(invoices, (ledgers + " ").fillna("") + references, repeats_count=True)


def _identify_by_name(columns: Columns) -> None:
    """A foreign debtor has no NIP, and must not stop the list."""
    texts = columns.texts
    if "name" in texts and "nip" in texts and not {"company_id", "krs"} & set(texts):
        compact = texts["nip"].str.upper().str.replace(r"^(?:NIP)?:? ?(?:PL)?|[-. ]", "", regex=True)
        foreign = (compact == "") | compact.str.match("[A-Z]{2}") & ~compact.map(nip.is_valid).astype(bool)
        if foreign.any():
            columns.texts = texts.assign(
                company_id=texts["name"].where(foreign, ""), nip=texts["nip"].mask(foreign, "")
            )
