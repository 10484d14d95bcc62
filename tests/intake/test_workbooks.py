"""Whole files in unusual shapes: finding the table, and naming its lines and columns."""

import io
import json

import openpyxl
import pytest

from ews.core.errors import EwsError
from ews.intake.options import Unit
from ews.intake.tables.names import IGNORED, fold
from tests.intake.reading import read, rows, workbook
from tests.intake.statements import ALFA, printed


def test_the_cases_load_to_their_values(data):
    folder = data.parent / "cases" / "workbooks"
    cases = json.loads((folder / "expected.json").read_text())
    statements = {name: case for name, case in cases.items() if case["table"] == "statements"}
    assert len(statements) > 15
    for name, case in statements.items():
        flags = dict(zip(case["flags"][::2], case["flags"][1::2], strict=True))
        options = {"company": flags.get("--company"), "sheets": list(filter(None, [flags.get("--sheet")]))}
        if name == "stray_cell_far_away.xlsx":
            with pytest.raises(EwsError, match=r"limit of 100,000,000 cells; .* stray cell"):
                read((folder / name).read_bytes(), name)
            continue
        found = read((folder / name).read_bytes(), name, **options)
        for wanted in case["values"]:
            own = found[found["period"] == wanted["period"]]
            own = own[own["company_id"] == wanted["company_id"]] if "company_id" in wanted else own
            (value,) = own[wanted["column"]]
            assert (str(value) if wanted["column"] == "published" else value) == wanted["value"], (
                name,
                wanted,
            )
        assert not found["period"].isin([each["period"] for each in case.get("absent", [])]).any()


def test_a_file_with_semicolons_that_a_spreadsheet_saved_again_by_commas():
    content = '"id;""period"";""Selling"," general"";""Total assets""",,\na;2024;1;5,5,,\n'
    assert read(content)["total_assets"].tolist() == [5.5]


@pytest.mark.parametrize(
    ("label", "cell", "column", "value"),
    [
        ("Waluta raportu", "EUR", "currency", "EUR"),
        ("Dane w", "mln zł", "revenue", 5000),
        ("Typ", "roczne", "months", 12),
        ("Długość okresu", "9", "months", 9),
        ("Wariant", "skonsolidowane", "filed_as", "consolidated"),
        ("Za", "I-IX 2024", "months", 9),
    ],
)
def test_an_unknown_column_is_understood_by_its_cells(label, cell, column, value):
    assert read(f"id;data;{label};przychody\na;30.09.2024;{cell};5\n")[column].tolist() == [value]


def test_one_that_is_not_stops_the_load_until_it_is_ignored():
    content = "id;rok;Waluta kwot;Typ spółki;przychody\na;2024;obca;mała;5\n"
    with pytest.raises(EwsError, match=r"column Waluta kwot: .*'obca' is not understood.*or ignore it"):
        read(content)
    assert read(content, mapping={fold("Waluta kwot"): IGNORED})["revenue"].tolist() == [5]


@pytest.mark.parametrize(
    ("title", "number_format", "options", "revenue"),
    [
        ("w tys. zł", "#,##0,", {}, 13100),
        ("w mln zł", '0.0,,;(0.0,,);"-"', {}, 13100),
        ("", '#,##0.0,," mln"', {}, 13100),
        ("w złotych", '#,##0,"tys."', {}, 13100),
        ("", "#,##0,", {"unit": Unit.ONES}, 13100),
        ("", "#,##0.00", {"unit": Unit.ONES}, 13100),
    ],
)
def test_a_format_that_shows_thousands(title, number_format, options, revenue):
    book = openpyxl.load_workbook(
        io.BytesIO(workbook(RZiS=[[ALFA], [title], ["", 2024], ["Przychody", 13_100_000]]))
    )
    book["RZiS"]["B4"].number_format = number_format
    book.save(content := io.BytesIO())
    assert read(content.getvalue(), **options)["revenue"].tolist() == [revenue]


def test_companies_across_with_their_periods():
    content = "Firma;Alfa SA;;Beta SA;\nPozycja;2023;2024;2023;2024\nZysk netto;1;2;3;4\n"
    assert rows(read(content), "company_id", "period", "net_profit") == [
        ["Alfa SA", "2023Q4", 1],
        ["Alfa SA", "2024Q4", 2],
        ["Beta SA", "2023Q4", 3],
        ["Beta SA", "2024Q4", 4],
    ]


def test_a_label_that_ends_in_a_companys_name_names_no_column():
    lines = "Item;Pozycja;2023;2024", "Revenue;Przychody;5;6", "Share of Beta S.A.;Udział w Beta S.A.;1;2"
    assert rows(read(printed(*lines)), "company_id", "revenue") == [["0000999901", 5], ["0000999901", 6]]


def test_a_label_in_the_second_language_fills_a_gap_but_never_rivals_the_first():
    lines = ["Przychody;Revenue;90", "Koszt własny sprzedaży;COGS;60", "Koszty handlowe;Cost of sales;7"]
    lines += ["Zysk operacyjny;EBITDA less D&A;9", "Zysk brutto;Result;8", "Na czysto;Net profit;5"]
    assert rows(read(printed("Pozycja;Item;2024", *lines)), "cost_of_sales", "net_profit") == [[60, 5]]


def test_a_web_page_saved_as_a_workbook():
    page = f"""<!DOCTYPE html><title>NIP 1111111111</title><h1>{ALFA}</h1><table>
        <tr><th rowspan="2">Pozycja<th colspan="2">2024<tr><th>I kw.<th>II kw.
        <tr><td>Zysk&nbsp;<b>netto</b><td>1&nbsp;200,5<td>(30)</table>"""
    found = read(page.encode("cp1250"), "a.xls")
    assert rows(found, "company_id", "period", "net_profit") == [
        ["0000999901", "2024Q1", 1200.5],
        ["0000999901", "2024Q2", -30],
    ]


@pytest.mark.parametrize(
    ("header", "cells", "amount"),
    [("id;rok;przychody", "2024;", "revenue"), ("id;ekspozycja", "", "exposure")],
)
def test_a_currency_beside_a_number_is_kept(header, cells, amount):
    found = read(f"{header}\na;{cells}1,2 mln EUR\nb;{cells}5\n")
    assert rows(found, amount, "currency") == [[1200, "EUR"], [5, None]]


def test_an_exposures_own_currency_outranks_its_headings():
    assert read("id;ekspozycja (tys. zł)\na;1,2 mln EUR\nb;5\n")["currency"].tolist() == ["EUR", "PLN"]


def test_a_statement_with_amounts_in_two_currencies_is_refused():
    with pytest.raises(EwsError, match="row 2: its amounts are in several currencies"):
        read("id;rok;przychody;aktywa razem\na;2024;1 mln EUR;4 mln zł\n")
