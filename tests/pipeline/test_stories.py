"""Messy histories, each told from a sound company with a recipient and an update."""

from datetime import UTC, date, datetime, timedelta

import pandas as pd
import pytest

import ews
from ews.core import clock
from ews.core.errors import EwsError
from ews.core.operation import load_operation
from ews.core.settings import Settings
from ews.intake.containers.sources import Finder
from ews.intake.options import DEFAULT_OPTIONS
from ews.models.shipped import shipped_models
from ews.pipeline.alerts.delivery import deliver, send_again
from ews.pipeline.assess.assessment import cohorts
from ews.pipeline.assess.gathering import gather
from ews.pipeline.ingest.corrections import confirm
from ews.pipeline.schedule import health
from ews.pipeline.schedule.status import describe_status
from ews.pipeline.schedule.summary import summarise
from ews.store.database import open_database
from ews.store.running import registry
from tests.databases import sql
from tests.mail import free_port, mail_url
from tests.pipeline.desk import Desk
from tests.simulation.files import EMPTIED, FIGURES
from tests.support import FAILING, filings

SIGNALS, EVENTS = "company_id,date,signal,amount,source\n", "company_id,date,kind,ended\n"
LIST = "company_id,as_of,due,amount_open\n"


def year(number, kind="sound", published=None, company="a", **changes):
    about = {"company_id": company, "period": f"{number}Q4", "months": 12}
    return pd.DataFrame([about | {"published": published or f"{number + 1}-04-01"} | FIGURES[kind] | changes])


@pytest.fixture(scope="module")
def _begun(new_database_url, _migrated, tmp_path_factory):
    engine = open_database(Settings(database_url=new_database_url(_migrated)))
    desk = Desk(engine, tmp_path_factory.mktemp("begun"), free_port(), [])
    desk.load("company_id,name,portfolio\na,a,north\n", pd.concat([year(2022), year(2023)]))
    desk.update("2024-05-01")
    engine.dispose()
    return desk


@pytest.fixture
def desk(_begun, new_desk, monkeypatch):
    monkeypatch.setattr("ews.pipeline.alerts.delivery.SECONDS_BEFORE_RETRIES", ())
    desk = new_desk(template=_begun.engine.url.database)
    desk.files = list(_begun.files)
    return desk


def after(desk, day, *files):
    """What the desk is told of the company by an update that follows these files."""
    if files:
        desk.load(*files)
    desk.update(day)
    return " ".join(line.partition(": ")[2] for line in desk.told())


def alerts(desk, *columns):
    return desk.export("alerts")[list(columns)].to_numpy().tolist()


def stopped(desk):
    with desk.engine.connect() as connection:
        return health.stopped(connection, desk.settings, load_operation())


def assessed(desk, day):
    sources = [source for file in desk.files for source in Finder().sources(file, True)]
    gathered = gather(sources, DEFAULT_OPTIONS)
    (cohort,) = cohorts(gathered, shipped_models(), desk.settings.for_run(), date.fromisoformat(day))
    return cohort.scores(forecasts=False).loc["a", "level"]


def test_a_second_enforcement_is_told_with_its_own_figures_and_sets_an_override_aside(desk):
    after(desk, "2024-05-10", SIGNALS + "a,2024-05-09,enforcement,3,")
    desk.override("a", "low")
    assert (after(desk, "2024-05-11"), desk.standing("a")) == ("", "scored low")
    assert after(desk, "2024-05-12", SIGNALS + "a,2024-05-02,enforcement,4000,") == (
        "Enforcement (2024-05-02, 4,000.0 thousand). The level is high. "
        "The override no longer applies, so the level is back from low to high."
    )
    ended = "company_id,date,signal,ended\na,2024-05-02,enforcement,2024-05-13"
    assert (after(desk, "2024-05-13", ended), desk.standing("a")) == ("", "scored high")


def test_an_amount_that_is_corrected_or_grows_between_lists_is_told(desk):
    after(desk, "2024-05-10", SIGNALS + "a,2024-05-09,enforcement,3,")
    desk.override("a", "low")
    assert after(desk, "2024-05-11", SIGNALS + "a,2024-05-09,enforcement,3000,").startswith(
        "Enforcement (2024-05-09, 3,000.0 thousand). The level is high. This follows a correction."
    )
    assert desk.standing("a") == "scored high"
    owed = {"12": 3_000_000, "13": 4_000_000, "14": 3000, "15": 4500}
    told = [after(desk, f"2024-05-{day}", LIST + f"a,2024-05-{day},2024-04-01,{owed[day]}") for day in owed]
    assert [text[:35] for text in told] == [
        "Payment arrears (2024-05-12, oldest",
        "",
        "",
        "Payment arrears (2024-05-15, oldest",
    ]


def test_an_override_outlasts_a_list_that_repeats_its_arrears_but_not_one_with_more(desk):
    after(desk, "2024-05-10", LIST + "a,2024-05-10,2024-04-01,10000")
    desk.override("a", "low")
    for day, owed, level in (("11", 11_000, "low"), ("12", 15_000, "high"), ("13", 10_000, "high")):
        after(desk, f"2024-05-{day}", LIST + f"a,2024-05-{day},2024-04-01,{owed}")
        assert desk.standing("a") == f"scored {level}"


def test_two_sources_both_count_and_one_corrects_only_itself(desk):
    after(desk, "2024-05-10", SIGNALS + "a,2024-05-09,enforcement,900,court")
    after(desk, "2024-05-11", SIGNALS + "a,2024-05-09,enforcement,1,bank\na,2024-05-09,enforcement,0.5,")
    assert sorted(desk.export("signals")["amount"]) == [0.5, 1, 900]
    assert desk.standing("a") == "scored high" and assessed(desk, "2024-05-11") == "high"
    told = after(desk, "2024-05-12", SIGNALS + "a,2024-05-09,enforcement,0.1,court")
    assert "900.0 thousand" in told and told.endswith("The level is now low.")
    assert {status for (status,) in alerts(desk, "status")} == {"withdrawn"}


def test_a_row_with_no_source_ends_the_one_signal_that_it_fits_and_empties_no_days(desk):
    after(desk, "2024-05-10", "company_id,date,signal,days,source\na,2024-05-09,payment_arrears,120,bank")
    assert after(desk, "2024-05-11", "company_id,date,signal,days\na,2024-05-09,payment_arrears,") == ""
    assert after(
        desk, "2024-05-12", "company_id,date,signal,ended\na,2024-05-09,payment_arrears,2024-05-12"
    ) == ("Level fell from critical to low. The signals that held it up have ended.")
    assert alerts(desk, "rule", "cause") == [["level_fall", "fact"], ["signal", "fact"]]


def test_two_restructurings_of_a_quarter_are_two_events_and_a_corrected_day_is_one(desk):
    first = after(desk, "2024-05-02", EVENTS + "a,2024-04-03,restrukturyzacja,")
    assert after(desk, "2024-05-12", EVENTS + "a,2024-04-04,restrukturyzacja,2024-05-12") == ""
    second = after(desk, "2024-06-22", EVENTS + "a,2024-06-22,sanacja,")
    assert "Opened on 2024-04-03" in first and "Opened on 2024-06-22" in second
    assert desk.export("events")["date"].tolist() == ["2024-04-04", "2024-06-22"]
    assert ["2024-04-04" in text for (text,) in alerts(desk, "message")] == [True, False]
    assert (after(desk, "2024-07-01"), desk.standing("a")) == ("", "in_proceedings")
    after(desk, "2024-07-02", EVENTS + "a,2024-06-22,sanacja,2024-07-02")
    assert after(desk, "2024-10-01") == "The proceedings are over. The level is low."


def test_one_source_does_not_end_the_proceedings_that_another_gave(desk):
    head = "company_id,date,kind,ended,source\n"
    assert after(desk, "2024-05-02", head + "a,2024-05-02,bankruptcy,,court").count("opened") == 1
    assert after(desk, "2024-08-01", head + "a,2024-05-02,bankruptcy,2024-05-20,vendor") == ""
    assert desk.standing("a") == "in_proceedings"


@pytest.mark.parametrize("column", ["signal", "kind"])
def test_a_petition_that_came_and_went_is_told_once_as_past_and_an_old_one_is_not(desk, column):
    rows = "a,2024-05-25,petition,2024-06-15\na,2022-05-25,petition,2022-06-15"
    assert after(desk, "2024-06-20", f"company_id,date,{column},ended\n{rows}") == (
        "Insolvency petition (2024-05-25). It ended on 2024-06-15. The level is low."
    )
    assert after(desk, "2024-07-01") == ""


def test_empty_cells_clear_nobody_until_someone_confirms_them(desk):
    after(desk, "2024-05-02", year(2023, "failing"))
    before = desk.export("current").loc["a", ["level", "pd", "signs"]]
    assert after(desk, "2024-05-03", year(2023, "failing", **EMPTIED)) == ""
    now = desk.export("current").loc["a"]
    assert now[before.index].equals(before) and "equity, total_liabilities" in now["warnings"]
    assert {status for (status,) in alerts(desk, "status")} == {"open"}
    assert assessed(desk, "2024-05-03") == "critical"
    assert desk.export("warnings")["check"].tolist() == ["emptied"]
    confirm(desk.engine, "a", None, "ann")
    assert after(desk, "2024-05-04").endswith("The level is now low.")


def test_a_correction_that_empties_one_cell_and_worsens_another_counts_as_worse(desk):
    worse = FIGURES["failing"] | {"total_liabilities": None}
    assert "Level rose from low to critical" in after(desk, "2024-05-02", year(2023, **worse))


def test_a_balance_sheet_alone_shows_negative_equity(desk):
    only_equity = "company_id,period,equity,published\nc,2024Q1,-5,2024-05-02"
    desk.load(year(2024, "balance only"), year(2024, "balance only", company="b"), only_equity)
    desk.update("2025-04-01")
    told = desk.told()
    assert [line[0] for line in told if "Liabilities exceed assets" in line] == ["a", "b", "c"]
    assert [desk.standing(name) for name in "ab"] == ["incomplete elevated"] * 2


def test_a_critical_company_that_files_blanks_until_it_loses_its_score_is_told(desk):
    after(desk, "2024-05-02", year(2023, "failing"))
    assert after(desk, "2025-04-01", year(2024, **EMPTIED)) == ""
    assert after(desk, "2026-07-16", year(2025, **EMPTIED)).startswith(
        "Its statements have been too incomplete to score for a year. It has no score any more. "
        "Its last level was critical."
    )


def test_a_debtor_stays_critical_while_no_list_comes_and_the_check_fails(desk):
    after(desk, "2024-05-02", LIST + "a,2024-05-02,2024-01-02,50000")
    assert (after(desk, "2025-06-01"), desk.standing("a")) == ("", "scored critical")
    assert "out of date" in stopped(desk)["ageing lists"]


def test_a_lapse_is_told(desk):
    after(desk, "2024-05-02", SIGNALS + "a,2024-05-02,enforcement,50,")
    assert after(desk, "2025-05-02").endswith("have lapsed, with no word of their end.")
    assert alerts(desk, "rule", "cause")[-1] == ["level_fall", "time"]


@pytest.mark.parametrize(
    "listed",
    [
        "company_id,as_of,due,amount_open,currency\na,2024-05-02,2024-01-02,1900,EUR",
        "company_id,as_of,due,Saldo (EUR)\na,2024-05-02,2024-01-02,1900",
        "company_id,as_of,due,amount_open\na,2024-05-02,2024-01-02,1900 EUR",
        "company_id,date,signal,days,amount,currency\na,2024-05-02,payment_arrears,121,1.9,EUR",
    ],
)
def test_euros_are_converted_or_refused(desk, listed, monkeypatch):
    with pytest.raises(EwsError, match="EUR"):
        desk.load(listed)
    monkeypatch.setenv("EWS_RATES", "EUR=4.25")
    assert "121 days past due, 8.1 thousand" in after(desk, "2024-05-02", listed)


def test_each_amount_has_its_own_age_and_the_net_debt_counts(desk):
    rows = "a,2024-05-02,2024-01-02,2500\na,2024-05-02,2024-05-01,90000\n"
    rows += "b,2024-05-02,2024-01-02,5000\nb,2024-05-02,2024-01-20,-5000\n"
    rows += "c,2024-05-02,2024-01-02,5000\nc,2024-05-02,2024-06-01,7000\nc,2024-05-02,2024-06-01,-7000\n"
    rows += "d,2024-05-02,2024-01-02,5000\nd,2024-05-02,2024-03-20,4000\nd,2024-05-02,,-6000\n"
    assert (
        "(2024-05-02, oldest at least 121 days past due, 2.5 thousand; "
        "oldest at least 1 day past due, 90.0 thousand)" in after(desk, "2024-05-02", LIST + rows)
    )
    assert desk.export("current")["level"].to_dict() == {"a": "critical", "c": "critical", "d": "high"}
    assert desk.export("signals").loc["d", "amount"] == 3


def test_a_corrected_list_that_drops_a_debtor_withdraws_its_alert_until_it_is_unloaded(desk):
    other = "b,2024-05-02,2024-06-01,100"
    told = after(desk, "2024-05-02", LIST + f"a,2024-05-02,2024-01-02,50000\n{other}")
    assert after(desk, "2024-05-03", LIST + other) == told.replace(
        "It is in default.", "The level is now low."
    )
    assert desk.export("signals").empty and assessed(desk, "2024-05-03") == "low"
    assert "replaces the ageing list" in desk.export("warnings")["message"].item()
    desk.unload(-1)
    assert after(desk, "2024-05-04") == told


def test_the_files_of_one_command_that_share_no_invoice_are_one_list(desk):
    after(desk, "2024-05-02", *(LIST + f"{name},2024-05-02,2024-01-02,50000" for name in "ab"))
    assert desk.export("current")["level"].tolist() == ["critical"] * 2


BANKRUPTCY = EVENTS + "a,2024-05-02,bankruptcy,"


def test_a_recipient_that_was_down_and_then_renamed_still_hears(desk):
    file = desk.folder / "alerts.toml"
    file.write_text(f'[[recipients]]\nname = "old"\nurl = "{mail_url(free_port(), "desk")}"')
    assert after(desk, "2024-05-02", BANKRUPTCY) == ""
    desk.recipients(desk="")
    assert "1 alert reached nobody" in stopped(desk)["deliveries"]
    assert after(desk, "2024-05-03").startswith("Proceedings opened")
    assert "deliveries" not in stopped(desk)


@pytest.mark.parametrize("mend", ["the file", "resend"])
@pytest.mark.parametrize("fault", ["no file", "North"])
def test_an_alert_that_matches_nobody_fails_the_check_and_can_be_sent_later(desk, fault, mend):
    desk.recipients(desk='portfolios = ["North"]')
    if fault == "no file":
        (desk.folder / "alerts.toml").unlink()
    assert after(desk, "2024-05-02", BANKRUPTCY) == ""
    status = describe_status(desk.engine, desk.settings)
    assert "1 alert reached nobody" in status and "deliveries" in stopped(desk)
    assert ("Is it 'north'?" if fault == "North" else "names no recipient") in status
    if mend == "resend":
        desk.recipients(desk='portfolios = ["south"]')
        with pytest.raises(EwsError, match="No recipient follows"):
            send_again(desk.engine, desk.settings.alerts, None, "a", None, None)
        send_again(desk.engine, desk.settings.alerts, "desk", "a", None, None)
    else:
        desk.recipients(desk='portfolios = ["north"]')
        deliver(desk.engine, desk.settings.alerts)
    assert len(desk.told()) == 1 and "deliveries" not in stopped(desk)


def test_someone_who_never_had_a_recipient_is_not_nagged_and_a_first_one_gets_no_backlog(new_desk):
    desk = new_desk()
    (desk.folder / "alerts.toml").unlink()
    desk.load(year(2023, "failing"))
    assert desk.update("2024-05-02").delivery.faults == [] and "deliveries" not in stopped(desk)
    desk.recipients(desk="")
    assert after(desk, "2024-05-03") == ""
    send_again(desk.engine, desk.settings.alerts, None, "a", None, None)
    assert "critical" in desk.told()[0]


@pytest.mark.parametrize("was_told", [True, False])
def test_a_new_desk_is_told_what_stands(desk, was_told):
    desk.recipients(north='portfolios = ["north"]', south='portfolios = ["south"]', everything="")
    desk.load(year(2023, "failing"), SIGNALS + "a,2024-05-02,enforcement,50,")
    desk.update("2024-05-02")
    if not was_told:  # as after a backfill
        sql(desk.engine, "TRUNCATE ews.alerts CASCADE")
    desk.mails.clear()
    desk.load("company_id,name,portfolio\na,a,south\n")
    desk.update("2024-05-03")
    (told,) = desk.told("south")
    assert all(words in told for words in ("critical", "Liabilities exceed assets", "50.0 thousand"))
    assert desk.mails == []


def test_other_thresholds_or_models_give_one_message_that_names_the_change(desk, monkeypatch):
    after(desk, "2024-05-02", year(2023, "failing"), year(2023, "weak", company="b"))
    for name, value in (("HIGH", "0.55"), ("CRITICAL", "0.6")):
        monkeypatch.setenv(f"EWS_THRESHOLD_{name}", value)
    desk.update("2024-05-03")
    (mail,) = desk.mails
    assert mail.get_content().count("EWS_THRESHOLD_CRITICAL from 0.8 to 0.6") == 1
    assert desk.told()[0].startswith("b, 2023Q4: Level rose from high to critical")
    monkeypatch.setenv("EWS_THRESHOLD_CRITICAL", "0.99")
    with desk.engine.begin() as connection:
        registry.activate(connection, None, "shipped-2")
    desk.update("2024-05-04")
    new = desk.export("alerts").query("raised_on == '2024-05-04'")
    assert len(desk.mails) == 1 and set(new["cause"]) == {"method"} and "level_fall" in set(new["rule"])
    assert new["message"].str.contains("other models").all()
    assert not new["message"].str.contains("Newly|moved it most|driver").any()
    assert {status for (status,) in alerts(desk, "status")} == {"open"}

    desk.mails.clear()
    monkeypatch.setenv("EWS_THRESHOLD_CRITICAL", "0.6")
    desk.load("company_id,date,kind\na,2024-05-05,bankruptcy\n")
    desk.update("2024-05-05")
    assert desk.mails[0].get_content().startswith("- a, 2024Q2: Proceedings opened")
    assert ["change of method" in line for line in desk.told()] == [False, True]


def test_a_summary_names_no_rise_that_other_thresholds_have_undone(desk, monkeypatch):
    desk.load(year(2023, "weak"))
    desk.run("2023Q4")
    assert "a: low -> high" in summarise(desk.engine, "2023Q4")
    for name, value in (("ELEVATED", "0.97"), ("HIGH", "0.98"), ("CRITICAL", "0.99")):
        monkeypatch.setenv(f"EWS_THRESHOLD_{name}", value)
    desk.run("2023Q4")
    assert "->" not in summarise(desk.engine, "2023Q4")


def test_a_future_day_is_a_preview(desk):
    after(desk, "2024-05-02", year(2023, "failing"))
    before, next_year = desk.export("alerts"), clock.today() + timedelta(365)
    assert desk.update(str(next_year), quarters=True).quarters.ready == []
    assert desk.standing("a") == "stopped_filing"
    with pytest.raises(EwsError, match="preview"):
        desk.override("a", "low", str(next_year))
    assert after(desk, "2024-05-03") == "" and desk.export("alerts").equals(before)


def test_today_is_the_users_and_not_the_servers(desk, monkeypatch):
    class Clock(datetime):
        @classmethod
        def now(cls, zone=None):
            return datetime(2030, 12, 31, 23, 30, tzinfo=UTC).astimezone(zone)

    monkeypatch.setattr(clock, "datetime", Clock)
    desk.load(SIGNALS + "a,2031-01-01,enforcement,5,", year(2030, published="2031-01-01"))
    monkeypatch.setenv("EWS_TIMEZONE", "UTC")
    with pytest.raises(EwsError, match="in the future"):
        desk.load(SIGNALS + "a,2031-01-01,enforcement,5,")


def test_a_company_that_is_merged_away_owes_nothing(desk):
    after(desk, "2024-05-02", SIGNALS + "a,2024-05-02,merged,,")
    assert [(after(desk, day), desk.standing("a")) for day in ("2025-07-16", "2026-07-16")] == [
        ("", "scored low"),
        ("", "merged"),
    ]


@pytest.mark.parametrize("own_id", ["a", "new"])
def test_a_petition_is_told_once_whatever_the_id_and_across_a_pause(desk, own_id):
    assert "petition" in after(desk, "2024-05-02", "krs,date,signal\n0000123456,2024-05-02,petition")
    head = "company_id,name,krs,monitored_until\n"
    for day, until in (("03", ""), ("04", "2024-05-03"), ("05", "")):
        assert after(desk, f"2024-05-{day}", head + f"{own_id},A,0000123456,{until}") == ""
    assert desk.export("alerts")["status"].to_dict() == {own_id: "open"}


@pytest.mark.parametrize("step", [1, -1], ids=["as published", "the restatement first"])
def test_a_restatement_counts_from_its_publication_in_every_engine(desk, step):
    versions = [year(2024, "failing", "2025-05-10"), year(2024, "sound", "2025-09-10")][::step]
    for version in versions:
        desk.load(version)
    for day, level in (("2025-06-15", "critical"), ("2025-09-15", "low")):
        desk.update(day)
        assert desk.standing("a") == f"scored {level}" and assessed(desk, day) == level
    assert {status for (status,) in alerts(desk, "status")} == {"withdrawn"}
    assert ews.assess(versions[::step][0], as_of="2025-05-09").empty


@pytest.mark.parametrize("column", ["ews_version", "code"])
def test_an_upgrade_reassesses_everyone_and_sends_nothing(desk, column):
    after(desk, "2024-05-02", year(2023, "failing", company="b"))
    sql(desk.engine, f"UPDATE ews.runs SET {column} = 'older'")
    assert [desk.update(f"2024-05-0{day}").present.companies for day in (3, 4)] == [2, 0]
    assert desk.told() == []


def test_a_correction_that_came_during_a_pause_is_told_when_it_ends(desk):
    head = "company_id,name,monitored_until\n"
    told = after(desk, "2024-05-02", year(2023, "weak"))
    assert after(desk, "2024-05-04", head + "a,a,2024-05-03", year(2023)) == ""
    assert after(desk, "2024-05-05", head + "a,a,") == told + " The level is now low."


def test_lateness_does_not_name_a_mild_level_alone_while_arrears_hold_a_serious_one(desk):
    after(desk, "2024-05-10", LIST + "a,2024-05-09,2024-03-20,50000")
    assert after(desk, "2025-08-20").count("from low to elevated. Signals hold the level at high.")
    assert after(desk, "2026-09-01").endswith("no score any more. Signals hold the level at high.")


def test_two_debts_with_the_same_figures_are_both_told(desk):
    rows = "a,2024-05-09,enforcement,900,court\na,2024-05-09,enforcement,900,bank"
    assert after(desk, "2024-05-10", SIGNALS + rows).count("900.0 thousand") == 2


def test_a_restatement_during_proceedings_withdraws_only_what_it_disproves(new_desk):
    desk, failing = new_desk(), filings("a", "2022Q4", "2022Q4", FAILING, months=12)
    desk.load(failing)
    desk.update("2023-08-01")
    desk.load("id,date,kind\na,2023-08-02,bankruptcy")
    desk.update("2023-08-02")
    for statement, status in (
        (failing.assign(revenue=1500), "open"),
        (filings("a", "2022Q4", "2022Q4", months=12), "withdrawn"),
    ):
        desk.load(statement)
        desk.update("2023-08-03")
        found = desk.export("alerts").set_index("rule")["status"].to_dict()
        assert found == {"legal_sign": status, "level_rise": status, "proceedings_opened": "open"}
