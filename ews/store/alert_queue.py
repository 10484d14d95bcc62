"""Alerts as analysts work through them: filtered, counted and paged."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd
from sqlalchemy import ColumnElement, Connection, Select, case, func, select

from ews.alerts.wording import RULE_NAMES
from ews.store.browsing import ADVERSE, contains
from ews.store.bulk import read_frame
from ews.store.company_file import AnyRow
from ews.store.inputs import is_among
from ews.store.tables.alerts import alert_actions, alerts
from ews.vocabulary import LEVEL_RANKS

# Where an alert is in the analysts' work. A snooze ends by itself on its day.
STAGE = case(
    (alerts.c.withdrawn_by.is_not(None), "withdrawn"),
    (alerts.c.snoozed_until > func.current_date(), "snoozed"),
    else_=alerts.c.state,
).label("stage")
OPEN = ("new", "acknowledged")
_URGENCY = (
    alerts.c.quarter.desc(),
    case({rule: place for place, rule in enumerate(RULE_NAMES)}, value=alerts.c.rule),
    case(LEVEL_RANKS, value=alerts.c.to_level, else_=-1).desc(),
    case(LEVEL_RANKS, value=alerts.c.from_level, else_=-1),
    alerts.c.id,
)


@dataclass(frozen=True)
class Queue:
    """Which alerts to list. Whatever is left out does not narrow it."""

    quarter: str
    earlier_too: bool = False
    stages: tuple[str, ...] = ()
    rule: str = ""
    assignee: str = ""
    search: str = ""
    company_id: str = ""

    def conditions(self) -> list[ColumnElement[bool]]:
        found = [alerts.c.quarter <= self.quarter if self.earlier_too else alerts.c.quarter == self.quarter]
        if self.stages:
            found.append(STAGE.in_(self.stages))
        if self.rule:
            found.append(alerts.c.rule == self.rule)
        if self.assignee:
            found.append(func.lower(alerts.c.assignee) == func.lower(self.assignee))
        if self.search:
            found.append(contains(self.search, *alerts.c["name", "company_id"]))
        if self.company_id:
            found += [alerts.c.company_id == self.company_id, alerts.c.grouping.is_(None)]
        return found


def count_alerts(connection: Connection, queue: Queue, by: str = "stage") -> dict[str, int]:
    value = STAGE if by == "stage" else alerts.c[by]
    return dict(
        connection.execute(select(value, func.count()).where(*queue.conditions()).group_by(value)).all()
    )


def _listed(queue: Queue, *columns: Any) -> Select[*tuple[Any, ...]]:
    return select(*columns).where(*queue.conditions()).order_by(*_URGENCY)


def list_alerts(connection: Connection, queue: Queue, limit: int, offset: int = 0) -> Sequence[AnyRow]:
    return connection.execute(_listed(queue, alerts, STAGE).limit(limit).offset(offset)).all()


def export_alerts(connection: Connection, queue: Queue, polish: bool) -> pd.DataFrame:
    message = func.coalesce(alerts.c.message_pl, alerts.c.message) if polish else alerts.c.message
    columns = (
        *alerts.c["company_id", "name", "grouping", "quarter", "rule"],
        message.label("message"),
        *alerts.c["from_level", "to_level"],
        STAGE,
        *alerts.c["assignee", "snoozed_until", "outcome"],
    )
    return read_frame(connection, _listed(queue, *columns))


def find_alert(connection: Connection, alert_id: int) -> AnyRow | None:
    return connection.execute(select(alerts, STAGE).where(alerts.c.id == alert_id)).first()


def actions_on(connection: Connection, alert_id: int) -> Sequence[AnyRow]:
    query = select(alert_actions).where(alert_actions.c.alert_id == alert_id)
    return connection.execute(query.order_by(alert_actions.c.id.desc())).all()


def alerted_quarters(connection: Connection, ids: Sequence[str], until: str) -> dict[str, list[str]]:
    """For each company, the quarters that raised an adverse alert about it, oldest first."""
    query = select(*alerts.c["company_id", "quarter"]).distinct()
    query = query.where(ADVERSE, is_among(alerts.c.company_id, ids), alerts.c.quarter <= until)
    found: dict[str, list[str]] = {}
    for company_id, quarter in connection.execute(query.order_by(alerts.c.quarter)):
        found.setdefault(company_id, []).append(quarter)
    return found
