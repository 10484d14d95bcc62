"""The `ews` command. Commands import what they need when they run, so that help answers at once."""

import io
import sys

from ews.cli.commands import app
from ews.core.errors import EwsError


def main() -> None:
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Whatever the locale, a redirected export or summary must be able to hold Polish names.
        sys.stdout.reconfigure(encoding="utf-8", newline="")
    try:
        app()
    except EwsError as error:
        sys.exit(str(error))
