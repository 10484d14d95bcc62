"""What pages, reports and messages call things."""

from ews.core.language import Language, phrase, phrase_within
from ews.core.vocabulary import UNCLASSIFIED
from ews.ratios.catalogue import RATIOS

LEVEL_NAMES = {
    "low": phrase("low"),
    "elevated": phrase("elevated"),
    "high": phrase("high"),
    "critical": phrase("critical"),
}
LEVELS_AFTER_FROM_OR_TO = {
    "low": phrase_within("genitive", "low"),
    "elevated": phrase_within("genitive", "elevated"),
    "high": phrase_within("genitive", "high"),
    "critical": phrase_within("genitive", "critical"),
}
SECTOR_NAMES = {
    "production": phrase("Production"),
    "trade": phrase("Trade"),
    "services": phrase("Services"),
    UNCLASSIFIED: phrase("Unclassified"),
}
GROUPING_NAMES = {
    "all": phrase("All companies"),
    "sector": phrase("Sector"),
    "section": phrase("Section"),
    "division": phrase("Division"),
    "group": phrase("Group"),
    "class": phrase("Class"),
}
STATUS_NAMES = {
    "scored": phrase("scored"),
    "late": phrase("late"),
    "incomplete": phrase("incomplete"),
    "in_proceedings": phrase("in proceedings"),
    "stopped_filing": phrase("stopped filing"),
    "no_statements": phrase("no statements"),
}
EVENT_NAMES = {
    "bankruptcy": phrase("bankruptcy"),
    "restructuring": phrase("restructuring"),
    "liquidation": phrase("liquidation"),
}
FILING_NAMES = {
    "f01": phrase("quarterly, by the F-01 deadlines"),
    "listed": phrase("quarterly, as a listed company"),
    "half-yearly": phrase("half-yearly"),
    "annual": phrase("once a year"),
}


def ratio_name(variable: str, say: Language) -> str:
    return say(RATIOS[variable].label)
