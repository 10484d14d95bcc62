"""Matches a company across files by its id, its KRS number, its NIP or its name."""

import re
from collections import defaultdict
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np
import pandas as pd

from ews.core.caching import cached_property
from ews.core.frames import Companies, Signals
from ews.core.identifiers import is_usable
from ews.core.messages import message
from ews.core.signals import AGEING_LIST
from ews.intake.checks.company_names import has_legal_form, name_key
from ews.intake.checks.desks import Desk
from ews.intake.layouts import FROM_NUMBER, FROM_REGISTER, FROM_STATEMENTS, IDENTITY, KEYS
from ews.intake.problems import Problems, some_of

_STRENGTH = {None: 3, FROM_NUMBER: 2, FROM_REGISTER: 1, FROM_STATEMENTS: 0}
_NUMBER = re.compile("[0-9]{10}")
# Rows of these tables stay with an id that was merged into another. All other facts go to that other.
_KEEP_THEIR_ID = ("companies", "exposures")


class Given(NamedTuple):
    """What a record says of its company."""

    own: str | None
    krs: str | None
    nip: str | None
    name: str | None = None


class Directory:
    """The companies known so far. KRS numbers start with 0 and NIPs never do, so one index serves both.

    A desk's directory has only that desk's companies.
    """

    def __init__(self, companies: Companies, desk: Desk | None = None) -> None:
        self.desk = desk
        self.names: dict[str, str] = {}
        self._known_from: dict[str, str | None] = {}
        self._numbers: dict[str, dict[str, str | None]] = defaultdict(dict)
        self._holders: dict[str, set[str]] = defaultdict(set)
        self._merged_into: dict[str, str] = {}
        # Whoever types a company's number or name must not thereby get what others load about it.
        self._unvouched: set[str] = set()
        self.add(companies)

    def add(self, companies: Companies) -> None:
        """Learns these companies' names and numbers, in place of what it knew of them."""
        ids = companies["company_id"]
        if "name" in companies:
            self.names |= dict(zip(ids.tolist(), companies["name"].tolist(), strict=True))
            vars(self).pop("_named", None)
        if "merged_into" in companies:
            self._merged_into |= companies.set_index("company_id")["merged_into"].dropna().to_dict()
        if "is_unvouched" in companies and not self.desk:
            self._unvouched -= set(ids.tolist())
            self._unvouched |= set(ids[companies["is_unvouched"].notna()])
        names = [name for name in ("krs", "nip") if name in companies]
        rows = companies[["company_id", "known_from", *names]].astype(object)
        for company_id, known_from, *numbers in rows.where(rows.notna(), None).to_numpy().tolist():
            self._known_from[company_id] = known_from
            for name, number in zip(names, numbers, strict=True):
                self._holders[self._numbers[company_id].get(name) or ""].discard(company_id)
                self._numbers[company_id][name] = number
                if number and is_usable(name, number):
                    self._holders[number].add(company_id)

    def known_from(self, company_id: str, otherwise: str) -> str | None:
        """Where a company's id came from: as known, or `otherwise` if that is the firmer origin."""
        known = self._known_from.get(company_id, otherwise)
        return max(known, otherwise, key=_STRENGTH.__getitem__)

    def knows(self, company_id: str) -> bool:
        return company_id in self._known_from

    def holds(self, number: str) -> bool:
        """Whether some company has this KRS or NIP."""
        return bool(self._holders.get(number))

    def _heir(self, company_id: str) -> str:
        """The id that a company was merged into, or else its own."""
        return self._merged_into.get(company_id, company_id)

    def identified(self, kind: str, frame: pd.DataFrame, problems: Problems) -> pd.DataFrame:
        """The records with their company's id first."""
        ids = self.match(frame, problems, kind)
        if kind == "companies":
            by_number = ids.map(lambda company_id: self.known_from(company_id, FROM_NUMBER))
            frame = frame.assign(
                known_from=by_number.where(frame.reindex(columns=["company_id"])["company_id"].isna())
            )
        elif kind == "signals" and len(frame):
            frame = frame.assign(reference=_kept_apart(frame, ids))
        return pd.concat(
            [ids.rename("company_id"), frame.drop(columns="company_id", errors="ignore")], axis=1
        )

    def match(self, records: pd.DataFrame, problems: Problems, kind: str = "statements") -> pd.Series:
        """Each record's company. One that is not known gets an id of its own."""
        given = records.reindex(columns=[*IDENTITY, "name"] if kind == "signals" else list(IDENTITY))
        present = [name for name in IDENTITY if name in records]
        said = [name for name in given if name in records]
        codes = given.groupby(said, sort=False, dropna=False).ngroup().to_numpy()
        distinct = given.iloc[np.unique(codes, return_index=True)[1]].astype(object)
        is_list = kind == "signals" and _has_invoices(records)
        ids, renamed, new = np.empty(len(distinct), dtype=object), [], dict[str, str]()
        for code, cells in enumerate(distinct.where(distinct.notna(), None).to_numpy().tolist()):
            each = Given(*cells)
            found = self._find(each, kind)
            if len(found) > 1:
                cause = message(
                    "its KRS or NIP belongs to several companies, {names}; give the company_id",
                    names=some_of(found),
                )
                problems.reject(records.index[codes == code], present[-1], cause)
            ids[code] = found[0] if found else self._new_id(each, kind, is_list, new, problems)
            if each.own and found and not self._spelled(each.own) and self._holding(*each[:3]):
                renamed.append(f"{each.own} is {ids[code]}")
        if renamed:
            problems.warn(message("matched by KRS or NIP: {names}", names=some_of(renamed)))
        return pd.Series(ids[codes], records.index, dtype="str")

    def _find(self, given: Given, kind: str) -> list[str]:
        """The known companies that a record may mean: none, one, or several that share a number.

        In a companies file an id is itself.
        """
        own, krs, nip, _ = given
        if own:
            found = self._spelled(own)
        else:
            found = [number for number in (krs, nip) if number in self._merged_into][:1]
        if not found and not (own and kind == "companies"):
            found = self._holding(own, krs, nip)
            if not found and kind == "events":  # proceedings are public, and reach the other ids from any one
                found = self._holding(own, krs, nip, vouched=False)[:1]
            if not found and kind != "companies":
                found = self._by_name(given, any_text=kind == "signals")
            if not found and not own:
                found = self._spelled(krs or nip or "")
        if kind in _KEEP_THEIR_ID and len(found) == 1:
            return found
        return sorted(set(map(self._heir, found)))

    def _spelled(self, text: str) -> list[str]:
        """The known id that is written so, as a list of one or none."""
        spellings = self.desk.spellings(text) if self.desk else [text]
        return [each for each in spellings if each in self._known_from][:1]

    def _new_id(self, given: Given, kind: str, is_list: bool, new: dict[str, str], problems: Problems) -> str:
        """The id for a company that is not known.

        `new` has those of the same table by name, so that two spellings make one company.
        """
        text = given.own or given.krs or given.nip or ""
        is_name = kind != "companies" and (has_legal_form(text) or (kind == "signals" and " " in text))
        if is_name and not (given.krs or given.nip):
            text = new.setdefault(name_key(text) or text, text)
        if self._unvouched and kind != "companies" and (typed := self._holding(*given[:3], vouched=False)):
            problems.warn(
                message(
                    "{company_id} is kept apart from {names}, whose KRS or NIP a desk gave; "
                    "`ews merge` would join them, and share its facts with that desk",
                    company_id=text,
                    names=some_of(typed),
                )
            )
        if self.desk and (is_name or is_list or _NUMBER.fullmatch(text)):
            return self.desk.own_id(text)
        return text

    def registered_as(self, krs: str, nip: str | None) -> list[str]:
        """The ids of the company that a register knows by these numbers.

        A company that changes its form keeps its NIP under a new KRS number, so the NIP comes second.
        """

        def holding(number: str | None) -> list[str]:
            return [*self._holding(number), *self._holding(number, vouched=False)]

        by_nip = [holder for holder in holding(nip) if not self._numbers[holder].get("krs")]
        bare = [each for number in (krs, nip) for each in self._spelled(number or "")]
        bare = [each for each in bare if not self._numbers[each].get("krs")]
        return list(dict.fromkeys(map(self._heir, holding(krs) or by_nip or bare)))

    def _by_name(self, given: Given, any_text: bool, besides: str = "") -> list[str]:
        """The one company of that name, unless its numbers say otherwise. A near match is never taken."""
        for text in filter(None, (given.own, given.name)):
            if self.names and (any_text or has_legal_form(text)):
                alike = self._named.get(name_key(text), set()) - self._unvouched - {besides}
                found = self._best_established(each for each in alike if self._agrees(each, given))
                if len(set(map(self._heir, found))) == 1:
                    return found[:1]
        return []

    def _agrees(self, company_id: str, given: Given) -> bool:
        """Whether none of the given numbers contradicts the company's own."""
        numbers = self._numbers[company_id]
        pairs = (numbers.get("krs"), given.krs), (numbers.get("nip"), given.nip)
        return all(ours == theirs for ours, theirs in pairs if ours and theirs)

    @cached_property
    def _named(self) -> dict[str, set[str]]:
        """The companies' ids, by the key of their name."""
        named = defaultdict(set)
        for company_id, name in self.names.items():
            if key := name_key(name):
                named[key].add(company_id)
        return named

    def _holding(self, *numbers: str | None, vouched: bool = True) -> list[str]:
        """The best established companies with one of these numbers, among the vouched or the others."""
        holders = {holder for number in numbers if number for holder in self._holders.get(number, ())}
        return self._best_established(holders - self._unvouched if vouched else holders & self._unvouched)

    def _best_established(self, ids: Iterable[str]) -> list[str]:
        """Those of the ids whose origin is the firmest, in order."""
        strength = {each: _STRENGTH[self._known_from[each]] for each in ids}
        return sorted(each for each in strength if strength[each] == max(strength.values()))

    def aliases(self, bare_ids: Iterable[str], debtors: Iterable[str] = ()) -> dict[str, str]:
        """Ids that a later file showed to be another company's.

        `bare_ids` have no entry of their own. `debtors` are known from signals alone, so their names count.
        """
        found = {company_id: self._holding(company_id) for company_id in bare_ids}
        found |= {
            company_id: self._holding(company_id, *self._numbers[company_id].values())
            for company_id, known_from in self._known_from.items()
            if known_from and company_id not in self._merged_into and company_id not in self._unvouched
        }
        debtors = set(debtors)
        for company_id in [each for each, holders in found.items() if holders in ([], [each])]:
            numbers, is_debtor = self._numbers.get(company_id, {}), company_id in debtors
            if is_debtor or not self.knows(company_id):
                given = Given(self.names.get(company_id, company_id), numbers.get("krs"), numbers.get("nip"))
                alike = self._by_name(given, any_text=is_debtor, besides=company_id)
                found[company_id] = [each for each in alike if each not in debtors]
        heirs = {alias: set(map(self._heir, holders)) for alias, holders in found.items()}
        aliases = {alias: min(own) for alias, own in heirs.items() if len(own) == 1 and own != {alias}}
        if self.desk:  # or it would give one portfolio what another has
            held = self.desk.held
            aliases = {
                alias: target for alias, target in aliases.items() if held.get(alias) == held.get(target)
            }
        return {alias: target for alias, target in aliases.items() if target not in aliases}

    def shared_numbers(self, among: Iterable[str]) -> list[str]:
        """Each KRS or NIP of these companies that several have, in words with its holders."""
        numbers = {number for company_id in among for number in self._numbers[company_id].values()}
        shared = {number: sorted(set(map(self._heir, self._holding(number)))) for number in numbers if number}
        return [
            f"{number} ({some_of(holders)})" for number, holders in sorted(shared.items()) if len(holders) > 1
        ]

    def lost_zeros(self, company_ids: Iterable[str]) -> list[str]:
        """Unknown ids that differ from a known one only by leading zeros, as after a spreadsheet."""
        unknown = [found for found in company_ids if found.isdigit() and found not in self._known_from]
        if not unknown:
            return []
        known = {known.lstrip("0"): known for known in self._known_from if known.isdigit()}
        return [f"{found} ({known[found.lstrip('0')]}?)" for found in unknown if found.lstrip("0") in known]

    def with_other_numbers(self, companies: Companies) -> pd.Series:
        """Which rows give a company a KRS or NIP that it did not have."""
        changed = pd.Series(False, companies.index)
        for name in companies.columns.intersection(["krs", "nip"]):
            stored = companies["company_id"].map({each: own.get(name) for each, own in self._numbers.items()})
            changed |= companies[name].notna() & (companies[name].astype(object) != stored.astype(object))
        return changed


def _has_invoices(signals: Signals) -> bool:
    """Whether any of the signals is of an ageing list."""
    return "source" in signals and bool(signals["source"].astype("str").str.startswith(AGEING_LIST).any())


def _kept_apart(signals: Signals, ids: pd.Series) -> pd.Series:
    """The signals' references, with a suffix where two spellings of a company would share one."""
    given = signals.reindex(columns=[*IDENTITY, *KEYS["signals"][1:]])
    spelling = given.groupby(list(IDENTITY), sort=False, dropna=False).ngroup()
    alike = spelling.groupby([ids, *(given[name] for name in KEYS["signals"][1:])], dropna=False)
    number, reference = alike.rank("dense").astype(int), given["reference"]
    is_invoice = given["source"].astype("str").str.startswith(AGEING_LIST).fillna(False)
    is_apart = (number > 1) & (is_invoice | reference.str.fullmatch("[0-9]{1,2}"))
    return reference.mask(is_apart, reference + " /" + number.astype("str"))
