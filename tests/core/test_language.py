import numpy as np
import pandas as pd

from ews.core.language import Language

EN, PL = Language


def test_numbers():
    assert (EN.number(-1234.56, 1), PL.number(-1234.56, 1)) == ("−1,234.6", "−1\xa0234,6")
    assert (PL.percent(0.125), EN.percent(-0.0001), EN.number(np.int64(3), signed=True)) == (
        "12,5%",
        "0.0%",
        "+3",
    )
    assert {EN.number(value) for value in (None, np.nan, pd.NA)} == {"–"}


def test_plurals_and_quarters():
    assert [PL.companies(n).split()[1] for n in (0, 1, 2, 5, 12, 22, 114)] == [
        *("firm", "firma", "firmy", "firm", "firm", "firmy", "firm")
    ]
    assert (EN.companies(1), PL.quarter("2023Q4"), EN.quarter("2023Q4")) == (
        "1 company",
        "IV kw. 2023",
        "2023Q4",
    )
