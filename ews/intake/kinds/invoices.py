"""A receivables ageing list: the invoices that were unpaid on a day."""

import re

import pandas as pd
from stdnum.pl import nip

from ews.core.messages import message
from ews.core.signals import AGEING_LIST, ARREARS
from ews.intake.kinds.companies import read_identity
from ews.intake.kinds.signals import MOST_DAYS, days_in, numbered, whole_days
from ews.intake.ledgers.day import day_of_list, note_stated_day
from ews.intake.ledgers.debts import owed
from ews.intake.problems import some_of
from ews.intake.values import cells
from ews.intake.values.columns import Columns

_CURRENCY_IN_TITLE = re.compile(
    r"(?i:(?:figures|amounts|values|kwoty)(?: are)? (?:in|w)|currency:|waluta:) ([A-Z]{3})\b"
)


def read_invoices(columns: Columns) -> pd.DataFrame:
    """Parses an ageing list into signals of arrears.

    Invoices that are not overdue are among them: they show that the list is there.
    """
    _identify_by_name(columns)
    _note_currency_of_titles(columns)
    note_stated_day(columns)
    invoices, due = read_identity(columns), days_in(columns, "due")
    as_of = day_of_list(columns, due)
    amounts = owed(columns, as_of)
    days = (pd.to_datetime(as_of) - pd.to_datetime(due)).dt.days.astype("Int64")
    if "days" in columns:
        days = days.fillna(columns.parse("days", _days, columns.texts["days"][due.isna()]).astype("Int64"))
    days = days.mask(days.isna() & (amounts <= 0), 0)  # a credit note need not have a day of its own
    columns.require(days, "due" if "due" in columns else "days")
    columns.require(amounts, "amount_open" if "amount_open" in columns else "value")
    ledgers = columns.parse("source", cells.text).astype("str")
    invoices = invoices.assign(
        date=as_of,
        signal=ARREARS,
        days=days,
        amount=amounts,
        source=(f"{AGEING_LIST}: " + ledgers).fillna(AGEING_LIST),
    )
    for name in ("name", "portfolio"):
        if name in columns:
            invoices[name] = columns.parse(name, cells.text)
    references = columns.parse("reference", cells.identifier).astype("str").fillna(due)
    invoices["is_total"] = not {"due", "reference"} & set(columns.texts)
    _point_out_repeats(invoices, columns)
    if "band" in columns:
        references = references.fillna(columns.texts["band"])
    references = references.fillna(as_of)
    return numbered(invoices, (ledgers + " ").fillna("") + references, repeats_count=True)


def _point_out_repeats(invoices: pd.DataFrame, columns: Columns) -> None:
    """Warns of rows that repeat an invoice. They may be equal instalments, so both count."""
    if "reference" not in columns:
        return
    is_repeat = columns.texts.duplicated() & (columns.texts["reference"] != "") & (invoices["amount"] != 0)
    if rows := [columns.problems.place(record).row for record in invoices.index[is_repeat]]:
        cause = message("rows that repeat an earlier invoice, and count again: {names}", names=some_of(rows))
        columns.problems.warn(cause, columns.place)


def _days(cell: str) -> int:
    """Parses the days past due, which are negative before the due date."""
    return whole_days(cell, least=-MOST_DAYS)


def _note_currency_of_titles(columns: Columns) -> None:
    """Gives every row the currency that a title names, also one too rare for a statement's title."""
    said = {code for title in columns.records.captions for code in _CURRENCY_IN_TITLE.findall(title)}
    if len(said) == 1 and "currency" not in columns:
        columns.texts = columns.texts.assign(currency=said.pop())


def _identify_by_name(columns: Columns) -> None:
    """Makes its name the id of a debtor with no Polish NIP, so that it does not stop the list."""
    texts = columns.texts
    if "name" in texts and "nip" in texts and not {"company_id", "krs"} & set(texts):
        compact = texts["nip"].str.upper().str.replace(r"^(?:NIP)?:? ?(?:PL)?|[-. ]", "", regex=True)
        foreign = (compact == "") | compact.str.match("[A-Z]{2}") & ~compact.map(nip.is_valid).astype(bool)
        if foreign.any():
            columns.texts = texts.assign(
                company_id=texts["name"].where(foreign, ""), nip=texts["nip"].mask(foreign, "")
            )
