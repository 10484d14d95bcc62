"""What pages, memos and alerts say of a company's capital group. It moves nobody's level."""

from dataclasses import dataclass
from typing import Any, Self

import pandas as pd

from ews.aggregates.movement import has_failed
from ews.core.frames import Scores
from ews.core.language import Language
from ews.core.vocabulary import LEVELS
from ews.findings import wording
from ews.findings.terms import STATUS_NAMES
from ews.findings.wording import Finding
from ews.scoring.levels import ranks_of

MOST_NAMED = 8


@dataclass(frozen=True)
class CapitalGroup:
    """The companies of one capital group, as far as a reader may see them."""

    members: Scores  # those that the reader may see, the most troubled first
    has_proceedings_elsewhere: bool = False

    @classmethod
    def of(cls, company_id: str, companies: Scores) -> Self | None:
        """A company's group among these companies, or None if it is in no group."""
        names = companies["capital_group"].astype("str").str.lower()
        if (own := names[companies["company_id"] == company_id].dropna()).empty:
            return None
        members = companies[names == own.iloc[0]]
        trouble = ranks_of(members["level"]).fillna(0).mask(has_failed(members), len(LEVELS))
        ordered = members.assign(trouble=trouble).sort_values(
            ["trouble", "exposure"], ascending=False, kind="stable"
        )
        return cls(ordered)

    @property
    def name(self) -> str:
        """The group's name, in one of the spellings that its members' rows give."""
        return self.members["capital_group"].min()

    @property
    def exposure(self) -> float:
        return self.members["exposure"].sum(min_count=1)

    def others(self, company_id: str) -> Scores:
        """The members besides that company."""
        return self.members[self.members["company_id"] != company_id]

    def finding(self, company_id: str, say: Language, currency: str) -> Finding | None:
        """The finding that another member is in default, in proceedings or critical; None if none is."""
        others = self.others(company_id)
        troubled = others[has_failed(others) | (others["level"] == LEVELS[-1])]
        if troubled.empty and not self.has_proceedings_elsewhere:
            return None
        text = wording.joined(
            _listed(troubled, say) + "." if len(troubled) else "",
            say("A member outside your portfolios is in proceedings.")
            if self.has_proceedings_elsewhere
            else "",
            self._owed(say, currency),
            say("That does not move this company's level."),
        )
        return Finding(say("Trouble in its capital group, {name}.", name=self.name), text, "worse")

    def for_an_alert(self, company_id: str, say: Language, currency: str) -> str:
        """Sentences on who else may be hit by what has befallen one member; empty if it is alone."""
        if (others := self.others(company_id)).empty:
            return ""
        text = say(
            "Its capital group, {name}, also has {members}.", name=self.name, members=_listed(others, say)
        )
        return wording.joined(text, self._owed(say, currency))

    def _owed(self, say: Language, currency: str) -> str:
        """The sentence on the exposure to the whole group; empty if that is unknown."""
        if pd.isna(self.exposure):
            return ""
        return say("Exposure to the group: {amount}.", amount=wording.money(self.exposure, say, currency))


def _standing(member: Any, say: Language) -> str:
    """A member's default, level or status, in a word or two."""
    if pd.notna(member.default):
        return say("in default")
    if pd.notna(member.level):
        return wording.level(member.level, say)
    return wording.name_in(STATUS_NAMES, member.status, say)


def _listed(members: Scores, say: Language) -> str:
    """The first members' names, each with how it stands, and the number of the rest."""
    named = [f"{member.name} ({_standing(member, say)})" for member in members[:MOST_NAMED].itertuples()]
    if (rest := len(members) - MOST_NAMED) > 0:
        named.append(say("and {rest} more", rest=say.number(rest)))
    return ", ".join(named)
