"""Sections of findings as text for a terminal, or as one HTML file that needs nothing else."""

import textwrap
from collections.abc import Sequence
from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from ews.core.sections import Chart, Section
from ews.core.text import printable
from ews.reports.cells import Column, columns_of

TEXT_WIDTH = 110
NO_ROWS = "Nothing to show."


def as_text(sections: Sequence[Section]) -> str:
    """The sections' paragraphs and tables for a terminal. Charts are for HTML alone."""
    blocks = []
    for section in sections:
        title = printable(section.title)
        blocks.append(f"{title}\n{'=' * len(title)}")
        blocks += [textwrap.fill(printable(paragraph), TEXT_WIDTH) for paragraph in section.paragraphs]
        for caption, table in section.tables.items():
            body = NO_ROWS if table.empty else _text_table(columns_of(table, section.formats))
            blocks.append(f"{printable(caption)}\n{body}")
    return "\n\n".join(blocks) + "\n"


def as_html(title: str, sections: Sequence[Section], subtitle: str = "") -> str:
    """The sections as one HTML page, with their charts."""
    return templates().get_template("sections.html").render(title=title, subtitle=subtitle, sections=sections)


@cache
def templates() -> Environment:
    """The Jinja environment of all reports.

    Other reports extend `page.html`, and take tables and charts from `parts.html`.
    """
    environment = Environment(
        loader=PackageLoader("ews.reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.globals.update(columns_of=columns_of, as_svg=_as_svg, no_rows=NO_ROWS)
    return environment


def _as_svg(chart: Chart, name: str) -> str:
    from ews.reports.charts import as_svg  # Matplotlib takes a second to load, and a memo needs none of it

    return as_svg(chart, name)


def _text_table(columns: list[Column]) -> str:
    """A table in columns of plain text.

    Headings wrap to the width of their cells, which keeps wide tables on the screen.
    """
    cells = [[printable(cell) for cell in column.cells] for column in columns]
    headings = [
        textwrap.wrap(printable(column.heading), max(10, *map(len, texts)), break_long_words=False)
        for column, texts in zip(columns, cells, strict=True)
    ]
    depth = max(map(len, headings))
    padded = []
    for column, heading, texts in zip(columns, headings, cells, strict=True):
        width = max(map(len, heading + texts))
        lines = [""] * (depth - len(heading)) + heading + ["-" * width] + texts
        padded.append([line.rjust(width) if column.is_numeric else line.ljust(width) for line in lines])
    return "\n".join("  ".join(row).rstrip() for row in zip(*padded, strict=True))
