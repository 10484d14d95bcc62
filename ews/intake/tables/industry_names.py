"""Polish names of PKD codes, from the structure and key tables that Statistics Poland (GUS) publishes."""

import re

import pandas as pd

from ews.intake.containers.sheets import Sheet
from ews.intake.tables.names import fold

_CODE = re.compile(r"(?:SEKCJA )?([A-V])|([0-9]{2}(?:\.[0-9]{1,2})?)")
_STRUCTURE = ["dzial", "grupa", "klasa", "podklasa"]
# Only PKD 2025 has a section V.
_LAST_SECTION_OF_2025 = "V"


def read_industry_names(sheet: Sheet) -> pd.DataFrame | None:
    """Reads the `version`, `code` and `name_pl` of each code down to the class. None for another sheet."""
    for at, row in enumerate(sheet.top()[:10]):
        if (named := _named_under([fold(cell) for cell in row], sheet.cells.iloc[at + 1 :])) is not None:
            names = [
                (version, match[1] or match[2], _tidy(name))
                for version, code, name in named
                if name and (match := _CODE.fullmatch(" ".join(code.split())))
            ]
            return pd.DataFrame(names, columns=["version", "code", "name_pl"])
    return None


def _named_under(labels: list[str], below: pd.DataFrame) -> list[tuple[int, str, str]] | None:
    """Each version, code and name under the header of a key or a structure. None for other labels."""
    keyed = [at for at, label in enumerate(labels[:-1]) if re.fullmatch("symbol pkd 20(07|25)", label)]
    if keyed and all(labels[at + 1].startswith("nazwa grupowania") for at in keyed):
        return [(int(labels[at][-4:]), row[at], row[at + 1]) for at in keyed for row in below.to_numpy()]
    if labels[:4] == _STRUCTURE:
        pairs = [pair for row in below.to_numpy() for pair in _of_structure(row)]
    elif labels[:3] == ["typ", "symbol", "nazwa"]:
        pairs = [(row[1], row[2]) for row in below.to_numpy()]
    else:
        return None
    is_new = any(code.removeprefix("SEKCJA ") == _LAST_SECTION_OF_2025 for code, _ in pairs)
    return [(2025 if is_new else 2007, code, name) for code, name in pairs]


def _of_structure(row: list[str]) -> list[tuple[str, str]]:
    """The codes in a row of the structure, each with its name.

    A row may give several levels that share a name, and a section's name stands in the class's column.
    """
    filled = [cell for cell in row if cell]
    return [(code, filled[-1]) for code in filled[:-1]]


def _tidy(name: str) -> str:
    """A name with single spaces, and not in capitals."""
    name = " ".join(name.split())
    return name.capitalize() if name.isupper() else name
