"""What pages say about a group of companies: its name, its change and what caused that."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from ews.aggregates.population import Cut
from ews.aggregates.scope import Scope
from ews.core.language import Language
from ews.core.vocabulary import UNCLASSIFIED, Status
from ews.core.voivodeships import VOIVODESHIPS
from ews.findings import industries, wording
from ews.findings.change import NOTICEABLE
from ews.findings.coverage import left_out_of_the_mean, proceedings_opened
from ews.findings.wording import Finding
from ews.reports.facts import SMALL_GROUP
from ews.scoring.twins import once
from ews.store.database import AnyRow
from ews.store.published import browsing
from ews.store.running import runs

from ..context.view import PRESENT, View, in_scope, selection_in
from ..widgets import parts, words

MOST_NAMED = 5


def marked_name(view: View, grouping: str, code: str, companies: int) -> str:
    """A group's name, with a mark if it has too few companies to trust."""
    name = view.group_name(grouping, code)
    return f"{name}\xa0{words.SMALL_MARK}" if companies < SMALL_GROUP else name


def small_note(groups: pd.DataFrame, say: Language) -> html.P | None:
    """The footnote to the mark of small groups, if any of these is one."""
    text = say(
        "{small_mark} Fewer than {small_group} companies, so one of them can move the figure.",
        small_mark=words.SMALL_MARK,
        small_group=SMALL_GROUP,
    )
    return html.P(text, className="hint after") if (groups["companies"] < SMALL_GROUP).any() else None


def turnover(group: Any, say: Language) -> str:
    """How many companies entered and left a group, like "+3 / -1". Empty if none did."""
    if pd.isna(group.entered) or not (group.entered or group.left):
        return ""
    return f"+{say.number(group.entered)} / −{say.number(group.left)}"


def proceedings_finding(view: View, scope: Scope) -> Finding | None:
    """The group's companies that have entered proceedings since the comparison, the first few by name."""
    say, population = view.say, view.population
    if Status.IN_PROCEEDINGS not in population.statuses:
        return None
    selection = selection_in(scope, statuses=(Status.IN_PROCEEDINGS,), worsened=True)
    ids, count = view.first_of(selection, MOST_NAMED)
    if not count:
        return None
    named: list[Any] = []
    for company in browsing.rows_among(view.connection, view.run, ids):
        named += [parts.link(company.name, view.link("/company", id=company.company_id)), "; "]
    if count > len(ids):
        everyone = view.link("/watch-list", status=Status.IN_PROCEEDINGS.value, **in_scope(scope))
        named += [parts.link(say("others"), everyone), "; "]
    if count > 1:  # several ids may be one company
        every_id, _ = view.first_of(selection, count)
        count = len(once(browsing.companies_among(view.connection, view.run, every_id)))
    cut = Cut(scope)
    mean = left_out_of_the_mean(count, len(population.rows(cut)), population.mean_chance(cut), say)
    return Finding(proceedings_opened(count, say), [*named[:-1], f". {mean}"], "worse")


def worsening(groups: pd.DataFrame) -> pd.DataFrame:
    """The groups that got noticeably worse, the worst first. Those too small to trust come last."""
    worse = groups[
        (groups["like_for_like"] >= NOTICEABLE * groups["mean_pd"]) & (groups["like_for_like"].round(4) > 0)
    ]
    return worse.iloc[np.lexsort((-worse["like_for_like"], worse["companies"] < SMALL_GROUP))]


def main_companies(view: View, groups: pd.DataFrame) -> dict[str, AnyRow]:
    """By code, the company that has most of a group's danger, where one has."""
    rows = groups.loc[groups["main_company"] >= 0, "main_company"].astype(int)
    if rows.empty:
        return {}
    ids = view.population.ids_at(rows.to_numpy())
    found = {row.company_id: row for row in browsing.rows_among(view.connection, view.run, ids)}
    return {code: found[each] for code, each in zip(rows.index, ids, strict=True) if each in found}


def with_main_company(view: View, name: Any, company: AnyRow | None) -> Any:
    """A group's name, over a link to the company that has most of its danger, if one has."""
    if company is None:
        return name
    mostly = industries.mostly(company.name, view.say)
    return parts.two_lines(name, parts.link(mostly, view.link("/company", id=company.company_id), "mostly"))


def main_company_finding(view: View, group: pd.Series, name: str) -> Finding | None:
    """A finding if most of a group's danger is one company's, with a link to that company."""
    company = main_companies(view, group.to_frame().T).get(group.name)
    if company is None:
        return None
    found = industries.main_company_finding(group, company.name, name, view.say)
    opened = parts.link(view.say("Open the company →"), view.link("/company", id=company.company_id))
    return found._replace(text=[found.text, " ", opened])


def worst_findings(
    view: View, whole: pd.Series, groups: pd.DataFrame, grouping: str, href: Callable[[str], str]
) -> list[Finding | None]:
    """Where to look first among the `groups` of a `whole`. `href` gives a code's address.

    Where most of the first group's danger is one company's, that is named, and then the next industry.
    """
    is_above = (groups["mean_pd"] > whole["mean_pd"]) | (groups["at_risk"] > whole["at_risk"])
    ranked = groups[is_above & (groups["at_risk"] > 0)].sort_values(
        "adjusted_pd", ascending=False, kind="stable"
    )
    if len(groups) < 2 or ranked.empty:
        return []
    first, shared = ranked.iloc[0], ranked[ranked["main_company"] < 0]
    found = [main_company_finding(view, first, view.group_name(grouping, first.name))]
    if len(shared):
        group = shared.iloc[0]
        name = parts.link(marked_name(view, grouping, group.name, group["companies"]), href(group.name))
        found.append(Finding(view.say("Where to look first."), [name, _figures(group, whole, view.say)]))
    return found


def _figures(group: pd.Series, whole: pd.Series, say: Language) -> str:
    """What follows a group's name in "Where to look first": its figures, and any doubt about them."""
    text = say(
        ": {figures}; {share} high or critical.",
        figures=industries.adjusted_and_mean(group, say),
        share=say.percent(group["at_risk"], 0),
    )
    worsened = ""
    if len(worsening(group.to_frame().T)):
        points = wording.points(group["like_for_like"], say)
        worsened = say("Its companies have also worsened, by {points}.", points=points)
    return wording.joined(text, industries.doubt(group, whole["mean_pd"], say), worsened)


def jobs_finding(view: View, cut: Cut) -> Finding | None:
    """How many jobs are at risk in a cut of the companies."""
    return industries.jobs_finding(view.population.jobs(cut, "all", ["all"]).iloc[0], view.say)


def voivodeship_picker(view: View) -> html.Details | None:
    """The menu that narrows a page to a voivodeship. None while no company has one."""
    say, chosen = view.say, view.scope.voivodeship
    if not (chosen or view.population.has_voivodeships):
        return None
    names = {code: industries.place_name(code, say) for code in (*VOIVODESHIPS, UNCLASSIFIED)}
    return parts.picker(view, say("Voivodeship"), "voivodeship", {"": say("All"), **names}, chosen)


def report_menu(view: View, scope: Scope) -> html.Details:
    """The menu that downloads a report on this group."""
    say, quarter = view.say, PRESENT if view.is_present else view.quarter

    def file(label: str, kind: str, of: str = quarter, public: str = "") -> html.A:
        return parts.link(
            label, view.link(f"/download/report.{kind}", quarter=of, public=public, **in_scope(scope))
        )

    # What is published should be of a quarter: the figures of two days could be subtracted.
    public = runs.default_quarter(view.published) if view.is_present else quarter
    label = f"{say('Public page, naming no company')} ({say.quarter(public)})" if public else ""

    entries = [
        file(say("Page to print (HTML)"), "html"),
        file(say("Workbook (Excel)"), "xlsx"),
        file(label, "html", public, "yes") if public and not (view.is_limited or scope.voivodeship) else None,
        parts.link(say("With a stress test…"), view.link("/report", **in_scope(scope))),
    ]
    return parts.menu(say("Download report"), entries, "primary right")
