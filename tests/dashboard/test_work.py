"""What an analyst is told to do first, and what a page is compared with."""

import re
from datetime import timedelta

import pytest
from ews.dashboard.access import accounts
from ews.dashboard.access.policy import Policy, choose_policy
from ews.dashboard.app import create_app
from ews.dashboard.context.populations import Populations

from ews.core.clock import today
from ews.core.roles import Role, SignIn
from ews.store.analysts import judgement
from ews.store.running import runs
from tests.dashboard.site import page_request, recent_quarters, text_of, work_request
from tests.databases import sql
from tests.support import FAILING, filings, together

EXPOSURES = {"Tiny": 1, "Debtor": 20, "Petitioned": 168_000, "Weak": 500, "Sound": 900_000, "Blank": 70}


def ago(days):
    return str(today() - timedelta(days))


def order(text):
    return list(dict.fromkeys(re.findall(rf"\b({'|'.join(EXPOSURES)}) SA", text)))


@pytest.fixture
def desk(new_desk):
    """Weak was always critical. A petition came 20 days ago, and two failures came today."""
    desk = new_desk()
    book = "".join(f"{name.lower()},{name} SA,{amount}\n" for name, amount in EXPOSURES.items())
    sound = (filings(name, *recent_quarters()) for name in ("tiny", "debtor", "petitioned", "sound"))
    desk.load(
        "company_id,name,exposure\n" + book, together(*sound, filings("weak", *recent_quarters(), FAILING))
    )
    desk.update(ago(40))
    desk.load(f"company_id,signal,date\npetitioned,petition,{ago(20)}\n")
    desk.update(ago(20))
    desk.load(
        f"company_id,kind,date\ntiny,bankruptcy,{ago(1)}\n",
        f"company_id,signal,date,days,amount\ndebtor,arrears,{ago(1)},120,500\n",
    )
    desk.update(ago(0))
    return desk


@pytest.fixture
def ask(desk):
    client = create_app(desk.engine, Policy(), Populations()).server.test_client()

    def answer(request):
        body = page_request(request) if isinstance(request, str) else request
        return text_of(client.post("/_dash-update-component", json=body).json["response"]).replace(
            "\xa0", " "
        )

    return answer


def test_lists_have_one_order_and_one_day_of_comparison(desk, ask):
    urgent = ["Debtor", "Tiny", "Petitioned", "Weak"]
    assert order(ask("/watch-list"))[:4] == order(ask("/alerts")) == order(ask("/work")) == urgent
    assert "168.0 m PLN" in ask("/alerts")
    counts = [
        ask(f"/watch-list?status=all&standing={each}") for each in ("failed", "critical", "low", "none")
    ]
    assert list(map(order, counts)) == [urgent[:2], urgent[2:], ["Sound"], ["Blank"]]

    week, month = ask("/?since=week"), ask("/?since=month")
    assert order(week) == urgent[:2] and order(month) == urgent[:3]
    assert f"default or proceedings 2 21 k PLN +2 since {ago(7)} ■ critical 2 168.5 m PLN unchanged" in week
    assert f"■ critical 2 168.5 m PLN +1 since {ago(30)}" in month
    assert "Worse: there are new defaults or proceedings. Newly in default or in proceedings: 2." in week
    assert "from low" in ask("/watch-list?search=petit&since=month")
    assert "from low" not in ask("/watch-list?search=petit&since=week")

    number = sql(desk.engine, "SELECT id FROM ews.alerts WHERE rule = 'proceedings_opened'")[0][0]
    assert "Saved" in ask(work_request(action="close", alerts=str(number), value="confirmed"))
    assert order(ask("/watch-list"))[:4] == urgent


def test_a_span_is_offered_once_updates_reach_back_and_a_preview_leaves_no_trace(new_desk):
    desk = new_desk()
    desk.load(filings("sound", *recent_quarters()))
    desk.update(ago(10))
    desk.update(ago(-900))
    desk.update(ago(0))
    client = create_app(desk.engine, Policy(), Populations()).server.test_client()
    text = text_of(
        client.post("/_dash-update-component", json=page_request("/?since=month")).json["response"]
    )
    assert f"A week · {ago(7)}" in text and "A month ·" not in text and ago(30) not in text
    assert set(sql(desk.engine, "SELECT status FROM ews.past_scores")) == {("scored",)}


def test_my_work_holds_what_waits_until_it_is_done(desk, ask):
    with desk.engine.begin() as connection:
        run = runs.present_run(connection)
        judgement.propose(connection, run, "sound", "anna", "high", "Fraud", today() + timedelta(9))
        judgement.add_note(connection, run, "blank", "anna", "", today())
        judgement.add_note(connection, run, "weak", "anna", "", today())
        judgement.add_note(connection, run, "weak", "anna", "", today() + timedelta(1))
    text = ask("/work")
    assert re.search(r"Waiting for your approval \(1\).*?Sound SA.*Reviews due \(1\).*?Blank SA", text)
    assert "last visit" not in text
    client = create_app(desk.engine, Policy(), Populations()).server.test_client()
    drawn = client.post("/_dash-update-component", json=page_request("/work?quarter=2020Q1")).text
    assert "quarter=present&id=tiny" in drawn and "quarter=2020Q1&id" not in drawn

    sql(desk.engine, "UPDATE ews.visits SET seen_at = now() - interval '1 hour'")
    sql(desk.engine, "UPDATE ews.alerts SET raised_at = now() - interval '1 day' WHERE company_id != 'tiny'")
    for _ in range(2):  # a second look is the same visit
        assert re.search(r"since your last visit, on [^.]*: 1\.", ask("/work"))

    ids = ",".join(str(number) for (number,) in sql(desk.engine, "SELECT id FROM ews.alerts"))
    assert "Tick some" in ask(work_request(action="acknowledge", alerts=""))
    ask(work_request(action="acknowledge", alerts=ids))
    ask(
        work_request(action="assign", alerts=ids, value=sql(desk.engine, "SELECT name FROM ews.visits")[0][0])
    )
    assert "New alerts" not in (text := ask("/work")) and "Alerts assigned to you" in text


@pytest.mark.parametrize(
    ("role", "asked", "first"),
    [(Role.ANALYST, "/", "/work"), (Role.ANALYST, "/alerts", "/alerts"), (Role.VIEWER, "/", "/")],
)
def test_an_analyst_signs_in_to_their_work(site_engine, role, asked, first):
    accounts.save_user(site_engine, "anna", role, "a long enough password")
    app = create_app(site_engine, choose_policy(site_engine, "127.0.0.1", SignIn.USERS), Populations())
    form = {"name": "anna", "password": "a long enough password"}
    assert app.server.test_client().post(f"/sign-in?next={asked}", data=form).location == first
