"""The choices that the command line offers, apart from the libraries that carry them out."""

import getpass
from contextlib import suppress
from enum import StrEnum


class Role(StrEnum):
    VIEWER = "viewer"
    ANALYST = "analyst"


class SignIn(StrEnum):
    NONE = "none"
    USERS = "users"
    PROXY = "proxy"


def own_name() -> str:
    with suppress(KeyError, OSError):
        return getpass.getuser()
    return "local"
