"""Tables with a header, and one record on each row below it."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import COLUMNS, IDENTITY, TIMING, kind_of, settle_company
from ews.intake.problems import some_of
from ews.intake.records import Place, Records
from ews.intake.tables.captions import is_unit
from ews.intake.tables.names import IGNORED, Names, not_loaded
from ews.intake.tables.surroundings import Setting
from ews.intake.values.dates import plain
from ews.intake.values.numbers import is_unknown

_NOTE = re.compile(
    r"[*#¹²³]|```|[0-9a-z]\) |\([0-9]+ (?:rows?|wiersz)"
    r"|(?:zrodlo|uwag[ai]|objasnienia|legenda|source|notes?|opracowanie|wygenerowano)\b"
)
_TOTAL = re.compile(
    r"(?:razem|suma|suma koncowa|ogolem|lacznie|srednia|total|totals|grand total|sum|average):?"
)
WORDS_OF_A_SENTENCE = 4


@dataclass(frozen=True)
class Header:
    position: int
    labels: list[str]
    names: list[str | None]  # ours, for each column

    @property
    def known(self) -> set[str]:
        return {name for name in self.names if name and name != IGNORED}


def find_header(sheet: Sheet, names: Names) -> Header | None:
    """The top row that names the most columns; one that also holds numbers is a title."""
    top = sheet.top()
    headers = [
        Header(at, row, settle_company([names.of(cell) for cell in row])) for at, row in enumerate(top)
    ]
    best = max(
        headers, key=lambda header: len(header.known) - sum(map(_is_long_number, header.labels)), default=None
    )
    if best is None or len(best.known) < 2:
        return None
    # A merged cell that spans two header rows keeps its text in the upper one.
    upper = top[best.position - 1] if best.position else best.labels
    labels = [label or above * names.knows(above) for label, above in zip(best.labels, upper, strict=True)]
    # "Jednostka" is a unit or a company, as its first cell shows.
    first = top[min(best.position + 1, len(top) - 1)]
    ours = [
        names.of(label) or ("unit" if plain(label) == "jednostka" and is_unit(cell) else None)
        for label, cell in zip(labels, first, strict=True)
    ]
    return Header(best.position, labels, settle_company(ours))


def _is_long_number(text: str) -> bool:
    return sum(map(str.isdigit, text)) >= 9


def read_down(sheet: Sheet, header: Header, setting: Setting) -> Records | None:
    """None, with the fault noted, if the header is no kind's."""
    above = sheet.top()[: header.position]
    around: dict[str, str] = {}
    if kind_of(header.known)[0] == "statements":
        if not header.known & set(IDENTITY):
            around |= setting.company(sheet, above)
        if not header.known & set(TIMING) and (period := setting.period(sheet, above)):
            around["period"] = period
    elif setting.options.company and not header.known & set(IDENTITY):
        around["company_id"] = setting.options.company
    # An ageing list's `date` may be each invoice's own, so the title comes before it.
    undated = kind_of(header.known)[0] == "invoices" and not header.known & {"as_of", "period"}
    if undated and (day := setting.day(above)):
        around["as_of"] = day
    kind, lacking = kind_of(header.known | set(around))
    if lacking:
        unknown = [
            label for label, name in zip(header.labels, header.names, strict=True) if label and not name
        ]
        setting.problems.add(
            message(
                "the header is not that of companies, statements or events; for {kind:s} it lacks ", kind=kind
            )
            + " and ".join(lacking)
            + (f"; {not_loaded('columns', unknown, COLUMNS[kind])}" if unknown else ""),
            sheet.place(header.position),
        )
        return None

    columns = _chosen_columns(sheet, header, kind, setting)
    labels = {name: header.labels[at] for name, at in columns.items()}
    body, notes = body_under(sheet, header, setting, needed=2 if kind != "companies" else 1)
    if (
        len(notes)
        and notes.index[0] == sheet.cells.index[header.position + 1]
        and _is_units_row(notes.iloc[0])
    ):
        labels = {
            name: f"{labels[name]} ({notes.iloc[0, at]})".removesuffix(" ()") for name, at in columns.items()
        }
        notes = notes.iloc[1:]
    cells = pd.DataFrame({name: body[at] for name, at in columns.items()}, index=body.index)
    return Records(
        kind,
        cells.assign(**{name: value for name, value in around.items() if name not in cells}),
        body.index.to_numpy(),
        sheet.name,
        labels,
        captions=captions(sheet, [*above, *notes.to_numpy().tolist()]),
        misshapen=misshapen_rows(sheet, header, body),
        reading=[
            message(
                "{kind:s} down the rows, under the header in row {index}",
                kind=kind,
                index=sheet.cells.index[header.position],
            ),
            *(
                message("{name} is {value!r} for every row", name=name, value=value)
                for name, value in around.items()
            ),
        ],
    )


def captions(sheet: Sheet, rows: list[list[str]]) -> list[str]:
    return [sheet.name or "", *(" ".join(filter(None, row)) for row in rows)]


def _chosen_columns(sheet: Sheet, header: Header, kind: str, setting: Setting) -> dict[str, int]:
    named = [at for at, name in enumerate(header.names) if name]
    ranks = {at: (setting.names.ranked(header.labels[at]) or ("", 0))[1] for at in named}
    columns: dict[str, int] = {}
    for at in sorted(ranks, key=ranks.__getitem__):
        name, label = header.names[at], header.labels[at]
        if name is None or name not in COLUMNS[kind]:
            continue
        first = columns.setdefault(name, at)
        below = sheet.cells.iloc[header.position + 1 :]
        if first == at or below[first].equals(below[at]):
            continue
        if ranks[first] == ranks[at]:
            cause = message(
                "the column {name} appears more than once; rename one, or ignore it with --mapping", name=name
            )
            setting.problems.add(cause, sheet.place(header.position, label))
        else:
            cause = message(
                "{label!r} is not loaded, because {labels!r} gives {name}",
                label=label,
                labels=header.labels[first],
                name=name,
            )
            setting.problems.warn(cause, Place(sheet.name))
    unknown = [
        label or message("column {at:d}, which has no name", at=at + 1)
        for at, (label, name) in enumerate(zip(header.labels, header.names, strict=True))
        if name not in (*COLUMNS[kind], IGNORED)
        and (label or (sheet.cells[at].iloc[header.position :] != "").any())
    ]
    if unknown:
        setting.problems.warn(not_loaded("columns", unknown, COLUMNS[kind]), Place(sheet.name))
    return dict(sorted(columns.items(), key=lambda column: column[1]))


def body_under(
    sheet: Sheet, header: Header, setting: Setting, needed: int
) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The rows of data, and the rows of notes. Totals and repeats of the header are neither.

    A row is only ever set aside if it lacks its company, its period or (`needed` 1) its name.
    """
    below = sheet.cells.iloc[header.position + 1 :]
    wanted = (IDENTITY, (*TIMING, "due") if needed == 2 else ("name",))
    groups = [[at for at, name in enumerate(header.names) if name in group] for group in wanted]
    lacking = pd.Series(False, below.index)
    for group in filter(None, groups):
        lacking |= (below[group] == "").all(axis=1)
    if sheet.widths is not None:
        lacking |= sheet.widths[header.position + 1 :] < _named_width(header)
    # Where a title gives the period, a total has only its word to give it away.
    first_named = next(at for at, name in enumerate(header.names) if name)
    suspect = lacking | (
        not all(groups) and below[first_named].str.lower().str.fullmatch(_TOTAL.pattern + "|ogółem")
    )

    notes, totals = [], []
    for row, cells in zip(below.index[suspect], below[suspect].to_numpy().tolist(), strict=True):
        filled = [plain(cell) for cell in cells if cell]
        wordy = len(" ".join(filled).split()) >= WORDS_OF_A_SENTENCE and cells[0] and len(filled) == 1
        if _TOTAL.fullmatch(filled[0]):
            totals.append(row)
        elif _NOTE.match(filled[0]) or wordy or _is_units_row(cells):
            notes.append(row)
    same_start = below[below[first_named] == sheet.cells.iloc[header.position, first_named]]
    repeats = same_start.index[(same_start == sheet.cells.iloc[header.position]).all(axis=1)]
    if skipped := sorted([*notes, *totals]):
        setting.problems.warn(
            message("rows taken for notes or totals, so not loaded: {names}", names=some_of(skipped)),
            Place(sheet.name),
        )
    aside = [*skipped, *repeats]
    return (below.drop(aside) if aside else below), below.loc[notes]


def _is_units_row(cells: list[str] | pd.Series) -> bool:
    filled = [cell for cell in cells if not is_unknown(cell)]
    return bool(filled) and all(
        is_unit(cell) or re.fullmatch(r"[(\[].{1,12}[)\]]|[%$€]|szt\.?|os\.?|osoby", cell) for cell in filled
    )


def _named_width(header: Header) -> int:
    return max(at for at, label in enumerate(header.labels) if label) + 1


def misshapen_rows(sheet: Sheet, header: Header, body: pd.DataFrame) -> dict[int, tuple[str, list[str]]]:
    """Lines of text with too few or too many cells, whose values may have slid into the wrong columns."""
    if sheet.widths is None or body.empty:
        return {}
    widths = pd.Series(sheet.widths, sheet.cells.index)[body.index].to_numpy()
    named, stated = _named_width(header), sheet.widths[header.position]
    fitting = (widths >= named) & (widths <= stated)
    # Some programs end every row but the header with a separator.
    usual = Counter(widths.tolist()).most_common(1)[0][0] if not fitting.all() else stated
    if usual == stated + 1 and (widths != stated).all():
        fitting |= (widths == usual) & (body[stated] == "").to_numpy()
    return {
        int(at): (
            message("{widths:d} cells, but the header has {stated:d}", widths=widths[at], stated=stated),
            body.iloc[at, : widths[at]].tolist(),
        )
        for at in np.flatnonzero(~fitting)
    }
