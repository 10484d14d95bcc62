import re

import numpy as np
import pytest
from sklearn.metrics import roc_auc_score

from ews.models.shipped import shipped_models
from ews.ratios.cases import Cases
from ews.training import shipped
from ews.training.public_data import UCI_COLUMNS, UCI_LEAKS, PublicData
from tests.support import ROOT

RECORDED = {(result.source, result.case): result for result in shipped_models().validation}


@pytest.fixture(scope="module")
def public(data):
    return PublicData(data)


@pytest.mark.slow
def test_the_recipe_rebuilds_the_shipped_models(public):
    models = shipped_models()
    weights = np.array(list(models.combination.weights.values()))
    chosen = [name for name in models.variables if name in models.firth["general"].selected]
    recipe = shipped.Recipe(chosen, weights / weights.sum())
    rebuilt = shipped.fit(recipe, [public.us, public.slovak, public.uci])
    ours, theirs = (each.predict(public.later_us.cases) for each in (rebuilt, models))
    np.testing.assert_allclose(ours.threat, theirs.threat, atol=1e-4)
    # Processors round differently, and training carries that along.
    assert abs(ours.risk - theirs.risk).mean() < 0.02


@pytest.mark.slow
def test_the_recorded_validation_is_what_the_models_do(public):
    later, recorded = public.later_us, RECORDED["us", "year 1"]
    assert (len(later), later.failed.sum()) == (recorded.statements, recorded.failures) == (12_064, 116)
    auc = roc_auc_score(later.failed, shipped_models().predict(later.cases).risk)
    assert auc == pytest.approx(recorded.auc, abs=1e-4) and auc >= 0.848


def test_the_docs_quote_the_models_file():
    page = (ROOT / "docs" / "measurements.md").read_text()
    for (source, case), result in RECORDED.items():
        assert re.search(rf"(?im)^\| {source}, {case} \|.*\| {result.auc:.3f} \(", page), (source, case)


@pytest.mark.parametrize(("name", "worse"), [("roa", -1), ("leverage", 1), ("cash_ratio", -1)])
def test_a_much_worse_ratio_never_lowers_the_risk_much(name, worse):
    models, random = shipped_models(), np.random.default_rng(0)
    pools = dict(zip(models.scale.variables, map(np.array, models.scale.quantiles), strict=True))
    values = {each: random.choice(pool, (500, 1)) for each, pool in pools.items()}
    risks = [
        models.predict(Cases.of_years(values | {name: np.full((500, 1), value)})).risk
        for value in np.quantile(pools[name], [0.01, 0.1, 0.5, 0.9, 0.99])[::worse]
    ]
    assert np.diff(risks, axis=0).min() > -0.02


def test_no_leaking_uci_column_is_read():
    assert set(UCI_LEAKS) == {f"Attr{number}" for number in (6, 9, 21, 22, 24, 27)}
    assert not set(UCI_COLUMNS.values()) & set(UCI_LEAKS)
