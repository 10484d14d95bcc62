"""A shard is a range of company ids, so that every table's index finds its rows."""

from typing import NamedTuple

from sqlalchemy import ColumnElement, Table, and_, true


class Shard(NamedTuple):
    number: int | None = None  # None for all companies at once
    first: str | None = None
    before: str | None = None

    def of(self, table: Table) -> ColumnElement[bool]:
        """A table that is not about companies is whole in every shard."""
        if "company_id" not in table.c:
            return true()
        ids = table.c.company_id
        return and_(
            true() if self.first is None else ids >= self.first,
            true() if self.before is None else ids < self.before,
        )

    def mark(self, step: str) -> str:
        """How a run records that this much of a step is done."""
        return step if self.number is None else f"{step}/{self.number}"


EVERYONE = Shard()
