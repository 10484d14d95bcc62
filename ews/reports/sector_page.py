"""A sector report as one HTML file that needs nothing else and prints on A4."""

from typing import NamedTuple

import pandas as pd

from ews.reports import method, tables
from ews.reports.facts import Facts
from ews.reports.sections import templates
from ews.reports.sector_charts import causes_chart, levels_chart, outlook_chart
from ews.reports.sentences import chance, findings, points, stress_verdict
from ews.reports.tables import Kind, Table, of_companies, of_groups, written
from ews.vocabulary import GROUPINGS

MOST_CLASSES, MOST_MOVERS, MOST_COMPANIES = 10, 5, 12
_RISK = ("companies", "mean_pd", "share_at_risk", "expected_pd_ahead")


class Tile(NamedTuple):
    label: str
    value: str
    detail: str


def as_page(facts: Facts) -> str:
    say = facts.language
    content = {
        "findings": [method.no_figures(facts)],
        "coverage": tables.of_coverage(facts) if facts.reasons else None,
    }
    return (
        templates()
        .get_template("sector.html")
        .render(
            content | (_figures(facts) if facts.has_figures else {}),
            facts=facts,
            say=say,
            language=say.value,
            title=facts.name(facts.scope),
            subtitle=method.subtitle(facts),
            audience=method.audience(facts),
            generated=method.generated_warning(facts),
            method=method.method(facts),
            written=lambda value, kind: written(value, kind, say),
            Kind=Kind,
            bars=_bars,
        )
    )


def _figures(facts: Facts) -> dict[str, object]:
    return {
        "tiles": _tiles(facts),
        "findings": findings(facts),
        "outlook_chart": outlook_chart(facts),
        "levels_chart": levels_chart(facts),
        "causes_chart": causes_chart(facts),
        "ratios": tables.of_ratios(facts) if len(facts.ratios) else None,
        "forecast": [table for table in (tables.of_levels(facts), _outlooks(facts)) if table],
        "riskiest": [table for table in (_classes(facts), _worst_companies(facts)) if table],
        "movers": [table for table in (*_moving_groups(facts), _moving_companies(facts)) if table],
        "stress": _stress(facts),
        "trust": method.trust(facts),
    }


def _tiles(facts: Facts) -> list[Tile]:
    say, whole = facts.language, facts.whole
    change = say("no earlier figure", "brak danych do porównania")
    if facts.previous and pd.notna(whole["change"]):
        change = f"{points(whole['change'], say)} {say('on', 'wobec')} {say.quarter(facts.previous)}"
    withheld = say("withheld", "dane ukryte")
    low, high = (chance(whole[f"mean_pd_ahead_{end}_80"], say) for end in ("lower", "upper"))
    monitored = say.number(whole["companies"] + facts.unscored)
    return [
        Tile(say("Mean PD", "Średnie PD"), chance(whole["mean_pd"], say), change),
        Tile(
            say("High or critical", "Wysoki lub krytyczny"),
            say.percent(whole["share_at_risk"]),
            withheld if pd.isna(whole["at_risk"]) else say.companies(int(whole["at_risk"])),
        ),
        Tile(
            say("Mean PD in a year", "Średnie PD za rok"),
            chance(whole["expected_pd_ahead"], say),
            say(f"80% band {low}–{high}", f"przedział 80%: {low}–{high}"),
        ),
        Tile(
            say("Companies scored", "Ocenione firmy"),
            say.number(whole["companies"]),
            "" if pd.isna(facts.unscored) else say(f"of {monitored} monitored", f"monitorowane: {monitored}"),
        ),
    ]


def _outlooks(facts: Facts) -> Table | None:
    """The parts one step below the scope; for the economy, its sectors and sections."""
    say, depth = facts.language, GROUPINGS.index(facts.scope.grouping)
    if depth + 1 == len(GROUPINGS):
        return None
    grouping = GROUPINGS[depth + 1]
    keys = ("companies", "mean_pd", "expected_pd_ahead", "mean_pd_ahead_lower_80", "mean_pd_ahead_upper_80")
    title = say("The year ahead, part by part", "Prognoza dla poszczególnych części")
    return of_groups(title, facts.parts(grouping), grouping, keys, say, "expected_pd_ahead")


def _floor_note(facts: Facts, shown: int, among: int, least: int) -> str:
    say = facts.language
    count = say(f"{shown} of {among} shown.", f"Pokazano {shown} z {among}.") * (shown < among)
    floor = say(
        f" Groups of under {least} companies are not ranked.", f" Ranking pomija grupy poniżej {least} firm."
    )
    return (count + floor * (least > 1 and not (facts.public and least <= 3))).strip()


def _classes(facts: Facts) -> Table:
    say, (rows, least) = facts.language, facts.ranked("class", "mean_pd")
    shown = rows.head(MOST_CLASSES)
    title = say("PKD classes with the highest mean PD", "Klasy PKD o najwyższym średnim PD")
    return of_groups(
        title, shown, "class", _RISK, say, "mean_pd", _floor_note(facts, len(shown), len(rows), least)
    )


def _worst_companies(facts: Facts) -> Table | None:
    if facts.scored is None:
        return None
    say, keys = facts.language, ("name", "pkd_class", "level", "pd", "pd_ahead", "main_driver")
    title = say("Companies with the highest PD", "Firmy o najwyższym PD")
    return of_companies(title, facts.scored.head(MOST_COMPANIES), keys, say)


def _moving_groups(facts: Facts) -> list[Table]:
    say, grouping = facts.language, facts.movers_grouping
    rows, least = facts.ranked(grouping, "like_for_like", "stayed")
    real, keys = (
        rows["like_for_like"].round(4),
        ("companies", "mean_pd", "like_for_like", "composition", "change"),
    )
    sides = {
        say("Where companies weakened most", "Gdzie kondycja firm pogorszyła się najbardziej"): rows[
            real > 0
        ],
        say("Where they strengthened most", "Gdzie poprawiła się najbardziej"): rows[real < 0].iloc[::-1],
    }
    return [
        of_groups(title, side.head(MOST_MOVERS), grouping, keys, say, "", _floor_note(facts, 0, 0, least))
        for title, side in sides.items()
    ]


def _moving_companies(facts: Facts) -> Table | None:
    if facts.scored is None:
        return None
    say, rows = facts.language, facts.scored[facts.scored["change"].round(4) > 0]
    title = say("Companies whose PD rose most", "Firmy o największym wzroście PD")
    keys = ("name", "pkd_class", "level_before", "level", "pd", "change")
    return of_companies(title, rows.nlargest(MOST_MOVERS, "change"), keys, say, "change")


def _stress(facts: Facts) -> dict[str, object] | None:
    say, stress = facts.language, facts.stress
    if stress is None or pd.isna(stress.figures["pd_after"]):
        return None
    hardest = None
    if stress.companies is not None:
        title = say("Companies whose PD changes most", "Firmy o największej zmianie PD")
        keys = ("name", "pkd_class", "level", "level_after", "pd", "pd_after", "change")
        hardest = of_companies(title, stress.companies.head(2 * MOST_MOVERS), keys, say)
    return {
        "verdict": stress_verdict(facts, stress),
        "summary": tables.of_stress(facts, stress),
        "moves": tables.of_moves(stress, say),
        "companies": hardest,
    }


def _bars(values: list[float]) -> list[int]:
    """Lengths in percent of the longest."""
    sizes = pd.Series(values, dtype=float).abs().fillna(0)
    return (100 * sizes / (sizes.max() or 1)).round().astype(int).tolist()
