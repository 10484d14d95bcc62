import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ews.core.items import FLOW_ITEMS
from ews.ratios.flows import exact_flow, trailing_year, with_quarterly_flows

nan = np.nan


def one(values):
    return np.array([values])


@pytest.mark.parametrize(
    ("flows", "months", "year", "annualised"),
    [
        ([9, 1, 2, 3, 4], [3, 3, 3, 3, 3], 10, False),
        ([nan, 3, nan, 7], [0, 6, 0, 6], 10, False),
        ([nan, nan, nan, 10], [0, 0, 0, 12], 10, False),
        ([1, 3, 6, 10, 5], [3, 6, 9, 12, 3], 14, False),
        ([1, 2, 3, 10], [3, 3, 3, 12], 10, False),
        ([1, nan, 2, 3], [3, 0, 3, 3], 8, True),
        ([1, nan, 2, 3], [3, 3, 3, 3], 8, True),
        ([1, 3, 6], [3, 6, 9], 8, True),
        ([15], [15], 12, True),
        ([7], [7], 12, True),
        ([5], [3], nan, False),
        ([nan, nan, nan, nan], [3, 3, 3, 3], nan, False),
    ],
)
def test_the_trailing_year(flows, months, year, annualised):
    values, flags = trailing_year(one(flows).astype(float), one(months))
    np.testing.assert_allclose(values[0, -1], year)
    assert flags[0, -1] == annualised


@given(st.lists(st.tuples(st.integers(-99, 99), st.integers(0, 4)), min_size=4, max_size=14))
def test_any_mix_of_spans_gives_the_true_sum_or_nothing_and_never_looks_ahead(quarters):
    true, spans = np.array(quarters).T
    spans = np.minimum(spans, np.arange(len(spans)) + 1)
    reported = (
        one([true[end + 1 - span : end + 1].sum() if span else nan for end, span in enumerate(spans)]) * 1.0
    )
    year = exact_flow(reported, one(spans * 3), 4)[0]
    known = ~np.isnan(year)
    np.testing.assert_array_equal(year[known], pd.Series(true).rolling(4).sum()[known])
    assert known[spans == 4].all()

    whole, _ = trailing_year(reported, one(spans * 3))
    earlier, _ = trailing_year(reported[:, :-2], one(spans[:-2] * 3))
    np.testing.assert_array_equal(whole[:, :-2], earlier)


def test_quarters_are_derived_only_where_the_statements_give_them():
    statements = pd.DataFrame(
        [
            ("a", "2022Q1", 3, 0.1),
            ("a", "2022Q2", 6, 0.3),
            ("b", "2022Q1", 3, 1),
            ("b", "2022Q3", 9, 6),
            ("c", "2022Q4", 12, 9),
        ],
        columns=["company_id", "period", "months", "revenue"],
    ).reindex(columns=["company_id", "period", "months", *FLOW_ITEMS])
    derived = with_quarterly_flows(statements)
    assert derived[["months", "revenue"]].to_numpy().tolist() == [[3, 0.1], [3, 0.2], [3, 1], [9, 6], [12, 9]]


@given(st.lists(st.integers(-99, 99), min_size=1, max_size=14), st.integers(1, 18), st.data())
def test_running_totals_give_back_their_quarters_and_no_others(true, first_year, data):
    """The first year has any length, may start inside a quarter, and any statement may be missing."""
    first_quarters = -(-first_year // 3)
    year_starts = [0 if at < first_quarters else at - (at - first_quarters) % 4 for at in range(len(true))]
    filed = np.array(data.draw(st.lists(st.booleans(), min_size=len(true), max_size=len(true))))
    totals = [sum(true[start : at + 1]) for at, start in enumerate(year_starts)]
    months = np.array(
        [3 * (at - start + 1) - (-first_year % 3) * (not start) for at, start in enumerate(year_starts)]
    )
    quarters = exact_flow(one(np.where(filed, totals, nan)), one(months * filed), 1)[0]
    derivable = filed & ((months == 3) | ((months > 3) & np.roll(filed, 1)))
    np.testing.assert_array_equal(quarters, np.where(derivable, true, nan))
