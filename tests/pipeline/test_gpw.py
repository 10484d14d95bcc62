import pandas as pd
import pytest

from ews.core.settings import RunSettings
from ews.core.vocabulary import GROUPINGS
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import run_quarter


@pytest.fixture
def gpw(data):
    return {
        name: pd.read_csv(data / "gpw" / f"{name}.csv", dtype=str)
        for name in ("companies", "statements", "events")
    }


def test_the_latest_quarter_is_a_usable_work_list(engine, data):
    ingest(engine, [data / "gpw"])
    run_quarter(engine, "2023Q3", RunSettings())
    scores = export_table(engine, "scores")
    scored = scores[scores["status"] == "scored"]
    assert len(scores) == 401
    assert len(scored) >= 350
    assert (scored["forecast"] == "full").sum() >= 300
    assert 0.01 < (scored["level"] == "critical").mean() < 0.06
    assert (
        scored[["threat", "pd", "threat_ahead", "pd_ahead", "lstm_class", "lstm_class_ahead"]]
        .notna()
        .all(axis=None)
    )
    assert scores.loc[scores["status"] != "scored", "note"].notna().all()
    counts = export_table(engine, "aggregates").groupby("grouping")["companies"].sum()
    assert counts.to_dict() == dict.fromkeys(GROUPINGS, scores["level"].count())


@pytest.mark.parametrize("tables", [("companies", "statements", "events"), ("statements",)])
def test_a_past_quarter_is_the_same_with_or_without_later_data(new_engine, gpw, write, tables):
    quarter, then, now = "2012Q3", new_engine(), new_engine()
    whole = [gpw[name] for name in tables]
    ingest(now, [write(frame) for frame in whole])
    ingest(
        then, [write(frame[frame["period"] <= quarter] if "period" in frame else frame) for frame in whole]
    )
    run_quarter(now, "2013Q3", RunSettings())
    for engine in (then, now):
        run_quarter(engine, quarter, RunSettings())
    for table in ("scores", "forecasts", "contributions", "aggregates", "alerts"):
        expected = export_table(then, table, quarter)
        assert len(expected) >= 6
        pd.testing.assert_frame_equal(export_table(now, table, quarter), expected, check_exact=True)


def test_a_company_scores_the_same_alone(new_engine, gpw, write):
    statements, results = gpw["statements"], []
    for loaded in (statements, statements[statements["company_id"] == "RFK"]):
        engine = new_engine()
        ingest(engine, [write(loaded)])
        run_quarter(engine, "2023Q3", RunSettings())
        results.append(export_table(engine, "scores").set_index("company_id").loc["RFK"])
    # The year ahead also rests on what the run learned from the other companies.
    pd.testing.assert_series_equal(*(result.filter(regex="^(?!.*(_ahead|chance_))") for result in results))
