"""Local users: hashed passwords, throttled attempts and sessions."""

import hashlib
import secrets
from dataclasses import dataclass
from datetime import timedelta
from functools import cache
from typing import Any

from werkzeug.security import check_password_hash, generate_password_hash

from ews.core.errors import EwsError
from ews.core.roles import Role
from ews.store.analysts import users
from ews.store.database import Engine
from ews.store.limits import Limit

SHORTEST_PASSWORD = 12
LONGEST_NAME = 200
SESSION_LENGTH = timedelta(hours=12)
THROTTLE_WINDOW = timedelta(minutes=15)
MOST_FAILURES_OF_A_NAME = 5
# Generous, because a whole office may come from one proxy's address.
MOST_FAILURES_FROM_AN_ADDRESS = 50


class ThrottledError(Exception):
    """Too many attempts to sign in have failed lately, for this name or from this address."""


@dataclass(frozen=True)
class User:
    """Whoever makes a request, with what they may see and do."""

    name: str
    role: Role
    portfolios: tuple[str, ...] = ()  # none means all
    read_only: bool = False

    @classmethod
    def of(cls, row: Any) -> "User":
        """The user that a row of the users table describes."""
        return cls(row.name, Role(row.role), tuple(row.portfolios), getattr(row, "read_only", False))

    def limit(self, chosen: str = "") -> Limit | None:
        """What they may see, narrowed to a portfolio that they chose."""
        if not self.portfolios:
            return Limit((chosen,)) if chosen else None
        return Limit(tuple(name for name in self.portfolios if chosen in ("", name)), self.name)

    @property
    def is_analyst(self) -> bool:
        return self.role == Role.ANALYST


def canonical_name(name: str) -> str:
    """A user's name as it is stored and compared: trimmed, and with its case folded."""
    return name.replace("\0", "").strip().casefold()


def _digest(text: str) -> str:
    return hashlib.sha256(text.encode(errors="replace")).hexdigest()


def save_user(
    engine: Engine, name: str, role: Role, password: str | None, portfolios: list[str] | None = None
) -> None:
    """Checks a user's name and password, stores the user, and lifts any throttling of the name."""
    name = canonical_name(name)
    if not name.isprintable() or not 0 < len(name) <= LONGEST_NAME:
        raise EwsError(f"A user's name is 1 to {LONGEST_NAME} printable characters.")
    if password is not None and len(password) < SHORTEST_PASSWORD:
        raise EwsError(f"A password has at least {SHORTEST_PASSWORD} characters.")
    with engine.begin() as connection:
        users.save_user(connection, name, role, password and generate_password_hash(password), portfolios)
        users.forget_attempts(connection, _digest(name))


@cache
def _nobodys_hash() -> str:
    """A password hash to check when the name is unknown, so that the time taken gives no name away."""
    return generate_password_hash(secrets.token_hex())


def sign_in(engine: Engine, name: str, password: str, address: str) -> str | None:
    """Checks a password and opens a session. Gives its token, or None for a wrong name or password.

    Raises ThrottledError after too many failures.
    """
    name = canonical_name(name)
    with engine.begin() as connection:
        of_name, from_address = users.count_attempts(connection, _digest(name), address, THROTTLE_WINDOW)
        if of_name >= MOST_FAILURES_OF_A_NAME or from_address >= MOST_FAILURES_FROM_AN_ADDRESS:
            raise ThrottledError
        users.record_attempt(connection, _digest(name), address)
        user = users.find_user(connection, name)
    if not check_password_hash((user and user.password_hash) or _nobodys_hash(), password):
        return None
    token = secrets.token_urlsafe(32)
    with engine.begin() as connection:
        users.forget_attempts(connection, _digest(name))
        users.open_session(connection, name, _digest(token), SESSION_LENGTH)
    return token


def sign_out(engine: Engine, token: str) -> None:
    with engine.begin() as connection:
        users.close_session(connection, _digest(token))


def user_of_session(engine: Engine, token: str) -> User | None:
    with engine.connect() as connection:
        user = users.session_user(connection, _digest(token))
    return User.of(user) if user else None


def user_of_proxy(engine: Engine, name: str, known_only: bool = False) -> User | None:
    """The user whom a proxy names. One whom ews does not know is a viewer, or with `known_only` nobody."""
    with engine.connect() as connection:
        user = users.find_user(connection, canonical_name(name))
    if user:
        return User.of(user)
    return None if known_only else User(canonical_name(name), Role.VIEWER)


def all_users(engine: Engine) -> list[User]:
    with engine.connect() as connection:
        return [User.of(row) for row in users.all_users(connection)]


def new_token(engine: Engine, name: str, label: str, read_only: bool) -> tuple[int, str]:
    """Makes an API token for a user. Gives its number, and the token, which cannot be had again."""
    token, name = f"ews_{secrets.token_urlsafe(32)}", canonical_name(name)
    with engine.begin() as connection:
        if users.find_user(connection, name) is None:
            raise EwsError(f"There is no user {name}. Add one with `ews users set NAME --no-password`.")
        values = {"token_hash": _digest(token), "name": name, "label": label, "read_only": read_only}
        return users.add_token(connection, **values), token


def user_of_token(engine: Engine, token: str) -> User | None:
    with engine.connect() as connection:
        user = users.token_user(connection, _digest(token))
    return User.of(user) if user else None
