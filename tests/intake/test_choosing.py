"""Which of a file's tables is the main one, and what the others may add."""

import pandas as pd
import pytest

from ews.core.errors import EwsError
from ews.intake.containers.sources import Source
from ews.intake.options import ReadOptions
from ews.intake.reading import read_source
from tests.intake.reading import read, rows, workbook
from tests.intake.statements import ALFA, BALANCE, INCOME, printed

SIDE_SHEETS = {
    "Segmenty": [["Segment", 2023, 2024], ["Hurt"], ["Przychody", 5, 6], ["Detal"], ["Przychody", 7, 8]],
    "Hurt": [["Pozycja", 2022, 2024], ["Przychody", 900, 950], ["Amortyzacja", 11, 12]],
    "Nota 7": [["Pozycja", "2024-04-25"], ["Zapasy", 77], ["Aktywa razem", 300]],
    "Analiza pionowa": [["Pozycja", 2023, 2024], *([row[0], 1, 0.5] for row in BALANCE[2:] + INCOME[1:])],
    "Akcjonariusze": [["Data", "Uwagi", "Akcje"], ["2024-06-01", "fundusz", 1000]],
    "Arkusz3": [["Pozycja", 2024], ["Zysk netto", "do ustalenia"]],
    "Dane do wykresu": [["Rok", "Przychody"], ["razem dwa lata", 38000]],
    "Podsumowanie": [["Pozycja", 2024], ["Zysk netto", -580]],
}


@pytest.fixture(scope="module")
def plain():
    return read(workbook(Bilans=BALANCE, RZiS=INCOME))


@pytest.mark.parametrize("name", SIDE_SHEETS)
@pytest.mark.parametrize("is_first", [True, False])
def test_a_side_sheet_changes_nothing_and_is_named(plain, name, is_first):
    main, side = {"Bilans": BALANCE, "RZiS": INCOME}, {name: SIDE_SHEETS[name]}
    found = read(workbook(**(side | main if is_first else main | side)))
    pd.testing.assert_frame_equal(found.dropna(axis=1, how="all"), plain, check_like=True, check_dtype=False)
    assert f"sheet {name}" in found.attrs["warnings"]


def test_a_note_fills_a_gap_in_a_statement_that_it_agrees_with():
    note = [["Pozycja", 2024], ["Przychody", 20000], ["Amortyzacja", 70]]
    assert read(workbook(Bilans=BALANCE, RZiS=INCOME, Noty=note))["depreciation"].tolist()[1] == 70


@pytest.mark.parametrize(
    ("sheet", "cause"),
    [
        ({"RZiS": [*INCOME[:-1], ["Zysk netto", 300, "-6oo"]]}, "'-6oo' is not a number"),
        ({"Zdarzenia": [["KRS", "Rodzaj"], ["0000999901", "upadłość"]]}, "it lacks period or date"),
        ({"Inne": [["KRS", "Rok", "Aktywa razem"], ["0000999902", 2024, "x1"]]}, "'x1' is not a number"),
    ],
)
def test_a_fault_in_a_statement_in_news_or_in_another_company_still_refuses(sheet, cause):
    with pytest.raises(EwsError, match=cause):
        read(workbook(Bilans=BALANCE, **sheet))


def test_two_full_statements_that_disagree_need_a_choice():
    other = [INCOME[0], *([label, a + 50, b + 50] for label, a, b in INCOME[1:])]
    content = workbook(Bilans=BALANCE, Arkusz1=INCOME, Arkusz2=other)
    with pytest.raises(EwsError, match=r"sheets Arkusz1 and Arkusz2 both hold .* choose with --sheet"):
        read(content)
    assert read(content, sheets=["Bilans", "Arkusz2"])["net_profit"].tolist() == [350, -550]


def test_of_two_balance_sheets_the_one_that_balances_is_read():
    broken = [*BALANCE[:4], ["Aktywa razem", 9900, 8800], *BALANCE[5:]]
    assert read(workbook(Arkusz1=broken, Arkusz2=BALANCE))["total_assets"].tolist() == [9000, 8000]


def test_a_years_own_report_outranks_the_next_ones_comparative():
    later = [["Pozycja", 2024, 2025], *([label, b - 100, b] for label, _, b in INCOME[1:])]
    found = read(workbook(**{"RZiS 2025": [[ALFA], *later], "RZiS 2024": INCOME}))
    assert found["revenue"].tolist() == [18000, 20000, 20000]


def test_cash_flows_for_the_year_so_far_do_not_displace_the_quarters_income():
    income = [[ALFA], ["Pozycja", "01.07.2024-30.09.2024"], *(row[:2] for row in INCOME[1:])]
    flows = [["Pozycja", "01.01.2024-30.09.2024"], ["Zysk netto", 900], ["Amortyzacja", 60]]
    found = read(workbook(RZiS=income, CF=flows))
    assert rows(found, "months", "revenue", "net_profit", "depreciation") == [[3, 18000, 300, None]]


def test_a_summary_above_the_statement_gives_way_to_it():
    lines = ["Pozycja;2024", "Przychody;20,1", "Zysk netto;-0,6", "", "Rachunek zysków i strat"]
    found = read(printed(*lines, *(f"{label};{value}" for label, _, value in INCOME[1:])))
    assert rows(found, "revenue", "net_profit") == [[20000, -600]]
    assert "'Przychody' in row 3 (for row 7)" in found.attrs["warnings"]


@pytest.mark.parametrize(
    "heading", [["Wyniki segmentów", "Pozycja;2024;;"], ["Pozycja;2024;;", ";Hurt;Detal;Razem"]]
)
def test_segments_under_the_statement_are_not_read(heading):
    whole = [f"{label};{value};;" for label, _, value in INCOME[1:]]
    parts = [f"{label};7;8;15" for label, *_ in INCOME[1:]]
    found = read(printed("Pozycja;2024;;", *whole, *heading, *parts))
    assert rows(found, "revenue", "net_profit") == [[20000, -600]] and "by segment" in found.attrs["warnings"]


def test_of_two_columns_for_one_period_only_a_comparative_may_be_dropped():
    found = read(printed("Pozycja;2024;2023;2023 przekształcone", "Przychody;30;20;21"))
    assert found["revenue"].tolist() == [20, 30] and "'2023 przekształcone'" in found.attrs["warnings"]
    with pytest.raises(EwsError, match="two columns have this period, so correct a heading"):
        read(printed("Pozycja;2024;2024;2023", "Przychody;30;31;20"))


def test_a_ledgers_summary_is_no_statement():
    ledger = [
        ["Stan na 30.11.2025"],
        ["NIP", "Termin płatności", "Do zapłaty"],
        ["1111111111", "2025-01-05", 9],
    ]
    content = workbook(Faktury=ledger, Zestawienie=[["Pozycja", 2024], ["Należności", 9]])
    assert list(read_source(Source("a", content), ReadOptions()).frames) == ["signals"]


def test_of_a_group_and_its_parent_on_one_sheet_the_parent_is_read():
    lines = ["Dane skonsolidowane", "Pozycja;2024", "Przychody;90", "Dane jednostkowe", "Przychody;40"]
    assert rows(read(printed(*lines)), "revenue", "filed_as") == [[40, None]]


BETA = "Beta SA, KRS 0000999902"


def doubled(table):
    return [[row[0], *(2 * each for each in row[1:])] if row[0] != "Pozycja" else row for row in table]


def scopes_in(content):
    found = read(content).query("period == '2024Q4'")
    return rows(
        found.reindex(columns=["filed_as", "total_assets", "revenue"]), "filed_as", "total_assets", "revenue"
    )


@pytest.mark.parametrize(
    "sheets",
    [
        {"Bilans skonsolidowany": BALANCE, "RZiS": INCOME},
        {"Bilans": BALANCE, "RZiS skonsolidowany": INCOME},
        {"Bilans": [["Skonsolidowany bilans"], *BALANCE], "RZiS": INCOME},
        {"Okładka": [["Sprawozdanie skonsolidowane"], [ALFA]], "Bilans": BALANCE, "RZiS": INCOME},
        {"Bilans skonsolidowany": BALANCE, "RZiS skonsolidowany": INCOME, "Dane": doubled(INCOME[:2])},
    ],
)
def test_a_plain_sheet_is_the_rest_of_a_consolidated_report(sheets):
    assert scopes_in(workbook(**sheets)) == [["consolidated", 8000, 20000]]


@pytest.mark.parametrize(("name", "title"), [("Bilans skonsolidowany", ""), ("Bilans 2", "Skonsolidowany")])
def test_a_plain_sheet_that_rivals_the_groups_is_the_companys_own(name, title):
    sheets = {name: [[title], *doubled(BALANCE)], "Bilans": BALANCE, "RZiS": INCOME}
    assert scopes_in(workbook(**sheets)) == [[None, 8000, 20000]]


ALFAS, BETAS = [*BALANCE, *INCOME], [[BETA], *BALANCE[1:], *INCOME]


@pytest.mark.parametrize(
    "sheets",
    [
        {"A": [["Dane skonsolidowane"], *ALFAS], "B": BETAS},
        {"Okładka": [["Dane skonsolidowane"], [ALFA]], "A": ALFAS, "B": BETAS},
        {"Dane": [["Dane skonsolidowane"], *ALFAS, *BETAS]},
        {"Dane": [*BETAS, ["Dane skonsolidowane"], *ALFAS]},
        {"Dane": [*BETAS, *BALANCE, ["Skonsolidowany rachunek"], *INCOME]},
    ],
)
def test_one_companys_title_marks_no_other(sheets):
    assert scopes_in(workbook(**sheets)) == [["consolidated", 8000, 20000], [None, 8000, 20000]]


def test_one_companys_fiscal_year_is_no_others():
    title = ["Rok obrotowy: 01.04.2023-31.03.2024"]
    found = read(workbook(Bilans=[title, *BALANCE], RZiS=[[ALFA], *INCOME], B=BETAS)).dropna(subset="revenue")
    assert found["period"].tolist() == ["2023Q1", "2024Q1", "2023Q4", "2024Q4"]


def test_a_side_sheet_that_is_asked_for_in_other_capitals_is_loaded():
    content = workbook(Bilans=BALANCE, Noty=[["Pozycja", 2025], ["Przychody", 70]])
    assert read(content, sheets=["bilans", "noty"])["revenue"].tolist()[-1] == 70


def test_a_restated_comparative_does_not_make_last_years_plain_report_the_companys_own():
    later = [["Pozycja", 2024, 2025], *([label, b - 300, b] for label, _, b in INCOME[1:])]
    found = read(workbook(**{"RZiS 2025": [["Skonsolidowany"], [ALFA], *later], "RZiS 2024": INCOME}))
    assert found["revenue"].tolist() == [18000, 20000, 20000]
