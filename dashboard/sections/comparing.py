"""What pages say of the change since the day of comparison, and the choice of that day."""

from typing import Any

import pandas as pd
from dash import html

from ews.aggregates.movement import Movement
from ews.aggregates.population import Cut
from ews.findings.change import mean_pd_finding
from ews.findings.verdict import verdict
from ews.findings.wording import Finding
from ews.store.published import browsing

from ..context.view import View
from ..widgets import parts


def since_menu(view: View) -> html.Details | None:
    """The menu of the day to compare with.

    A quarter is always compared with the one before, so only the present has a choice.
    """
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
    """The companies whose level or failure changed since the comparison: as they were, and as they are."""
    return view.remembered(
        f"movers since {view.run.since}", lambda: browsing.movers(view.connection, view.run), view.run.against
    )


def finding(view: View, cut: Cut) -> Finding | None:
    """The verdict on a cut of the companies. None with nothing to compare with."""
    if not view.earlier.statuses:
        return None
    before, now = movers(view)
    whole = view.population.groups(cut, "all", view.earlier_population)
    of_pd = None
    if len(whole):
        new_model = view.quarter if view.is_rescaled else ""
        of_pd = mean_pd_finding(whole.iloc[0], view.since, view.say, cut.weight != "count", new_model)
    return verdict(Movement.between(before, cut.among(now)), of_pd, view.say, rescaled=view.is_rescaled)
