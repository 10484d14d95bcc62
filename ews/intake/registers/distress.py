"""The proceedings and signals in parts 4 to 6 of a KRS extract. Free text names people, so none is kept."""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from typing import Any, NamedTuple

from ews.core.caching import cached_property
from ews.core.signals import PETITION
from ews.intake.registers.entries import Entries, Version, days_in, listed
from ews.intake.values.dates import plain

PARTS = ("dzial4", "dzial5", "dzial6")
_DECIDED = (
    "data",
    "dataNadaniaKlauzuliWykonalnosci",
)  # the second is the day of the decision, despite its name
_ENDINGS = "opisZakonczenia", "zakonczenie", "uchylenie"
# For each part of the extract: the kind of proceedings, and the fields that open them.
_PROCEEDINGS = {
    "postepowanieUpadlosciowe": ("bankruptcy", ("informacjaOOgloszeniu",)),
    "postepowanieRestrukturyzacyjne": ("restructuring", ("otwarcie",)),
    "postepowanieUkladowe": ("restructuring", ("otwarcie", "informacjaOOtwarciu")),
    "likwidacja": ("liquidation", ("otwarcie",)),
}
_READ = (*_PROCEEDINGS, "zaleglosci", "zabezpieczenieMajatku", "kurator", "zawieszenie", "polaczenie")


class Fact(NamedTuple):
    kind: str
    day: date
    known: date
    ended: date | None = None
    ended_known: date | None = None
    amount: float | None = None
    note: str | None = None


@dataclass
class Distress:
    parts: dict[str, Any]  # the fields of PARTS together
    entries: Entries

    def _cases(self, prefix: str) -> list[Any]:
        return [case for name, part in self.parts.items() if name.startswith(prefix) for case in listed(part)]

    def _fact(self, kind: str, versions: list[Version], ends: list[Version], *day_fields: str) -> Fact:
        """A later version corrects the first, whose entry made the fact known."""
        last = versions[-1]
        fact = Fact(kind, last.day(*day_fields), versions[0].added, last.removed, last.removed)
        if ends := [end for end in ends if end.removed is None]:
            return fact._replace(ended=max(ends[-1].day(), fact.day), ended_known=ends[-1].added)
        return fact

    @cached_property
    def proceedings(self) -> list[Fact]:
        found = []
        for prefix, (kind, openings) in _PROCEEDINGS.items():
            for case in self._cases(prefix):
                # Proceedings that are laid out in another way have still been opened.
                opened = self.entries.versions(case, *openings) or self.entries.anywhere(case)[:1]
                if not opened:
                    continue
                is_arrangement = kind == "bankruptcy" and re.search(
                    r"\bGR[a-z]?\b", opened[-1].text("sygnatura")
                )
                ends = self.entries.versions(case, *_ENDINGS)
                found.append(self._fact("restructuring" if is_arrangement else kind, opened, ends, *_DECIDED))
        if self.entries.struck_off and found:
            # The last proceedings ended with the company, which is no recovery.
            found.sort(key=lambda fact: fact.day)
            last, gone = found[-1], self.entries.days[self.entries.struck_off]
            if last.ended_known and (gone - last.ended_known).days <= 365:
                found[-1] = last._replace(ended=None, ended_known=None)
        return found

    def signals(self) -> Iterator[Fact]:
        yield from self._arrears()
        yield from self._petitions()
        yield from self._suspensions()
        for case in self._cases("kurator"):
            if appointed := self.entries.versions(case, "dataPowolania") or self.entries.anywhere(case)[:1]:
                yield self._fact("curator", appointed, [], "dataPowolania")
        if self.entries.struck_off:
            gone = self.entries.days[self.entries.struck_off]
            changes = self.entries.anywhere(self._cases("polaczenie"))
            merged = not self.proceedings and any((gone - change.added).days <= 365 for change in changes)
            yield Fact("merged" if merged else "struck_off", gone, gone)
        for name, part in self.parts.items():
            explained = name.startswith("rozwiazanie") and (self.proceedings or self.entries.struck_off)
            if not name.startswith(_READ) and not explained and (unread := self.entries.anywhere(part)):
                yield Fact("register_entry", unread[-1].added, unread[-1].added, note=name[:100])

    def _arrears(self) -> Iterator[Fact]:
        for case in self._cases("zaleglosci"):
            begun = self.entries.versions(case, "wszczecieEgzekucji") or self.entries.anywhere(case)[:1]
            if begun:
                fact = self._fact(
                    "tax_arrears", begun, self.entries.versions(case, *_ENDINGS), "dataWszczeciaEgzekucji"
                )
                amounts = self.entries.versions(case, "wysokoscZaleglosci")
                yield fact._replace(amount=_thousands(amounts[-1].text("wartosc")) if amounts else None)

    def _petitions(self) -> Iterator[Fact]:
        """The register records a dismissal only if the assets would not pay for the proceedings."""
        for case in self._cases("zabezpieczenieMajatku"):
            secured, dismissed = (
                self.entries.versions(case, name) for name in ("zabezpieczenie", "oddalenie")
            )
            for version in [*secured, *dismissed] or self.entries.anywhere(case)[:1]:
                fact = self._fact(PETITION, [version], [], *_DECIDED)
                answers = [
                    each for each in self.proceedings if each.day >= fact.day and each.kind != "liquidation"
                ]
                if answers and not fact.ended:
                    answer = min(answers, key=lambda each: each.day)
                    fact = fact._replace(ended=answer.day, ended_known=answer.known)
                yield fact

    def _suspensions(self) -> Iterator[Fact]:
        versions = self.entries.anywhere(self._cases("zawieszenie"))
        resumed = [(day, each.added) for each in versions for day in days_in(each.text("dataWznowienia"))]
        begun = [(day, each.added) for each in versions for day in days_in(each.text("dataZawieszenia"))]
        for day, known in begun or [(each.day(), each.added) for each in versions[:1] if not resumed]:
            yield Fact("suspended", day, known, *min((end for end in resumed if end[0] >= day), default=()))


def _thousands(text: str) -> float | None:
    """Unknown if it does not read, which keeps the arrears material."""
    digits = plain(text).replace(" ", "")
    if not re.fullmatch(r"[0-9.]+,[0-9]{1,2}|[0-9]+", digits):
        return None
    return round(float(digits.replace(".", "").replace(",", ".")) / 1000, 5)
