import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
import statsmodels.api as sm
from scipy.special import expit, logit

from ews.core.errors import EwsError
from ews.core.settings import RunSettings
from ews.models.combination.fitting import with_signals
from ews.models.combination.model import Combination
from ews.models.shipped import shipped_models
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.models import training
from ews.pipeline.run.quarter import run_quarter
from ews.reports.sections import as_text
from ews.training.fitting import TrainingOptions
from tests.training.economy import economy

PLAIN = training.TrainingRequest(TrainingOptions(), RunSettings())
LEARNING = replace(PLAIN, options=TrainingOptions(signals=True))


def test_the_effects_agree_with_a_logistic_regression_and_none_is_negative():
    random = np.random.default_rng(0)
    risk, plain = expit(random.normal(size=40_000)), Combination(base_rate=0.05)
    harmful, helpful = random.random((2, len(risk))) < 0.2
    offset = logit(risk) + logit(plain.base_rate)
    failed = random.random(len(risk)) < expit(offset - 0.3 + 1.5 * harmful - helpful)
    found = with_signals(plain, risk, {"harmful": harmful, "helpful": helpful}, failed, np.ones(len(risk)))
    expected = sm.Logit(failed, sm.add_constant(harmful.astype(float)), offset=offset).fit(disp=0).params
    assert [found.intercept, *found.signals.values()] == pytest.approx([*expected, 0], abs=0.005)


def test_models_without_signals_are_stored_as_format_1_has_them():
    assert "signals" not in shipped_models().model_dump()["combination"]


def test_signals_are_learned_only_when_asked_and_only_as_they_were_known(engine, write, quick_fits):
    companies, statements, events = economy(500)
    ingest(engine, [write(frame) for frame in (companies, statements, events)])
    year_end = pd.PeriodIndex(events["period"], freq="Q").year.astype(int) - 1
    warned = events[["company_id"]].assign(date=[f"{year}-12-01" for year in year_end], signal="enforcement")
    ingest(engine, [write(warned.assign(signal="curator", known="2025-01-01"))])
    with pytest.raises(EwsError, match="No signal was open"):
        training.train_and_register(engine, LEARNING, None, activate=False)

    survivor = (
        statements.query("period == '2019Q4'")["company_id"]
        .pipe(lambda ids: ids[~ids.isin(events["company_id"])])
        .iloc[0]
    )
    ingest(
        engine, [write(warned.iloc[::2]), write(f"company_id,date,signal\n{survivor},2019-12-01,enforcement")]
    )
    report = as_text(training.evaluate(engine, PLAIN, None))
    gains = re.findall(r"a difference of\s+([-+][.\d]+)", report)
    assert len(gains) == 2 and min(map(float, gains)) > 0

    chances = []
    for request in (PLAIN, LEARNING):
        training.train_and_register(engine, request, None, activate=True)
        run_quarter(engine, "2019Q4", RunSettings())
        chances.append(export_table(engine, "scores").set_index("company_id")["pd"])
    assert chances[1][survivor] > 5 * chances[0][survivor] and chances[1].median() < chances[0].median()
