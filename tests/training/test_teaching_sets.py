import numpy as np
import pandas as pd

from ews.quarters import format_quarter
from ews.training.matching import match_controls
from ews.training.samples import sample_from_statements
from ews.training.two_step import balanced_classes
from tests.support import filings, together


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


def test_labels_cover_the_year_before_an_event_and_nothing_after_it():
    statements = together(filings("a", "2020Q1", "2022Q4"), filings("b", "2020Q1", "2022Q4"))
    sample = sample_from_statements(statements, pd.DataFrame({"company_id": ["a"], "period": ["2022Q2"]}))
    assert [format_quarter(q) for q in sample.quarter[sample.failed]] == [
        "2021Q2",
        "2021Q3",
        "2021Q4",
        "2022Q1",
    ]
    assert format_quarter(sample.quarter[sample.company == 0].max()) == "2022Q1"


def test_class_a_is_the_failures_and_the_rest_are_tertiles_at_fixed_intervals():
    z_score = np.array([50, 60, *range(18)], dtype=float)
    rows, classes = balanced_classes(np.arange(20) < 2, z_score)
    assert z_score[rows].tolist() == [50, 60, 0, 3, 6, 9, 12, 15]
    assert classes.tolist() == [0, 0, 1, 1, 2, 2, 3, 3]
