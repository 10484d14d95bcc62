import numpy as np
import pytest
import statsmodels.api as sm
from scipy.optimize import minimize_scalar
from scipy.special import expit
from scipy.stats import chi2
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.exceptions import ConvergenceWarning

from ews.estimators import FirthLogit, FisherDiscriminant, HiddenLogit, MaximumLikelihoodLogit
from tests.estimators.samples import logit_sample

SEPARATED = np.arange(1.0, 9)[:, None], np.repeat([0, 1], 4)


def estimates(model):
    return [model.intercept_, *model.coef_]


def glm(x, outcome, weights):
    return sm.GLM(outcome, sm.add_constant(x), sm.families.Binomial(), freq_weights=weights).fit(tol=1e-12)


@pytest.mark.parametrize("seed", range(3))
def test_maximum_likelihood_agrees_with_statsmodels(seed):
    x, failed, weights = logit_sample(seed=seed)
    model, reference = MaximumLikelihoodLogit().fit(x, failed, weights), glm(x, failed * 1.0, weights)
    assert model.converged_
    assert estimates(model) == pytest.approx(reference.params.tolist(), rel=1e-6)
    assert model.standard_errors_ == pytest.approx(reference.bse[1:].tolist(), rel=1e-5)
    assert model.deviance_ == pytest.approx(reference.deviance)


@pytest.mark.parametrize("x", [[1, 2, 3, 4, 5, 6, 7, 8], [1, 2, 3, 4, 4, 6, 7, 8], [0, 0, 0, 0, 0, 0, 1, 1]])
def test_maximum_likelihood_warns_of_complete_and_quasi_separation(x):
    with pytest.warns(ConvergenceWarning, match="separated"):
        assert not MaximumLikelihoodLogit().fit(np.c_[x], SEPARATED[1]).converged_


def test_the_hidden_model_is_a_logit_on_pseudo_observations():
    x, failed, weights = logit_sample()
    reference = glm(x, np.where(failed, 0.99, 0.01), weights)
    assert estimates(HiddenLogit().fit(x, failed, weights)) == pytest.approx(reference.params.tolist())
    assert HiddenLogit().fit(*SEPARATED).converged_


def test_the_hidden_model_can_keep_the_number_of_failures():
    x, failed, _ = logit_sample()
    model = HiddenLogit(0.1, keep_total=True).fit(x, failed)
    assert model.predict_proba(x)[:, 1].sum() == pytest.approx(failed.sum())


def test_firth_agrees_with_brglm2():
    # glm(y ~ a + b + c, binomial, weights = w, method = "brglmFit", type = "AS_mean", epsilon = 1e-10)
    expected = [4.028705078, 0.942890864, -0.182692498, -1.736223813]
    assert estimates(FirthLogit().fit(*logit_sample())) == pytest.approx(expected, abs=1e-5)
    assert estimates(FirthLogit().fit(*SEPARATED)) == pytest.approx([-4.64734977, 1.03274439], abs=1e-5)


def test_firths_interval_ends_where_the_profile_likelihood_has_fallen_enough():
    x, y = SEPARATED
    design, model = np.c_[np.ones(8), x], FirthLogit().fit(x, y)

    def deviance(intercept, slope):
        p = expit(design @ [intercept, slope])
        information = (design.T * p * (1 - p)) @ design
        return -2 * np.log(np.where(y, p, 1 - p)).sum() - np.linalg.slogdet(information)[1]

    for slope in model.intervals().loc["x0"]:
        best = minimize_scalar(deviance, args=(slope,), bounds=(-5.5 * slope - 3, -3.5 * slope + 3))
        assert best.fun - deviance(*estimates(model)) == pytest.approx(chi2.ppf(0.95, 1), abs=1e-2)


def test_fisher_agrees_with_scikit_learn_at_even_priors():
    x, failed, _ = logit_sample()
    reference = LinearDiscriminantAnalysis(priors=[0.5, 0.5]).fit(x, failed).decision_function(x)
    scores = FisherDiscriminant().fit(x, failed).decision_function(x)
    # They differ at most in whether the pooled covariance divides by n or n - 2.
    assert scores / scores.std() == pytest.approx(reference / reference.std(), abs=1e-4)
    assert scores.std() == pytest.approx(reference.std(), rel=0.02)


@pytest.mark.parametrize("estimator", [MaximumLikelihoodLogit, HiddenLogit, FirthLogit, FisherDiscriminant])
def test_units_constants_and_repeats_change_nothing(estimator):
    x, failed, weights = logit_sample()
    padded = x.assign(a=x["a"] * 1e7 + 1e9, b=x["b"] * 1e-6, flat=0.1, again=x["c"] * 3)
    assert estimator().fit(padded, failed, weights).decision_function(padded) == pytest.approx(
        estimator().fit(x, failed, weights).decision_function(x), abs=1e-4
    )
