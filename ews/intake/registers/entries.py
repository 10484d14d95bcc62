"""Finds the versions of a field in a KRS extract, each dated by the entries that added and removed it."""

import re
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from typing import Any, NamedTuple

from ews.intake.values.dates import day, plain

_DAY = re.compile(
    r"\b[0-9]{1,2}[.-][0-9]{1,2}[.-][0-9]{4}|\b[0-9]{4}-[0-9]{2}-[0-9]{2}|\b[0-9]{1,2} [a-z]{3,12} [0-9]{4}"
)
# The longest lag seen between a fact and its entry is under two years.
LONGEST_LAG = timedelta(3 * 365)


class Version(NamedTuple):
    """One version of a field, with the entry that added it and the day on which it was crossed out."""

    fields: dict[str, Any]
    entry: int
    added: date
    removed: date | None

    def text(self, *names: str) -> str:
        """The text of the named fields, or of all."""
        values = (value for name, value in self.fields.items() if name in names or not names)
        return " ".join(" ".join(value.split()) for value in values if isinstance(value, str)).replace(
            "\0", ""
        )

    def day(self, *names: str) -> date:
        """The day in the named fields; else the first that its text spells out; else its entry's."""
        spelled = (found for found in days_in(self.text()) if found <= self.added)
        return next(days_in(self.text(*names) if names else ""), None) or next(spelled, self.added)

    @property
    def is_empty(self) -> bool:
        """Whether it has only its entry's number, as the end of proceedings that are still open does."""
        return not any(value for name, value in self.fields.items() if not name.startswith("nrWpisu"))


def days_in(text: str) -> Iterator[date]:
    """The dates that a free text spells out."""
    for found in _DAY.findall(plain(text)):
        with suppress(ValueError):
            if 1950 <= (parsed := day(re.sub(r"^([0-9]{1,2})-([0-9]{1,2})-", r"\1.\2.", found))).year <= 2090:
                yield parsed


def listed(node: Any) -> list[Any]:
    """A node's values as a list. A current extract has one value where a full one has its versions."""
    return [each for each in (node if isinstance(node, list) else [node]) if each]


@dataclass(frozen=True)
class Entries:
    """The days of an extract's entries, by which the versions of its fields are dated."""

    days: dict[int, date]  # by number; a current extract has only its last
    struck_off: int | None
    is_current: bool = False

    def known(self, happened: date, version: Version) -> date:
        """When a fact became known: on the day of its entry.

        A current extract's last entry cannot be that of a much older fact, which counts from its own day.
        """
        return happened if self.is_current and version.added - happened > LONGEST_LAG else version.added

    def versions(self, node: Any, *prefixes: str) -> list[Version]:
        """The versions of the fields whose names begin so, oldest first. Striking off removes none."""
        found = [
            self._version(each if isinstance(each, dict) else {name: each})
            for part in listed(node)
            for name, value in part.items()
            if name.startswith(prefixes)
            for each in listed(value)
        ]
        return sorted(
            (version for version in found if not version.is_empty), key=lambda version: version.entry
        )

    def anywhere(self, node: Any) -> list[Version]:
        """Every version under a node whose layout is not known."""
        found = []
        for part in listed(node):
            if isinstance(part, dict):
                if any(isinstance(value, str) and value for value in part.values()):
                    found.append(self._version(part))
                found += self.anywhere([each for value in part.values() for each in listed(value)])
        return sorted(found, key=lambda version: version.entry)

    def _version(self, fields: dict[str, Any]) -> Version:
        added = int(fields.get("nrWpisuWprow") or max(self.days))
        removed = int(fields.get("nrWpisuWykr") or 0)
        return Version(
            fields,
            added,
            self.days[added],
            self.days[removed] if removed and removed != self.struck_off else None,
        )
