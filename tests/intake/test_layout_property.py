"""Known statements, in random layouts beside random side sheets, load the same or are refused."""

import os
import random

import pytest

from ews.core.errors import EwsError
from tests.intake.reading import read, workbook

LABELS = {
    "total_assets": ("Aktywa razem", "Total assets"),
    "current_assets": ("B. Aktywa obrotowe", "Current assets"),
    "equity": ("A. Kapitał (fundusz) własny", "Equity"),
    "total_liabilities": ("Zobowiązania i rezerwy", "Total liabilities"),
    "revenue": ("Przychody netto ze sprzedaży", "Revenue"),
    "net_profit": ("Zysk (strata) netto", "Net profit"),
}
UNITS = {
    1000: ("w złotych", "in PLN"),
    1: ("w tys. zł", "PLN '000"),
    0.001: ("w mln zł", "in millions of PLN"),
}
EXTRAS = (("Plan 2025", "Budget 2025"), ("Zmiana %", "Change"), ("Nota", "Note"), ("2024 struktura", "2025F"))
YEARS = (2023, 2024)
SEEDS = int(os.environ.get("EWS_TEST_LAYOUTS", 60))
NUMBERED_ON_BOTH_SIDES = 199


def written(rng, known):
    """The sheets of a workbook."""
    language, factor = rng.randrange(2), rng.choice(list(UNITS))
    unit, place = UNITS[factor][language], rng.choice(["title", "cover", "footnote", "under"])
    years, style = rng.sample(YEARS, 2), rng.choice(["year", "range", "dated", "relative"])
    title = (
        "Sprawozdanie za okres od 01.01.2024 do 31.12.2024",
        "Accounts for the year ended 31 December 2024",
    )
    relative = {2024: ("Rok bieżący", "Current year"), 2023: ("Rok poprzedni", "Previous year")}
    spell = {
        "year": str,
        "range": lambda year: f"01.01.{year}-31.12.{year}",
        "dated": lambda year: f"31.12.{year}",
        "relative": lambda year: relative[year][language],
    }[style]
    extras = [extra[language] for extra in rng.sample(EXTRAS, rng.randrange(3))]
    numbered = rng.random() < 0.3

    def table(items):
        lines = [[("Pozycja", "Item")[language], *map(spell, years), *extras]]
        if place == "under":
            lines.append(["", *[unit] * 2, *[""] * len(extras)])
        for item in items:
            amounts = [round(known[year][item] * factor, 6) for year in years]
            lines.append([LABELS[item][language], *amounts, *(rng.randrange(1, 40) for _ in extras)])
        return [[f"{at}." if at else "Lp.", *line] for at, line in enumerate(lines)] if numbered else lines

    items, shape = list(LABELS), rng.choice(["one", "sheets", "beside", "down"])
    if shape == "down" and style != "relative":
        header = [[("Okres", "Period")[language], *(LABELS[item][language] for item in items)]]
        body = [[spell(year), *(round(known[year][item] * factor, 6) for item in items)] for year in years]
        if place == "under":
            header.append(["", *[unit] * len(items)])
        tables = [header + body]
    elif shape == "beside":
        tables = [
            [left + right for left, right in zip(table(items[:2]), table(items[2:4]), strict=True)],
            table(items[4:]),
        ]
    else:
        tables = [table(items)] if shape == "one" else [table(items[:4]), table(items[4:])]
    said = [["Alfa sp. z o.o., KRS 0000999901"], [title[language]]]
    sheets = dict(
        zip(rng.choice([("Bilans", "RZiS"), ("BS", "Obroty"), ("Sheet1", "CF")]), tables, strict=False)
    )
    if place == "cover":
        sheets["Okładka"] = [*said, [unit]]
    else:
        name = rng.choice(list(sheets))
        above = [*said, [unit]] if place == "title" else said
        below = [[f"Uwagi: kwoty {unit}"]] if place == "footnote" else []
        sheets[name] = above + sheets[name] + below
    if rng.random() < 0.5:
        sheets |= side_sheet(rng, language, [spell(year) for year in years])
    return dict(rng.sample(list(sheets.items()), len(sheets)))


def side_sheet(rng, language, periods):
    """A few of the statement's lines with other figures, some of which may be faulty."""
    name = rng.choice(["Segmenty", "Nota 12", "Wskaźniki", "Ratios"])
    periods = rng.choice([periods, [*periods, "30.06.2024"], ["2019"]])
    lines = [
        [LABELS[item][language], *(rng.choice([rng.randrange(99_000, 999_000), "?"]) for _ in periods)]
        for item in rng.choices(list(LABELS), k=rng.randrange(1, 5))
    ]
    return {name: [["Pozycja", *periods], *lines]}


@pytest.mark.slow
def test_every_layout_gives_the_same_values_or_a_refusal():
    refusals = []
    for seed in (*range(SEEDS), NUMBERED_ON_BOTH_SIDES):
        rng = random.Random(seed)
        known = {
            year: {item: rng.randrange(-500 * (item == "net_profit"), 90_000) for item in LABELS}
            for year in YEARS
        }
        sheets = written(rng, known)
        content = workbook(**sheets)
        if len(sheets) == 1 and seed % 2:
            content = "\n".join(
                "\t".join(f"{cell}e0" if isinstance(cell, float) else str(cell) for cell in row)
                for row in sheets.popitem()[1]
            )
        try:
            found = read(content).set_index("period")
        except EwsError as error:
            refusals.append((seed, str(error)))
            continue
        loaded = found.reindex(columns=["company_id", "months", *LABELS]).to_dict("index")
        expected = {f"{year}Q4": {"company_id": "0000999901", "months": 12, **known[year]} for year in YEARS}
        assert loaded == expected, (seed, sheets)
    assert len(refusals) <= SEEDS // 20, refusals
