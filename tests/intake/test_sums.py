"""What a statement's own sums prove of its signs and its lines."""

import pytest

from tests.intake.reading import read, rows
from tests.intake.statements import printed


@pytest.mark.parametrize(
    ("lines", "item", "values"),
    [
        # The habit changes between the years, which nine in ten could not show.
        ("Przychody;90;80|Koszt własny sprzedaży;60;-55|Gross profit;30;25", "cost_of_sales", [60, 55]),
        (
            "Zysk operacyjny;700;700|Przychody finansowe;10;10|Koszty finansowe;-50;-60|Zysk brutto;660;650",
            "financial_costs",
            [50, 60],
        ),
        (
            "Zysk operacyjny;700;700|Przychody finansowe;10;10|Koszty finansowe;-50;-60|Zysk brutto;760;770",
            "financial_costs",
            [-50, -60],
        ),
        ("Total assets;90;80|Equity;30;20|Total liabilities;90;80", "total_liabilities", [None, None]),
        ("Total assets;90;80|Equity;30;20|Minority interest;5;0|Liabilities;55;60", "equity", [35, 20]),
        ("Total assets;90;80|Equity;35;20|Minority interest;5;0|Liabilities;55;60", "equity", [35, 20]),
        (
            "Retained earnings;9;9|Total stockholders' equity;30;20|Noncontrolling interest;5;1",
            "equity",
            [35, 21],
        ),
        ("Net loss;200;(500)", "net_profit", [200, -500]),
        ("Net loss;200;500", "net_profit", [-200, -500]),
        (
            "Profit for the year;9;8|Non-controlling interests;1;2|Equity of the parent;5;5",
            "net_profit",
            [9, 8],
        ),
    ],
)
def test_the_sums_settle_signs_and_meanings(lines, item, values):
    found = read(printed("Pozycja;2023;2024", *lines.split("|"))).reindex(columns=[item])
    assert [value for (value,) in rows(found, item)] == values


def test_a_column_called_gross_that_equals_the_gross_margin_is_no_pretax_profit():
    header = "id;rok;Zysk brutto;Zysk operacyjny;Przychody;Koszt własny sprzedaży\n"
    found = read(header + "a;2024;300;70;900;600\n")
    assert "pretax_profit" not in found and "'Zysk brutto' equals revenue less" in found.attrs["warnings"]
