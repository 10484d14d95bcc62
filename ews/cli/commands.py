"""The commands and their options."""

from enum import StrEnum
from importlib.metadata import version
from typing import Annotated

import typer

from ews.cli import (
    alert_commands,
    care_commands,
    intake_commands,
    model_commands,
    report_commands,
    scheduler_commands,
    serve_commands,
    user_commands,
)
from ews.cli.options import PkdVersion, quarter_option

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for group in (
    intake_commands,
    model_commands,
    report_commands,
    serve_commands,
    care_commands,
    alert_commands,
    user_commands,
    scheduler_commands,
):
    app.add_typer(group.app)


class ExportTable(StrEnum):
    STATEMENTS = "statements"
    COMPANIES = "companies"
    EVENTS = "events"
    WARNINGS = "warnings"
    REJECTED = "rejected"
    SCORES = "scores"
    FORECASTS = "forecasts"
    CONTRIBUTIONS = "contributions"
    AGGREGATES = "aggregates"
    DRIFT = "drift"
    ALERTS = "alerts"
    ALERT_HISTORY = "alert-history"


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ews {version('ews')}")
        raise typer.Exit


@app.callback()
def ews(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A quarterly early-warning system for company insolvency."""


@app.command()
def run(
    quarter: Annotated[
        str | None, quarter_option("The quarter to run; by default the latest with data.")
    ] = None,
    since: Annotated[str | None, quarter_option("Also run every earlier quarter from this one.")] = None,
    pkd_version: Annotated[
        PkdVersion | None, typer.Option(help="The version of PKD to aggregate in.")
    ] = None,
    notify: Annotated[
        bool | None, typer.Option(help="Send new alerts. By default yes, but not with --since.")
    ] = None,
) -> None:
    """Compute and publish ratios, forecasts, scores, levels, aggregates and alerts."""
    from ews.cli import actions

    actions.run_quarters(
        quarter, since, int(pkd_version) if pkd_version else None, since is None if notify is None else notify
    )


@app.command()
def export(
    table: ExportTable,
    quarter: Annotated[str | None, quarter_option("One quarter; by default all.")] = None,
) -> None:
    """Write a table as CSV to standard output."""
    from ews.cli import actions

    actions.export(table, quarter)
