import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy import stats

from ews.estimators import (
    BackwardElimination,
    ConfirmatoryFactorAnalysis,
    IndustryRelative,
    LogisticTransform,
    MannWhitneyScreen,
    MeasurementModelSelector,
    chen_pipeline,
)
from tests.estimators.samples import FACTORS, factor_sample, logit_sample


def test_factor_analysis_agrees_with_lavaan():
    # lavaan 0.6.14: m <- cfa("f =~ a1+a2+a3 \n g =~ b1+b2+b3+b4 \n h =~ c1+c2", d)
    model = ConfirmatoryFactorAnalysis(FACTORS).fit(factor_sample())
    # fitMeasures(m, c("chisq", "df", "nfi", "cfi", "gfi", "rmr", "srmr", "rmsea"))
    indices = [66.238130, 24, 0.95314230, 0.96933938, 0.95172579, 0.00610192, 0.05392281, 0.07659247]
    # lavInspect(m, "std")
    loadings = [0.893031, 0.811156, -0.752226, 0.818045, 0.820041, 0.692638, 0.805162, 0.855926, 0.724655]
    assert model.converged_
    assert list(model.indices_.values()) == pytest.approx(indices, rel=1e-4)
    assert model.loadings_.tolist() == pytest.approx(loadings, abs=1e-4)
    assert model.correlations_.to_numpy()[np.triu_indices(3, 1)] == pytest.approx(
        [0.703285, -0.324074, 0.177513], abs=1e-4
    )
    # Fornell and Larcker's formulas on lavaan's loadings, the negative item reversed.
    assert model.reliability_.loc["f"].tolist() == pytest.approx([0.86044, 0.67377], abs=1e-4)


def test_weights_in_factor_analysis_are_repeats():
    x, weights = factor_sample(), np.arange(300) % 3
    weighted = ConfirmatoryFactorAnalysis(FACTORS).fit(x, sample_weight=weights)
    repeated = ConfirmatoryFactorAnalysis(FACTORS).fit(x.loc[x.index.repeat(weights)])
    assert weighted.indices_ == pytest.approx(repeated.indices_, rel=1e-4)


@pytest.mark.parametrize(
    ("factors", "message"),
    [
        ({"f": ["a1", "a2", "nope"]}, "no column 'nope'"),
        ({"f": ["a1", "a2"]}, "lone factor three"),
        ({"f": ["a1", "a2", "a3"], "g": ["b1", "a1"]}, "'a1' is constant, or follows"),
    ],
)
def test_a_model_that_cannot_be_identified_is_refused(factors, message):
    with pytest.raises(ValueError, match=message):
        ConfirmatoryFactorAnalysis(factors).fit(factor_sample())


def test_each_faulty_item_is_pruned_for_its_own_reason():
    x, random = factor_sample(2000), np.random.default_rng(0)
    failed = x["a1"] / x["a1"].std() + x["b1"] / x["b1"].std() < 0
    x = x.assign(copy=x["a2"] * 2, noise=random.normal(size=2000), lone=x["b1"] + random.normal(0, 0.2, 2000))
    x["faint"] = failed + random.normal(0, 1, 2000)
    x["both"] = stats.zscore(x[["a2", "b1", "b2", "b3"]]) @ [0.4, 0.3, 0.3, 0.3] + random.normal(0, 0.7, 2000)
    factors = {
        "f": ["a1", "a2", "a3", "copy", "faint", "both"],
        "g": ["b1", "b2", "b3"],
        "h": ["noise", "lone", "absent"],
    }
    selector = MeasurementModelSelector(factors).fit(x, failed)
    assert selector.dropped_ == {
        "noise": "classifies under 60%",
        "copy": "repeats other items",
        "faint": "loading under 0.50",
        "both": "to lower the residuals",
        "lone": "left alone in its factor",
    }
    assert selector.adequate_
    assert selector.get_feature_names_out().tolist() == ["a1", "a2", "a3", "b1", "b2", "b3"]


def test_screening_agrees_with_r_and_scipy():
    x = np.array([1, 2, 2, 3, 5, 8, 8, 9, 12, 20, np.nan])
    failed = [1, 1, 0, 1, 1, 0, 1, 0, 0, 0, 1]
    screen = MannWhitneyScreen(alpha=0.1).fit(np.c_[x, np.ones(11), np.full(11, np.nan)], failed)
    row, known = screen.table_.iloc[0], x[:-1]
    assert row["p"] == pytest.approx(0.0740260892)  # wilcox.test(a, b, exact = FALSE, correct = FALSE)
    assert row["z"] == pytest.approx(stats.norm.ppf(0.0740260892 / 2))
    assert row["ks"] == pytest.approx(stats.kstest(known, stats.norm(known.mean(), known.std(ddof=1)).cdf)[0])
    assert screen.get_support().tolist() == [True, False, False]


def test_the_transform_does_not_overflow():
    x = np.c_[[-np.inf, -1e308, -1, 0, 800, np.inf, np.nan]]
    with np.errstate(over="raise", invalid="raise"):
        result = LogisticTransform().fit_transform(x).ravel()
    assert result == pytest.approx([0, 0, 1 / (1 + np.e), 0.5, 1, 1, np.nan], nan_ok=True)


def test_industry_means_come_from_the_training_rows_and_keep_the_direction():
    train = pd.DataFrame({"roa": [1.0, 3, -1, -7, 29], "pkd": ["10", "10", "41", "41", "62"]})
    new = pd.DataFrame({"roa": [10.0] * 4 + [np.nan], "pkd": ["10", "41", "62", None, "10"]})
    result = IndustryRelative("pkd", fewest=2).set_output(transform="pandas").fit(train).transform(new)
    assert list(result) == ["roa"]
    assert result["roa"].tolist() == pytest.approx([5, 2.5, 2, 2, np.nan], nan_ok=True)


def test_backward_elimination_takes_the_steps_that_statsmodels_would():
    x, failed, _ = logit_sample(200)
    x[["d", "e"]] = np.random.default_rng(1).normal(size=(200, 2))
    model, left, removed = BackwardElimination().fit(x, failed), list(x), []
    while (fit := sm.Logit(failed, sm.add_constant(x[left])).fit(disp=0)).pvalues[left].max() >= 0.05:
        removed.append(fit.pvalues[left].idxmax())
        left.remove(removed[-1])
    assert model.steps_["removed"][1:].tolist() == removed != []
    assert model.predict_proba(x)[:, 1] == pytest.approx(fit.predict())
    assert model.chi_squares_ == pytest.approx((fit.tvalues[left] ** 2).tolist())
    nagelkerke = -np.expm1(2 * (fit.llnull - fit.llf) / 200) / -np.expm1(2 * fit.llnull / 200)
    assert model.steps_["nagelkerke"].iloc[-1] == pytest.approx(nagelkerke)


def test_the_pipeline_finds_the_variable_behind_the_failures():
    x = factor_sample(600)
    failed = x["b2"] < np.random.default_rng(0).normal(0, 0.1, 600)
    x.loc[::50, "b1"] = np.nan
    last = chen_pipeline(FACTORS).fit(x, failed)[-1]
    assert last.feature_names_in_[last.support_].tolist() == ["b2"]
