"""Users' roles and the ways to sign in. They stand here so that `ews --help` loads no dashboard."""

import getpass
from contextlib import suppress
from enum import StrEnum


class Role(StrEnum):
    """What a user of the dashboard may do: only look, or also change things."""

    VIEWER = "viewer"
    ANALYST = "analyst"


class SignIn(StrEnum):
    """How the dashboard learns who a user is: not at all, from its own accounts, or from a proxy."""

    NONE = "none"
    USERS = "users"
    PROXY = "proxy"


def own_name() -> str:
    """The name of the system user who runs this process, or "local" if there is none."""
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "local"
