"""A workbook to fill in, which `ews ingest` reads back."""

from typing import BinaryIO

from xlsxwriter import Workbook

from ews.core.filing_calendar import Filing
from ews.core.items import ITEMS
from ews.core.signals import KINDS
from ews.core.vocabulary import EVENT_KINDS, PKD_VERSIONS, SECTORS
from ews.intake.layouts import FACTS
from ews.intake.tables.synonyms import SYNONYMS

ROWS = 100_000
_SHEETS = {
    "companies": ("company_id", "name", "nip", "krs", *FACTS[1:]),
    "statements": ("company_id", "period", "months", "published", *ITEMS),
    "events": ("company_id", "date", "kind", "ended"),
    "signals": ("company_id", "date", "signal", "days", "amount", "ended", "note"),
    "exposures": ("company_id", "portfolio", "facility", "exposure", "lgd", "currency", "as_of"),
}
_CHOICES = {
    "pkd_version": PKD_VERSIONS,
    "sector": SECTORS,
    "kind": EVENT_KINDS,
    "signal": tuple(KINDS),
    "filing": tuple(map(str, Filing)),
}
_HELP = {
    "company_id": "Your own id, the same on every sheet. Or leave it empty and give KRS or NIP.",
    "period": "The quarter in which the statement ends, such as 2023Q3, or its last day.",
    "months": "The months that the flows cover: 3 for a quarter (the default), 9 for January to September.",
    "pkd": "Such as 10.11.Z.",
    "filing": "How the company reports. If empty, that is inferred from its statements.",
    "lgd": "The share of the exposure that a failure would lose, from 0 to 1.",
    "monitored_until": "The last day on which the company is monitored. Its history is kept.",
    "ended": "The quarter or day on which proceedings ended, or the day on which a signal did.",
    "capital_group": "The same name for all members of a group of companies.",
    "facility": "Your name or number for the loan, lease or limit.",
    "as_of": "The day from which the amount holds. Earlier rows keep the past quarters' own.",
    "days": "For payment arrears, how long they were past due on the date.",
}
_TITLES = {
    "companies": "One row a company. Exposure in thousands.",
    "statements": "One row a company and period. Amounts in thousands, costs positive.",
    "events": "One row for each insolvency proceeding.",
    "signals": "One row for each signal, such as arrears. Amounts in thousands.",
    "exposures": "One row for each facility, where a company has several. Exposure in thousands.",
}


def write_template(file: BinaryIO) -> None:
    with Workbook(file, {"in_memory": True}) as book:
        # Text, so that a spreadsheet keeps leading zeros and does not make a date of a PKD code.
        text = book.add_format({"num_format": "@"})
        formats = {
            **dict.fromkeys((*ITEMS, "exposure", "amount"), book.add_format({"num_format": "#,##0.0"})),
            **dict.fromkeys(
                ("published", "date", "monitored_until", "as_of"),
                book.add_format({"num_format": "yyyy-mm-dd"}),
            ),
            **dict.fromkeys(("months", "employees", "pkd_version", "days", "lgd")),
        }
        heading = book.add_format({"bold": True, "font_color": "white", "bg_color": "#1f3a5f"})
        polish = book.add_format(
            {"italic": True, "text_wrap": True, "valign": "top", "font_color": "#555555"}
        )
        for kind, names in _SHEETS.items():
            sheet = book.add_worksheet(kind)
            sheet.write_string(0, 0, _TITLES[kind])
            sheet.set_row(1, 48)
            sheet.freeze_panes(3, 1)
            for at, name in enumerate(names):
                sheet.set_column(at, at, 40 if name == "name" else 21, formats.get(name, text))
                if name in ITEMS:
                    sheet.write_string(1, at, SYNONYMS[name][1].capitalize(), polish)
                sheet.write_string(2, at, name, heading)
                rule = (
                    {"validate": "list", "source": list(_CHOICES[name])}
                    if name in _CHOICES
                    else {"validate": "any"}
                )
                if name in _CHOICES or name in _HELP:
                    sheet.data_validation(3, at, ROWS, at, rule | {"input_message": _HELP.get(name, "")})
