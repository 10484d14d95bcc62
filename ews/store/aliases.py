"""Moves a company that was known only by a register number to the id that a later file gives it."""

from collections.abc import Mapping, Sequence

import pandas as pd
from sqlalchemy import Connection, Table, exists, literal, select, union
from sqlalchemy.dialects.postgresql import distinct_on, insert

from ews.store.inputs import ALIASES, is_among
from ews.store.loading import authority, key_of, staged, values_of
from ews.store.tables.inputs import companies, events, filings, loads, signals, statements
from ews.store.tables.judgement import endings, notes, overrides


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
        _copy_earlier_versions(connection, load_id, moves)
        for table in (overrides, endings, notes):
            connection.execute(
                table.update().where(table.c.company_id == moves.c.alias).values(company_id=moves.c.target)
            )
    gone = is_among(companies.c.company_id, list(aliases)), companies.c.superseded_by.is_(None)
    connection.execute(companies.update().where(*gone).values(superseded_by=load_id))


def _copy_earlier_versions(connection: Connection, load_id: int, moves: Table) -> None:
    """As replaced from the start, so no run sees them as valid. They show what a restatement changed."""
    own, names = statements.c, values_of(statements)
    earlier = select(own.load_id, own.load_id.label("replaced"), moves.c.target, *own[*names[1:]]).where(
        own.company_id == moves.c.alias, moves.c.alias != moves.c.target, own.superseded_by < load_id
    )
    copies = insert(statements).from_select(["load_id", "superseded_by", *names], earlier)
    connection.execute(copies.on_conflict_do_nothing())


def moves_between(connection: Connection, after: int, until: int) -> list[tuple[str, str]]:
    """Each id that the loads in between moved, with its new one, in the order of moving."""
    query = select(loads.c.options).where(loads.c.kind == ALIASES, loads.c.id.between(after + 1, until))
    return [move for moves in connection.scalars(query.order_by(loads.c.id)) for move in moves.items()]
