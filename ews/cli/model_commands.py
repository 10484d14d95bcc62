"""The commands that train, validate and choose models."""

import typer

app = typer.Typer()
