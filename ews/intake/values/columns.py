"""Parses the columns of one table's records, each distinct text once."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from ews.core.caching import cached_property
from ews.core.messages import message
from ews.intake.layouts import AMOUNTS
from ews.intake.options import DateOrder, DecimalMark, ReadOptions, Unit
from ews.intake.problems import Problems
from ews.intake.records import Place, Records
from ews.intake.values import dates, numbers

LONG_RECORDS, THREADS = 20_000, 4
# An id or a name may really be "NA" or "X".
_NEVER_UNKNOWN = ("company_id", "name")
_NUMBER_COLUMNS = (*AMOUNTS, "employees", "exposure", "value", "amount_open")
_DATE_COLUMNS = ("period", "date", "period_start", "published", "ended", "known", "due", "as_of")


@dataclass
class Columns:
    """One table's `texts`, with the means to parse them and a record of how they were understood."""

    records: Records
    options: ReadOptions
    problems: Problems
    usual_decimal: DecimalMark | None = None
    typed: bool = False
    equity_elsewhere: Sequence[pd.Series] = ()  # in the file's other tables, as `equity_in` gives it
    settled: list[str] = field(default_factory=list)  # how the unit and the periods were understood
    checked: list[str] = field(default_factory=list)  # what the table's arithmetic showed
    failed_sums: int = 0
    unusual: list[str] = field(default_factory=list)  # where the reading departs from the defaults
    assumed: list[str] = field(default_factory=list)  # where nothing but a default spoke
    # By column and record, the currency beside the number in a cell that `amounts` has parsed.
    cell_currencies: dict[str, dict[int, str]] = field(default_factory=lambda: defaultdict(dict))

    def __post_init__(self) -> None:
        numbering = self.numbering = self.problems.number(self.records)
        for position, (cause, _) in self.records.misshapen.items():
            self.problems.reject([numbering[position]], None, cause)
        self.texts = self.problems.sound(self.records.cells.set_axis(numbering))

    def __contains__(self, name: str) -> bool:
        return name in self.texts

    @property
    def place(self) -> Place:
        return Place(self.records.sheet)

    def say(self, how: str, unusual: bool = False) -> None:
        """Notes how a unit or a period was understood. The `unusual` is also told in the summary."""
        if how in self.settled:  # each column of a ledger's amounts tells its unit
            return
        self.settled.append(how)
        if unusual:
            self.unusual.append(how)

    def assume(self, how: str, flag: str) -> None:
        """Notes a default that was taken, with the flag that would change it."""
        self.assumed.append(how + f" (--{flag})")

    def parse(self, name: str, parser: Callable[[str], Any], texts: pd.Series | None = None) -> pd.Series:
        """Parses a column, or `texts` in its name, and rejects the records where that fails.

        The value is None where the cell is empty, unknown or faulty.
        """
        if texts is None:
            texts = self.texts[name] if name in self else pd.Series("", self.texts.index)
        codes, distinct = pd.factorize(texts)
        values = np.full(len(distinct), None, dtype=object)
        causes = {}
        for code, text in enumerate(distinct.tolist()):
            if text and (name in _NEVER_UNKNOWN or not numbers.is_unknown(text)):
                try:
                    values[code] = parser(text)
                except ValueError as error:
                    causes[code] = str(error)
        for at in np.flatnonzero(np.isin(codes, list(causes))):
            self.problems.reject([texts.index[at]], name, causes[codes[at]])
        return pd.Series(values[codes], texts.index, dtype=object)

    def require(
        self, values: pd.Series, name: str, cause: str = message("the cell is empty, but a value is required")
    ) -> None:
        """Rejects the records with no value, unless they have another fault, the likelier cause."""
        self.problems.reject(self.problems.sound(values[values.isna()]).index, name, cause)

    def dated(
        self, name: str, parser: Callable[[str, DateOrder | None], Any], texts: pd.Series | None = None
    ) -> pd.Series:
        """Parses a column of days or periods, in the table's order of day and month."""
        return self.parse(name, lambda text: parser(text, self.date_order), texts)

    @cached_property
    def date_order(self) -> DateOrder | None:
        """The order of day and month, by the flag or by the table's own dates."""
        dated = [name for name in _DATE_COLUMNS if name in self]
        return self.options.dates or dates.shared_order(
            text for name in dated for text in self.texts[name].unique()
        )

    @cached_property
    def decimal(self) -> DecimalMark | None:
        """The decimal mark, by the flag, the table's own numbers or the file's separator."""
        if self.options.decimal:
            return self.options.decimal
        columns = [self.texts[name] for name in _NUMBER_COLUMNS if name in self]
        mark = numbers.decimal_mark(columns, self.usual_decimal, self.typed)
        unclear = (
            texts.head(1000).str.fullmatch(r"-?[1-9][0-9]{0,2}[.,][0-9]{3}").any() for texts in columns
        )
        if mark and any(unclear) and not numbers.decimal_mark(columns, None, self.typed):
            self.assume(message("the mark before three digits is decimal"), "decimal")
        return mark

    def as_written(self, name: str) -> pd.Series:
        """A line's numbers in the table's own unit, for checking sums. NaN where a cell has none."""
        if name not in self:
            return pd.Series(np.nan, self.texts.index)
        texts = self.texts[name]
        values = numbers.ordinary_numbers(texts, self.decimal)
        rest, parsed = texts[values.isna() & (texts != "")], {}
        for text in rest.unique():
            with suppress(ValueError):
                parsed[text] = numbers.number(text, self.decimal)
        return values.fillna(rest.map(parsed).astype(float)) if parsed else values

    @cached_property
    def _read_ahead(self) -> dict[str, pd.Series]:
        """The ordinary numbers of a long table's amounts, read side by side: Arrow frees the interpreter."""
        names = [name for name in AMOUNTS if name in self]
        if len(self.texts) < LONG_RECORDS or not names:
            return {}
        read = partial(numbers.ordinary_numbers, decimal=self.decimal)
        with ThreadPoolExecutor(THREADS) as pool:
            return dict(zip(names, pool.map(read, [self.texts[name] for name in names]), strict=True))

    def amounts(self, name: str, unit: Unit | None, rows: Sequence[int] | None = None) -> pd.Series:
        """Parses a column of amounts in this unit into thousands, for all records or these `rows`."""
        texts = self.texts[name] if rows is None else self.texts[name][rows]
        written = self._read_ahead.pop(name, None) if rows is None else None
        if written is None:
            written = numbers.ordinary_numbers(texts, self.decimal)
        values = (unit or Unit.THOUSANDS).in_thousands(written)
        if len(rest := texts[values.isna() & (texts != "")]):
            parsed = self.parse(name, lambda text: numbers.amount(text, self.decimal, unit), rest)
            values[rest.index] = parsed.astype(float)
            named = rest[parsed.notna()].map({text: numbers.currency_in(text) for text in rest.unique()})
            self.cell_currencies[name] |= named.dropna().to_dict()
        return values

    def currency_in_cells(self, name: str) -> pd.Series:
        """Each record's currency by its cell in a column of amounts, as in "5 mln EUR". Else NaN."""
        return pd.Series(self.cell_currencies[name], dtype="str").reindex(self.texts.index)
