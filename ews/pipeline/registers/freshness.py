"""Reads how fresh each source of signals is. A source that was never used is left out."""

from ews.core.signals import FOUND, KRS, WHITE_LIST
from ews.findings.freshness import Freshness
from ews.store import registers, signals
from ews.store.database import Connection


def freshness(connection: Connection) -> list[Freshness]:
    found = []
    for register in (KRS, WHITE_LIST):
        if counts := registers.count_lookups(connection, register):
            state, until = (
                registers.state_of(connection, register),
                registers.last_answer(connection, register),
            )
            if register == KRS and until and state:
                until = state.bulletin_until
            pending = counts.pop(None, 0)
            unfollowed = sum(counts.values()) - counts.get(FOUND, 0)
            found.append(Freshness(register, until, pending, state.error if state else None, unfollowed))
    return found + [Freshness(source, day) for source, day in signals.latest_lists(connection).items()]
