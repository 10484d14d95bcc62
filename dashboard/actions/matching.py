"""Debtors that match no company, and the merging of two ids."""

from typing import Any

import pandas as pd
from dash import dcc, html

from ews.pipeline.ingest.unmatched import unmatched
from ews.store.known import inputs

from ..context.view import View
from ..widgets import parts

MOST_SHOWN = 10


def _unmatched(view: View, suggest_for: int) -> pd.DataFrame:
    """The debtors that match no company, with suggestions for the first `suggest_for`. Kept per load."""
    return view.populations.remembered(
        ("unmatched", suggest_for, view.sight[0]),
        inputs.last_load(view.connection),
        lambda: unmatched(view.connection, suggest_for),
    )


def banner(view: View) -> list[Any]:
    """A line that tells an analyst how many debtors match no company. Empty while there are none."""
    if not view.user.is_analyst or (found := _unmatched(view, 0)).empty:
        return []
    say = view.say
    text = say("Debtors that match no company: {count}.", count=say.number(len(found)))
    return [text, " ", parts.link(say("Match them"), view.link("/data"))]


def _form(company_id: str, *content: Any, **fixed: str) -> html.Form:
    """A form about a debtor. Its key keeps a typed id from passing to the debtor that takes its row."""
    return parts.deed_form(company_id, *content, key=company_id + str(fixed), **fixed)


def merge_form(view: View, company_id: str) -> html.Form:
    say = view.say
    box = dcc.Input(value="", name="into", maxLength=1000, autoComplete="off")
    field = parts.labelled(say("The same company as the id"), box)
    return _form(company_id, field, parts.deed_button(say("Merge into it"), "merge", "small"))


def card(view: View) -> html.Section | None:
    """The unmatched debtors, each with buttons to merge it or keep it apart. None if there are none."""
    if not view.user.is_analyst or (found := _unmatched(view, MOST_SHOWN)).empty:
        return None
    say = view.say

    def choices(debtor: Any) -> list[Any]:
        suggested = (
            _form(
                debtor.company_id,
                parts.deed_button(say("It is {name} ({id})", name=name, id=each), "merge", "small"),
                into=each,
            )
            for each, name in debtor.suggestions.items()
        )
        own = _form(debtor.company_id, parts.deed_button(say("It is a company of its own"), "keep", "small"))
        other = html.Details([html.Summary(say("It is another…")), merge_form(view, debtor.company_id)])
        return [*suggested, own, other]

    rows = [
        (
            parts.two_lines(
                parts.link(debtor.name, view.link("/company", id=debtor.company_id)),
                f"NIP {debtor.nip}" if pd.notna(debtor.nip) else "",
            ),
            view.say("{amount} thousand", amount=say.number(debtor.amount, 1))
            if pd.notna(debtor.amount)
            else "",
            html.Div(choices(debtor), className="steps"),
        )
        for debtor in found[:MOST_SHOWN].itertuples()
    ]
    hint = say(
        "Their signals count for no company of yours until you merge them. "
        "A merge can be withdrawn like any load."
    )
    if len(found) > MOST_SHOWN:
        hint += " " + say(
            "These are the first {shown} of {count}.", shown=MOST_SHOWN, count=say.number(len(found))
        )
    table = parts.table((say("Debtor"), say("Open signals"), say("Who is it?")), rows, (1,))
    return parts.card(say("Debtors that match no company"), table, hint=hint, name="unmatched")
