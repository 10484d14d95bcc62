"""The finding on what changed since the run before, and why."""

import pandas as pd

from ews.core.language import Language
from ews.core.quarters import shift_quarter
from ews.findings.wording import Finding, chance, joined, level_moves, of_firms, points
from ews.reports.facts import Facts

# A mean PD that moves by less than this part of itself is called stable.
NOTICEABLE = 0.03


def change_finding(facts: Facts) -> Finding | None:
    say, whole = facts.language, facts.whole
    if facts.previous is None or pd.isna(whole["change"]):
        return None
    since, total, real = say.quarter(facts.previous), whole["change"], whole["like_for_like"]
    floor = NOTICEABLE * (whole["mean_pd"] - total)
    old, new = chance(whole["mean_pd"] - total, say), chance(whole["mean_pd"], say)
    text = say(
        f"Since {since} the mean PD has {'risen' if total > 0 else 'fallen'} from {old} to {new}",
        f"Od {since} średnie PD {'wzrosło' if total > 0 else 'spadło'} z {old} do {new}",
    )
    if old == new:
        text = say(f"The mean PD is {new}, as in {since}", f"Średnie PD wynosi {new}, tak jak w {since}")
    year_ago = shift_quarter(facts.quarter, -4)
    if (
        year_ago >= (facts.new_model_from or "")
        and year_ago != facts.previous
        and pd.notna(earlier := facts.trend["mean_pd"].get(year_ago))
    ):
        text += say(f" (a year ago: {chance(earlier, say)})", f" (rok temu: {chance(earlier, say)})")
    if facts.new_model_from == facts.quarter:
        verdict = say("The last two runs do not compare.", "Dwa ostatnie wyniki nie są porównywalne.")
        return Finding(verdict, joined(f"{text}.", new_model_warning(facts)))
    if pd.isna(real):
        side = 0 if abs(total) < floor else 1 if total > 0 else 2
        verdict = say(
            f"Threat {('is stable', 'has risen', 'has fallen')[side]}.",
            f"Zagrożenie {('jest stabilne', 'wzrosło', 'spadło')[side]}.",
        )
        caveat = say(
            "Companies entering or leaving may have played a part.",
            "Na wynik mogła wpłynąć zmiana składu grupy.",
        )
        return Finding(verdict, joined(f"{text}.", caveat))
    causes = say("The same companies were scored both times.", "Skład grupy się nie zmienił.")
    if whole["entered"] or whole["left"]:
        rest, turnover = points(total - real, say), _turnover(int(whole["entered"]), int(whole["left"]), say)
        causes = say(
            f"Companies scored both times account for {points(real, say)}, and {turnover} for {rest}.",
            f"Na firmy ocenione w obu kwartałach przypada {points(real, say)}, a na {turnover} {rest}.",
        )
    return Finding(
        _change_verdict(total, real, floor, say), joined(f"{text}.", causes, level_moves(whole, say))
    )


def new_model_warning(facts: Facts) -> str:
    if facts.new_model_from is None:
        return ""
    say = facts.language
    quarter = say.quarter(facts.new_model_from)
    return say(
        f"The model or its settings changed in {quarter}, so a move at that point need not come from the "
        "companies.",
        f"W {quarter} zmieniono model lub jego ustawienia, więc różnica w tym kwartale nie musi wynikać z "
        "kondycji firm.",
    )


def _turnover(entered: int, left: int, say: Language) -> str:
    parts = (
        say(f"the {say.number(entered)} that entered", f"wejście {of_firms(entered)}") * bool(entered),
        say(f"the {say.number(left)} that left", f"ubytek {of_firms(left)}") * bool(left),
    )
    return say(" and ", " i ").join(filter(None, parts))


def _change_verdict(total: float, real: float, floor: float, say: Language) -> str:
    if real >= floor:
        if total < floor:
            return say(
                "Companies have weakened, though entries and exits hide it.",
                "Kondycja firm się pogorszyła, choć maskuje to zmiana składu.",
            )
        if total > 2 * real:
            return say(
                "Companies have weakened, but less than the mean suggests.",
                "Kondycja firm się pogorszyła, ale mniej, niż sugeruje średnia.",
            )
        return say("Companies have weakened.", "Kondycja firm się pogorszyła.")
    if real <= -floor:
        if total > -floor:
            return say(
                "Companies have strengthened, though entries and exits hide it.",
                "Kondycja firm się poprawiła, choć maskuje to zmiana składu.",
            )
        if total < 2 * real:
            return say(
                "Companies have strengthened, but less than the mean suggests.",
                "Kondycja firm się poprawiła, ale mniej, niż sugeruje średnia.",
            )
        return say("Companies have strengthened.", "Kondycja firm się poprawiła.")
    if abs(total) < floor or 1.5 * abs(real) >= abs(total - real):
        return say("Threat is broadly stable.", "Zagrożenie jest zasadniczo stabilne.")
    return say(
        f"The {'rise' if total > 0 else 'fall'} in threat comes mainly from who is counted.",
        f"{'Wzrost' if total > 0 else 'Spadek'} zagrożenia wynika głównie ze zmiany składu grupy.",
    )
