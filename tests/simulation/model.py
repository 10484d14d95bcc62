"""What the manual says of a company on a day. It shares no code with the product.

The companies file once a year, and their statements are so plainly sound, weak or failing that the level
does not depend on the models' finer points.
"""

from dataclasses import dataclass, field
from datetime import date, timedelta

LEVELS = ("low", "elevated", "high", "critical")
LOW, ELEVATED, HIGH, CRITICAL, PROCEEDINGS = range(5)
NO_LEVEL = -1
YEAR = timedelta(365)
LEAST_AMOUNT = 2  # thousand
RATE_OF_EURO = 4
KRS = "KRS"
FLOORS = {"enforcement": HIGH, "tax_arrears": HIGH, "insolvency_petition": CRITICAL, "merged": LOW}
FLOORS |= {"proceedings_failed": CRITICAL, "dissolved": CRITICAL, "register_entry": ELEVATED}
YEARS_OPEN = {"merged": 10, "dissolved": 10, "proceedings_failed": 2}
# By setting: the thresholds of high and critical, and the level that each kind of statement then has.
# A weak statement after a missing year has a risk just under the default of 0.7.
THRESHOLDS = {"usual": (0.66, 0.8), "strict": (0.55, 0.6), "lenient": (0.99, 0.999)}
SCORED_AS = {
    "usual": {"sound": LOW, "weak": HIGH, "losing": CRITICAL, "failing": CRITICAL},
    "strict": {"sound": LOW, "weak": CRITICAL, "losing": CRITICAL, "failing": CRITICAL},
    "lenient": {"sound": LOW, "weak": ELEVATED, "losing": ELEVATED, "failing": ELEVATED},
}
NEGATIVE_EQUITY = ("failing", "balance only")
# A correction with a failing company's figures, but no equity or liabilities, keeps those of the version
# before. By that version's kind, the kind that the two make together.
HALF_BLANK_OVER = {"sound": "weak", "weak": "losing", "failing": "failing", "balance only": "failing"}


@dataclass(frozen=True)
class Statement:
    company: str
    year: int
    published: date
    kind: str  # one that is scored, "balance only", or with no equity or liabilities "blank" or "half blank"


@dataclass(frozen=True)
class Signal:
    company: str
    kind: str
    date: date
    source: str
    amount: float | None = None
    ended: date | None = None
    known: date | None = None

    @property
    def identity(self):
        return self.company, self.kind, self.date, self.source

    def is_open(self, day):
        start, lifetime = self.known or self.date, YEARS_OPEN.get(self.kind, 1) * YEAR
        return start <= day < min(self.ended or date.max, start + lifetime)


@dataclass(frozen=True)
class Event:
    company: str
    kind: str
    date: date
    ended: date | None = None

    @property
    def identity(self):
        return self.company, self.kind, self.date, ""

    def is_open(self, day):
        return self.date <= day and (not self.ended or quarter(day) <= quarter(self.ended))


@dataclass(frozen=True)
class Case:
    """In the court register: tax arrears, or with no amount a liquidation."""

    versions: tuple  # of each entry, its day and the day that it gives the case. The last corrects the others
    amount: float | None
    crossed_out: date | None = None

    def as_fact(self, company):
        (known, _), (_, day) = self.versions[0], self.versions[-1]
        if self.amount:
            return Signal(company, "tax_arrears", day, KRS, self.amount, self.crossed_out, known)
        return Event(company, "liquidation", day, self.crossed_out)


@dataclass(frozen=True)
class Extract:
    """A full extract: all that the register had entered by its day."""

    company: str
    day: date
    cases: tuple


@dataclass(frozen=True)
class Invoice:
    company: str
    days: int
    amount: float  # in thousands of its currency; a credit note's is negative
    currency: str = "PLN"


@dataclass(frozen=True)
class AgeingList:
    date: date
    invoices: tuple

    def overdue(self, company):
        """Days past due and thousands of złoty, less what credit notes cancel."""
        own = [each for each in self.invoices if each.company == company]
        cancelled = {-each.amount for each in own}
        return [
            (each.days, each.amount * (RATE_OF_EURO if each.currency == "EUR" else 1))
            for each in own
            if each.amount > 0 and each.amount not in cancelled and each.days > 0
        ]

    def owed(self, company, over):
        return sum(amount for days, amount in self.overdue(company) if days > over)

    def floor(self, company):
        reached = (rank for rank, over in ((CRITICAL, 90), (HIGH, 30)) if self.owed(company, over) >= 2)
        return next(reached, LOW)


@dataclass(frozen=True)
class Entry:
    """A row of the companies file."""

    company: str
    portfolio: str
    until: date | None = None


@dataclass(frozen=True)
class Facility:
    company: str
    portfolio: str  # one that no recipient follows, or "" for the company's own
    name: str
    as_of: date
    exposure: float
    lgd: float


def quarter(day):
    return day.year, (day.month + 2) // 3


def due_after(year):
    """The day on which the statement after that year's is due."""
    return date(year + 2, 7, 15)


@dataclass
class World:
    rows: list = field(default_factory=list)  # of the loads that stand, in the order of loading
    thresholds: str = "usual"

    def _latest(self, kind, key):
        return list({key(row): row for row in self.rows if isinstance(row, kind)}.values())

    def registered(self, company):
        """The facts of its latest extract, in whatever order the extracts were loaded."""
        extracts = [row for row in self.rows if isinstance(row, Extract) and row.company == company]
        cases = max(extracts, key=lambda row: row.day).cases if extracts else ()
        return [case.as_fact(company) for case in cases]

    def _facts(self, kind, company):
        facts = [*self._latest(kind, lambda row: row.identity), *self.registered(company)]
        return [row for row in facts if isinstance(row, kind) and row.company == company]

    def entry(self, company):
        return next(
            (row for row in self._latest(Entry, lambda row: row.company) if row.company == company), None
        )

    def is_monitored(self, company, day):
        entry = self.entry(company)
        return not (entry and entry.until and entry.until < day)

    def signals(self, company):
        return self._facts(Signal, company)

    def events(self, company):
        return self._facts(Event, company)

    def lists(self):
        return sorted(self._latest(AgeingList, lambda row: row.date), key=lambda row: row.date)

    def statements(self, company, day):
        """By year, the kind that counts. An emptied cell keeps its earlier figure."""
        own = [row for row in self.rows if isinstance(row, Statement) and row.company == company]
        kinds, whole = {}, {}
        for row in sorted((row for row in own if row.published <= day), key=lambda row: row.published):
            if row.kind == "half blank":
                kinds[row.year] = HALF_BLANK_OVER.get(whole.get(row.year), "blank")
            else:
                kinds[row.year] = whole[row.year] = row.kind
        return kinds

    def level_of_statement(self, kind):
        return SCORED_AS[self.thresholds].get(kind, ELEVATED if kind in NEGATIVE_EQUITY else NO_LEVEL)

    def is_merged(self, company, day):
        return any(row.kind == "merged" and row.is_open(day) for row in self.signals(company))

    def is_up_to_date(self, company, day):
        kinds = self.statements(company, day)
        last = max(kinds, default=0)
        return kinds.get(last) in SCORED_AS["usual"] and date(last + 1, 7, 1) <= day <= due_after(last)

    def has_negative_equity(self, company, day):
        kinds = self.statements(company, day)
        with_equity = [year for year in kinds if kinds[year] != "blank"]
        return bool(with_equity) and kinds[max(with_equity)] in NEGATIVE_EQUITY

    def own_level(self, company, day):
        """From the statements and the calendar alone."""
        kinds = self.statements(company, day)
        if not kinds or day > due_after(max(kinds) + 1):
            return NO_LEVEL
        scored = [year for year in kinds if kinds[year] in SCORED_AS["usual"] and day <= due_after(year + 1)]
        level = self.level_of_statement(kinds[max(scored)]) if scored else NO_LEVEL
        is_overdue = day > due_after(max(kinds)) and not self.is_merged(company, day)
        return max(level, ELEVATED) if self.has_negative_equity(company, day) or is_overdue else level

    def level(self, company, day):
        """Without any override."""
        if any(event.is_open(day) for event in self.events(company)):
            return PROCEEDINGS
        signals = [row for row in self.signals(company) if row.is_open(day) and is_material(row)]
        floors = [FLOORS[row.kind] for row in signals] + [each.floor(company) for each in self.lists()[-1:]]
        return max([self.own_level(company, day), *filter(None, floors)])

    def default(self, company, day):
        kinds = {event.kind for event in self.events(company) if event.is_open(day)}
        if "bankruptcy" in kinds:
            return "bankruptcy"
        if "liquidation" in kinds and self.has_negative_equity(company, day):
            return "insolvent_liquidation"
        if any(row.kind == "proceedings_failed" and row.is_open(day) for row in self.signals(company)):
            return "proceedings_failed"
        return "payment_arrears" if any(each.floor(company) == CRITICAL for each in self.lists()[-1:]) else ""

    def facilities(self, company, day):
        """The latest row of each."""
        rows = [row for row in self.rows if isinstance(row, Facility) and row.company == company]
        dated = sorted((row for row in rows if row.as_of <= day), key=lambda row: row.as_of)
        return list({(row.portfolio, row.name): row for row in dated}.values())

    def bad_facts(self, company):
        return [*filter(is_material, self.signals(company)), *self.events(company)]


def is_material(signal):
    """The trifles that the simulator invents never add up to the least amount."""
    return signal.amount is None or signal.amount >= LEAST_AMOUNT
