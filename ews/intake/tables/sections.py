"""What a line means where it stands: one label has several meanings in a full statement."""

import re
from collections.abc import Sequence

from ews.core.messages import message
from ews.intake.layouts import AMOUNTS, FLOWS
from ews.intake.problems import some_of
from ews.intake.tables.names import Names
from ews.intake.values.dates import plain

Meaning = tuple[str, int] | None
# Added to the rank of a line that only repeats another section's, or stands in for it.
SECOND_HAND = 100
_LIABILITIES = ("total_liabilities", "long_term_liabilities", "current_liabilities", "provisions")
_SECTIONS = ("total_assets", "fixed_assets", "current_assets", "equity", "parent_equity", "revenue")
_WORKING_CAPITAL = (
    "share_capital",
    "long_term_debt",
    "inventory",
    "receivables",
    "provisions",
    *_LIABILITIES,
)
_CASH_FLOWS = re.compile(r"przeplyw|cash ?flows?\b|operating activities")
_ADJUSTMENTS = re.compile(
    r"korekty(?: razem| o pozycje)?\W*$|adjustments|kapita[a-z]+ obrotow|in working capital"
)
_OVERHEADS = re.compile(r"koszty sprzedazy|ogolnego zarzadu|selling|distribution|administrative")
_LOANS = re.compile(
    r"(?:\w{1,3}[.)] ?|- ?)?(?:kredyty(?: bankowe)? i pozyczki|(?:loans and )?borrowings|bank loans)"
)
_TOTAL = re.compile(r"\b(?:total|razem|ogolem)\b")


def meanings(labels: Sequence[str], names: Names, printed: bool = True, title: str = "") -> list[Meaning]:
    """Our name and its rank for each label, given the lines around it. None for one not to load.

    Columns are not `printed`: their order says less. A mapping is final.
    """
    found = [names.ranked(label) for label in labels]
    lines = _Lines([plain(label) for label in labels], [each and each[0] for each in found])
    # By position, the lines that a mapping does not name.
    free = {at: meaning for at, meaning in enumerate(found) if meaning and meaning[1] >= 0}
    for at in lines.gross_profits() & set(free):
        found[at] = free[at] = "gross_profit", SECOND_HAND
    if not printed:
        return found
    changes, repeats = lines.in_cash_flows(bool(_CASH_FLOWS.search(plain(title))))
    of_the_parent = lines.parents_equity()
    dropped = changes | lines.long_term_receivables() | lines.profits_in_equity() | lines.shares_of_profit()
    for at, (name, rank) in free.items():
        name = "parent_equity" if at in of_the_parent else name
        found[at] = None if at in dropped else (name, rank + SECOND_HAND if at in repeats else rank)
    for at in lines.long_term_loans():
        found[at] = "long_term_debt", SECOND_HAND
    return found


def misplaced(labels: Sequence[str]) -> str:
    """The warning about lines that mean something else where they stand."""
    return message(
        "lines that mean something else where they stand, so not loaded: {names}",
        names=some_of([repr(label) for label in dict.fromkeys(labels)]),
    )


class _Lines:
    """A statement's labels in order. Each public method gives the positions of one kind of line."""

    def __init__(self, words: list[str], names: list[str | None]) -> None:
        self.words, self.names = words, names

    def _of(self, *wanted: str) -> list[int]:
        """The positions of the lines with these names."""
        return [at for at, name in enumerate(self.names) if name in wanted]

    def _around(self, at: int, *wanted: str) -> tuple[int, int]:
        """The nearest such lines before and after: -1 and the length where there is none."""
        names, after = self.names, range(at + 1, len(self.names))
        return (
            next((other for other in range(at - 1, -1, -1) if names[other] in wanted), -1),
            next((other for other in after if names[other] in wanted), len(names)),
        )

    def _name(self, at: int) -> str | None:
        return self.names[at] if 0 <= at < len(self.names) else None

    def gross_profits(self) -> set[int]:
        """The gross profits by other names: "Zysk brutto" or a profit on sales, above later costs."""
        found = set()
        for at in self._of("pretax_profit", "pretax_loss", "profit_on_sales"):
            marks = "revenue", "cost_of_sales", "operating_profit", "net_profit", "financial_costs"
            before, after = self._around(at, *marks)
            if self._name(before) not in ("revenue", "cost_of_sales"):
                continue
            overheads = any(map(_OVERHEADS.search, self.words[at + 1 : min(after, at + 4)]))
            if self.names[at] == "profit_on_sales":
                is_gross = overheads and not any(map(_OVERHEADS.search, self.words[before:at]))
            else:
                later = overheads or self._name(after) == "operating_profit"
                is_gross = "brutto" in self.words[at] and later
            if is_gross:
                found.add(at)
        return found

    def in_cash_flows(self, from_the_top: bool) -> tuple[set[int], set[int]]:
        """In a cash flow statement: the changes of balances, and the repeats of the income statement."""
        changes, repeats, inside, adjusting = set(), set(), from_the_top, False
        for at, (words, name) in enumerate(zip(self.words, self.names, strict=True)):
            if name in _SECTIONS or (name == "operating_cash_flow" and adjusting):
                inside = adjusting = False
            elif _CASH_FLOWS.search(words):
                inside = True
            elif inside and (
                _ADJUSTMENTS.search(words) or name in ("net_profit", "pretax_profit", "depreciation")
            ):
                adjusting = True
            if adjusting and name in _WORKING_CAPITAL:
                changes.add(at)
            elif inside and name != "operating_cash_flow":
                repeats.add(at)
        return changes, repeats

    def long_term_receivables(self) -> set[int]:
        """The receivables that stand among fixed assets."""
        found = set()
        for at in self._of("receivables"):
            before, after = self._around(at, *_SECTIONS)
            if re.search("krotkoterm|current|short", self.words[at]):
                continue
            # Where totals close their sections, current assets come after the total of the fixed ones.
            headed = self._name(before) == "fixed_assets" and self._name(after) == "current_assets"
            if headed and not {"inventory", "cash"} & set(self.names[before:after]):
                if not _TOTAL.search(self.words[after]) or self._parts_follow(after):
                    found.add(at)
            elif self._name(after) == "fixed_assets" and self._parts_follow(after):
                found.add(at)
        return found

    def _parts_follow(self, at: int) -> bool:
        """Whether receivables come after this line, before the assets end."""
        end = self._around(at, "total_assets", "equity", "revenue")[1]
        return "receivables" in self.names[at:end]

    def long_term_loans(self) -> set[int]:
        """The unrecognised lines of loans that stand under long-term liabilities."""
        found = set()
        for at, words in enumerate(self.words):
            if self.names[at] or not _LOANS.fullmatch(words):
                continue
            before, after = self._around(at, "long_term_liabilities", "current_liabilities", *_SECTIONS)
            opens = self._name(before) == "long_term_liabilities" and not _TOTAL.search(self.words[before])
            if opens and self._name(after) in ("long_term_liabilities", "current_liabilities"):
                found.add(at)
        return found

    def parents_equity(self) -> set[int]:
        """The totals of the owners' capital that minority interests follow, and so are not in."""
        known = [at for at, name in enumerate(self.names) if name]
        return {
            at
            for before, at, after in zip(known, known[1:], known[2:], strict=False)
            if (self.names[at], self.names[after]) == ("equity", "minority_interests")
            and self.names[before] in ("retained_earnings", "share_capital")
            and re.search("holders|owners", self.words[at])
        }

    def shares_of_profit(self) -> set[int]:
        """The minority interests that stand under a profit, and so are their share of that profit."""
        found, last, in_equity = set(), None, self.profits_in_equity()
        for at, name in enumerate(self.names):
            if name == "minority_interests" and last in FLOWS:
                found.add(at)
            elif name in AMOUNTS and at not in in_equity:
                last = name
        return found

    def profits_in_equity(self) -> set[int]:
        """The net profits listed under equity. Those are the year's so far, and not the period's flow."""
        known = [at for at, name in enumerate(self.names) if name]
        return {
            at
            for before, at, after in zip(known, known[1:], known[2:], strict=False)
            if self.names[at] == "net_profit"
            and self.names[before] in ("retained_earnings", "share_capital")
            and self.names[after] in (*_LIABILITIES, "minority_interests")
        }
