"""What happened to a company outside its statements: proceedings, signals and filings in the register."""

from collections.abc import Iterator
from typing import Any, NamedTuple

import pandas as pd
from dash import html

from ews.core.language import UNKNOWN
from ews.core.quarters import first_day, parse_quarter
from ews.core.signals import AGEING_LIST, STATEMENT, WHITE_LIST, policy
from ews.core.vocabulary import Status
from ews.findings.signals import particulars, signal_name
from ews.findings.terms import EVENT_NAMES
from ews.findings.wording import capital
from ews.scoring.signals import is_open, lapses_on
from ews.store import signals
from ews.store.shards import Shard

from ... import parts, words
from .subject import Subject

MOST_SIGNALS, MOST_FILINGS = 25, 2


class Entry(NamedTuple):
    day: str
    shown_day: str
    what: Any
    state: Any


def timeline(subject: Subject) -> html.Section | None:
    say, found = subject.view.say, list(_signals(subject))
    entries = [*_events(subject), *found[:MOST_SIGNALS], *_filings(subject)]
    rows = [entry[1:] for entry in sorted(entries, key=lambda entry: entry.day, reverse=True)]
    hint = ""
    if len(found) > MOST_SIGNALS:
        hint = say(
            "{count} more signals are in “ews export signals”.", count=say.number(len(found) - MOST_SIGNALS)
        )
    header = say("When"), say("What happened"), "Status"
    return parts.card(say("Timeline"), parts.table(header, rows, name="dated"), hint=hint) if rows else None


def _signals(subject: Subject) -> Iterator[Entry]:
    """The open ones first. An ageing list's invoices stand as one."""
    view, say, run = subject.view, subject.view.say, subject.view.run
    day, rules = run.moment.last_day, policy(run.settings.signals)
    rows = signals.read_signals(view.connection, run.load_id, Shard(ids=[subject.now.company_id]))
    rows = rows[(rows["date"] <= str(day)) & (rows["known"] <= str(run.known_by or "9999"))]
    rows = rows.assign(
        is_open=is_open(rows, rules, day, run.known_by), lapsed=lapses_on(rows, rules).astype(str)
    )
    rows["is_listed"] = rows["source"].fillna("").str.startswith(AGEING_LIST)
    lists = rows[rows["is_listed"]].groupby(["source", "date"])
    rows.loc[rows["is_listed"], ["days", "amount"]] = (
        lists[["days", "amount"]].transform("max").assign(amount=lists["amount"].transform("sum"))
    )
    rows = rows[~(rows["is_listed"] & rows.duplicated(["source", "date"]))]
    minor = set(subject.open_signals.query("is_minor")["signal"])
    sources = {
        AGEING_LIST: say("Ageing list"),
        WHITE_LIST: say("VAT white list"),
        STATEMENT: say("Statement"),
    }
    for row in rows.sort_values(["is_open", "date"], ascending=False).itertuples():
        details = particulars(row, say)
        if row.known != row.date:
            details.append(say("known from {day}", day=say.day(row.known)))
        details += [sources.get(text, text) for text in (row.source, row.note) if pd.notna(text)]
        if row.is_open:
            state = (
                say("open, but too small or too recent to count")
                if row.signal in minor
                else say.within("of a signal", "open")
            )
        elif pd.isna(row.ended) or row.ended > row.lapsed:
            state = say("lapsed on {day}, with no word of its end", day=say.day(row.lapsed))
        elif row.is_listed:
            state = say("replaced by the list of {day}", day=say.day(row.ended))
        else:
            state = say("ended on {day}", day=say.day(row.ended))
        name = html.B(signal_name(row.signal, run.settings.signals, say))
        yield Entry(row.date, say.day(row.date), parts.two_lines(name, " · ".join(details)), state)


def _filings(subject: Subject) -> Iterator[Entry]:
    view, say, now = subject.view, subject.view.say, subject.now
    filings = signals.current_filings(view.connection, [now.company_id])
    for row in filings[filings["known"] <= str(view.run.moment.day)].tail(MOST_FILINGS).itertuples():
        what = say("The statement for {period} was filed with KRS", period=say.quarter(row.period))
        is_missing = row.period >= (now.next_period or "")
        yield Entry(row.filed, say.day(row.filed), what, say("not loaded into ews") * is_missing)


def _events(subject: Subject) -> Iterator[Entry]:
    view, say, now = subject.view, subject.view.say, subject.now

    def state(event: Any) -> str:
        if pd.notna(event.ended):
            return say("ended in {quarter}", quarter=say.quarter(event.ended))
        if f"{event.kind}:{event.period}" in (now.proceedings or "") or (
            now.status == Status.IN_PROCEEDINGS and not now.proceedings
        ):
            return say("open")
        return say("presumed over, as the company still files")

    def source(event: Any) -> Any:
        if pd.isna(event.filed_under):
            return say("from the company's name, which gives no date")
        if event.filed_under == now.company_id:
            return ""
        twin = parts.link(event.filed_under, view.link("/company", id=event.filed_under))
        return [say("same NIP or KRS as "), twin]

    for event in subject.events.itertuples():
        dated = pd.notna(event.date)
        day = event.date if dated else str(first_day(parse_quarter(event.period)))
        what = parts.two_lines(html.B(capital(words.name_in(EVENT_NAMES, event.kind, say))), source(event))
        shown = say.day(day) if dated else say.quarter(event.period)
        yield Entry(day, shown if pd.notna(event.filed_under) else UNKNOWN, what, state(event))
