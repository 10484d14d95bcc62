"""The `ews` command, put together from its groups."""

from importlib.metadata import version
from typing import Annotated

import typer

from ews.cli import (
    alert_commands,
    assess_commands,
    correction_commands,
    database_commands,
    intake_commands,
    model_commands,
    register_commands,
    report_commands,
    run_commands,
    scheduler_commands,
    serve_commands,
    token_commands,
    user_commands,
)

app = typer.Typer(no_args_is_help=True, add_completion=False, pretty_exceptions_enable=False)
for group in (
    assess_commands,
    intake_commands,
    correction_commands,
    register_commands,
    run_commands,
    serve_commands,
    report_commands,
    model_commands,
    alert_commands,
    user_commands,
    token_commands,
    database_commands,
    scheduler_commands,
):
    app.add_typer(group.app)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"ews {version('ews')}")
        raise typer.Exit


@app.callback()
def ews(
    _: Annotated[bool, typer.Option("--version", callback=_show_version, help="Show the version.")] = False,
) -> None:
    """A quarterly early-warning system for company insolvency."""
