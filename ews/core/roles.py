"""The choices that the command line offers, apart from the libraries that carry them out."""

from enum import StrEnum


class Role(StrEnum):
    VIEWER = "viewer"
    ANALYST = "analyst"


class SignIn(StrEnum):
    NONE = "none"
    USERS = "users"
    PROXY = "proxy"
