"""Overrides, comments and review dates, and the record of who did what."""

from collections.abc import Sequence
from datetime import date, timedelta
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Text, case, cast, func, literal, null, select, union_all
from sqlalchemy.dialects.postgresql import insert

from ews.core.clock import today
from ews.core.errors import EwsError
from ews.core.vocabulary import LEVELS, Status
from ews.scoring.bad_facts import BadFacts, from_rows
from ews.scoring.overrides import as_seen
from ews.store.alerts.work import LONGEST_TEXT
from ews.store.bulk import read_frame
from ews.store.company_file import AnyRow
from ews.store.database import Lock, hold
from ews.store.runs import Run, read_result
from ews.store.shards import Shard
from ews.store.tables.alerts import alert_actions, alerts
from ews.store.tables.inputs import loads
from ews.store.tables.judgement import notes, overrides
from ews.store.tables.scores import reviews, scores

LONGEST_OVERRIDE = timedelta(days=366)


def _text(text: str) -> str:
    if len(text) > LONGEST_TEXT:
        raise EwsError(f"The text is longer than {LONGEST_TEXT:,} characters.")
    return text.replace("\0", "").strip()


def _assessed(connection: Connection, run: Run, company_id: str) -> AnyRow:
    """Also the check that the connection may see the company."""
    query = select(scores).where(scores.c.run_id == run.id, scores.c.company_id == _text(company_id))
    if (row := connection.execute(query).first()) is None:
        raise EwsError(f"There is no company {company_id!r}.")
    return row


def _reassess(connection: Connection, run: Run, company_id: str) -> None:
    due = insert(reviews).values(run_id=run.id, company_id=company_id, day=run.moment.day)
    connection.execute(
        due.on_conflict_do_update(constraint=reviews.primary_key, set_={"day": run.moment.day})
    )


def _unended(company_id: str) -> ColumnElement[bool]:
    return (overrides.c.company_id == company_id) & overrides.c.ended_on.is_(None)


def _end(connection: Connection, run: Run, who: str, chosen: ColumnElement[bool]) -> int:
    ending = {"ended_by": who, "ended_at": func.now(), "ended_on": run.moment.day}
    return connection.execute(overrides.update().where(chosen).values(ending)).rowcount


def propose(
    connection: Connection, run: Run, company_id: str, who: str, level: str, reason: str, expires: date
) -> int:
    """`run` is the present. It applies once approved."""
    hold(connection, Lock.UPDATE)
    now, day = _assessed(connection, run, company_id), run.moment.day
    if day > today():
        raise EwsError("This is a preview of a future day. Update the present first.")
    if now.status == Status.IN_PROCEEDINGS:
        raise EwsError("A company in proceedings has no level to override.")
    if level not in LEVELS or not _text(reason):
        raise EwsError("An override needs a level and a reason.")
    if not day <= expires <= day + LONGEST_OVERRIDE:
        raise EwsError(f"An override expires between {day} and {day + LONGEST_OVERRIDE}.")
    _end(connection, run, who, _unended(company_id) & overrides.c.approved_at.is_(None))
    facts = read_result(connection, run.id, "bad_facts", (), Shard(ids=[company_id]))
    seen = {
        "seen_level": now.automatic_level if now.override else now.level,
        "seen_period": now.statement_period,
        "seen_signals": now.signals,
        "seen_risk": now.risk,
        "seen_facts": as_seen(from_rows(facts).get(company_id, [])),
    }
    given = {"level": level, "reason": _text(reason), "made_by": who, "starts": day, "expires": expires}
    added = overrides.insert().values(company_id=company_id, **given, **seen)
    return connection.execute(added.returning(overrides.c.id)).scalar_one()


def approve(connection: Connection, run: Run, company_id: str, number: int, who: str | None) -> None:
    """With no `who`, none was needed. It takes the place of the one before."""
    hold(connection, Lock.UPDATE)
    waiting = _unended(company_id) & (overrides.c.id == number) & overrides.c.approved_at.is_(None)
    if (row := connection.execute(select(overrides).where(waiting)).first()) is None:
        raise EwsError("That override no longer waits for approval.")
    if who == row.made_by:
        raise EwsError("Someone else must approve your override.")
    _end(connection, run, who or row.made_by, _unended(company_id) & (overrides.c.id != number))
    connection.execute(overrides.update().where(waiting).values(approved_by=who, approved_at=func.now()))
    _reassess(connection, run, company_id)


def end(connection: Connection, run: Run, company_id: str, number: int, who: str) -> None:
    hold(connection, Lock.UPDATE)
    _assessed(connection, run, company_id)
    if not _end(connection, run, who, _unended(company_id) & (overrides.c.id == number)):
        raise EwsError("That override has ended already.")
    _reassess(connection, run, company_id)


def add_note(
    connection: Connection, run: Run, company_id: str, who: str, comment: str, review: date | None
) -> None:
    _assessed(connection, run, company_id)
    if not (_text(comment) or review):
        raise EwsError("Write a comment, or give the day of the next review.")
    values = {
        "company_id": company_id,
        "made_by": who,
        "comment": _text(comment) or None,
        "next_review": review,
    }
    connection.execute(notes.insert().values(values))


def in_force(connection: Connection, day: date, shard: Shard) -> pd.DataFrame:
    ends = func.least(overrides.c.expires + 1, overrides.c.ended_on)
    chosen = overrides.c.approved_at.is_not(None), overrides.c.starts <= day, ends > day, shard.of(overrides)
    found = read_frame(connection, select(overrides).where(*chosen).order_by(overrides.c.id))
    return found.drop_duplicates("company_id", keep="last").set_index("company_id")


def fill_seen_facts(connection: Connection, shard: Shard, facts: BadFacts) -> None:
    """For the overrides of a release that did not keep them."""
    older = select(overrides).where(overrides.c.seen_facts.is_(None), shard.of(overrides))
    for row in connection.execute(older).all():
        seen = as_seen([fact for fact in facts.get(row.company_id, []) if fact.known <= str(row.starts)])
        connection.execute(overrides.update().where(overrides.c.id == row.id).values(seen_facts=seen))


def overrides_of(connection: Connection, company_id: str) -> Sequence[AnyRow]:
    """The latest first."""
    query = select(overrides).where(overrides.c.company_id == company_id)
    return connection.execute(query.order_by(overrides.c.id.desc())).all()


def notes_of(connection: Connection, company_id: str) -> Sequence[AnyRow]:
    return connection.execute(
        select(notes).where(notes.c.company_id == company_id).order_by(notes.c.id.desc())
    ).all()


def all_overrides(connection: Connection) -> pd.DataFrame:
    return read_frame(connection, select(overrides).order_by(overrides.c.id)).drop(columns="seen_facts")


def audit(connection: Connection) -> pd.DataFrame:
    """Who did what, oldest first."""

    def deeds(when: Any, who: Any, action: Any, company_id: Any, subject: Any, details: Any) -> Any:
        texts = {
            "done_by": who,
            "action": action,
            "company_id": company_id,
            "subject": subject,
            "details": details,
        }
        columns = (
            cast(literal(value) if isinstance(value, str) else value, Text).collate("C").label(name)
            for name, value in texts.items()
        )
        return select(when.label("done_at"), *columns).where(when.is_not(None))

    own, done, override = overrides.c, alert_actions.c, func.concat("override ", overrides.c.id)
    parts = union_all(
        deeds(
            loads.c.loaded_at,
            loads.c.loaded_by,
            case({"withdrawal": "unload", "confirmation": "confirm"}, value=loads.c.kind, else_="load"),
            null(),
            func.concat("load ", loads.c.id),
            loads.c.file,
        ).where(loads.c.file != ""),
        deeds(
            done.done_at,
            done.done_by,
            done.action,
            alerts.c.company_id,
            func.concat("alert ", alerts.c.id),
            func.concat_ws(": ", done.value, done.comment),
        ).where(alerts.c.id == done.alert_id),
        deeds(
            own.made_at,
            own.made_by,
            "override",
            own.company_id,
            override,
            func.concat(own.level, " until ", own.expires, ": ", own.reason),
        ),
        deeds(own.approved_at, own.approved_by, "approve", own.company_id, override, null()).where(
            own.approved_by.is_not(None)
        ),
        deeds(own.ended_at, own.ended_by, "end", own.company_id, override, null()),
        deeds(
            notes.c.made_at,
            notes.c.made_by,
            "note",
            notes.c.company_id,
            func.nullif(func.concat("review ", notes.c.next_review), "review "),
            notes.c.comment,
        ),
    ).subquery()
    return read_frame(connection, select(parts).order_by(parts.c.done_at, parts.c.subject))
