import numpy as np
import pandas as pd
import pytest

from ews.core.quarters import format_quarter, parse_quarter
from ews.outlook.forecasts import forecast_variables
from ews.ratios.history import ratio_history
from tests.support import filings, standing_in, together

NOW = parse_quarter("2023Q3")


def stand(statements, event=None, ended=None, kind="restructuring"):
    history = ratio_history(statements, pd.Index(["a"]), range(NOW - 31, NOW + 1), ["roa", "leverage"])
    events = pd.DataFrame(
        [("a", event, ended, kind)] if event else [],
        columns=["company_id", "period", "ended", "kind"],
        dtype=str,
    )
    return history, standing_in(NOW, history, statements, events)


def outcome(*arguments):
    history, standing = stand(*arguments)
    return standing.status[0], *(format_quarter(history.quarters[column]) for column in standing.columns)


@pytest.mark.parametrize(
    ("statements", "expected"),
    [
        (filings("a", "2020Q1", "2023Q3"), ("scored", "2023Q3")),
        (filings("a", "2020Q1", "2023Q2"), ("late", "2023Q2")),
        (filings("a", "2020Q1", "2022Q3"), ("late", "2022Q3")),
        (filings("a", "2020Q1", "2022Q2"), ("stopped_filing",)),
        (filings("a", "2001Q1", "2002Q2"), ("stopped_filing",)),
        (filings("a", "2020Q2", "2023Q2", months=6), ("scored", "2023Q2")),
        (filings("a", "2020Q2", "2022Q4", months=6), ("late", "2022Q4")),
        (filings("a", "2020Q4", "2022Q4", months=12), ("scored", "2022Q4")),
        (filings("a", "2020Q4", "2021Q4", months=12), ("late", "2021Q4")),
        (filings("a", "2023Q3", "2023Q3"), ("incomplete",)),
        (filings("a", "2020Q1", "2023Q3", total_assets=np.nan), ("incomplete",)),
        (
            together(filings("a", "2020Q1", "2023Q2"), filings("a", "2023Q3", "2023Q3", total_assets=-100)),
            ("incomplete", "2023Q2"),
        ),
    ],
)
def test_status_and_the_statement_behind_the_score(statements, expected):
    assert outcome(statements) == expected


@pytest.mark.parametrize(
    ("last", "event", "ended", "status"),
    [
        ("2023Q3", "2023Q4", None, "scored"),
        ("2023Q3", "2023Q3", None, "in_proceedings"),
        ("2023Q3", "2021Q4", None, "in_proceedings"),
        ("2023Q3", "2021Q3", None, "scored"),
        ("2021Q1", "2021Q2", None, "in_proceedings"),
        ("2023Q2", "2020Q1", None, "late"),
        ("2023Q3", "2023Q1", "2023Q2", "scored"),
        ("2023Q3", "2020Q1", "2023Q3", "in_proceedings"),
    ],
)
def test_proceedings(last, event, ended, status):
    result = outcome(filings("a", "2019Q1", last), event, ended)
    assert result[0] == status
    assert (len(result) == 1) == (status == "in_proceedings")


@pytest.mark.parametrize(
    ("kind", "event", "status"),
    [
        ("liquidation", "2012Q1", "in_proceedings"),
        ("bankruptcy", "2016Q1", "in_proceedings"),
        ("bankruptcy", "2015Q4", "scored"),
        ("restructuring", "2016Q1", "scored"),
    ],
)
def test_only_an_arrangement_is_presumed_to_end(kind, event, status):
    assert outcome(filings("a", "2019Q1", "2023Q3"), event, None, kind)[0] == status


@pytest.mark.parametrize(("months", "last"), [(3, "2023Q3"), (3, "2022Q3"), (6, "2023Q2"), (6, "2022Q2")])
def test_forecasts_are_for_the_quarters_after_the_run_whenever_the_company_filed(months, last):
    statements = filings("a", "2016Q2", last, months=months)
    statements["total_liabilities"] = 500 + 10 * (statements["period"].map(parse_quarter) - NOW)
    leverage = forecast_variables(*stand(statements), 16).set_index("variable").loc["leverage"]
    assert leverage[["value_1", "value_2", "value_3", "value_4"]].tolist() == pytest.approx(
        [0.51, 0.52, 0.53, 0.54]
    )


def test_a_forecast_stays_within_what_is_possible():
    statements = filings("a", "2019Q4", "2023Q3").assign(total_liabilities=np.linspace(160, 10, 16))
    leverage = forecast_variables(*stand(statements), 16).set_index("variable").loc["leverage"]
    assert (leverage["sarima_4"], leverage["value_4"]) == (pytest.approx(-0.03), 0)
