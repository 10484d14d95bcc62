"""The horizon, the reasons, and where the models do not apply."""

from datetime import date

import numpy as np
import pandas as pd
import pytest
from scipy.special import logit

from ews.core.settings import RunSettings
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.models import registry
from ews.pipeline.run.present import reassess
from ews.pipeline.run.quarter import run_quarter
from ews.pipeline.schedule.summary import summarise
from tests.support import FAILING, HEALTHY, filings, together

SETTINGS = RunSettings()
INDEBTED = HEALTHY | {"total_liabilities": 960.0, "current_liabilities": 500.0, "cash": 40.0}


def exported(engine, table, quarter=None):
    return export_table(engine, table, quarter).set_index("company_id")


def test_pd_covers_the_year_from_the_assessment_and_waiting_keeps_the_level(engine, write):
    kinds = {"sound": HEALTHY, "weak": FAILING}
    ingest(
        engine,
        [
            write(
                together(*(filings(n, "2023Q4", "2023Q4", v, 12) for n, v in kinds.items())).assign(
                    published="2024-01-05"
                )
            )
        ],
    )
    found = []
    for day in (date(2024, 1, 10), date(2024, 7, 16), date(2025, 7, 16)):
        reassess(engine, SETTINGS, day)
        found.append(exported(engine, "current"))
    fresh, july, late = found
    np.testing.assert_allclose(logit(fresh["pd"]), logit(fresh["risk"]) + logit(0.01), atol=1e-5)
    assert july["pd"]["sound"] > fresh["pd"]["sound"] and july["pd"]["weak"] < fresh["pd"]["weak"]
    assert july["level"].equals(fresh["level"]) and (late["pd"] >= fresh["pd"]).all()
    assert (july["pd_2y"] > july["pd"]).all() and july["grade"]["sound"] < july["grade"]["weak"]


def test_reasons_add_up_and_alerts_name_the_ratio_that_moved(engine, write):
    statements = together(
        filings("slips", "2020Q4", "2022Q4", INDEBTED, 12),
        filings("slips", "2023Q4", "2023Q4", INDEBTED, 12, net_profit=-15.0),
        filings("steady", "2020Q4", "2023Q4", HEALTHY, 12),
        filings("new", "2023Q4", "2023Q4", FAILING, 12),
        filings("signed", "2020Q4", "2022Q4", HEALTHY, 12, equity=700.0),
        filings("signed", "2023Q4", "2023Q4", HEALTHY, 12, equity=700.0, share_capital=5000.0),
    )
    ingest(engine, [write(statements)])
    for quarter in ("2023Q3", "2023Q4"):
        run_quarter(engine, quarter, SETTINGS)
    before, now = (exported(engine, "scores", quarter) for quarter in ("2023Q3", "2023Q4"))
    reasons = exported(engine, "reasons", "2023Q4")
    sums = reasons.groupby("company_id")[["effect", "change"]].sum(min_count=1)
    assert np.ptp(logit(now["risk"]) - sums["effect"]) < 1e-5
    pd.testing.assert_series_equal(
        sums["change"], logit(now["risk"]) - logit(before["risk"]), check_names=False, atol=1e-5
    )
    assert (now["main_driver"]["slips"], now["main_change"]["slips"]) == ("leverage", "roa")
    messages = exported(engine, "alerts", "2023Q4").query("rule == 'level_rise'")["message"]
    assert messages["slips"].endswith("What moved it most: profitability (net profit / assets).")
    assert messages["signed"].endswith("(article 233).")

    registry.activate(engine, "shipped-2")
    run_quarter(engine, "2023Q4", SETTINGS)
    assert "shipped models 2" in summarise(engine, "2023Q4")
    reasons, now = exported(engine, "reasons", "2023Q4"), exported(engine, "scores", "2023Q4")
    assert reasons["change"]["steady"].sum() == pytest.approx(
        logit(now["risk"]["steady"]) - logit(before["risk"]["steady"]), abs=1e-4
    )
    assert "models" in reasons["variable"]["steady"].tolist()


def test_a_bank_has_no_score_but_the_law_and_signals_still_speak(engine, write):
    codes = {"bank": "64.19", "broke": "65.12", "holding": "64.20"}
    sound = HEALTHY | {"total_liabilities": 930.0, "current_liabilities": 900.0, "net_profit": 1.0}
    rows = (
        filings(n, "2024Q4", "2024Q4", FAILING if n == "broke" else sound, 12).assign(pkd=c)
        for n, c in codes.items()
    )
    ingest(engine, [write(together(*rows))])
    run_quarter(engine, "2024Q4", SETTINGS)
    scores = exported(engine, "scores")
    assert scores["status"].tolist() == ["outside_model", "outside_model", "scored"]
    assert (
        scores.loc["bank", ["pd", "level", "grade"]].isna().all()
        and "outside the model" in scores["note"]["bank"]
    )
    assert exported(engine, "alerts")["rule"].drop("holding", errors="ignore").to_dict() == {
        "broke": "legal_sign"
    }
    ingest(engine, [write("company_id,date,signal\nbroke,2025-02-01,insolvency_petition")])
    reassess(engine, SETTINGS, date(2025, 2, 2))
    assert exported(engine, "current")["level"]["broke"] == "critical"


def test_estimates_and_doubts_stand_beside_the_score_and_drift_misses_a_variable(engine, write):
    bare = {
        "total_assets": 1000.0,
        "total_liabilities": 300.0,
        "revenue": 400.0,
        "operating_profit": 30.0,
        "net_profit": np.nan,
    }
    kinds = {"bare": bare, "doubted": HEALTHY | {"equity": 100.0}, "full": HEALTHY | {"cash": 50.0}}
    ingest(engine, [write(together(*(filings(n, "2024Q4", "2024Q4", v, 12) for n, v in kinds.items())))])
    run_quarter(engine, "2024Q4", SETTINGS)
    assert exported(engine, "scores")["caveat"].fillna("").tolist() == ["estimated", "doubted", ""]
    assert "cash_ratio for 67% of companies" in summarise(engine, "2024Q4")
