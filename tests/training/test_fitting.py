from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy.special import expit, logit

from ews.core.errors import EwsError
from ews.core.quarters import parse_quarter
from ews.core.settings import RunSettings
from ews.models.boosting.fitting import as_numbers, boost
from ews.models.combination.fitting import fit_combination
from ews.models.combination.model import Combination, ModelSet
from ews.training.fitting import TrainingOptions, combined, fit_members, hold_out, survivors_scale, train
from ews.validation import performance, walk_forward
from ews.validation.description import susceptibility

pytestmark = pytest.mark.usefixtures("quick_fits")
OPTIONS = TrainingOptions()


@pytest.fixture(scope="module")
def models(sample, quick_fits):
    return train(sample, OPTIONS).models


def test_each_sector_learns_its_own_cause_and_a_thin_one_falls_back(sample, models):
    strongest = {group: max(firth.selected, key=firth.selected.get) for group, firth in models.firth.items()}
    assert (strongest["production"], strongest["trade"]) == ("leverage", "roa")
    assert list(models.fallbacks) == ["services"]
    assert "a model of its own needs 30" in models.fallbacks["services"]
    used = pd.Series(models.firth_used(sample.cases)).groupby(sample.table["sector"]).unique().map(list)
    assert used.to_dict() == {"production": ["production"], "trade": ["trade"], "services": ["general"]}
    baselines = [models.firth[group].baseline for group in models.firth_used(sample.cases)]
    explained = expit(baselines + models.contributions(sample.cases).sum(axis=1))
    np.testing.assert_allclose(explained, models.predict(sample.cases).threat)


def test_the_same_seed_gives_the_same_document_and_it_reads_back(sample, models):
    assert train(sample, OPTIONS).models.model_dump_json() == models.model_dump_json()
    assert ModelSet.model_validate_json(models.model_dump_json()) == models


def test_the_training_data_shows_no_drift_even_where_risks_round_to_the_same(sample, models):
    steep = combined(models, Combination(intercept=-10, weights={"firth": 3}), sample)
    stored = steep.predict(sample.cases).risk.round(6)
    assert 0 < stored.min() == np.median(stored)
    assert steep.population["risk"].psi(stored) < 0.001


def test_too_few_events_are_refused(sample):
    with pytest.raises(EwsError, match=r"Too few events: \d+ companies failed.*at least 30"):
        train(sample.take(sample.table["company_id"] < "c0060"), OPTIONS)


def test_validation_is_later_with_a_gap_or_else_other_companies(sample):
    earlier, later, out_of_time = hold_out(sample, 0)
    assert out_of_time
    assert earlier.quarter.max() + 4 < later.quarter.min()
    earlier, later, out_of_time = hold_out(sample.between(0, parse_quarter("2009Q4")), 0)
    assert not out_of_time
    assert not set(earlier.table["company_id"]) & set(later.table["company_id"])
    assert earlier.events == pytest.approx(2 * later.events, abs=2)


def test_the_combination_recovers_true_weights_and_none_is_negative():
    random = np.random.default_rng(0)
    good, fair, harmful = random.normal(size=(3, 200_000))
    chance = expit(-4 + 1.2 * good + 0.4 * fair)
    failed = random.random(len(good)) < chance
    members = {"good": good, "fair": fair, "harmful": harmful - failed}
    fitted = fit_combination(members, failed, np.ones(len(good)))
    assert fitted.weights == pytest.approx({"good": 1.2, "fair": 0.4, "harmful": 0}, abs=0.04)
    assert abs(expit(logit(fitted.risk(members)) + logit(fitted.base_rate)) - chance).mean() < 0.002


def test_stored_trees_give_what_lightgbm_gives_and_are_monotone():
    random = np.random.default_rng(0)
    weakness = random.random((3000, 3))
    failed = random.random(3000) < expit(3 * weakness[:, 0] - 3 * weakness[:, 1] - 3 * weakness[:, 2])
    booster = boost(weakness, failed, np.ones(3000), [True, True, False], 0)
    trees = as_numbers(booster, 0)
    np.testing.assert_allclose(trees.log_odds(weakness), booster.predict(weakness, raw_score=True), atol=1e-5)
    first, second, free = (
        trees.log_odds(weakness + step) - trees.log_odds(weakness) for step in np.eye(3) / 4
    )
    assert min(first.min(), second.min()) > -1e-6
    assert free.mean() < -0.1


def test_no_outcome_of_the_test_period_reaches_its_models(sample):
    start = parse_quarter("2019Q1")
    (fold,) = walk_forward.walk_forward(sample, start, OPTIONS, lambda _: None)
    assert (fold.training.span[1], fold.test.span) == ("2017Q4", ("2019Q4", "2019Q4"))
    reversed_later = sample.failed ^ (sample.quarter + 4 >= start)
    other = replace(sample, table=sample.table.assign(failed=reversed_later))
    assert walk_forward.walk_forward(other, start, OPTIONS, lambda _: None)[0].models == fold.models

    found = walk_forward.outcomes([fold], RunSettings())
    rates = found.rows.groupby("rank")["failed"].mean()
    assert rates[0] < rates[3] / 5
    assert found.scores[walk_forward.PD].mean() == pytest.approx(found.rows["failed"].mean(), rel=0.6)


def test_warning_counts_only_the_unbroken_series_before_the_event():
    ranks = {"early": [2, 0, 3, 2, 2, 3], "lapsed": [3, 3, 3, 3, 3, 1], "survivor": [3] * 6}
    rows = pd.concat(
        pd.DataFrame({"company_id": name, "quarter": range(6), "rank": levels})
        for name, levels in ranks.items()
    ).reset_index(drop=True)
    rows["quarters_left"] = (6 - rows["quarter"]).where(rows["company_id"] != "survivor")
    rows["failed"] = rows["quarters_left"] <= 4
    assert performance.quarters_of_warning(rows, "high").tolist() == [4, 0]
    assert performance.quarters_of_warning(rows, "elevated").tolist() == [4, 6]


def test_susceptibility_follows_the_determinants(sample, models):
    producers = sample.take((sample.table["sector"] == "production").to_numpy())
    section = susceptibility(models, producers, RunSettings())
    assert section.tables["After the change"]["Ratio"].iloc[0] == "Liabilities / assets"
    assert (np.diff(section.charts[0].series["leverage"][1]) > 0).all()


def test_a_sector_that_fails_more_often_has_the_higher_threat(sample, quick_fits):
    thinned = sample.take(
        ((sample.table["sector"] != "trade") | sample.failed | (np.arange(len(sample)) % 4 == 0)).to_numpy()
    )
    found = fit_members(thinned, survivors_scale(thinned, ["roa", "leverage"]), OPTIONS)
    threat = (
        pd.Series(found.predict(thinned.cases).threat)[~thinned.failed]
        .groupby(thinned.table["sector"])
        .mean()
    )
    assert threat["trade"] > 1.25 * threat["production"]
