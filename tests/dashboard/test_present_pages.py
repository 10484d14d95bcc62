"""What the pages and reports say of the present, and of a quarter with few filings."""

from datetime import date, timedelta

import pytest
from ews.dashboard.access import accounts
from ews.dashboard.access.policy import Policy
from ews.dashboard.app import PAGES, create_app
from ews.dashboard.context.populations import Populations

from ews.core.quarters import last_full_quarter, shift_quarter
from ews.core.roles import Role
from ews.core.settings import RunSettings, Settings
from ews.pipeline.ingest.files import ingest
from ews.pipeline.ingest.merges import merge
from ews.pipeline.report import report_facts, sector_report
from ews.pipeline.run.quarter import run_quarter
from ews.pipeline.schedule.update import update
from tests.dashboard.site import page_request, text_of, upload_request
from tests.databases import sql
from tests.support import FAILING, filings, together


@pytest.fixture
def see(engine):
    client = create_app(engine, Policy(), Populations()).server.test_client(use_cookies=False)

    def answer(request):
        body = page_request(request) if isinstance(request, str) else request
        return text_of(client.post("/_dash-update-component", json=body).json["response"])

    answer.updater = client.application.extensions["updater"]
    answer.client = client
    return answer


def test_july_is_news_on_the_front_page_though_the_quarters_have_taken_it_in(engine, write, see):
    history = [filings(name, "2021Q4", "2022Q4", months=12) for name in ("weak", "sound", "late", "gone")]
    july = [
        filings(name, "2023Q4", "2023Q4", *items, months=12, published="2024-07-10")
        for name, *items in (("weak", FAILING), ("sound",))
    ]
    ingest(
        engine,
        [write(together(*history, *july)), write("company_id,date,kind\ngone,2024-07-30,bankruptcy\n")],
    )
    run_quarter(engine, "2024Q1", RunSettings(), backfill=True)
    update(engine, Settings(), date(2024, 7, 1))
    assert "No company's level changed." in see("/")
    update(engine, Settings(), date(2024, 8, 1))

    front = see("/")
    assert "Overview, 2024-08-01" in front and "not today's" in front
    assert "3 of 4 companies with a score, 1 of them carried" in front
    assert "Worse: there are new defaults or proceedings." in front
    assert front.index("gone in proceedings") < front.index("weak ■ critical")
    assert "critical 1 +1 since 2024-03-31" in front
    listed = see("/watch-list")
    assert listed.index("gone") < listed.index("weak") < listed.index("late, score carried")
    assert "2023Q4, 7\xa0mo.\xa0old" in see("/company?id=weak")
    assert "The statement for 2023Q4 was due on 2024-07-15" in see("/company?id=late")
    assert "2024-07-30 Bankruptcy open" in see("/company?id=gone")
    assert "would go from" in see("/company?id=weak&tab=what-if&debt=10")
    assert "Overview, 2024Q1" in see("/?quarter=2024Q1")
    for path in PAGES:
        assert "could not be drawn" not in see(f"{path}?id=weak&alert=1&lang=pl").replace(
            "Nie udało się", "could not be drawn"
        )


def test_one_early_statement_is_no_recovery_and_its_quarter_is_not_the_default(engine, write, see):
    statements = together(*(filings(f"c{number}", "2022Q1", "2023Q2", FAILING) for number in range(6)))
    ingest(engine, [write(together(statements, filings("c0", "2023Q3", "2023Q3", FAILING)))])
    for quarter in ("2023Q2", "2023Q3"):
        run_quarter(engine, quarter, RunSettings())
    assert "Overview, 2023Q2" in see("/") and report_facts(engine).quarter == "2023Q2"
    assert "critical 6 unchanged" in see("/?quarter=2023Q3")
    notice = "Few filings for 2023Q3: the latest statement is in for 1 of 6 companies."
    for path in PAGES:
        assert notice in see(f"{path}?quarter=2023Q3&id=c1"), path
    assert notice in sector_report(engine, "2023Q3").decode()
    assert "fewer than half" in sector_report(engine, "2023Q3", public=True).decode()


def test_nothing_is_hidden_by_a_late_original_a_merge_or_a_missing_rate(engine, write, see):
    restated = filings("a", "2023Q4", "2023Q4", FAILING, months=12, published="2024-06-20")
    original = filings("a", "2023Q4", "2023Q4", months=12, published="2024-03-20")
    book = "company_id,name,exposure,exposure_currency\na,Alfa SA,,\nold,Former SA,,\nbust,Bust SA,900,CHF\n"
    events = "company_id,date,kind\nbust,2020-02-03,bankruptcy\n"
    ingest(engine, [write(restated), write(book), write(events)])
    ingest(engine, [write(original), write("company_id,date,signal\nold,2024-06-25,curator\n")])
    merge(engine, "old", "a", "ann")
    update(engine, Settings(), date(2024, 7, 1), quarters=False)
    sql(engine, "UPDATE ews.alerts SET state = 'closed'")

    assert "2023Q4 2 · valid" in see("/company?id=a&tab=statements")
    assert "Bust SA" in see("/watch-list")
    for search in ("old", "former"):
        assert "Curator appointed" in see(f"/watch-list?search={search}")
    accounts.save_user(engine, "feed", Role.ANALYST, None)
    headers = {"Authorization": f"Bearer {accounts.new_token(engine, 'feed', '', True)[1]}"}
    alerts = see.client.get("/api/v1/alerts?company_id=old", headers=headers).json["items"]
    assert ("a", "signal") in {(alert["company_id"], alert["rule"]) for alert in alerts}


def test_two_ids_of_one_company_are_one_failure_and_a_memo_ends_with_now(engine, write, see):
    book = "company_id,name,krs\na,Alfa SA,\none,Bust SA,0000999901\ntwo,Bust S.A.,0000999901\n"
    events = "company_id,date,kind\none,2024-06-28,bankruptcy\n"
    statements = [write(filings(name, "2023Q1", "2024Q1")) for name in ("a", "one", "two")]
    ingest(engine, [write(book), write(events), *statements])
    update(engine, Settings(), date(2024, 7, 1), quarters=False)

    assert "Proceedings have opened for 1 company." in see("/sectors")
    memo = see.client.get("/download/memo.html?id=a").text
    trend = memo.partition('class="trend"')[2]
    assert ">Now<" in trend and "2024Q2" not in trend


def test_an_upload_is_assessed_at_once(see):
    last = last_full_quarter(date.today() - timedelta(days=1))
    text = filings("a", shift_quarter(last, -4), last, FAILING).to_csv(index=False)
    assert "The result opens when it is ready" in see(upload_request("a.csv", text, store=True))
    see.updater.wait()
    assert "Newly scored at critical" in see("/alerts")


def test_with_only_old_statements_the_last_quarter_is_shown_and_that_is_said(engine, write, see):
    ingest(engine, [write(filings("a", "2020Q1", "2021Q3"))])
    update(engine, Settings())
    assert "no company has a statement recent enough for a score, so this is 2021Q3" in see("/")
    assert "No company has a score" in see("/?quarter=present")


def test_signals_show_on_every_page_and_a_stale_source_is_flagged(engine, write, see):
    signals = "company_id,date,signal,note\nsound,2024-04-02,insolvency_petition,<b>GU 7/24\n"
    signals += "new,2024-04-03,curator,"
    ageing = "debtor,due,open amount,as of date\nother,2024-03-25,900,2024-03-31"
    statements = together(*(filings(name, "2022Q1", "2024Q1") for name in ("sound", "other")))
    ingest(engine, [write(statements), write(signals), write(ageing)])
    update(engine, Settings(), date(2024, 5, 1))
    for address, *expected in (
        (
            "/",
            "Signals are open for 2 companies. Curator appointed: 1; Insolvency petition: 1.",
            "critical 1 +1 since 2023-12-31",
            "elevated 1 +1",  # it has no score
        ),
        ("/", "Out of date: Ageing list."),
        ("/sectors", "Signals are open for 2 companies.", "Signals by sector"),
        ("/watch-list?signal=curator", "1 company", "Curator appointed"),
        (
            "/company?id=sound",
            "Signals hold the level at critical.",
            "on the statement alone: low",
            "<b>GU 7/24",
        ),
        ("/company?id=new", "Signals hold the level at elevated.", "There is no statement."),
        ("/company?id=new&tab=ratios", "The company has no score"),
        ("/company?id=other", "oldest at least 6 days past due", "too small or too recent to count"),
        ("/company?id=sound&tab=what-if&revenue=50", "The level would stay critical."),
        ("/data?lang=pl", "Wiekowanie należności dane nieaktualne; odczytano do 31.03.2024"),
    ):
        page = see(address)
        assert [text for text in expected if text not in page] == [], page
