"""Loads by desks that are limited to their portfolios. tests/simulation/walls.py tries all that they see."""

import pandas as pd
import pytest

from ews.core.errors import EwsError
from ews.core.language import Language
from ews.pipeline.ingest.files import ingest
from ews.pipeline.ingest.merges import merge
from ews.pipeline.report.memo import company_memo
from ews.store.limits import Limit, limited
from tests.support import FAILING, filings

DAY, NIP, NORTH, SOUTH = "2024-05-02", "7770001105", ["north"], ["south"]
BOOK = f"company_id,name,portfolio,exposure,nip\ns1,Grodno SA,south,500,{NIP}\nn1,Wawel SA,north,70,\n"
HERS = f"{NIP}@north"


def listing(day, *debts, key="company_id"):
    return "\n".join(
        [f"{key},as_of,due,amount_open", *(f"{name},{day},2024-01-02,{owed}" for name, owed in debts)]
    )


def levels(desk, day=DAY):
    desk.update(day)
    return desk.export("current")["level"].dropna().to_dict()


@pytest.fixture
def desk(desk):
    desk.load(BOOK)
    return desk


def test_typing_another_desks_nip_gives_its_public_facts_alone_and_blocks_nobody(desk):
    desk.load(listing(DAY, (NIP, 800_000), key="nip"), by=SOUTH)
    report = desk.load(f"nip,name\n{NIP},Mine", by=NORTH)
    assert (report.companies, report.warnings) == ([HERS], [])
    assert levels(desk) == {"s1": "critical"}
    for by in (SOUTH, ()):
        assert desk.load(listing("2024-05-03", (NIP, 900_000), key="nip"), by=by).companies == ["s1"]
    desk.load(f"nip,date,signal\n{NIP},{DAY},covenant_breach\n{NIP},{DAY},curator", by=NORTH)
    assert levels(desk, "2024-05-03") == {"s1": "critical", HERS: "elevated"}
    assert desk.export("current").at["s1", "signals"] == "payment_arrears"

    desk.load(f"id,date,kind,source\ns1,{DAY},bankruptcy,our lawyer", by=SOUTH)
    desk.update("2024-05-03")
    memo = company_memo(limited(desk.engine, Limit(("north",), "anna")), NIP, None, Language.EN).decode()
    assert "Recorded: bankruptcy (2024Q2)" in memo and "Grodno" not in memo


@pytest.mark.parametrize("row", [f"k,Mine,{NIP}", f"n1,Wawel SA,{NIP}"])
def test_a_typed_nip_draws_no_statement_until_someone_with_the_right_agrees(new_desk, row):
    desk, own = new_desk(), row.partition(",")[0]
    desk.load("id,name,portfolio\nn1,Wawel SA,north")
    desk.load(f"id,name,nip\n{row}", by=NORTH)
    statements = filings(NIP, "2022Q4", "2023Q4", FAILING, months=12).rename(columns={"company_id": "nip"})
    assert f"is kept apart from {own}" in desk.load(statements).warnings[0]
    desk.load(f"id,name,nip\n{row}", by=NORTH)
    assert levels(desk) == {NIP: "critical"}
    merge(desk.engine, NIP, own, "boss")
    assert levels(desk) == {own: "critical"}


def test_a_desks_list_ends_only_its_own_invoices_even_of_a_shared_debtor(desk):
    desk.load("id,portfolio,facility,exposure\ns1,north,lease,9")
    desk.load(listing(DAY, ("s1", 800_000), ("Jan Nowak", 5000)), by=SOUTH)
    desk.load(listing(DAY, ("s1", 3000), ("Jan Nowak", 4000), ("n1", 3000)), by=NORTH)
    desk.load(listing("2024-05-09", ("n1", 3000)), by=NORTH)
    still_open = desk.export("signals").query("ended.isna()")
    assert still_open["amount"].to_dict() == {"s1": 800, "Jan Nowak@south": 5, "n1": 3}


def test_a_user_of_two_desks_ends_only_the_invoices_of_the_one_that_the_list_is_of(desk):
    both = NORTH + SOUTH
    desk.load(listing(DAY, ("n1", 3000), ("s1", 4000)), by=both)
    desk.load(listing("2024-05-09", ("s1", 5000), ("Nowy klient", 6000)), by=both)
    assert desk.export("signals").query("ended.isna()")["amount"].sum() == 3 + 5 + 6
    assert desk.export("companies").at["Nowy klient@north", "portfolio"] == "south"
    with pytest.raises(EwsError, match="several of your portfolios"):
        desk.load(listing("2024-05-10", ("Inny klient", 6000)), by=both)


def test_a_guest_cannot_change_the_other_desks_exposure_monitoring_or_signal(desk):
    desk.load("id,portfolio,facility,exposure\ns1,north,lease,9")
    desk.load(f"id,date,signal,amount\ns1,{DAY},enforcement,900", by=SOUTH)
    before = desk.export("companies")
    report = desk.load(
        "id,name,portfolio,exposure,monitored_until\ns1,Grodno SA,north,1,2020-01-01", by=NORTH
    )
    assert "is shared with another portfolio" in report.warnings[0]
    pd.testing.assert_frame_equal(desk.export("companies"), before)
    for amount in (1, 3):
        desk.load(f"id,date,signal,amount\ns1,{DAY},enforcement,{amount}", by=NORTH)
    assert desk.export("signals")["amount"].tolist() == [900, 3]
    desk.load("id,facility,exposure\ns1,lease,11", by=NORTH)
    assert desk.export("exposures").loc["s1", "exposure"].tolist() == [11, 500]


def test_a_file_that_another_desk_has_loaded_is_still_loaded(desk, write):
    file = write(f"nip,date,signal\n5260250995,{DAY},enforcement")
    found = [ingest(desk.engine, [file], who=by[0], portfolios=by).companies for by in (SOUTH, NORTH, NORTH)]
    assert found == [["5260250995@south"], ["5260250995@north"], []]
