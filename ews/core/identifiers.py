"""KRS numbers and NIPs, by which several ids may be one company."""

from functools import lru_cache

import numpy as np
import pandas as pd
from stdnum.pl import nip as tax_number


@lru_cache(1 << 17)  # every load checks all the known ones, and a server loads often
def is_usable_nip(number: str) -> bool:
    """Whether a NIP has a valid checksum and is not all zeros."""
    return tax_number.is_valid(number) and bool(number.strip("0"))


def is_usable(kind: str, number: str) -> bool:
    """Whether a `krs` or `nip` names a company. Zeros stand for a number that is not known."""
    return is_usable_nip(number) if kind == "nip" else bool(number.strip("0"))


def shared_numbers(companies: pd.DataFrame, kind: str) -> pd.Series:
    """The `krs` or `nip` of the rows that have the same one as another."""
    numbers = companies[kind].dropna()
    if len(numbers.unique()) == len(numbers):  # as is usual, and quicker to find out
        return numbers[:0]
    numbers = numbers[numbers.duplicated(keep=False)]
    return numbers[np.array([is_usable(kind, number) for number in numbers], dtype=bool)]


def first_twins(companies: pd.DataFrame) -> pd.Series:
    """For each row, the position of the first row that has its KRS or NIP. That may be its own."""
    rows = companies.reindex(columns=["krs", "nip"]).reset_index(drop=True)
    first = pd.Series(np.arange(len(rows)))
    krs, nip = shared_numbers(rows, "krs"), shared_numbers(rows, "nip")
    for numbers in (krs, nip, krs):  # one id may share its KRS with a second, and its NIP with a third
        if len(numbers):
            first[numbers.index] = first[numbers.index].groupby(numbers).transform("min")
    return first.set_axis(companies.index)
