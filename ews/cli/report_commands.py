"""The command that writes sector reports."""

import typer

app = typer.Typer()
