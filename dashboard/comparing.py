"""What pages say of the change since the day of comparison, and the choice of that day."""

from typing import Any

import numpy as np
import pandas as pd
from dash import html

from ews.aggregates.movement import Movement
from ews.aggregates.population import Cut
from ews.aggregates.scope import ECONOMY, PLACES
from ews.findings import wording
from ews.findings.change import change_verdict
from ews.findings.verdict import verdict
from ews.findings.wording import Finding
from ews.store import browsing

from . import parts
from .view import View


def since_menu(view: View) -> html.Details | None:
    """A quarter is always compared with the one before, so only the present has a choice."""
    if not (view.present and view.is_present):
        return None
    say, days = view.say, view.days_to_compare_with | {"": view.present.compared_with}
    names = {"week": say("A week"), "month": say("A month"), "": say("A quarter")}
    entries: list[Any] = [
        parts.link(
            f"{names[span]} · {say.day(day)}", view.changed(since=span), current=day == view.run.compared_with
        )
        for span, day in days.items()
    ]
    if len(days) < len(names):
        entries.append(html.P(say("A week or a month can be chosen once updates reach that far back.")))
    return parts.menu([parts.muted(say("Since: ")), view.since], entries, "since right")


def movers(view: View) -> tuple[pd.DataFrame, pd.DataFrame]:
    return view.remembered(
        f"movers since {view.run.since}", lambda: browsing.movers(view.connection, view.run), view.run.against
    )


def finding(view: View, cut: Cut) -> Finding | None:
    """The verdict on a cut of the companies. None with nothing to compare with."""
    if not view.earlier.statuses:
        return None
    before, now = movers(view)
    if cut.scope != ECONOMY:
        now = now[now[PLACES[cut.scope.grouping]] == cut.scope.code]
    if cut.size:
        now = now[now["size"] == cut.size]
    whole = view.population.groups(cut, "all", view.earlier_population)
    of_pd = _of_pd(view, whole.iloc[0], cut.weight != "count") if len(whole) else None
    return verdict(Movement.between(before, now), of_pd, view.say)


def _of_pd(view: View, group: pd.Series, weighted: bool) -> Finding | None:
    if pd.isna(group.change):
        return None
    say, since = view.say, view.since
    # Rounded first, so that the parts add up as printed.
    shown = np.round([group.change, group.like_for_like, group.ageing_effect], 4)
    total, real, mix = (wording.points(value, say) for value in (*shown[:2], shown[0] - shown[1:].sum()))
    moved = say(
        "Since {since} the mean PD has moved by {total}, to {mean_pd}.",
        since=since,
        total=total,
        mean_pd=wording.chance(group.mean_pd, say),
    )
    if pd.isna(group.like_for_like):
        return Finding(say("No company is the same as before."), moved)
    entered, left = say.number(group.entered), say.number(group.left)
    shifts = say(", and from shifts in weight") * weighted
    split = say(
        "Of that, {real} is in the same companies, and {mix} comes from {entered} entering "
        "and {left} leaving{shifts}.",
        real=real,
        mix=mix,
        entered=entered,
        left=left,
        shifts=shifts,
    )
    if not (group.entered or group.left):
        split = say("No company entered or left.")
        if weighted:
            split += say(" At today's weights the change is {real}.", real=real)
    return change_verdict(group, wording.joined(moved, split), say, weighted)
