"""The bad news that a group's means and shares leave out, because its companies have no score."""

from typing import Any

import pandas as pd
from dash import html

from ews.aggregates.scope import Scope
from ews.aggregates.standings import BAD_NEWS
from ews.core.vocabulary import UNCLASSIFIED, Status
from ews.findings.terms import GROUPING_NAMES, STATUS_NAMES
from ews.findings.wording import capital

from ...context.view import in_scope
from ...widgets import parts
from .drill import Drill

MOST_SHOWN = 10


def card(drill: Drill) -> html.Section | None:
    """The card that counts such companies in each group inside, or at the last step in the group itself."""
    view, say, scope = drill.view, drill.view.say, drill.cut.scope
    by = drill.by or scope.grouping
    if (table := view.population.left_out(drill.cut, by)).empty:
        return None
    scored = drill.inside["companies"] if drill.by else {scope.code: len(view.population.rows(drill.cut))}
    table = _worst_first(table.assign(scored=[scored.get(code, 0) for code in table.index]))

    def name(code: str) -> Any:
        # The unclassified of one group cannot be listed apart from those of the others.
        is_listable = code != UNCLASSIFIED or scope.has_all_industries
        return parts.link(
            view.group_name(by, code), _href(drill, scope.at(by, code) if is_listable else scope)
        )

    rows = [
        (name(code), *map(say.number, counts))
        for code, *counts in table[[*BAD_NEWS, "scored"]][:MOST_SHOWN].itertuples()
    ]
    header = (
        say(GROUPING_NAMES[by]),
        capital(say("default or proceedings")),
        say("High or critical"),
        capital(say(STATUS_NAMES[Status.STOPPED_FILING])),
        say("Companies with a score"),
    )
    hint = say("These companies have no score, so the means and shares leave them out.")
    if len(table) > MOST_SHOWN:
        hint += " " + say(
            "These are the first {shown} of {count}.", shown=MOST_SHOWN, count=say.number(len(table))
        )
    return parts.card(
        say("Bad news with no score"),
        parts.table(header, rows, range(1, len(header))),
        hint=hint,
        tools=parts.link(say("All of them →"), _href(drill, scope)),
        name="unscored",
    )


def _worst_first(table: pd.DataFrame) -> pd.DataFrame:
    """The groups by the share of their companies that is at risk and unscored, and then by the counts."""
    at_risk = table["failed"] + table["serious"]
    table = table.assign(share=(at_risk / (at_risk + table["scored"])).fillna(0))
    return table.sort_values(["share", *BAD_NEWS], ascending=False, kind="stable")


def _href(drill: Drill, scope: Scope) -> str:
    """The address of the watch list of a group's companies with no score."""
    return drill.view.link("/watch-list", status="without_score", size=drill.cut.size, **in_scope(scope))
