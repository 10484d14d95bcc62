import numpy as np
import pandas as pd
import pytest
from scipy.special import expit
from sklearn.base import clone
from sklearn.metrics import roc_auc_score
from sklearn.model_selection import cross_val_score

from ews.training.estimators import (
    CombinedModel,
    FirthThreat,
    MonotoneBoosting,
    OutcomeLSTM,
    PublishedFormula,
)

pytestmark = pytest.mark.usefixtures("quick_fits")
RANDOM = np.random.default_rng(0)
X = pd.DataFrame(RANDOM.normal(size=(900, 3)), columns=["roa", "my ratio", "noise"])
Y = np.where(RANDOM.random(900) < expit(-3 - 2 * X["roa"] + 2 * X["my ratio"]), "gone", "alive")
X = X.mask(RANDOM.random(X.shape) < 0.05)


@pytest.mark.parametrize("model", [FirthThreat(), MonotoneBoosting(), OutcomeLSTM(), CombinedModel(cv=2)])
def test_estimators_work_in_scikit_learn_with_gaps_and_any_labels(model):
    assert cross_val_score(model, X, Y, cv=2, scoring="roc_auc", error_score="raise").min() > 0.85
    fitted, extremes = clone(model).fit(X, Y), pd.DataFrame([[-3, 3, 0], [3, -3, 0]], columns=X.columns)
    assert fitted.predict(extremes).tolist() == ["gone", "alive"]
    np.testing.assert_allclose(fitted.predict_proba(X).sum(axis=1), 1)
    with pytest.raises(ValueError, match="feature names"):
        fitted.predict(X[X.columns[::-1]])


def test_the_lstm_reads_earlier_years():
    years = RANDOM.normal(size=(900, 2))
    failed = years[:, 0] + years[:, 1] > 1.5
    model = OutcomeLSTM(years=2).fit(years, failed)
    assert roc_auc_score(failed, model.decision_function(years)) > roc_auc_score(failed, years[:, 1]) + 0.03


def test_a_formula_flags_below_its_cut_off_and_names_a_missing_ratio():
    ratios = pd.DataFrame(
        {"operating_roa": [0.05, -0.4], "leverage": 0.4, "debt_cover": 0.25, "current_ratio": 2}
    )
    assert PublishedFormula().fit(ratios, [0, 1]).predict(ratios).tolist() == [0, 1]
    with pytest.raises(ValueError, match="poznan needs a column 'roa'"):
        PublishedFormula("poznan").fit(ratios, [0, 1]).predict(ratios)


@pytest.mark.parametrize(
    "labels", [("healthy", "bankrupt"), ("zdrowa", "upadła"), ("y", "x"), ("non-default", "default")]
)
@pytest.mark.parametrize("model", [MonotoneBoosting(), FirthThreat(), PublishedFormula()])
def test_text_labels_mean_what_they_say_whatever_their_order(model, labels):
    ratios = pd.DataFrame(
        {"operating_roa": X["roa"].fillna(0), "leverage": 0.5, "debt_cover": 0, "current_ratio": 1}
    )
    y = np.array(labels)[(Y == "gone").astype(int)]
    fitted = clone(model).fit(ratios, y)
    assert fitted.failure_ == labels[1] == fitted.predict(ratios.assign(operating_roa=-3))[0]
    assert roc_auc_score(y, fitted.predict_proba(ratios)[:, 1]) > 0.7


def test_labels_that_the_ratios_contradict_are_refused():
    with pytest.raises(ValueError, match="Cannot tell which"):
        FirthThreat().fit(X, np.where(X["roa"] > 0, "b", "a"))


def test_a_formula_that_cannot_be_computed_predicts_nothing():
    ratios = pd.DataFrame(
        {"operating_roa": [0.05, -0.4, None], "leverage": 0.4, "debt_cover": 0.25, "current_ratio": 2}
    )
    np.testing.assert_array_equal(PublishedFormula().fit(ratios, [0, 1, 0]).predict(ratios), [0, 1, np.nan])
