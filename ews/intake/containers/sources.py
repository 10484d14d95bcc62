"""From the paths that a user names to the files inside them: folders, gzip and zip."""

import gzip
import hashlib
import io
import lzma
import zipfile
import zlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path, PurePath, PurePosixPath

from ews.core.errors import EwsError
from ews.core.messages import message
from ews.intake.containers import limits
from ews.intake.containers.unread import ESEF, is_esef_package
from ews.intake.problems import refusal

SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".xlsx",
    ".xlsm",
    ".xls",
    ".parquet",
    ".xml",
    ".xades",
    ".json",
    ".zip",
    ".gz",
)
GZIP_SIGNATURE = b"\x1f\x8b"
ZIP_SIGNATURES = (b"PK\x03\x04", b"PK\x05\x06")
UNPACKING_ERRORS = (
    zipfile.BadZipFile,
    zlib.error,
    lzma.LZMAError,
    EOFError,
    OSError,
    ValueError,
    NotImplementedError,
)


@dataclass(frozen=True)
class Source:
    """One file's name and content, after any unpacking."""

    name: str
    content: bytes = field(repr=False)
    named: bool = True  # by the user, rather than found in a folder or an archive

    @property
    def sha256(self) -> str:
        return hashlib.sha256(self.content).hexdigest()


def is_clutter(path: PurePath) -> bool:
    """Whether it is a hidden file, one of Office's lock files or one of macOS's resource forks."""
    return any(part.startswith((".", "~$", "__MACOSX")) for part in path.parts if part != "..")


def is_readable(path: PurePath) -> bool:
    """Whether its name ends like that of a file that ews reads."""
    return path.name.lower().endswith(SUFFIXES)


def files_under(folder: Path) -> list[Path]:
    """All the files at any depth, in order and without clutter."""
    found = (path for path in folder.rglob("*") if path.is_file())
    return sorted(path for path in found if not is_clutter(path.relative_to(folder)))


def _read(path: Path, named: bool) -> Source:
    """Reads a file from disk, unless it is past the limit of size."""
    name = str(path).encode(errors="surrogateescape").decode(errors="replace")
    try:
        with path.open("rb") as file:
            # A pipe has no size to ask for, so the reading is bounded too.
            too_large = path.stat().st_size > limits.FILE_BYTES
            content = b"" if too_large else file.read(limits.FILE_BYTES + 1)
    except OSError as error:
        raise refusal(name, message("cannot be read ({strerror})", strerror=error.strerror)) from None
    if too_large or len(content) > limits.FILE_BYTES:
        raise refusal(
            name,
            message(
                "past the limit of {file_bytes}; split the file",
                file_bytes=limits.in_mebibytes(limits.FILE_BYTES),
            ),
        )
    return Source(name, content, named)


@dataclass
class Finder:
    """Walks paths one file at a time, and remembers what it passed over."""

    passed_over: list[str] = field(default_factory=list)
    _room: int = 0  # bytes that the present file may still unpack to

    def files(self, paths: Sequence[Path | Source]) -> list[tuple[Path | Source, bool]]:
        """The files that these paths and folders hold, each with whether the user named it."""
        files: list[tuple[Path | Source, bool]] = []
        for path in paths:
            if isinstance(path, Source) or not path.is_dir():
                files.append((path, True))
                continue
            found = files_under(path)
            if not any(map(is_readable, found)):
                raise EwsError(
                    message(
                        "{path}: the folder has no file ending in {names}",
                        path=path,
                        names=", ".join(SUFFIXES),
                    )
                )
            files += [(file, False) for file in found if is_readable(file)]
            self.passed_over += [str(file) for file in found if not is_readable(file)]
        return files

    def sources(self, file: Path | Source, named: bool = True) -> Iterator[Source]:
        """The file itself, or else each file that it holds packed."""
        source = file if isinstance(file, Source) else _read(file, named)
        self._room = limits.most_unpacked(len(source.content))
        yield from self._unpack(source, depth=0)

    def _unpack(self, source: Source, depth: int) -> Iterator[Source]:
        """The file, or what it holds through any archives inside it. `depth` counts those so far."""
        if not source.content.startswith((GZIP_SIGNATURE, *ZIP_SIGNATURES)):
            yield source
            return
        if depth > limits.ARCHIVE_DEPTH:
            raise refusal(
                source.name,
                message(
                    "archives inside archives, past the limit of {archive_depth}",
                    archive_depth=limits.ARCHIVE_DEPTH,
                ),
            )
        for inner in self._members(source):
            yield from [inner] if inner is source else self._unpack(inner, depth + 1)

    def _members(self, source: Source) -> Iterator[Source]:
        """What one gzip or zip file holds directly."""
        try:
            if source.content.startswith(GZIP_SIGNATURE):
                content = gzip.GzipFile(fileobj=io.BytesIO(source.content)).read(self._room + 1)
                self._take(source, len(content))
                yield Source(source.name, content, source.named)
            else:
                yield from self._zipped(source, zipfile.ZipFile(io.BytesIO(source.content)))
        except UNPACKING_ERRORS as error:
            raise refusal(
                source.name, message("the file is damaged or cut short ({error})", error=error)
            ) from None

    def _zipped(self, source: Source, archive: zipfile.ZipFile) -> Iterator[Source]:
        """The readable files of a zip archive, or the archive itself if it is a workbook."""
        entries = _entries(source, archive)
        names = {entry.filename for entry in entries}
        if names & {"[Content_Types].xml", "mimetype"}:
            if "xl/workbook.xml" not in names:
                raise refusal(
                    source.name, message("this kind of document is not read; save the table as xlsx or CSV")
                )
            self._take(source, sum(entry.file_size for entry in entries))
            yield source
            return

        entries = [entry for entry in entries if not is_clutter(PurePosixPath(entry.filename))]
        wanted = [entry for entry in entries if is_readable(PurePosixPath(entry.filename))]
        if not wanted:
            raise refusal(
                source.name, message("the archive has no file ending in {names}", names=", ".join(SUFFIXES))
            )
        self.passed_over += [
            f"{source.name}/{e.filename}" for e in entries if not is_readable(PurePath(e.filename))
        ]
        self._take(source, sum(entry.file_size for entry in wanted))
        for entry in wanted:
            # Asked for by size, so an entry that understates its own is never inflated in full.
            with archive.open(entry) as file:
                content = file.read(entry.file_size + 1)
            yield Source(f"{source.name}/{entry.filename}", content, named=False)

    def _take(self, source: Source, size: int) -> None:
        """Uses up `size` bytes of the room for unpacking, or refuses the file."""
        if size > self._room:
            raise refusal(
                source.name,
                message(
                    "unpacks to more than its limit of {room}; split it", room=limits.in_mebibytes(self._room)
                ),
            )
        self._room -= size


def _entries(source: Source, archive: zipfile.ZipFile) -> list[zipfile.ZipInfo]:
    """An archive's files in order of name. Refuses too many, a password, or an ESEF report."""
    entries = [entry for entry in archive.infolist() if not entry.is_dir()]
    if len(entries) > limits.ARCHIVE_FILES:
        cause = message(
            "{count:,} files, past the limit of {archive_files:,}",
            count=len(entries),
            archive_files=limits.ARCHIVE_FILES,
        )
        raise refusal(source.name, cause)
    if any(entry.flag_bits & 1 for entry in entries):
        raise refusal(source.name, message("the archive has a password; unpack it first"))
    if is_esef_package({entry.filename for entry in entries}):
        raise refusal(source.name, ESEF)
    return sorted(entries, key=lambda entry: entry.filename)
