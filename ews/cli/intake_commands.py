"""The commands that bring data in."""

import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from ews.cli.options import LanguageCode, PkdVersion
from ews.core.errors import EwsError
from ews.core.text import printable
from ews.intake.options import CostSign, DateOrder, DecimalMark, Flows, ReadOptions, Unit

if TYPE_CHECKING:
    from ews.core.language import Language
    from ews.pipeline.ingest.files import IngestReport

app = typer.Typer()


def _silent(help_text: str, **details: Any) -> Any:
    return typer.Option(help=help_text, rich_help_panel="Where a file does not say", **details)


def _encoding(name: str | None) -> str | None:
    try:
        b"a".decode(name or "utf-8", "ignore")
    except LookupError:
        raise typer.BadParameter(f"{name!r} is not an encoding; try cp1250 or iso-8859-2") from None
    return name


@app.command()
def ingest(
    files: Annotated[
        list[Path],
        typer.Argument(help="CSV, TSV, xlsx, xls, Parquet, e-Sprawozdania XML or KRS JSON; zips or folders."),
    ],
    unit: Annotated[Unit | None, _silent("The unit of the amounts; by default thousands.")] = None,
    flows: Annotated[
        Flows | None, _silent("What flows cover: a quarter (default), the year to date or a year.")
    ] = None,
    fiscal_year_end: Annotated[
        int | None, _silent("The month in which the fiscal year ends; by default 12.", min=1, max=12)
    ] = None,
    decimal: Annotated[DecimalMark | None, _silent("The decimal mark, for a number like 1,234.")] = None,
    dates: Annotated[DateOrder | None, _silent("The order in a date like 04/05/2023.")] = None,
    costs: Annotated[CostSign | None, _silent("The sign that costs are written with.")] = None,
    encoding: Annotated[str | None, _silent("The encoding of text files.", callback=_encoding)] = None,
    company: Annotated[
        str | None, _silent("The company's id, for a table that has none.", metavar="ID")
    ] = None,
    period: Annotated[str | None, _silent("The period, for a table that has none.", metavar="2023Q3")] = None,
    pkd_version: Annotated[PkdVersion | None, _silent("The version of the PKD codes.")] = None,
    mapping: Annotated[
        Path | None, typer.Option(help="A table of your column names, and ours for them.")
    ] = None,
    skip_bad_rows: Annotated[
        bool,
        typer.Option("--skip-bad-rows", help="Load the sound rows, and keep the others with their reasons."),
    ] = False,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Show how the files would be read; store nothing.")
    ] = False,
    again: Annotated[
        bool, typer.Option("--again", help="Load files that were loaded before, undoing later corrections.")
    ] = False,
    language: Annotated[
        LanguageCode, typer.Option(case_sensitive=False, help="The language of errors and warnings.")
    ] = LanguageCode.EN,
) -> None:
    """Load companies, statements, events and signals. If any file is bad, nothing is stored."""
    from ews.cli.session import database, progress
    from ews.core.language import Language
    from ews.core.messages import message, translated
    from ews.core.settings import load_settings
    from ews.intake.reading import read_mapping
    from ews.pipeline.ingest.files import ingest

    options = ReadOptions(
        unit=unit,
        flows=flows,
        fiscal_year_end=fiscal_year_end,
        decimal=decimal,
        dates=dates,
        costs=costs,
        encoding=encoding,
        company=company and company.strip(),
        period=period,
        pkd_version=int(pkd_version) if pkd_version else None,
        mapping=read_mapping(mapping) if mapping else {},
        skip_bad_rows=skip_bad_rows,
    )
    say = Language(language)
    with database(load_settings()) as engine, progress() as announce:
        try:
            report = ingest(engine, files, options, again=again, dry_run=dry_run, announce=announce)
        except EwsError as error:
            raise EwsError(translated(str(error), say)) from None
    if dry_run:
        _show_reading(report, say)
    for warning in report.warnings:
        print(say("Warning: {warning}", warning=translated(warning, say)), file=sys.stderr)
    print(translated("\n".join(report.outcomes + [message("A dry run: nothing was stored.")] * dry_run), say))


def _show_reading(report: "IngestReport", say: "Language") -> None:
    from ews.core.messages import translated

    for file in report.files:
        print(printable(file.file), *(f"  {translated(line, say)}" for line in file.account), sep="\n")
        for kind, rows in file.previews.items():
            shown = (
                rows.dropna(axis=1, how="all")
                .astype(object)
                .fillna("")
                .map(lambda cell: printable(str(cell)))
            )
            table = shown.T.to_string(header=False).replace("\n", "\n    ") if len(rows) else "none"
            heading = say("The first {kind}, as they would be stored (amounts in thousands)", kind=kind)
            print(f"  {heading}:\n    {table}\n")


@app.command()
def template(
    file: Annotated[Path, typer.Argument(help="A new workbook.")] = Path("ews-template.xlsx"),
) -> None:
    """Write a workbook to fill in and load."""
    from ews.intake.template import write_template

    if file.suffix.lower() != ".xlsx":
        raise EwsError(f"{file}: the template is a workbook, so its name must end in .xlsx")
    try:
        write_template(file)
    except OSError as error:
        raise EwsError(f"{file}: cannot be written ({error.strerror})") from None
    print(file)
