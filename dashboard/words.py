"""Names and formats that several pages share."""

from datetime import UTC, datetime
from pathlib import PureWindowsPath
from typing import Any

import pandas as pd

from ews.core.language import UNKNOWN, Language, Phrase
from ews.core.quarters import age_in_months
from ews.core.terms import LEVEL_NAMES
from ews.ratios.catalogue import RATIOS
from ews.scoring.levels import format_threat
from ews.store.runs import Run

LEVEL_MARKS = {"low": "○", "elevated": "◆", "high": "▲", "critical": "■"}
SMALL_MARK = "†"
SIZE_NAMES = {
    "micro": Phrase("Micro", "Mikro"),
    "small": Phrase("Small", "Małe"),
    "medium": Phrase("Medium", "Średnie"),
    "large": Phrase("Large", "Duże"),
    "unknown": Phrase("Unknown size", "Nieznana wielkość"),
}
WEIGHT_NAMES = {
    "count": Phrase("Companies", "Liczba firm"),
    "assets": Phrase("Assets", "Aktywa"),
    "employees": Phrase("Employees", "Zatrudnienie"),
    "exposure": Phrase("Exposure", "Ekspozycja"),
}
ITEM_NAMES = {
    "total_assets": Phrase("Total assets", "Aktywa razem"),
    "fixed_assets": Phrase("Fixed assets", "Aktywa trwałe"),
    "current_assets": Phrase("Current assets", "Aktywa obrotowe"),
    "inventory": Phrase("Inventory", "Zapasy"),
    "receivables": Phrase("Receivables", "Należności"),
    "cash": Phrase("Cash", "Środki pieniężne"),
    "equity": Phrase("Equity", "Kapitał własny"),
    "share_capital": Phrase("Share capital", "Kapitał podstawowy"),
    "retained_earnings": Phrase("Retained earnings", "Zyski zatrzymane"),
    "long_term_debt": Phrase("Long-term debt", "Dług długoterminowy"),
    "long_term_liabilities": Phrase("Long-term liabilities", "Zobowiązania długoterminowe"),
    "current_liabilities": Phrase("Current liabilities", "Zobowiązania krótkoterminowe"),
    "total_liabilities": Phrase("Total liabilities", "Zobowiązania razem"),
    "market_value": Phrase("Market value", "Wartość rynkowa"),
    "revenue": Phrase("Revenue", "Przychody"),
    "cost_of_sales": Phrase("Cost of sales", "Koszt własny sprzedaży"),
    "profit_on_sales": Phrase("Profit on sales", "Zysk ze sprzedaży"),
    "operating_profit": Phrase("Operating profit", "Zysk operacyjny"),
    "financial_costs": Phrase("Financial costs", "Koszty finansowe"),
    "pretax_profit": Phrase("Pre-tax profit", "Zysk brutto"),
    "net_profit": Phrase("Net profit", "Zysk netto"),
    "depreciation": Phrase("Depreciation", "Amortyzacja"),
    "operating_cash_flow": Phrase("Operating cash flow", "Przepływy operacyjne"),
}
CHECK_NAMES = {
    "unbalanced": Phrase("The balance sheet does not balance", "Aktywa nie równają się pasywom"),
    "part_exceeds_total": Phrase("A part exceeds its total", "Składnik przewyższa sumę"),
    "negative_balance": Phrase("A negative asset or liability", "Ujemne aktywa lub zobowiązania"),
    "unit_jump": Phrase("The unit may have changed", "Możliwa zmiana jednostki"),
    "looks_cumulative": Phrase("Quarters look like running totals", "Kwartały wyglądają na dane narastające"),
    "looks_yearly": Phrase("Quarters look like years", "Kwartały wyglądają na dane roczne"),
    "cumulative_falls": Phrase("Year-to-date revenue falls", "Przychody narastająco maleją"),
    "negative_cost": Phrase("A negative cost of sales", "Ujemny koszt własny sprzedaży"),
}


def named(names: dict[str, Phrase], say: Language) -> dict[str, str]:
    return {key: capital(say.of(phrase)) for key, phrase in names.items()}


def name_in(names: dict[str, Phrase], key: str, say: Language) -> str:
    """What a later version stored under a key unknown here is shown as it is."""
    return say.of(names[key]) if key in names else key.replace("_", " ")


def capital(text: str) -> str:
    return text[:1].upper() + text[1:]


def sentences(*parts: str) -> str:
    """A Polish abbreviation may end a sentence, and then its full stop is not doubled."""
    return " ".join(filter(None, parts)).replace("p.p..", "p.p.")


def level(name: str, say: Language) -> str:
    return say.of(LEVEL_NAMES[name])


def of_level(name: str, say: Language) -> str:
    """After "from" or "to", which take the genitive in Polish."""
    return say(level(name, say), level(name, say).removesuffix("y") + "ego")


def marked_level(name: str, say: Language) -> str:
    return f"{LEVEL_MARKS[name]} {level(name, say)}"


def chance(value: Any, say: Language) -> str:
    return say.percent(value, 2)


def points(change: Any, say: Language) -> str:
    if pd.isna(change):
        return UNKNOWN
    shown = round(float(change) * 100, 2)
    return f"{say.number(shown, 2, signed=shown != 0)}\xa0{say('pp', 'p.p.')}"


def score(value: Any, say: Language) -> str:
    return UNKNOWN if pd.isna(value) else say.number(float(format_threat(value)), 2)


def ratio(variable: str, value: Any, say: Language) -> str:
    """Ratios are held to a range, so one at its end may really be further out."""
    known = RATIOS[variable]
    beyond = "≥\xa0" if value == known.high else "≤\xa0" if known.low and value == known.low else ""
    return beyond + (say.percent(value) if known.is_percentage else say.number(value, 2))


def likelihood(share: float, say: Language) -> str:
    """A share of scenarios, which is never a certainty."""
    if share < 0.01:
        return say("under 1%", "poniżej 1%")
    return say("over 99%", "ponad 99%") if share > 0.99 else say.percent(share, 0)


def money(thousands: Any, say: Language) -> str:
    if pd.isna(thousands):
        return UNKNOWN
    for size, unit in ((1e6, say("bn", "mld")), (1e3, say("m", "mln"))):
        if abs(thousands) >= size:
            return f"{say.number(thousands / size, 1)}\xa0{unit}"
    return f"{say.number(thousands)}\xa0{say('k', 'tys.')}"


def statement_age(period: str, run: Run, say: Language) -> str:
    months = say.number(age_in_months(period, run.moment.day))
    return say(f"{period}, {months}\xa0mo.\xa0old", f"{say.quarter(period)}, sprzed\xa0{months}\xa0mies.")


def moment(time: datetime | None, say: Language) -> str:
    return (
        UNKNOWN if time is None else time.astimezone(UTC).strftime(say("%Y-%m-%d", "%d.%m.%Y") + " %H:%M UTC")
    )


def file_name(stored: str) -> str:
    """Without the folders of the computer that loaded it."""
    return PureWindowsPath(stored).name
