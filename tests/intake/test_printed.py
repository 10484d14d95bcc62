"""Statements as analysts type them and vendors export them."""

import io
import zipfile

import pytest

from ews.core.errors import EwsError
from ews.intake.containers.sources import Finder, Source
from ews.intake.tables.names import suggestion
from ews.intake.tables.synonyms import SYNONYMS
from tests.intake.reading import read, rows, workbook

ALFA = "Alfa sp. z o.o., KRS 0000999901"
BALANCE = [["Pozycja", 2023, 2024], ["Aktywa razem", 9000, 8000], ["Kapitał własny", 400, 500]]
INCOME = [["Pozycja", 2023, 2024], ["Przychody", 18000, 20000], ["Zysk netto", 30, 40]]


def test_a_cover_sheet_speaks_for_the_whole_workbook_wherever_it_stands():
    cover = [["Company", "Alfa"], ["KRS", "0000999901"], ["All amounts in EUR"]]
    found = read(workbook(Stan=BALANCE, CF=INCOME, Opis=cover))
    assert rows(found, "company_id", "currency", "total_assets", "revenue")[1] == ["0000999901", "EUR", 8, 20]


def test_a_sheet_is_a_company_only_if_it_repeats_the_others():
    assert read(workbook(Alfa=BALANCE, Beta=BALANCE))["company_id"].tolist() == [
        "Alfa",
        "Alfa",
        "Beta",
        "Beta",
    ]
    with pytest.raises(EwsError, match="give --company"):
        read(workbook(Stan=BALANCE, Obroty=INCOME))


def test_two_units_in_a_workbook_settle_nothing_for_a_third_sheet():
    with pytest.raises(EwsError, match="both ones and thousands"):
        read(
            workbook(
                Bilans=[[ALFA], ["w złotych"], *BALANCE],
                CF=[["w tys. zł"], ["", 2024], ["Amortyzacja", 1]],
                RZiS=INCOME,
            )
        )


@pytest.mark.parametrize(
    ("title", "header", "expected"),
    [
        ("za okres od 01.01.2025 do 30.09.2025", "30.09.2025;30.09.2024", [("2024Q3", 9), ("2025Q3", 9)]),
        (
            "for the nine months ended 30 September 2025",
            "30.09.2025;31.12.2024",
            [("2024Q4", 12), ("2025Q3", 9)],
        ),
        ("za okres 01.01.2024-30.06.2024", "31.03.2024;30.06.2024", [("2024Q1", 3), ("2024Q2", 3)]),
        ("for the year ended 31 March 2025", "Current year;Prior year", [("2024Q1", 12), ("2025Q1", 12)]),
        ("na dzień 31 grudnia 2024 r.", "Rok bieżący;Rok ubiegły", [("2023Q4", 12), ("2024Q4", 12)]),
        ("za I półrocze 2025", "Nota;Kwota", [("2025Q2", 6)]),
        ("od początku roku do końca września 2025 r.", "Nr wiersza;W tys. zł", [("2025Q3", 9)]),
        ("", "3 months ended 30.09.2025;9 months ended 30.09.2025", [("2025Q3", 9)]),
        ("", "2024/Q4 (mar 24);O4K (mar 24)", [("2024Q1", 3)]),
        ("", "2024A;2025E", [("2024Q4", 12)]),
        ("", "Wykonanie 2024;Budżet 2025", [("2024Q4", 12)]),
        ("", "2024;2024 (%)", [("2024Q4", 12)]),
        ("", "2024;2099", [("2024Q4", 12)]),
    ],
)
def test_titles_and_headings_give_the_periods_and_their_spans(title, header, expected):
    found = read(f"{ALFA}\nRachunek {title}\nPozycja;{header}\nPrzychody;1500;1700\nZysk netto;30;20\n")
    assert list(map(tuple, rows(found, "period", "months"))) == expected


@pytest.mark.parametrize(
    "content",
    [
        f"{ALFA}\n;Actual;Forecast\nItem;2024;2025\nTotal assets;10;99\n",
        f"{ALFA}\nItem;2024;2025\n;Actual;Forecast\nTotal assets;10;99\n",
        "id;year;scenario;total assets\na;2024;Actual;10\na;2025;Forecast;99\n",
        "id;period;total assets\na;2024;10\na;2025 Forecast;99\n",
        "id;total assets 2024;total assets 2025 Forecast\na;10;99\n",
        f"{ALFA}\nItem;2024\nTotal assets;10\nForecast\nItem;2025\nTotal assets;99\n",
        workbook(Bilans=[[ALFA], ["", 2024], ["Assets", 10]], Dalej=[["", "2025 Forecast"], ["Assets", 99]]),
        workbook(Bilans=[[ALFA], ["", 2024], ["Assets", 10]], Forecast=[["", 2025], ["Assets", 99]]),
    ],
)
def test_a_forecast_is_skipped_and_named_in_every_layout(content):
    found = read(content)
    assert rows(found, "period", "total_assets") == [["2024Q4", 10]]
    assert "Forecast" in found.attrs["warnings"]


@pytest.mark.parametrize("label", ["Początek", "Data zatwierdzenia", "Date of audit"])
def test_another_row_of_dates_is_no_header(label):
    content = f"Data bilansowa;2024-03-31;2024-06-30\n{label};2024-01-01;2024-04-01\nPrzychody;100;200\n"
    assert rows(read(content, company="a"), "period", "revenue") == [["2024Q1", 100], ["2024Q2", 200]]


@pytest.mark.parametrize(
    ("lines", "item", "value"),
    [
        (
            "Przychody;90|Koszt własny sprzedaży;60|Zysk brutto;30|Zysk operacyjny;7|Zysk brutto;5",
            "pretax_profit",
            5,
        ),
        ("Przychody;90|Zysk operacyjny;7|Zysk brutto;5|Zysk netto;4", "pretax_profit", 5),
        ("Aktywa trwałe;60|Należności;1|Aktywa obrotowe;40|Należności;20", "receivables", 20),
        ("Aktywa trwałe;60|Zapasy;9|Należności;20|Aktywa obrotowe;40", "receivables", 20),
        (
            "Trade receivables;1|Total non-current assets;6|Trade receivables;20|Total current assets;40",
            "receivables",
            20,
        ),
        ("Zapasy;9|Przepływy z działalności operacyjnej;|Zysk netto;4|Korekty;|Zapasy;-3", "inventory", 9),
        (
            "Zobowiązania długoterminowe;9|Kredyty i pożyczki;7|"
            "Zobowiązania krótkoterminowe;5|Kredyty i pożyczki;2",
            "long_term_debt",
            7,
        ),
        ("Equity attributable to owners of the parent;39|Non-controlling interests;1", "equity", 40),
    ],
)
def test_a_line_means_what_its_neighbours_say(lines, item, value):
    assert read(f"{ALFA}\nPozycja;2024\n" + lines.replace("|", "\n"))[item].tolist() == [value]


@pytest.mark.parametrize(
    "content",
    [
        "id;Aktywa razem 2024\n;zł\na;9000\n",
        "id;rok;pozycja;wartość\n;;;zł\na;2024;Aktywa razem;9000\n",
        f"{ALFA}\nPozycja;2024;2024\n;zł;%\nAktywa razem;9000;100\n",
        f"{ALFA}\nw tysiącach\nPozycja;2024;2024\n;PLN;EUR\nAktywa razem;9;2\n",
        f"{ALFA}\nPozycja;j.m.;2024\nAktywa razem;zł;9000\n",
    ],
)
def test_units_under_or_beside_any_header(content):
    assert read(content)["total_assets"].tolist() == [9]


def test_one_item_in_two_units_is_refused():
    with pytest.raises(EwsError, match="total_assets comes in several units"):
        read("id;Pozycja;j.m.;2024\na;Aktywa razem;zł;9000\nb;Aktywa razem;tys. zł;9\n")


def test_a_suggestion_mends_only_a_misspelling():
    assert "total_assets" in suggestion("Aktywa razme", SYNONYMS)
    others = (
        "Koszty sprzedaży",
        "Przychody finansowe",
        "Należności długoterminowe",
        "Aktywa finansowe",
        "NIP",
    )
    assert [suggestion(label, SYNONYMS) for label in others] == [""] * len(others)


@pytest.mark.parametrize(
    "content",
    [
        f"{ALFA}\n;tys. EUR;tys. PLN\nPozycja;2024;2024\nAktywa razem;10;43\n",
        f"{ALFA}\nPozycja;2024;\n;tys. EUR;tys. PLN\nAktywa razem;10;43\n",
        "id;rok;Aktywa razem (tys. EUR);Aktywa razem (tys. PLN)\na;2024;10;43\n",
        "id;rok;Aktywa razem;waluta\na;2024;10;EUR\na;2024;43;PLN\n",
        "id;Total assets th EUR 2024;Total assets th PLN 2024\na;10;43\n",
    ],
)
def test_of_two_currencies_one_is_read(content):
    assert rows(read(content), "currency", "total_assets") == [["PLN", 43]]
    assert rows(read(content, currency="EUR"), "currency", "total_assets") == [["EUR", 10]]


def test_a_group_is_not_mixed_with_its_parent():
    book = workbook(
        Grupa=[[ALFA], ["Dane skonsolidowane"], *INCOME], Bilans=[[ALFA], ["Dane jednostkowe"], *BALANCE]
    )
    assert "revenue" not in read(book)
    assert rows(read(book, sheets=["grupa"]), "filed_as", "revenue")[0] == ["consolidated", 18000]
    with pytest.raises(EwsError, match="there is no sheet 'QC'; there are 'Grupa', 'Bilans'"):
        read(book, sheets=["QC"])


@pytest.mark.parametrize(
    "content",
    [
        ",2024-12-31,2023-12-31\nTotal Liabilities Net Minority Interest,5000.0,4000.0\n"
        "Total Revenue,9000.0,8000.0\n",
        ",Total Liabilities Net Minority Interest,Total Revenue\n"
        "2024-12-31,5000.0,9000.0\n2023-12-31,4000.0,8000.0\n",
        "Ticker;SimFinId;Fiscal Year;Fiscal Period;Report Date;Revenue\n"
        "a;7;2024;FY;2023-12-31;8000\na;7;2025;FY;2024-12-31;9000\n",
        "Ticker;Last avail. year;Turnover th USD Last avail. yr;Turnover th USD Year - 1\na;2024;9;8\n",
        ",id,year,revenue\n0,a,2023,8\n1,a,2024,9\n",
    ],
)
def test_vendors_exports(content):
    found = read(content, company="a")
    assert rows(found, "period", "months", "revenue") == [["2023Q4", 12, 8], ["2024Q4", 12, 9]]


@pytest.mark.parametrize("starts", [True, False])
def test_quarters_of_whole_weeks(starts):
    spans = [
        "2024-01-01,2024-04-21",
        "2024-04-22,2024-07-14",
        "2024-07-15,2024-10-06",
        "2024-10-07,2024-12-29",
    ]
    content = f"id,{'period_start' if starts else 'x'},period,revenue\n" + "".join(
        f"a,{span},1\n" for span in spans
    )
    assert rows(read(content), "period", "months") == [[f"2024Q{n}", 3] for n in (1, 2, 3, 4)]


def test_an_esef_report_is_refused_as_what_it_is():
    report = b'<!DOCTYPE html><html xmlns:ix="http://www.xbrl.org/2013/inlineXBRL"></html>'
    with pytest.raises(EwsError, match=r"ESEF.*xlsx or CSV"):
        read(report)
    package = io.BytesIO()
    with zipfile.ZipFile(package, "w") as archive:
        archive.writestr("alfa/reports/alfa.xhtml", report)
        archive.writestr("alfa/META-INF/catalog.xml", "<catalog/>")
    with pytest.raises(EwsError, match="ESEF"):
        list(Finder().sources(Source("alfa.zip", package.getvalue())))


def test_lines_that_could_not_be_read_are_named_even_under_the_companys_title():
    unreadable = [["KRS 0000999901"], ["Pozycja", "A", "B"], ["Aktywa razem", 5, 6]]
    readable = [["KRS 0000999901"], ["Pozycja", 2024], ["Przychody netto ze sprzedaży", 7]]
    found = read(workbook(Bilans=unreadable, RZiS=readable))
    lines = found.attrs["warnings"].splitlines()
    assert any("Bilans" in line and "no table was recognised" in line for line in lines)
