"""The model's rows as the files that a user would load."""

import json
from datetime import date, timedelta

import pandas as pd

from tests.simulation.model import AgeingList, Entry, Event, Facility, Signal, Statement

_SOUND = {
    "total_assets": 1000,
    "current_assets": 600,
    "current_liabilities": 200,
    "total_liabilities": 300,
    "equity": 700,
    "revenue": 1600,
    "operating_profit": 120,
    "net_profit": 80,
}
_WEAK = {"total_liabilities": 800, "current_liabilities": 700, "equity": 200}
_INSOLVENT = {"total_liabilities": 1200, "current_liabilities": 900, "current_assets": 200, "equity": -200}
FIGURES = {
    "sound": _SOUND,
    "weak": _SOUND | _WEAK | {"operating_profit": -40, "net_profit": -60},
    "failing": _SOUND | _INSOLVENT | {"operating_profit": -250, "net_profit": -300},
    "balance only": _SOUND | _INSOLVENT | dict.fromkeys(("revenue", "operating_profit", "net_profit")),
}
NOTICES = {
    "proceedings_failed": "Postanowienie o uchyleniu układu",
    "dissolved": "Rozwiązanie bez przeprowadzania likwidacji",
}
EMPTIED = dict.fromkeys(("equity", "total_liabilities"))
_BLANKS = {"blank": FIGURES["sound"] | EMPTIED, "half blank": FIGURES["failing"] | EMPTIED}


def krs_of(company):
    return f"{ord(company):010}"


def as_table(rows, known_by_number=()):
    """The rows are of one kind."""
    records = [record for row in rows for record in _records(row)]
    for record in records:
        if record["company_id"] in known_by_number:
            record["krs"], record["company_id"] = krs_of(record["company_id"]), None
    return pd.DataFrame(records).dropna(axis=1, how="all") if known_by_number else pd.DataFrame(records)


def _records(row):
    match row:
        case Statement():
            figures = (FIGURES | _BLANKS)[row.kind]
            about = {"period": f"{row.year}Q4", "months": 12, "published": row.published}
            return [{"company_id": row.company, **about, **figures}]
        case Signal():
            kind = NOTICES.get(row.kind, row.kind)
            details = {"amount": row.amount, "ended": row.ended, "source": row.source}
            return [{"company_id": row.company, "date": row.date, "signal": kind, **details}]
        case Event():
            return [{"company_id": row.company, "date": row.date, "kind": row.kind, "ended": row.ended}]
        case Entry():
            about = {"krs": krs_of(row.company), "portfolio": row.portfolio, "monitored_until": row.until}
            return [{"company_id": row.company, "name": row.company, "filing": "annual", **about}]
        case Facility():
            owed = {"exposure": row.exposure, "lgd": row.lgd, "as_of": row.as_of}
            return [{"company_id": row.company, "portfolio": row.portfolio, "facility": row.name, **owed}]
        case AgeingList():
            return [record for each in row.invoices for record in _ledger_rows(each, row.date)]


def _ledger_rows(invoice, day):
    """On odd days as in a whole ledger: partly paid, beside a paid invoice and one of our own debts."""
    owed, due = round(invoice.amount * 1000), day - timedelta(invoice.days)
    about = {"company_id": invoice.company, "as_of": day, "due": due, "currency": invoice.currency}
    if day.day % 2 == 0:
        return [about | {"amount_open": owed}]
    old = about | {"due": day - timedelta(200), "Kwota": 70_000}
    return [
        about | {"Typ": "Faktura", "Kwota": owed + 5000, "Zapłacono": 5000}
        if owed > 0
        else about | {"Typ": "Nota kredytowa", "Kwota": -owed, "Zapłacono": 0},
        old | {"Typ": "Faktura", "Zapłacono": 70_000},
        old | {"Typ": "Zobowiązanie", "Zapłacono": 0},
    ]


def as_json(extract):
    """A full extract, in which each version of a field names the entries that added and removed it."""
    days = {day for case in extract.cases for day in (*dict(case.versions), case.crossed_out) if day}
    numbers = {day: str(number) for number, day in enumerate([date(2001, 1, 2), *sorted(days)], 1)}
    debts, liquidations = [], []
    for case in extract.cases:
        removals = [*(entered for entered, _ in case.versions[1:]), case.crossed_out]
        versions = [
            {"data": f"{day:%d.%m.%Y}", "nrWpisuWprow": numbers[entered], "nrWpisuWykr": numbers.get(removed)}
            for (entered, day), removed in zip(case.versions, removals, strict=True)
        ]
        if case.amount:
            owed = {"wartosc": f"{case.amount * 1000:.0f},00", "nrWpisuWprow": versions[0]["nrWpisuWprow"]}
            debts.append({"wszczecieEgzekucji": versions, "wysokosc": [owed]})
        else:
            liquidations.append({"otwarcie": versions})
    entries = [{"numerWpisu": number, "dataWpisu": f"{day:%d.%m.%Y}"} for day, number in numbers.items()]
    parts = {
        "dzial1": {"danePodmiotu": {"nazwa": [{"nazwa": extract.company, "nrWpisuWprow": "1"}]}},
        "dzial4": {"zaleglosci": debts},
        "dzial5": {},
        "dzial6": {"likwidacja": liquidations},
    }
    header = {"numerKRS": krs_of(extract.company), "wpis": entries}
    return json.dumps({"odpis": {"naglowekP": header, "dane": parts}})
