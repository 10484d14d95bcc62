"""Reads how fresh each source of signals is. A source that was never used, or is retired, is left out."""

from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.signals import FOUND, KRS, WHITE_LIST
from ews.findings.freshness import Freshness
from ews.store import registers, signals
from ews.store.database import Connection


def freshness(connection: Connection) -> list[Freshness]:
    retired = registers.retired(connection)
    return [
        source for source in _ever_used(connection) if (source.source, source.until) not in retired.items()
    ]


def retire_source(connection: Connection, name: str) -> str:
    """Until it is read further. Takes the name that `ews status` shows, or the stored one."""
    used = _ever_used(connection)
    for source in used:
        if name in (source.source, shown := source.name(Language.EN)):
            registers.retire(connection, source.source, source.until)
            return shown
    names = ", ".join(repr(source.name(Language.EN)) for source in used) or "none"
    raise EwsError(f"There is no source {name!r}. Those that have been used: {names}.")


def _ever_used(connection: Connection) -> list[Freshness]:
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
