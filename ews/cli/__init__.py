"""The `ews` command. Commands import what they need when they run, so that help answers at once."""

import sys

from ews.cli.commands import app
from ews.errors import EwsError


def main() -> None:
    try:
        app()
    except EwsError as error:
        sys.exit(str(error))
