"""Works out what is still owed to us on each row of a ledger."""

import numpy as np
import pandas as pd

from ews.core.messages import message
from ews.intake.kinds.signals import days_in, in_zloty
from ews.intake.ledgers.words import Mark
from ews.intake.options import Unit
from ews.intake.values.columns import Columns

_NO_DAY = r"[0./ -]*|1899-12-3[01].*"  # as SAP and spreadsheets write an empty date


def owed(columns: Columns, as_of: pd.Series) -> pd.Series:
    """What each row owed on the list's day, in thousands of złoty.

    Payments and credit notes are negative, and what is settled is zero.
    """
    marks = columns.texts["mark"]
    paid_on = _days(columns, "paid_on")
    is_paid_later = paid_on > as_of
    billed, left = _amount(columns, "value"), _left(columns)
    if left is not None:
        # A ledger that was printed after the list's day has already taken off later payments.
        amounts = left if billed is None else left.mask(is_paid_later & (left == 0), billed)
    else:
        assert billed is not None, "a header with no amount is refused"
        # A day of payment settles an invoice only where nothing says how much was paid.
        is_dated = (paid_on <= as_of) & (marks == Mark.OWED) & ("paid" not in columns)
        amounts = _less_payments(columns, billed).mask(is_dated | (marks == Mark.PAID), 0)
        amounts = amounts.mask(is_paid_later, billed)
    # Where a ledger gives its credits a minus, one without is a reversal.
    is_credit = marks == Mark.CREDIT
    if (amounts[is_credit] > 0).sum() >= (amounts[is_credit] < 0).sum():
        amounts = amounts.mask(is_credit, -amounts.abs())
    if (amounts < 0).any():
        amounts = amounts.mask(_days(columns, "issued", amounts < 0) > as_of, 0)
    return amounts.mask(marks == Mark.VOID, 0).round(6)


def _days(columns: Columns, name: str, among: pd.Series | None = None) -> pd.Series:
    """Parses a column of days, or only its rows `among`. A placeholder for no day is empty."""
    if name in columns:
        texts = columns.texts[name]
        is_wanted = ~texts.str.fullmatch(_NO_DAY) & (True if among is None else among)
        columns.texts = columns.texts.assign(**{name: texts.where(is_wanted, "")})
    return days_in(columns, name)


def _amount(columns: Columns, name: str) -> pd.Series | None:
    return in_zloty(columns, name, default=Unit.ONES) if name in columns else None


def _left(columns: Columns) -> pd.Series | None:
    """What remains to pay, if a column says so. A dash there means nothing, and so does a gap if paid."""
    left = _amount(columns, "amount_open")
    if left is None:
        return None
    texts = columns.texts
    is_settled = texts["amount_open"].isin(["-", "–", "—"]) | (texts["mark"] == Mark.PAID)
    for name in texts.columns.intersection(["paid", "paid_on"]):
        is_settled |= texts[name].str.contains("[1-9]")
    return left.mask(left.isna() & is_settled, 0)


def _less_payments(columns: Columns, billed: pd.Series) -> pd.Series:
    """What was billed, less what was paid. A partly paid row with no payment is rejected."""
    paid = _amount(columns, "paid")
    paid = pd.Series(np.nan, billed.index) if paid is None else paid.abs()
    is_partly_paid = columns.texts["mark"] == Mark.PARTLY_PAID
    cause = message("it is partly paid, and no column says how much; add one named Paid or amount_open")
    columns.problems.reject_where(is_partly_paid & ~(paid > 0), "mark", cause)
    return billed - paid.fillna(0) * np.where(billed < 0, -1, 1)
