"""Moves a company that was known only by a register number to the id that a later file gives it."""

from collections.abc import Mapping, Sequence

import pandas as pd
from sqlalchemy import Connection, exists, literal, select, union
from sqlalchemy.dialects.postgresql import distinct_on

from ews.store.inputs import is_among
from ews.store.loading import authority, key_of, staged, values_of
from ews.store.tables.inputs import companies, events, filings, signals, statements


def bare_ids_among(connection: Connection, numbers: Sequence[str]) -> list[str]:
    """The numbers that statements or events use as an id, and that no company has as its own."""
    declared = exists().where(companies.c.superseded_by.is_(None))
    used = (
        select(table.c.company_id).where(
            table.c.superseded_by.is_(None),
            is_among(table.c.company_id, numbers),
            ~declared.where(companies.c.company_id == table.c.company_id),
        )
        for table in (statements, events)
    )
    return list(connection.scalars(union(*used)))


def move(connection: Connection, load_id: int, aliases: Mapping[str, str]) -> None:
    """As new versions, so earlier runs keep their inputs. Two rows for a period compete as in a load."""
    targets = {target: target for target in aliases.values()} | dict(aliases)
    frame = pd.DataFrame(targets.items(), columns=["alias", "target"])
    with staged(connection, frame, dict.fromkeys(frame, companies.c.company_id)) as moves:
        for table in (statements, events, signals, filings):
            moving = table.c.company_id == moves.c.alias
            connection.execute(
                table.update().where(moving, table.c.superseded_by.is_(None)).values(superseded_by=load_id)
            )
            names, key = values_of(table), [moves.c.target, *table.c[*key_of(table)][1:]]
            strongest = [authority(table).desc()] if table is statements else []
            winners = (
                select(literal(load_id), moves.c.target, *table.c[*names[1:]])
                .where(moving, table.c.superseded_by == load_id)
                .ext(distinct_on(*key))
                .order_by(*key, *strongest, table.c.load_id.desc())
            )
            connection.execute(table.insert().from_select(["load_id", *names], winners))
    gone = is_among(companies.c.company_id, list(aliases)), companies.c.superseded_by.is_(None)
    connection.execute(companies.update().where(*gone).values(superseded_by=load_id))
