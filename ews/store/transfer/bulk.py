"""Moves whole frames in and out with COPY. An empty text and NULL are the same thing here."""

import io
from typing import Any

import pandas as pd
import pyarrow as pa
from pyarrow import compute, csv
from sqlalchemy import Boolean, Connection, Double, Integer, Select, Table

from ews.store.limits import Limit, confined, limit_of
from ews.store.transfer import binary_copy

CHUNK_ROWS = 20_000
ROWS_WORTH_ANALYSING = 1000
_FRAME_TYPES = {pa.int64(): pd.Int64Dtype(), pa.bool_(): pd.BooleanDtype()}


def copy_in(connection: Connection, table: Table, frame: pd.DataFrame) -> None:
    """Appends a frame's rows to a table with COPY. The connection must have no limit."""
    assert limit_of(connection) is None, "COPY would pass by the check of a limited connection's writes"
    names = connection.dialect.identifier_preparer
    columns = ", ".join(names.quote(table.c[name].name) for name in frame.columns)
    command = f"COPY {names.format_table(table)} ({columns}) FROM STDIN"
    cursor = connection.connection.cursor()
    for start in range(0, len(frame), CHUNK_ROWS):
        chunk = frame.iloc[start : start + CHUNK_ROWS]
        rows = pa.table({name: _array(values) for name, values in chunk.items()})
        if binary_copy.can_encode(table, rows):
            form, data = "binary", binary_copy.encode(table, rows)
        else:
            form, data = "csv", io.BytesIO()
            csv.write_csv(rows, data, csv.WriteOptions(include_header=False))
            data.seek(0)
        cursor.copy_expert(f"{command} (FORMAT {form})", data, size=1 << 20)


def _array(values: pd.Series) -> pa.Array:
    """A frame's column as an Arrow array, with NULL for empty texts."""
    array = pa.array(values, from_pandas=True)
    if pa.types.is_dictionary(array.type):
        array = array.dictionary_decode()
    if pa.types.is_string(array.type) or pa.types.is_large_string(array.type):
        return compute.if_else(compute.equal(array, ""), None, array)
    return array


def read_frame(connection: Connection, query: Select[*tuple[Any, ...]]) -> pd.DataFrame:
    """Reads a query's result as a frame, within the connection's limit.

    Numbers come as floats or nullable integers, flags as nullable booleans, and the rest, dates too, as text.
    """
    return read_within(limit_of(connection), connection, query)


def read_within(limit: Limit | None, connection: Connection, query: Select[*tuple[Any, ...]]) -> pd.DataFrame:
    """As `read_frame`, under another limit than the connection's. The caller answers for what it gives on."""
    compiled = query.compile(dialect=connection.dialect, compile_kwargs={"render_postcompile": True})
    cursor = connection.connection.cursor()
    rows, sql = io.BytesIO(), confined(limit, cursor, str(compiled))
    cursor.copy_expert(cursor.mogrify(f"COPY ({sql}) TO STDOUT (FORMAT csv, HEADER)", compiled.params), rows)
    table = csv.read_csv(
        pa.BufferReader(rows.getbuffer()),
        csv.ReadOptions(use_threads=False, block_size=1 << 24),
        csv.ParseOptions(newlines_in_values=True, ignore_empty_lines=False),
        csv.ConvertOptions(
            column_types={name: _arrow_type(column.type) for name, column in query.selected_columns.items()},
            null_values=[""],
            strings_can_be_null=True,
            true_values=["t"],
            false_values=["f"],
        ),
    )
    return table.to_pandas(types_mapper=_FRAME_TYPES.get, use_threads=False)


def _arrow_type(type_: Any) -> pa.DataType:
    kinds = ((Double, pa.float64()), (Integer, pa.int64()), (Boolean, pa.bool_()))
    return next((arrow for kind, arrow in kinds if isinstance(type_, kind)), pa.large_string())
