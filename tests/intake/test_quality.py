import pandas as pd
import pytest

from ews.core.quarters import shift_quarter
from ews.intake.checks.quality import CHECKED_ITEMS, warnings_in

SOUND = {
    "total_assets": 1000,
    "current_assets": 600,
    "equity": 700,
    "total_liabilities": 300,
    "revenue": 100,
    "months": 3,
}


def found(*statements, step=1):
    frame = pd.DataFrame([SOUND | statement for statement in statements])
    frame = frame.reindex(columns=["months", *CHECKED_ITEMS]).astype(float)
    frame = frame.assign(company_id="a", period=[shift_quarter("2020Q1", step * at) for at in frame.index])
    return warnings_in(frame)[["period", "check"]].to_numpy().tolist()


@pytest.mark.parametrize(
    ("change", "check"),
    [
        ({"equity": 600}, "unbalanced"),
        ({"inventory": 700}, "part_exceeds_total"),
        ({"current_liabilities": 400, "cash": 700}, "part_exceeds_total"),
        ({"total_assets": -100}, "negative_balance"),
        ({"cost_of_sales": -50}, "negative_cost"),
        ({"total_assets": 1e6, "equity": 1e6}, "unit_jump"),
        ({"months": 6, "revenue": 50}, "cumulative_falls"),
    ],
)
def test_one_fault_gives_one_warning_at_its_statement(change, check):
    assert found({}, change) == [["2020Q2", check]]


def test_rounding_and_growth_are_no_faults():
    assert found({"equity": 702}, {"total_assets": 5000, "equity": 4700}) == []
    assert found(*({"revenue": revenue} for revenue in (90, 100, 200, 300, 400))) == []


def test_running_totals_loaded_as_quarters():
    totals = [{"revenue": revenue} for revenue in (100, 210, 300, 420)]
    assert found(*totals) == [["2020Q4", "looks_cumulative"]]
    assert found(*(total | {"months": 3 * at} for at, total in enumerate(totals, 1))) == []


def test_years_loaded_as_quarters():
    assert found({}, {}, step=4) == [["2021Q1", "looks_yearly"]]
    assert found({"months": 12}, {"months": 12}, step=4) == []
