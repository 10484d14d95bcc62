"""Seldom-taken paths on which news could be lost, or told wrongly."""

from datetime import date, timedelta

import pandas as pd
import pytest

import ews
from ews.core import clock
from ews.intake.containers.sources import Finder
from ews.intake.options import DEFAULT_OPTIONS
from ews.models.shipped import shipped_models
from ews.pipeline.assess.assessment import cohorts
from ews.pipeline.assess.gathering import gather
from ews.pipeline.run.context import RunContext
from ews.pipeline.run.present import refresh
from ews.pipeline.run.quarter import publish_run, run_stage
from ews.pipeline.schedule import health, report_mail
from ews.store.alerts import work
from ews.store.running import runs
from tests.databases import sql
from tests.support import FAILING, HEALTHY, filings, together

DAY = "2024-05-01"


def year(company, items=HEALTHY, period="2023Q4", **columns):
    return filings(company, period, period, items, 12).assign(
        published=f"{int(period[:4]) + 1}-04-01", **columns
    )


def test_a_statement_that_names_its_company_bankrupt_opens_proceedings(desk):
    companies, named = "company_id,name\na,Alfa SA\n", year("a", name="Alfa SA w upadłości")
    desk.load(companies)
    desk.load(named)
    desk.update(DAY)
    assert desk.standing("a") == "in_proceedings"
    assert "Proceedings opened" in " ".join(desk.told())
    assessed = ews.assess(named, pd.DataFrame([{"company_id": "a", "name": "Alfa SA"}]), as_of=DAY)
    assert assessed["status"].tolist() == ["in_proceedings"]


def test_a_correction_withdraws_the_alert_of_a_group_that_never_crossed(desk):
    book = "company_id,name,sector\n" + "".join(f"{name},{name},trade\n" for name in "abcde")
    desk.load(book, together(*map(year, "abcd"), year("e", FAILING)))
    desk.update(DAY)
    desk.load(year("e"))
    desk.update("2024-05-02")
    alerts = desk.export("alerts").query("rule in ('group_rise', 'group_fall')")
    assert alerts[["rule", "status"]].to_numpy().tolist() == [["group_rise", "withdrawn"]]


def test_after_a_preview_a_refresh_returns_to_the_real_day_and_tells_its_news(desk):
    desk.load(year("a"))
    desk.update(DAY)
    desk.update(str(clock.today() + timedelta(30)))
    desk.load("company_id,date,signal\na,2024-04-30,insolvency_petition\n")
    done = refresh(desk.engine, desk.settings.for_run())
    assert (str(done.run.as_of), done.is_preview, done.alerts) == (DAY, False, {"signal": 1})


def test_a_task_that_is_retried_after_its_run_was_published_changes_nothing(used):
    with used.connect() as connection:
        (run,) = runs.published_runs(connection).values()
    tables = [
        f"SELECT xmin::text, t::text FROM ews.{name} t ORDER BY 2" for name in ("runs", "scores", "alerts")
    ]
    before = [sql(used, query) for query in tables]
    run_stage(RunContext(used, run), "score")
    publish_run(RunContext(used, run))
    assert [sql(used, query) for query in tables] == before


def test_a_report_that_crashes_stops_no_alert_and_is_told_of(desk, monkeypatch):
    desk.recipients(desk='report = "daily"')
    monkeypatch.setattr(report_mail, "_mail", lambda *_: 1 / 0)
    desk.load(year("a", FAILING))
    (failure,) = desk.update(DAY).delivery.failures
    assert "ZeroDivisionError" in failure
    assert "critical" in " ".join(desk.told())


def test_a_reopened_alert_is_work_again_and_a_filter_that_matches_nobody_is_named(desk):
    desk.load("company_id,name,sector\na,Alfa SA,trade\n", year("a", FAILING))
    desk.update(DAY)
    ((number,),) = sql(desk.engine, "SELECT id FROM ews.alerts WHERE rule = 'level_rise'")
    desk.recipients(desk='sectors = ["services"]')
    with desk.engine.begin() as connection:
        work.act(connection, [number], "ann", work.Action.CLOSE, "false_alarm")
        work.act(connection, [number], "ann", work.Action.REOPEN)
        assert "matches no company" in " ".join(health.idle_recipients(connection, desk.settings))
    found = sql(desk.engine, f"SELECT state, outcome FROM ews.alerts WHERE id = {number}")
    assert found == [("acknowledged", None)]


@pytest.mark.parametrize(
    ("first", "correction"),
    [({"currency": "EUR"}, {"currency": "PLN"}), ({"months": 9}, {"months": 12})],
    ids=["currency", "months"],
)
def test_assess_and_the_store_drop_the_same_figures_that_a_correction_outdates(desk, first, correction):
    rows = (
        year("a", FAILING, **first),
        year("a", **correction).drop(columns=["operating_profit", "net_profit"]),
    )
    for each in rows:
        desk.load(each)
    desk.update(DAY)
    gathered = gather(
        [source for file in desk.files for source in Finder().sources(file, True)], DEFAULT_OPTIONS
    )
    (cohort,) = cohorts(gathered, shipped_models(), desk.settings.for_run(), date.fromisoformat(DAY))
    assert cohort.scores(forecasts=False).loc["a", "status"] == desk.export("current").loc["a", "status"]
    assert desk.export("statements")["net_profit"].isna().all()
