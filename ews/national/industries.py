"""The industries that national figures speak of, and which of them lie around a PKD code."""

from collections import defaultdict
from collections.abc import Iterable
from functools import cache
from typing import NamedTuple

from ews.core.pkd import class_links, convert, lineage
from ews.core.vocabulary import PKD_VERSIONS
from ews.intake.values.pkd_codes import industry_names

ALL = "all"


class Industry(NamedTuple):
    """A code in one version of PKD."""

    version: int
    code: str  # a section, division, group or class, a range of sections such as B-E, or ALL

    @property
    def sections(self) -> list[str]:
        """The sections of a range such as B-E. Empty for any other code."""
        first, _, last = self.code.partition("-")
        return [chr(letter) for letter in range(ord(first), ord(last) + 1)] if last else []


ECONOMY = Industry(PKD_VERSIONS[0], ALL)
# The official key leaves out this one class, which would then lie in no industry.
_MISSING_LINK = {2025: "46.89", 2007: "46.7"}


@cache
def standard_names() -> dict[Industry, str]:
    """Every code of both classifications, with its English name."""
    return {Industry(row.version, row.code): row.name for row in industry_names().itertuples()}


@cache
def _activities() -> dict[Industry, frozenset[int]]:
    """What each code holds, as rows of the key that links the two versions' classes."""
    held = defaultdict(set)
    for row, link in enumerate([*class_links(), _MISSING_LINK]):
        for version, code in link.items():
            for wider in lineage(code, version).values():
                held[Industry(version, wider)].add(row)
    return {industry: frozenset(rows) for industry, rows in held.items()}


@cache
def _first_alike() -> dict[Industry, Industry]:
    """For each code, the first of those that hold the same activities; see `canonical`."""
    held, first = _activities(), dict[frozenset[int], Industry]()
    ordered = sorted(held, key=lambda each: (each.version, len(each.code)))
    return {industry: first.setdefault(held[industry], industry) for industry in ordered}


def canonical(industry: Industry) -> Industry:
    """One name for the codes that hold the same firms: the widest, and of PKD 2007 where that has one.

    A source may list 36 and 36.0 but not 36.00, and a series must run on when it changes to PKD 2025.
    """
    return ECONOMY if industry.code == ALL else _first_alike().get(industry, industry)


def holds(outer: Industry, inner: Industry) -> bool:
    """Whether every activity of `inner` lies in `outer`. They may be of different versions.

    It is false if either is not one code of PKD, as the economy and a range of sections are not.
    """
    held = _activities()
    return inner in held and outer in held and held[inner] <= held[outer]


def counterpart(industry: Industry, version: int) -> Industry | None:
    """The industry in that version, as companies are placed in it."""
    code = convert(industry.code, industry.version, version)
    return Industry(version, code) if code else None


def is_same(asked: Industry, found: Industry) -> bool:
    """Whether figures of `found` are those of `asked`, and not of something wider or merely near."""
    if canonical(found) == canonical(asked):
        return True
    if found.version == asked.version or found == ECONOMY or found.sections:
        return False
    there, back = counterpart(asked, found.version), counterpart(found, asked.version)
    return bool(there and back and canonical(there) == found and canonical(back) == canonical(asked))


def around(industry: Industry, ranges: Iterable[Industry] = ()) -> list[Industry]:
    """The industry and all that hold it, in both versions and narrowest first. The economy holds none."""
    if industry.code == ALL:
        return [ECONOMY]
    others = (counterpart(industry, version) for version in PKD_VERSIONS if version != industry.version)
    holders = [
        Industry(each.version, code)
        for each in (industry, *filter(None, others))
        for code in lineage(each.code, each.version).values()
    ]
    holders.sort(key=lambda each: -len(each.code))
    wide = [each for each in ranges if any(Industry(each.version, code) in holders for code in each.sections)]
    return [*dict.fromkeys(map(canonical, holders)), *sorted(wide, key=lambda each: len(each.sections))]
