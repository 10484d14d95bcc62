"""The commands that look after the database."""

import sys
from datetime import timedelta
from pathlib import Path
from typing import Annotated

import typer

app = typer.Typer()


@app.command()
def status() -> None:
    """Show the database, its schema, the active models, the last run and undelivered alerts."""
    from ews.cli.session import database
    from ews.core.settings import load_settings
    from ews.pipeline.schedule.status import describe_status

    settings = load_settings()
    with database(settings) as engine:
        print(describe_status(engine, settings))


@app.command()
def backup(
    file: Annotated[Path, typer.Argument(help="A new file, or an earlier backup to replace.")],
) -> None:
    """Save the whole database to a file, while it stays in use."""
    from ews.cli.session import database, progress
    from ews.core.settings import load_settings
    from ews.store.server.backup import back_up

    with database(load_settings(), migrate=False) as engine, progress() as announce:
        saved = back_up(engine, file, announce)
    megabytes = file.stat().st_size / 1e6
    print(f"Saved {saved.rows:,} rows of {len(saved.tables)} tables to {file} ({megabytes:,.1f} MB).")


@app.command()
def restore(
    file: Annotated[Path, typer.Argument(help="A file that `ews backup` wrote.")],
    replace: Annotated[bool, typer.Option("--replace", help="Discard the data that is there now.")] = False,
) -> None:
    """Fill the database from a backup: all of it, or nothing."""
    from ews.cli.session import database, progress
    from ews.core.settings import load_settings
    from ews.store.server.restore import restore as restore_backup

    with database(load_settings(), migrate=False) as engine, progress() as announce:
        saved, foreign = restore_backup(engine, file, replace=replace, announce=announce)
    if foreign:
        print(f"Left in the file, because ews did not create them: {', '.join(foreign)}.", file=sys.stderr)
    rows = sum(table.rows for name, table in saved.tables.items() if name not in foreign)
    print(f"Restored {rows:,} rows from the backup of {saved.made_at.astimezone():%Y-%m-%d %H:%M %Z}.")


@app.command()
def prune(
    older_than: Annotated[
        int,
        typer.Option(min=0, max=36500, metavar="DAYS", help="Keep runs superseded in the last DAYS days."),
    ] = 90,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Only count what would go.")] = False,
) -> None:
    """Remove the results of superseded runs and abandoned drafts."""
    from ews.cli.session import database, progress
    from ews.core.settings import load_settings
    from ews.store.server import pruning

    with database(load_settings()) as engine, progress() as announce:
        pruned = pruning.prune(engine, timedelta(days=older_than), dry_run=dry_run, announce=announce)
    print(
        f"{'Would remove' if dry_run else 'Removed'} {pruned.rows.total():,} rows. "
        f"Superseded runs: {pruned.runs['superseded']:,}. Abandoned drafts: {pruned.runs['draft']:,}."
    )
