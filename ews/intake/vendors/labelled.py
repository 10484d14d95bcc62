"""SimFin and Yahoo Finance: ordinary tables, known by their labels, that leave their unit unsaid."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field

from ews.intake.containers.sheets import Sheet
from ews.intake.options import Unit
from ews.intake.tables.book import Export
from ews.intake.tables.names import IGNORED, fold


@dataclass(frozen=True)
class Vendor:
    """How to know one vendor's export, and what it leaves unsaid."""

    name: str
    signs: tuple[set[str], ...]  # an export has all the labels of one of these, folded
    unit: Unit
    mapping: Mapping[str, str] = field(default_factory=dict)


# Anybody's table may have these three, so a sign has more of SimFin's labels.
_SIMFIN_TIMING = {"fiscal year", "fiscal period", "report date"}
_SIMFIN_SIGNS = (_SIMFIN_TIMING | {"sim fin id"}, _SIMFIN_TIMING | {"ticker", "publish date"})
# A fiscal year's quarters are not the calendar's, so the day gives the period.
_SIMFIN_NAMES = {"report date": "period", "fiscal period": "months"} | dict.fromkeys(
    ("fiscal year", "sim fin id", "restated date"), IGNORED
)
VENDORS = (
    # A year's balance sheet says Q4, which must not shorten the year's flows from another file.
    Vendor(
        "SimFin",
        (_SIMFIN_TIMING | {"payables accruals"},),
        Unit.ONES,
        _SIMFIN_NAMES | {"fiscal period": IGNORED},
    ),
    Vendor("SimFin", _SIMFIN_SIGNS, Unit.ONES, _SIMFIN_NAMES),
    Vendor(
        "Yahoo Finance",
        tuple(
            {label}
            for label in (
                "total liabilities net minority interest",
                "total equity gross minority interest",
                "net income from continuing operation net minority interest",
                "reconciled depreciation",
                "cash flow from continuing operating activities",
            )
        ),
        Unit.ONES,
        # The cash flows start from another profit than the income statement gives.
        {"as of date": "period", "net income from continuing operations": IGNORED},
    ),
)


def labelled_export(sheets: Sequence[Sheet]) -> Export:
    """The export of the vendor whose labels the sheets have, or an empty one."""
    labels = {
        fold(cell)
        for sheet in sheets
        for cell in (*sheet.cells[0].iloc[:200], *sheet.row(0))
        if 0 < len(cell) < 60 and cell[0].isalpha()
    }
    for vendor in VENDORS:
        if any(sign <= labels for sign in vendor.signs):
            return Export(vendor.name, vendor.unit, vendor.mapping)
    return Export()
