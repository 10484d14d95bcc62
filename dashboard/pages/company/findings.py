"""A company's assessment in plain sentences."""

import pandas as pd

from ews.core.language import Language
from ews.core.messages import translated
from ews.core.vocabulary import LEVEL_RANKS, LEVELS, Caveat, Status
from ews.findings import reasons, wording
from ews.findings.coverage import outside_the_model
from ews.findings.signals import described
from ews.findings.terms import EVENT_NAMES, FILING_NAMES, ratio_name
from ews.findings.wording import Finding, lower
from ews.scoring.signs import LEGAL_SIGNS, LIFTING_SIGNS, SIGN_NAMES

from ... import words
from .subject import Subject

# A pd that moves by less than this part of itself has hardly changed.
STEADY = 0.05


def findings(subject: Subject) -> list[Finding | None]:
    if subject.now.status == Status.IN_PROCEEDINGS:
        return [_standing(subject), _signals(subject)]
    if subject.now.pd is None:
        return [_signals(subject), _legal(subject), _standing(subject)]
    makers = _signals, _standing, _collapse, _causes, _change, _legal, _outlook, _calendar, _doubts
    return [make(subject) for make in makers]


def _signals(subject: Subject) -> Finding | None:
    say, now, found = subject.view.say, subject.now, subject.open_signals
    found = found[~found["is_minor"]].sort_values(
        "level", key=lambda levels: -levels.map(LEVEL_RANKS).astype(float)
    )
    if found.empty:
        return None
    text = (
        "; ".join(described(row, subject.view.run.settings.signals, say) for row in found.itertuples()) + "."
    )
    if now.level == now.model_level:
        return Finding(say("Open signals."), text, "worse" * bool(found["level"].notna().any()))
    if now.pd is not None and not subject.has_learned_signals:
        text += " " + say(
            "That is policy: PD rests on the statements alone, so it may understate the threat."
        )
    return Finding(
        say("Signals hold the level at {level}.", level=wording.level(now.level, say)), text, "worse"
    )


def _collapse(subject: Subject) -> Finding | None:
    say = subject.view.say
    if not (signs := subject.collapses):
        return None
    caveat = say("Ratios of what is left can look strong, and PD with them, so trust neither.")
    return Finding(
        say("The business has shrunk sharply."),
        wording.joined(*(f"{say(SIGN_NAMES[sign])}." for sign in signs), caveat),
        "worse",
    )


def _name(variable: str, say: Language) -> str:
    return ratio_name(variable, say).lower()


def _standing(subject: Subject) -> Finding | None:
    say, now = subject.view.say, subject.now
    if now.status == Status.SCORED:
        return None
    if now.status == Status.IN_PROCEEDINGS:
        by_name = say("by its name")
        listed = ", ".join(
            f"{words.name_in(EVENT_NAMES, event.kind, say)} "
            f"({say.quarter(event.period) if pd.notna(event.filed_under) else by_name})"
            for event in subject.events.itertuples()
        )
        text = say("Recorded: {listed}. It is not scored meanwhile.", listed=listed)
        return Finding(say("In insolvency proceedings."), text, "worse")
    if now.status == Status.OUTSIDE_MODEL:
        return outside_the_model(say)
    verdicts: dict[str, str] = {
        Status.LATE: say("The statement is late."),
        Status.INCOMPLETE: say("The latest statement is incomplete."),
        Status.STOPPED_FILING: say("The statement is over a year overdue."),
    }
    text = _next_statement(subject) or say("Load its statements.")
    if now.pd is not None:
        period = say.quarter(now.statement_period)
        text = say("The score is carried from {period}. ", period=period) + text
    return Finding(verdicts.get(now.status, say("There is no statement.")), text, "worse")


def _next_statement(subject: Subject) -> str:
    say, now = subject.view.say, subject.now
    if now.due is None:
        return ""
    how, period, due = (
        words.name_in(FILING_NAMES, now.filing, say),
        say.quarter(now.next_period),
        say.day(now.due),
    )
    if now.due < subject.view.run.moment.day:
        return say(
            "It files {how}. The statement for {period} was due on {due}.", how=how, period=period, due=due
        )
    return say("It files {how}. The statement for {period} is due on {due}.", how=how, period=period, due=due)


def _calendar(subject: Subject) -> Finding | None:
    if subject.now.status != Status.SCORED or not (text := _next_statement(subject)):
        return None
    return Finding(subject.view.say("The next statement."), text)


def _causes(subject: Subject) -> Finding | None:
    now, quarter = subject.now, subject.view.quarter
    if not (effects := subject.effects[quarter]):
        return None
    lifted = now.level != now.model_level or (
        now.risk < subject.view.run.settings.threshold_elevated and now.level != LEVELS[0]
    )
    return reasons.causes(effects, subject.values(quarter), subject.view.say, bool(subject.collapses), lifted)


def _change(subject: Subject) -> Finding | None:
    if subject.earlier_quarter is None:
        return None
    view, say, now, before = (
        subject.view,
        subject.view.say,
        subject.now,
        subject.history[subject.earlier_quarter],
    )
    text = say(
        "Since {since}, PD went from {before} to {now}.",
        since=say.quarter(subject.earlier_quarter),
        before=wording.chance(before.pd, say),
        now=wording.chance(now.pd, say),
    )
    old, new = subject.effects[subject.earlier_quarter], subject.effects[view.quarter]
    steps = {name: new.get(name, 0) - old.get(name, 0) for name in (old | new if old and new else ())}
    moves = reasons.moves(steps, subject.values(subject.earlier_quarter), subject.values(view.quarter), say)
    signs_now, signs_before = (set((row.signs or "").split()) & set(LIFTING_SIGNS) for row in (now, before))
    if subject.collapses:
        moves = []
    if view.published[subject.earlier_quarter].model_set != view.run.model_set:
        moves = [say("The models changed in between, which may explain it.")]
    elif before.statement_period == now.statement_period:
        aged = say("PD allows for its age.") * (now.pd_ageing != before.pd_ageing)
        moves = [say("Both scores rest on the same statement."), aged, *moves]
    moves = [
        *(
            say("New sign: {sign}.", sign=lower(say(SIGN_NAMES[sign])))
            for sign in sorted(signs_now - signs_before)
        ),
        *moves,
    ]
    text, step = wording.joined(text, *moves), LEVEL_RANKS[now.model_level] - LEVEL_RANKS[before.model_level]
    if (now.level, before.level) != (now.model_level, before.model_level):
        return Finding(say("What the statements show."), text, "worse" * (step > 0))
    was, became = wording.of_level(before.level, say), wording.of_level(now.level, say)
    if step > 0:
        return Finding(say("The level rose from {was} to {became}.", was=was, became=became), text, "worse")
    if step < 0:
        return Finding(say("The level fell from {was} to {became}.", was=was, became=became), text, "better")
    then, today = (row.pd - (row.pd_ageing or 0) for row in (before, now))
    if subject.collapses and today <= then:
        return None
    if abs(today - then) <= STEADY * then:
        return Finding(say("Little has changed."), text)
    if today > then:
        return Finding(say("Worse, at the same level."), text, "worse")
    return Finding(say("Better, at the same level."), text, "better")


def _legal(subject: Subject) -> Finding | None:
    say = subject.view.say
    signs = [f"{say(SIGN_NAMES[sign])}." for sign in (subject.now.signs or "").split() if sign in LEGAL_SIGNS]
    return Finding(say("Legal warning signs."), " ".join(signs), "worse") if signs else None


def _outlook(subject: Subject) -> Finding | None:
    say, now, outlook = subject.view.say, subject.now, subject.outlook
    if outlook is None or now.level_ahead is None:
        return None
    ahead, low, high = (
        wording.chance(value, say)
        for value in (now.pd_ahead, outlook.pd_ahead_lower_80, outlook.pd_ahead_upper_80)
    )
    text = say(
        "The forecast PD is {ahead} (80% range: {low} to {high}). The chance of being high "
        "or critical in a year is {likelihood}.",
        ahead=ahead,
        low=low,
        high=high,
        likelihood=words.likelihood(outlook.chance_high, say),
    )
    if subject.open_signals["level"].notna().any():
        text += " " + say("That assumes that the signals stay open.")
    step = LEVEL_RANKS[now.level_ahead] - LEVEL_RANKS[now.level]
    if step > 0:
        return Finding(say("The level is forecast to rise."), text, "worse")
    if step < 0:
        caveat = say("Only companies that lasted taught the forecast, so it is no reason to wait.")
        return Finding(say("If it survives the year, the level may fall."), wording.joined(text, caveat))
    return Finding(say("The level is forecast to stay."), text)


def _doubts(subject: Subject) -> Finding | None:
    say, now = subject.view.say, subject.now
    unknown = [
        _name(name, say) for name, row in subject.variables[subject.view.quarter].items() if row.value is None
    ]
    doubts = (
        say("The score rests mostly on estimated values.") * (now.caveat == Caveat.ESTIMATED),
        say("Unknown, so estimated from the other ratios: {ratios}.", ratios="; ".join(unknown))
        * bool(unknown),
        say("Flows are scaled to a year from another span.") * ("scaled to a year" in (now.note or "")),
        say("Some ratios are forecast by their last value alone.") * (now.forecast not in (None, "full")),
        say("Its statements have quality warnings.") * bool(now.warnings),
        translated(now.pkd_note or "", say),
    )
    return Finding(say("Read with care."), wording.joined(*doubts)) if any(doubts) else None
