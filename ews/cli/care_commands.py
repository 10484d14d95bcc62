"""The commands that look after the database."""

import typer

app = typer.Typer()
