"""The command that writes sector reports."""

import os
import sys
from pathlib import Path
from typing import Annotated, Any

import typer

from ews.cli.options import LanguageCode, quarter_option
from ews.core.errors import EwsError

app = typer.Typer()


def _stress(help_text: str, metavar: str) -> Any:
    return typer.Option(help=help_text, metavar=metavar, rich_help_panel="Stress scenario")


@app.command()
def report(
    out: Annotated[Path, typer.Option(metavar="FILE", help="The file to write, .html or .xlsx.")],
    quarter: Annotated[str | None, quarter_option("By default the latest that was run.")] = None,
    sector: Annotated[str | None, typer.Option(help="production, trade, services or unclassified.")] = None,
    pkd: Annotated[str | None, typer.Option(metavar="CODE", help="Such as F, 41, 41.2 or 41.20.")] = None,
    language: Annotated[
        LanguageCode, typer.Option(case_sensitive=False, help="English or Polish.")
    ] = LanguageCode.EN,
    public: Annotated[
        bool, typer.Option("--public", help="Name no company, and withhold figures that could reveal one.")
    ] = False,
    stress_revenue: Annotated[float, _stress("Change in revenue, such as -15.", "PERCENT")] = 0,
    stress_margin: Annotated[float, _stress("Further change in operating margin.", "POINTS")] = 0,
    stress_debt: Annotated[float, _stress("Change in liabilities.", "PERCENT")] = 0,
    stress_fixed_costs: Annotated[
        float | None, _stress("The share of costs that does not follow revenue; by default 25.", "PERCENT")
    ] = None,
    stress_sector: Annotated[str | None, _stress("Stress only this sector.", "SECTOR")] = None,
    stress_pkd: Annotated[str | None, _stress("Stress only this PKD code.", "CODE")] = None,
) -> None:
    """Write a threat report on all companies, a sector or a PKD code."""
    from ews.cli.session import database
    from ews.core.settings import load_settings
    from ews.pipeline.report import MEDIA_TYPES, Scenario, Scope, sector_report
    from ews.store import runs

    kind = out.suffix.lower().removeprefix(".")
    if kind not in MEDIA_TYPES:
        raise EwsError(f"{out}: the name of a report must end in .html or .xlsx.")
    scope, stressed = Scope.of(sector, pkd), Scope.of(stress_sector, stress_pkd)
    costs = {} if stress_fixed_costs is None else {"fixed_costs": stress_fixed_costs / 100}
    scenario = Scenario(stress_revenue / 100, stress_margin, stress_debt / 100, **costs)
    if not scenario and (costs or stress_sector or stress_pkd):
        raise EwsError(
            "Say what changes in the scenario: --stress-revenue, --stress-margin or --stress-debt."
        )
    with database(load_settings()) as engine:
        with engine.connect() as connection:
            published = runs.published_runs(connection)
        if not quarter and published and (full := runs.default_quarter(published)) != max(published):
            print(
                f"{max(published)} has few filings, so this is of {full}; --quarter chooses.", file=sys.stderr
            )
        content = sector_report(engine, quarter, scope, language, public, scenario, kind, stressed)
    _write(out, content)
    print(f"Wrote {out}", file=sys.stderr)


def _write(path: Path, content: bytes) -> None:
    """By way of another name, so that a full disk leaves an earlier report whole."""
    draft = path.with_name(f".report-{os.getpid()}.part")
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            draft.write_bytes(content)
            draft.replace(path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise EwsError(f"Cannot write {path}: {error.strerror}.") from None
