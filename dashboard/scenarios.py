"""A scenario as the address holds it, and the form that changes it."""

from typing import Any

from dash import html

from ews.core.errors import EwsError
from ews.core.language import Language, Phrase
from ews.pipeline.scenario import Scenario

from . import parts
from .view import View

# The label, and the range that a Scenario takes.
FIELDS = {
    "revenue": (Phrase("Revenue, %", "Przychody, %"), -100, 500),
    "margin": (Phrase("Operating margin, points", "Marża operacyjna, p.p."), -100, 100),
    "debt": (Phrase("Liabilities, %", "Zobowiązania, %"), -100, 500),
}
EXAMPLES: dict[Phrase, dict[str, int]] = {
    Phrase("Revenue −15%", "Przychody −15%"): {"revenue": -15},
    Phrase("Margin −5 points", "Marża −5 p.p."): {"margin": -5},
    Phrase("Liabilities +25%", "Zobowiązania +25%"): {"debt": 25},
    Phrase("Recession", "Recesja"): {"revenue": -20, "margin": -3, "debt": 10},
    Phrase("Recovery", "Ożywienie"): {"revenue": 10, "margin": 2, "debt": -10},
}


def scenario_of(view: View) -> Scenario:
    revenue, margin, debt = (_number(view, name) for name in FIELDS)
    return Scenario(revenue=revenue / 100, margin_points=margin, debt=debt / 100)


def _number(view: View, name: str) -> float:
    label, low, high = FIELDS[name]
    text = view.query.get(name, "").replace(",", ".").replace("−", "-").strip(" %")
    try:
        if low <= (value := float(text or 0)) <= high:
            return value
    except ValueError:
        pass
    advice = view.say(f"give a number from {low} to {high}.", f"podaj liczbę od {low} do {high}.")
    raise EwsError(f"{view.say.of(label)}: {advice}")


def described(scenario: Scenario, say: Language) -> str:
    changes = (
        (say("revenue", "przychody"), scenario.revenue * 100, "%"),
        (say("margin", "marża"), scenario.margin_points, say("\xa0pp", "\xa0p.p.")),
        (say("liabilities", "zobowiązania"), scenario.debt * 100, "%"),
    )
    return ", ".join(
        f"{name} {say.number(value, int(round(value, 1) % 1 > 0), signed=True)}{unit}"
        for name, value, unit in changes
        if value
    )


def fields(view: View) -> list[Any]:
    return [
        parts.field(view.say.of(label), name, view.query.get(name, ""), "0")
        for name, (label, *_) in FIELDS.items()
    ]


def examples(view: View) -> html.Div:
    asked, none = {name: view.query[name] for name in FIELDS if name in view.query}, dict.fromkeys(FIELDS)
    links = [
        parts.link(
            view.say.of(label),
            view.changed(**(none | values)),
            current=asked == {name: str(value) for name, value in values.items()},
        )
        for label, values in EXAMPLES.items()
    ]
    clear = parts.link(view.say("Clear", "Wyczyść"), view.changed(**none)) if asked else None
    return html.Div([*links, clear], className="chips")
