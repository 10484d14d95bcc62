"""The vendors' readers, on small workbooks of their shape. benchmarks/notoria_gpw.py reads real downloads."""

from datetime import date

import pytest

from ews.core.errors import EwsError
from ews.intake.tables.names import IGNORED, fold
from tests.intake.reading import read, rows, workbook

INFO = [["Nazwa", "Alfa SA", None, "ISIN", "PLALFA000011"], ["TICKER", "ALF"], ["KRS", "0000999901"]]
INFO += [["NIP", "1111111111"], ["EKD 1", "10.82"]]


def notoria(*ends, assets=1000):
    def line(code, label, *values):
        return [code, label, "Cost of sales", *(values * len(ends))[: len(ends)]]

    return [
        line("D_0", "Okres obrachunkowy", "x"),
        line("D_BZ", "Data bilansowa", *ends),
        line("R[xWN_1]", "Zysk/strata netto udziałowców jednostki dominującej", 55),
        line("O_7", "Waluta", "PLN"),
        line("A_0", "AKTYWA", assets),
        line("A_24", "Należności handlowe", 100),
        line("A_33", "Pożyczki i pozostałe należności", 20.5),
        line("A_28", "Środki pieniężne i ich ekwiwalenty", 70, None),
        line("PP_1", "Kapitał własny udziałowców podmiotu dominującego", 400),
        line("P_8", "Udziały niekontrolujące", 10),
        line("KKD_1", "Koszt własny sprzedaży", -300, 5),
        line("KD_3", "Koszty sprzedaży", -40),
        line("WN_0", "Zysk/strata netto", 60),
        line("CFD_4", "Środki pieniężne na koniec okresu", 75),
    ]


def test_notoria():
    found = read(workbook(Info=INFO, QS=notoria("2024-03-31", "2024-06-30"), Issues=[["Data", "Uwagi"]]))
    assert rows(found, "krs", "nip", "name", "pkd")[0] == ["0000999901", "1111111111", "Alfa SA", "10.82"]
    assert rows(found, "period", "cash", "receivables", "equity", "cost_of_sales", "net_profit") == [
        ["2024Q1", 70, 120.5, 410, 300, 60],
        ["2024Q2", 75, 120.5, 410, -5, 60],
    ]


def test_notorias_sheet_is_the_one_with_the_latest_news():
    content = workbook(Info=INFO, QS=notoria("2008-03-31"), QC=notoria("2024-06-30", assets=2000))
    assert rows(read(content), "period", "total_assets", "filed_as") == [["2024Q2", 2000, "consolidated"]]
    assert rows(read(content, sheets=["QS"]), "period", "total_assets") == [["2008Q1", 1000]]


def test_an_empty_sheet_that_is_asked_for_is_refused():
    with pytest.raises(EwsError, match="sheet YC: Notoria has no figures"):
        read(workbook(Info=INFO, QS=notoria("2024-03-31"), YC=notoria()), sheets=["YC"])


def test_a_foreign_issuers_number_is_no_krs():
    info = [["Nazwa", "Alfa a.s.", None, "ISIN", "CZ0005112300"], ["TICKER", "ALF"], ["KRS", "45274649"]]
    found = read(workbook(Info=info, QS=notoria("2024-03-31")))
    assert found["company_id"].tolist() == ["ALF"] and "krs" not in found


def test_of_two_periods_in_a_quarter_the_later_is_read():
    found = read(workbook(Info=INFO, QS=notoria("2023-10-31", "2023-12-31")))
    assert found["cash"].tolist() == [75] and "2023-10-31" in found.attrs["warnings"]


def test_a_mapping_overrules_notorias_lines():
    mapping = {fold("Koszty sprzedaży"): "cost_of_sales", fold("Zysk/strata netto"): IGNORED}
    found = read(workbook(Info=INFO, QS=notoria("2024-03-31")), mapping=mapping)
    assert rows(found, "cost_of_sales", "net_profit") == [[40, 55]]


def test_a_fault_in_notorias_sheet_names_its_cell():
    with pytest.raises(EwsError, match="sheet QS, row 5, column 2024-03-31: 'x' is not a number"):
        read(workbook(Info=INFO, QS=notoria("2024-03-31", assets="x")))


def test_the_secs_workbook():
    cover = [["Cover Page - shares"], ["Document Type", "10-Q"], ["Entity Central Index Key", "0000000042"]]
    spans = ["3 Months Ended", "9 Months Ended"]
    income = [["Statements of Income - USD ($) shares in Thousands, $ in Millions", *spans]]
    income += [[None, "Sep. 30, 2024", "Sep. 30, 2024"], ["Net sales", 3, 9], ["Cost of sales", 2, 6]]
    income += [["Operating loss", -1, -2], ["Net loss", -1, -3], ["Products"], ["Net sales", 1, 4]]
    found = read(
        workbook(
            Cover=cover,
            R2=[["Balance Sheets - USD ($)", "Sep. 30, 2024"], ["Total assets", 8_000_000]],
            R3=[["Balance Sheets (Parenthetical)", "Sep. 30, 2024"], ["Total assets", 1]],
            R4=income,
            R9=[["Acquisitions (Details)", "Apr. 25, 2024"], ["Inventories", 5]],
        )
    )
    assert rows(
        found, "company_id", "period", "months", "currency", "total_assets", "revenue", "net_profit"
    ) == [["CIK0000000042", "2024Q3", 9, "USD", 8000, 9000, -3000]]


def test_simfins_balance_sheet_says_nothing_of_the_span_of_flows():
    header = "Ticker;Fiscal Year;Fiscal Period;Report Date;Payables & Accruals;Total Assets\n"
    found = read(header + "a;2024;Q4;2024-12-31;1;9000\n")
    assert "months" not in found and found["total_assets"].tolist() == [9]


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        ("2024;Q1;2024-03-31", ["2024Q1", 3, 9000, None]),
        ("2024;Q1;2024-05-15", ["2024Q1", 3, 9000, date(2024, 5, 15)]),
        ("2025;FY;2025-03-31", ["2025Q1", 12, 9000, None]),
    ],
)
def test_a_table_that_only_shares_simfins_column_names_is_in_thousands(cells, expected):
    found = read(f"Ticker;Fiscal Year;Fiscal Period;Report Date;Revenue\na;{cells};9000\n")
    wanted = ["period", "months", "revenue", "published"]
    assert rows(found.reindex(columns=wanted), *wanted) == [expected]


def test_one_usual_label_does_not_make_a_table_yahoos():
    found = read("id;year;Revenue;Net income (common stockholders)\na;2024;9000;5\n")
    assert found["revenue"].tolist() == [9000]
