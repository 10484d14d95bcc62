"""The finding on what changed since the run before, and why."""

import pandas as pd

from ews.core.language import Language
from ews.core.quarters import shift_quarter
from ews.findings.change import NOTICEABLE, change_verdict, level_moves
from ews.findings.wording import Finding, chance, joined, points
from ews.reports.facts import Facts


def change_finding(facts: Facts) -> Finding | None:
    say, whole = facts.language, facts.whole
    if facts.previous is None or pd.isna(whole["change"]):
        return None
    since, total, real = say.quarter(facts.previous), whole["change"], whole["like_for_like"]
    old, new = chance(whole["mean_pd"] - total, say), chance(whole["mean_pd"], say)
    text = say("Since {since} the mean PD has fallen from {old} to {new}", since=since, old=old, new=new)
    if total > 0:
        text = say("Since {since} the mean PD has risen from {old} to {new}", since=since, old=old, new=new)
    if old == new:
        text = say("The mean PD is {new}, as in {since}", new=new, since=since)
    year_ago = shift_quarter(facts.quarter, -4)
    if (
        year_ago >= (facts.new_model_from or "")
        and year_ago != facts.previous
        and pd.notna(earlier := facts.trend["mean_pd"].get(year_ago))
    ):
        text += say(" (a year ago: {earlier})", earlier=chance(earlier, say))
    if facts.new_model_from == facts.quarter:
        verdict = say("The last two runs do not compare.")
        return Finding(verdict, joined(f"{text}.", new_model_warning(facts)))
    if pd.isna(real):
        verdict = say("Threat has risen.") if total > 0 else say("Threat has fallen.")
        if abs(total) < NOTICEABLE * (whole["mean_pd"] - total):
            verdict = say("Threat is stable.")
        caveat = say("Companies entering or leaving may have played a part.")
        return Finding(verdict, joined(f"{text}.", caveat))
    causes = say("The same companies were scored both times.")
    if whole["entered"] or whole["left"]:
        rest, turnover = (
            points(total - real - whole["ageing_effect"], say),
            _turnover(int(whole["entered"]), int(whole["left"]), say),
        )
        causes = say(
            "Companies scored both times account for {real}, and {turnover} for {rest}.",
            real=points(real, say),
            turnover=turnover,
            rest=rest,
        )
    return change_verdict(
        whole, joined(f"{text}.", causes, level_moves(whole["rose"], whole["fell"], say)), say
    )


def new_model_warning(facts: Facts) -> str:
    if facts.new_model_from is None:
        return ""
    say = facts.language
    quarter = say.quarter(facts.new_model_from)
    return say(
        "The model or its settings changed in {quarter}, so a move at that point need not "
        "come from the companies.",
        quarter=quarter,
    )


def _turnover(entered: int, left: int, say: Language) -> str:
    parts = (
        say.plural("the {n} that entered", "the {n} that entered", entered) * bool(entered),
        say.plural("the {n} that left", "the {n} that left", left) * bool(left),
    )
    return say(" and ").join(filter(None, parts))
