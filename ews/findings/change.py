"""The verdicts on a group's change and forecast."""

import pandas as pd

from ews.core.language import Language
from ews.findings.wording import Finding, in_companies, joined, points

# A mean PD that moves by less than this part of itself is called stable.
NOTICEABLE = 0.03


def change_verdict(group: pd.Series, text: str, say: Language, weighted: bool = False) -> Finding:
    """Tells real worsening from a change of members. With `weighted`, shifts in weight count as that too."""
    total, real = group["change"] - group["ageing_effect"], group["like_for_like"]
    floor = NOTICEABLE * (group["mean_pd"] - group["change"])
    if round(group["ageing_effect"], 4):
        aged = say(
            "The age of the statements accounts for {points}.", points=points(group["ageing_effect"], say)
        )
        text = joined(text, aged)
    if real >= floor:
        verdict = say("Companies have weakened.")
        if total > 2 * real:
            verdict = say("Companies have weakened, but less than the mean suggests.")
        elif total < floor and not weighted:
            verdict = say("Companies have weakened, though entries and exits hide it.")
        return Finding(verdict, text, "worse")
    if real <= -floor:
        verdict = say("Companies have strengthened.")
        if total < 2 * real:
            verdict = say("Companies have strengthened, but less than the mean suggests.")
        elif total > -floor and not weighted:
            verdict = say("Companies have strengthened, though entries and exits hide it.")
        return Finding(verdict, text, "better")
    if abs(total) < floor or 1.5 * abs(real) >= abs(total - real):
        return Finding(say("Threat is broadly stable."), text)
    if weighted:
        return Finding(say("Shifts in the mix explain the change."), text)
    if total > 0:
        return Finding(say("The rise in threat comes mainly from who is counted."), text)
    return Finding(say("The fall in threat comes mainly from who is counted."), text)


def forecast_verdict(now: float, low: float, high: float, text: str, say: Language) -> Finding:
    """A turn is called only when today's mean lies outside the band from `low` to `high`."""
    if now < low:
        return Finding(say("Threat is expected to rise."), text, "worse")
    if now > high:
        return Finding(say("Threat may fall among the companies that survive."), text)
    return Finding(say("The forecast shows no clear turn."), text)


def level_moves(rose: float, fell: float, say: Language) -> str:
    if pd.isna(rose):
        return ""
    some = in_companies(rose or fell, say)
    if rose and fell:
        return say("The level rose for {some} and fell for {fell}.", some=some, fell=say.number(fell))
    if rose:
        return say("The level rose for {some}.", some=some)
    if fell:
        return say("The level fell for {some}.", some=some)
    return say("No company's level changed.")
