"""A company's assessment in plain sentences."""

import re
from collections.abc import Callable

import pandas as pd

from ews.core.messages import says, stored, translated
from ews.core.vocabulary import LEVEL_RANKS, LEVELS, Caveat, Status
from ews.findings import reasons, wording
from ews.findings.coverage import outside_the_model
from ews.findings.dossier import Assessed, Dossier
from ews.findings.signals import default_name, described
from ews.findings.terms import EVENT_NAMES, FILING_NAMES, ratio_name
from ews.findings.wording import Finding, lower
from ews.scoring.defaults import LIQUIDATION
from ews.scoring.levels import ranks_of
from ews.scoring.notes import ANNUALISED
from ews.scoring.signs import LEGAL_SIGNS, LIFTING_SIGNS, SIGN_NAMES

# A pd that moves by less than this part of itself has hardly changed.
STEADY = 0.05


def findings(dossier: Dossier) -> list[Finding]:
    """All that is to be said of a company, with what sets its level first."""
    makers: list[Callable[[Dossier], Finding | None]]
    if dossier.now.status == Status.IN_PROCEEDINGS:
        makers = [_default, _standing, _signals, _group]
    elif dossier.now.pd is None:
        makers = [_default, _override, _signals, _group, _legal, _standing]
    else:
        makers = [_default, _override, _signals, _group, _standing]
        makers += [_collapse, _legal, _causes, _change, _rise_ahead, _doubts]
    found = [make(dossier) for make in makers]
    return list(filter(None, [*found, dossier.industry]))


def _default(dossier: Dossier) -> Finding | None:
    """The finding that the company is in default, and why."""
    say, now = dossier.say, dossier.now
    if not now.default:
        return None
    verdict = say("In default: {reason}.", reason=default_name(now.default, dossier.settings, say))
    text = say("Its expected loss is counted at a PD of 100%.")
    if now.pd is not None:
        text += " " + say("The model's PD speaks only of its statements.")
    return Finding(verdict, text, "worse")


def _group(dossier: Dossier) -> Finding | None:
    """The finding of trouble in the company's capital group."""
    group, currency = dossier.group, dossier.settings.currency
    return group.finding(dossier.now.company_id, dossier.say, currency) if group else None


def forecast_findings(dossier: Dossier) -> list[Finding]:
    """The findings on the year ahead and on the next statement."""
    return [found for make in (_outlook, _calendar) if (found := make(dossier))]


def _rise_ahead(dossier: Dossier) -> Finding | None:
    """The forecast's finding, only if the level is to rise."""
    return found if (found := _outlook(dossier)) and found.tone == "worse" else None


def _override(dossier: Dossier) -> Finding | None:
    """The finding on an analyst's override: who made it and why, or that bad news has set it aside."""
    say, override = dossier.say, dossier.override
    if override is None:
        return None
    # The reason comes last, because a memo shortens a long one.
    text = wording.joined(
        say("Made by {who}, until {day}.", who=override.made_by, day=say.day(override.expires)),
        say("Approved by {who}.", who=override.approved_by)
        if override.approved_by
        else say("No second person approved it."),
        say("Reason: “{reason}”.", reason=override.reason.rstrip(".")),
    )
    level = wording.level(override.level, say)
    if not dossier.now.override:
        return Finding(say("Later news has set aside the override to {level}.", level=level), text, "worse")
    if automatic := dossier.automatic_level:
        text = say("The automatic level is {level}.", level=wording.level(automatic, say)) + " " + text
    return Finding(say("An analyst set the level to {level}.", level=level), text)


def _signals(dossier: Dossier) -> Finding | None:
    """The finding on the open signals that matter, and whether they hold the level up."""
    say, now, found = dossier.say, dossier.now, dossier.open_signals
    found = found[~found["is_minor"]].sort_values("level", key=lambda levels: -ranks_of(levels))
    if found.empty:
        return None
    text = "; ".join(described(row, dossier.settings.signals, say) for row in found.itertuples()) + "."
    if dossier.automatic_level == now.model_level or now.override:
        return Finding(say("Open signals."), text, "worse" if found["level"].notna().any() else "")
    if now.pd is not None and not dossier.learned_signals:
        text += " " + say(
            "That is policy: PD rests on the statements alone, so it may understate the threat."
        )
    return Finding(
        say("Signals hold the level at {level}.", level=wording.level(now.level, say)), text, "worse"
    )


def _collapse(dossier: Dossier) -> Finding | None:
    """The finding that assets or revenue have collapsed."""
    say = dossier.say
    if not (signs := dossier.collapses):
        return None
    caveat = say("Ratios of what is left can look strong, and PD with them, so trust neither.")
    return Finding(
        say("The business has shrunk sharply."),
        wording.joined(*(f"{say(SIGN_NAMES[sign])}." for sign in signs), caveat),
        "worse",
    )


def _standing(dossier: Dossier) -> Finding | None:
    """The finding on why the company has no fresh score. None if it has one."""
    say, now = dossier.say, dossier.now
    if now.status == Status.SCORED:
        return None
    if now.status == Status.IN_PROCEEDINGS:
        return _in_proceedings(dossier)
    if now.status == Status.OUTSIDE_MODEL:
        return outside_the_model(say)
    if now.status == Status.MERGED:
        return Finding(say("Merged away."), say("It owes no statement, and its last is too old to score."))
    verdicts: dict[str, str] = {
        Status.LATE: say("The statement is late."),
        Status.INCOMPLETE: say("The latest statement is incomplete."),
        Status.STOPPED_FILING: say("The statement is over a year overdue."),
    }
    text = _next_statement(dossier) or say("Load its statements.")
    if now.pd is not None:
        period = say.quarter(now.statement_period)
        text = say("The score is carried from {period}. ", period=period) + text
    return Finding(verdicts.get(now.status, say("There is no statement.")), text, "worse")


def _in_proceedings(dossier: Dossier) -> Finding:
    """Which proceedings are recorded, and what they mean for the score and the expected loss."""
    say, now = dossier.say, dossier.now
    by_name = say("by its name")
    listed = ", ".join(
        f"{wording.name_in(EVENT_NAMES, event.kind, say)} "
        f"({say.quarter(event.period) if pd.notna(event.filed_under) else by_name})"
        for event in dossier.events.itertuples()
    )
    recorded = say("Recorded: {listed}.", listed=listed) if listed else ""
    text = wording.joined(recorded, say("It is not scored meanwhile."))
    if not now.default:
        text += " " + say("That is no default, so its expected loss is counted as at the critical level.")
    kinds = set(re.findall(r"(\w+):", now.proceedings or ""))
    is_only_wound_up = not now.default and kinds == {LIQUIDATION}
    return Finding(
        say("In liquidation.") if is_only_wound_up else say("In insolvency proceedings."), text, "worse"
    )


def _next_statement(dossier: Dossier) -> str:
    """Sentences on how the company files and when its next statement is due; empty if none is."""
    say, now = dossier.say, dossier.now
    if now.due is None:
        return ""
    how, period, due = (
        wording.name_in(FILING_NAMES, now.filing, say),
        say.quarter(now.next_period),
        say.day(now.due),
    )
    if now.due < dossier.day:
        return say(
            "It files {how}. The statement for {period} was due on {due}.", how=how, period=period, due=due
        )
    return say("It files {how}. The statement for {period} is due on {due}.", how=how, period=period, due=due)


def _calendar(dossier: Dossier) -> Finding | None:
    """The finding on the next statement, for a company that is up to date."""
    if dossier.now.status != Status.SCORED or not (text := _next_statement(dossier)):
        return None
    return Finding(dossier.say("The next statement."), text)


def _causes(dossier: Dossier) -> Finding | None:
    """The finding on the weaknesses and strengths behind the score."""
    now, latest = dossier.now, dossier.latest
    if not latest.effects:
        return None
    by_sign = now.risk < dossier.settings.threshold_elevated and now.level != LEVELS[0]
    lifted = by_sign or now.level != now.model_level
    return reasons.causes(latest.effects, latest.values, dossier.say, bool(dossier.collapses), lifted)


def _change(dossier: Dossier) -> Finding | None:
    """The finding on how PD and the level have moved since the earlier assessment, and why."""
    if (earlier := dossier.earlier) is None:
        return None
    say, now, before = dossier.say, dossier.now, earlier.scores
    text = say(
        "Since {since}, PD went from {before} to {now}.",
        since=say.day(dossier.since) if dossier.since else say.quarter(earlier.quarter),
        before=wording.chance(before.pd, say),
        now=wording.chance(now.pd, say),
    )
    text = wording.joined(text, *_why_it_changed(dossier, earlier))
    step = LEVEL_RANKS[now.model_level] - LEVEL_RANKS[before.model_level]
    if (now.level, before.level) != (now.model_level, before.model_level):
        return Finding(say("What the statements show."), text, "worse" if step > 0 else "")
    was, became = wording.of_level(before.level, say), wording.of_level(now.level, say)
    if step > 0:
        return Finding(say("The level rose from {was} to {became}.", was=was, became=became), text, "worse")
    if step < 0:
        return Finding(say("The level fell from {was} to {became}.", was=was, became=became), text, "better")
    then, today = (row.pd - (row.pd_ageing or 0) for row in (before, now))
    if dossier.collapses and today <= then:
        return None
    if abs(today - then) <= STEADY * then:
        return Finding(say("Little has changed."), text)
    if today > then:
        return Finding(say("Worse, at the same level."), text, "worse")
    return Finding(say("Better, at the same level."), text, "better")


def _why_it_changed(dossier: Dossier, earlier: Assessed) -> list[str]:
    """Sentences on what lies behind a change in PD: new signs, then other models or the ratios that moved."""
    say, now, before = dossier.say, dossier.now, earlier.scores
    signs_now, signs_before = (set((row.signs or "").split()) & set(LIFTING_SIGNS) for row in (now, before))
    sentences = [
        say("New sign: {sign}.", sign=lower(say(SIGN_NAMES[sign])))
        for sign in sorted(signs_now - signs_before)
    ]
    if not dossier.same_models:
        return [*sentences, say("The models changed in between, which may explain it.")]
    if before.statement_period == now.statement_period:
        sentences.append(say("Both scores rest on the same statement."))
        if now.pd_ageing != before.pd_ageing:
            sentences.append(say("PD allows for its age."))
    old, new = earlier.effects, dossier.latest.effects
    if old and new and not dossier.collapses:
        steps = {name: new.get(name, 0) - old.get(name, 0) for name in {**old, **new}}
        sentences += reasons.moves(steps, earlier.values, dossier.latest.values, say)
    return sentences


def _legal(dossier: Dossier) -> Finding | None:
    """The finding that lists the legal warning signs."""
    say = dossier.say
    signs = [f"{say(SIGN_NAMES[sign])}." for sign in (dossier.now.signs or "").split() if sign in LEGAL_SIGNS]
    return Finding(say("Legal warning signs."), " ".join(signs), "worse") if signs else None


def _outlook(dossier: Dossier) -> Finding | None:
    """The finding on the PD and level a year ahead."""
    say, now, outlook = dossier.say, dossier.now, dossier.outlook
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
        likelihood=wording.likelihood(outlook.chance_high, say),
    )
    if dossier.open_signals["level"].notna().any():
        text += " " + say("That assumes that the signals stay open.")
    step = LEVEL_RANKS[now.level_ahead] - LEVEL_RANKS[dossier.automatic_level or now.level]
    if step > 0:
        return Finding(say("The level is forecast to rise."), text, "worse")
    if step < 0:
        caveat = say("Only companies that lasted taught the forecast, so it is no reason to wait.")
        return Finding(say("If it survives the year, the level may fall."), wording.joined(text, caveat))
    return Finding(say("The level is forecast to stay."), text)


def _doubts(dossier: Dossier) -> Finding | None:
    """The finding that lists the reasons to trust the score less."""
    say, now = dossier.say, dossier.now
    doubts = []
    if now.caveat == Caveat.ESTIMATED:
        doubts.append(say("The score rests mostly on estimated values."))
    if unknown := [name for name, value in dossier.latest.values.items() if value is None]:
        ratios = "; ".join(ratio_name(name, say).lower() for name in unknown)
        doubts.append(say("Unknown, so estimated from the other ratios: {ratios}.", ratios=ratios))
    if says(stored(now, "note"), ANNUALISED):
        doubts.append(say("Flows are scaled to a year from another span."))
    if now.forecast not in (None, "full"):
        doubts.append(say("Some ratios are forecast by their last value alone."))
    if now.warnings:
        doubts.append(say("Its statements have quality warnings."))
    if now.caveat == Caveat.HELD:
        doubts.append(
            say("They would give a better level, so the earlier one is kept until someone confirms them.")
        )
    if now.unconverted:
        doubts.append(
            say("No rate is set for {currency}, so totals leave out its amounts.", currency=now.unconverted)
        )
    text = wording.joined(*doubts, translated(stored(now, "pkd_note"), say))
    return Finding(say("Read with care."), text) if text else None
