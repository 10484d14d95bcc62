"""How fresh each source of signals is, so that its silence is not taken for good news."""

from dataclasses import dataclass
from datetime import date

from ews.core.language import Language
from ews.core.signals import AGEING_LIST, KRS, WHITE_LIST

# In days. The white list is asked monthly, and ageing lists are seldom rarer.
STALE_AFTER = {KRS: 3, WHITE_LIST: 40, AGEING_LIST: 45}


@dataclass(frozen=True)
class Freshness:
    """How far a source of signals has been read, and what is amiss with it."""

    source: str
    until: date | None
    pending: int = 0
    error: str | None = None
    unfollowed: int = 0  # numbers that the source does not know

    def is_stale(self, today: date) -> bool:
        """Whether the source was read too long ago, has numbers waiting, or failed at its last try."""
        late = self.until is None or (today - self.until).days > STALE_AFTER[self.source.partition(":")[0]]
        return bool(late or self.pending or self.error)

    def name(self, say: Language) -> str:
        """The source's name in the reader's language, with the ledger of an ageing list as it stands."""
        kind, colon, ledger = self.source.partition(":")
        names = {WHITE_LIST: say("VAT white list"), AGEING_LIST: say("Ageing list")}
        return names.get(kind, kind) + colon + ledger

    def described(self, today: date, say: Language) -> str:
        """The source's state in a line, such as "read up to 2024-03-31"."""
        parts = [say("read up to {day}", day=say.day(self.until)) if self.until else say("never read")]
        if self.pending:
            parts.append(say("numbers still to fetch: {count}", count=say.number(self.pending)))
        if self.unfollowed:
            parts.append(say("numbers that it does not know: {count}", count=say.number(self.unfollowed)))
        if self.error:
            parts.append(say("the last try failed ({error})", error=self.error))
        text = "; ".join(parts)
        return say("out of date; ") + text if self.is_stale(today) else text
