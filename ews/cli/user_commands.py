"""The commands for the dashboard's users."""

import typer

app = typer.Typer()
