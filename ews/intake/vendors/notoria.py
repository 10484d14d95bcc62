"""Notoria's workbooks: one listed company each, with a sheet for each kind of period and of statement.

Every such sheet has a code, a Polish label and an English one on each row, and a period in each further
column. The English labels are ambiguous, so only the Polish are read. Amounts are in thousands.
"""

import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import reduce
from itertools import pairwise

import numpy as np
import pandas as pd
from stdnum.pl import nip

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS
from ews.intake.options import Unit
from ews.intake.problems import Problems, some_of
from ews.intake.records import Place, Records
from ews.intake.tables.book import Book, Export
from ews.intake.tables.names import fold
from ews.intake.values.pkd_codes import industry_names

# Quarters before half-years and years, and standalone before consolidated.
SHEETS = ("QS", "QC", "HS", "HC", "YS", "YC")
CODE, LABEL, FIRST_PERIOD = 0, 1, 3
# A line is the first of its labels that has a figure. The summary at the top only repeats the statements.
_LINES = {
    "period": ["Data bilansowa"],
    "period_start": ["Początek"],
    "currency": ["Waluta"],
    "total_assets": ["AKTYWA"],
    "fixed_assets": ["Aktywa trwałe"],
    "current_assets": ["Aktywa obrotowe"],
    "inventory": ["Zapasy"],
    "receivables": ["Należności handlowe"],
    "cash": ["Środki pieniężne i ich ekwiwalenty", "Środki pieniężne na koniec okresu"],
    "total_funding": ["PASYWA"],
    "parent_equity": ["Kapitał własny udziałowców podmiotu dominującego", "Kapitał własny"],
    "minority_interests": ["Udziały niekontrolujące"],
    "share_capital": ["Kapitał podstawowy"],
    "retained_earnings": ["Zyski zatrzymane / niepokryte straty"],
    "long_term_liabilities": ["Zobowiązania długoterminowe"],
    "long_term_debt": ["Długoterminowe kredyty i pożyczki"],
    "current_liabilities": ["Zobowiązania krótkoterminowe"],
    "total_liabilities": ["Zobowiązania"],
    "revenue": ["Przychody ze sprzedaży"],
    "cost_of_sales": ["Koszt własny sprzedaży"],
    "profit_on_sales": ["Zysk/strata ze sprzedaży"],
    "operating_profit": ["Zysk/strata z działalności operacyjnej"],
    "financial_costs": ["Koszty finansowe"],
    "pretax_profit": ["Zysk/strata brutto"],
    "net_profit": ["Zysk/strata netto", "Zysk/strata netto udziałowców jednostki dominującej"],
    "depreciation": ["Amortyzacja (przepływy operacyjne)", "Amortyzacja (noty)", "Amortyzacja"],
    "operating_cash_flow": ["Przepływy operacyjne"],
}
# Lines that Notoria splits, and we do not.
_ADDED = {"receivables": ["Pożyczki i pozostałe należności", "Aktywa z tytułu bieżącego podatku"]}
_PUBLISHED = "Data publikacji"


def export_of(sheets: Sequence[Sheet]) -> Export | None:
    """What is known of the workbook if it is Notoria's, or else None."""
    if not any(sheet.name in SHEETS and _is_statement(sheet) for sheet in sheets):
        return None
    return Export("Notoria", Unit.THOUSANDS, company=_company(sheets))


def _is_statement(sheet: Sheet) -> bool:
    """Whether the sheet has the codes of Notoria's statements down its first column."""
    return (
        sheet.row(0)[CODE] == "D_0"
        and sheet.cells.shape[1] >= FIRST_PERIOD
        and "D_BZ" in set(sheet.cells[CODE])
    )


def _company(sheets: Sequence[Sheet]) -> dict[str, str]:
    """The company's numbers, name and PKD code, from the sheet Info.

    A foreign issuer has its own country's numbers there, so it goes by its ticker.
    """
    rows = [row for sheet in sheets if sheet.name == "Info" for row in sheet.top()]
    info = {label: value for row in rows for label, value in pairwise(row) if label}
    is_polish = info.get("ISIN", "")[:2] in ("PL", "")
    is_krs = re.fullmatch("00[0-9]{7,8}" if is_polish else "00[0-9]{8}", info.get("KRS", ""))
    numbers = {
        "krs": info["KRS"] if is_krs else "",
        "nip": info["NIP"] if len(info.get("NIP", "")) >= 10 and nip.is_valid(info["NIP"]) else "",
    }
    names = industry_names()
    is_code = any(numbers.values()) and info.get("EKD 1") in set(names.loc[names["version"] == 2007, "code"])
    facts = {
        **(numbers if any(numbers.values()) else {"company_id": info.get("TICKER", "")}),
        "name": info.get("Nazwa", ""),
        "pkd": info["EKD 1"] if is_code else "",
    }
    return {name: value for name, value in facts.items() if value}


def main_sheets(sheets: Sequence[Sheet], problems: Problems) -> list[Sheet]:
    """Chooses the one sheet to read: that with the latest balance sheet, or the first such in SHEETS."""
    named = {sheet.name: sheet for sheet in sheets if sheet.name in SHEETS and _is_statement(sheet)}
    latest = {name: _latest_day(named[name]) for name in SHEETS if name in named}
    filled = [name for name, day in latest.items() if day]
    if not filled:
        raise problems.refuse(message("Notoria has no figures for this company"))
    chosen = max(filled, key=latest.__getitem__)
    if len(filled) > 1:
        problems.warn(
            message(
                "sheet {sheet} is read, and not {names}. Q is quarterly, H half-yearly, Y yearly, "
                "S standalone and C consolidated; --sheet chooses another",
                sheet=chosen,
                names=some_of([name for name in filled if name != chosen]),
            )
        )
    return [named[chosen]]


def _latest_day(sheet: Sheet) -> str:
    """The day of the sheet's latest balance sheet, or "" if it has none."""
    wanted = [fold(label) for name in ("period", "total_assets") for label in _LINES[name]]
    lines = _Lines(replace(sheet, cells=sheet.cells[sheet.cells[LABEL].map(fold).isin(wanted)]))
    days, assets = (lines.first_of(_LINES[name])["text"] for name in ("period", "total_assets"))
    return max(days[~assets.isin(["", "0"])], default="")


class _Lines:
    """The rows of a sheet by their labels, each as one text for each period."""

    def __init__(self, sheet: Sheet) -> None:
        rows = sheet.cells.to_numpy()
        self.columns = pd.RangeIndex(FIRST_PERIOD, rows.shape[1])
        self.labels: dict[str, str] = {}
        self._rows: dict[str, list[tuple[int, np.ndarray]]] = {}
        numbered = zip(sheet.cells.index, rows, strict=True)
        # Copies of other rows have codes such as R[A_0].
        for number, row in sorted(numbered, key=lambda pair: pair[1][CODE].startswith("R")):
            self.labels.setdefault(fold(row[LABEL]), row[LABEL])
            self._rows.setdefault(fold(row[LABEL]), []).append((number, row[FIRST_PERIOD:]))

    def rows_of(self, labels: list[str]) -> list[tuple[int, np.ndarray]]:
        """The number and the cells of each row that has one of these labels."""
        return [row for label in labels for row in self._rows.get(fold(label), [])]

    def first_of(self, labels: list[str]) -> pd.DataFrame:
        """For each period, the first `text` under these labels, and its `row`."""
        texts, rows = np.full(len(self.columns), "", object), np.zeros(len(self.columns), int)
        for number, cells in self.rows_of(labels):
            gaps = (texts == "") & (cells != "")
            texts[gaps], rows[gaps] = cells[gaps], number
        return pd.DataFrame({"text": pd.array(texts, dtype="str"), "row": rows}, self.columns)


@dataclass(frozen=True)
class Statements:
    """The layout of each of SHEETS."""

    def read(self, sheet: Sheet, book: Book) -> Records:
        if not _latest_day(sheet):
            raise book.problems.refuse(message("Notoria has no figures for this company"), Place(sheet.name))
        lines, labels = _Lines(sheet), _labels(book.options.mapping)
        found = {name: lines.first_of(own) for name, own in labels.items() if lines.rows_of(own)}
        cells = _cells(found, lines, labels)
        kept = _with_figures(cells, sheet, book.problems)
        company = book.company(sheet, [])
        if not company:
            raise book.problems.refuse(
                message("the sheet Info is missing, or names no company; give --company ID")
            )
        is_of_group = (sheet.name or "").endswith("C")
        rows = pd.DataFrame({name: line["row"] for name, line in found.items()}).loc[kept]
        return Records(
            "statements",
            cells.loc[kept].assign(**company, **({"filed_as": "consolidated"} if is_of_group else {})),
            np.full(len(kept), sheet.cells.index[0]),
            sheet.name,
            {
                name: next(lines.labels[fold(each)] for each in labels[name] if lines.rows_of([each]))
                for name in found
            },
            cell_rows=rows,
            cell_columns=pd.DataFrame(dict.fromkeys(rows, kept), kept),
            headings=cells.loc[kept, "period"],
            reading=[
                message("Notoria's statements"),
                *(message("{name} is {value!r}", name=name, value=value) for name, value in company.items()),
            ],
            negative_costs=("cost_of_sales", "financial_costs"),
        )


def layout_of(sheet: Sheet) -> Statements | None:
    return Statements() if _is_statement(sheet) else None


def _cells(found: dict[str, pd.DataFrame], lines: _Lines, labels: dict[str, list[str]]) -> pd.DataFrame:
    """A row of text for each period: the lines `found`, with their further parts and the publication day."""
    cells = pd.DataFrame({name: line["text"] for name, line in found.items()})
    for name, parts in _ADDED.items():
        if name in cells and labels[name] == _LINES[name]:
            cells[name] = reduce(_sum, (lines.first_of([part])["text"] for part in parts), cells[name])
    if days := [row for _, row in lines.rows_of([_PUBLISHED])]:
        # Each of the three statements is dated by the last report that gave it, often as a comparative.
        cells["published"] = [min(filter(None, each), default="") for each in zip(*days, strict=True)]
    return cells


def _labels(mapping: Mapping[str, str]) -> dict[str, list[str]]:
    """The labels to look for under each of our names, with those of the user's mapping first."""
    labels = {name: [label for label in own if fold(label) not in mapping] for name, own in _LINES.items()}
    for label, name in mapping.items():
        if name in (*_LINES, *AMOUNTS):
            labels[name] = [label, *labels.get(name, [])]
    return labels


def _sum(texts: pd.Series, others: pd.Series) -> pd.Series:
    """Adds two lines of text into a third. A cell of `texts` that is no number stays, to be refused."""
    first, second = (pd.to_numeric(each.replace("", "0"), errors="coerce") for each in (texts, others))
    total = (first + second).astype(float).map("{:.6f}".format)
    return total.where((others != "") & first.notna() & second.notna(), texts)


def _with_figures(cells: pd.DataFrame, sheet: Sheet, problems: Problems) -> pd.Index:
    """The columns to load. Where a moved fiscal year ends two periods in one quarter, the later."""
    amounts = cells[cells.columns.intersection(AMOUNTS)]
    has_figures = amounts.apply(lambda line: line.str.contains("[1-9]")).any(axis=1)
    days = cells.loc[has_figures & (cells["period"] != ""), "period"].sort_values()
    quarters = pd.to_datetime(days, format="ISO8601", errors="coerce").dt.to_period("Q")
    earlier = quarters.duplicated(keep="last") & quarters.notna()
    if earlier.any():
        cause = message(
            "a later period ends in the same quarter, so not loaded: {names}",
            names=some_of(days[earlier].tolist()),
        )
        problems.warn(cause, Place(sheet.name))
    return days.index[~earlier]
