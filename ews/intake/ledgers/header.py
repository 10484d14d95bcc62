"""Finds a ledger's header, and says what each of its columns is."""

import re
from collections import defaultdict
from dataclasses import dataclass, field

from ews.intake.containers.sheets import Sheet
from ews.intake.layouts import AMOUNTS, IDENTITY
from ews.intake.ledgers.bands import NOT_DUE, band_named
from ews.intake.ledgers.words import IN_LOCAL_CURRENCY, column_named
from ews.intake.tables.names import IGNORED, LONGEST_LABEL, Names, fold

DEBTOR = (*IDENTITY, "name", "company", "number", "supplier")
MONEY = ("amount_open", "to_pay", "balance", "receivables", "payables", "debit", "credit", "value", "total")
_SHARED = ("as_of", "period", "date", "issued", "unit", "source", "reference", "portfolio")
_READ = {*DEBTOR, *MONEY, *_SHARED, "due", "days", "band", "paid", "paid_on", "currency", "local_currency"}
LONGEST_NAME = 40
_AFTER_OURS = 100  # the rank of a name that any table may have
_NAMES_A_DEBTOR = re.compile("customer|client|debtor|kontrah|klient|dluzni|nabyw|odbior|platni")
_NAMES_THE_CREDITOR = re.compile("entity|company|company code|firma|spolka|kod firmy|kod spolki")
_TITLE_OF_BANDS = re.compile(r"\ba ?[rp] ag(?:e)?ing|aged (?:receivable|payable|debtor|creditor)")


@dataclass
class LedgerHeader:
    """The header of an ageing list, with what each column means."""

    position: int
    labels: list[str]
    columns: dict[str, int] = field(default_factory=dict)  # by meaning, the best of each
    rivals: dict[int, str] = field(default_factory=dict)  # those as good as the best, with their meaning
    marks: dict[int, str] = field(default_factory=dict)  # every "type" and "status"
    bands: dict[int, str] = field(default_factory=dict)  # with the band that each names
    unread: list[int] = field(default_factory=list)
    foreign: set[str] = field(default_factory=set)  # the meanings that belong to other kinds of table

    def has(self, *names: str) -> bool:
        """Whether it has a column with any of these meanings."""
        return any(name in self.columns for name in names)

    @property
    def money(self) -> list[int]:
        """The columns that hold amounts."""
        return [*(at for name, at in self.columns.items() if name in MONEY), *self.bands]

    def label(self, name: str) -> str:
        """The file's own heading of the column that was recognised as `name`."""
        return self.labels[self.columns[name]]


def find_ledger_header(sheet: Sheet, names: Names) -> LedgerHeader | None:
    """Finds the first row that only an ageing list would have as its header."""
    top = sheet.top()
    for position, row in enumerate(top):
        if not any(_tells_of_age(label, names) for label in row):
            continue
        header = _header(top, position, names)
        title = fold(" ".join(cell for above in top[:position] for cell in above))
        if _is_ledger(header, title):
            return header
    return None


def is_ledger_label(label: str) -> bool:
    """Whether it names a ledger's column or an age band. Such words show a text file's separator."""
    return 0 < len(label) < LONGEST_NAME and bool(column_named(label) or band_named(label))


def _tells_of_age(label: str, names: Names) -> bool:
    """Whether the label names a due date, days past due or an age band."""
    if not label or len(label) > LONGEST_LABEL or re.fullmatch(r"-?[0-9.,e]+", label):
        return False
    return _meaning(label, names)[0] in ("due", "days", "band") or band_named(label) is not None


def _meaning(label: str, names: Names) -> tuple[str | None, float]:
    """Our name for a ledger's column, and its rank, where lower is better.

    The user's mapping comes first, then a ledger's own words. An amount in złoty beats a foreign one.
    """
    shared = names.ranked(label)
    own = column_named(label) if 0 < len(label) <= LONGEST_LABEL else None
    if shared and (shared[1] < 0 or not own or shared[0] in IDENTITY):
        name, rank = shared
        if rank >= 0 and name not in _SHARED:
            rank += _AFTER_OURS
    elif own:
        name, rank = own
    else:
        return None, 0
    is_local = re.search(r"\b(?:pln|zl)\b", fold(label)) or IN_LOCAL_CURRENCY.search(fold(label))
    return {"kind": "type"}.get(name, name), (rank - 0.5 if is_local else rank)


def _header(top: list[list[str]], position: int, names: Names) -> LedgerHeader:
    """Reads a row as a ledger's header, whether or not it is one."""
    upper = top[position - 1] if position else [""] * len(top[0])
    # A merged cell that spans two header rows keeps its text in the upper one.
    labels = [
        label or (above if _meaning(above, names)[0] else "")
        for label, above in zip(top[position], upper, strict=True)
    ]
    header, ranked, group = LedgerHeader(position, labels), defaultdict(list), ""
    for at, label in enumerate(labels):
        name, rank = _meaning(label, names)
        if band_named(label) and rank >= 0:
            name, group = None, upper[at] or group
        labels[at] = label or (upper[at] if band_named(upper[at]) else "")
        if name == IGNORED or (rank >= 0 and _is_creditor(label, labels, names)):
            continue
        if name is None and band_named(labels[at]):
            # "0-30" under a merged "Nieprzeterminowane" counts the days that are still to run.
            is_not_due = label and NOT_DUE.match(fold(group).removeprefix("naleznosci "))
            header.bands[at] = "not due" if is_not_due else labels[at]
        elif name in ("type", "status"):
            header.marks[at] = name
        elif name in _READ:
            ranked[name].append((rank, at))
        else:
            header.unread.append(at)
            header.foreign |= {name} if name else set()
    _choose(header, ranked)
    return header


def _is_creditor(label: str, labels: list[str], names: Names) -> bool:
    """Whether the column says whose ledger it is, as "Company code" does beside a customer."""
    debtors = (
        each for each in labels if _meaning(each, names)[0] in ("company", "name", "number", "company_id")
    )
    return bool(_NAMES_THE_CREDITOR.fullmatch(fold(label))) and any(
        _NAMES_A_DEBTOR.search(fold(each)) for each in debtors
    )


def _choose(header: LedgerHeader, ranked: dict[str, list[tuple[float, int]]]) -> None:
    """Gives each meaning its best column, and notes the rivals that are as good."""
    for name, found in ranked.items():
        (best, header.columns[name]), *others = sorted(found)
        for rank, at in others:
            if name == "due" and fold(header.labels[at]) == "data platnosci" and "paid_on" not in ranked:
                header.columns["paid_on"] = at
            elif rank == best and name in (*MONEY, *IDENTITY, "due", "paid", "currency"):
                header.rivals[at] = name


def _is_ledger(header: LedgerHeader, title: str) -> bool:
    """Whether these are the columns of an ageing list, and not of a note, of signals or of exposures."""
    if header.foreign & set(AMOUNTS):
        return False
    # A note to a statement may have due dates or age bands too, but neither debtors nor documents.
    if header.position and header.has("due") and not header.has(*DEBTOR, "reference", "issued", "date"):
        return False
    if header.has("due") and header.has("amount_open", "to_pay", "balance", "receivables", "value"):
        return True
    if header.foreign & {"signal", "exposure", "ended"}:
        return False
    if header.has("due"):
        is_invoice = header.has("reference") and not fold(header.label("reference")).startswith("sygnatura")
        return is_invoice or header.has(*MONEY, "issued", "paid") or bool(header.bands)
    shapes = {band.shape for label in header.bands.values() if (band := band_named(label))}
    if len(header.bands) > 1 and shapes != {"between"}:
        return header.has(*DEBTOR) or bool(_TITLE_OF_BANDS.search(title))
    return header.has("days", "band") and header.has(*MONEY) and header.has(*DEBTOR)
