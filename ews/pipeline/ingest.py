"""Loads files: all of them, or none."""

from collections.abc import Callable, Sequence
from dataclasses import asdict, dataclass, field
from pathlib import Path

from ews.errors import EwsError
from ews.intake.options import DEFAULT_OPTIONS, ReadOptions
from ews.intake.pkd_codes import industry_names
from ews.intake.tables import Table, find_files, read_table
from ews.store import loading
from ews.store.database import Connection, Engine, Lock, hold

MOST_IDS_NAMED = 5


@dataclass
class IngestReport:
    outcomes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)


def ingest(
    engine: Engine,
    paths: Sequence[Path],
    options: ReadOptions = DEFAULT_OPTIONS,
    *,
    again: bool = False,
    announce: Callable[[str], None] = lambda _: None,
) -> IngestReport:
    """A file that was loaded before is passed over unless `again`, so it cannot undo a later correction."""
    tables = _read_all(find_files(paths), options, announce)
    report = IngestReport()
    with engine.begin() as connection:
        hold(connection, Lock.INGEST)
        for table in tables:
            announce(f"Storing {table.path.name}")
            earlier = None if again else loading.loaded_before(connection, table.sha256, asdict(options))
            if earlier:
                report.outcomes.append(f"{table.path}: already loaded on {earlier:%Y-%m-%d}; nothing changed")
            else:
                report.outcomes.append(_store(connection, table, options))
                report.warnings += [f"{table.path}: {warning}" for warning in table.warnings]
        if unknown := loading.events_of_unknown_companies(connection):
            named = ", ".join(unknown[:MOST_IDS_NAMED]) + "..." * (len(unknown) > MOST_IDS_NAMED)
            report.warnings.append(f"events name companies that no other file has yet: {named}")
    return report


def _read_all(files: list[Path], options: ReadOptions, announce: Callable[[str], None]) -> list[Table]:
    tables, refusals = [], []
    for path in files:
        announce(f"Reading {path.name}")
        try:
            tables.append(read_table(path, options))
        except EwsError as error:
            refusals.append(str(error))
    if refusals:
        raise EwsError("\n".join([*refusals, "Nothing was stored."]))
    return tables


def _store(connection: Connection, table: Table, options: ReadOptions) -> str:
    has_codes = "pkd" in table.frame and table.frame["pkd"].notna().any()
    if has_codes and not loading.has_industry_names(connection):
        loading.store_industry_names(connection, industry_names())
    changes = loading.store_load(
        connection,
        table.kind,
        table.frame,
        file=str(table.path),
        sha256=table.sha256,
        options=asdict(options),
        warnings=table.warnings,
    )
    return (
        f"{table.path}: {table.kind}, {changes.new:,} new, {changes.corrected:,} corrected, "
        f"{changes.unchanged:,} unchanged"
    )
