"""Tables with a header, and one record on each row below it."""

from collections import Counter
from dataclasses import dataclass

import pandas as pd

from ews.core.currencies import USUAL
from ews.core.messages import joined, message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, CHECK_LINES, COLUMNS, IDENTITY, TIMING, kind_of
from ews.intake.problems import some_of
from ews.intake.records import Place, Records
from ews.intake.tables.body import DATING, actual_rows, body_under, is_units_row, misshapen_rows
from ews.intake.tables.book import Book
from ews.intake.tables.captions import captions, is_unit, stated_currencies, stated_units
from ews.intake.tables.header import Header
from ews.intake.tables.headings import is_remark, remarks_around
from ews.intake.tables.names import BY_PATTERN, IGNORED, fold, not_loaded, warn_of_unknown
from ews.intake.tables.remarks import is_no_actual, not_actuals
from ews.intake.tables.sections import meanings, misplaced
from ews.intake.tables.telling_columns import with_telling_columns


@dataclass(frozen=True)
class Down:
    """The layout with a header, and one record on each row below it."""

    header: Header

    def read(self, sheet: Sheet, book: Book) -> Records:
        header, above = self.header, sheet.top()[: self.header.position]
        if kind_of(header.known)[0] == "statements":
            header = with_telling_columns(sheet, header, book.problems)
        around = _said_around(sheet, header, book)
        kind = _kind_or_refusal(sheet, header, around, book)
        if kind == "statements":
            header = _with_remarks(sheet, header, book)
        columns, stand_ins = _chosen_columns(sheet, header, kind, book)
        body, notes = body_under(sheet, header, book, ["name"] if kind == "companies" else DATING)
        if kind == "statements":
            body = actual_rows(sheet, header, body, book)
        labels = {name: header.labels[at] for name, at in columns.items()}
        if (
            len(notes)
            and notes.index[0] == sheet.cells.index[header.position + 1]
            and is_units_row(notes.iloc[0])
        ):
            labels = {name: _with_unit(labels[name], notes.iloc[0, at]) for name, at in columns.items()}
            notes = notes.iloc[1:]
        cells = pd.DataFrame({name: body[at] for name, at in columns.items()}, index=body.index)
        titles = [row for row in above if sum(map(is_remark, row)) < 2]
        records = Records(
            kind,
            cells.assign(**{name: value for name, value in around.items() if name not in cells}),
            body.index.to_numpy(),
            sheet.name,
            labels,
            captions=captions(sheet, [*titles, *notes.to_numpy().tolist()]),
            titles=captions(sheet, above)[1:],
            misshapen=misshapen_rows(sheet, header, body),
            columns={name: sheet.first_column + at for name, at in columns.items()},
            reading=_described(kind, sheet.cells.index[header.position], around),
        )
        _fill_gaps(records, body, stand_ins, sheet.first_column)
        return records


def _said_around(sheet: Sheet, header: Header, book: Book) -> dict[str, str]:
    """The company and the period or day that titles and flags give, where no column does."""
    above, known, kind = sheet.top()[: header.position], header.known, kind_of(header.known)[0]
    around: dict[str, str] = {}
    if kind == "statements":
        if not known & set(IDENTITY):
            around |= book.company(sheet, above)
        if not known & set(TIMING) and (period := book.period(sheet, above)):
            around["period"] = period
    elif book.options.company and not known & set(IDENTITY):
        around["company_id"] = book.options.company
        book.problems.applied.add("company")
    # A `date` may be each facility's own, so the title comes before it.
    if kind == "exposures" and not known & {"as_of", "period"} and (day := book.day(above)):
        around["as_of"] = day
    if around.keys() & {"period", "as_of"}:
        book.problems.applied.add("period")
    return around


def _kind_or_refusal(sheet: Sheet, header: Header, around: dict[str, str], book: Book) -> str:
    """The kind of table that the header and what is said `around` it make. Refuses any other."""
    kind, lacking = kind_of(header.known | set(around))
    if not lacking:
        return kind
    unknown = [label for label, name in zip(header.labels, header.names, strict=True) if label and not name]
    cause = message(
        "the header is not that of companies, statements or events; for {kind:s} it lacks ", kind=kind
    )
    cause += joined(message(" and "), lacking)
    if unknown:
        cause += "; " + not_loaded("columns", unknown, COLUMNS[kind])
    raise book.problems.refuse(cause, sheet.place(header.position))


def _described(kind: str, row: int, around: dict[str, str]) -> list[str]:
    """The account of the table's layout, for a dry run."""
    return [
        message("{kind:s} down the rows, under the header in row {index}", kind=kind, index=row),
        *(
            message("{name} is {value!r} for every row", name=name, value=value)
            for name, value in around.items()
        ),
    ]


def _with_unit(label: str, unit: str) -> str:
    return label if unit in label else f"{label} ({unit})"


def _with_remarks(sheet: Sheet, header: Header, book: Book) -> Header:
    """Leaves out the amounts that are no actuals or are in a second currency. Labels gain their units."""
    rows = [row if sum(map(bool, row)) > 1 or not row[0] else [""] * len(row) for row in sheet.top()]
    remarks = remarks_around(rows, header.position, -1)
    labels, names, plans, lines = list(header.labels), list(header.names), [], []
    meant = meanings(labels, book.names, printed=False)
    for at, (label, name, remark) in enumerate(zip(header.labels, header.names, remarks, strict=True)):
        if name in AMOUNTS and is_unit(remark):
            labels[at] = f"{label} ({remark})"
        if (name in AMOUNTS and is_no_actual(remark)) or (not name and is_no_actual(label)):
            names[at] = IGNORED
            plans.append(f"{label} {remark}".strip())
        elif name in AMOUNTS and (meaning := meant[at]) and meaning[0] != name:
            names[at] = meaning[0]
            lines.append(label)
    if plans:
        book.problems.warn(not_actuals(plans), Place(sheet.name))
    if lines:
        book.problems.warn(misplaced(lines), Place(sheet.name))
    return _in_one_currency(Header(header.position, labels, names), sheet, book)


def _in_one_currency(header: Header, sheet: Sheet, book: Book) -> Header:
    """Keeps the amounts in the currency asked for, or else in that of most columns, or else in the usual."""
    amounts = [at for at, name in enumerate(header.names) if name in AMOUNTS]
    currencies = {at: code for at in amounts for code in stated_currencies([header.labels[at]])}
    counts = Counter(currencies.values())
    kept = max(
        counts, key=lambda code: (code == book.options.currency, counts[code], code == USUAL), default=""
    )
    others = [at for at, code in currencies.items() if code != kept]
    if others:
        cause = message(
            "not in {currency}, so not loaded: {names}; --currency chooses another",
            currency=kept,
            names=some_of([repr(header.labels[at]) for at in others]),
        )
        book.problems.warn(cause, Place(sheet.name))
    names = [IGNORED if at in others else name for at, name in enumerate(header.names)]
    return Header(header.position, header.labels, names)


def _chosen_columns(
    sheet: Sheet, header: Header, kind: str, book: Book
) -> tuple[dict[str, int], list[tuple[str, int]]]:
    """The column with the most exact label for each name, and the others that may fill its gaps."""
    named = {at: name for at, name in enumerate(header.names) if name and name in COLUMNS[kind]}
    ranks = {at: (book.names.ranked(header.labels[at]) or ("", 0))[1] for at in named}
    below = sheet.cells.iloc[header.position + 1 :]
    columns: dict[str, int] = {}
    stand_ins = []
    for at in sorted(named, key=ranks.__getitem__):
        name = named[at]
        first = columns.setdefault(name, at)
        if first == at or name in CHECK_LINES or below[first].equals(below[at]):
            continue
        label, chosen = header.labels[at], header.labels[first]
        are_alike = fold(label) == fold(chosen)
        if ranks[first] == ranks[at] and (are_alike or ranks[at] < BY_PATTERN):
            book.problems.add(_appears_twice(name, are_alike), sheet.place(header.position, label))
            continue
        fills_gaps = name in AMOUNTS and _may_fill_gaps(below[at], below[first], label, chosen)
        if fills_gaps:
            stand_ins.append((name, at))
        book.problems.warn(_gives_way(name, label, chosen, fills_gaps), Place(sheet.name))
    warn_of_unknown("columns", _unknown_labels(header, below, kind), COLUMNS[kind], book.problems, sheet.name)
    return dict(sorted(columns.items(), key=lambda column: column[1])), stand_ins


def _appears_twice(name: str, are_alike: bool) -> str:
    """The fault of two equally exact columns. A mapping cannot tell apart labels that `are_alike`."""
    advice = message("rename one") if are_alike else message("rename one, or ignore it with --mapping")
    return message("the column {name} appears more than once; {advice}", name=name, advice=advice)


def _gives_way(name: str, label: str, chosen: str, fills_gaps: bool) -> str:
    """The warning that the column `label` gives way to the more exact `chosen`."""
    if fills_gaps:
        return message(
            "{label!r} gives {name} only where {labels!r} is empty", label=label, labels=chosen, name=name
        )
    return message(
        "{label!r} is not loaded, because {labels!r} gives {name}", label=label, labels=chosen, name=name
    )


def _unknown_labels(header: Header, below: pd.DataFrame, kind: str) -> list[str]:
    """The labels of the columns that such a table has no use for. One with no label counts if filled."""
    return [
        label or message("column {at:d}, which has no name", at=at + 1)
        for at, (label, name) in enumerate(zip(header.labels, header.names, strict=True))
        if name not in (*COLUMNS[kind], IGNORED) and (label or (below[at] != "").any())
    ]


def _may_fill_gaps(lesser: pd.Series, chosen: pd.Series, label: str, chosen_label: str) -> bool:
    """Whether a less exact column has figures for the chosen one's gaps, in the same unit.

    Two that mostly differ where both are filled are different lines.
    """
    both = (lesser != "") & (chosen != "")
    has_more = ((lesser != "") & (chosen == "")).any()
    is_same_line = 2 * (lesser[both] != chosen[both]).sum() <= both.sum()
    return bool(has_more and is_same_line and stated_units([label]) == stated_units([chosen_label]))


def _fill_gaps(records: Records, body: pd.DataFrame, stand_ins: list[tuple[str, int]], offset: int) -> None:
    """Fills the records' empty cells from the stand-in columns, and notes where each came from."""
    if not stand_ins:
        return
    names = list(dict.fromkeys(name for name, _ in stand_ins))
    records.cell_rows = pd.DataFrame(dict.fromkeys(names, records.rows), body.index)
    records.cell_columns = pd.DataFrame({name: records.columns[name] for name in names}, body.index)
    for name, at in stand_ins:
        gaps = records.cells[name] == ""
        records.cells.loc[gaps, name], records.cell_columns.loc[gaps, name] = body.loc[gaps, at], offset + at
