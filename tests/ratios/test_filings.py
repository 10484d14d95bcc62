from datetime import date

import numpy as np
import pandas as pd
import pytest

from ews.core.filing_calendar import Calendar
from ews.core.quarters import format_quarter, parse_quarter
from ews.ratios.filings import FILINGS, Schedule

QUARTERS = range(parse_quarter("2020Q1"), parse_quarter("2026Q1"))


def next_statement(text, given=None, **columns):
    """From statements written like "2023Q4:12 2024Q1:3"."""
    rows = pd.DataFrame([entry.split(":") for entry in text.split()], columns=["period", "months"])
    rows = rows.assign(
        **{"company_id": "a", "months": rows["months"].astype(int), "published": None} | columns
    )
    schedule = Schedule.of(rows, pd.Series([given], ["a"], dtype="str"), QUARTERS, Calendar())
    last = parse_quarter(rows["period"].iloc[-1]) - QUARTERS.start
    (period,), (due,) = schedule.next_due(np.array([last]))
    return f"{FILINGS[schedule.filing[0, last]]} {format_quarter(period)} {due}"


@pytest.mark.parametrize(
    ("filing", "days"),
    [
        ("f01", ["2024-04-20", "2024-07-20", "2024-10-20", "2025-02-10"]),
        ("listed", ["2024-05-30", "2024-09-30", "2024-11-29", "2025-04-30"]),
        ("annual", ["2024-10-15", "2025-01-15", "2025-04-15", "2025-07-15"]),
    ],
)
def test_due_days(filing, days):
    assert [str(Calendar().due(filing, parse_quarter(f"2024Q{number}"))) for number in range(1, 5)] == days


def test_a_deadline_has_passed_only_on_the_next_day():
    assert [format_quarter(Calendar().last_due(date(2024, 4, day))) for day in (20, 21)] == [
        "2023Q4",
        "2024Q1",
    ]


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        ("2023Q3:3 2023Q4:3", "f01 2024Q1 2024-04-20"),
        ("2023Q1:3 2023Q3:3", "f01 2023Q4 2024-02-10"),
        ("2023Q1:3 2023Q2:6 2023Q3:9 2023Q4:12", "f01 2024Q1 2024-04-20"),
        ("2023Q2:12 2023Q3:12 2023Q4:12", "f01 2024Q1 2024-04-20"),
        ("2022Q4:12 2023Q1:3 2023Q2:6", "f01 2023Q3 2023-10-20"),
        ("2022Q2:6 2022Q4:6 2023Q2:6", "half-yearly 2023Q4 2024-02-10"),
        ("2022Q2:6 2022Q4:12 2023Q2:6 2023Q4:12", "half-yearly 2024Q2 2024-07-20"),
        ("2023Q4:12", "annual 2024Q4 2025-07-15"),
        ("2023Q4:9", "annual 2024Q4 2025-07-15"),
        ("2023Q4:7", "annual 2024Q4 2025-07-15"),
        ("2023Q4:17", "annual 2024Q4 2025-07-15"),
        ("2022Q4:12 2023Q3:9", "annual 2024Q3 2025-04-15"),
        ("2022Q4:12 2024Q1:15", "annual 2025Q1 2025-10-15"),
        ("2022Q4:12 2023Q2:6", "annual 2023Q4 2024-07-15"),
        ("2022Q4:12 2023Q1:3", "annual 2023Q4 2024-07-15"),
        ("2022Q4:12 2023Q3:9 2023Q4:12", "annual 2024Q4 2025-07-15"),
        ("2022Q4:12 2023Q2:6 2024Q2:12", "annual 2025Q2 2026-01-15"),
        ("2022Q3:3 2022Q4:3 2023Q4:12", "annual 2024Q4 2025-07-15"),
    ],
)
def test_the_filing_is_inferred(statements, expected):
    assert next_statement(statements) == expected


def test_a_market_value_or_publication_after_the_f01_deadlines_marks_a_listed_company():
    quarters = "2023Q1:3 2023Q2:3"
    assert next_statement(quarters, published=["2023-04-19", "2023-07-20"]) == "f01 2023Q3 2023-10-20"
    assert next_statement(quarters, published=["2023-05-19", "2023-09-20"]) == "listed 2023Q3 2023-11-29"
    assert next_statement(quarters, market_value=5.0) == "listed 2023Q3 2023-11-29"


def test_a_given_filing_wins():
    assert next_statement("2023Q1:3 2023Q2:3", "annual") == "annual 2023Q4 2024-07-15"
    assert next_statement("2022Q4:3 2023Q1:3", "half-yearly") == "half-yearly 2023Q2 2023-07-20"
    assert next_statement("2023Q4:12", "listed") == "listed 2024Q1 2024-05-30"
