"""Loads the inbox, archives what was loaded and quarantines what was refused.

A file moves only after its load is committed. If the process dies in between, the next one finds the file
already loaded, and moves it.
"""

import logging
import shutil
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from itertools import count, groupby
from pathlib import Path

from filelock import FileLock

from ews.core import clock
from ews.core.errors import EwsError
from ews.intake.containers.sources import SUFFIXES, is_readable
from ews.intake.options import ReadOptions
from ews.pipeline.ingest.arrivals import Arrival, Flags, flags_file_for, read_flags, whole_files
from ews.pipeline.ingest.files import IngestReport, ingest
from ews.store.database import DATABASE_ERRORS, Engine

REASON_SUFFIX = ".reason.txt"

logger = logging.getLogger(__name__)


@dataclass(frozen=True)
class Inbox:
    """The folder that files are dropped in, with its archive and its quarantine."""

    root: Path

    @property
    def folder(self) -> Path:
        return self.root / "inbox"

    @property
    def archive(self) -> Path:
        return self.root / "archive"

    @property
    def quarantine(self) -> Path:
        return self.root / "quarantine"

    @contextmanager
    def turn(self) -> Iterator[None]:
        """Holds the inbox's lock, since two DAGs load it."""
        self.folder.mkdir(parents=True, exist_ok=True)
        with FileLock(self.root / ".inbox.lock"):
            yield

    def load(self, engine: Engine, settle_seconds: float) -> list[str]:
        """Loads every file that has finished arriving, and gives the faults of flags files.

        The files that a faulty one governs stay in the inbox.
        """
        arrivals = whole_files(self.folder, settle_seconds)
        governing = {arrival: flags_file_for(arrival.path, self.folder) for arrival in arrivals}
        whole, faults = {arrival.path for arrival in arrivals}, []
        flags: dict[Path | None, Flags] = {None: Flags()}
        for file in sorted(whole.intersection(filter(None, governing.values()))):
            try:
                if whole.issuperset((found := read_flags(file, engine)).own_files):
                    flags[file] = found
            except EwsError as error:
                faults.append(str(error))
        waiting = [
            arrival
            for arrival, file in governing.items()
            if file in flags and arrival.path not in flags[file].own_files
        ]
        for arrival in waiting:
            if not is_readable(arrival.path):
                self._refuse(arrival, f"{arrival.path}: the name does not end in {', '.join(SUFFIXES)}")
        readable = (arrival for arrival in waiting if is_readable(arrival.path))
        for governor, batch in groupby(readable, governing.get):
            self._load_batch(engine, list(batch), flags[governor].options)
        return faults

    def _load_batch(self, engine: Engine, batch: list[Arrival], options: ReadOptions) -> None:
        """Loads files together, which is much faster. A refused batch is halved to find the bad ones."""
        try:
            report = ingest(engine, [arrival.path for arrival in batch], options, standing_flags=True)
        except DATABASE_ERRORS:
            raise
        except Exception as error:  # whatever one file sets off must not stop all later ones
            if len(batch) > 1:
                self._load_batch(engine, batch[: len(batch) // 2], options)
                self._load_batch(engine, batch[len(batch) // 2 :], options)
            elif isinstance(error, EwsError):
                self._refuse(batch[0], str(error))
            else:
                logger.exception("Loading %s failed", batch[0].path)
                self._refuse(batch[0], f"{batch[0].path}: ews failed on this file with {error!r}")
            return
        _log(report)
        for arrival in batch:
            if arrival.is_unchanged():  # or else it has been replaced, and is loaded next time
                shutil.move(arrival.path, self._place(arrival, self.archive))

    def _refuse(self, arrival: Arrival, reason: str) -> None:
        """Moves a file to quarantine, beside its reason, unless it has changed since."""
        if not arrival.is_unchanged():
            return
        logger.warning("Quarantined: %s", reason)
        place = self._place(arrival, self.quarantine)
        reason_file = place.with_name(place.name + REASON_SUFFIX)
        reason_file.write_text(f"{reason}\n", encoding="utf-8", errors="replace")
        with self._untold.open("ab") as untold:
            untold.write(bytes(reason_file.relative_to(self.quarantine)) + b"\0")
        shutil.move(arrival.path, place)

    def _place(self, arrival: Arrival, under: Path) -> Path:
        """A free path for a file, in the day's folder of the archive or the quarantine.

        A second file of a name gets another folder, since a name can carry an id.
        """
        today = clock.today()
        days = (f"{today}.{number}" if number > 1 else str(today) for number in count(1))
        relative = arrival.path.relative_to(self.folder)
        # Room for the reason's suffix within the 255 bytes of a name.
        while len(bytes(Path(relative.name + REASON_SUFFIX))) > 255:
            relative = relative.with_name(relative.name[1:])
        place = next(place for day in days if _is_free(place := under / day / relative))
        place.parent.mkdir(parents=True, exist_ok=True)
        return place

    @property
    def _untold(self) -> Path:
        """The file that lists the reasons which nobody has been told yet."""
        return self.quarantine / ".untold"

    def report_refusals(self, tell: Callable[[list[str]], bool]) -> None:
        """Passes on the reasons that nobody has been told yet, and keeps them until `tell` succeeds."""
        if not self._untold.exists():
            return
        names = dict.fromkeys(self._untold.read_text("utf-8", "surrogateescape").split("\0"))
        files = filter(Path.is_file, (self.quarantine / name for name in names))
        reasons = [file.read_text("utf-8", "replace").strip() for file in files]
        if not reasons or tell(reasons):
            self._untold.unlink()


def _log(report: IngestReport) -> None:
    for file in report.files:
        logger.info("%s: %s", file.file, "; ".join(file.outcomes))
    for line in report.new_companies:
        logger.info("%s", line)
    for warning in (*report.doubts, *report.warnings):
        logger.warning("%s", warning)


def _is_free(place: Path) -> bool:
    """Whether nothing stands at this path, and no file where one of its folders must be."""
    return not (place.exists() or place.is_symlink() or any(map(Path.is_file, place.parents)))
