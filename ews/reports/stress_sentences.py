"""The finding of a stress test."""

import pandas as pd

from ews.aggregates.scope import ECONOMY
from ews.core.language import Language
from ews.findings.wording import Finding, chance, joined, level_moves, of_firms
from ews.reports.facts import Facts, Stress
from ews.scoring.stress import Scenario


def scenario_in_words(scenario: Scenario, say: Language) -> str:
    def size(value: float) -> str:
        return say.number(abs(value), 2).rstrip("0").rstrip(".,")

    changes = (
        (scenario.revenue * 100, "revenue", "przychodów", "%"),
        (scenario.margin_points, "operating margin", "marży operacyjnej", say("\xa0pp", "\xa0p.p.")),
        (scenario.debt * 100, "liabilities", "zobowiązań", "%"),
    )
    return ", ".join(
        say(
            f"{english} {'up' if value > 0 else 'down'} {size(value)}{unit}",
            f"{'wzrost' if value > 0 else 'spadek'} {polish} o {size(value)}{unit}",
        )
        for value, english, polish, unit in changes
        if value
    )


def stress_verdict(facts: Facts, stress: Stress) -> str:
    say, words = facts.language, scenario_in_words(stress.scenario, facts.language)
    if stress.target not in (facts.scope, ECONOMY):
        words += say(f" in {facts.name(stress.target)}", f" w branży {facts.name(stress.target)}")
    return joined(say(f"Scenario: {words}.", f"Scenariusz: {words}."))


def stress_finding(facts: Facts) -> Finding | None:
    if (stress := facts.stress) is None:
        return None
    say, figures = facts.language, stress.figures
    if pd.isna(figures["pd_after"]):
        withheld = say(
            "The result is withheld, because it could reveal a company.",
            "Wynik ukryto, ponieważ mógłby ujawnić dane pojedynczej firmy.",
        )
        return Finding(stress_verdict(facts, stress), withheld)
    before, after, count = (
        chance(figures["pd_before"], say),
        chance(figures["pd_after"], say),
        int(figures["companies"]),
    )
    text = say(
        f"For the {say.companies(count)} stressed, the mean PD would go from {before} to {after}.",
        f"Dla {of_firms(count)} średnie PD zmieniłoby się z {before} na {after}.",
    )
    risky = ""
    if pd.notna(figures["at_risk_after"]):
        old, new = say.number(figures["at_risk_before"]), say.number(figures["at_risk_after"])
        risky = say(
            "The number at a high or critical level "
            + (f"would stay at {old}." if old == new else f"would go from {old} to {new}."),
            "Liczba firm o poziomie wysokim lub krytycznym "
            + (f"nadal wynosiłaby {old}." if old == new else f"zmieniłaby się z {old} na {new}."),
        )
    return Finding(
        stress_verdict(facts, stress), joined(text, level_moves(figures, say, supposed=True), risky)
    )
