"""Matches a company across files by its id, its KRS number or its NIP."""

from collections import defaultdict
from collections.abc import Iterable

import numpy as np
import pandas as pd
from stdnum.pl import nip as tax_number

from ews.core.caching import cached_property
from ews.core.frames import Companies
from ews.core.messages import message
from ews.intake.layouts import FROM_NUMBER, FROM_REGISTER, FROM_STATEMENTS, IDENTITY
from ews.intake.problems import Problems, some_of
from ews.intake.tables.names import fold

_STRENGTH = {None: 3, FROM_NUMBER: 2, FROM_REGISTER: 1, FROM_STATEMENTS: 0}


def is_usable_nip(number: str) -> bool:
    return tax_number.is_valid(number) and bool(number.strip("0"))


class Directory:
    """The companies known so far. KRS numbers start with 0 and NIPs never do, so one index serves both."""

    def __init__(self, companies: Companies) -> None:
        self._known_from: dict[str, str | None] = {}
        self._numbers: dict[str, dict[str, str | None]] = defaultdict(dict)
        self._holders: dict[str, set[str]] = defaultdict(set)
        self._names: dict[str, str] = {}
        self.add(companies)

    def add(self, companies: Companies) -> None:
        if "name" in companies:
            self._names |= dict(
                zip(companies["company_id"].tolist(), companies["name"].tolist(), strict=True)
            )
            vars(self).pop("_named", None)
        names = [name for name in ("krs", "nip") if name in companies]
        rows = companies[["company_id", "known_from", *names]].astype(object)
        for company_id, known_from, *numbers in rows.where(rows.notna(), None).to_numpy().tolist():
            self._known_from[company_id] = known_from
            for name, number in zip(names, numbers, strict=True):
                self._holders[self._numbers[company_id].get(name) or ""].discard(company_id)
                self._numbers[company_id][name] = number
                if number and (number.strip("0") if name == "krs" else is_usable_nip(number)):
                    self._holders[number].add(company_id)

    @property
    def numbers(self) -> list[str]:
        return [number for number, holders in self._holders.items() if holders]

    def known_from(self, company_id: str, otherwise: str) -> str | None:
        known = self._known_from.get(company_id, otherwise)
        return max(known, otherwise, key=_STRENGTH.__getitem__)

    def knows(self, company_id: str) -> bool:
        return company_id in self._known_from

    def identified(self, kind: str, frame: pd.DataFrame, problems: Problems) -> pd.DataFrame:
        """The records with their company's id first."""
        if kind == "signals" and "company_id" in frame:
            named = {text: self.by_name(text) for text in frame["company_id"].dropna().unique()}
            frame = frame.assign(company_id=frame["company_id"].map(named).fillna(frame["company_id"]))
        ids = self.match(frame, problems, declares=kind == "companies")
        if kind == "companies":
            by_number = ids.map(lambda company_id: self.known_from(company_id, FROM_NUMBER))
            frame = frame.assign(
                known_from=by_number.where(frame.reindex(columns=["company_id"])["company_id"].isna())
            )
        return pd.concat(
            [ids.rename("company_id"), frame.drop(columns="company_id", errors="ignore")], axis=1
        )

    def match(self, records: pd.DataFrame, problems: Problems, declares: bool = False) -> pd.Series:
        """Each record's company. In a table that `declares` companies, an id always stands for itself."""
        given = records.reindex(columns=list(IDENTITY))
        present = [name for name in IDENTITY if name in records]
        codes = given.groupby(present, sort=False, dropna=False).ngroup().to_numpy()
        distinct = given.iloc[np.unique(codes, return_index=True)[1]].astype(object)
        ids, renamed = np.empty(len(distinct), dtype=object), []
        for code, (own, krs, nip) in enumerate(distinct.where(distinct.notna(), None).to_numpy().tolist()):
            holders = [] if own and (declares or own in self._known_from) else self._holding(own, krs, nip)
            if len(holders) > 1:
                cause = message(
                    "its KRS or NIP belongs to several companies, {names}; give the company_id",
                    names=some_of(holders),
                )
                problems.reject(records.index[codes == code], present[-1], cause)
            ids[code] = holders[0] if holders else own or krs or nip
            if own and ids[code] != own:
                renamed.append(f"{own} is {ids[code]}")
        if renamed:
            problems.warn(message("matched by KRS or NIP: {names}", names=some_of(renamed)))
        return pd.Series(ids[codes], records.index, dtype="str")

    def registered_as(self, krs: str, nip: str | None) -> list[str]:
        """A company that changes its form keeps its NIP under a new KRS number, so the NIP comes second."""
        by_nip = [holder for holder in self._holding(nip) if not self._numbers[holder].get("krs")]
        bare = [
            number
            for number in (krs, nip)
            if number in self._known_from and not self._numbers[number].get("krs")
        ]
        return self._holding(krs) or by_nip or [number for number in bare if number]

    def holds(self, number: str) -> bool:
        return bool(self._holders.get(number))

    def by_name(self, text: str) -> str | None:
        """For a debtor that a list knows only by name: the one company that has it, unless it is an id."""
        named = self._named.get(fold(text), set())
        return next(iter(named)) if len(named) == 1 and text not in self._known_from else None

    @cached_property
    def _named(self) -> dict[str, set[str]]:
        named = defaultdict(set)
        for company_id, name in self._names.items():
            named[fold(name)].add(company_id)
        return named

    def _holding(self, *numbers: str | None) -> list[str]:
        """Of those who hold any of the numbers, the best established."""
        holders = {holder for number in numbers if number for holder in self._holders.get(number, ())}
        strength = {holder: _STRENGTH[self._known_from[holder]] for holder in holders}
        return sorted(holder for holder in holders if strength[holder] == max(strength.values()))

    def aliases(self, bare_ids: Iterable[str]) -> dict[str, str]:
        """Ids that a later file showed to be another company's: `bare_ids` have no entry of their own."""
        claims: dict[str, Iterable[str | None]] = {company_id: [company_id] for company_id in bare_ids}
        claims |= {
            company_id: [company_id, *self._numbers[company_id].values()]
            for company_id, known_from in self._known_from.items()
            if known_from
        }
        found = {alias: self._holding(*numbers) for alias, numbers in claims.items()}
        aliases = {
            alias: holders[0] for alias, holders in found.items() if len(holders) == 1 and holders != [alias]
        }
        return {alias: target for alias, target in aliases.items() if target not in aliases}

    def shared_numbers(self, among: Iterable[str]) -> list[str]:
        numbers = {number for company_id in among for number in self._numbers[company_id].values()}
        shared = {number: self._holding(number) for number in numbers if number}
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
