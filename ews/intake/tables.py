"""Reads a file into a checked table."""

import hashlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from difflib import get_close_matches
from pathlib import Path

import numpy as np
import pandas as pd

from ews.errors import EwsError
from ews.intake import cells
from ews.intake.completion import Completion
from ews.intake.csv_rows import csv_rows
from ews.intake.layouts import Layout, recognise
from ews.intake.options import ReadOptions
from ews.intake.problems import Problems

CHUNK_ROWS = 10_000
SUFFIXES = (".csv", ".csv.gz")

Row = tuple[int, list[str]]


@dataclass(frozen=True)
class Table:
    path: Path
    sha256: str
    kind: str
    frame: pd.DataFrame  # only the columns that the file speaks of
    warnings: list[str]


def find_files(paths: Sequence[Path]) -> list[Path]:
    """The files named, and the CSV files under the folders named, in order of name."""
    files = []
    for path in paths:
        found = csv_files_under(path) if path.is_dir() else [path]
        if not found:
            raise EwsError(f"{path}: the folder has no {' or '.join(SUFFIXES)} file")
        files += found
    return files


def csv_files_under(folder: Path) -> list[Path]:
    return sorted(
        path
        for path in folder.rglob("*")
        if path.is_file()
        and path.name.lower().endswith(SUFFIXES)
        and not any(part.startswith(".") for part in path.relative_to(folder).parts)
    )


def read_table(path: Path, options: ReadOptions) -> Table:
    problems = Problems(str(path))
    try:
        content = path.read_bytes()
    except OSError as error:
        raise problems.refuse(f"cannot be read ({error.strerror})") from None
    rows = csv_rows(content, problems)
    header_row, header = next(rows, (0, []))
    if not header:
        raise problems.refuse("the file is empty")
    if len(header) == 1 and set(header[0]) & set(";\t|"):
        raise problems.refuse(
            "the columns are not separated by commas; save the file with commas", header_row
        )
    header = ["_".join(name.lower().split()) for name in header]
    layout = recognise(header, header_row, problems)

    chunks = [_parse(chunk, header, layout, problems) for chunk in _chunks(rows, len(header), problems)]
    problems.raise_if_any()
    frame = pd.concat(chunks)
    warnings = _unrecognised(header, layout)
    frame = getattr(Completion(options, problems, warnings), layout.kind)(frame)
    problems.raise_if_any()
    frame = _without_repeats(frame, layout, problems)
    problems.raise_if_any()
    return Table(path, hashlib.sha256(content).hexdigest(), layout.kind, frame, warnings)


def _chunks(rows: Iterator[Row], width: int, problems: Problems) -> Iterator[pd.DataFrame]:
    """Frames of unparsed cells, indexed by row number. The last may be empty, and there is always one."""
    while True:
        numbers, texts = [], []
        for row, values in rows:
            if len(values) != width:
                problems.add(f"{len(values)} cells, but the header has {width}", row)
                continue
            numbers.append(row)
            texts += values
            if len(numbers) == CHUNK_ROWS:
                break
        yield pd.DataFrame(np.array(texts, dtype=object).reshape(-1, width), index=numbers, dtype=object)
        if len(numbers) < CHUNK_ROWS:
            return


def _parse(chunk: pd.DataFrame, header: list[str], layout: Layout, problems: Problems) -> pd.DataFrame:
    known = {name: chunk[position] for position, name in enumerate(header) if name in layout.parsers}
    return pd.DataFrame({name: _parse_column(texts, name, layout, problems) for name, texts in known.items()})


def _parse_column(texts: pd.Series, name: str, layout: Layout, problems: Problems) -> pd.Series:
    parse, parsed = layout.parsers[name], []
    for row, cell in zip(texts.index.tolist(), texts.tolist(), strict=True):
        value = None
        if text := cell.strip():
            try:
                value = parse(text)
            except ValueError as error:
                problems.add(str(error), row, name)
        elif name in layout.required:
            problems.add("the cell is empty, but a value is required", row, name)
        parsed.append(value)
    return pd.Series(parsed, texts.index, float if parse in (cells.amount, cells.non_negative) else object)


def _unrecognised(header: list[str], layout: Layout) -> list[str]:
    names = [
        repr(name)
        + "".join(f" (did you mean {close}?)" for close in get_close_matches(name, layout.parsers, 1))
        for name in header
        if name not in layout.parsers
    ]
    return [f"columns not recognised, so not loaded: {', '.join(names)}"] if names else []


def _without_repeats(frame: pd.DataFrame, layout: Layout, problems: Problems) -> pd.DataFrame:
    """Drops rows that repeat another exactly, and reports those that contradict one."""
    key = list(layout.key)
    shared = frame[frame.duplicated(key, keep=False)]
    distinct = shared.drop_duplicates()
    first_rows = distinct.index.to_series().groupby([distinct[name] for name in key]).transform("first")
    for row, first in first_rows[first_rows != first_rows.index].items():
        problems.add(f"the same {' and '.join(key)} as row {first}, with different values", row, key[-1])
    return frame.drop(shared.index.difference(distinct.index))
