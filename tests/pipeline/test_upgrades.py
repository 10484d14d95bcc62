"""Databases that the releases left, each with the exports that its release gave."""

import io

import pandas as pd
import pytest

from ews.pipeline.ingest.corrections import unload
from ews.store import schema
from ews.store.server.restore import restore
from tests.databases import sql
from tests.pipeline.test_news import queue, rises
from tests.support import FAILING, ROOT, filings

SIGNALS = "company_id,date,signal,amount,source\n"


def upgraded(desk, revision, day, quarters):
    """After its first update, which must keep the exports and send nothing."""
    release = ROOT / "tests" / "store" / f"schema_{revision}"
    restore(desk.engine, release / "backup.zip")
    desk.update(day, quarters=quarters)
    for file in release.glob("*.csv"):
        then = pd.read_csv(file, dtype=str)
        now = pd.read_csv(io.StringIO(desk.export(file.stem).to_csv()), dtype=str)[then.columns]
        if file.stem == "alerts":
            now = now[now["outcome"] != "history"].reset_index(drop=True)
        pd.testing.assert_frame_equal(now, then)
    assert desk.told() == []
    return desk


@pytest.mark.parametrize("day", ["2023-10-25", "2026-12-01"])
def test_a_database_of_schema_0008_keeps_its_quarters_and_sends_no_old_news(new_desk, day):
    desk = upgraded(new_desk(migrate=False), "0008", day, quarters=day < "2024")
    assert desk.standing("liquidated") == "in_proceedings"
    assert {alert.quarter for alert in queue(desk)} == {"2023Q3"}
    if day < "2024":
        desk.load(filings("collapsed", "2023Q3", "2023Q3"), filings("sound", "2023Q3", "2023Q3", FAILING))
        desk.update(day)
        assert rises(desk.told()) == ["sound"]
        withdrawn = "SELECT company_id FROM ews.bi_alerts WHERE status = 'withdrawn' AND rule = 'level_rise'"
        assert sql(desk.engine, withdrawn) == [("collapsed",)]


def test_a_deadline_that_passed_since_the_last_run_is_news_after_an_upgrade(new_desk):
    desk = new_desk(migrate=False)
    restore(desk.engine, ROOT / "tests" / "store" / "schema_0008" / "backup.zip")
    desk.update("2024-03-15")
    assert any(line.startswith("sound") and "2023Q4 is overdue" in line for line in desk.told())


def test_a_database_of_schema_0015_sends_no_old_news_and_its_alerts_follow_their_facts(new_desk):
    desk = upgraded(new_desk(migrate=False), "0015", "2023-08-06", quarters=False)
    levels = desk.export("current")["level"]
    assert levels[["excused", "collapsed", "debtor"]].tolist() == ["low", "critical", "high"]

    # The release had numbered the bank's row 2, after the court's.
    desk.load(SIGNALS + "sued,2023-08-02,enforcement,40,bank\n")
    desk.update("2023-08-07")
    assert desk.told() == []
    assert sorted(desk.export("signals").loc["sued", "amount"]) == [40, 300]

    desk.load(SIGNALS + "sued,2023-08-08,enforcement,4000,court\nexcused,2023-08-08,tax_arrears,70,office\n")
    desk.update("2023-08-08")
    excused, sued = desk.told()
    assert "2023-08-08, 4,000.0 thousand" in sued and "300" not in sued
    assert "70.0 thousand" in excused and desk.standing("excused") == "scored critical"

    for load_id in desk.export("loads").query("file.str.contains('in/[45]')")["load_id"]:
        unload(desk.engine, int(load_id), "ann")
    desk.update("2023-08-09")
    withdrawn = desk.export("alerts").query("status == 'withdrawn'")
    assert sorted(withdrawn.index) == ["bankrupt", "owing", "sued"]


def test_a_desks_next_ageing_list_ends_the_invoices_that_it_listed_before_the_upgrade(new_desk):
    desk = new_desk(migrate=False)
    with desk.engine.begin() as connection:
        schema.upgrade(connection, "0018")
        connection.exec_driver_sql("""
            INSERT INTO ews.users VALUES ('anna', 'analyst', NULL, '{north}');
            INSERT INTO ews.loads (file, sha256, kind, options, rows, warnings, loaded_by)
                VALUES ('list.csv', 'x', 'signals', '{}', 1, '{}', 'anna');
            INSERT INTO ews.companies (company_id, load_id, name, portfolio) VALUES ('a', 1, 'A', 'north');
            INSERT INTO ews.ageing_lists VALUES ('ageing list: FK', '2024-01-31', 1);
            INSERT INTO ews.signals (company_id, date, signal, source, reference, load_id, days, amount)
                VALUES ('a', '2024-01-31', 'payment_arrears', 'ageing list: FK', '1', 1, 100, 9)""")
        schema.upgrade(connection)
    desk.load("id,as_of,due,amount_open,source\na,2024-02-29,2024-03-31,5,FK", by=["north"])
    assert desk.export("signals").loc["a", ["source", "ended"]].tolist() == [
        "ageing list: north, FK",
        "2024-02-29",
    ]
