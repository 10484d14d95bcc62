"""Places each company in a sector and in one version of the PKD hierarchy."""

from functools import cache, partial

import pandas as pd

from ews.core.frames import Companies
from ews.core.messages import as_columns, message
from ews.core.pkd import MAIN_PARTS, lineage, sector_of
from ews.core.vocabulary import PKD_GROUPINGS, PKD_VERSIONS, UNCLASSIFIED


def _main_parts(companies: Companies, version: int) -> pd.Series:
    (other,) = set(PKD_VERSIONS) - {version}
    return companies["pkd"].where(companies["pkd_version"] == other).map(MAIN_PARTS[other]).astype("str")


def codes_in_version(companies: Companies, version: int) -> pd.Series:
    """Rows stored under schema 0008 have no counterpart of a code that splits across sections."""
    return companies[f"pkd_{version}"].astype("str").fillna(_main_parts(companies, version))


def classify(companies: Companies, version: int) -> pd.DataFrame:
    """`sector` and a `pkd_*` column for each grouping. A sector the user gave wins over the code's."""
    codes = codes_in_version(companies, version)
    lineages = {code: lineage(code, version) for code in codes.dropna().unique()}
    placed = pd.DataFrame({"sector": companies["sector"]}, dtype=object)
    for own_version in PKD_VERSIONS:
        own_codes = companies["pkd"].where(companies["pkd_version"] == own_version)
        sectors = {code: sector_of(code, own_version) for code in own_codes.dropna().unique()}
        placed["sector"] = placed["sector"].fillna(own_codes.map(sectors))
    for grouping in PKD_GROUPINGS:
        placed[f"pkd_{grouping}"] = codes.map({code: path.get(grouping) for code, path in lineages.items()})
    return placed.astype(object).fillna(UNCLASSIFIED)


def split_notes(companies: Companies, version: int) -> pd.DataFrame:
    """`pkd_note` and its codes, where a code has no one counterpart in the version that is aggregated."""
    own, placed = companies["pkd"].astype("str"), codes_in_version(companies, version)
    scattered = _main_parts(companies, version).notna()
    splits = scattered | (own.notna() & (placed.str.len().fillna(0) < own.str.len()))
    facts = (companies["pkd_version"], own, placed.fillna(""), scattered)
    notes = map(cache(partial(_split_note, version)), *(each[splits].tolist() for each in facts))
    return as_columns("pkd_note", notes, companies.index[splits]).reindex(companies.index)


def _split_note(version: int, own_version: int, code: str, place: str, is_main_part: bool) -> str:
    outcome = message("only under {place}.", place=place)
    if not place:
        outcome = message("in no section.")
    elif is_main_part:
        outcome = message("with its main part, {place}.", place=place)
    return message(
        "PKD {own_version:d} code {code} splits in PKD {version:d}, so the company is counted {outcome}",
        own_version=int(own_version),
        code=code,
        version=version,
        outcome=outcome,
    )
