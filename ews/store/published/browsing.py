"""Small, quick questions about a published run, for pages and summaries."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import (
    ColumnElement,
    Connection,
    Select,
    case,
    exists,
    func,
    or_,
    select,
    text,
)

from ews.core.alert_rules import AlertRule
from ews.core.quarters import shift_quarter
from ews.core.vocabulary import (
    FAILED,
    GENERATED_PREFIX,
    LEVEL_RANKS,
    LEVELS,
    NO_LEVEL,
    PKD_GROUPINGS,
    UNCLASSIFIED,
    Status,
)
from ews.store.alerts.work import ADVERSE, HAS_FAILED, is_fresh, is_new, up_to
from ews.store.published import comparison
from ews.store.running.runs import Run
from ews.store.tables.alerts import alerts
from ews.store.tables.base import without_codes
from ews.store.tables.conditions import contains, is_among, same_key
from ews.store.tables.inputs import companies
from ews.store.tables.outlook import outlooks
from ews.store.tables.scores import open_signals, ratios, scores
from ews.store.transfer.bulk import read_frame

_IN_PROCEEDINGS = scores.c.status == Status.IN_PROCEEDINGS.value
_STANDING = case((HAS_FAILED, FAILED), else_=func.coalesce(scores.c.level, NO_LEVEL))
_LEVEL_RANK = case(
    (HAS_FAILED, len(LEVELS)),
    (
        scores.c.status == Status.STOPPED_FILING.value,
        func.greatest(LEVEL_RANKS["high"], case(LEVEL_RANKS, value=scores.c.level)),
    ),
    else_=case(LEVEL_RANKS, value=scores.c.level),
)
_LAST_OPENED = func.right(scores.c.proceedings, len("2023Q3"))
# Largest first, except for names and ids.
SORT_ORDERS: dict[str, tuple[ColumnElement[Any], ...]] = {
    "level": (_LEVEL_RANK, scores.c.exposure, scores.c.pd, _LAST_OPENED),
    "pd": (scores.c.pd,),
    "threat": (scores.c.threat,),
    "ahead": (scores.c.pd_ahead,),
    "assets": (scores.c.total_assets,),
    "exposure": (scores.c.exposure,),
    "loss": (scores.c.expected_loss,),
    "name": (func.lower(scores.c.name),),
    "id": (scores.c.company_id,),
}
GROUP_COLUMNS = {"sector": scores.c.sector, **{name: scores.c[f"pkd_{name}"] for name in PKD_GROUPINGS}}
# Below these, a company is micro, small or medium: the EU's limits, with a euro at 4.50 zł.
MOST_EMPLOYEES = {"micro": 10, "small": 50, "medium": 250}
MOST_REVENUE = {"micro": 9_000, "small": 45_000, "medium": 225_000}
SIZE = case(
    *((scores.c.employees < limit, name) for name, limit in MOST_EMPLOYEES.items()),
    (scores.c.employees.is_not(None), "large"),
    *((scores.c.revenue < limit, name) for name, limit in MOST_REVENUE.items()),
    (scores.c.revenue.is_not(None), "large"),
    else_="unknown",
).label("size")
_UNCLOSED = alerts.c.state != "closed"


@dataclass(frozen=True)
class Selection:
    """Which companies of a run to list. Whatever is left out does not narrow it."""

    statuses: tuple[str, ...] = ()
    level: str | None = None
    previous_level: str | None = None
    group: tuple[str, str] | None = None  # a grouping and a code
    voivodeship: str = ""  # or UNCLASSIFIED
    size: str = ""
    search: str = ""
    risen: bool = False  # with a new alert that says so
    alert: str = ""  # "new", or "standing" from earlier
    with_score: bool | None = None
    standing: str = ""  # one of STANDINGS
    watched: bool = False  # see `_watched`
    worsened: bool = False  # newly failed, or at a higher level, than in what the run is compared with
    doubted: bool = False
    ids: Sequence[str] | None = None
    signal: str = ""  # a kind, or "any"; minor ones do not count

    def conditions(self, run: Run) -> list[ColumnElement[bool]]:
        """The conditions on the table of scores that pick these companies."""
        return [scores.c.run_id == run.id, *self._who(), *self._how_they_stand(run), *self._what_changed(run)]

    def _who(self) -> Iterator[ColumnElement[bool]]:
        if self.size:
            yield SIZE == self.size  # noqa: SIM300  It is SQL.
        if self.voivodeship:
            yield func.coalesce(scores.c.voivodeship, UNCLASSIFIED) == self.voivodeship
        if self.group:
            yield GROUP_COLUMNS[self.group[0]] == self.group[1]
        if self.search:
            yield _found_by(self.search)
        if self.ids is not None:
            yield is_among(scores.c.company_id, self.ids)

    def _how_they_stand(self, run: Run) -> Iterator[ColumnElement[bool]]:
        if self.statuses:
            yield scores.c.status.in_(self.statuses)
        if self.level:
            yield scores.c.level == self.level
        if self.standing:
            yield _STANDING == self.standing  # noqa: SIM300
        if self.with_score is not None:
            yield scores.c.pd.is_not(None) if self.with_score else scores.c.pd.is_(None)
        if self.signal:
            yield _signalled(self.signal)
        if self.doubted:
            yield scores.c.caveat.in_(("doubted", "held"))
        if self.watched:
            yield _watched(run)

    def _what_changed(self, run: Run) -> Iterator[ColumnElement[bool]]:
        if self.previous_level:
            then = comparison.earlier(run)
            yield exists().where(comparison.is_of(then), then.c.level == self.previous_level)
        if self.worsened:
            yield comparison.has_worsened(run)
        if self.risen:
            yield _alerted(is_new(run), alerts.c.rule == "level_rise")
        if self.alert == "new":
            yield _alerted(is_fresh(run))
        elif self.alert == "standing":
            yield scores.c.level != LEVELS[0]
            yield _alerted(up_to(run))
            yield ~_alerted(is_fresh(run))


def _alerted(*conditions: ColumnElement[bool]) -> ColumnElement[bool]:
    """The companies with an adverse alert that meets the conditions."""
    return exists().where(ADVERSE, alerts.c.company_id == scores.c.company_id, *conditions)


def _signalled(kind: str) -> ColumnElement[bool]:
    """The companies with an open signal of a kind, or of "any". Minor ones do not count."""
    found = exists().where(same_key(open_signals, scores), ~open_signals.c.is_minor)
    return found if kind == "any" else found.where(open_signals.c.signal == kind)


def count_signals(connection: Connection, run: Run, selection: Selection) -> pd.DataFrame:
    """Counts the `companies` with each open `signal` in each `sector`. Minor ones are left out."""
    same = same_key(open_signals, scores)
    query = select(open_signals.c.signal, scores.c.sector, func.count().label("companies"))
    query = query.join_from(open_signals, scores, same).where(
        ~open_signals.c.is_minor, *selection.conditions(run)
    )
    return read_frame(connection, query.group_by(open_signals.c.signal, scores.c.sector))


def _watched(run: Run) -> ColumnElement[bool]:
    """The companies that the watch list shows by default. Old proceedings stay while anything is owed."""
    may_owe = (scores.c.exposure > 0) | scores.c.unconverted.is_not(None)
    is_recent = shift_quarter(run.quarter, -4) < _LAST_OPENED
    is_pending = _alerted(alerts.c.rule == AlertRule.PROCEEDINGS_OPENED.value, _UNCLOSED)
    return or_(
        scores.c.level.is_not(None),
        scores.c.signals.is_not(None) & ~_IN_PROCEEDINGS,
        scores.c.status == Status.INCOMPLETE.value,
        _IN_PROCEEDINGS & (may_owe | is_recent | is_pending),
        (scores.c.status == Status.STOPPED_FILING.value)
        & _alerted(alerts.c.rule == AlertRule.STOPPED_FILING.value, _UNCLOSED),
    )


def movers(connection: Connection, run: Run) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The companies whose level or failure has changed, by id: as they were, and as they are.

    The second frame also has their groups.
    """
    then, compared = comparison.earlier(run), ("status", "level", "loss_pd")
    query = select(
        *scores.c["company_id", *compared, "model_level", "krs", "nip", "voivodeship"],
        *GROUP_COLUMNS.values(),
        SIZE,
        *(then.c[name].label(f"{name}_before") for name in compared),
    ).outerjoin_from(scores, then, comparison.is_of(then))
    has_moved = comparison.trouble(scores).is_distinct_from(comparison.trouble(then))
    rows = read_frame(connection, query.where(scores.c.run_id == run.id, has_moved)).set_index("company_id")
    before = [f"{name}_before" for name in compared]
    return rows[before].set_axis(compared, axis=1), rows.drop(columns=before)


def _found_by(search: str) -> ColumnElement[bool]:
    """The companies that a search finds: by name, any id or capital group, or by digits of a NIP or KRS."""
    heirs = select(companies.c.merged_into).where(
        companies.c.merged_into.is_not(None),
        companies.c.superseded_by.is_(None),
        contains(search, *companies.c["name", "company_id"]),
    )
    by_name = contains(search, *scores.c["name", "company_id", "capital_group"])
    by_name |= scores.c.company_id.in_(heirs)
    digits = re.sub(r"^(NIP|KRS)?:?(PL)?", "", re.sub(r"[\s-]", "", search).upper())
    if not re.fullmatch("[0-9]+", digits):
        return by_name
    return or_(by_name, *(func.strpos(column, digits) > 0 for column in scores.c["nip", "krs"]))


def count_companies(connection: Connection, run: Run, selection: Selection) -> int:
    return connection.execute(
        select(func.count()).select_from(scores).where(*selection.conditions(run))
    ).scalar_one()


def _order(sort: str, reverse: bool) -> list[ColumnElement[Any]]:
    """The ORDER BY for one of SORT_ORDERS, with empty values last and ties broken by id."""
    ascending = (sort in ("name", "id")) != reverse
    keys = (key.asc() if ascending else key.desc() for key in SORT_ORDERS[sort])
    return [*(key.nulls_last() for key in keys), scores.c.company_id]


def all_companies(
    connection: Connection, run: Run, selection: Selection, sort: str, reverse: bool
) -> pd.DataFrame:
    """Every selected company's scores and size, sorted, for a download."""
    query = select(*comparison.with_previous_level(run, without_codes(scores)), SIZE).where(
        *selection.conditions(run)
    )
    return read_frame(connection, query.order_by(*_order(sort, reverse)))


def page_of_ids(
    connection: Connection,
    run: Run,
    selection: Selection,
    limit: int,
    offset: int = 0,
    sort: str = "level",
    reverse: bool = False,
) -> tuple[Sequence[str], int]:
    """One page of the selected companies' ids, and the number on all pages.

    Both come from one pass, so past the last page the number is 0.
    """
    query = select(scores.c.company_id, func.count().over()).where(*selection.conditions(run))
    rows = connection.execute(query.order_by(*_order(sort, reverse)).limit(limit).offset(offset)).all()
    return [company_id for company_id, _ in rows], rows[0][1] if rows else 0


def list_companies(connection: Connection, run: Run, selection: Selection, limit: int) -> list[Any]:
    """The scores of the most threatened of the selected companies."""
    return rows_among(connection, run, page_of_ids(connection, run, selection, limit)[0])


def rows_among(connection: Connection, run: Run, ids: Sequence[str]) -> list[Any]:
    """The scores of these companies, as rows in the order of `ids`.

    For a page of them, building a frame would cost more than the query.
    """
    found = {row.company_id: row for row in connection.execute(_among(run, ids))}
    return [found[company_id] for company_id in ids if company_id in found]


def companies_among(connection: Connection, run: Run, ids: Sequence[str]) -> pd.DataFrame:
    """The scores of these companies, as a frame in the order of `ids`."""
    found = read_frame(connection, _among(run, ids))
    positions = pd.Index(found["company_id"]).get_indexer(ids)
    return found.iloc[positions[positions >= 0]]  # an update may have just taken one away


def _among(run: Run, ids: Sequence[str]) -> Select[*tuple[Any, ...]]:
    """Selects these companies' scores, with the previous level of what the run is compared with."""
    query = select(*comparison.with_previous_level(run, scores.c))
    return query.where(scores.c.run_id == run.id, is_among(scores.c.company_id, ids))


def count_by(
    connection: Connection, run: Run, column: str, selection: Selection = Selection()
) -> dict[str, int]:
    """Counts the selected companies for each value of a column of scores."""
    value = scores.c[column]
    query = select(value, func.count()).where(*selection.conditions(run), value.is_not(None)).group_by(value)
    return dict(connection.execute(query.order_by(value)).all())


def population(connection: Connection, run: Run) -> pd.DataFrame:
    """All companies of a run, with the columns that sums over them need.

    `pd_ahead` is the expected one, which adds up over a group.
    """
    same = same_key(outlooks, scores)
    query = select(
        *scores.c["company_id", "status", "level", "pd", "pd_ageing", "loss_pd", "expected_loss"],
        *scores.c["total_assets", "employees", "exposure", "krs", "nip", "voivodeship"],
        *GROUP_COLUMNS.values(),
        func.coalesce(outlooks.c.expected_pd_ahead, scores.c.pd_ahead).label("pd_ahead"),
        SIZE,
    )
    return read_frame(
        connection, query.outerjoin_from(scores, outlooks, same).where(scores.c.run_id == run.id)
    )


def results(connection: Connection, run: Run) -> pd.DataFrame:
    """The revenue, assets and `roa` of the companies in a run's totals, with what places them."""
    same = same_key(ratios, scores) & (ratios.c.variable == "roa")
    query = select(
        *scores.c["status", "level", "pd", "krs", "nip", "voivodeship", "revenue", "total_assets"],
        *GROUP_COLUMNS.values(),
        SIZE,
        ratios.c.value.label("roa"),
    ).outerjoin_from(scores, ratios, same)
    rows = read_frame(connection, query.where(scores.c.run_id == run.id))
    return rows[run.counts(rows)].drop(columns=["status", "level", "pd", "krs", "nip"])


def earlier_population(connection: Connection, run: Run) -> pd.DataFrame:
    """The companies as they stood in what the run is compared with, much as `population` gives them.

    They keep today's groups and weights.
    """
    then = comparison.earlier(run)
    query = select(
        *then.c["company_id", "status", "level", "pd", "pd_ageing", "loss_pd"],
        then.c.pd.label("pd_ahead"),
        *scores.c["total_assets", "employees", "exposure", "krs", "nip", "voivodeship"],
        *GROUP_COLUMNS.values(),
        SIZE,
    )
    return read_frame(
        connection, query.join_from(scores, then, comparison.is_of(then)).where(scores.c.run_id == run.id)
    )


def holds_generated_data(connection: Connection) -> bool:
    """Whether any generated company was ever loaded."""
    return connection.execute(
        select(exists().where(companies.c.company_id.startswith(GENERATED_PREFIX)))
    ).scalar_one()


def keep_to_one_process(connection: Connection) -> None:
    """Turns off parallel workers and query compilation for the transaction.

    Workers for queries this short only take a core from other users, and compiling takes longer than the
    query.
    """
    connection.execute(text("SET LOCAL max_parallel_workers_per_gather = 0; SET LOCAL jit = off"))
