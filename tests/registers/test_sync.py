import json
import time
from datetime import date, timedelta
from itertools import count, islice

import numpy as np
import pytest
from stdnum.pl import nip

from ews.core.settings import Settings
from ews.intake.containers.sources import Source
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.files import ingest
from ews.pipeline.registers.freshness import freshness
from ews.pipeline.registers.sync import sync_registers
from ews.pipeline.schedule.status import describe_status
from ews.pipeline.schedule.update import update
from tests.failures.moments import before_writing, succeeds
from tests.forked import Forked, ews_on

STALBUD, BS, ISB, GONE = "0000507997", "0000181328", "0000277937", "0000440028"
ORLEN, PZU = "7740001454", "5260251049"


@pytest.fixture
def watched(engine):
    rows = "".join(f"c{at},Firma {at},{int(krs)}\n" for at, krs in enumerate((BS, ISB, GONE, STALBUD)))
    ingest(engine, [Source("companies.csv", f"company_id,name,krs\n{rows}".encode())])
    return engine


def source(engine, name="KRS"):
    with engine.connect() as connection:
        return next(each for each in freshness(connection) if each.source == name)


def test_nothing_goes_out_but_by_sync(registers, watched):
    update(watched, Settings(), registers.today)
    describe_status(watched, Settings())
    assert registers.asked == []


def test_after_the_first_pass_only_the_bulletins_numbers_are_fetched(registers, watched):
    assert sync_registers(watched).failures == []
    assert registers.requests("") == [BS, ISB, GONE, STALBUD]
    assert len(export_table(watched, "events")) == 5
    registers.today += timedelta(5)
    registers.bulletins = {"2026-09-25": [277937, 277937, 11], "2026-09-26": [], "2026-09-29": [507997]}
    assert sync_registers(watched).failures == []
    assert registers.requests("") == [*(f"2026-09-{day}" for day in range(24, 30)), ISB, STALBUD]
    assert source(watched).until == date(2026, 9, 28) and not source(watched).is_stale(registers.today)
    assert source(watched).is_stale(registers.today + timedelta(3))


def without(part):
    def reply(registers):
        document = json.loads(json.dumps(registers.extracts[STALBUD]))
        del document["odpis"]["dane"][part]
        return 200, json.dumps(document)

    return reply


@pytest.mark.parametrize(
    "reply",
    [
        lambda _: (503, ""),
        lambda _: (200, "<html><h1>Przerwa techniczna</h1></html>"),
        lambda _: (404, "<html>Not found</html>"),
        lambda _: (404, '{"status": 404}'),
        lambda _: (200, ""),
        lambda _: (204, ""),
        lambda _: (200, "{}"),
        lambda _: (302, "", ("Location", "/elsewhere")),
        lambda registers: (200, json.dumps(registers.extracts[BS])),
        lambda _: time.sleep(0.5),
        without("dzial4"),
    ],
)
def test_a_bad_reply_ends_nothing_is_shown_and_is_asked_again(registers, watched, monkeypatch, reply):
    sync_registers(watched)
    before = [export_table(watched, table) for table in ("signals", "events", "companies")]
    monkeypatch.setenv("EWS_TIMEOUT_SECONDS", "0.3")
    registers.bulletins, registers.fault = (
        {"2026-09-24": [507997]},
        lambda path: STALBUD in path and reply(registers),
    )
    assert STALBUD in sync_registers(watched).failures[0] and "/elsewhere" not in registers.asked
    assert all(
        export_table(watched, table).equals(old)
        for table, old in zip(("signals", "events", "companies"), before, strict=True)
    )
    assert (
        "KRS: out of date; read up to 2026-09-23; numbers still to fetch: 1; the last try failed"
        in describe_status(watched, Settings())
    )
    monkeypatch.delenv("EWS_TIMEOUT_SECONDS")
    registers.bulletins, registers.fault, registers.asked = {}, lambda _: None, []
    assert sync_registers(watched).failures == [] and registers.requests("Odpis") == [STALBUD]
    assert not source(watched).is_stale(registers.today)


@pytest.mark.parametrize(
    "reply", [(500, ""), (200, "<html>"), (200, ""), (200, "[]"), (200, '{"items": [1]}'), (404, "{}")]
)
def test_a_bad_bulletin_is_not_passed(registers, watched, reply):
    sync_registers(watched)
    registers.today += timedelta(2)
    registers.fault = lambda path: path.endswith("2026-09-24") and reply
    assert sync_registers(watched).failures and source(watched).until == date(2026, 9, 23)
    registers.fault, registers.bulletins, registers.asked = lambda _: None, {"2026-09-24": [181328]}, []
    assert sync_registers(watched).failures == [] and registers.requests("Odpis") == [BS]


def test_a_bulletin_that_stays_bad_is_made_up_for(registers, watched):
    sync_registers(watched)
    registers.today += timedelta(8)
    registers.bulletins, registers.asked = {"2026-09-24": []}, []
    assert sync_registers(watched).failures == [] and len(registers.requests("Odpis")) == 4


def test_it_keeps_its_rate_waits_as_asked_and_gives_up_on_an_outage(registers, watched, monkeypatch):
    monkeypatch.setenv("EWS_KRS_PER_MINUTE", "600")
    registers.fault = lambda _: (503, "", ("Retry-After", int(len(registers.asked) == 1)))
    assert sync_registers(watched).failures and registers.requests("") == [BS] * 3 + [ISB] * 3 + [GONE] * 3
    assert np.diff(registers.times)[0] >= 1 and registers.times[-1] - registers.times[0] >= 1.6
    assert source(watched).until is None


def test_the_proxy_is_used(registers, watched, monkeypatch):
    monkeypatch.setenv("EWS_PROXY", registers.address)
    monkeypatch.setenv("EWS_KRS_URL", "http://127.0.0.1:9/api/krs")
    assert sync_registers(watched).failures == [] and len(registers.asked) == 4


def test_a_killed_sync_goes_on_where_it_was(registers, watched):
    registers.fault = lambda path: GONE in path and process.kill()
    process = Forked(watched, "sync")
    process.communicate(60)
    assert process.returncode == -9 and source(watched).pending == 2
    registers.fault, registers.asked = lambda _: None, []
    assert ews_on(watched, "sync").returncode == 0 and registers.requests("Odpis") == [GONE, STALBUD]


def test_two_syncs_at_once_fetch_and_store_each_extract_once(registers, watched):
    with before_writing(watched, "events") as barrier:
        processes = barrier.start("sync"), barrier.start("sync")
        barrier.wait()
    for process in processes:
        succeeds(process)
    assert len(export_table(watched, "events")) == 5
    assert registers.requests("Odpis").count(BS) == 1


def test_a_list_of_nips_becomes_a_watched_portfolio(registers, engine, tmp_path):
    def listed(number, **changes):
        subject = registers.taxpayers[ORLEN]["subjects"][0] | {"nip": number} | changes
        registers.taxpayers[number] = {"identifier": number, "subjects": [subject]}

    listed("9452179054", krs=STALBUD, name="STALBUD")
    listed("1234563218", krs=None, name="ANNA NOWAK")
    (file := tmp_path / "nips.txt").write_text(
        f"PL {ORLEN}\n526-025-10-49\n7740001455\n9452179054\n1234563218\n9999999982\n"
    )
    done = ews_on(engine, "sync", "--nip", file)
    assert done.returncode == 0 and "7740001455" not in "".join(registers.asked)
    for said in (
        "row 3: '7740001455' is not a valid NIP",
        "without a KRS number",
        "not on the white list",
        "KRS has no such numbers",
    ):
        assert said in done.stderr
    current = export_table(engine, "current").set_index("nip").fillna({"signals": "", "level": ""})
    assert current["status"].to_dict() == {
        PZU: "no_statements",
        ORLEN: "no_statements",
        "9452179054": "in_proceedings",
    }
    assert current.loc[PZU, ["signals", "level"]].tolist() == ["vat_removed", ""]
    assert current.loc["9452179054", "name"].endswith("W UPADŁOŚCI")
    stored = "".join(export_table(engine, table).to_csv() for table in ("companies", "signals"))
    assert "NOWAK" not in stored and "KOWALSKI" not in stored


def valid_nips(how_many):
    return list(islice(filter(nip.is_valid, map(str, count(5_000_000_000))), how_many))


def test_the_daily_limit_holds_across_syncs_and_the_rest_follows(registers, engine, monkeypatch):
    monkeypatch.setenv("EWS_VAT_PER_DAY", "2")
    done = sync_registers(engine, valid_nips(130))
    assert [len(each.split(",")) for each in registers.requests("nips")] == [30, 30]
    assert "still to look up: 70. They follow with `ews sync` from tomorrow, 2026-09-25" in done.outcomes[1]
    assert done.outcomes[1].endswith("done on 2026-09-26")
    assert sync_registers(engine).failures == [] and registers.asked == []
    for left in (10, 0):
        registers.today += timedelta(1)
        sync_registers(engine)
        assert source(engine, "VAT white list").pending == left


@pytest.mark.parametrize(
    ("reply", "tries_again_today"),
    [
        ((429, '{"code": "WL-191"}'), False),
        ((400, '{"code": "WL-103"}'), True),
        ((200, '{"result": {"entries": []}}'), True),
        ((502, "<html>"), True),
    ],
)
def test_a_failed_search_is_not_repeated_at_once_and_loses_no_nip(
    registers, engine, reply, tries_again_today
):
    registers.fault = lambda _: reply
    assert sync_registers(engine, valid_nips(40)).failures and len(registers.requests("nips")) == 1
    assert source(engine, "VAT white list").pending == 40
    registers.fault = lambda _: None
    sync_registers(engine)
    assert bool(registers.asked) == tries_again_today


def test_only_a_restoration_ends_a_removal(registers, engine):
    sync_registers(engine, [PZU])
    for change, ended in (
        ({"statusVat": "?"}, ""),
        ({"statusVat": "Czynny", "restorationDate": "2026-11-02"}, "2026-11-02"),
    ):
        registers.today += timedelta(30)
        registers.taxpayers[PZU]["subjects"][0] |= change
        sync_registers(engine)
        assert export_table(engine, "signals")["ended"].fillna("").tolist() == [ended]
