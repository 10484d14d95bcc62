"""The verdict on what has changed, and why."""

import pandas as pd

from ews.aggregates.composition import EFFECTS
from ews.aggregates.movement import Movement
from ews.core.language import Language
from ews.core.quarters import shift_quarter
from ews.findings.change import NOTICEABLE, change_verdict, level_moves
from ews.findings.verdict import verdict
from ews.findings.wording import Finding, chance, joined, points
from ews.reports.facts import Facts


def change_finding(facts: Facts) -> Finding | None:
    """The report's verdict, from defaults, levels and the mean PD together."""
    say, moves = facts.language, facts.movement
    of_pd = _of_mean_pd(facts) if facts.has_figures else None
    if moves is None:
        if of_pd is None or of_pd.tone == "worse":
            return of_pd
        # Without the moves, a better mean must not pass for good news.
        withheld = say("It also weighs defaults and levels, which here could reveal a company.")
        return Finding(say("The verdict is withheld."), joined(withheld, of_pd.text))
    if facts.is_rescaled:  # other models move levels, but put nobody into default
        moves = Movement(failed=moves.failed)
    if of_pd is None:  # with no mean to compare, there is a verdict only on bad news
        if not (moves.failed or moves.serious or moves.rose > moves.fell):
            return None
        of_pd = Finding("", say("That is since {since}.", since=facts.since))
    with_counts = not facts.public and (moves.failed > 0 or not facts.is_rescaled)
    return verdict(moves, of_pd, say, with_counts)


def _of_mean_pd(facts: Facts) -> Finding | None:
    say, whole = facts.language, facts.whole
    if pd.isna(whole["change"]):
        return None
    total, real = whole["change"], whole["like_for_like"]
    text = say(
        "Since {since} the mean PD has moved by {total}, to {mean_pd}.",
        since=facts.since,
        total=points(total, say),
        mean_pd=chance(whole["mean_pd"], say),
    )
    year_ago = shift_quarter(facts.quarter, -4)
    if (
        year_ago >= (facts.new_model_from or "")
        and year_ago != facts.previous
        and pd.notna(earlier := facts.trend["mean_pd"].get(year_ago))
    ):
        text = joined(say("A year ago the mean PD was {earlier}.", earlier=chance(earlier, say)), text)
    if facts.is_rescaled:
        return Finding(say("The last two runs do not compare."), joined(text, new_model_warning(facts)))
    if pd.isna(real):
        text = joined(text, say("Companies entering or leaving may have played a part."))
        if abs(total) < NOTICEABLE * (whole["mean_pd"] - total):
            return Finding(say("Threat is stable."), text)
        if total > 0:
            return Finding(say("Threat has risen."), text, "worse")
        return Finding(say("Threat has fallen."), text)
    causes = say("The same companies were scored both times.")
    if whole["entered"] or whole["left"]:
        shown = effects_as_printed(whole)
        causes = say(
            "The companies scored both times account for {real}, and {turnover} for {rest}.",
            real=points(real, say),
            turnover=_turnover(int(whole["entered"]), int(whole["left"]), say),
            rest=points(shown["entry_effect"] + shown["exit_effect"], say),
        )
    # An internal report has the verdict's own counts.
    moves = level_moves(whole["rose"], whole["fell"], say) if facts.public else ""
    return change_verdict(whole, joined(text, causes, moves), say)


def effects_as_printed(group: pd.Series) -> pd.Series:
    """A group's `change` and its parts. Entries and exits take what rounding loses, as on the dashboard."""
    shown = group[["change", *EFFECTS]].astype(float).round(4)
    rest = shown["change"] - shown["like_for_like"] - shown["ageing_effect"]
    if group["left"]:
        shown["exit_effect"] = rest - shown["entry_effect"]
    else:
        shown["entry_effect"] = rest
    return shown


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
