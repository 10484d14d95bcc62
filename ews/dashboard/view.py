"""What a page is asked to show. All of it is in the address, so every view can be shared."""

from collections.abc import Collection
from dataclasses import dataclass
from urllib.parse import parse_qsl, urlencode

from ews.store.database import Connection
from ews.store.runs import Run


def parse_query(search: str | None) -> dict[str, str]:
    # PostgreSQL refuses a zero byte in text.
    return {name: value.replace("\0", "") for name, value in parse_qsl((search or "").removeprefix("?"))}


def query_string(query: dict[str, str], **changes: object) -> str:
    """A change to None or an empty text removes the parameter."""
    merged = {name: value for name, value in (query | changes).items() if value not in (None, "")}
    return f"?{urlencode(merged)}" if merged else ""


@dataclass(frozen=True)
class View:
    connection: Connection
    run: Run
    path: str
    query: dict[str, str]

    def choice(self, name: str, choices: Collection[str], default: str = "") -> str:
        return self.query[name] if self.query.get(name) in choices else default

    def link(self, path: str, **query: object) -> str:
        """Another page, in the same quarter."""
        return path + query_string({"quarter": self.query.get("quarter", "")}, **query)

    def changed(self, **changes: object) -> str:
        """This page with other parameters, from its first rows."""
        return self.path + query_string(self.query, **{"page": None, **changes})
