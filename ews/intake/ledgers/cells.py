"""Brings a ledger's many ways of writing a debt down to `value`, `paid`, `amount_open` and `mark`."""

import re
from dataclasses import dataclass, field

import pandas as pd

from ews.core.currencies import USUAL
from ews.core.messages import message
from ews.intake.containers.sheets import Sheet
from ews.intake.ledgers import words
from ews.intake.ledgers.bands import band_named, least_days
from ews.intake.ledgers.header import LedgerHeader
from ews.intake.ledgers.rows import HALF_A_GROSZ, amount_in
from ews.intake.ledgers.words import Mark
from ews.intake.options import DecimalMark
from ews.intake.problems import Problems, some_of
from ews.intake.records import Place
from ews.intake.tables.names import fold
from ews.intake.values.numbers import is_unknown

# Where two columns mark one row, the later of these holds.
_STRENGTH = (Mark.OWED, Mark.UNPAID, Mark.PARTLY_PAID, Mark.PAID, Mark.CREDIT, Mark.PAYABLE, Mark.VOID)
_CURRENCIES = {"PLN", "EUR", "USD", "GBP", "CHF", "CZK", "SEK", "NOK", "DKK", "HUF"}
_SIGNS = {"₹": "INR", "₴": "UAH", "₪": "ILS", "₺": "TRY", "₩": "KRW", "¥": "JPY", "Kč": "CZK"}
_CODE_IN_LABEL = re.compile(r"[(\[](?!VAT|NET)([A-Z]{3})[)\]]")
_BY_INVOICE_DATE = re.compile(
    r"by (?:invoice|document|transaction) date|(?:wg|wedlug|od) daty (?:wyst|dok|fakt)"
)
MOST_MARKS = 50
ROUNDED_BANDS = 0.005  # in thousands: each band may be rounded to a złoty


@dataclass
class Cells:
    """The items of one sheet. Each step reads some of its columns into `table`, or refuses the file."""

    sheet: Sheet
    header: LedgerHeader
    items: pd.DataFrame
    decimal: DecimalMark | None
    problems: Problems
    table: dict[str, pd.Series] = field(default_factory=dict)
    sources: dict[str, int] = field(default_factory=dict)  # the file's column for each of ours

    def column(self, name: str) -> pd.Series:
        """The items' cells in the column with this meaning, all empty if the ledger has none."""
        has_it = self.header.has(name)
        return (
            self.items[self.header.columns[name]] if has_it else pd.Series("", self.items.index, dtype="str")
        )

    def take(self, name: str, ours: str | None = None) -> None:
        """Copies a column into `table`, under the name `ours` if given. A missing one is passed over."""
        if self.header.has(name):
            self.table[ours or name] = self.column(name)
            self.sources[ours or name] = self.header.columns[name]

    def refuse(self, cause: str, at: int | None = None) -> Exception:
        """The error that refuses the file at its header, or at the column `at`."""
        label = None if at is None else self.header.labels[at] or str(at + 1)
        return self.problems.refuse(cause, self.sheet.place(self.header.position, label))

    def _numbers(self, texts: pd.Series) -> pd.Series:
        return texts.map({text: amount_in(text, self.decimal) for text in texts.unique()}).astype(float)

    def _values(self, at: int) -> list[str]:
        """The distinct texts of a column, without the unknown ones."""
        return [text for text in self.items[at].unique() if not is_unknown(text)]

    def settle_columns(self) -> None:
        """Corrects the header by what its columns hold, and refuses two that rival each other."""
        for at, name in self.header.rivals.items():
            if not self.items[at].equals(self.column(name)):
                cause = message(
                    "the column {name} appears more than once; rename one, or ignore it with --mapping",
                    name=name,
                )
                raise self.refuse(cause, at)
        self._settle_paid()
        self._settle_unread()

    def _settle_paid(self) -> None:
        """Renames a column "Paid" that holds answers or dates, and not amounts."""
        header = self.header
        if header.has("paid") and (values := self._values(header.columns["paid"])):
            if all(map(words.answer_to_paid, values)):
                header.marks[header.columns.pop("paid")] = "paid"
            elif all(re.match(r"[0-9]{1,4}([-./])[0-9]{1,2}\1[0-9]{2}", value) for value in values):
                header.columns["paid_on"] = header.columns.pop("paid")

    def _settle_unread(self) -> None:
        """Names the unknown columns whose cells are all currencies, or all types of document."""
        header = self.header
        for at in list(header.unread):
            values = self._values(at)
            if not values or len(values) > MOST_MARKS:
                continue
            marks = {words.mark_of(value) if len(value) > 2 else None for value in values}
            if set(values) <= _CURRENCIES and not header.has("currency"):
                header.columns["currency"] = at
            elif None not in marks and Mark.OWED in marks and len(marks) > 1:
                header.marks[at] = "type"
            else:
                continue
            header.unread.remove(at)

    def refuse_what_could_matter(self) -> None:
        """Refuses an unread column whose name suggests payments, types or currencies."""
        for at in self.header.unread:
            label = fold(self.header.labels[at])
            is_of_payment = not re.search("typ|rodzaj|walu|curr", label)
            is_needless = is_of_payment and self.header.has("amount_open")
            is_telling = words.TELLING.search(label) and not words.HARMLESS.search(label)
            if is_telling and not is_needless and self._values(at):
                cause = message(
                    "this column may change what is owed, and is not understood; name it Paid, Payment "
                    "date, Type or Currency if it is one of those, or else ignore it with --mapping"
                )
                raise self.refuse(cause, at)

    def refuse_unclear_ages(self, titles: list[str]) -> None:
        """Refuses a list with no due dates whose ages may count from the invoices' own dates."""
        if _BY_INVOICE_DATE.search(fold(" ".join(titles))):
            raise self.refuse(message("the ages count from the invoices' dates; print the list by due date"))
        if self.header.has("days") and fold(self.header.label("days")) in ("days", "dni"):
            cause = message(
                "these may be days since the invoice; if they are past due, name the column Days overdue"
            )
            raise self.refuse(cause, self.header.columns["days"])

    def marks(self, is_under_payables: pd.Series) -> pd.Series:
        """Each item's Mark, from its type, its status, its amount's side and its number's series."""
        strength = pd.Series(0, is_under_payables.index).mask(
            is_under_payables, _STRENGTH.index(Mark.PAYABLE)
        )
        for at, name in self.header.marks.items():
            read = words.answer_to_paid if name == "paid" else words.mark_of
            meant = {text: read(text) for text in self._values(at)}
            if name != "type":
                meant |= {text: Mark.UNPAID for text, mark in meant.items() if mark == Mark.OWED}
            unknown = [repr(text) for text, mark in meant.items() if mark is None]
            # Whatever a status says, a column of what remains says how much is owed.
            if unknown and not (name == "status" and self.header.has("amount_open")):
                cause = message(
                    "it is not known whether {names} is owed to you; write Invoice, Paid, Payment, Credit "
                    "note or Payable, or ignore the column with --mapping if it does not say that",
                    names=some_of(unknown),
                )
                raise self.refuse(cause, at)
            own = self.items[at].map({text: _STRENGTH.index(mark) for text, mark in meant.items() if mark})
            strength = strength.clip(lower=own.astype(float).fillna(0))
        marks = strength.astype(int).map(dict(enumerate(map(str, _STRENGTH)))).astype("str")
        reference = self.column("reference")
        is_ours = self._is_only_on("payables", "receivables") | reference.str.match(words.PURCHASE)
        marks = marks.mask(is_ours, str(Mark.PAYABLE))
        # A ledger keeps a customer's credit note among what we owe.
        is_credit = (marks == Mark.PAYABLE) & reference.str.match(words.SALES_CORRECTION)
        is_credit |= marks.isin([Mark.OWED, Mark.UNPAID]) & self._is_only_on("credit", "debit")
        return marks.mask(is_credit, str(Mark.CREDIT))

    def _is_only_on(self, side: str, other: str) -> pd.Series:
        """Which items have an amount in the column `side`, and none in the `other`."""
        return (self._numbers(self.column(side)) != 0) & (self._numbers(self.column(other)) == 0)

    def take_amounts(self) -> None:
        """Takes the columns that tell what is owed on each item, or refuses a list with none."""
        header = self.header
        for name in ("amount_open", "paid", "paid_on"):
            self.take(name)
        if header.has("paid_on") or not header.has("amount_open"):
            self.take("value")
        if header.has("amount_open"):
            return
        has_payments = header.has("paid", "paid_on") or bool(header.marks)
        if header.has("debit", "credit"):
            self._take_sides("debit", "credit", "value" if header.has("paid") else "amount_open")
        elif header.has("balance") and not self._is_running_balance():
            self.take("balance", "amount_open")
        elif header.has("receivables", "payables"):
            is_billed = has_payments and not header.has("value")
            self._take_sides("receivables", "payables", "value" if is_billed else "amount_open")
        elif header.has("to_pay"):
            self._take_amount_to_pay()
        elif not header.has("value"):
            self.take("total", "value")
        if not {"value", "amount_open"} & set(self.table):
            cause = message("no column says how much is owed; name one amount_open with --mapping")
            unread = [repr(header.labels[at]) for at in header.unread if header.labels[at]]
            raise self.refuse(cause + message("; not recognised: {names}", names=some_of(unread) or "-"))

    def _take_sides(self, ours: str, theirs: str, name: str) -> None:
        """Makes one column of amounts from two. The mark tells the sides apart, unless a row has both."""
        self.take(theirs, name)
        self.take(ours, name)
        self.table[name] = self.column(ours).mask(self._is_only_on(theirs, ours), self.column(theirs))
        has_both = (self._numbers(self.column(ours)) != 0) & (self._numbers(self.column(theirs)) != 0)
        if theirs == "credit" and has_both.any():
            self.table["value"], self.sources["value"] = self.table.pop(name), self.sources.pop(name)
            self.take("credit", "paid")
            self.table["paid"] = self.column("credit").where(has_both, "")

    def _is_running_balance(self) -> bool:
        """Whether the balance adds each amount to the one above, as a statement of account does."""
        balance, value = self._numbers(self.column("balance")), self._numbers(self.column("value"))
        grows = ((balance.diff() - value).abs() < HALF_A_GROSZ) & (balance.abs() > value.abs()) & (value != 0)
        return bool(grows.any())

    def _take_amount_to_pay(self) -> None:
        """Settles what a column "to pay" holds: what remains, or what was billed."""
        to_pay, paid = self._numbers(self.column("to_pay")), self._numbers(self.column("paid"))
        is_paid_off = (paid != 0) & (to_pay == paid)
        if self.header.has("value") and self.header.has("paid"):
            return
        if self.header.has("value") and (to_pay != self._numbers(self.column("value"))).any():
            self.take("to_pay", "amount_open")
        elif is_paid_off.any() or not (paid != 0).any():
            self.take("to_pay", "value")
        elif (paid > to_pay).any():
            self.take("to_pay", "amount_open")
        else:
            cause = message(
                "this may be the amount before or after payments; with --mapping, name it amount if "
                "before, or amount_open if after"
            )
            raise self.refuse(cause, self.header.columns["to_pay"])

    def take_currency(self, of_groups: pd.Series) -> None:
        """Takes the currency of the amount that is read, where a ledger has a document's and its own."""
        at = self.sources.get("amount_open", self.sources.get("value", next(iter(self.header.bands), 0)))
        label = self.header.labels[at]
        codes = _CODE_IN_LABEL.findall(label) + [code for sign, code in _SIGNS.items() if sign in label]
        if codes:
            self.table["currency"] = pd.Series(codes[0], self.items.index, dtype="str")
        elif words.IN_LOCAL_CURRENCY.search(fold(label)):
            self.take("local_currency", "currency")
        elif self.header.has("currency", "local_currency") or (of_groups != "").any():
            self.take("local_currency", "currency")
            self.take("currency")
            own = self.table.get("currency", of_groups)
            self.table["currency"] = own.mask(own == "", of_groups).replace({"zł": USUAL})

    def days_of(self, labels: list[str]) -> dict[str, str]:
        """The fewest days past due of each of these age bands, as text."""
        try:
            return {label: str(days) for label, days in least_days(labels).items()}
        except ValueError as error:
            raise self.refuse(str(error)) from None

    def take_days_from_bands(self) -> None:
        """Takes the days from a column that names each row's band. Any other text is its row's fault."""
        self.take("band", "days")
        texts = self.table["days"]
        bands = {text: band for text in texts.unique() if (band := band_named(text))}
        # Not every band need have a row, so each is read alone. "90+" follows "61-90".
        days = {text: self.days_of([text])[text] for text in bands}
        days |= {
            text: str(band.first + 1)
            for text, band in bands.items()
            if band.shape == "from" and band.first % 30 == 0
        }
        self.table["days"] = texts.replace(days)

    def by_band(self, table: pd.DataFrame) -> pd.DataFrame:
        """A row for each amount in a band. A debtor with none keeps one, to show that the list is there."""
        bands, labels = self.header.bands, self.header.labels
        days = self.days_of(list(bands.values()))
        if 0 not in map(int, days.values()):
            cause = message(
                "no band is for what is not yet due; the bands are read as days past the due date"
            )
            self.problems.warn(cause, Place(self.sheet.name))
        self._check_against_total(table.index)
        parts: list[pd.DataFrame] = []
        for at, band in bands.items():
            texts = self.items.loc[table.index, at]
            is_empty = texts.map(is_unknown).astype(bool) | texts.str.fullmatch(r"[^1-9A-Za-z#]*(?:zł|PLN)?")
            part = table.assign(amount_open=texts.mask(is_empty, "0"), days=days[band], band=labels[at])
            parts.append(part[~is_empty] if parts else part)
        return pd.concat(parts).sort_index(kind="stable")

    def _check_against_total(self, rows: pd.Index) -> None:
        """Refuses the list if a row's age bands add up to less than its total."""
        name = next((name for name in ("total", "amount_open", "balance") if self.header.has(name)), None)
        if name is None:
            return
        total = self._numbers(self.column(name))[rows]
        in_bands = sum(self._numbers(self.items[at]) for at in self.header.bands)
        if len(short := rows[total - pd.Series(in_bands)[rows] > ROUNDED_BANDS]):
            cause = message(
                "the age bands of row {row:d} add up to less than this total; correct its amounts, or if a "
                "band is not recognised, name it like 31-60",
                row=int(short[0]),
            )
            raise self.refuse(cause, self.header.columns[name])
