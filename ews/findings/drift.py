"""What is said of the distance between the monitored companies and those a model learned from."""

from ews.core.language import Language, phrase
from ews.models.drift import shift_of

_VERDICTS = (
    phrase("The monitored companies resemble those the model learned from."),
    phrase("The monitored companies differ somewhat from those the model learned from."),
    phrase("The monitored companies differ greatly from those the model learned from."),
)
_READINGS = phrase("○ small"), phrase("◆ moderate"), phrase("▲ large")


def drift_verdict(psi: float, say: Language) -> str:
    return say(_VERDICTS[shift_of(psi)])


def drift_reading(psi: float, say: Language) -> str:
    return say(_READINGS[shift_of(psi)])
