from datetime import date

import pytest

from ews.core.errors import EwsError
from tests.intake.reading import read, rows, workbook

BALANCE_SHEET = [
    ["Alfa SA, NIP 526-025-02-74"],
    ["Lp.", "AKTYWA (w złotych)", "Nota", date(2023, 9, 30), date(2022, 12, 31), "Zmiana 2023/2022"],
    ["A.", "Aktywa trwałe", 1, 4000, 3000, 0.33],
    ["I.", "Wartości niematerialne i prawne", None, 2010, 1995],
    ["B.", "Aktywa obrotowe", 2, 6000, 5000],
    [None, "Aktywa razem", None, 10_000, 8000],
    ["Lp.", "PASYWA", "Nota", date(2023, 9, 30), date(2022, 12, 31)],
    ["A.", "Kapitał (fundusz) własny", None, 7000, 6000],
    ["V.", "Zysk (strata) z lat ubiegłych", None, 500, 0],
    ["VI.", "Zysk (strata) netto", None, 999, 999],
    ["B.", "Zobowiązania i rezerwy na zobowiązania", None, 3000, 2000],
    [None, "Pasywa razem", None, 10_000, 8000],
]
INCOME_STATEMENT = [
    ["w złotych"],
    ["Wyszczególnienie", "od 01.07.2023", "od 01.01.2023", "od 01.01.2022"],
    [None, "do 30.09.2023", "do 30.09.2023", "do 31.12.2022"],
    ["A. Przychody netto ze sprzedaży i zrównane z nimi", 3000, 9000, 11_000],
    ["I. Przychody netto ze sprzedaży", 2900, 8900, 10_900],
    ["L. Zysk (strata) netto (I-J-K)", 300, 1000, 500],
]


def test_a_printed_statement_over_two_sheets():
    frame = read(workbook(Bilans=BALANCE_SHEET, RZiS=INCOME_STATEMENT), "a.xlsx")
    assert rows(
        frame,
        "company_id",
        "period",
        "months",
        "fixed_assets",
        "total_assets",
        "equity",
        "revenue",
        "net_profit",
    ) == [
        ["5260250274", "2022Q4", 12, 3, 8, 6, 11, 0.5],
        ["5260250274", "2023Q3", 9, 4, 10, 7, 9, 1],
    ]
    for said in (
        "'Wartości niematerialne i prawne'",
        "'Nota', 'Zmiana 2023/2022'",
        "more exact name",
        "the longer is kept",
    ):
        assert said in frame.attrs["warnings"]


def test_years_above_quarters():
    frame = read("KRS: 12345\n;2022;;2023\nPozycja;III kw.;IV kw.;I kw.\nZapasy;1;2;3\n")
    assert rows(frame, "company_id", "period", "inventory") == [
        ["0000012345", period, at] for at, period in enumerate(("2022Q3", "2022Q4", "2023Q1"), 1)
    ]


def test_small_amounts_under_years_are_not_quarters():
    frame = read("KRS;1\nPozycja;2021;2022\nInne;3;12\nZapasy;1;2\n")
    assert rows(frame, "period", "inventory") == [["2021Q4", 1], ["2022Q4", 2]]


def test_companies_one_below_another():
    block = "KRS;{}\nPozycja;2021;2022\nZapasy;2021;2022\nInne;2010;2011\nPrzychody;{};\n\n"
    frame = read(block.format("0000000001", 5) + block.format("0000000002", 6))
    assert rows(frame, "company_id", "period", "months", "inventory", "revenue") == [
        ["0000000001", "2021Q4", 12, 2021, 5],
        ["0000000001", "2022Q4", 12, 2022, None],
        ["0000000002", "2021Q4", 12, 2021, 6],
        ["0000000002", "2022Q4", 12, 2022, None],
    ]


def test_rows_that_describe_the_statement():
    frame = read("item,2023Q3\nmonths,9\npublished,2023-11-14\nrevenue,5\n", company="a")
    assert rows(frame, "company_id", "period", "months", "published") == [
        ["a", "2023Q3", 9, date(2023, 11, 14)]
    ]


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("Pozycja;2023Q1\nZapasy;1\n", "row 1: nothing says whose statement this is.*--company"),
        (
            "KRS;1\nPozycja;2023Q1;2023Q2\nZapasy;1;2\nPrzychody;3;x1\n",
            "row 4, column 2023Q2: 'x1' is not a number",
        ),
        ("KRS;1\nPozycja;2023Q1;2023Q5\nZapasy;1;2\n", "row 2, column 2023Q5: '2023Q5' is not a period"),
        ("KRS;1\nPozycja;2023Q1\nZapasy;1\nI. Zapasy;2\n", "row 4, column 2023Q1: .* but row 3 gives 1"),
    ],
)
def test_faults(content, message):
    with pytest.raises(EwsError, match=message):
        read(content)
