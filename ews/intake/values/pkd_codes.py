"""Checks PKD codes against the classifications, and states each in both versions."""

import re
from datetime import date
from functools import cache
from typing import Any

import pandas as pd

from ews.core.messages import message
from ews.core.pkd import class_links, convert, english_names, lineage, polish_names
from ews.core.vocabulary import PKD_VERSIONS
from ews.intake.problems import some_of
from ews.intake.values import cells
from ews.intake.values.columns import Columns
from ews.intake.values.dates import MONTHS, plain

_DIGITS = re.compile(
    r"(?:pkd:? ?)?(?:[a-v][ .-]?)?([0-9]{1,2}[., -][0-9]{1,2}|[0-9]{1,4})(?:e0)?"
    r"(?:[. -]?[a-z]\.?)?(?:[ :]+(?:- )?[a-z(].*)?"
)
# Polish Excel shows 10.11 as "10.lis" and 01.50 as "sty.50".
_AS_DATE = re.compile(r"([0-9]{1,2})[-. ]([a-z]{3})|([a-z]{3})[-. ]([0-9]{2})")
_IN_FORCE_FROM = {2007: 2008, 2025: 2025}
_POLISH_MONTHS = ("sty", "lut", "mar", "kwi", "maj", "cze", "lip", "sie", "wrz", "paz", "lis", "gru")


def industry_names() -> pd.DataFrame:
    """The `version`, `code`, English `name` and `name_pl` of every code in the classifications."""
    rows = [
        (version, code, name.capitalize() if code.isalpha() else name)
        for version in PKD_VERSIONS
        for code, name in english_names(version).items()
    ]
    names = pd.DataFrame(rows, columns=["version", "code", "name"])
    return names.assign(name_pl=[polish_names(version).get(code) for version, code, _ in rows])


def spellings(cell: str) -> tuple[str, ...]:
    """The codes that a cell may mean, likeliest first. A subclass is cut to its class.

    A spreadsheet turns the class 41.20 into 41.2, which also names its group.
    """
    words = plain(cells.text(cell)).removeprefix("sekcja ")
    if re.fullmatch("[a-v]", words):
        return (words.upper(),)
    if (match := _AS_DATE.fullmatch(words)) and (match[2] or match[3]) in _POLISH_MONTHS:
        month = MONTHS[match[2] or match[3]]
        words = f"{match[1]}.{month:02}" if match[1] else f"{month}.{match[4]}"
    if not (match := _DIGITS.fullmatch(words)):
        advice = (
            message("a spreadsheet has made it a date")
            if re.match("[0-9]{4}-", words)
            else message("write it like 01.11.Z")
        )
        raise ValueError(message("{cell!r} is not a PKD code; {advice}", cell=cell, advice=advice))
    division, *rest = re.split("[., -]", match[1])
    if len(division) > 2:
        division, rest = division[:-2], [division[-2:]]
    code = ".".join([division.zfill(2), *rest])
    if code.endswith(".0"):
        return f"{code}0", code[:2]
    return (f"{code}0", code) if len(code) == len("10.1") else (code,)


def read_codes(columns: Columns) -> pd.DataFrame:
    """Parses the PKD codes into `pkd`, `pkd_version`, `pkd_2007` and `pkd_2025`.

    An unstated version is 2007 wherever that has the code.
    """
    named = re.search("20(?:07|25)", columns.records.labels.get("pkd", ""))
    default = int(named[0]) if named else columns.options.pkd_version
    stated = columns.parse("pkd_version", cells.pkd_version)
    resolved, unstated = {}, {}
    for record, codes in columns.parse("pkd", spellings).dropna().items():
        versions = (version,) if (version := stated[record] or default) else PKD_VERSIONS
        found = [(code, version) for version in versions for code in codes if code in english_names(version)]
        if not found:
            cause = message(
                "{codes} is not a code of PKD {names}", codes=codes[-1], names=" or ".join(map(str, versions))
            )
            columns.problems.reject([record], "pkd", cause)
            continue
        code, version = found[0]
        resolved[record] = (code, version, *(convert(code, version, target) for target in PKD_VERSIONS))
        if len(versions) > 1:
            unstated[code] = version
    _point_out_guesses(unstated, columns)
    names = ["pkd", "pkd_version", *(f"pkd_{version}" for version in PKD_VERSIONS)]
    return pd.DataFrame.from_dict(resolved, orient="index", columns=names).astype({"pkd_version": "Int64"})


def code_entered_on(code: str, day: date) -> dict[str, Any] | None:
    """The columns of `read_codes` for a code in the court register, where only its date tells its version."""
    versions = [version for version in reversed(PKD_VERSIONS) if day.year >= _IN_FORCE_FROM[version]]
    if versions:
        versions.append(PKD_VERSIONS[-1])  # the register may recode a company without a new entry
    if (version := next((version for version in versions if code in english_names(version)), None)) is None:
        return None
    return {"pkd": code, "pkd_version": version} | {
        f"pkd_{to}": convert(code, version, to) for to in PKD_VERSIONS
    }


@cache
def overlap(code: str, version: int, other: str, other_version: int) -> bool:
    """Whether two codes have any activity in common, by the official key between the versions."""
    return any(
        code in lineage(link[version], version).values()
        and other in lineage(link[other_version], other_version).values()
        for link in class_links()
    )


def _point_out_guesses(versions: dict[str, int], columns: Columns) -> None:
    """Warns of the codes that were taken for PKD 2007, and mean another industry in PKD 2025."""
    old, new = PKD_VERSIONS
    unsure = [
        code
        for code, version in sorted(versions.items())
        if version == old and code in english_names(new) and not overlap(code, old, code, new)
    ]
    if unsure:
        columns.problems.warn(
            message(
                "read as PKD 2007, though PKD 2025 uses the same code differently: {names}; settle "
                "it with a pkd_version column or --pkd-version",
                names=some_of(unsure),
            ),
            columns.place,
        )
