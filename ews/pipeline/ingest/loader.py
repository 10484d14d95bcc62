"""Stores what one file after another holds, inside the caller's transaction."""

from dataclasses import dataclass, field
from itertools import chain
from typing import Any

import pandas as pd

from ews.core.messages import as_columns, joined, lines_of, message
from ews.intake.account import Account
from ews.intake.ageing import AgeingLists
from ews.intake.checks.desks import Desk
from ews.intake.checks.gaps import items_in
from ews.intake.checks.identity import Directory
from ews.intake.checks.merging import merge
from ews.intake.containers.sources import Source
from ews.intake.layouts import KEYS, of_the_company
from ews.intake.options import ReadOptions
from ews.intake.origins import origins
from ews.intake.problems import Doubt, Problems
from ews.intake.reading import Reading, read_source
from ews.intake.registers.extract import Extract
from ews.intake.registers.replies import is_json
from ews.intake.values.pkd_codes import industry_names
from ews.national.reading import read_national
from ews.pipeline.ingest import companies, extracts, ownership, signals
from ews.pipeline.ingest.batches import Batch, take_batch
from ews.pipeline.ingest.national import load_national
from ews.pipeline.ingest.outcomes import outcome_of, without_file
from ews.store.corrections import aliases
from ews.store.corrections.withdrawal import MATCHED, PLACED
from ews.store.database import Connection
from ews.store.known import debtors, inputs
from ews.store.known.signals import record_lists
from ews.store.loads import loading
from ews.store.loads.loading import Changes

PREVIEW_ROWS = 5


@dataclass
class FileReport:
    """What became of one file, for the summary and the preview."""

    file: str
    outcomes: list[str] = field(default_factory=list)
    warnings: list[str] = field(default_factory=list)
    created: list[str] = field(default_factory=list)  # the companies that no load had named before
    account: Account = field(default_factory=dict)  # how it was read
    doubts: list[Doubt] = field(default_factory=list)
    items: set[str] = field(default_factory=set)  # that its statements have
    companies: set[str] = field(default_factory=set)  # whose statements those are
    previews: dict[str, pd.DataFrame] = field(default_factory=dict)  # the first rows of each kind, as stored
    # In a dry run, the cells that those came from.
    origins: dict[str, pd.DataFrame] = field(default_factory=dict)


class Loader:
    """Stores the files or register answers of one command, and remembers the companies that they name."""

    def __init__(
        self, connection: Connection, options: ReadOptions, who: str | None = None, desk: Desk | None = None
    ) -> None:
        """With a `desk`, the files are read as if no company but its own existed."""
        self.who, self.desk, self.lists = who, desk, AgeingLists(desk)
        self.read: list[tuple[int, Problems]] = []  # each file, with its first load
        self.named: set[str] = set()  # every company that the files speak of
        self._renumbered: set[str] = set()  # those that a desk gave a KRS or NIP
        self.connection, self.options = connection, options
        self.directory = Directory(
            inputs.current_companies(connection, list(desk.homes) if desk else None), desk
        )

    def about(self, file: str, sha256: str = "", options: dict[str, Any] | None = None) -> dict[str, Any]:
        """What a load records of its file, its user and its flags."""
        return loading.about(file, self.who, self.desk.portfolios if self.desk else (), sha256, options)

    def load(self, source: Source, again: bool, dry_run: bool, alone: bool = False) -> FileReport:
        """Reads a file and stores what it holds, or raises its faults.

        A file loaded before is passed over unless `again`, so it cannot undo a later correction. A `dry_run`
        also finds each previewed value's cell. `alone` says that it is the only file of its command.
        """
        sha256, options = source.sha256, self.options.record()
        about = self.about(source.name, sha256, options)
        if not again and (
            earlier := loading.loaded_before(self.connection, sha256, options, about["portfolios"])
        ):
            account = read_source(source, self.options, alone, read_national).account if dry_run else {}
            return FileReport(
                source.name,
                [message("already loaded on {day}; nothing changed", day=earlier.date())],
                account=account,
            )
        reading = read_source(source, self.options, alone, read_national)
        return self._load_reading(source, reading, about, dry_run)

    def _load_reading(
        self, source: Source, reading: Reading, about: dict[str, Any], dry_run: bool
    ) -> FileReport:
        """Stores each thing that was read from a file as a load of its own, with the file's warnings."""
        report = FileReport(source.name, warnings=reading.problems.warnings, account=reading.account)
        report.doubts = reading.problems.doubts
        report.items = items_in(reading.frames.get("statements", []))
        load_ids = [
            self._load_kind(kind, reading, about, report, dry_run) for kind in KEYS if kind in reading.frames
        ]
        reading.problems.raise_if_any(self.options.skip_bad_rows)
        if reading.industry_names:
            load_ids.append(self._load_polish_names(pd.concat(reading.industry_names), about, report))
        if reading.extract:
            load_ids.append(self.load_extract(reading.extract, about, report))
        if reading.national:
            skip = self.options.skip_bad_rows
            load_id, outcome = load_national(self.connection, reading.national, reading.problems, about, skip)
            load_ids.append(load_id)
            report.outcomes.append(outcome)
            report.previews["national"] = reading.national.figures.head(PREVIEW_ROWS)
        if reading.assumed:
            report.outcomes.append(reading.what_was_assumed)
        if load_ids:
            self.read.append((load_ids[0], reading.problems))
            loading.keep_warnings(self.connection, load_ids[0], reading.problems.doubts_and_warnings)
        elif is_json(source):
            report.outcomes.append(message("not an extract from KRS; passed over"))
        else:
            report.outcomes.append(message("only a signature; passed over"))
        return report

    def skip(self, source: Source, cause: str) -> FileReport:
        """Records that a bad file was left out.

        Keeps the reason with the rejected rows. With no digest, the file is tried again next time.
        """
        load_id = loading.open_load(self.connection, "statements", rows=0, **self.about(source.name))
        reason = joined("; ", (without_file(line, source.name) for line in lines_of(cause)))
        loading.store_rejected(
            self.connection, load_id, as_columns("reason", [reason]).assign(record=0, cells="{}")
        )
        return FileReport(source.name, [message("skipped: {cause}", cause=reason)])

    def _load_kind(
        self, kind: str, reading: Reading, about: dict[str, Any], report: FileReport, dry_run: bool
    ) -> int:
        """Stores a file's records of one kind, unless a fault refuses the file. Gives the load's id."""
        problems, skips = reading.problems, self.options.skip_bad_rows
        batch = take_batch(self.connection, kind, reading, self.directory, self.lists)
        frames = merge(batch.frames, KEYS[kind], problems, self.options.currency)
        rejected = problems.rejected(chain(*reading.records[kind])) if skips else pd.DataFrame()
        load_id = loading.open_load(self.connection, kind, rows=sum(map(len, frames)), **about)
        if problems.found and not skips:
            return load_id

        batch.facts = problems.sound(batch.facts)
        self._note_companies(batch, report, problems)
        changes = sum((self._store(load_id, kind, frame, problems=problems) for frame in frames), Changes())
        loading.store_rejected(self.connection, load_id, rejected)
        self._store_what_follows(load_id, batch, about)
        ids = batch.facts["company_id"].unique().tolist()
        companies.warn_of_doubtful_ids(self.directory, kind, ids, problems)

        outcome = outcome_of(kind, changes, len(rejected))
        if reading.unusual and kind in ("statements", "signals"):
            outcome += message(" (read as: {names})", names=joined("; ", reading.unusual))
        report.outcomes.append(outcome)
        firsts = [frame.head(PREVIEW_ROWS) for frame in frames or batch.frames]
        report.previews[kind] = pd.concat(firsts).head(PREVIEW_ROWS)
        if dry_run:
            report.origins[kind] = origins(report.previews[kind], batch.frames, KEYS[kind], problems)
        return load_id

    def _note_companies(self, batch: Batch, report: FileReport, problems: Problems) -> None:
        """Adds to the report whose statements a batch has, and which companies it is about to create."""
        if batch.kind == "statements":
            report.companies = set(batch.facts["company_id"].unique())
        if batch.kind == "events" and not self.desk:
            return
        created = companies.new_ids(self.connection, self.directory, batch.facts["company_id"])
        report.created += created
        if batch.kind not in ("companies", "signals"):  # debtors have a warning of their own, which lasts
            companies.warn_of_near_names(self.directory, created, problems)

    def _store_what_follows(self, load_id: int, batch: Batch, about: dict[str, Any]) -> None:
        """Stores what a batch says beside its own rows: of companies, proceedings and ageing lists."""
        if batch.taken_back is not None and len(batch.taken_back):
            self._store(load_id, batch.kind, batch.taken_back)
        if batch.kind == "statements":
            batch.facts = batch.facts.sort_values("period")  # so that the latest statement speaks last
            self.fill_companies(about, batch.facts.drop(columns="period"))
            signals.note_named_proceedings(self.connection, load_id, batch.facts)
        elif batch.kind in ("signals", "exposures") or (batch.kind == "events" and self.desk):
            self.fill_companies(about, batch.facts, everyone=True)
        if batch.lists is not None:
            record_lists(self.connection, load_id, batch.lists)

    def _store(
        self,
        load_id: int,
        kind: str,
        frame: pd.DataFrame,
        follows: bool = False,
        problems: Problems | None = None,
    ) -> Changes:
        """Stores rows of one kind, and keeps the directory of companies in step.

        `follows` marks rows that only follow from other tables.
        """
        self.named.update(frame["company_id"].unique())
        if kind != "companies":
            return loading.store_rows(self.connection, load_id, kind, frame, follows)
        if "pkd" in frame and frame["pkd"].notna().any():
            self._name_industries()
        parts = [frame]
        if self.desk:
            self._renumbered.update(frame.loc[self.directory.with_other_numbers(frame), "company_id"])
            parts = list(self.desk.companies(frame, problems))
        elif problems and {"krs", "nip"} & set(frame):
            # A companies file vouches for the numbers that it gives.
            frame = frame.assign(is_unvouched=None)
            parts = [frame]
        self.directory.add(frame)
        return sum(
            (loading.store_rows(self.connection, load_id, kind, each, follows) for each in parts), Changes()
        )

    def fill_companies(self, about: dict[str, Any], facts: pd.DataFrame, everyone: bool = False) -> None:
        """Fills gaps in the companies' entries from another table. It never overrules a companies file.

        With `everyone`, a company of which nothing is said gets an entry too.
        """
        facts = facts.set_index("company_id")
        facts = facts[everyone | facts.notna().any(axis=1).to_numpy(dtype=bool)].reindex(
            columns=of_the_company("companies")
        )
        if facts.empty:
            return
        filled = companies.with_gaps_filled(self.connection, facts, self.desk)
        load_id = loading.open_load(self.connection, "companies", rows=len(filled), **about)
        self._store(load_id, "companies", filled, follows=True)

    def load_extract(self, extract: Extract, about: dict[str, Any], report: FileReport) -> int:
        """Stores a register's extract as a load of its own, and gives the load's id."""
        about = about | {"options": about["options"] | extracts.record_of(extract)}
        load_id = loading.open_load(self.connection, "extracts", rows=1, **about)
        self.store_extract(load_id, extract, report)
        return load_id

    def store_extract(self, load_id: int, extract: Extract, report: FileReport) -> None:
        """Stores what a register's extract adds or changes, under a load that is already open."""
        frames, remarks = extracts.rows_of(self.connection, self.directory, extract)
        report.created += companies.new_ids(
            self.connection, self.directory, frames["companies"]["company_id"]
        )
        report.warnings += remarks
        if extract.is_full and not self.desk:  # a desk's own file must not take news from the others
            report.warnings += extracts.withdraw_unsupported(self.connection, load_id, frames, extract)
        for kind, frame in frames.items():
            if len(frame):
                report.outcomes.append(outcome_of(kind, self._store(load_id, kind, frame), 0))
                report.previews[kind] = frame.head(PREVIEW_ROWS)

    def _name_industries(self) -> None:
        """Stores the built-in names of PKD codes, unless they are there already."""
        if not loading.has_industry_names(self.connection):
            loading.store_industry_names(self.connection, industry_names())

    def _load_polish_names(self, names: pd.DataFrame, about: dict[str, Any], report: FileReport) -> int:
        """Stores the Polish names of PKD codes from a GUS workbook, and gives the load's id."""
        self._name_industries()
        count = loading.store_polish_names(self.connection, names.drop_duplicates(["version", "code"]))
        versions = " and ".join(map(str, sorted(names["version"].unique())))
        report.outcomes.append(
            message("Polish names of {count:,} codes of PKD {versions}", count=count, versions=versions)
        )
        return loading.open_load(self.connection, "industries", rows=count, **about)

    def place_in_portfolios(self) -> None:
        """Puts a desk's new companies in its first portfolio, unless its files name another."""
        if self.desk is None:
            return
        rows = ownership.placed(self.connection, self.desk, self.named, self._renumbered)
        if len(rows):
            load_id = loading.open_load(self.connection, "companies", rows=len(rows), **self.about(PLACED))
            loading.store_rows(self.connection, load_id, "companies", rows, follows=True)
            self.directory.add(rows)
        self.desk.held = ownership.held_by(self.connection, self.desk.portfolios)

    def join_aliases(self) -> dict[str, str]:
        """Moves facts from stand-in ids to their company's own. Gives each alias with its new id.

        Files come in any order, so a company may be stored under a number or a name before its id.
        """
        bare = [] if self.desk else aliases.bare_ids(self.connection)
        bare = [each for each in bare if " " in each or self.directory.holds(each)]
        found = self.directory.aliases(bare, debtors.known_by_signals_alone(self.connection)["company_id"])
        if found:
            about = self.about(MATCHED) | {"loaded_by": None}
            facts = inputs.current_companies(self.connection, list(found))
            load_id = loading.open_load(
                self.connection, inputs.ALIASES, rows=len(found), **about | {"options": found}
            )
            aliases.move(self.connection, load_id, found)
            self.fill_companies(about, facts.assign(company_id=facts["company_id"].map(found)))
        return found
