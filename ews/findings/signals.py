"""What pages, reports and mails say about signals."""

import json
from collections.abc import Mapping, Sequence
from typing import Any

import pandas as pd

from ews.core.language import Language
from ews.core.settings import RunSettings
from ews.core.signals import ARREARS, KINDS, SignalRule
from ews.findings.terms import DEFAULT_NAMES
from ews.findings.wording import capital, lower, of_companies


def signal_name(kind: str, declared: Mapping[str, SignalRule], say: Language) -> str:
    """What a kind of signal is called: by the user's label, by ours, or by its own key."""
    if kind in declared and declared[kind].label:
        return declared[kind].label
    return say(KINDS[kind].label) if kind in KINDS else capital(kind.replace("_", " "))


def default_name(kind: str, settings: RunSettings, say: Language) -> str:
    """Why a company is in default, to follow a colon."""
    if kind == ARREARS:
        return say("arrears over {days} days", days=settings.default_days)
    if kind in DEFAULT_NAMES:
        return say(DEFAULT_NAMES[kind])
    return lower(signal_name(kind, settings.signals, say))


def particulars(ages: Sequence[tuple[Any, Any]], say: Language) -> str:
    """Debts in words, each amount with its own days past due.

    The days are those of the oldest debt in the amount. Of an age band, they are its first day.
    """
    parts = []
    for days, amount in ages:
        found = []
        if pd.notna(days):
            found.append(
                say.plural("oldest at least {n} day past due", "oldest at least {n} days past due", days)
            )
        if pd.notna(amount):
            found.append(say("{amount} thousand", amount=say.number(amount, 1)))
        parts.append(", ".join(found))
    return "; ".join(filter(None, parts))


def dated(name: str, when: str, ages: Sequence[tuple[Any, Any]], say: Language) -> str:
    """A signal's name with its day and debts in brackets."""
    details = ", ".join(filter(None, [when, particulars(ages, say)]))
    return f"{name} ({details})"


def described(signal: Any, declared: Mapping[str, SignalRule], say: Language) -> str:
    """Words for a company's open signals of one kind, summed since the first of them."""
    ages = json.loads(signal.ages) if pd.notna(signal.ages) else [(signal.days, signal.amount)]
    since = say("since {day}", day=say.day(signal.date))
    return dated(signal_name(signal.signal, declared, say), since, ages, say)


def signals_open(count: int, say: Language) -> str:
    """The verdict that so many companies have open signals."""
    return say("Signals are open for {companies}.", companies=of_companies(count, say))


def counts_by_kind(counts: pd.Series, declared: Mapping[str, SignalRule], say: Language) -> str:
    """A sentence that lists the kinds of signal with their counts, the commonest first."""
    ordered = counts.sort_index().sort_values(ascending=False, kind="stable")
    parts = [f"{signal_name(kind, declared, say)}: {say.number(count)}" for kind, count in ordered.items()]
    return "; ".join(parts) + "."
