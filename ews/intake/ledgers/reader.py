"""Reads a sheet as an ageing list, if it is one."""

import re

import pandas as pd

from ews.core.messages import joined, message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import IDENTITY
from ews.intake.ledgers.cells import Cells
from ews.intake.ledgers.header import DEBTOR, LedgerHeader, find_ledger_header
from ews.intake.ledgers.rows import LEAD_IN, Body, Group
from ews.intake.ledgers.words import OF_PAYABLES, OF_RECEIVABLES, Mark
from ews.intake.options import ReadOptions
from ews.intake.problems import Problems, some_of
from ews.intake.records import Place, Records
from ews.intake.tables.names import Names, fold
from ews.intake.values import numbers

_AS_THEY_ARE = (
    "as_of",
    "period",
    "date",
    "issued",
    "due",
    "days",
    "reference",
    "unit",
    "source",
    "portfolio",
)


def find_ledger(sheet: Sheet, names: Names, options: ReadOptions, problems: Problems) -> Records | None:
    """Reads an ageing list's receivables as records of the kind "invoices". None for another sheet."""
    if (header := find_ledger_header(sheet, names)) is None:
        return None
    titles = [" ".join(filter(None, row)) for row in sheet.top()[: header.position]]
    below = sheet.cells.iloc[header.position + 1 :]
    if _is_of_payables(header, [sheet.name or "", *titles]):
        cause = message("this lists what you owe, and only what is owed to you is read")
        if sheet.name is None:
            raise problems.refuse(cause, sheet.place(header.position))
        problems.warn(cause, Place(sheet.name))
        below = below.iloc[:0]
    money = [below[at] for at in header.money]
    decimal = options.decimal or numbers.decimal_mark(money, sheet.usual_decimal, sheet.typed)
    if not header.has(*DEBTOR) and header.bands and not header.has("due") and not header.labels[0]:
        header.columns["company"] = 0  # as QuickBooks prints it
    body = Body(header, decimal)
    # Where each debtor has a header of its own, the first one's name stands above the first header.
    if titles and LEAD_IN.match(titles[-1]):
        body.add_heading(sheet.cells.index[header.position - 1], sheet.row(header.position - 1))
    body.read(below)
    cells = Cells(sheet, header, below.loc[list(body.items)], decimal, problems)
    groups = pd.DataFrame(list(body.items.values()), cells.items.index, Group._fields)
    table = _table(cells, groups, options, titles)
    is_payable = table["mark"] == Mark.PAYABLE
    if is_payable.any():
        cause = message(
            "rows of what you owe, so not loaded: {names}", names=some_of(table.index[is_payable].unique())
        )
        problems.warn(cause, Place(sheet.name))
    if skipped := sorted([*body.notes, *body.totals]):
        cause = message("rows taken for notes or totals, so not loaded: {names}", names=some_of(skipped))
        problems.warn(cause, Place(sheet.name))
    return _records(cells, table[~is_payable], [*titles, *body.notes.values()])


def _is_of_payables(header: LedgerHeader, titles: list[str]) -> bool:
    """Whether its titles or columns show a list of what the user owes. The owner's name is no sign."""
    said = [
        fold(text) for text in titles if not re.search(r"(?i)z o\. ?o\.|s\.a\.|\b(?:ltd|inc|llc)\b", text)
    ]
    if header.has("receivables") or any(OF_RECEIVABLES.search(text) for text in said):
        return False
    is_of_suppliers = header.has("supplier") and not header.has("company", "name")
    return is_of_suppliers or header.has("payables") or any(OF_PAYABLES.search(text) for text in said)


def _table(cells: Cells, groups: pd.DataFrame, options: ReadOptions, titles: list[str]) -> pd.DataFrame:
    """Reads the items into our columns, with a row for each invoice or for each amount in a band."""
    header = cells.header
    cells.settle_columns()
    cells.refuse_what_could_matter()
    _take_debtors(cells, groups, options)
    for name in _AS_THEY_ARE:
        cells.take(name)
    has_ages = header.has("due", "days")
    is_by_band = bool(header.bands) and not (has_ages and header.has("amount_open", "balance"))
    if not header.has("due"):
        cells.refuse_unclear_ages(titles)
    if not is_by_band:
        cells.take_amounts()
    if not is_by_band and not has_ages:
        cells.take_days_from_bands()
    cells.take_currency(groups["currency"].astype("str"))
    table = pd.DataFrame(cells.table).assign(mark=cells.marks(groups["is_payable"].astype(bool)))
    if is_by_band and header.has("days"):  # a row's own days are more exact than its band's
        return cells.by_band(table.rename(columns={"days": "own"})).assign(days=lambda rows: rows.pop("own"))
    return cells.by_band(table) if is_by_band else table


def _take_debtors(cells: Cells, groups: pd.DataFrame, options: ReadOptions) -> None:
    """Gives each item its debtor: from its columns, the heading or the row above it, or --company."""
    _take_debtor_columns(cells)
    if (groups["name"] != "").any() or (groups["nip"] != "").any():
        _take_debtor_headings(cells, groups)
    elif cells.table:
        _repeat_debtors(cells)
    if set(IDENTITY) & set(cells.table):
        return
    if options.company:
        cells.table["company_id"] = pd.Series(options.company, cells.items.index, dtype="str")
        cells.problems.applied.add("company")
    elif len(cells.items):
        raise cells.refuse(message("no column names the debtor; name one company_id or nip with --mapping"))
    else:
        cells.table["company_id"] = cells.column("company_id")


def _take_debtor_columns(cells: Cells) -> None:
    """Takes the columns that identify a debtor. Where none has an id or a number, its name is the id."""
    header = cells.header
    for name in (*IDENTITY, "name"):
        cells.take(name)
    if not header.has(*IDENTITY):
        stand_in = next((name for name in ("company", "name", "number") if header.has(name)), "supplier")
        cells.take(stand_in, "company_id")
    elif not header.has("name"):
        cells.take("company", "name")


def _take_debtor_headings(cells: Cells, groups: pd.DataFrame) -> None:
    """Gives the items under a heading that heading's debtor, in place of what their columns say."""
    table, has_id_column = cells.table, cells.header.has(*IDENTITY)
    if has_id_column or (groups[list(IDENTITY)] != "").any(axis=None):
        if not has_id_column and "company_id" in table:
            table["name"] = table.pop("company_id")  # it only stood in for an id
        headings = groups[["name", *IDENTITY]]
    else:
        headings = groups[["name"]].set_axis(["company_id"], axis=1)
    for name, values in headings.astype("str").items():
        if (values != "").any():
            table[name] = table.get(name, values).mask(values != "", values)


def _repeat_debtors(cells: Cells) -> None:
    """Carries down a debtor that is named on its first row alone, as in merged cells and pivot tables."""
    debtors = pd.DataFrame(cells.table)
    is_blank = (debtors == "").all(axis=1)
    if not is_blank.any() or debtors[~is_blank].duplicated().any() or not cells.header.has("due", "days"):
        return
    filled = debtors.mask(is_blank, axis=0).ffill().fillna("")
    cells.table |= dict(filled.items())
    cause = message(
        "rows with no debtor are read as that of the row above: {names}",
        names=some_of(debtors.index[is_blank]),
    )
    cells.problems.warn(cause, Place(cells.sheet.name))


def _records(cells: Cells, table: pd.DataFrame, captions: list[str]) -> Records:
    """Wraps the table as records, and warns of the columns that were not recognised."""
    sheet, header = cells.sheet, cells.header
    labels = {name: header.labels[at] for name, at in cells.sources.items() if name in table}
    how = message(
        "{kind:s} down the rows, under the header in row {index}",
        kind="invoices",
        index=sheet.cells.index[header.position],
    )
    reading = [how]
    if "band" in table:
        labels["amount_open"] = joined(", ", (header.labels[at] for at in header.bands))
        reading.append(message("each age band counts at its fewest days"))
    if unread := [repr(header.labels[at]) for at in header.unread if header.labels[at]]:
        cause = message(
            "{what:s} not recognised, so not loaded: {names}; --mapping can name them",
            what="columns",
            names=some_of(unread),
        )
        cells.problems.warn(cause, Place(sheet.name))
    return Records(
        "invoices",
        table.astype("str"),
        table.index.to_numpy(dtype="int64"),
        sheet.name,
        labels,
        captions=[sheet.name or "", *captions],
        misshapen=_misshapen(sheet, header, table.index),
        reading=reading,
        columns={name: sheet.first_column + at for name, at in cells.sources.items() if name in table},
    )


def _misshapen(sheet: Sheet, header: LedgerHeader, rows: pd.Index) -> dict[int, tuple[str, list[str]]]:
    """Lines of text whose values may have slid into the wrong columns."""
    if sheet.widths is None:
        return {}
    widths = pd.Series(sheet.widths, sheet.cells.index)[rows].to_numpy()
    stated = sheet.widths[header.position]
    named = max(at for at, label in enumerate(header.labels) if label) + 1
    spills = (sheet.cells.loc[rows].iloc[:, stated:] != "").any(axis=1).to_numpy()
    # Some programs end every row but the header with a separator.
    is_too_long = spills | ((widths > stated) & (widths == stated).any())
    return {
        int(at): (
            message("{widths:d} cells, but the header has {stated:d}", widths=widths[at], stated=stated),
            sheet.cells.loc[rows[at]].iloc[: widths[at]].tolist(),
        )
        for at in ((widths < named) | is_too_long).nonzero()[0]
    }
