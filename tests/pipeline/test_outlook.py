import numpy as np
import pytest

from ews.core.settings import RunSettings
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.models.backtest import forecast_backtest
from ews.pipeline.run.context import RunContext
from ews.pipeline.run.quarter import run_quarter
from ews.reports.sections import as_text
from ews.store.running.runs import published_runs
from tests.support import filings


def test_a_real_quarter_has_intervals_and_a_backtest(engine, data, monkeypatch):
    ingest(engine, [data / "gpw"])
    run_quarter(engine, "2023Q3", RunSettings())
    with engine.connect() as connection:
        run = RunContext(engine, published_runs(connection)["2023Q3"])

    forecasts = export_table(engine, "forecasts").dropna(subset="value")
    assert (np.diff(forecasts[["lower_95", "lower_80", "value", "upper_80", "upper_95"]]) >= 0).all()
    assert (forecasts["method"] == "blend").mean() > 0.9
    assert forecasts.loc[forecasts["variable"] == "leverage", "lower_95"].min() == 0
    assert forecasts["learned_from"].median() > 2000

    scores = run.result("scores").dropna(subset="pd_ahead")
    scores = scores.merge(run.result("outlooks"), on="company_id", how="left")
    assert (
        scores["pd_ahead"]
        .between(scores["pd_ahead_lower_80"] * 0.999, scores["pd_ahead_upper_80"] * 1.001)
        .all()
    )
    chance = scores.groupby("level_ahead")["chance_critical"].mean()
    assert chance["low"] < 0.1 < 0.5 < chance["critical"]

    groups = run.result("aggregates").merge(
        run.result("aggregate_outlooks"), how="outer", on=["grouping", "code"]
    )
    np.testing.assert_allclose(groups.filter(like="expected_share").sum(axis=1), groups["companies"] > 0)
    width = (groups["mean_pd_ahead_upper_80"] - groups["mean_pd_ahead_lower_80"]) / groups[
        "expected_pd_ahead"
    ]
    assert 0 < width[groups["grouping"] == "all"].item() < width[groups["companies"] == 1].median()

    monkeypatch.setattr("ews.pipeline.models.backtest.MOST_COMPANIES", 60)
    monkeypatch.setattr("ews.outlook.backtest.SYSTEM_CASES", 20)
    [section] = forecast_backtest(engine, RunSettings(), "2022Q1")
    assert "2022Q1 to 2022Q3, for a fixed sample of 60 of the" in section.paragraphs[0]
    average = section.tables["Four quarters ahead"].set_index("variable").loc["average"]
    assert average["blend"] < min(1, average["mean"])
    assert "VAR/VECM" in as_text([section])


@pytest.mark.parametrize("method", ["blend", "mean", "var"])
def test_the_method_is_a_setting_of_the_run(engine, write, method):
    random = np.random.default_rng(0)
    noise = {
        item: random.normal(mean, 10, 35) for item, mean in (("total_liabilities", 500), ("net_profit", 0))
    }
    ingest(engine, [write(filings("a", "2015Q1", "2023Q3").assign(**noise))])
    run_quarter(engine, "2023Q3", RunSettings(forecast_method=method))
    [named] = set(export_table(engine, "forecasts").query("variable == 'leverage'")["method"])
    assert named.startswith(("VAR", "VECM") if method == "var" else method)


def test_a_backtest_says_when_there_is_nothing_to_check(engine, write):
    def said(since=None):
        return as_text(forecast_backtest(engine, RunSettings(), since))

    assert "no statements" in said()
    ingest(engine, [write(filings("a", "2023Q1", "2023Q3"))])
    assert "No statement since 2023Q1" in said()
    ingest(engine, [write(filings("b", "2015Q4", "2022Q4", months=12))])
    assert "No statement since 2099Q1" in said("2099Q1")
    assert "for all 2 companies" in " ".join(said().split())
