"""A sector report as one HTML file that needs nothing else and prints on A4."""

import re
from dataclasses import replace
from typing import NamedTuple

import pandas as pd

from ews.aggregates.jobs import JOBS
from ews.core.language import Language, phrase
from ews.core.vocabulary import GROUPINGS, VOIVODESHIP
from ews.findings.industries import MAP, colour_of, place_name
from ews.findings.terms import LEVEL_MARKS
from ews.findings.wording import chance, joined, points
from ews.reports import committee, country_tables, method, tables
from ews.reports.change_sentences import new_model_warning
from ews.reports.facts import FEWEST_RANKED, Facts
from ews.reports.sections import templates
from ews.reports.sector_charts import causes_chart, levels_chart, outlook_chart
from ews.reports.sentences import findings
from ews.reports.standing_sentences import news_finding
from ews.reports.stress_sentences import stress_verdict
from ews.reports.tables import Band, Kind, Table, of_companies, of_groups, written
from ews.scoring.twins import once

MOST_CLASSES, MOST_MOVERS, MOST_COMPANIES = 8, 5, 10
# Rows of each list: a committee reads its own whole, unless it is very long.
MOST_FOR_COMMITTEE = 50
_RISK = ("share_at_risk", "expected_pd_ahead")
# Polish typesetting leaves no one-letter word at the end of a line.
_LONE_LETTER = re.compile(r"(?<!\S)([aiouwzAIOUWZ]) ")
_PLURALS = {
    "section": phrase("PKD sections"),
    "division": phrase("PKD divisions"),
    "group": phrase("PKD groups"),
    "class": phrase("PKD classes"),
}


class Tile(NamedTuple):
    """A headline figure with its label, and a line of detail under it."""

    label: str
    value: str
    detail: str


def as_page(facts: Facts) -> str:
    """A sector report as HTML."""
    say = facts.language
    news = news_finding(facts)
    most = MOST_FOR_COMMITTEE if facts.is_for_committee else MOST_COMPANIES
    lists = committee.lists(facts, most, MOST_COMPANIES).values()
    content = {
        "news": news,
        "findings": [finding for finding in findings(facts) if finding != news],
        "tiles": _tiles(facts),
        # A committee is also told that a list is empty.
        "lists": [table for table in lists if table or facts.is_for_committee],
        "loss": committee.of_loss(facts),
        "country": [] if facts.is_for_committee else country_tables.tables_of(facts, MOST_CLASSES),
        "coverage": tables.of_coverage(facts) if facts.reasons or facts.carried else None,
    }
    return (
        templates()
        .get_template("sector.html")
        .render(
            content | (_figures(facts) if facts.has_figures else {}),
            facts=facts,
            say=say,
            language=say.value,
            title=facts.title,
            subtitle=method.subtitle(facts),
            audience=method.audience(facts),
            generated=method.generated_warning(facts),
            few_filings=method.filings_warning(facts),
            stale=method.staleness_warning(facts),
            method=method.method(facts),
            written=lambda value, kind: written(value, kind, say),
            Kind=Kind,
            marks=LEVEL_MARKS,
            bars=_bars,
            typeset=lambda text: _LONE_LETTER.sub("\\1\xa0", text) if say == Language.PL else text,
        )
    )


def _figures(facts: Facts) -> dict[str, object]:
    """The charts and tables of a report that has figures, by their names in the template."""
    always: dict[str, object] = {"stress": _stress(facts), "trust": method.trust(facts)}
    if facts.is_for_committee:
        return always | dict.fromkeys(("outlook_chart", "riskiest", "places", "movers"))
    causes = causes_chart(facts)
    return always | {
        "new_model": new_model_warning(facts),
        "outlook_chart": outlook_chart(facts),
        "levels_chart": levels_chart(facts, alone=causes is None),
        "causes_chart": causes,
        "ratios": tables.of_ratios(facts) if len(facts.ratios) else None,
        "forecast": [table for table in (_outlooks(facts), tables.of_levels(facts)) if table],
        "riskiest": [table for table in (*_rankings(facts), _worst_companies(facts)) if table],
        "places": _places(facts),
        "movers": [table for table in (*_moving_groups(facts), _moving_companies(facts)) if table],
    }


def _tiles(facts: Facts) -> list[Tile]:
    """The headline figures: of money for a committee, and otherwise of threat."""
    if facts.is_for_committee and facts.loss is not None:
        return _money_tiles(facts, facts.loss)
    return _threat_tiles(facts) if facts.has_figures else []


def _money_tiles(facts: Facts, loss: pd.Series) -> list[Tile]:
    """The tiles of all exposure, of that which has failed or is at risk, and of the expected loss."""
    say, companies, failed = facts.language, facts.companies, facts.failed
    assert companies is not None and failed is not None
    groups = {
        say("Exposure"): companies,
        say("In default or proceedings"): failed,
        say("Others at risk"): committee.at_risk(companies),
    }
    tiles = [
        Tile(label, facts.money(rows["exposure"].sum()), say.companies(len(once(rows))))
        for label, rows in groups.items()
    ]
    before = say(
        "{loss} with the assessments of {since}", loss=facts.money(loss["before"]), since=facts.since
    )
    now = facts.money(companies["expected_loss"].sum(min_count=1))
    return [*tiles, Tile(say("Expected loss"), now, before if loss["before"] else say("no earlier figure"))]


def _threat_tiles(facts: Facts) -> list[Tile]:
    """The tiles of the mean PD, the share at risk, the forecast and the number of scored companies."""
    say, whole = facts.language, facts.whole
    change = say("no earlier figure")
    if pd.notna(whole["change"]):
        change = say("{step} since {since}", step=points(whole["change"], say), since=facts.since)
    withheld = say("withheld")
    low, high = (chance(whole[f"mean_pd_ahead_{end}_80"], say) for end in ("lower", "upper"))
    monitored = say.number(whole["companies"] + facts.unscored)
    return [
        Tile(say("Mean PD"), chance(whole["mean_pd"], say), change),
        Tile(
            say("High or critical"),
            say.percent(whole["share_at_risk"]),
            withheld if pd.isna(whole["at_risk"]) else say.companies(int(whole["at_risk"])),
        ),
        Tile(
            say("Mean PD a year ahead"),
            chance(whole["expected_pd_ahead"], say),
            say("80% band {low}–{high}", low=low, high=high),
        ),
        Tile(
            say("Companies with a score"),
            say.number(whole["companies"]),
            "" if pd.isna(facts.unscored) else say("of {monitored} monitored", monitored=monitored),
        ),
    ]


def _outlooks(facts: Facts) -> Table | None:
    """The table of forecasts for the scope and its parts one step down; for the economy, the sectors."""
    say, depth = facts.language, GROUPINGS.index(facts.scope.grouping)
    grouping = GROUPINGS[min(depth + 1, len(GROUPINGS) - 1)]
    total = facts.groups.loc[[facts.scope.key]].assign(name=say("Total"))
    rows = pd.concat([facts.parts(grouping), total], ignore_index=True).dropna(subset="expected_pd_ahead")
    title = say("Mean PD a year ahead")
    note = say("The bar is the 80% band, the dot the forecast, and the line today's figure.")
    table = of_groups(title, rows, grouping, ("companies", "mean_pd", "expected_pd_ahead"), say, "", note)
    ends = rows[["mean_pd", "mean_pd_ahead_lower_80", "expected_pd_ahead", "mean_pd_ahead_upper_80"]]
    return replace(table, bands=[Band(*row) for row in ends.to_numpy()])


def _floor_note(facts: Facts, least: int) -> str:
    """The note that groups of under `least` companies are not ranked; empty if that leaves none out."""
    if least <= (FEWEST_RANKED if facts.public else 1):
        return ""
    return facts.language.plural(
        "Groups of under {n} company are not ranked.", "Groups of under {n} companies are not ranked.", least
    )


def _ranking(facts: Facts, grouping: str, most: int) -> Table:
    """The table of a grouping's `most` riskiest groups, by adjusted PD."""
    say, (rows, least) = facts.language, facts.ranked(grouping, "adjusted_pd")
    title = say("{groups} with the highest adjusted PD", groups=say(_PLURALS[grouping]))
    covered, whole, reach = rows["companies"].sum(), facts.whole["companies"], ""
    if covered < whole:
        reach = say(
            "The whole ranking covers {covered} of {whole} companies.",
            covered=say.number(covered),
            whole=say.number(whole),
        )
    return tables.of_ranking(
        title, rows.head(most), grouping, _RISK, say, joined(reach, _floor_note(facts, least))
    )


def _places(facts: Facts) -> dict[str, object] | None:
    """The map of voivodeships, and the table behind it."""
    if facts.voivodeships is None:
        return None
    say, known = facts.language, facts.voivodeships.reindex(MAP)
    tiles = [
        (
            Tile(place_name(row.Index, say), chance(row.adjusted_pd, say), say.companies(count)),
            colour_of(row.adjusted_pd, facts.settings),
        )
        for row, count in zip(known.itertuples(), known["companies"].fillna(0), strict=True)
    ]
    note = say("Companies at risk are at a high or critical level, in default or in proceedings.")
    table = tables.of_ranking(
        say("Voivodeships"), tables.of_voivodeships(facts), VOIVODESHIP, JOBS, say, note
    )
    return {"tiles": tiles, "table": replace(table, bar="")}


def _rankings(facts: Facts) -> list[Table]:
    """The tables of the riskiest groups.

    Where classes are too small to tell much, a broader ranking comes first.
    """
    broader = facts.telling_grouping
    first = [_ranking(facts, broader, MOST_MOVERS)] if broader and broader != "class" else []
    return [*first, _ranking(facts, "class", MOST_CLASSES)]


def _worst_companies(facts: Facts) -> Table | None:
    """The table of the companies with the highest PD. None in a public report."""
    if facts.scored is None:
        return None
    say, keys = facts.language, ("name", "pkd_class", "standing", "pd", "pd_ahead", "main_driver")
    title = say("Companies with the highest PD")
    return of_companies(title, facts.scored.nlargest(MOST_COMPANIES, "pd"), keys, facts)


def _moving_groups(facts: Facts) -> list[Table]:
    """The tables of the groups whose companies weakened most, and strengthened most."""
    say, grouping = facts.language, facts.movers_grouping
    rows, least = facts.ranked(grouping, "like_for_like", "stayed")
    real = rows["like_for_like"].round(4)
    keys = ("companies", "mean_pd", "like_for_like", "composition", "change")
    sides = {
        say("Where companies weakened most"): rows[real > 0],
        say("Where they strengthened most"): rows[real < 0].iloc[::-1],
    }
    return [
        of_groups(title, side.head(MOST_MOVERS), grouping, keys, say, "", _floor_note(facts, least))
        for title, side in sides.items()
    ]


def _moving_companies(facts: Facts) -> Table | None:
    """The table of the companies whose PD rose most. None in a public report."""
    if facts.scored is None:
        return None
    say, rows = facts.language, facts.scored[facts.scored["change"].round(4) > 0]
    title = say("Companies whose PD rose most")
    keys = ("name", "pkd_class", "standing_before", "standing", "pd", "change")
    return of_companies(title, rows.nlargest(MOST_MOVERS, "change"), keys, facts, "change")


def _stress(facts: Facts) -> dict[str, object] | None:
    """The stress test's verdict and tables for the template. None if there is none to show."""
    say, stress = facts.language, facts.stress
    if stress is None or pd.isna(stress.figures["pd_after"]):
        return None
    hardest = None
    if stress.companies is not None:
        title = say("Companies whose PD changes most")
        keys = ("name", "pkd_class", "standing", "level_after", "pd", "pd_after", "change")
        hardest = of_companies(title, stress.companies.head(2 * MOST_MOVERS), keys, facts)
    return {
        "verdict": stress_verdict(facts, stress),
        "summary": tables.of_stress(facts, stress),
        "moves": tables.of_moves(stress, say),
        "companies": hardest,
    }


def _bars(values: list[float]) -> list[int]:
    """The lengths of a column's bars, in percent of the longest."""
    sizes = pd.Series(values, dtype=float).abs().fillna(0)
    return (100 * sizes / (sizes.max() or 1)).round().astype(int).tolist()
