"""Reads the rows of a CSV file, gzipped or not."""

import codecs
import csv
import gzip
import io
import zlib
from collections.abc import Iterator

from ews.intake.problems import Problems

GZIP_SIGNATURE = b"\x1f\x8b"
WORKBOOK_SIGNATURES = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")


def csv_rows(content: bytes, problems: Problems) -> Iterator[tuple[int, list[str]]]:
    """Non-empty rows, each with the number of the line it starts on."""
    reader = csv.reader(io.StringIO(_text(content, problems), newline=""), strict=True, skipinitialspace=True)
    line = 1
    try:
        for cells in reader:
            if any(map(str.strip, cells)):
                yield line, cells
            line = reader.line_num + 1
    except csv.Error as error:
        raise problems.refuse(f"broken CSV, most often an unmatched quote ({error})", line) from None


def _text(content: bytes, problems: Problems) -> str:
    if content.startswith(GZIP_SIGNATURE):
        try:
            content = gzip.decompress(content)
        except (EOFError, OSError, zlib.error) as error:
            raise problems.refuse(f"the gzip file is damaged or cut short ({error})") from None
    if content.startswith(WORKBOOK_SIGNATURES):
        raise problems.refuse("this is a workbook or a zip archive; save the table as CSV in UTF-8")
    encoding = "utf-16" if content.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)) else "utf-8-sig"
    try:
        text = content.decode(encoding)
    except UnicodeDecodeError as error:
        line = content.count(b"\n", 0, error.start) + 1
        raise problems.refuse("the text is not UTF-8; save the file as CSV in UTF-8", line) from None
    if "\0" in text:
        line = text.count("\n", 0, text.index("\0")) + 1
        raise problems.refuse("a zero byte, so this is not UTF-8 text; save the file as CSV in UTF-8", line)
    return text
