"""Exposure and expected loss, where exposures are loaded."""

from typing import Any

import pandas as pd
from dash import html

from ews.core.vocabulary import LEVELS, Status
from ews.findings import wording
from ews.findings.terms import STATUS_NAMES
from ews.store import money

from . import parts
from .view import View

ROWS = 5


def cards(view: View) -> html.Div | None:
    sums = view.remembered("money", lambda: money.by_level(view.connection, view.run))
    both = parts.row(_by_level(view, sums), _largest(view)) if len(sums) else None
    lacking = view.remembered("unconverted", lambda: money.unconverted(view.connection, view.run))
    return parts.stack(parts.note(wording.left_out(lacking, view.say)), both) if lacking else both


def standing(view: View, company: Any) -> Any:
    if pd.notna(company.default):
        return _badge(view, money.IN_DEFAULT)
    return _badge(view, company.status if company.status == Status.IN_PROCEEDINGS else company.level)


def _badge(view: View, level: Any) -> Any:
    if level == money.IN_DEFAULT:
        return parts.tag(view.say("in default"), "failed")
    if level == Status.IN_PROCEEDINGS:
        return parts.tag(view.say(STATUS_NAMES[Status.IN_PROCEEDINGS]), "failed")
    return view.say("No score") if level == money.NO_LEVEL else parts.level_badge(level, view.say)


def _by_level(view: View, sums: pd.DataFrame) -> html.Section:
    say, whole = view.say, sums.sum(min_count=1)
    worst_first = money.IN_DEFAULT, Status.IN_PROCEEDINGS, *reversed(LEVELS), money.NO_LEVEL
    order = [level for level in worst_first if level in sums.index]
    rows = [
        (label, say.number(row["companies"]), view.money(row["exposure"]), view.money(row["expected_loss"]))
        for label, row in (
            *((_badge(view, level), sums.loc[level]) for level in order),
            (html.B(say("All")), whole),
        )
    ]
    hint = say(
        "Expected loss is exposure × PD × LGD. The LGD is {lgd} unless your files give one. PD is 100% "
        "in default, and at least that at which a level starts where a signal or an analyst set it.",
        lgd=say.percent(view.run.settings.lgd, 0),
    )
    unknown = say(
        "{amount} of exposure has no PD, so its loss is not counted.", amount=view.money(whole["without_pd"])
    )
    table = parts.table(
        (say("Level"), say("Companies"), say("Exposure"), say("Expected loss")), rows, (1, 2, 3)
    )
    return parts.card(
        say("Exposure by level"),
        table,
        parts.note(unknown) if whole["without_pd"] > 0 else None,
        hint=hint,
        name="money",
    )


def _largest(view: View) -> html.Section:
    say = view.say
    losses, rises = view.remembered("losses", lambda: money.largest(view.connection, view.run, ROWS))
    labels = {"": say("Largest"), "rises": say("Rose most")}
    shown = view.choice("losses", labels)
    rows = [
        (
            parts.link(row.name, view.link("/company", id=row.company_id)),
            standing(view, row),
            view.money(row.expected_loss),
            "+" * (row.change > 0) + view.money(round(row.change, 1)),
        )
        for row in (rises if shown else losses).itertuples()
    ]
    hint = say("The change is since the earlier assessment, at today's exposure.")
    table = parts.table((say("Company"), say("Level"), say("Expected loss"), say("Change")), rows, (2, 3))
    return parts.card(
        say("Expected losses"), table, hint=hint, tools=parts.segments(view, "losses", labels, shown)
    )
