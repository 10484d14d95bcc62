import numpy as np
import pandas as pd

from ews.core.quarters import format_quarter, parse_quarter
from ews.models.firth.matching import match_controls, match_frequencies, teaching_set
from ews.models.lstm.fitting import four_classes
from ews.training.samples import labelled_sample
from tests.support import filings, together


def sample_of(statements, events, events_until="2030Q1", **facts):
    events = pd.DataFrame({"kind": "restructuring", "date": None, "ended": None} | events, dtype=str)
    companies = pd.DataFrame(
        {"sector": None, "pkd": None, "legal_form": None} | facts, statements["company_id"].unique()
    )
    statements = statements.assign(published=statements.get("published"))
    return labelled_sample(statements, events, companies, events_until and parse_quarter(events_until))


def periods(sample, rows):
    return [format_quarter(quarter) for quarter in sample.quarter[rows]]


def test_each_case_takes_its_five_nearest_survivors_of_the_same_period():
    size = np.array([10, *range(7, 15), 10, 10.0])[:, None]
    failed, period = np.arange(11) == 0, np.array([1] * 9 + [2] * 2)
    rows, weights = match_controls(failed, period, size)
    assert dict(zip(rows, weights, strict=True)) == {0: 1, 2: 0.2, 3: 0.2, 4: 0.2, 5: 0.2, 6: 0.2}


def test_cases_and_controls_weigh_the_same_when_controls_run_out():
    random = np.random.default_rng(0)
    failed = random.random(60) < 0.4
    rows, weights = match_controls(failed, random.integers(0, 6, 60), random.normal(size=(60, 2)))
    assert np.isclose(weights[failed[rows]].sum(), weights[~failed[rows]].sum())


def test_controls_share_the_sector_and_then_the_code_and_legal_form():
    names = ["case", "other sector", "other division", "other form", *"abcde"]
    assets = [1000] * 4 + [1200] * 5
    statements = together(
        *(
            filings(name, "2020Q4", "2020Q4", months=12, total_assets=size)
            for name, size in zip(names, assets, strict=True)
        )
    )
    sample = sample_of(
        statements,
        {"company_id": ["case"], "period": ["2021Q2"]},
        sector=["trade", "services", *["trade"] * 7],
        pkd=["46.11", "46.11", "47.11", *["46.11"] * 6],
        legal_form=["SA", "SA", "SA", "sp. z o.o.", *["spółka akcyjna"] * 5],
    )
    rows, _ = teaching_set(sample, "case-control", 0)
    assert sample.table["company_id"][rows].tolist() == ["case", *"abcde"]


def test_frequency_matching_spreads_both_classes_alike():
    random = np.random.default_rng(0)
    strata = random.integers(0, 4, 2000)
    failed = random.random(2000) < np.array([0, 0.02, 0.1, 0.4])[strata]
    rows, weights = match_frequencies(failed, strata, 0)
    cases, controls = (np.bincount(strata[rows], weights * (failed[rows] == kind)) for kind in (True, False))
    np.testing.assert_allclose(controls, cases)
    assert cases.sum() == failed.sum()
    assert set(weights[strata[rows] == 1]) == {1, 0.2}


def test_labels_cover_the_year_before_an_event_and_proceedings_are_left_out():
    statements = together(filings("a", "2020Q1", "2024Q4"), filings("b", "2020Q1", "2024Q4"))
    sample = sample_of(statements, {"company_id": ["a", "a"], "period": ["2022Q2", "2025Q3"]})
    assert periods(sample, sample.failed) == ["2021Q2", "2021Q3", "2021Q4", "2022Q1", "2024Q3", "2024Q4"]
    assert periods(sample, sample.table["company_id"] == "a")[-4:] == ["2022Q1", "2024Q2", "2024Q3", "2024Q4"]
    assert sample.left_out["The company was already in proceedings"] == 8


def test_silence_after_the_last_event_is_not_survival():
    statements, events = filings("a", "2020Q1", "2024Q4"), {"company_id": ["z"], "period": ["2022Q2"]}
    assert sample_of(statements, events, None).span == ("2020Q2", "2021Q2")
    assert sample_of(statements, events, "2024Q1").span == ("2020Q2", "2023Q1")


def test_a_statement_published_after_the_event_is_left_out():
    statements = together(
        *(filings(name, "2021Q4", "2021Q4", months=12, published="2022-05-10") for name in "abcd")
    )
    events = {
        "company_id": list("abcd"),
        "period": ["2022Q2", "2022Q2", "2022Q2", "2022Q3"],
        "date": ["2022-05-01", "2022-06-01", None, None],
    }
    assert sample_of(statements, events).table["company_id"].tolist() == ["b", "d"]


def test_class_a_is_the_failures_and_the_rest_are_tertiles():
    z_score = np.array([50, 60, np.nan, *range(6, 0, -1)])
    classes = four_classes(np.arange(9) < 2, z_score)
    assert [z_score[rows].tolist() for rows in classes] == [[50, 60], [1, 2], [3, 4], [5, 6]]
