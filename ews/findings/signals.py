"""What pages, reports and mails say about signals."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ews.core.language import Language
from ews.core.signals import KINDS, SignalRule
from ews.findings.wording import capital, of_companies


def signal_name(kind: str, declared: Mapping[str, SignalRule], say: Language) -> str:
    if kind in declared and declared[kind].label:
        return declared[kind].label
    return say(KINDS[kind].label) if kind in KINDS else capital(kind.replace("_", " "))


def particulars(signal: Any, say: Language) -> list[str]:
    """Of one signal, or of a company's open ones of a kind: the most days, and the whole amount."""
    found = []
    if pd.notna(signal.days):
        found.append(say.plural("up to {n} day past due", "up to {n} days past due", signal.days))
    if pd.notna(signal.amount):
        found.append(say("{amount} thousand", amount=say.number(signal.amount, 1)))
    return found


def described(signal: Any, declared: Mapping[str, SignalRule], say: Language) -> str:
    details = ", ".join([say.day(signal.date), *particulars(signal, say)])
    return f"{signal_name(signal.signal, declared, say)} ({details})"


def signals_open(count: int, say: Language) -> str:
    return say("Signals are open for {companies}.", companies=of_companies(count, say))


def counts_by_kind(counts: pd.Series, declared: Mapping[str, SignalRule], say: Language) -> str:
    ordered = counts.sort_index().sort_values(ascending=False, kind="stable")
    return (
        "; ".join(
            f"{signal_name(kind, declared, say)}: {say.number(count)}" for kind, count in ordered.items()
        )
        + "."
    )
