"""Columns of a table of statements whose name is unknown, but which change what its figures mean.

Such a column gives the currency, the unit, the period or the kind of statement. It is understood by
its cells, or it stops the load.
"""

import re
from collections.abc import Callable, Collection

from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import TIMING
from ews.intake.problems import Problems, some_of
from ews.intake.tables.captions import is_unit, stated_currencies, stated_units
from ews.intake.tables.header import Header
from ews.intake.tables.headings import is_period
from ews.intake.tables.names import fold
from ews.intake.tables.remarks import is_actual, is_consolidated, is_plan
from ews.intake.values import cells
from ews.intake.values.numbers import is_unknown

MOST_CELLS_TRIED = 200
# Labels that promise one of them, and our name for it.
_TELLING_LABELS = {
    "currency": r"(?:kod |symbol )?walut[a-z]*(?: \w+)?|(?:\w+ )?(?:currency|ccy|curr)(?: \w+)?",
    "unit": r"jednostka (?:kwot|danych|miary|wartosci)|(?:amounts? )?(?:scale|multiplier)|mnoznik",
    "months": r"(?:typ|rodzaj|dlugosc) (?:okresu|danych|raportu)|(?:report|statement|data) type"
    r"|period (?:length|months)|(?:liczba |ilosc |za )?(?:miesiecy|mies)|frequency|duration|okresowosc",
    "period": r"(?:okres|period|kwartal|quarter|polrocze) (?:danych|raportu|sprawozdania|name|label|code|id)"
    r"|(?:za|report|fiscal|statement) (?:okres|period|quarter)|okresy|periods|quarters|polrocze",
}


def with_telling_columns(
    sheet: Sheet, header: Header, problems: Problems, taken: Collection[int] = ()
) -> Header:
    """The header, with our names for the unknown columns whose cells show their meaning.

    The `taken` ones are already understood otherwise.
    """
    names = list(header.names)
    # "Report Date" beside a quarter is the day on which that closed, or was published, as a `date` is.
    if "as_of" in names and "quarter" in names and not {"date", "period"} & set(names):
        names[names.index("as_of")] = "date"
    for at, (label, name) in enumerate(zip(header.labels, header.names, strict=True)):
        if name not in (None, "kind") or at in taken or not label:
            continue
        distinct = sheet.cells[at].iloc[header.position + 1 :].unique()[:MOST_CELLS_TRIED]
        texts = [text for text in distinct if not is_unknown(text) and text != label]
        if not texts:
            continue
        promised = next(
            (ours for ours, words in _TELLING_LABELS.items() if re.fullmatch(words, fold(label))), None
        )
        meaning = _meaning(texts, promised or name, set(names))
        if meaning and meaning not in names:
            names[at] = meaning
        elif promised and promised not in names and not meaning and not all(map(_is_scenario, texts)):
            cause = message(
                "this column seems to change what the figures mean, but {names} is not understood; "
                "correct it, or with --mapping name it {name} or ignore it",
                names=some_of([repr(text[:40]) for text in texts], 3),
                name=promised,
            )
            problems.add(cause, sheet.place(header.position, label))
    return Header(header.position, header.labels, names)


def _meaning(texts: list[str], promised: str | None, known: set[str | None]) -> str | None:
    """What all of a column's cells are. Some could be anything, unless the label `promised` a meaning."""
    if all(is_unit(text) and stated_units([text]) for text in texts):
        return "unit"
    if all(len(text) <= len("euro") and stated_currencies([text]) for text in texts):
        return "currency"
    if all(len(text) < 30 and is_consolidated(text) is not None for text in texts):
        return "filed_as"
    are_named_periods = all(re.search("[A-Za-z]", text) and is_period(text) for text in texts)
    if are_named_periods and not known & {"quarter", "month"}:
        return "quarter" if "date" in known else "period"
    return _promised_meaning(texts, promised, known)


def _promised_meaning(texts: list[str], promised: str | None, known: set[str | None]) -> str | None:
    """The meaning that a label promised, if all the cells can be read so."""
    parsers: dict[str | None, tuple[str, Callable[[str], object]]] = {
        "currency": ("currency", cells.currency),
        "unit": ("unit", cells.unit),
        "months": ("months", cells.months),
        "kind": ("months", _span_word),
    }
    if promised in parsers and all(_parses(parsers[promised][1], text) for text in texts):
        return parsers[promised][0]
    if promised == "period" and "year" in known and all(is_period(f"{text} 2000") for text in texts):
        return "quarter"
    if promised == "period" and not known & set(TIMING) and all(map(is_period, texts)):
        return "period"
    return None


def _span_word(text: str) -> int:
    """The months in a word such as "roczne". A column called "Type" may hold any numbers, so those fail."""
    return cells.months(text if re.search("[A-Za-z]{2}|[0-9]M", text) else "")


def _parses(parser: Callable[[str], object], text: str) -> bool:
    try:
        parser(text)
    except ValueError:
        return False
    return True


def _is_scenario(text: str) -> bool:
    """Whether the cell calls its row a plan or actuals."""
    return is_plan(text) or is_actual(text)
