"""What pages, reports and messages call things, in both languages."""

from ews.core.language import Language, Phrase
from ews.core.vocabulary import SIGNS, UNCLASSIFIED
from ews.ratios.catalogue import RATIOS

LEVEL_NAMES = {
    "low": Phrase("low", "niski"),
    "elevated": Phrase("elevated", "podwyższony"),
    "high": Phrase("high", "wysoki"),
    "critical": Phrase("critical", "krytyczny"),
}
SECTOR_NAMES = {
    "production": Phrase("Production", "Produkcja"),
    "trade": Phrase("Trade", "Handel"),
    "services": Phrase("Services", "Usługi"),
    UNCLASSIFIED: Phrase("Unclassified", "Bez klasyfikacji"),
}
GROUPING_NAMES = {
    "all": Phrase("All companies", "Wszystkie firmy"),
    "sector": Phrase("Sector", "Sektor"),
    "section": Phrase("Section", "Sekcja"),
    "division": Phrase("Division", "Dział"),
    "group": Phrase("Group", "Grupa"),
    "class": Phrase("Class", "Klasa"),
}
STATUS_NAMES = {
    "scored": Phrase("scored", "oceniona"),
    "late": Phrase("late", "spóźnione sprawozdanie"),
    "incomplete": Phrase("incomplete", "niepełne dane"),
    "in_proceedings": Phrase("in proceedings", "w postępowaniu"),
    "stopped_filing": Phrase("stopped filing", "przestała raportować"),
    "no_statements": Phrase("no statements", "brak sprawozdań"),
}
EVENT_NAMES = {
    "bankruptcy": Phrase("bankruptcy", "upadłość"),
    "restructuring": Phrase("restructuring", "restrukturyzacja"),
    "liquidation": Phrase("liquidation", "likwidacja"),
}
FILING_NAMES = {
    "f01": Phrase("quarterly, by the F-01 deadlines", "co kwartał, w terminach F-01"),
    "listed": Phrase("quarterly, as a listed company", "co kwartał, jak spółka giełdowa"),
    "half-yearly": Phrase("half-yearly", "co pół roku"),
    "annual": Phrase("once a year", "raz w roku"),
}
_POLISH_SIGNS = {
    "negative_equity": "Zobowiązania przekraczają aktywa",
    "over_indebted": "Zobowiązania przekraczają aktywa od ponad 24 miesięcy",
    "article_233": "Strata przewyższa kapitały zapasowy i rezerwowy oraz połowę zakładowego (art. 233 KSH)",
    "article_397": "Strata przewyższa kapitały zapasowy i rezerwowy oraz 1/3 zakładowego (art. 397 KSH)",
    "overdue_statement": "Sprawozdanie nie wpłynęło w terminie",
    "repeated_loss": "Strata netto w każdym z dwóch ostatnich lat",
    "illiquid": "Zobowiązania krótkoterminowe przekraczają aktywa obrotowe",
}
SIGN_NAMES = {sign: Phrase(english, _POLISH_SIGNS[sign]) for sign, english in SIGNS.items()}
POLISH_RATIOS = {
    "roa": "Zysk netto / aktywa",
    "operating_roa": "Zysk operacyjny / aktywa",
    "debt_cover": "Zysk netto i amortyzacja / zobowiązania",
    "leverage": "Zobowiązania / aktywa",
    "working_capital": "Kapitał obrotowy / aktywa",
    "current_ratio": "Płynność bieżąca",
    "retained_earnings": "Zyski zatrzymane / aktywa",
    "equity_cover": "Kapitał własny / zobowiązania",
    "quick_ratio": "Płynność szybka",
    "cash_ratio": "Środki pieniężne / zobowiązania krótkoterminowe",
    "liquid_assets": "Aktywa obrotowe bez zapasów i należności / aktywa",
    "constant_capital": "Kapitał stały / aktywa",
    "short_leverage": "Zobowiązania krótkoterminowe / aktywa",
    "long_debt": "Dług długoterminowy / aktywa",
    "financial_burden": "Koszty finansowe / aktywa",
    "short_cover": "Zysk operacyjny / zobowiązania krótkoterminowe",
    "cash_flow_cover": "Przepływy operacyjne / zobowiązania",
    "other_result": "Zysk netto minus zysk operacyjny / aktywa",
    "turnover": "Przychody / aktywa",
    "short_turnover": "Przychody / zobowiązania krótkoterminowe",
    "sales_margin": "Zysk ze sprzedaży / przychody",
    "market_cover": "Wartość rynkowa / zobowiązania",
    "market_to_assets": "Wartość rynkowa / aktywa",
    "earnings_yield": "Zysk netto / wartość rynkowa",
}


def ratio_name(variable: str, language: Language) -> str:
    english = RATIOS[variable].label
    return language(english, POLISH_RATIOS.get(variable, english))
