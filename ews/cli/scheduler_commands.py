"""The command that starts Airflow."""

import typer

app = typer.Typer()
