"""What a page is asked to show. All of it is in the address, so every view can be shared."""

import re
from collections.abc import Callable, Collection, Hashable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import date
from typing import Any
from urllib.parse import parse_qsl, urlencode

from ews.aggregates.population import Population
from ews.aggregates.scope import ECONOMY, Scope
from ews.core.caching import cached_property
from ews.core.errors import EwsError
from ews.core.language import Language
from ews.core.quarters import shift_quarter
from ews.core.vocabulary import UNCLASSIFIED, VOIVODESHIP, Status
from ews.findings import wording
from ews.findings.industries import place_name
from ews.findings.terms import GROUPING_NAMES, SECTOR_NAMES
from ews.store.database import Connection, Engine
from ews.store.known import inputs
from ews.store.limits import limit_of, limited
from ews.store.loads import membership
from ews.store.published import browsing, comparison, reporting
from ews.store.published.browsing import Selection
from ews.store.running import runs
from ews.store.running.runs import Run

from ..access.accounts import User
from .populations import HISTORY_QUARTERS, Kept, Populations

LONGEST_PARAMETER = 1000
LONGEST_SEARCH = 100
# These follow the analyst from page to page.
CARRIED = ("quarter", "since", "lang", "portfolio")
PRESENT = "present"
# Work is always that of the present.
OF_THE_PRESENT = "/work"


def parse_query(search: str | None) -> dict[str, str]:
    """The parameters of an address, each cut to a safe length."""
    # PostgreSQL refuses a zero byte in text.
    pairs = parse_qsl((search or "").removeprefix("?"))
    return {name: value.replace("\0", "")[:LONGEST_PARAMETER] for name, value in pairs}


def query_string(query: dict[str, str], **changes: object) -> str:
    """The parameters with some changes, from "?" on. A change to None or "" removes one."""
    merged = {name: value for name, value in (query | changes).items() if value not in (None, "")}
    return f"?{urlencode(merged, safe=':,')}" if merged else ""


@dataclass(frozen=True)
class View:
    """One request for a page: who asks, for what and in which language, and the run that answers it."""

    engine: Engine  # not limited, so only for asking what other users see
    connection: Connection
    populations: Populations
    user: User
    path: str
    query: dict[str, str]
    say: Language = Language.EN
    portfolios: Sequence[str] = ()  # those that the user may choose from

    @cached_property
    def sight(self) -> tuple[Any, Any]:
        """The key for caches of what this view sees.

        It is the portfolios shown, and a value that changes when a company joins or leaves them.
        """
        if (limit := limit_of(self.connection)) is None:
            return None, None
        return limit.portfolios, self.populations.remembered(
            ("members", limit.portfolios),
            inputs.last_change_of_companies(self.connection),
            lambda: membership.version_of(self.connection, limit.portfolios),
        )

    @property
    def is_limited(self) -> bool:
        """Whether only some portfolios are shown, by the user's limit or by their choice."""
        return limit_of(self.connection) is not None

    def remembered(self, name: str, make: Callable[[], Kept], version: Hashable = None) -> Kept:
        """What `make` gives, kept until the run, the portfolios or `version` change.

        `version` stands for whatever else it reads.
        """
        return self.populations.remembered(
            (name, self.run.id, self.sight[0]), (self.run.revision, self.sight[1], version), make
        )

    def first_of(self, selection: Selection, most: int) -> tuple[Sequence[str], int]:
        """The ids of a selection's most threatened companies, and the number of all.

        The answer is kept, so this is not for a selection by alerts.
        """
        return self.remembered(
            f"first {most} of {selection} since {self.run.since}",
            lambda: browsing.page_of_ids(self.connection, self.run, selection, most),
            self.run.against,
        )

    def money(self, thousands: Any) -> str:
        """An amount in thousands, written in the run's currency."""
        return wording.money(thousands, self.say, self.run.settings.currency)

    @cached_property
    def published(self) -> dict[str, Run]:
        return runs.published_runs(self.connection)

    @cached_property
    def present(self) -> Run | None:
        return runs.present_run(self.connection)

    @cached_property
    def is_present(self) -> bool:
        """Whether the present is shown, and not a quarter."""
        asked = self.query.get("quarter", "")
        if not self.present:
            return False
        if self.path == OF_THE_PRESENT or asked == PRESENT:
            return True
        # Public figures of two days could be subtracted, so those of the present must be asked for by name.
        is_public = self.query.get("public") == "yes" and bool(self.published)
        return not (asked or is_public or self.present_is_empty)

    @cached_property
    def present_is_empty(self) -> bool:
        """Whether the present has no score, signal or new proceedings, because all statements are old.

        The last quarter that they cover then says more.
        """
        if not (self.present and self.published):
            return False
        population = self.population_of(self.present)
        if len(population.ids) or Status.STOPPED_FILING not in population.statuses:
            return False
        if browsing.count_companies(self.connection, self.present, Selection(signal="any")):
            return False
        return not browsing.count_companies(
            self.connection, self.present, Selection(statuses=(Status.IN_PROCEEDINGS,), alert="new")
        )

    @cached_property
    def quarter(self) -> str:
        """The quarter shown. It is as asked, so not always a published one.

        The present stands for the last quarter that has ended.
        """
        if self.present and self.is_present:
            return self.present.quarter
        return self.query.get("quarter", "").removeprefix(PRESENT).upper() or runs.default_quarter(
            self.published
        )

    @property
    def has_run(self) -> bool:
        return self.is_present or self.quarter in self.published

    @cached_property
    def run(self) -> Run:
        """The run shown, set to what the whole page compares it with."""
        if not self.has_run:
            raise EwsError(self.say("That quarter is not published."))
        if self.present and self.is_present:
            span = self.query.get("since")
            return replace(self.present, since=self.days_to_compare_with.get(span) if span else None)
        return replace(self.published[self.quarter], against=self._before.id if self._before else None)

    @cached_property
    def days_to_compare_with(self) -> dict[str, date]:
        return comparison.days_to_compare_with(self.connection, self.present) if self.present else {}

    @cached_property
    def _before(self) -> Run | None:
        """For a quarter, the last one published before it in the same version of the PKD."""
        version = self.published[self.quarter].settings.pkd_version
        earlier = (run for run in reversed(self.published.values()) if run.quarter < self.quarter)
        return next((run for run in earlier if run.settings.pkd_version == version), None)

    @property
    def is_rescaled(self) -> bool:
        """Whether it is compared with scores of other models. The present's comparison uses its own."""
        return not self.is_present and self._before is not None and self._before.scale != self.run.scale

    @property
    def when(self) -> str:
        """The day or quarter shown, in words."""
        return self.say.day(self.run.moment.day) if self.is_present else self.say.quarter(self.quarter)

    @property
    def since(self) -> str:
        """The day or quarter that it is compared with, in words."""
        if self.is_present:
            return self.say.day(self.run.compared_with)
        return self.say.quarter(self._before.quarter if self._before else shift_quarter(self.quarter, -1))

    @cached_property
    def history(self) -> list[Run]:
        """The latest runs up to this one, oldest first."""
        earlier = [run for run in self.published.values() if run.quarter < self.quarter]
        return [*earlier, self.run][-HISTORY_QUARTERS:] if self.has_run else []

    @cached_property
    def comparable(self) -> list[Run]:
        """The runs of `history` in this one's PKD version. A code means something else in the other."""
        return [run for run in self.history if run.settings.pkd_version == self.run.settings.pkd_version]

    @cached_property
    def population(self) -> Population:
        return self.population_of(self.run)

    def population_of(self, run: Run) -> Population:
        return self.populations.of(self.connection, run, sight=self.sight)

    @cached_property
    def earlier(self) -> Population:
        """The population that the run is compared with. It may hold nobody."""
        if not self.is_present and self._before:
            return self.population_of(self._before)
        return self.populations.of(self.connection, self.run, True, self.sight)

    @property
    def earlier_population(self) -> Population | None:
        """`earlier`, or None if nobody in it had a score."""
        return self.earlier if len(self.earlier.ids) else None

    @cached_property
    def scope(self) -> Scope:
        """The group of companies that the address names; by default all.

        Raises EwsError for a code that its grouping cannot have, or an unknown voivodeship.
        """
        key = (self.query.get("grouping", "all"), self.query["code"]) if "code" in self.query else ECONOMY.key
        return Scope(*key, self.query.get("voivodeship", ""))

    @cached_property
    def search(self) -> str:
        return self.query.get("search", "").strip()[:LONGEST_SEARCH]

    @cached_property
    def _industry_names(self) -> dict[str, str]:
        return reporting.industry_names(self.connection, self.run, self.say == Language.PL)

    def group_name(self, grouping: str, code: str) -> str:
        """An industry's or voivodeship's name in the reader's language. A PKD name starts with its code."""
        if grouping == "all":
            return self.say(GROUPING_NAMES[grouping])
        if grouping == VOIVODESHIP:
            return place_name(code, self.say)
        if grouping == "sector" or code == UNCLASSIFIED:
            return self.say(SECTOR_NAMES[code])
        name = self._industry_names.get(code, "")
        return f"{code} {name.capitalize() if name.isupper() else name}".strip()

    def scope_name(self, scope: Scope) -> str:
        """A scope as a title: its industry, its voivodeship, or both."""
        names = [] if scope.voivodeship and scope.has_all_industries else [self.group_name(*scope.key)]
        if scope.voivodeship:
            names.append(place_name(scope.voivodeship, self.say))
        return wording.capital(", ".join(names))

    def choice(self, name: str, choices: Collection[str], default: str = "") -> str:
        """A parameter of the address if it is one of the choices, and otherwise the default."""
        return self.query[name] if self.query.get(name) in choices else default

    def whole_number(self, name: str) -> int | None:
        """A parameter of the address as a number, or None if it is no such thing."""
        text = self.query.get(name, "")
        return int(text) if re.fullmatch("[0-9]{1,9}", text) else None

    def link(self, path: str, **query: object) -> str:
        """The address of another page, in the same quarter, language and portfolio."""
        carried = {name: self.query.get(name, "") for name in CARRIED}
        # Work is of the present, whatever quarter was carried there.
        if carried["quarter"] and self.is_present:
            carried["quarter"] = PRESENT
        return path + query_string(carried, **query)

    def changed(self, **changes: object) -> str:
        """The address of this page with other parameters, from its first rows."""
        return self.path + query_string(self.query, **{"page": None, **changes})

    def download(self, name: str, **changes: object) -> str:
        """The address of a file of what this page shows, even if a later quarter is published meanwhile."""
        quarter = PRESENT if self.is_present else self.quarter
        return f"/download/{name}" + query_string(self.query, quarter=quarter, page=None, **changes)


@contextmanager
def open_view(
    engine: Engine, populations: Populations, user: User, path: str, query: dict[str, str], say: Language
) -> Iterator[View]:
    """Opens a view on a connection that sees only the user's portfolios.

    Every page and download reads through this.
    """
    with limited(engine, user.limit(query.get("portfolio", ""))).connect() as connection:
        browsing.keep_to_one_process(connection)

        def read_names() -> tuple[str, ...]:
            with engine.connect() as unlimited:
                return tuple(membership.portfolio_names(unlimited))

        names = user.portfolios or populations.remembered(
            "portfolios", inputs.last_change_of_companies(connection), read_names
        )
        yield View(engine, connection, populations, user, path, query, say, names)


def in_scope(scope: Scope) -> dict[str, str | None]:
    """The parameters that name a group."""
    grouping, code = (None, None) if scope.has_all_industries else scope.key
    return {"grouping": grouping, "code": code, "voivodeship": scope.voivodeship or None}


def selection_in(scope: Scope, **more: Any) -> Selection:
    """The selection of a group's companies, narrowed by `more`."""
    return Selection(
        group=None if scope.has_all_industries else scope.key, voivodeship=scope.voivodeship, **more
    )
