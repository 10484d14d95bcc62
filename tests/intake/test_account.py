"""The account of how a file was understood."""

from ews.intake.account import Stage
from ews.intake.containers.sources import Source
from ews.intake.options import ReadOptions
from ews.intake.origins import origins
from ews.intake.reading import read_source
from tests.intake.reading import rows, workbook
from tests.intake.statements import BALANCE, INCOME, printed


def test_the_account_has_each_stage():
    account = read_source(Source("a", workbook(Bilans=BALANCE, RZiS=INCOME)), ReadOptions()).account
    said = {stage: " ".join(lines) for stage, lines in account.items()}
    assert "sheet Bilans: a worksheet; statements with periods across" in said[Stage.TABLES]
    assert "'Zysk brutto' is pretax_profit" in said[Stage.LINES]
    assert "amounts in thousands (the default)" in said[Stage.UNITS]
    assert "add up to total assets in 2 of 2 statements" in said[Stage.CHECKS]


def test_a_dated_balance_sheet_does_not_make_the_account_speak_of_quarters():
    content = printed("Pozycja;2024", "Przychody;9", "Pozycja;31.12.2024", "Zapasy;5").encode()
    (said,) = read_source(Source("a", content), ReadOptions()).account[Stage.UNITS]
    assert said.endswith("flows over the months that each statement gives")


def test_a_ledger_tells_its_unit_once():
    content = "Stan na 30.11.2025\nNIP;Termin płatności;Kwota;Zapłacono\n1111111111;2025-01-05;900;100\n"
    (said,) = read_source(Source("a", content.encode()), ReadOptions()).account[Stage.UNITS]
    assert said.count("amounts in") == 1


def test_a_previewed_loss_comes_from_its_own_line():
    content = b"id;rok;Zysk netto;Strata netto;Pasywa razem\na;2023;5;0;90\na;2024;0;7;80\n"
    reading = read_source(Source("a", content), ReadOptions())
    (frame,) = reading.frames["statements"]
    found = origins(frame, [frame], ["company_id", "period"], reading.problems)
    assert rows(found, "net_profit", "total_assets") == [["C2", "E2"], ["D3", "E3"]]
