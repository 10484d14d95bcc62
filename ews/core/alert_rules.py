"""The alert rules. Settings, digests, the queue and pages all take them from here."""

from enum import StrEnum
from typing import Self

from ews.core.language import Phrase, phrase


class AlertRule(StrEnum):
    """Most urgent first, which is their order in a digest and in the queue."""

    label: Phrase
    is_adverse: bool

    def __new__(cls, key: str, label: Phrase, is_adverse: bool = True) -> Self:
        rule = str.__new__(cls, key)
        rule._value_, rule.label, rule.is_adverse = key, label, is_adverse
        return rule

    PROCEEDINGS_OPENED = "proceedings_opened", phrase("Proceedings opened")
    SIGNAL = "signal", phrase("Signal")
    LEVEL_RISE = "level_rise", phrase("Level rose")
    LEGAL_SIGN = "legal_sign", phrase("Legal warning sign")
    STOPPED_FILING = "stopped_filing", phrase("Stopped filing")
    GROUP_RISE = "group_rise", phrase("Industry above its threshold")
    FORECAST_RISE = "forecast_rise", phrase("Forecast level rose")
    THREAT_JUMP = "threat_jump", phrase("Threat jumped")
    STATEMENT_OVERDUE = "statement_overdue", phrase("Statement overdue")
    PKD_SWITCH = "pkd_switch", phrase("PKD version changed"), False
    LEVEL_FALL = "level_fall", phrase("Company recovered"), False
    GROUP_FALL = "group_fall", phrase("Industry recovered"), False


RULE_NAMES = {str(rule): rule.label for rule in AlertRule}
