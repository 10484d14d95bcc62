"""Signals: what happens to a company between its statements."""

import re
from collections.abc import Callable
from functools import cache

import pandas as pd

from ews.core.currencies import USUAL
from ews.core.messages import message
from ews.core.quarters import format_quarter, quarter_of
from ews.core.settings import load_settings
from ews.core.signals import DISSOLVED, ENFORCEMENT, FAILED, KINDS, PETITION, REFUSED
from ews.intake.kinds.companies import read_identity
from ews.intake.layouts import IDENTITY
from ews.intake.options import Unit
from ews.intake.tables.captions import stated_currencies
from ews.intake.tables.names import fold
from ews.intake.values import cells, numbers
from ews.intake.values.columns import Columns
from ews.intake.values.dates import day, plain
from ews.intake.values.spans import refuse_future
from ews.intake.values.units import amounts_in_thousands, currencies

MOST_DAYS = 36_500
_OF_PROCEEDINGS = re.compile(
    "wnios[ek]|upadl|restruk|sanac|uklad|likwid|petition|bankr|restruct|liquid|proceedings"
)
# A court that finds too little to pay for a bankruptcy has not found the company solvent.
_FOR_WANT_OF_ASSETS = re.compile(
    r"brak\w* (?:majatku|srodkow)|ubostw|art\.? ?13\b|(?:lack|want) of (?:assets|funds)"
)
_FRUITLESS = re.compile("bezskutecz|fruitless|unsuccessful|nulla bona")
_NOT_OPEN = re.compile(
    r"\b(?:nie|not|no|brak|bez|without)\b|umorz|zakonc|splacon|uregulow|\bpaid\b|odwiesz|przywroc"
)


def built_in_kind(cell: str) -> str | None:
    """The built-in signal that a cell's words tell of. None if there is none, or it is over."""
    words = plain(cell).replace("_", " ")
    if (name := "_".join(fold(cell).split())) in KINDS:
        return name
    is_empty_handed = _FRUITLESS.search(words) or _FOR_WANT_OF_ASSETS.search(words)
    if is_empty_handed and re.search(KINDS[ENFORCEMENT].words, words):
        return ENFORCEMENT
    if re.search(KINDS[DISSOLVED].words, words) and not re.search("wnios[ek]|wszcz|oddal|umorz", words):
        return DISSOLVED
    if re.search(KINDS[FAILED].words, words) and not re.search("oddal|odrzuc|zwro[tc]|cofni", words):
        # A motion to revoke an arrangement has not revoked it yet.
        return PETITION if re.search(r"wnios\w* o (?:uchyl|umorz)", words) else FAILED
    if re.search(KINDS[REFUSED].words, words):
        if not _OF_PROCEEDINGS.search(words):
            return None
        return PETITION if _FOR_WANT_OF_ASSETS.search(words) else REFUSED
    found = (name for name, kind in KINDS.items() if re.search(kind.words, words))
    return None if _NOT_OPEN.search(words) else next(found, None)


def _kind_parser() -> Callable[[str], str]:
    """A parser of a signal's name, which also knows those declared in the alerts file."""
    declared = cache(lambda: load_settings().declared_signals())

    def parse(cell: str) -> str:
        if cell in KINDS:
            return cell
        own = {
            fold(label): name for name, rule in declared().items() for label in (rule.label, name) if label
        }
        if kind := own.get(fold(cell)) or built_in_kind(cell):
            return kind
        raise ValueError(
            message(
                "{cell!r} is not a signal; write one of {names}, or declare it in the alerts file",
                cell=cell,
                names=", ".join(KINDS | declared()),
            )
        )

    return parse


def read_signals(columns: Columns) -> pd.DataFrame:
    """Parses a table of signals, with amounts in thousands of złoty and a `reference` for each."""
    signals = read_identity(columns).assign(
        date=days_in(columns, "date"), signal=columns.parse("signal", _kind_parser())
    )
    columns.require(signals["date"], "date")
    columns.require(signals["signal"], "signal")
    refuse_future_days(signals["date"], "date", columns)
    for name in ("known", "ended", "ended_known"):
        if name in columns:
            signals[name] = days_in(columns, name)
    if "ended" in columns:
        columns.problems.reject_where(
            signals["ended"] < signals["date"], "ended", message("it ends before it begins")
        )
    if "days" in columns:
        signals["days"] = columns.parse("days", whole_days).astype("Int64")
    if "value" in columns:
        signals["amount"] = in_zloty(columns, "value")
        columns.problems.reject_where(signals["amount"] < 0, "value", message("the number is negative"))
    for name in ("name", "source", "note"):
        if name in columns:
            signals[name] = columns.parse(name, cells.text)
    return numbered(signals, columns.parse("reference", cells.identifier))


def in_zloty(columns: Columns, name: str, default: Unit | None = None) -> pd.Series:
    """Amounts in thousands of złoty, at the rates of the day of loading. One with no rate is refused."""
    amounts = amounts_in_thousands(columns, [name], default)[name]
    stated = _currencies_of(columns, name)
    if (stated == USUAL).all() and not columns.options.currency:
        return amounts
    if (stated == columns.options.currency).any():
        columns.problems.applied.add("currency")
    settings = load_settings()
    prices = {**settings.rates, settings.currency: 1.0}
    rates = (
        {code: price / prices[USUAL] for code, price in prices.items()} if USUAL in prices else {USUAL: 1.0}
    )
    factors = stated.map(rates).astype(float)
    for code in stated[factors.isna()].unique():
        cause = message(
            "the amount is in {code}, and EWS_RATES gives no rate between that and PLN", code=code
        )
        columns.problems.reject_where((stated == code) & amounts.notna(), name, cause)
    return (amounts * factors).round(6)


def _currencies_of(columns: Columns, name: str) -> pd.Series:
    """Each amount's currency: by its cell, or else its heading, or else the table.

    A ledger may name an invoice's currency beside a converted amount.
    """
    labelled = stated_currencies([columns.records.labels.get(name, "")])
    stated = labelled.pop() if len(labelled) == 1 else currencies(columns, [name])
    in_cells = columns.currency_in_cells(name)
    return (in_cells if stated is None else in_cells.fillna(stated)).fillna(USUAL)


def days_in(columns: Columns, name: str) -> pd.Series:
    """Parses a column of dates into ISO text."""
    return columns.dated(name, day).map(str, na_action="ignore").astype("str")


def refuse_future_days(days: pd.Series, name: str, columns: Columns) -> None:
    """Rejects the records whose day lies in a quarter that has not begun."""
    quarters = days.map(lambda text: format_quarter(quarter_of(day(text))), na_action="ignore")
    refuse_future(quarters.astype("str"), name, columns.problems)


def whole_days(cell: str, least: int = 0) -> int:
    """Parses a number of days, such as "45 dni", from `least` to MOST_DAYS."""
    value = numbers.number(re.sub(r"(?i) ?(?:dni|dzie[nń]|days?)$", "", cell))
    if not value.is_integer() or not least <= value <= MOST_DAYS:
        raise ValueError(message("{cell!r} is not a whole number of days", cell=cell))
    return int(value)


def numbered(signals: pd.DataFrame, references: pd.Series, repeats_count: bool = False) -> pd.DataFrame:
    """Gives each signal a `reference`, and numbers the different rows of one day and kind.

    With `repeats_count`, identical rows are separate signals too.
    """
    signals = signals.assign(reference=references.astype("str").fillna(""))
    key = [signals[name] for name in (*IDENTITY, "date", "signal", "source", "reference") if name in signals]
    first = pd.Series(True, signals.index) if repeats_count else ~signals.duplicated()
    number = first.astype(int).groupby(key, dropna=False).cumsum()
    if not repeats_count:
        number = number.groupby(signals.groupby(list(signals), dropna=False).ngroup()).transform("first")
    given, counted = signals["reference"], number.astype("str")
    return signals.assign(
        reference=given.where(number == 1, given + " #" + counted).where(given != "", counted)
    )
