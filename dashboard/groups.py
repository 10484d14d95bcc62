"""What pages say about a group of companies: its name, its change and what caused that."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from dash import html
from scipy.special import betaincinv

from ews.aggregates.population import Cut
from ews.aggregates.scope import ECONOMY, Scope
from ews.core.language import Language
from ews.core.vocabulary import Status
from ews.findings import wording
from ews.findings.change import NOTICEABLE
from ews.findings.coverage import left_out_of_the_mean, proceedings_opened
from ews.findings.wording import Finding
from ews.reports.facts import SMALL_GROUP
from ews.store import browsing, runs
from ews.store.browsing import Selection

from . import parts, words
from .view import PRESENT, View, in_scope

MOST_NAMED = 5


def marked_name(view: View, grouping: str, code: str, companies: int) -> str:
    return view.group_name(grouping, code) + f"\xa0{words.SMALL_MARK}" * bool(companies < SMALL_GROUP)


def small_note(groups: pd.DataFrame, say: Language) -> html.P | None:
    text = say(
        "{small_mark} Fewer than {small_group} companies, so one of them can move the figure.",
        small_mark=words.SMALL_MARK,
        small_group=SMALL_GROUP,
    )
    return html.P(text, className="hint after") if (groups["companies"] < SMALL_GROUP).any() else None


def turnover(group: Any, say: Language) -> str:
    if pd.isna(group.entered) or not (group.entered or group.left):
        return ""
    return f"+{say.number(group.entered)} / −{say.number(group.left)}"


def proceedings_finding(view: View, scope: Scope) -> Finding | None:
    say, population = view.say, view.population
    if Status.IN_PROCEEDINGS not in population.statuses:
        return None
    selection = Selection(
        (Status.IN_PROCEEDINGS,), worsened=True, group=None if scope == ECONOMY else scope.key
    )
    ids, count = view.first_of(selection, MOST_NAMED)
    if not count:
        return None
    named: list[Any] = []
    for company in browsing.rows_among(view.connection, view.run, ids):
        named += [parts.link(company.name, view.link("/company", id=company.company_id)), "; "]
    if count > len(ids):
        everyone = view.link("/watch-list", status=Status.IN_PROCEEDINGS.value, **in_scope(scope))
        named += [parts.link(say("others"), everyone), "; "]
    cut = Cut(scope)
    mean = left_out_of_the_mean(count, len(population.rows(cut)), population.mean_chance(cut), say)
    return Finding(proceedings_opened(count, say), [*named[:-1], f". {mean}"], "worse")


def worsening(groups: pd.DataFrame) -> pd.DataFrame:
    """Those that got noticeably worse, the worst first. Groups too small to trust come last."""
    worse = groups[
        (groups["like_for_like"] >= NOTICEABLE * groups["mean_pd"]) & (groups["like_for_like"].round(4) > 0)
    ]
    return worse.iloc[np.lexsort((-worse["like_for_like"], worse["companies"] < SMALL_GROUP))]


def worst_finding(
    view: View, cut: Cut, groups: pd.DataFrame, grouping: str, href: Callable[[str], str]
) -> Finding | None:
    """Among the `groups` of a cut, if one stands out from it. `href` gives a code's address."""
    threatened = (groups["at_risk"] * groups["companies"]).round()
    if len(groups) < 2 or not (threatened > 0).any():
        return None
    # The lower end of the share's interval, so that a few companies do not decide.
    sure = pd.Series(betaincinv(threatened + 0.5, groups["companies"] - threatened + 0.5, 0.1), groups.index)
    large = (threatened > 0) & (groups["companies"] >= SMALL_GROUP)
    code = sure[large if large.any() else threatened > 0].idxmax()
    say, group = view.say, groups.loc[code]
    figures = ["at_risk", "mean_pd"]
    if (group[figures] <= view.population.groups(cut, "all", None).iloc[0][figures]).all():
        return None
    text = say(
        ": {share} high or critical, and a mean PD of {mean} ({count}).",
        share=say.percent(group["at_risk"], 0),
        mean=wording.chance(group["mean_pd"], say),
        count=say.companies(int(group["companies"])),
    )
    if code in worsening(groups).index:
        text += " " + say(
            "Its companies have also worsened, by {points}.",
            points=wording.points(group["like_for_like"], say),
        )
    name = parts.link(marked_name(view, grouping, code, group["companies"]), href(code))
    return Finding(say("Where to look first."), [name, wording.joined(text)])


def report_menu(view: View, scope: Scope) -> html.Details:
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
        file(label, "html", public, "yes") if public and not view.is_limited else None,
        parts.link(say("With a stress test…"), view.link("/report", **in_scope(scope))),
    ]
    return parts.menu(say("Download report"), entries, "primary right")
