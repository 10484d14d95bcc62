"""Doubts, currencies, flags and the way back from a load."""

import pandas as pd
import pytest

from ews import assess
from ews.core.errors import EwsError
from ews.intake.containers.sources import Source
from ews.intake.options import Flows, ReadOptions, Unit
from ews.pipeline.ingest.corrections import confirm, unload
from ews.pipeline.ingest.files import ingest
from ews.pipeline.schedule.summary import summarise
from ews.store.known.inputs import last_load
from ews.store.known.signals import read_signals
from tests.intake.filings import filing
from tests.support import FAILING, HEALTHY, filings, together

DAY = "2024-08-01"
FLOWS = ["revenue", "operating_profit", "net_profit"]


def year(period, items=HEALTHY, company="a", **changes):
    return filings(company, period, period, items, 12, **changes)


def withdraw(desk, number):
    loads = desk.export("loads").set_index("file")["load_id"]
    return unload(desk.engine, int(loads[str(desk.files[number])]), "ann")


def test_what_a_load_replaced_is_valid_again_and_what_others_said_stays(desk):
    header = "company_id,period,months,total_assets,revenue\n"
    desk.load(header + "a,2022Q4,12,100,50\n")
    desk.load(header + "a,2022Q4,12,999,999\na,2023Q4,12,200,60\na,2024Q4,12,777,777\n")
    desk.load(header + "a,2023Q4,12,200,60\n")
    desk.load("company_id,period,equity\na,2022Q4,30\n")
    assert "statements, 2 removed or as before" in withdraw(desk, 1).outcomes[0]
    left = desk.export("statements").set_index("period")[["total_assets", "revenue", "equity"]].fillna(0)
    assert left.T.to_dict("list") == {"2022Q4": [100, 50, 30], "2023Q4": [200, 60, 0]}
    assert str(desk.files[1]) not in desk.export("loads")["file"].tolist()
    assert desk.export("audit").iloc[-1][["done_by", "action"]].tolist() == ["ann", "unload"]

    withdraw(desk, 2)
    assert desk.export("statements")["period"].tolist() == ["2022Q4"]
    assert "2 new, 1 corrected" in ingest(desk.engine, [desk.files[1]]).outcomes[0]
    with pytest.raises(EwsError, match="already withdrawn"):
        unload(desk.engine, 2, "ann")


def test_what_a_corrected_file_repeated_is_still_assessed(desk):
    actual = year("2022Q4", FAILING, going_concern="doubted", published="2023-07-01")
    desk.load(together(actual, year("2023Q4", going_concern="assured")))
    desk.load(actual)
    withdraw(desk, 0)
    desk.update(DAY)
    assessed = desk.export("current").loc["a", ["statement_period", "level", "signals"]]
    assert assessed.tolist() == ["2022Q4", "critical", "going_concern_doubt"]


def test_a_gap_that_another_file_repeated_keeps_its_figure_and_a_withdrawn_one_does_not(desk):
    blank = year("2023Q4", FAILING, equity=None, total_liabilities=None)
    desk.load(year("2023Q4", FAILING), blank, blank)
    desk.load(year("2023Q4", FAILING, "b"), "company_id,period,months,revenue\nb,2023Q4,12,400\n")
    withdraw(desk, 1)
    withdraw(desk, 3)
    desk.update(DAY)
    assert (desk.standing("a"), desk.standing("b")) == ("scored critical", "incomplete")


def test_rows_that_moved_to_another_id_are_withdrawn_there(desk):
    desk.load("krs,period,total_assets\n0000000001,2022Q4,5\n")
    desk.load("krs,period,total_assets\n0000000001,2023Q4,6\n")
    desk.load("company_id,name,krs\nalfa,Alfa,0000000001\n")
    withdraw(desk, 1)
    assert desk.export("statements")["period"].to_dict() == {"alfa": "2022Q4"}


@pytest.mark.parametrize(
    "mistake",
    [
        year("2023Q4", FAILING),
        year("2023Q4", FAILING, "stranger"),
        "company_id,date,kind\na,2024-07-20,bankruptcy\n",
        "company_id,date,signal\na,2024-07-20,insolvency_petition\n",
        year("2023Q4", going_concern="doubted"),
    ],
    ids=["correction", "company", "event", "signal", "going concern"],
)
def test_alerts_go_with_their_load_and_come_again_if_it_does(desk, mistake):
    desk.load(together(year("2022Q4"), year("2023Q4")))
    desk.update(DAY, quarters=True)
    before = desk.export("current")
    desk.load(mistake)
    desk.update(DAY)
    told = desk.told()
    assert told
    withdraw(desk, 1)
    desk.update(DAY, quarters=True)
    pd.testing.assert_frame_equal(desk.export("current"), before)
    assert set(desk.export("alerts")["status"]) == {"withdrawn"}
    assert len(desk.told()) == len(told)
    desk.load(mistake)
    desk.update(DAY)
    assert desk.told() == told


@pytest.mark.parametrize("items", [HEALTHY, FAILING], ids=["no alert", "an alert"])
def test_a_run_withdraws_alerts_where_there_are_no_updates(desk, items):
    desk.load(year("2022Q4"), year("2023Q4", company="b"))
    desk.run()
    desk.load(year("2023Q4", items))
    desk.run()
    withdraw(desk, 2)
    desk.run()
    rises = desk.export("alerts").query("rule == 'level_rise'")
    assert rises["status"].tolist() == (["withdrawn"] if items is FAILING else [])


def test_withdrawing_everything_leaves_a_working_installation(desk):
    desk.load(year("2023Q4", FAILING))
    desk.update(DAY, quarters=True)
    withdraw(desk, 0)
    desk.update(DAY, quarters=True)
    assert desk.export("current").empty
    assert desk.export("scores").empty


def test_signals_are_read_in_the_order_of_their_keys_and_not_of_their_storing(desk):
    header, invoice = "company_id,as_of,due,amount_open\n", ",2024-07-01,2024-03-01,9000\n"
    desk.load("company_id,date,signal\na,2024-07-01,tax_arrears", f"{header}b{invoice}a{invoice}")
    with desk.engine.connect() as connection:
        kinds = read_signals(connection, last_load(connection))["signal"].tolist()
    assert kinds == ["payment_arrears", "tax_arrears", "payment_arrears"]
    assert "overdue invoices of a, b;" in " ".join(desk.load(f"{header}c{invoice}").warnings)


def test_a_withdrawn_ageing_list_pays_no_invoice(desk):
    header = "company_id,as_of,due,amount_open,reference\n"
    desk.load(header + "a,2024-06-30,2024-01-31,50000,F1\n")
    desk.load(header + "b,2024-07-31,2024-07-30,10,F2\n")
    assert desk.export("signals").at["a", "ended"] == "2024-07-31"
    withdraw(desk, 1)
    assert desk.export("signals")["ended"].isna().to_dict() == {"a": True}


@pytest.mark.parametrize("period", ["2022Q4", "2023Q4"], ids=["a later statement", "a correction"])
def test_a_doubted_statement_improves_no_level_until_it_is_confirmed(desk, period):
    desk.load(year(period, FAILING))
    desk.update(DAY)
    doubted = year("2023Q4")
    doubted[FLOWS] *= 1000
    desk.load(doubted)
    desk.update(DAY)
    assert desk.export("current").loc["a", ["level", "caveat"]].tolist() == ["critical", "held"]
    assert desk.export("alerts").query("rule == 'level_rise'")["status"].tolist() == ["open"]
    assert "flows_out_of_scale" in desk.export("warnings")["check"].tolist()

    confirm(desk.engine, "a", None, "ann")
    desk.update(DAY)
    assert desk.standing("a") == "scored low"
    desk.load(doubted.assign(revenue=doubted["revenue"] * 2))
    assert "flows_out_of_scale" in desk.export("warnings")["check"].tolist()


def test_currencies_are_never_added(desk, monkeypatch):
    later = filings("a", "2023Q3", "2023Q4").assign(currency="EUR")
    later[list(HEALTHY)] /= 4
    desk.load(
        together(
            filings("a", "2022Q1", "2023Q2").assign(currency="PLN"), later, filings("b", "2022Q1", "2023Q4")
        )
    )
    desk.load("company_id,name,exposure,currency\na,A,10,EUR\nb,B,10,PLN\n")
    confirm(desk.engine, "a", None, "ann")
    for rates, assets, exposure in (("", 1, 10), ("EUR=4", 2, 50)):
        monkeypatch.setenv("EWS_RATES", rates)
        desk.run()
        scores, totals = desk.export("scores"), desk.export("aggregates").set_index("grouping").loc["all"]
        assert scores.at["a", "risk"] == pytest.approx(scores.at["b", "risk"], abs=1e-5)
        assert pd.isna(scores.at["a", "signs"])
        assert (totals["total_assets"], scores["exposure"].sum()) == (
            assets * HEALTHY["total_assets"],
            exposure,
        )
        assert scores["unconverted"].dropna().to_dict() == ({} if rates else {"a": "EUR"})
        assert ("leave out the amounts in EUR" in summarise(desk.engine, "2023Q4")) == (not rates)


def test_a_flag_applies_or_is_refused(desk):
    xml, table = Source("a.xml", filing().encode()), Source("b.csv", b"id,period,revenue\nb,2023Q4,5000\n")
    ones = ReadOptions(unit=Unit.ONES)
    alone = ingest(desk.engine, [xml], ones, dry_run=True)
    assert alone.files[0].previews["statements"]["total_assets"].max() == 1
    beside = ingest(desk.engine, [xml, table], ones, dry_run=True)
    assert beside.files[0].previews["statements"]["total_assets"].max() == 1000
    assert "a.xml: --unit does not apply" in beside.warnings[0]
    assert beside.outcomes[-1] == "b.csv: assumed, since the file does not say: flows per quarter (--flows)"
    for source, flag in (
        (xml, {"flows": Flows.QUARTER}),
        (table, {"company": "c"}),
        (table, {"period": "2022Q1"}),
    ):
        with pytest.raises(EwsError, match=f"--{next(iter(flag))} does not apply"):
            ingest(desk.engine, [source], ReadOptions(**flag))
        assert ingest(desk.engine, [source], ReadOptions(**flag), dry_run=True, standing_flags=True).warnings


def test_one_bad_filing_is_skipped_and_listed(desk):
    files = [Source("good.xml", filing().encode()), Source("bad.xml", filing().encode()[:-40])]
    with pytest.raises(EwsError, match=r"bad\.xml"):
        ingest(desk.engine, files[1:], ReadOptions(skip_bad_rows=True))
    assert "bad.xml: skipped" in ingest(desk.engine, files, ReadOptions(skip_bad_rows=True)).outcomes[-1]
    assert desk.export("rejected")["file"].tolist() == ["bad.xml"]
    assert len(desk.export("statements"))


def test_provisions_are_no_debt_under_the_bankruptcy_law():
    owing = HEALTHY | {"total_liabilities": 1.1 * HEALTHY["total_assets"]}
    years = [
        year(f"{number}Q4", owing, name, provisions=amount)
        for number in range(2020, 2024)
        for name, amount in (("debts", 0.0), ("provided", 0.2 * HEALTHY["total_assets"]))
    ]
    signs = assess(together(*years)).set_index("company_id")["signs"]
    assert signs.str.contains("over_indebted").to_dict() == {"debts": True, "provided": False}


def test_a_guessed_decimal_mark_is_said(desk):
    report = ingest(desk.engine, [Source("a.csv", b"id;period;Aktywa (tys. PLN)\na;2023Q4;10,000\n")])
    assert report.outcomes[-1].endswith("the mark before three digits is decimal (--decimal)")
