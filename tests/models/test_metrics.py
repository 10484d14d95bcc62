import numpy as np
import pandas as pd
import pytest
from sklearn.calibration import calibration_curve

from ews.models import metrics
from ews.models.metrics import Confusion


def sample(seed, rows=600, decimals=2):
    random = np.random.default_rng(seed)
    score = random.beta(1, 5, rows).round(decimals)
    return random.random(rows) < score, score, random.integers(80, size=rows)


def test_confusion_gives_the_figures_of_syukurs_table_iv():
    failed, flagged = np.repeat([[1, 1, 0, 0], [1, 0, 1, 0]], [97, 8, 8, 316], axis=1)
    assert list(Confusion.of(failed, flagged).as_row().values()) == pytest.approx(
        [0.9238, 0.9753, 0.9238, 0.9753, 0.9627], abs=5e-5
    )


def test_each_rate_has_its_own_denominator():
    cells = Confusion.of([1, 1, 0, 0], [1, 0, 1, 0], weights=[1, 2, 3, 4])
    assert list(cells.as_row().values()) == pytest.approx([1 / 3, 4 / 7, 1 / 4, 4 / 6, 5 / 10])
    assert (cells.type_i_accuracy, cells.type_ii_accuracy) == pytest.approx((1 / 3, 4 / 7))


def test_ties_at_the_edge_of_the_top_tenth_count_in_proportion():
    assert metrics.top_recall([1] * 5 + [0] * 95, np.zeros(100)) == pytest.approx(0.1)
    assert metrics.top_recall([1, 0, 1] + [0] * 17, -np.arange(20)) == pytest.approx(0.5)


@pytest.mark.parametrize("seed", range(3))
def test_no_cut_off_beats_the_chosen_one(seed):
    failed, score, _ = sample(seed)

    def youden(cut_off):
        cells = Confusion.at(failed, score, cut_off)
        return cells.sensitivity + cells.specificity

    assert youden(metrics.best_cut_off(failed, score)) == pytest.approx(max(map(youden, np.unique(score))))
    assert metrics.best_cut_off(failed, score, miss_cost=10) < metrics.best_cut_off(failed, score)


@pytest.mark.parametrize("decimals", [1, 6])
def test_a_draw_equals_the_measures_of_the_resampled_companies(decimals):
    failed, score, companies = sample(1, decimals=decimals)
    score[::7] = np.nan
    codes, distinct = pd.factorize(companies)
    random = np.random.default_rng(5)
    for _, draw in metrics.bootstrap(failed, score, companies, draws=4, seed=5).iterrows():
        chosen = random.integers(len(distinct), size=len(distinct))
        rows = np.concatenate([np.flatnonzero(codes == code) for code in chosen])
        expected = [getattr(metrics, name)(failed[rows], score[rows]) for name in metrics.MEASURES]
        assert draw.tolist() == pytest.approx(expected)


def test_repeating_a_companys_rows_does_not_narrow_the_interval():
    failed, score, companies = sample(2)
    once = metrics.summary(failed, pd.DataFrame({"m": score}), companies)
    often = metrics.summary(np.tile(failed, 4), pd.DataFrame({"m": np.tile(score, 4)}), np.tile(companies, 4))
    pd.testing.assert_frame_equal(once.iloc[:, 2:], often.iloc[:, 2:])
    assert once.loc["m", "auc_low"] < once.loc["m", "auc"] < once.loc["m", "auc_high"]


def test_what_cannot_be_measured_is_nan():
    scores = pd.DataFrame({"none": np.nan, "survivors": [np.nan, 2, 3], "unbounded": [np.inf, 0, -np.inf]})
    table = metrics.summary([1, 0, 0], scores, ["a", "b", "c"])
    assert table["rows"].tolist() == [0, 2, 3]
    assert table["auc"].fillna(-1).tolist() == [-1, -1, 1]
    assert table["brier"].isna().all()
    assert metrics.summary([], scores[:0], [])["auc"].isna().all()
    assert metrics.calibration_table([], []).empty


def test_calibration_agrees_with_scikit_learn():
    failed, score, _ = sample(3, decimals=9)
    observed, predicted = calibration_curve(failed, score, n_bins=10, strategy="quantile")
    table = metrics.calibration_table(failed, score)
    assert table["observed"].tolist() == pytest.approx(observed)
    assert table["predicted"].tolist() == pytest.approx(predicted)


def test_a_thinned_roc_keeps_its_ends_and_area():
    failed, score, _ = sample(4, rows=5000, decimals=9)
    x, y = metrics.roc(failed, score)
    assert len(x) <= 200
    assert (x[0], y[0], x[-1], y[-1]) == (0, 0, 1, 1)
    assert np.trapezoid(y, x) == pytest.approx(metrics.auc(failed, score), abs=1e-3)
