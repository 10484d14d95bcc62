"""Entries that no recording has, in invented extracts. Their field names are second-hand."""

from types import SimpleNamespace

import pytest

from ews.core import clock
from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.pkd import class_links
from ews.core.settings import Settings
from ews.findings.register import register_status
from ews.intake.containers.sources import Source
from ews.intake.options import DEFAULT_OPTIONS
from ews.national.base_rate import FEWEST_TO_LOWER
from ews.pipeline.assess.gathering import gather
from ews.pipeline.export.tables import export_table
from ews.pipeline.ingest.corrections import unload
from ews.pipeline.ingest.extracts import _industry
from ews.pipeline.ingest.files import ingest
from ews.pipeline.models.base_rate import own_failures
from ews.pipeline.models.training import TrainingRequest, _rests_on_krs, train_and_register
from ews.pipeline.registers.freshness import freshness_of
from ews.pipeline.registers.sync import sync_registers
from ews.store.known.registers import event_history
from ews.training.fitting import TrainingOptions
from tests.registers.test_extracts import ISB, read, rows, saved

DAYS = "10.03.2005", "03.06.2024", "10.06.2025", "08.06.2026", "20.06.2026"


def entry(number, removed=None, **fields):
    return [{**fields, "nrWpisuWprow": str(number), "nrWpisuWykr": removed and str(removed)}]


def extract(*, entries=4, pkd=None, **parts):
    """The fifth entry strikes the company off."""
    header = [
        {"numerWpisu": at, "dataWpisu": day, "opis": "WYKREŚLENIE Z KRAJOWEGO REJESTRU" if at == 5 else ""}
        for at, day in enumerate(DAYS[:entries], 1)
    ]
    data = {
        "dzial1": {"danePodmiotu": {"nazwa": entry(1, nazwa="PRÓBA SA")}},
        "dzial3": {"przedmiotDzialalnosci": {"przedmiotPrzewazajacejDzialalnosci": pkd}},
        **{"dzial4": {}, "dzial5": {}, "dzial6": parts},
    }
    return {"odpis": {"naglowekP": {"numerKRS": "0000000042", "wpis": header}, "dane": data}}


def current(**parts):
    document = extract(**parts)
    del document["odpis"]["naglowekP"]
    document["odpis"]["naglowekA"] = {"numerKRS": "0000000042", "dataOstatniegoWpisu": "15.10.2026"}
    return document


def sanacja(**more):
    return {"postepowanieRestrukturyzacyjne": [{"otwarcie": entry(2, data="06.05.2024"), **more}]}


def bankruptcy(number="X GU 4/24", **more):
    opened = entry(2, data="06.05.2024", sygnatura=number)
    return {"postepowanieUpadlosciowe": [{"informacjaOOgloszeniuUpadlosci": opened, **more}]}


def ending(words):
    return {"zakonczenie": entry(3, data="15.04.2025", opis=words)}


def merger(words):
    return {"polaczenie": [{"okreslenieOkolicznosci": entry(4, okreslenieOkolicznosci=words)}]}


def dissolution(words, *at):
    return {"rozwiazanie": {"okreslenieOkolicznosci": entry(*at, okreslenieOkolicznosci=words)}}


APPROVED, ABSORBED = ending("ZAKOŃCZENIE PRZEZ ZATWIERDZENIE UKŁADU"), merger("PRZEJĘCIE PRZEZ INNĄ SPÓŁKĘ")
REVOKED = {"uchylenieUkladu": entry(4, dataUchylenia="20.05.2026")}
DEBT = {"wszczecieEgzekucji": entry(2, dataWszczeciaEgzekucji="01.02.2024")}
LIQUIDATION = {"likwidacja": [{"otwarcie": entry(2, otwarcie="UCHWAŁA Z 06.05.2024")}]}


@pytest.mark.parametrize(
    ("parts", "still_open"),
    [
        (sanacja(**APPROVED), []),
        (sanacja(**APPROVED, **REVOKED), [("proceedings_failed", "2026-05-20")]),
        (sanacja(**REVOKED), [("proceedings_failed", "2026-05-20")]),
        (sanacja(**ending("UMORZENIE POSTĘPOWANIA")), [("proceedings_failed", "2025-04-15")]),
        (sanacja(**ending("ODMOWA ZATWIERDZENIA UKŁADU")), [("proceedings_failed", "2025-04-15")]),
        (bankruptcy(**ending("UMORZENIE Z BRAKU MAJĄTKU")), [("proceedings_failed", "2025-04-15")]),
        (bankruptcy(**ending("UMORZENIE NA ŻĄDANIE WSZYSTKICH WIERZYCIELI")), []),
        ({"umorzenieEgzekucji": entry(4, dataPostanowienia="02.05.2026")}, [("enforcement", "2026-05-02")]),
        ({"wierzytelnosci": [{"wysokosc": entry(4, wartosc="9000,00")}]}, [("enforcement", "2026-06-08")]),
        ({"zaleglosci": [DEBT | ending("ZAPŁATA")]}, []),
        (
            {"zaleglosci": [DEBT | ending("EGZEKUCJA BEZSKUTECZNA")]},
            [("tax_arrears", "2024-02-01"), ("enforcement", "2025-04-15")],
        ),
        (dissolution("ROZWIĄZANIE BEZ PRZEPROWADZANIA LIKWIDACJI", 4), [("dissolved", "2026-06-08")]),
        (bankruptcy(**APPROVED) | dissolution("ROZWIĄZANIE", 4), [("dissolved", "2026-06-08")]),
        (LIQUIDATION | dissolution("ROZWIĄZANIE", 2), []),
        (dissolution("ROZWIĄZANIE", 3, 4), []),
        ({"entries": 5} | bankruptcy(**APPROVED) | ABSORBED, [("merged", "2026-06-20")]),
        ({"entries": 5} | ABSORBED | dissolution("ROZWIĄZANIE", 4), [("merged", "2026-06-20")]),
        ({"entries": 5} | merger("PRZEJĘCIE INNEJ SPÓŁKI"), [("struck_off", "2026-06-20")]),
    ],
)
def test_bad_news_stays_open_and_other_news_does_not(parts, still_open):
    found = rows(read(extract(**parts)), "signals", "signal", "date", "ended")
    assert [(kind, day) for kind, day, ended in found if not ended] == still_open


@pytest.mark.parametrize(
    ("number", "kind"),
    [
        *((each, "restructuring") for each in ("XX GRP 4/26", "WA1M/GRs/4/2026", "v grz 4/26", "GR4/18")),
        *((each, "bankruptcy") for each in ("X GUp 4/26", "X GU 4/26 (DAWNIEJ X GR 1/25)", "GRÓJEC 4/26")),
    ],
)
def test_the_number_of_a_case_tells_a_restructuring(number, kind):
    assert rows(read(extract(**bankruptcy(number))), "events", "kind") == [(kind,)]


def test_a_current_extract_does_not_make_old_news_new():
    old = {"informacjaOOgloszeniu": {"data": "12.09.2005"}, "zakonczenie": {"data": "25.11.2005"}}
    recent = {"otwarcie": {"data": "06.05.2026"}, "zakonczenie": {"data": "01.09.2026"}}
    found = read(current(postepowanieUpadlosciowe=[old], postepowanieUkladowe=[recent]))
    assert rows(found, "events", "known", "ended") == [("2005-09-12", "2005Q4"), ("2026-10-15", "2026Q3")]


def test_the_register_corrects_its_own_ends_and_not_the_users(engine):
    def ends_after(*sources):
        warnings = ingest(engine, sources, again=True).warnings
        days = [history(engine)["ended_on"].tail(1), export_table(engine, "signals")["ended"]]
        return [each.fillna("").item() for each in days], len(warnings)

    def with_ends(*versions, entries=4):
        ends = {"zakonczenie": [each for version in versions for each in version]}
        return saved(extract(entries=entries, zaleglosci=[DEBT | ends], **sanacja(**ends)))[0]

    first = with_ends(entry(3, data="15.04.2025"), entries=3)
    wrong, right = entry(3, 4, data="15.04.2025"), entry(4, data="15.01.2025")
    assert ends_after(first) == (["2025-04-15"] * 2, 0)
    assert _rests_on_krs(history(engine))
    assert ends_after(with_ends(wrong)) == (["", ""], 0)
    assert ends_after(first) == (["", ""], 0)
    assert ends_after(with_ends(wrong, right)) == (["2025-01-15"] * 2, 0)
    assert ends_after(first) == (["2025-01-15"] * 2, 0)
    own = Source("own.csv", b"krs,date,kind,ended\n42,2024-05-06,sanacja,2025-08-01")
    assert ends_after(own, with_ends(wrong, right)) == (["2025-08-01", "2025-01-15"], 1)
    assert _rests_on_krs(history(engine))
    ingest(engine, [Source("krz.csv", b"krs,date,kind\n43,2024-05-06,sanacja")])
    assert not _rests_on_krs(history(engine))


def test_a_full_extract_withdraws_what_it_now_tells_otherwise(new_desk):
    desk = new_desk()

    def load(document):
        return ingest(desk.engine, saved(document), again=True).warnings

    def signals():
        return export_table(desk.engine, "signals")["signal"].tolist()

    load(extract(entries=5))
    desk.update("2026-07-01")
    assert (signals(), desk.export("current")["level"].item()) == (["struck_off"], "critical")
    assert (load(current()), load(extract(entries=4)), signals()) == ([], [], ["struck_off"])
    (remark,) = load(extract(entries=5, **ABSORBED))
    assert remark.endswith("KRS no longer supports struck_off of 2026-06-20, so it is withdrawn")
    desk.update("2026-07-02")
    assert signals() == ["merged"] and desk.export("current")["level"].item() != "critical"
    assert "Withdrawn after a later run" in desk.mails[-1].get_content()
    unload(desk.engine, int(desk.export("loads")["load_id"].max()), "ann")
    assert signals() == ["struck_off"]


def test_an_opening_that_krs_moves_leaves_its_quarter_unless_a_user_gave_it_too(engine):
    def periods_after(*sources):
        warnings = ingest(engine, sources, again=True).warnings
        return export_table(engine, "events")["period"].tolist(), " ".join(warnings)

    first = saved(extract(entries=3, **sanacja()))
    opening = entry(2, 4, data="06.05.2024") + entry(4, data="06.03.2024")
    moved = saved(extract(postepowanieRestrukturyzacyjne=[{"otwarcie": opening}]))
    periods_after(*first)
    periods, remark = periods_after(*saved(extract()))
    assert periods == ["2024Q2"] and remark.endswith("has nothing in its place; it is kept")
    assert periods_after(*moved)[0] == ["2024Q1"]
    own = Source("own.csv", b"krs,date,kind\n42,2024-05-06,sanacja")
    assert periods_after(own, *moved) == (["2024Q1", "2024Q2"], "")


@pytest.mark.parametrize("day", ["06.04.2024", "06.03.2024"], ids=["in its quarter", "in another"])
def test_an_older_extract_moves_nothing_back_and_adds_what_the_later_lacks(engine, day):
    def with_versions(*days, **more):
        opened = [each for at, removed, day in days for each in entry(at, removed, data=day)]
        debts = [{"wszczecieEgzekucji": opened}]
        return extract(postepowanieRestrukturyzacyjne=[{"otwarcie": opened}], zaleglosci=debts, **more)

    curator = [{"dataPowolania": entry(3, dataPowolania="01.06.2025")}]
    (old,) = saved(with_versions((2, None, "06.05.2024"), entries=3, kurator=curator))
    (new,) = saved(with_versions((2, 4, "06.05.2024"), (4, None, day)))
    right = "-".join(reversed(day.split(".")))
    for sources in ([new, old], [old, new]):
        gathered = gather(sources, DEFAULT_OPTIONS)
        assert (gathered.events["date"].tolist(), sorted(gathered.signals["date"])) == (
            [right],
            [right, "2025-06-01"],
        )
    assert [ingest(engine, [each]).warnings for each in (new, old)] == [[], []]
    assert export_table(engine, "events")["date"].tolist() == [right]
    assert sorted(export_table(engine, "signals")["date"]) == [right, "2025-06-01"]
    assert "already loaded" in ingest(engine, [new]).files[0].outcomes[0]
    assert unload(engine, 1, "ann").warnings[0].endswith(f"with --again: {old.name}")
    assert len(export_table(engine, "events")) == 1  # the older extract still tells of it
    ingest(engine, [old], again=True)
    assert export_table(engine, "events")["date"].tolist() == ["2024-05-06"]


def test_a_desks_extract_and_a_future_day_keep_no_correction_out(engine):
    def opened_on(day, **header):
        document = extract(postepowanieRestrukturyzacyjne=[{"otwarcie": entry(2, data=day)}])
        document["odpis"]["naglowekP"] |= header
        return saved(document)

    ingest(engine, opened_on("06.05.2024", stanZDnia="01.07.2026"), who="ann", portfolios=["north"])
    ingest(engine, opened_on("07.05.2024"))
    assert export_table(engine, "events")["date"].tolist() == ["2024-05-07"]
    ingest(engine, opened_on("08.05.2024", stanZDnia="01.07.2080"))
    ingest(engine, opened_on("09.05.2024", stanZDnia=str(clock.today())))
    assert export_table(engine, "events")["date"].tolist() == ["2024-05-09"]


def test_training_on_events_from_krs_alone_warns(engine):
    statements = "krs,period,months,total_assets,equity,revenue,net_profit\n42,2023Q4,12,9,5,9,1"
    ingest(engine, [Source("s.csv", statements.encode()), *saved(extract(**sanacja()))])
    with pytest.raises(EwsError, match=r"Warning: events come from KRS.*count here as survivors"):
        train_and_register(engine, TrainingRequest(TrainingOptions(), Settings().for_run()), None, False)


def test_failures_that_only_extracts_gave_never_seem_complete(engine):
    def failed(number):
        document = extract(**bankruptcy())
        document["odpis"]["naglowekP"]["numerKRS"] = f"{number:010}"
        (case,) = document["odpis"]["dane"]["dzial6"]["postepowanieUpadlosciowe"]
        case["informacjaOOgloszeniuUpadlosci"][0]["data"] = f"06.05.{2022 + number % 3}"
        return saved(document)[0]

    numbers = range(1, FEWEST_TO_LOWER + 1)
    statements = "krs,period,total_assets\n" + "".join(f"{number:010},2021Q2,9\n" for number in numbers)
    ingest(engine, [Source("s.csv", statements.encode()), *map(failed, numbers)])
    run = SimpleNamespace(settings=Settings(), is_present=False, quarter="2024Q4")
    with engine.connect() as connection:
        failures = own_failures(connection, run)
    assert (failures.count, failures.seem_complete) == (FEWEST_TO_LOWER, False)


def history(engine):
    with engine.connect() as connection:
        return event_history(connection)


def coded(*codes):
    return read(
        extract(pkd=[each for at, code in codes for each in entry(at, kodDzial=code[:2], kodKlasa=code[3:])])
    )


@pytest.mark.slow
def test_no_recoding_in_the_official_key_warns_or_changes_a_sector():
    for link in class_links():
        recoded, remarks = coded((3, link[2025])), []
        row = {"company_id": "a", "pkd": link[2007], "pkd_version": 2007}
        assert _industry(row, recoded, remarks) == {}
        changed = _industry(row | {"known_from": "register"}, recoded, remarks)
        assert (changed["pkd_2007"], changed["pkd_2025"], remarks) == (link[2007], link[2025], [])
        if link == {2007: "45.20", 2025: "95.31"}:
            assert changed["sector"] == "trade"
    _industry({"company_id": "a", "pkd": "10.11", "pkd_version": 2007}, coded((3, "47.11")), remarks)
    assert len(remarks) == 1


def test_a_code_recoded_under_an_old_entry_is_read():
    assert coded((2, "95.31")).facts["pkd_version"] == 2025


def test_a_companys_status_says_how_far_it_was_read_and_what_cannot_be_seen(registers, engine):
    def status(company_id, krs):
        with engine.connect() as connection:
            return register_status(freshness_of(connection, company_id, krs), Language.EN)

    ingest(engine, [Source("c.csv", f"company_id,name,krs\na,A,{ISB}\nb,B,0000000042".encode())])
    assert status("a", ISB).startswith("ews does not follow this company in KRS. KRS does not show")
    sync_registers(engine)
    assert status("a", ISB).startswith("KRS has been read for this company up to 2026-09-23. KRS does not")
    assert status("b", "0000000042").startswith("KRS does not know this company's number.")


def test_the_seat_is_the_one_that_stands():
    document = extract()
    seats = entry(1, 2, wojewodztwo="ŁÓDZKIE") + entry(2, wojewodztwo="ŚLĄSKIE")
    document["odpis"]["dane"]["dzial1"]["siedzibaIAdres"] = {"siedziba": seats}
    assert read(document).facts["voivodeship"] == "śląskie"
