"""Who a record is about, and the facts that describe a company."""

from contextlib import suppress

import pandas as pd
from stdnum.pl import nip

from ews.core.messages import message
from ews.core.voivodeships import find_voivodeship
from ews.intake.layouts import IDENTITY
from ews.intake.problems import some_of
from ews.intake.tables.synonyms import FILING_WORDS, SECTOR_WORDS
from ews.intake.values import cells, numbers
from ews.intake.values.columns import Columns
from ews.intake.values.dates import day
from ews.intake.values.pkd_codes import read_codes
from ews.intake.values.units import amounts_in_thousands, currencies

_PARSERS = {
    "name": cells.text,
    "sector": cells.one_of(SECTOR_WORDS),
    "legal_form": cells.text,
    "portfolio": cells.text,
    "capital_group": cells.text,
    "filing": cells.one_of(FILING_WORDS),
}


def read_identity(columns: Columns) -> pd.DataFrame:
    """Parses whichever of company_id, krs and nip the table has, and rejects a record with none."""
    parsers = {"company_id": cells.identifier, "krs": cells.krs, "nip": cells.nip}
    identity = pd.DataFrame(
        {name: columns.parse(name, parsers[name]) for name in IDENTITY if name in columns}
    )
    columns.require(
        identity.bfill(axis=1).iloc[:, 0] if identity.shape[1] > 1 else identity.iloc[:, 0],
        identity.columns[0],
    )
    _apply_company_flag(identity, columns)
    if "nip" in identity:
        wrong = identity["nip"].isin([n for n in identity["nip"].dropna().unique() if not nip.is_valid(n)])
        alone = identity.drop(columns="nip").isna().all(axis=1)
        cause = message("the NIP has a wrong checksum, and nothing else identifies the company")
        columns.problems.reject_where(wrong & alone, "nip", cause)
        if len(kept := identity["nip"][wrong & ~alone].drop_duplicates()):
            named = [
                message("{number} (row {row:d})", number=number, row=columns.problems.place(record).row)
                for record, number in kept.items()
            ]
            cause = message(
                "NIPs with a wrong checksum are kept, but match no company: {names}", names=some_of(named)
            )
            columns.problems.warn(cause, columns.place)
    return identity


def _apply_company_flag(identity: pd.DataFrame, columns: Columns) -> None:
    """Notes that --company applied if the table is all that company's, and else overrules it."""
    flag, problems = columns.options.company, columns.problems
    if flag and "company_id" in identity and (identity["company_id"] == flag).all():
        problems.applied.add("company")
    elif flag:
        problems.overrule("company", message("the table names its own company"))


def read_facts(columns: Columns) -> pd.DataFrame:
    """Parses the columns that describe a company, such as its name, PKD code and exposure."""
    facts = pd.DataFrame(
        {name: columns.parse(name, parser) for name, parser in _PARSERS.items() if name in columns},
        index=columns.texts.index,
    )
    if "employees" in columns:
        facts["employees"] = columns.parse(
            "employees", lambda text: numbers.number(text, columns.decimal)
        ).astype(float)
    if "exposure" in columns:
        facts["exposure"] = amounts_in_thousands(columns, ["exposure"])["exposure"]
        if (said := _exposure_currencies(columns)) is not None:
            facts["exposure_currency"] = said
    for name in facts.columns.intersection(["employees", "exposure"]):
        columns.problems.reject_where(facts[name] < 0, name, message("the number is negative"))
    if "lgd" in columns:
        facts["lgd"] = columns.parse("lgd", _share).astype(float)
    if "monitored_until" in columns:
        facts["monitored_until"] = columns.dated("monitored_until", day)
    if "voivodeship" in columns:
        facts["voivodeship"] = _voivodeships(columns)
    if "pkd" in columns:
        return facts.join(read_codes(columns))
    if "pkd_version" in columns:
        columns.problems.warn(
            message("pkd_version was ignored, because there is no pkd column"), columns.place
        )
    return facts


def _exposure_currencies(columns: Columns) -> pd.Series | None:
    """Each exposure's currency: by its own cell, its own column or the table. None if none speaks."""
    if "exposure_currency" in columns:
        said = columns.parse("exposure_currency", cells.currency).astype("str")
    else:
        said = currencies(columns, ["exposure"])
    return None if said is None else columns.currency_in_cells("exposure").fillna(said)


def _voivodeships(columns: Columns) -> pd.Series:
    """Parses the voivodeships. An unknown one only warns: a seat abroad must not stop monitoring."""
    written = columns.parse("voivodeship", cells.text)
    found = columns.parse("voivodeship", find_voivodeship)
    if len(unknown := written[found.isna()].dropna().drop_duplicates()):
        named = [
            message("{cell!r} (row {row:d})", cell=cell, row=columns.problems.place(record).row)
            for record, cell in unknown.items()
        ]
        cause = message(
            "left empty, because it is no voivodeship: {names}; write it like mazowieckie, 14 or PL-14",
            names=some_of(named),
        )
        columns.problems.warn(cause, columns.place)
    return found


def _share(text: str) -> float:
    """Parses a share from 0 to 1, written like 0.45 or 45%."""
    digits = text.removesuffix("%").strip()
    with suppress(ValueError):
        if 0 <= (share := float(digits.replace(",", ".")) / (1 if digits == text else 100)) <= 1:
            return share
    raise ValueError(message("{cell!r} is not a share; write it like 0.45 or 45%", cell=text))


def read_companies(columns: Columns) -> pd.DataFrame:
    """Parses a table of companies, in which each must have a name."""
    companies = read_identity(columns).join(read_facts(columns))
    columns.require(companies["name"], "name")
    return companies
