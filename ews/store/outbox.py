"""Who has yet to hear of which alert. A row is due whenever what was told differs from what is so."""

import pandas as pd
from sqlalchemy import Connection, case, func, select

from ews.store.bulk import copy_in, read_frame
from ews.store.loading import staged
from ews.store.tables.alerts import DETAILS, alerts, outbox

_WITHDRAWN = "withdrawn"
_NEWS = case(
    (alerts.c.withdrawn_by.is_not(None), _WITHDRAWN), else_=func.coalesce(alerts.c.to_level, "raised")
)
# Someone who never heard of an alert need not hear that it was withdrawn.
_DUE = func.coalesce(outbox.c.told, _WITHDRAWN) != _NEWS
_ROWS = outbox.join(alerts, alerts.c.id == outbox.c.alert_id)


def take_unrouted(connection: Connection) -> pd.DataFrame:
    """The caller queues them in the same transaction."""
    columns = alerts.c["id", "rule", "sector", "pkd_section", "pkd"]
    taken = alerts.update().where(alerts.c.awaits_routing).values(awaits_routing=False).returning(*columns)
    rows = pd.DataFrame(connection.execute(taken).all(), columns=[column.name for column in columns])
    return rows.astype({"pkd": "str"})


def queue(connection: Connection, recipient: str, alert_ids: pd.Series) -> None:
    copy_in(connection, outbox, pd.DataFrame({"recipient": recipient, "alert_id": alert_ids}))


def due(connection: Connection, recipient: str) -> pd.DataFrame:
    columns = *alerts.c["id", "quarter", "company_id", "rule", *DETAILS], _NEWS.label("news")
    query = select(*columns).select_from(_ROWS).where(outbox.c.recipient == recipient, _DUE)
    rows = read_frame(connection, query.order_by(alerts.c.id))
    return rows.assign(withdrawn=rows["news"] == _WITHDRAWN)


def record_attempt(connection: Connection, recipient: str, sent: pd.DataFrame, error: str | None) -> None:
    """`sent` is what `due` gave: an alert that changed while the message was on its way stays due."""
    told = pd.DataFrame({"alert_id": sent["id"], "told": sent["news"]})
    with staged(connection, told, dict(outbox.c.items())) as news:
        rows = outbox.update().where(outbox.c.recipient == recipient, outbox.c.alert_id == news.c.alert_id)
        outcome = (
            {"attempts": outbox.c.attempts + 1}
            if error
            else {"told": news.c.told, "sent_at": func.now(), "attempts": 0}
        )
        connection.execute(rows.values(last_error=error, **outcome))


def undelivered(connection: Connection) -> pd.DataFrame:
    """`recipient`, `alerts`, `attempts` and `last_error`. Alerts not yet routed stand under no real name."""
    counts = func.count().label("alerts"), func.max(outbox.c.attempts).label("attempts")
    query = select(outbox.c.recipient, *counts, func.max(outbox.c.last_error).label("last_error"))
    rows = connection.execute(
        query.select_from(_ROWS).where(_DUE).group_by(outbox.c.recipient).order_by(outbox.c.recipient)
    )
    found = [tuple(row) for row in rows]
    if unrouted := connection.scalar(select(func.count()).where(alerts.c.awaits_routing)):
        found.append(("(not yet routed)", unrouted, 0, None))
    return pd.DataFrame(found, columns=["recipient", "alerts", "attempts", "last_error"])
