from datetime import UTC, datetime

import pytest

from ews.core.errors import EwsError
from ews.core.filing_calendar import DAY, Calendar
from ews.core.operation import Operation, load_operation
from ews.core.quarters import parse_quarter
from ews.core.settings import RunSettings
from ews.pipeline.ingest.files import ingest
from ews.pipeline.run.quarter import open_run, run_quarter
from ews.pipeline.schedule import tasks
from ews.pipeline.schedule.plan import Planner
from tests.databases import url_of
from tests.support import FAILING, filings, together


def utc(text):
    return datetime.fromisoformat(text).replace(tzinfo=UTC)


def filers(ids, first, last, **details):
    return together(*(filings(company, first, last, **details) for company in ids))


@pytest.fixture
def load(engine, write):
    return lambda *contents: ingest(engine, list(map(write, contents)))


@pytest.fixture
def planned(engine):
    def planned_by(last_due):
        with engine.connect() as connection:
            found = Planner(
                connection, Calendar(), Calendar().deadline(parse_quarter(last_due)) + DAY, 0.8
            ).plan()
        return found.ready, [(held.quarter, held.filed, held.expected) for held in found.held]

    return planned_by


def publish(engine, *quarters):
    for quarter in quarters:
        run_quarter(engine, quarter, RunSettings())


@pytest.mark.parametrize(
    ("moment", "quarter"),
    [
        ("2024-01-01 00:00", "2023Q3"),
        ("2024-02-11 04:59", "2023Q3"),
        ("2024-02-11 05:00", "2023Q4"),
        ("2024-04-21 03:59", "2023Q4"),
        ("2024-04-21 04:00", "2024Q1"),
        ("2024-07-21 04:00", "2024Q2"),
        ("2024-10-21 04:00", "2024Q3"),
    ],
)
def test_a_quarter_is_due_at_six_in_warsaw_after_its_deadline(moment, quarter):
    assert Operation().last_due(utc(moment)) == quarter


def test_deadlines_can_be_set(monkeypatch):
    monkeypatch.setenv("EWS_DEADLINES", "05-31, 09-30, 12-31, 04-30")
    monkeypatch.setenv("EWS_TIMEZONE", "UTC")
    operation = load_operation()
    assert operation.crons == ["0 6 1 6 *", "0 6 1 10 *", "0 6 1 1 *", "0 6 1 5 *"]
    assert [operation.last_due(utc(f"2024-01-01 0{hour}:00")) for hour in (5, 6)] == ["2023Q2", "2023Q3"]


@pytest.mark.parametrize(
    ("name", "value"),
    [
        ("DEADLINES", "04-20,07-20,10-20"),
        ("DEADLINES", "20-04,20-07,20-10,10-02"),
        ("DEADLINES", "02-10,04-20,07-20,10-20"),
        ("DEADLINES", "04-20,07-20,10-20,07-15"),
        ("TIMEZONE", "Warsaw"),
        ("LEAST_FILED", "80"),
    ],
)
def test_a_bad_setting_is_named(monkeypatch, name, value):
    monkeypatch.setenv(f"EWS_{name}", value)
    with pytest.raises(EwsError, match=f"^EWS_{name}: "):
        load_operation()


def test_a_quarter_waits_for_its_deadline_and_for_enough_statements(engine, load, planned):
    assert planned("2023Q3") == ([], [])
    load(filers("abc", "2023Q1", "2023Q3"), filers("de", "2023Q1", "2023Q2"))
    assert planned("2023Q2") == (["2023Q2"], [])
    assert planned("2023Q3") == (["2023Q2"], [("2023Q3", 3, 5)])
    publish(engine, "2023Q2")
    load(filers("xyz", "2023Q3", "2023Q3"))  # newcomers do not stand in for the missing
    assert planned("2023Q3") == ([], [("2023Q3", 3, 5)])
    load(filers("abcxyz", "2023Q4", "2023Q4"))
    assert planned("2023Q4") == ([], [("2023Q3", 3, 5), ("2023Q4", 6, 8)])
    load(filers("d", "2023Q3", "2023Q4"))
    assert planned("2023Q4") == (["2023Q3", "2023Q4"], [])
    publish(engine, "2023Q4")
    assert planned("2024Q1") == (["2023Q3"], [("2024Q1", 0, 7)])


def test_annual_filers_are_expected_yearly_and_failed_companies_never(engine, load, planned):
    load(filers("abc", "2021Q4", "2022Q4", months=12), "company_id,period,kind\nc,2023Q2,bankruptcy\n")
    publish(engine, "2022Q4")
    year = ["2023Q1", "2023Q2", "2023Q3", "2023Q4", "2024Q1"]
    assert planned("2024Q1") == (year, [])
    assert planned("2024Q2") == (year, [("2024Q2", 0, 2)])
    load(filers("ab", "2023Q4", "2023Q4", months=12))
    assert planned("2024Q2") == ([*year, "2024Q2"], [])


def test_annual_filers_hold_nothing_between_february_and_july(engine, load, planned):
    load(filers("abc", "2023Q1", "2024Q1"), filers("de", "2021Q4", "2022Q4", months=12))
    publish(engine, "2023Q3")
    assert planned("2024Q1") == (["2023Q4", "2024Q1"], [])


def test_changes_outdate_the_quarters_that_they_affect(engine, load, planned):
    load(filers("ab", "2023Q1", "2023Q3"))
    publish(engine, "2023Q2", "2023Q3")
    load(filers("ab", "2023Q2", "2023Q4"))  # nothing new before Q4
    assert planned("2023Q3") == ([], [])
    load("company_id,name\na,Alfa\n")
    assert planned("2023Q3") == (["2023Q3"], [])
    load(filings("a", "2023Q2", "2023Q2", FAILING))
    assert planned("2023Q3") == (["2023Q2", "2023Q3"], [])
    publish(engine, "2023Q2", "2023Q3")
    assert planned("2023Q3") == ([], [])
    load("company_id,period,kind\nb,2023Q3,bankruptcy\n")
    assert planned("2023Q3") == (["2023Q3"], [])


def test_a_hold_is_told_and_can_be_overruled(engine, load, monkeypatch):
    monkeypatch.setenv("EWS_DATABASE_URL", url_of(engine))
    load(filers("a", "2023Q1", "2023Q3"), filers("b", "2023Q1", "2023Q2"))
    told, now = [], utc("2023-11-01")
    with pytest.raises(
        tasks.NothingToDo, match="Held: only 1 of the 2 expected companies have filed for 2023Q3"
    ):
        tasks.open_run(tasks.Request("manual", now), told.append)
    assert "2023Q3 is held" in told[0].title and '"force": true' in told[0].body
    assert tasks.open_run(tasks.Request("manual", now, force=True), told.append) == 1
    with pytest.raises(tasks.Refused, match="Nothing can be scored in 2001Q1"):
        tasks.open_run(tasks.Request("manual", now, "2001Q1"), told.append)
    with pytest.raises(tasks.NothingToDo, match="Nothing can be scored in 2001Q1"):
        tasks.open_run(tasks.Request("backfill", utc("2001-04-21 04:00")), told.append)


def test_an_unfinished_run_is_not_started_again_until_more_arrives(engine, load, monkeypatch):
    monkeypatch.setenv("EWS_DATABASE_URL", url_of(engine))
    load(filers("a", "2023Q1", "2023Q3"))
    open_run(engine, "2023Q3", RunSettings())
    with pytest.raises(tasks.NothingToDo, match="under way"):
        tasks.require_work(lambda _: True)
    load(filers("b", "2023Q1", "2023Q3"))
    tasks.require_work(lambda _: True)
