"""Tells a ledger's items from its headings, subtotals and notes, and gives each item its debtor."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import pandas as pd

from ews.intake.ledgers.bands import band_named
from ews.intake.ledgers.header import DEBTOR, LedgerHeader
from ews.intake.ledgers.words import OF_PAYABLES, OF_RECEIVABLES, TOTAL
from ews.intake.options import DecimalMark, Unit
from ews.intake.tables.names import fold
from ews.intake.values import numbers

_NIP = re.compile(r"(?i)[\s,;(-]*(?:NIP[:. ]*)?(?<![0-9])((?:PL ?)?[0-9](?:[- ]?[0-9]){9})(?![0-9])\)?")
LEAD_IN = re.compile(r"(?i)^(?:kontrahent|klient|dłużnik|odbiorca|nabywca|podmiot|customer|debtor)\s*:\s*")
_CURRENCY = re.compile(r"(?i:waluta|currency):? ([A-Z]{3})|(PLN|EUR|USD|GBP|CHF)")
_SIDE = re.compile(
    r"(?:accounts )?(?:naleznosci|zobowiazania|receivables?|payables?)(?: (?:od|wobec|z tyt\w*) .*)?"
)
_CLOSING_TOTAL = re.compile(r"\b(?:total|razem|suma|ogolem)$")
_SHARES = re.compile(r"(?:percentage|%) of total|(?:udzial|struktura)(?: w)?(?: %| procentow\w+)?$")
_SURE_TOTAL = re.compile(
    r"(?i)(?!.*(?:z o\. ?o|s\.a\.|sp\.))"
    r"(?:razem|og[oó][lł]em|[lł][aą]cznie|grand total|sub-?total|total for)\b"
)
_PAGE = re.compile(r"(?:strona|str|page) [0-9]|(?:data )?wydruk|printed")
HALF_A_GROSZ = 5e-6  # in thousands


def amount_in(cell: str, decimal: DecimalMark | None) -> float:
    """A cell's amount, only for seeing how cells relate. One that does not read is zero here."""
    with suppress(ValueError):
        amount = numbers.amount(cell, decimal or DecimalMark.POINT, Unit.ONES) if cell else 0
        return 0 if pd.isna(amount) else amount
    return 0


def _beside_total(texts: list[str]) -> list[str]:
    """What else each text says that starts or ends with a word for a total: "alfa" for "razem alfa"."""
    rests = [TOTAL.sub("", text, count=1).strip() for text in texts if TOTAL.match(text)]
    return rests + [_CLOSING_TOTAL.sub("", text).strip() for text in texts if _CLOSING_TOTAL.search(text)]


class Group(NamedTuple):
    """What the headings above a row say of it."""

    name: str = ""
    nip: str = ""
    company_id: str = ""
    krs: str = ""
    currency: str = ""
    is_payable: bool = False


@dataclass
class Body:
    """Sorts the rows under a ledger's header into `items`, `totals` and `notes`, in one pass."""

    header: LedgerHeader
    decimal: DecimalMark | None
    items: dict[int, Group] = field(default_factory=dict)  # by row
    totals: list[int] = field(default_factory=list)
    notes: dict[int, str] = field(default_factory=dict)  # the headings that no item took its debtor from
    _group: Group = field(default_factory=Group)
    _heading: int | None = None
    _debtors: set[str] = field(default_factory=set)
    _since_total: list[list[str]] = field(default_factory=list)
    _all: list[list[str]] = field(default_factory=list)

    def read(self, below: pd.DataFrame) -> None:
        rows = below.to_numpy().tolist()
        for at, (number, row) in enumerate(zip(below.index, rows, strict=True)):
            if self._repeats_the_header(row):
                continue
            if self._filled(row, "due", "days") and not self._is_named_total(row):
                self._add_item(number, row)
            elif self._is_total(row):
                self.totals.append(number)
                self._since_total, self._group = [], self._with_debtor()
            elif self._is_heading(row, rows[at + 1 : at + 2]):
                self.add_heading(number, row)
            else:
                self._add_item(number, row)

    def _cell(self, row: list[str], name: str) -> str:
        return row[self.header.columns[name]] if self.header.has(name) else ""

    def _filled(self, row: list[str], *names: str) -> bool:
        """Whether one of these columns has a date or a number, in a row with more than that cell."""
        return any(
            re.match("[-(]?[0-9]|[A-Za-z]{3,9}.? [0-9]{1,2},", self._cell(row, name)) for name in names
        ) and (sum(map(bool, row)) > 1)

    def _names_a_debtor(self, row: list[str]) -> bool:
        return any(self._cell(row, name) for name in DEBTOR)

    def _has_money(self, row: list[str]) -> bool:
        return any(re.search("[0-9]", row[at]) and not band_named(row[at]) for at in self.header.money)

    def _texts(self, row: list[str]) -> list[str]:
        """The row's filled cells, without its amounts."""
        money = self.header.money if self._has_money(row) else ()
        return [cell for at, cell in enumerate(row) if cell and at not in money]

    def _repeats_the_header(self, row: list[str]) -> bool:
        return all(
            row[at] == self.header.labels[at] for at in (*self.header.columns.values(), *self.header.bands)
        )

    def _is_named_total(self, row: list[str]) -> bool:
        """Whether a word that starts no debtor's name calls it a total. It may have a due date too."""
        cells = (row[0], *(self._cell(row, name) for name in ("company", "name", "reference")))
        return any(map(_SURE_TOTAL.match, cells))

    def _is_total(self, row: list[str]) -> bool:
        """Whether it is a total, by its word or its sums. "Total Polska" with its own amounts is not."""
        words = [fold(text) for text in self._texts(row)]
        if any(map(_SHARES.match, words)) or self._is_named_total(row):
            return True
        rests = _beside_total(words)
        if self.header.has("due", "days"):
            return self._is_total_of_invoices(row, rests)
        if any(not rest or rest in self._debtors for rest in rests):
            return True
        has_no_debtor = not self._names_a_debtor(row) and not words
        return (bool(rests) or has_no_debtor) and self._adds_up(row)

    def _is_total_of_invoices(self, row: list[str], rests: list[str]) -> bool:
        """Whether a row with no due date is a total, in a list whose items are documents."""
        of_document = [self._cell(row, name) for name in ("reference", "issued", "date")]
        is_document = any(cell and not TOTAL.match(fold(cell)) for cell in of_document)
        if rests:
            return "" in rests or not is_document
        return not is_document and not any(row[at] for at in self.header.marks) and self._adds_up(row)

    def _adds_up(self, row: list[str]) -> bool:
        """Whether its amounts sum the items since the last total, those of its debtor, or all."""
        stated = {at: self._number(row[at]) for at in self.header.money if row[at]}
        debtor = [at for name, at in self.header.columns.items() if name in DEBTOR and row[at]]
        own = (each for each in self._since_total if all(each[at] == row[at] for at in debtor))
        candidates = (
            [list(own)] if debtor and self.header.has("due", "days") else [self._since_total, self._all]
        )
        for items in candidates:
            sums = ((sum(self._number(each[at]) for each in items), value) for at, value in stated.items())
            if items and stated and all(abs(found - value) < HALF_A_GROSZ for found, value in sums):
                return True
        return False

    def _number(self, cell: str) -> float:
        return amount_in(cell, self.decimal)

    def _is_heading(self, row: list[str], following: list[list[str]]) -> bool:
        """Whether it has no document. If it has amounts, the items that they sum must follow, unnamed."""
        has_own_document = self._names_a_debtor(row) and bool(self._cell(row, "reference"))
        if not self._has_money(row):
            return not has_own_document or len(self._texts(row)) == 1
        is_followed = any(
            self._filled(each, "due", "days") and not self._names_a_debtor(each) for each in following
        )
        return (
            is_followed
            and bool(self._texts(row))
            and not has_own_document
            and not self._filled(row, "issued", "date")
        )

    def _with_debtor(self, **debtor: Any) -> Group:
        """The present group, with this debtor or with none."""
        return Group(currency=self._group.currency, is_payable=self._group.is_payable)._replace(**debtor)

    def add_heading(self, number: int, row: list[str]) -> None:
        """Notes what a heading says of the items below it: their side, their currency or their debtor."""
        text = " ".join(self._texts(row))
        if _SIDE.fullmatch(words := fold(text)):
            is_payable = bool(OF_PAYABLES.search(words)) and not OF_RECEIVABLES.search(words)
            self._group = Group(is_payable=is_payable)
        elif currency := _CURRENCY.fullmatch(text):
            self._group = self._group._replace(currency=currency[1] or currency[2])
        elif band_named(text) or _PAGE.match(words):
            self._debtors.add(words)
        else:
            nip = _NIP.search(text)
            ids = {name: self._cell(row, name) for name in ("company_id", "krs") if len(self._texts(row)) > 1}
            name = self._cell(row, "name") or self._cell(row, "company") or text
            name = LEAD_IN.sub("", _NIP.sub("", name)).strip(" ,;-")
            self._group = self._with_debtor(name=name, nip=nip[1] if nip else "", **ids)
            self._heading, self.notes[number], self._since_total = number, text, []
            self._debtors.add(fold(name))

    def _add_item(self, number: int, row: list[str]) -> None:
        """Adds an item under the present heading, which ends if the item names a debtor of its own."""
        # Under a debtor's heading, an account's number is no other debtor.
        columns = [name for name in DEBTOR if name != "number" or self._heading is None]
        if named := [self._cell(row, name) for name in columns if self._cell(row, name)]:
            self._group, self._heading = self._with_debtor(), None
            self._debtors.update(map(fold, named if self.header.bands else ()))
        elif self._heading is not None:
            self.notes.pop(self._heading, None)
        self.items[number] = self._group
        self._since_total.append(row)
        self._all.append(row)
