"""The hierarchy of PKD, Poland's industry code, in its 2007 and 2025 versions."""

from bisect import bisect_right
from string import ascii_uppercase

# The first division of each section, from A onwards.
_SECTION_STARTS = {
    2007: (1, 5, 10, 35, 36, 41, 45, 49, 55, 58, 64, 68, 69, 77, 84, 85, 86, 90, 94, 97, 99),
    2025: (1, 5, 10, 35, 36, 41, 46, 49, 55, 58, 61, 64, 68, 69, 77, 84, 85, 86, 90, 94, 97, 99),
}
_CODE_LENGTHS = {"division": len("10"), "group": len("10.1"), "class": len("10.11")}


def lineage(code: str, version: int) -> dict[str, str]:
    """The section, division, group and class of a code, as deep as the code itself goes."""
    if code.isalpha():
        return {"section": code}
    section = ascii_uppercase[bisect_right(_SECTION_STARTS[version], int(code[:2])) - 1]
    deeper = {grouping: code[:length] for grouping, length in _CODE_LENGTHS.items() if len(code) >= length}
    return {"section": section, **deeper}


def sector_of(code: str, version: int) -> str:
    section = lineage(code, version)["section"]
    if section <= "F":
        return "production"
    return "trade" if section == "G" else "services"
