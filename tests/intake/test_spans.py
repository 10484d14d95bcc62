"""The period and the months of each statement, and where advice leads when they are unclear."""

import re

import pytest

from ews.core.errors import EwsError
from ews.intake.options import Flows
from tests.intake.reading import read, rows, workbook
from tests.intake.statements import ALFA, printed


@pytest.mark.parametrize(("equity", "months"), [(5550, 9), (5900, 3)])
@pytest.mark.parametrize("apart", [True, False])
def test_the_change_in_equity_gives_the_span(equity, months, apart):
    balance = [[ALFA], ["Pozycja", "31.12.2024", "30.06.2025", "30.09.2025"]]
    balance += [["Kapitał własny", 6000, 6350, equity]]
    income = [["Pozycja", 2024, "30.09.2025"], ["Zysk netto", 500, -450]]
    content = workbook(RZiS=income, Bilans=balance) if apart else workbook(Dane=balance + income)
    assert read(content).set_index("period").loc["2025Q3", "months"] == months


@pytest.mark.parametrize(
    ("title", "header", "expected"),
    [
        ("Dane za okres 6 miesięcy zakończony 30 czerwca", "30.06.2023;30.06.2024", "2023Q2 6 2024Q2 6"),
        ("Dane za okres 6 miesięcy zakończony 30 czerwca", "2023;2024", "2023Q2 6 2024Q2 6"),
        ("Nine months ended September 30,", "2023;2024", "2023Q3 9 2024Q3 9"),
        ("Years ended June 30,", "2023;2024", "2023Q2 12 2024Q2 12"),
        ("Wyniki za I półrocze 2024", "2023;2024", "2023Q2 6 2024Q2 6"),
        ("Wyniki za 3 kwartały", "31.12.2023;30.09.2024", "2023Q4 12 2024Q3 9"),
        ("Wyniki, stan na 15.03.2025", "2023;2024", "2023Q4 12 2024Q4 12"),
        (";39 Weeks Ended;", "Oct. 01, 2022;Sep. 30, 2023", "2022Q3 9 2023Q3 9"),
        ("", "I półrocze 2023 (30.06.2023);30.09.2024 narastająco", "2023Q2 6 2024Q3 9"),
        ("", "2 023;2 024", "2023Q4 12 2024Q4 12"),
        ("", "I-V 2024;styczeń-sierpień 2024", "2024Q2 5 2024Q3 8"),
    ],
)
def test_a_title_that_mentions_months_is_understood(title, header, expected):
    found = read(printed(title, f"Pozycja;{header}", "Przychody;1500;1700"))
    assert " ".join(f"{period} {months}" for period, months in rows(found, "period", "months")) == expected


def followed(advice, choice):
    """The options that a message offers, with the `choice` that is true of the file."""
    flag, value = choice.split()
    assert re.search(rf"{flag}\b.*\b{value}", advice), advice
    return {flag.removeprefix("--"): Flows(value)}


@pytest.mark.parametrize(
    ("lines", "cause", "choice", "expected"),
    [
        (
            "Pozycja;2023;2024;30.09.2025|Przychody;900;950;700",
            "whole years stand beside the statement to 2025-09-30",
            "--flows ytd",
            [(12, 900), (12, 950), (9, 700)],
        ),
        (
            "Pozycja;31.12.2023;31.12.2024;30.06.2025|Przychody;900;950;400",
            "whole years stand beside",
            "--flows ytd",
            [(12, 900), (12, 950), (6, 400)],
        ),
        (
            "Pozycja;2024;III kw. 2025|Przychody;950;240",
            "whole years stand beside",
            "--flows quarter",
            [(12, 950), (3, 240)],
        ),
        (
            "Za okres 3 i 9 miesięcy oraz półrocze|Pozycja;30.09.2025|Przychody;700",
            "speaks of months",
            "--flows ytd",
            [(9, 700)],
        ),
        (
            "Stan na 30.06.2024|Pozycja;2022;2023;2024|Przychody;900;950;990",
            "not when 2022, 2023 end",
            "--flows year",
            [(12, 900), (12, 950), (12, 990)],
        ),
        (
            "Pozycja;2025-01;2025-02;2025-03;2025-04|Przychody;100;210;330;400",
            "revenue rises every month",
            "--flows ytd",
            [(3, 330), (4, 400)],
        ),
        (
            "Pozycja;2025-01;2025-02;2025-03;2025-04|Przychody;100;210;330;400",
            "revenue rises every month",
            "--flows quarter",
            [(3, 640), (1, 400)],
        ),
    ],
)
def test_an_unclear_span_stops_the_load_and_the_advice_gives_the_right_one(lines, cause, choice, expected):
    content = printed(*lines.split("|"))
    with pytest.raises(EwsError, match=cause) as refusal:
        read(content)
    found = read(content, **followed(str(refusal.value), choice))
    assert list(map(tuple, rows(found, "months", "revenue"))) == expected


def test_a_statement_with_no_period_says_so_and_the_advice_loads_it():
    content = printed("Item;Amount", "Cash;12", "Equity;30")
    with pytest.raises(EwsError, match=r"no column is headed by a period.* give --period"):
        read(content)
    assert rows(read(content, period="2024"), "period", "cash") == [["2024Q4", 12]]


def test_a_month_that_is_missing_is_not_added_over():
    found = read("id;miesiąc;przychody\n" + "".join(f"a;2025-0{n};10\n" for n in (1, 2, 3, 4, 6, 7, 8)))
    assert rows(found, "period", "months", "revenue") == [
        ["2025Q1", 3, 30],
        ["2025Q2", 1, 10],
        ["2025Q3", 2, 20],
    ]


def test_the_closing_days_of_fiscal_quarters_outrank_their_numbers():
    found = read("id;kwartał;data;przychody\na;2024Q1;2023-12-31;1\na;2024Q2;2024-03-31;2\n")
    assert rows(found, "period", "revenue") == [["2023Q4", 1], ["2024Q1", 2]]


@pytest.mark.parametrize(
    "title",
    [
        "za okres 01.01.2024-30.06.2024",
        ";Stan na 30.06.2024",
        "30.06.2024",
        "Wyniki za I półrocze 2024\nw tys. zł",
    ],
)
@pytest.mark.parametrize(
    ("header", "expected"),
    [
        ("II kw.;I półrocze", [["2024Q2", 6, 25]]),
        ("I kw.;II kw.", [["2024Q1", 3, 10], ["2024Q2", 3, 25]]),
        ("I półrocze 2023;I półrocze 2024", [["2023Q2", 6, 10], ["2024Q2", 6, 25]]),
    ],
)
def test_parts_of_a_year_take_only_their_year_from_a_dated_title(title, header, expected):
    found = read(printed(title, f"Pozycja;{header}", "Przychody;10;25"))
    assert rows(found, "period", "months", "revenue") == expected


def test_days_over_the_columns_are_no_title():
    lines = ";30.06.2023;;30.06.2024;", "Pozycja;II kw.;I półrocze;II kw.;I półrocze", "Przychody;8;20;10;25"
    assert rows(read(printed(*lines)), "period", "months", "revenue") == [
        ["2023Q2", 6, 20],
        ["2024Q2", 6, 25],
    ]


def test_the_parts_of_a_fiscal_year_are_not_taken_for_the_calendars():
    with pytest.raises(EwsError, match="two columns have this period"):
        read(printed("za okres 01.04.2024-30.09.2024", "Pozycja;II kw.;I półrocze", "Przychody;10;25"))


@pytest.mark.parametrize("title", ["wg stanu na 31.12.2024", "Data raportu: 15.01.2025\nStan na 31.12.2024"])
def test_a_list_is_of_the_day_on_which_it_stood(title):
    assert read(f"{title}\nid;ekspozycja\na;5\n")["as_of"].tolist() == ["2024-12-31"]
