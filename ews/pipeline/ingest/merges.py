"""Makes two ids one company, on a user's word. It is a load, so withdrawing it undoes it."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from ews.core.errors import EwsError
from ews.core.messages import message
from ews.core.operation import load_operation
from ews.intake.checks.desks import SHORT_FORM, Desk
from ews.intake.layouts import FROM_STATEMENTS
from ews.intake.options import DEFAULT_OPTIONS
from ews.pipeline.ingest import ownership
from ews.pipeline.ingest.files import FileReport, IngestReport, follow_up
from ews.pipeline.ingest.loader import Loader
from ews.store.analysts import judgement
from ews.store.corrections import aliases
from ews.store.database import Connection, Engine, Lock, hold
from ews.store.known import inputs
from ews.store.loads import loading
from ews.store.transfer.shards import Shard

# These stay with the id that had them, so that its exposure still counts and its pause stops nothing.
_NOT_INHERITED = [*SHORT_FORM, "monitored_until"]


def merge(engine: Engine, source: str, target: str, who: str, portfolios: Sequence[str] = ()) -> IngestReport:
    """Makes `source` another name of `target`, which gets its facts, exposures, alerts and comments."""
    with engine.begin() as connection:
        hold(connection, Lock.INGEST)
        hold(connection, Lock.UPDATE)  # which works on the same alerts
        desk = ownership.desk_of(connection, portfolios)
        pair = _entries(connection, source, target, desk)
        loader, name = Loader(connection, DEFAULT_OPTIONS, who, desk), f"{source} → {target}"
        about = loader.about(name)
        number = loading.open_load(connection, inputs.MERGE, rows=1, **about | {"options": {source: target}})
        in_both = aliases.periods_in_both(connection, source, target)
        aliases.merge(connection, number, source, target)
        entry = pair.loc[[source], ["name", "known_from"]].assign(merged_into=target).reset_index()
        loading.store_rows(connection, number, "companies", entry, follows=True)
        inherited = pair.loc[[source]].drop(columns=_NOT_INHERITED).assign(company_id=target)
        loader.fill_companies(
            about, inherited.mask(inherited == source).reset_index(drop=True), everyone=True
        )

        outcome = message("merged; `ews unload {number:d}` would undo it", number=number)
        report = IngestReport([FileReport(name, [outcome], _doubts(pair, in_both))], companies=[target])
        follow_up(connection, number, report)
    return report


def keep_apart(engine: Engine, company_id: str, who: str, portfolios: Sequence[str] = ()) -> None:
    """Says that an unmatched debtor is a company of its own, as a row of a companies file would."""
    with engine.begin() as connection:
        hold(connection, Lock.INGEST)
        desk = ownership.desk_of(connection, portfolios)
        _require_known(connection, company_id, desk)
        about = loading.about(company_id, who, portfolios)
        entry = inputs.current_companies(connection, [company_id])[["company_id", "name"]]
        number = loading.open_load(connection, "companies", rows=1, **about)
        loading.store_rows(connection, number, "companies", entry.assign(known_from=None))


def _require_known(connection: Connection, company_id: str, desk: Desk | None) -> None:
    """Refuses an unknown company, and in the same words one that is another desk's."""
    is_known = "\0" not in company_id and (
        inputs.used_ids(connection, [company_id])
        or company_id in loading.events_of_unknown_companies(connection)
    )
    if not is_known or (desk and company_id not in desk.held):
        raise EwsError(message("There is no company {company_id!r}.", company_id=company_id))


def _entries(connection: Connection, source: str, target: str, desk: Desk | None) -> pd.DataFrame:
    """The entries of both companies. Raises the cause if they may not be merged."""
    ids = [source, target]
    for company_id in ids:
        _require_known(connection, company_id, desk)
    if source == target:
        raise EwsError(message("A company cannot be merged into itself."))
    stored = inputs.current_companies(connection, ids).set_index("company_id")
    if len(heirs := stored["merged_into"].dropna()):
        company_id, heir = heirs.index[0], heirs.iloc[0]
        raise EwsError(
            message("{company_id} is already merged into {heir}.", company_id=company_id, heir=heir)
        )
    if desk and not desk.held[source] <= set(desk.portfolios):
        raise EwsError(
            message(
                "{company_id} is shared with another portfolio, so it must keep its id.", company_id=source
            )
        )
    if len(judgement.in_force(connection, load_operation().today(), Shard(ids=ids))) > 1:
        raise EwsError(message("Both have an override. End one of them first."))
    pair = stored.reindex(pd.Index(ids, name="company_id"))
    return pair.assign(
        name=pair["name"].fillna(pair.index.to_series()),
        known_from=pair["known_from"].where(pair.index.isin(stored.index), FROM_STATEMENTS),
    )


def _doubts(pair: pd.DataFrame, periods: Sequence[str]) -> list[Any]:
    """The warnings about a merge: different NIPs, and periods that both have statements of."""
    doubts = []
    if pair["nip"].nunique() > 1:
        doubts.append(message("their NIPs differ, so they may be two companies"))
    if periods:
        doubts.append(
            message(
                "both have statements of {names}; of each, the one that was loaded last counts",
                names=", ".join(periods),
            )
        )
    return doubts
