import numpy as np
import pytest
from scipy import stats
from sklearn.naive_bayes import GaussianNB

from ews.estimators import DensityNaiveBayes
from ews.estimators._densities import GeneralisedLambda, fit_density

SHARES = (np.arange(2000) + 0.5) / 2000


@pytest.mark.parametrize(
    ("family", "truth"),
    [
        ("normal", stats.norm(-1, 2)),
        ("log-normal", stats.lognorm(0.8)),
        ("Weibull", stats.weibull_min(1.4)),
        ("generalised lambda", stats.t(2)),
        ("generalised beta", stats.beta(0.5, 0.7, -1, 3)),
    ],
)
def test_the_family_behind_a_sample_is_found(family, truth):
    density = fit_density(truth.ppf(SHARES), 0.05, 0)
    middle = truth.ppf([0.2, 0.5, 0.8])
    assert (density.family, density.fits) == (family, True)
    assert density.distribution.logpdf(middle) == pytest.approx(truth.logpdf(middle), abs=0.05)
    assert density.distance == pytest.approx(stats.kstest(truth.ppf(SHARES), density.distribution.cdf)[0])


@pytest.mark.parametrize("shape", [-0.5, 0, 0.4])
def test_the_symmetric_generalised_lambda_is_tukeys(shape):
    x, ours = np.linspace(-2, 2, 9), GeneralisedLambda(0, 1, shape, shape)
    assert ours.cdf(x) == pytest.approx(stats.tukeylambda.cdf(x, shape), abs=1e-4)
    assert ours.logpdf(x) == pytest.approx(stats.tukeylambda.logpdf(x, shape), abs=1e-3)


def normal_classes():
    failed = np.arange(300) < 60
    return np.random.default_rng(0).normal(size=(300, 2)) * [1, 2] - failed[:, None], failed


def test_on_normal_variables_it_is_gaussian_naive_bayes_at_even_priors():
    x, failed = normal_classes()
    # The floor under the densities shows in the far tails.
    reference = GaussianNB(priors=[0.5, 0.5]).fit(x, failed).predict_proba(x)
    assert DensityNaiveBayes().fit(x, failed).predict_proba(x) == pytest.approx(reference, abs=0.01)


def test_an_unknown_value_is_no_evidence_and_a_wild_one_is_finite():
    x, failed = normal_classes()
    model = DensityNaiveBayes().fit(np.c_[x, np.full(300, np.nan), np.ones(300)], failed)
    scores = model.decision_function([[0.5, np.nan, 1, 7], [-1e300, 1e300, 0, 0]])
    assert scores[0] == pytest.approx(DensityNaiveBayes().fit(x[:, :1], failed).decision_function([[0.5]])[0])
    assert np.isfinite(scores[1])


@pytest.mark.parametrize("seed", range(3))
def test_awkward_samples_give_finite_scores(seed):
    random = np.random.default_rng(seed)
    x = np.c_[
        random.standard_cauchy(400) ** 3,
        random.exponential(size=400) * (random.random(400) < 0.1),
        1e9 + random.random(400),
        random.lognormal(0, 12, 400),
        random.integers(2, size=400),
    ]
    assert np.isfinite(DensityNaiveBayes().fit(x, np.arange(400) < 100).decision_function(x)).all()
