"""The national report's tables."""

from collections.abc import Sequence
from typing import NamedTuple

from ews.core.language import UNKNOWN, Language
from ews.national import sentences
from ews.national.measures import INDICATORS, MAIN_INDICATORS
from ews.national.picture import Condition, Picture
from ews.national.proceedings import Count
from ews.national.verdict import Reading

BILLION = 1e6  # in thousands


class Cell(NamedTuple):
    text: str
    kind: str = "number"  # its classes in the style sheet


class Table(NamedTuple):
    """A table of the national report, already written as text."""

    caption: str
    header: list[Cell]
    rows: list[list[Cell]]
    note: str = ""


def _value(reading: Reading, say: Language) -> Cell:
    """A reading's cell, marked if the reading is weak."""
    return Cell(say.percent(reading.value), "number weak" if reading.is_weak else "number")


def of_industries(
    caption: str, picture: Picture, conditions: Sequence[Condition], say: Language, note: str = ""
) -> Table:
    """A table with a row for each industry: its verdict, size and two main readings."""
    year = picture.year or 0
    header = [
        *(Cell(say("Industry"), "name"), Cell(say("Verdict"), "")),
        *map(Cell, (say("Firms"), say("Revenue, bn PLN"))),
        *map(Cell, (say("No profit"), say("Usually"), say("Forecast {year}", year=year + 1))),
        *map(Cell, (say("Net margin"), say("Usually"))),
    ]
    return Table(caption, header, [_industry_row(picture, each, year, say) for each in conditions], note)


def _industry_row(picture: Picture, condition: Condition, year: int, say: Language) -> list[Cell]:
    """One industry's cells. Its name bears its year if that is not the table's."""
    name = sentences.label(picture, condition.industry, say)
    row = [
        Cell(name if condition.year == year else f"({condition.year}) {name}", "name"),
        Cell(sentences.verdict(condition, say), f"verdict {condition.verdict}"),
        Cell(say.number(condition.firms)),
        Cell(say.number(condition.revenue and condition.revenue / BILLION, 1)),
    ]
    loss, margin = map(condition.readings.get, MAIN_INDICATORS)
    ahead = loss.forecast if loss and loss.year == year else None
    forecast = Cell(say.percent(ahead.value) if ahead else UNKNOWN)
    return [*row, *_with_usual(loss, say), forecast, *_with_usual(margin, say)]


def _with_usual(reading: Reading | None, say: Language) -> list[Cell]:
    """The cells of a reading and of its usual value; dashes if there is no reading."""
    return [_value(reading, say), Cell(say.percent(reading.usual))] if reading else [Cell(UNKNOWN)] * 2


def of_indicators(condition: Condition, say: Language) -> Table:
    """A table with a row for each of one industry's indicators."""
    header = [
        Cell(say("Measure"), "name"),
        *map(Cell, (say("Year"), say("Value"), say("A year before"), say("Usually"), say("Whole economy"))),
        Cell(say("A year on, with its 80% range")),
    ]
    rows = [
        [
            Cell(say(INDICATORS[name].name), "name"),
            Cell(str(reading.year)),
            _value(reading, say),
            Cell(say.percent(reading.history.get(reading.year - 1))),
            Cell(say.percent(reading.usual)),
            Cell(say.percent(reading.economy)),
            Cell(sentences.interval(reading.forecast, say)),
        ]
        for name, reading in condition.readings.items()
    ]
    return Table(say("The measures"), header, rows)


def of_proceedings(
    caption: str, picture: Picture, counts: Sequence[Count], say: Language, note: str
) -> Table:
    """A table with a row for each industry's count of proceedings, and its rate."""
    header = [
        Cell(say("Industry"), "name"),
        *map(Cell, (say("Year to"), say("Number"), say("A year before"), say("Active firms of every size"))),
        Cell(say("Per 10,000 of them")),
    ]
    rows = [
        [
            Cell(sentences.label(picture, count.industry, say), "name"),
            Cell(say.quarter(count.until)),
            Cell(say.number(count.count)),
            Cell(say.number(count.year_before)),
            Cell(say.number(count.active)),
            Cell(say.number(count.rate and count.rate * sentences.RATE_PER, 1)),
        ]
        for count in counts
    ]
    return Table(caption, header, rows, note)
