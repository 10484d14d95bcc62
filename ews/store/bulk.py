"""Moves whole frames in and out with COPY. An empty text and NULL are the same thing here."""

import io
from typing import Any

import pandas as pd
from sqlalchemy import Connection, Double, Integer, Select, Table

CHUNK_ROWS = 100_000


def copy_in(connection: Connection, table: Table, frame: pd.DataFrame) -> None:
    names = connection.dialect.identifier_preparer
    columns = ", ".join(names.quote(table.c[name].name) for name in frame.columns)
    command = f"COPY {names.format_table(table)} ({columns}) FROM STDIN (FORMAT csv)"
    cursor = connection.connection.cursor()
    for start in range(0, len(frame), CHUNK_ROWS):
        # With both characters as the line end, a text that holds either one is quoted.
        rows = frame.iloc[start : start + CHUNK_ROWS].to_csv(index=False, header=False, lineterminator="\r\n")
        cursor.copy_expert(command, io.StringIO(rows, newline=""))


def read_frame(connection: Connection, query: Select[Any]) -> pd.DataFrame:
    """Numbers as floats or nullable integers; everything else, dates too, as text."""
    compiled = query.compile(dialect=connection.dialect, compile_kwargs={"render_postcompile": True})
    cursor = connection.connection.cursor()
    rows = io.BytesIO()
    cursor.copy_expert(
        cursor.mogrify(f"COPY ({compiled}) TO STDOUT (FORMAT csv, HEADER)", compiled.params), rows
    )
    rows.seek(0)
    types = {
        name: float
        if isinstance(column.type, Double)
        else "Int64"
        if isinstance(column.type, Integer)
        else str
        for name, column in query.selected_columns.items()
    }
    return pd.read_csv(
        rows,
        dtype=types,
        keep_default_na=False,
        na_values=[""],
        skip_blank_lines=False,
    )
