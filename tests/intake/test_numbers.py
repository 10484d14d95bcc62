from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ews.core.errors import EwsError
from ews.intake.options import DecimalMark, Unit
from ews.intake.values.numbers import number, ordinary_numbers
from tests.intake.reading import read, workbook

STYLES = [
    (".", ""),
    (".", ","),
    (".", " "),
    (".", "'"),
    (",", ""),
    (",", "."),
    (",", " "),
    (",", "\xa0"),
    (",", "\u202f"),
]
NEGATIVES = ["-{}", "−{}", "–{}", "({})", "{}-", "- {}"]


@given(st.integers(-(10**13), 10**13), st.integers(0, 4), st.sampled_from(STYLES), st.sampled_from(NEGATIVES))
def test_a_number_reads_back_in_every_style_or_is_called_ambiguous(digits, places, style, negative):
    value = Decimal(digits).scaleb(-places)
    mark, grouping = style
    text = f"{abs(value):,f}".translate({ord(","): grouping, ord("."): mark})
    text = negative.format(text) if value < 0 else text
    decimal = DecimalMark.POINT if mark == "." else DecimalMark.COMMA
    assert number(text, decimal) == float(value)
    try:
        assert number(text) == float(value)
    except ValueError as error:
        assert "--decimal" in str(error)


@given(
    st.lists(st.text("0123456789 ,.-\xa0", max_size=9), max_size=30), st.sampled_from([None, *DecimalMark])
)
def test_the_fast_path_agrees_with_the_full_grammar(texts, decimal):
    for text, value in zip(texts, ordinary_numbers(pd.Series(texts, dtype="str"), decimal), strict=True):
        assert np.isnan(value) or value == number(text, decimal)


@pytest.mark.parametrize(
    "text", ["12a", "1 2", "1,23,4", "12 34,5", "1.2.3", "--1", "(-1)", "1_000", "12%", "inf", "1¹"]
)
def test_what_is_no_number(text):
    with pytest.raises(ValueError, match="is not a number"):
        number(text)


def cash(separator, *cells, **options):
    lines = [
        ["company_id", "period", "cash"],
        *([f"c{at}", "2023Q1", f'"{cell}"'] for at, cell in enumerate(cells)),
    ]
    return read("\n".join(map(separator.join, lines)), **options)["cash"].fillna(-1).tolist()


@pytest.mark.parametrize(
    ("separator", "cells", "values"),
    [
        (",", ["1.234"], [1.234]),
        (";", ["1,234"], [1.234]),
        (";", ["1.234", "12,5"], [1234, 12.5]),
        (";", ["1.234", "12.5"], [1.234, 12.5]),
        (";", ["1,234", "1,234,567"], [1234, 1234567]),
        (",", ["1.234", "1.234.567"], [1234, 1234567]),
        (",", ["1,234", "1,234.5"], [1234, 1234.5]),
        ("\t", ["1,234", "0,125"], [1.234, 0.125]),
        ("\t", ["1,234", "1 000,125"], [1.234, 1000.125]),
        (";", ["12,5", "12.5"], [12.5, 12.5]),
        (";", ["-", "b.d.", "–", "n/a", "", "0"], [-1, -1, -1, -1, -1, 0]),
        (";", ["1,5 mln zł", "12 tys."], [1500, 12]),
    ],
)
def test_other_numbers_settle_a_doubtful_one(separator, cells, values):
    assert cash(separator, *cells) == values


@pytest.mark.parametrize(
    ("separator", "cells"), [(",", ["1,234"]), (";", ["1.234"]), ("\t", ["1,234", "1.5", "1,5"])]
)
def test_a_number_that_nothing_settles_asks_for_the_flag(separator, cells):
    with pytest.raises(
        EwsError, match=r"row 2, column cash: .* may be 1.234 or 1234; settle it with --decimal"
    ):
        cash(separator, *cells)
    assert {cash(separator, *cells, decimal=mark)[0] for mark in DecimalMark} == {1.234, 1234}


def test_stored_numbers_are_never_doubted_and_prove_nothing_about_text():
    lines = [["company_id", "period", "cash", "equity"], ["a", "2023Q1", 1.234, 12.5]]
    assert read(workbook(Dane=lines), decimal=DecimalMark.COMMA)["cash"].tolist() == [1.234]
    with pytest.raises(EwsError, match="--decimal"):
        read(workbook(Dane=[*lines, ["b", "2023Q1", "1,234"]]))


def test_a_currency_in_a_cell_is_no_unit():
    with pytest.raises(EwsError, match="names a currency but no scale; give --unit"):
        cash(";", "1 500,00 zł")
    assert cash(";", "1 500,00 zł", "-  zł", unit=Unit.ONES) == [1.5, -1]
