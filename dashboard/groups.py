"""What pages say about a group of companies: its name, its change and what caused that."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
from dash import html

from ews.aggregates.scope import ECONOMY, Scope
from ews.core.language import Language
from ews.core.vocabulary import Status
from ews.findings.coverage import left_out_of_the_mean, proceedings_opened
from ews.reports.facts import SMALL_GROUP
from ews.store import browsing, runs
from ews.store.browsing import Selection

from . import parts, words
from .parts import Finding
from .population import Cut
from .view import View, in_scope

# A mean pd that moves by less than this part of itself is called stable, as in the reports.
NOTICEABLE = 0.03
MOST_NAMED = 5


def marked_name(view: View, grouping: str, code: str, companies: int) -> str:
    return view.group_name(grouping, code) + f"\xa0{words.SMALL_MARK}" * bool(companies < SMALL_GROUP)


def small_note(groups: pd.DataFrame, say: Language) -> html.P | None:
    text = say(
        f"{words.SMALL_MARK} Fewer than {SMALL_GROUP} companies, so one of them can move the figure.",
        f"{words.SMALL_MARK} Mniej niż {SMALL_GROUP} firm, więc o wyniku może przesądzić jedna z nich.",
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
    selection = Selection(newly_in_proceedings=True, group=None if scope == ECONOMY else scope.key)
    ids, count = browsing.page_of_ids(view.connection, view.run, selection, MOST_NAMED, sort="exposure")
    if not count:
        return None
    named: list[Any] = []
    for company in browsing.companies_among(view.connection, view.run, ids).itertuples():
        named += [parts.link(company.name, view.link("/company", id=company.company_id)), "; "]
    if count > len(ids):
        everyone = view.link("/watch-list", status=Status.IN_PROCEEDINGS.value, **in_scope(scope))
        named += [parts.link(say("others", "inne"), everyone), "; "]
    cut = Cut(scope)
    mean = left_out_of_the_mean(count, len(population.rows(cut)), population.mean_chance(cut), say)
    return Finding(proceedings_opened(count, say), [*named[:-1], f". {mean}"], "worse")


def change_finding(view: View, group: Any, weighted: bool = False) -> Finding | None:
    """Real worsening, told apart from a change of members."""
    if pd.isna(group.change):
        return None
    say, since = view.say, view.since
    floor = NOTICEABLE * (group.mean_pd - group.change)
    # Rounded first, so that the parts add up as printed.
    shown = np.round([group.change, group.real], 4)
    total, real, mix = (words.points(value, say) for value in (*shown, shown[0] - shown[1]))
    moved = say(
        f"Since {since} the mean PD has moved by {total}, to {words.chance(group.mean_pd, say)}.",
        f"Od {since} średnie PD zmieniło się o {total}, do {words.chance(group.mean_pd, say)}.",
    )
    if pd.isna(group.real):
        return Finding(say("No company is the same as before.", "Skład grupy jest zupełnie nowy."), moved)
    entered, left = say.number(group.entered), say.number(group.left)
    shifts = say(", and from shifts in weight", " i zmiana wag") * weighted
    split = say(
        f"Of that, {real} is in the same companies, and {mix} comes from {entered} entering and {left} "
        f"leaving{shifts}.",
        f"Z tego {real} przypada na te same firmy, a {mix} to zmiana składu (przybyło: {entered}, "
        f"ubyło: {left}){shifts}.",
    )
    if not (group.entered or group.left):
        split = say("No company entered or left.", "Skład grupy się nie zmienił.")
        if weighted:
            split += say(
                f" At today's weights the change is {real}.", f" Przy obecnych wagach zmiana to {real}."
            )
    text = words.sentences(moved, split)
    if group.real >= floor:
        return Finding(say("The same companies got worse.", "Kondycja firm się pogorszyła."), text, "worse")
    if group.real <= -floor:
        return Finding(say("The same companies got better.", "Kondycja firm się poprawiła."), text, "better")
    if abs(group.change) >= floor:
        cause = say("Shifts in the mix", "struktury") if weighted else say("Entries and exits", "składu")
        return Finding(say(f"{cause} explain the change.", f"To głównie efekt zmiany {cause}."), text)
    return Finding(say("Threat is stable.", "Zagrożenie jest stabilne."), text)


def worsening(groups: pd.DataFrame) -> pd.DataFrame:
    """Those that got noticeably worse, the worst first. Groups too small to trust come last."""
    worse = groups[(groups["real"] >= NOTICEABLE * groups["mean_pd"]) & (groups["real"].round(4) > 0)]
    return worse.iloc[np.lexsort((-worse["real"], worse["companies"] < SMALL_GROUP))]


def worst_finding(
    view: View, groups: pd.DataFrame, grouping: str, href: Callable[[str], str]
) -> Finding | None:
    """`href` gives a code's address."""
    worse = worsening(groups)
    if len(groups) < 2 or worse.empty:
        return None
    code = worse.index[0]
    say, group = view.say, worse.loc[code]
    count, mean = say.companies(int(group["companies"])), words.chance(group["mean_pd"], say)
    text = say(
        f" worsened most: {words.points(group['real'], say)} in the same companies, to a mean PD of {mean} "
        f"({count}).",
        f": tu PD tych samych firm wzrosło najmocniej, o {words.points(group['real'], say)}, a średnie "
        f"PD wynosi {mean} ({count}).",
    )
    aside = say(" Small groups are left aside.", " Pominięto małe grupy.") * (code != worse["real"].idxmax())
    name = parts.link(marked_name(view, grouping, code, group["companies"]), href(code))
    return Finding(say("Where to look first.", "Od czego zacząć."), [name, text + aside])


def report_menu(view: View, scope: Scope) -> html.Details | None:
    say, quarter = view.say, runs.default_quarter(view.published) if view.is_present else view.quarter
    if not quarter:
        return None

    def file(label: str, kind: str, public: str = "") -> html.A:
        href = view.link(f"/download/report.{kind}", quarter=quarter, public=public, **in_scope(scope))
        return parts.link(label, href)

    entries = [
        file(say("Page to print (HTML)", "Strona do druku (HTML)"), "html"),
        file(say("Workbook (Excel)", "Skoroszyt (Excel)"), "xlsx"),
        file(say("Public page, naming no company", "Wersja publiczna, bez nazw firm"), "html", "yes"),
        parts.link(
            say("With a stress test…", "Z testem warunków skrajnych…"),
            view.link("/report", **in_scope(scope)),
        ),
    ]
    label = say("Download report", "Pobierz raport") + f" ({say.quarter(quarter)})" * view.is_present
    return parts.menu(label, entries, "primary right")
