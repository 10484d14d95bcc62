"""What a person may say of a load afterwards: that it was a mistake, or that its figures are right."""

from collections.abc import Sequence

from ews.core.errors import EwsError
from ews.core.messages import joined, message
from ews.pipeline.ingest import extracts, ownership
from ews.pipeline.ingest.files import FileReport, IngestReport, follow_up
from ews.pipeline.ingest.national import withdraw_national
from ews.store.corrections import aliases, withdrawal
from ews.store.database import AnyRow, Connection, Engine, Lock, hold
from ews.store.known import inputs, quality
from ews.store.known.changes import changed_companies
from ews.store.known.national import KIND as NATIONAL
from ews.store.loads import loading


def unload(engine: Engine, load_id: int, who: str, portfolios: Sequence[str] = ()) -> IngestReport:
    """Withdraws all that a load's file gave. A user limited to `portfolios` withdraws only their own."""
    with engine.begin() as connection:
        hold(connection, Lock.INGEST)
        loads = _withdrawable(connection, load_id, who, portfolios)
        ids = [load.id for load in loads]
        others = ownership.companies_of_others(connection, portfolios)
        about = loading.about(loads[0].file, who, portfolios, options={"loads": ids})
        number = loading.open_load(connection, inputs.WITHDRAWAL, rows=0, **about)
        if loads[0].kind == inputs.MERGE:
            hold(connection, Lock.UPDATE)  # which works on the same alerts
            aliases.give_back(connection, loads[0].id)
        if loads[0].kind == NATIONAL:
            changes = withdraw_national(connection, ids, number, bool(portfolios))
        else:
            changes = withdrawal.withdraw(connection, ids, number)
        report = IngestReport([FileReport(loads[0].file, [_withdrawn(changes)])])
        report.findings += extracts.fitted_to(connection, loads)
        follow_up(connection, number, report)
        changed = changed_companies(connection, number - 1, inputs.last_load(connection), twins=False)
        report.companies = changed.index.tolist()
        ownership.refuse_any(report.companies, others)
    return report


def _withdrawable(
    connection: Connection, load_id: int, who: str, portfolios: Sequence[str]
) -> Sequence[AnyRow]:
    """All loads of the same file as this one. Raises the cause if the user may not withdraw them."""
    loads = withdrawal.loads_of_the_file(connection, load_id)
    if not loads or (portfolios and loads[0].loaded_by != who):
        raise EwsError(
            message("There is no load {number:d} to withdraw. `ews export loads` lists them.", number=load_id)
        )
    if loads[0].withdrawn_by:
        raise EwsError(
            message(
                "Load {number:d} is already withdrawn. To have it back, load its file again.",
                number=load_id,
            )
        )
    gave_names = any(load.kind == "industries" for load in loads)
    if gave_names or withdrawal.was_moved_untraceably(connection, [load.id for load in loads]):
        raise EwsError(
            message(
                "Load {number:d} cannot be withdrawn: it gave PKD names, or an earlier release moved "
                "its rows to another id. Load a correction instead.",
                number=load_id,
            )
        )
    return loads


def _withdrawn(changes: dict[str, int]) -> str:
    """The outcome of a withdrawal in words, from the number of changed rows of each kind."""
    if not changes:
        return message("withdrawn; other loads say the same, so nothing changed")
    counts = [
        message("{kind:s}, {count:,} removed or as before", kind=kind, count=count)
        for kind, count in changes.items()
    ]
    return message("withdrawn; {names}", names=joined("; ", counts))


def confirm(
    engine: Engine, company_id: str, period: str | None, who: str, portfolios: Sequence[str] = ()
) -> IngestReport:
    """Confirms a statement with a warning as right, or all of the company's if no period is given.

    A later correction is checked anew.
    """
    with engine.begin() as connection:
        hold(connection, Lock.INGEST)
        span = (period, period) if period else ("", "9999")
        rows = quality.doubted(connection, company_id, span)
        if rows.empty or company_id in ownership.companies_of_others(connection, portfolios):
            raise EwsError(
                message(
                    "{company_id!r} has no such statement with a warning. `ews export warnings` lists them.",
                    company_id=company_id,
                )
            )
        periods = ", ".join(sorted(rows["period"]))
        name = f"{company_id}, {periods}"
        about = loading.about(name, who, portfolios)
        number = loading.open_load(connection, inputs.CONFIRMATION, rows=len(rows), **about)
        quality.confirm(connection, number, company_id, rows["period"].tolist(), who)
        report = IngestReport([FileReport(name, [message("confirmed as right")])], companies=[company_id])
        follow_up(connection, number, report)
    return report
