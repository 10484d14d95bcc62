from datetime import date

import pandas as pd
import pytest
from stdnum.pl import nip

from ews.demo.generator import generate


@pytest.fixture(scope="module")
def tables():
    return generate(2000, 1, "2023Q4")


def test_the_seed_decides(tables):
    pd.testing.assert_frame_equal(generate(2000, 1, "2023Q4")["statements"], tables["statements"])
    assert not generate(2000, 2, "2023Q4")["statements"].equals(tables["statements"])


def test_every_company_is_labelled_and_its_books_balance(tables):
    assert tables["companies"]["name"].str.endswith("(generated)").all()
    statements = tables["statements"]
    assert statements.eval(
        "total_assets == equity + total_liabilities == fixed_assets + current_assets"
    ).all()
    assert (statements[["fixed_assets", "cash", "long_term_liabilities", "revenue"]] >= 0).all(axis=None)
    assert set(statements["months"]) == {3, 6, 12}


def test_builders_have_a_season_and_a_downturn(tables):
    builders = tables["statements"].merge(tables["companies"]).query("pkd == '41.20' and months == 3")
    turnover = builders.eval("revenue / total_assets").groupby(builders["period"]).median()
    assert turnover["2019Q3"] > 1.3 * turnover["2019Q1"]
    assert turnover["2022Q3"] < 0.92 * turnover["2019Q3"]


def test_failures_are_rare_and_slow(tables):
    assert 0.02 < len(tables["events"]) / 2000 < 0.1
    failed = tables["statements"].merge(tables["events"], on="company_id", suffixes=("", "_failed"))
    assert (failed["period"] < failed["period_failed"]).all()
    equity = failed.eval("equity / total_assets").groupby(failed["company_id"])
    assert equity.nth(-1).median() < equity.nth(-5).median() < equity.nth(-9).median()


def test_companies_have_numbers_staff_and_an_exposure(tables):
    companies = tables["companies"]
    assert companies["nip"].map(nip.is_valid).all()
    assert companies["nip"].is_unique and companies["krs"].is_unique
    assert companies["krs"].str.fullmatch("99[0-9]{8}").all()
    assert (companies[["employees", "exposure"]] > 0).all(axis=None)


def test_the_downturn_can_be_the_present():
    def last_profit(**options):
        statements = generate(300, 1, "2023Q4", **options)["statements"].query(
            "period == '2023Q4' and months == 3"
        )
        return statements.eval("operating_profit / total_assets").median()

    assert last_profit(demo_day=date(2024, 2, 1)) < last_profit() - 0.005


def test_a_demo_has_annual_filers_late_ones_and_a_fresh_bankruptcy():
    tables = generate(600, 1, "2023Q3", date(2023, 12, 20))
    alive = tables["statements"][~tables["statements"]["company_id"].isin(tables["events"]["company_id"])]
    last = alive.groupby("company_id").last()
    assert 0.25 < (last["months"] == 12).mean() < 0.45
    assert set(last.loc[last["period"] < "2022Q4", "months"]) >= {12}
    assert tables["events"].iloc[-1][["period", "kind", "date"]].tolist() == [
        "2023Q4",
        "bankruptcy",
        date(2023, 12, 18),
    ]
