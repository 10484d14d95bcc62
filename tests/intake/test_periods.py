from datetime import date, timedelta

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ews.core.errors import EwsError
from ews.intake.options import DateOrder, Flows
from ews.intake.values.dates import day
from ews.intake.values.periods import period
from tests.intake.reading import HEADER, read, rows

ROMAN = ["", "I", "II", "III", "IV"]
QUARTERS = [
    *(
        "{y}Q{q}",
        "{y} q{q}",
        "{y}-Q{q}",
        "{y}/Q{q}",
        "Q{q} {y}",
        "Q{q}/{y}",
        "Q{q}-{yy}",
        "Q{q}'{yy}",
        "{q}Q{y}",
        "{q}Q{yy}",
    ),
    *(
        "{r} kw. {y}",
        "{r} kw {y} r.",
        "{r} KWARTAŁ {y}",
        "{q} kw. {y}",
        "{y} {r} kw.",
        "kw. {r} {y}",
        "{y}K{q}",
    ),
    *("{r}kw{y}", "Quarter {q} {y}", "{y}_Q{q}", "za {r} kwartał {y} roku"),
]
DAYS = [
    "%Y-%m-%d",
    "%d.%m.%Y",
    "%d.%m.%Y r.",
    "%Y/%m/%d",
    "%Y.%m.%d",
    "%Y%m%d",
    "%d %b %Y",
    "%B %d, %Y",
    "%d-%b-%Y",
]
DAYS += ["%Y-%m-%d 00:00:00", "%Y-%m-%dT00:00:00Z", "%d.%m.%y"]


@given(st.integers(1995, 2026), st.integers(1, 4))
def test_a_quarter_in_every_spelling(year, quarter):
    for spelling in QUARTERS:
        text = spelling.format(y=year, yy=str(year)[2:], q=quarter, r=ROMAN[quarter])
        assert period(text) == (year * 12 + quarter * 3 - 1, None, False), text


@given(st.dates(date(1990, 1, 1), date(2026, 12, 31)))
def test_a_day_in_every_spelling(value):
    assert {day(value.strftime(spelling)) for spelling in DAYS} == {value}
    assert day(str((value - date(1899, 12, 30)).days)) == value
    for order, spelling in (
        (DateOrder.DMY, "%d/%m/%Y"),
        (DateOrder.MDY, "%m/%d/%Y"),
        (DateOrder.YMD, "%y-%m-%d"),
    ):
        assert day(value.strftime(spelling), order) == value


@given(st.dates(date(1990, 1, 1), date(2020, 12, 31)))
def test_a_statement_is_never_dated_over_a_week_before_its_end(end):
    quarter = period(end.isoformat()).end // 3
    next_start = date((quarter + 1) // 4, (quarter + 1) % 4 * 3 + 1, 1)
    assert timedelta(-7) < next_start - end < timedelta(93)


@pytest.mark.parametrize(
    ("text", "quarter", "months"),
    [
        ("30 września 2023 r.", "2023Q3", 3),
        ("30 IX 2023", "2023Q3", 3),
        ("stan na 30.09.2023", "2023Q3", 3),
        ("wrzesień 2023", "2023Q3", 3),
        ("Sep-23", "2023Q3", 3),
        ("2023-09", "2023Q3", 3),
        ("2023-03", "2023Q1", 3),
        ("202309", "2023Q3", 3),
        ("2023-07-01", "2023Q2", 3),
        ("2023-01-01", "2022Q4", 3),
        ("2024-04-30", "2024Q2", 3),
        ("2023", "2023Q4", 12),
        ("FY2023", "2023Q4", 12),
        ("rok 2023", "2023Q4", 12),
        ("I półrocze 2023", "2023Q2", 6),
        ("H2 2023", "2023Q4", 6),
        ("9M 2023", "2023Q3", 9),
        ("I-III kw. 2023", "2023Q3", 9),
        ("3 kwartały 2023", "2023Q3", 9),
        ("I–IX 2023", "2023Q3", 9),
        ("I-III 2023", "2023Q1", 3),
        ("styczeń-wrzesień 2023", "2023Q3", 9),
        ("01.01.2023 - 30.09.2023", "2023Q3", 9),
        ("01.01-30.09.2023", "2023Q3", 9),
        ("od 2022-10-12 do 2023-12-31", "2023Q4", 15),
        ("2023-04-02 - 2023-07-01", "2023Q2", 3),
        ("III kw. 2023 narastająco", "2023Q3", 9),
    ],
)
def test_the_quarter_and_the_months_of_a_period(text, quarter, months):
    assert rows(read(f"{HEADER}a,{text},1,1\n"), "period", "months") == [[quarter, months]]


@pytest.mark.parametrize(
    "text", ["2023Q5", "2023/3", "III 2023", "2022/2023", "31.02.2023", "Q3", "123", "H3 2023"]
)
def test_what_is_no_period(text):
    with pytest.raises(EwsError, match=r"row 2, column period: .* is not a period"):
        read(f"{HEADER}a,{text},1,1\n")


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("Rok;Kwartał", "2023;3", ["2023Q3", 3]),
        ("Rok;Kwartał", "2023;III", ["2023Q3", 3]),
        ("year;quarter", "2023.0;Q3", ["2023Q3", 3]),
        ("Rok;Okres", "2023;I-IX", ["2023Q3", 9]),
        ("Rok;Miesiąc", "2023;3", ["2023Q1", 3]),
        ("Rok", "2023", ["2023Q4", 12]),
        ("quarter", "2023Q3", ["2023Q3", 3]),
        ("Data od;Data do", "2023-03-20;2023-12-31", ["2023Q4", 9]),
    ],
)
def test_a_period_in_other_columns(header, cells, expected):
    assert rows(read(f"id;{header};revenue\na;{cells};1\n"), "period", "months") == [expected]


def test_other_dates_settle_a_doubtful_one():
    doubtful = f"{HEADER}a,01/07/2023,1,1\n"
    assert read(doubtful + "a,30/09/2023,1,1\n")["period"].tolist() == ["2023Q2", "2023Q3"]
    assert read(doubtful + "a,03/31/2023,1,1\n")["period"].tolist() == ["2022Q4", "2023Q1"]
    with pytest.raises(EwsError, match="may be 2023-07-01 or 2023-01-07; settle it with --dates dmy or mdy"):
        read(doubtful)
    assert read(doubtful, dates=DateOrder.DMY)["period"].tolist() == ["2023Q2"]


def test_first_days_are_pointed_out():
    assert "first of a month" in read(f"{HEADER}a,2023-01-01,1,1\na,2023-04-01,1,1\n").attrs["warnings"]


@pytest.mark.parametrize(
    "ends",
    [["2022Q2", "2022Q3", "2023Q1", "2023Q2"], ["2022-04-30", "2022-07-31", "2023-01-31", "2023-04-30"]],
)
def test_year_to_date_counts_from_the_fiscal_year(ends):
    year_end = 3 if "Q" in ends[0] else 1
    flagged = read(
        HEADER + "".join(f"a,{end},1,1\n" for end in ends), flows=Flows.YTD, fiscal_year_end=year_end
    )
    column = "id,period,fiscal_year_end,revenue\n" + "".join(f"a,{end},{year_end},1\n" for end in ends)
    assert flagged["months"].tolist() == read(column, flows=Flows.YTD)["months"].tolist() == [3, 6, 12, 3]


def test_a_fiscal_year_is_named_for_the_year_it_ends_in():
    assert rows(read(f"{HEADER}a,2023,1,1\n", fiscal_year_end=6), "period", "months") == [["2023Q2", 12]]


def test_year_ends_alone_are_not_taken_for_quarters():
    text = f"{HEADER}a,31.12.2021,1,1\na,31.12.2022,1,1\n"
    with pytest.raises(EwsError, match=r"a year apart.*--flows year"):
        read(text)
    assert read(text, flows=Flows.YEAR)["months"].tolist() == [12, 12]
    assert read("Dane roczne\n" + text)["months"].tolist() == [12, 12]


def running_totals(first_quarter):
    quarters = range(2020 * 4 + first_quarter, 2023 * 4 + first_quarter)
    return HEADER + "".join(
        f"a,{q // 4}Q{q % 4 + 1},1,{100 * (at % 4 + 1) + at}\n" for at, q in enumerate(quarters)
    )


def test_running_totals_are_not_taken_for_quarters():
    with pytest.raises(EwsError, match=r"looks cumulative.*--flows ytd, or with --flows quarter"):
        read(running_totals(0))
    assert set(read(running_totals(0), flows=Flows.QUARTER)["months"]) == {3}
    with pytest.raises(EwsError, match="--flows ytd --fiscal-year-end 6"):
        read(running_totals(2), flows=Flows.YTD)
    assert read(running_totals(2), flows=Flows.YTD, fiscal_year_end=6)["months"].tolist() == [3, 6, 9, 12] * 3
