"""Statements with one amount a row, or with an item and a period in each column's name."""

import re
from dataclasses import dataclass

import pandas as pd

from ews.core.items import ITEMS
from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, DETAILS, FACTS, IDENTITY, TIMING, settle_company
from ews.intake.records import Place, Records
from ews.intake.tables.body import actual_rows, body_under, misshapen_rows
from ews.intake.tables.book import Book
from ews.intake.tables.captions import captions
from ews.intake.tables.gathering import LINE_NAMES, bare_currencies, gather, of_heading
from ews.intake.tables.header import Header
from ews.intake.tables.headings import carried_right, has_ended, is_period, remarks_around
from ews.intake.tables.names import IGNORED, Names, warn_of_unknown
from ews.intake.tables.remarks import bare, is_no_actual, not_actuals
from ews.intake.tables.telling_columns import with_telling_columns

LONGEST_PERIOD_WORDS = 5
_YEARS_BACK = re.compile(r"(?:Last avail\. yr|Year - ([0-9]))$")


@dataclass(frozen=True)
class Long:
    """The layout with one amount a row: company, period, item and value."""

    header: Header

    def read(self, sheet: Sheet, book: Book) -> Records:
        return _read_long(sheet, self.header, book)


@dataclass(frozen=True)
class Wide:
    """The layout with columns such as "Aktywa razem 2023Q3", or with items under a row of periods."""

    header: Header
    amounts: dict[int, tuple[str, str]]  # by column, its item's label and its period

    def read(self, sheet: Sheet, book: Book) -> Records:
        return _read_wide(sheet, self.header, self.amounts, book)


def find_long(header: Header) -> Long | None:
    """The layout, if the header has a company, a period, an item and a value."""
    known = header.known
    is_long = known >= {"item", "value"} and known & set(TIMING) and known & set(IDENTITY)
    return Long(header) if is_long else None


def find_wide(sheet: Sheet, book: Book) -> Wide | None:
    """The layout, if a row names a column of companies, and others by both an item and a period."""
    top = sheet.top()
    for at, row in enumerate(top):
        upper = top[at - 1] if at else [""] * len(row)
        labels = [label or above for label, above in zip(row, upper, strict=True)]
        header = Header(at, labels, settle_company([book.names.of(label) for label in labels]))
        if not header.known & set(IDENTITY) or header.known & {*TIMING, "item"}:
            continue
        splits = (_split(*texts, book.names) for texts in zip(row, carried_right(upper), strict=True))
        if amounts := {column: split for column, split in enumerate(splits) if split}:
            return Wide(header, amounts)
    return None


def _read_long(sheet: Sheet, header: Header, book: Book) -> Records:
    header = with_telling_columns(sheet, header, book.problems)
    body, notes = _body(sheet, header, book)
    body = actual_rows(sheet, header, body, book)
    columns = {name: body[at] for at, name in enumerate(header.names) if name}
    labels, texts = columns.pop("item"), columns.pop("value")
    describing = {name: columns[name] for name in (*IDENTITY, *FACTS, *TIMING, *DETAILS) if name in columns}
    names = labels.map({label: book.names.of(label) for label in labels.unique()})
    unknown = labels[~names.isin([*LINE_NAMES, IGNORED])].unique()
    warn_of_unknown("items", unknown, ITEMS, book.problems, sheet.name)
    lines = pd.DataFrame({**describing, "label": labels, "text": texts, "row": body.index})
    lines["column"] = header.names.index("value")
    return _records(lines[names.isin(LINE_NAMES)], notes, sheet, header, book, message("one amount a row"))


def _read_wide(sheet: Sheet, header: Header, amounts: dict[int, tuple[str, str]], book: Book) -> Records:
    top, labels = sheet.top(), header.labels
    header = with_telling_columns(sheet, header, book.problems, taken=amounts)
    body, notes = _body(sheet, header, book)
    whose = {name: body[at] for at, name in enumerate(header.names) if name in (*IDENTITY, *FACTS, *DETAILS)}
    remarks = remarks_around(top, header.position, -1)
    said = {at: f"{labels[at]} {remarks[at]}".strip() for at in range(len(labels))}
    skipped = [at for at in said if at not in amounts and not header.names[at] and is_no_actual(said[at])]
    skipped += [at for at, (_, text) in amounts.items() if is_no_actual(said[at]) or not has_ended(text)]
    if skipped:
        book.problems.warn(not_actuals([said[at] for at in skipped]), Place(sheet.name))
    unknown = [
        label
        for at, (label, name) in enumerate(zip(labels, header.names, strict=True))
        if label and at not in (*amounts, *skipped) and name not in (*whose, "latest_year", IGNORED)
    ]
    warn_of_unknown("columns", unknown, ITEMS, book.problems, sheet.name)
    lines = [
        pd.DataFrame({**whose, "label": label, "text": body[at], "row": body.index}).assign(
            period=_years(period, body, header), column=at, **of_heading(said[at])
        )
        for at, (label, period) in amounts.items()
        if at not in skipped
    ]
    if not lines:
        raise book.problems.refuse(not_actuals([said[at] for at in skipped]), Place(sheet.name))
    shape = message("an item and a period in each column")
    records = _records(pd.concat(lines), notes, sheet, header, book, shape)
    records.captions += bare_currencies(said[at] for at in amounts)
    return records


def _years(period: str, body: pd.DataFrame, header: Header) -> str | pd.Series:
    """A column's period, or each row's own year where Orbis counts back from the company's last."""
    if not (back := _YEARS_BACK.fullmatch(period)) or "latest_year" not in header.names:
        return period
    latest = body[header.names.index("latest_year")].str.extract("((?:19|20)[0-9]{2})")[0]
    return (pd.to_numeric(latest).astype("Int64") - int(back[1] or 0)).astype("str").fillna("")


def _split(text: str, above: str, names: Names) -> tuple[str, str] | None:
    """The item's label and the period in a column's name, or in it and the cell above. Else None."""
    if (back := _YEARS_BACK.search(text)) and names.of(text[: back.start()].strip()) in AMOUNTS:
        return " ".join(text[: back.start()].split()), back[0]
    words = text.replace("_", " ").split()
    pairs = [(text, above), (above, text)]
    for length in range(min(LONGEST_PERIOD_WORDS, len(words) - 1), 0, -1):
        pairs += [(" ".join(words[:-length]), " ".join(words[-length:]))]
        pairs += [(" ".join(words[length:]), " ".join(words[:length]))]
    found = [
        (label, bare(rest)) for label, rest in pairs if names.of(label) in AMOUNTS and is_period(bare(rest))
    ]
    return max(found, key=lambda pair: len(pair[1]), default=None)


def _body(sheet: Sheet, header: Header, book: Book) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of data and the rows of notes. A misshapen line is a fault of the file here."""
    body, notes = body_under(sheet, header, book)
    for at, (cause, _) in misshapen_rows(sheet, header, body).items():
        book.problems.add(cause, Place(sheet.name, body.index[at]))
    return body, notes


def _records(
    lines: pd.DataFrame, notes: pd.DataFrame, sheet: Sheet, header: Header, book: Book, shape: str
) -> Records:
    """Gathers the lines into records, with the table's titles and its `shape` in words."""
    records = gather(lines.reset_index(drop=True), sheet, book)
    above = sheet.top()[: header.position]
    value_label = [label for label, name in zip(header.labels, header.names, strict=True) if name == "value"]
    records.captions = captions(sheet, [*above, value_label, *notes.to_numpy().tolist()])
    records.titles = captions(sheet, above)[1:]
    records.reading = [
        message(
            "statements with {shape}, under the header in row {index}",
            shape=shape,
            index=sheet.cells.index[header.position],
        )
    ]
    return records
