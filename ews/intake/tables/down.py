"""Tables with a header, and one record on each row below it."""

import re
from collections import Counter
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ews.core.currencies import USUAL
from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, COLUMNS, IDENTITY, TIMING, kind_of, settle_company
from ews.intake.problems import some_of
from ews.intake.records import Place, Records
from ews.intake.tables.captions import is_unit, stated_currencies
from ews.intake.tables.headings import is_period, is_remark, remarks_around
from ews.intake.tables.names import IGNORED, Names, not_loaded
from ews.intake.tables.remarks import bare, is_no_actual, is_plan, not_actuals, titles_a_plan
from ews.intake.tables.sections import meanings, misplaced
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
MOST_SCENARIOS = 1000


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
    ours = settle_company(ours)
    if re.fullmatch("|Unnamed: 0|index", labels[0]) and not ours[0]:
        ours[0] = _index_meaning([row[0] for row in top[best.position + 1 :] if row[0]], set(ours))
    return Header(best.position, labels, ours)


def _index_meaning(cells: list[str], others: set[str | None]) -> str | None:
    """pandas writes its index with no name: the rows' numbers, their periods or their companies."""
    if cells and not others & set(TIMING) and others & set(AMOUNTS) and all(map(is_period, cells)):
        return "period"
    if all(cell.isdigit() and len(cell) < 8 for cell in cells):
        return IGNORED
    return "company_id" if not others & set(IDENTITY) and others & set(TIMING) else None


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
        setting.problems.applied.add("company")
    # An ageing list's `date` may be each invoice's own, so the title comes before it.
    undated = kind_of(header.known)[0] == "invoices" and not header.known & {"as_of", "period"}
    if undated and (day := setting.day(above)):
        around["as_of"] = day
        setting.problems.applied.add("period")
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

    if kind == "statements":
        header = _with_remarks(sheet, header, setting)
    columns = _chosen_columns(sheet, header, kind, setting)
    labels = {name: header.labels[at] for name, at in columns.items()}
    body, notes = body_under(sheet, header, setting, needed=2 if kind != "companies" else 1)
    if kind == "statements":
        body = actual_rows(sheet, header, body, setting)
    if (
        len(notes)
        and notes.index[0] == sheet.cells.index[header.position + 1]
        and _is_units_row(notes.iloc[0])
    ):
        labels = {
            name: labels[name] + f" ({unit})" * (unit not in labels[name])
            for name, unit in ((name, notes.iloc[0, at]) for name, at in columns.items())
        }
        notes = notes.iloc[1:]
    cells = pd.DataFrame({name: body[at] for name, at in columns.items()}, index=body.index)
    return Records(
        kind,
        cells.assign(**{name: value for name, value in around.items() if name not in cells}),
        body.index.to_numpy(),
        sheet.name,
        labels,
        captions=captions(
            sheet, [*(row for row in above if sum(map(is_remark, row)) < 2), *notes.to_numpy().tolist()]
        ),
        misshapen=misshapen_rows(sheet, header, body),
        columns={name: sheet.first_column + at for name, at in columns.items()},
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


def _with_remarks(sheet: Sheet, header: Header, setting: Setting) -> Header:
    """Leaves out the amounts that are no actuals or are in a second currency. Labels gain their units."""
    rows = [row if sum(map(bool, row)) > 1 or not row[0] else [""] * len(row) for row in sheet.top()]
    remarks, labels, names = (
        remarks_around(rows, header.position, -1),
        list(header.labels),
        list(header.names),
    )
    skipped: dict[str, list[str]] = {"plans": [], "lines": [], "currencies": []}
    meant = meanings(labels, setting.names, printed=False)
    for at, (label, name, remark) in enumerate(zip(header.labels, header.names, remarks, strict=True)):
        if name in AMOUNTS and is_unit(remark):
            labels[at] = f"{label} ({remark})"
        if is_no_actual(remark if name in AMOUNTS else "" if name else label):
            names[at] = IGNORED
            skipped["plans"].append(f"{label} {remark}".strip())
        elif name in AMOUNTS and not meant[at]:
            names[at] = IGNORED
            skipped["lines"].append(label)
    currencies = {
        at: code
        for at, name in enumerate(names)
        if name in AMOUNTS
        for code in stated_currencies([labels[at]])
    }
    counts = Counter(currencies.values())
    kept = max(
        counts, key=lambda code: (code == setting.options.currency, counts[code], code == USUAL), default=""
    )
    for at in (at for at, code in currencies.items() if code != kept):
        names[at] = IGNORED
        skipped["currencies"].append(labels[at])
    others = message(
        "not in {currency}, so not loaded: {names}; --currency chooses another",
        currency=kept,
        names=some_of([repr(label) for label in skipped["currencies"]]),
    )
    for found, cause in zip(
        skipped.values(), (not_actuals(skipped["plans"]), misplaced(skipped["lines"]), others), strict=True
    ):
        if found:
            setting.problems.warn(cause, Place(sheet.name))
    return Header(header.position, labels, names)


def actual_rows(sheet: Sheet, header: Header, body: pd.DataFrame, setting: Setting) -> pd.DataFrame:
    """Less the rows that their period, or a column such as "Scenario", calls a plan."""
    for at, name in enumerate(header.names):
        if name not in (None, "kind", *TIMING) or len(texts := body[at].unique()) > MOST_SCENARIOS:
            continue
        plans = [text for text in texts if (is_plan(text) if name in TIMING else titles_a_plan(text))]
        if plans:
            setting.problems.warn(not_actuals(plans), Place(sheet.name, column=header.labels[at]))
            body = body[~body[at].isin(plans)]
        if name in TIMING and (marked := {text: bare(text) for text in texts if bare(text) != text}):
            body = body.copy()
            body[at] = body[at].replace(marked)
    return body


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
    if not all(groups) and len(header.known) > 1:
        lacking |= (below != "").sum(axis=1) == 1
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
