"""Who has yet to hear of which alert. A row is due whenever what was told differs from what is so."""

from collections.abc import Sequence
from datetime import date, timedelta

import pandas as pd
from sqlalchemy import ARRAY, ColumnElement, Connection, Integer, case, exists, func, literal, or_, select
from sqlalchemy.dialects.postgresql import insert

from ews.core.vocabulary import PKD_VERSIONS
from ews.store.alerts.work import EXPOSURE, SERIOUSNESS, of_the_company
from ews.store.bulk import read_frame
from ews.store.loading import staged
from ews.store.tables.alerts import DETAILS, alerts, ledger, outbox, receipts, recipient_codes
from ews.store.tables.inputs import companies, industries
from ews.store.tables.runs import runs

_WITHDRAWN = "withdrawn"
_NEWS = case(
    (alerts.c.withdrawn_by.is_not(None), _WITHDRAWN),
    else_=func.concat(func.coalesce(alerts.c.to_level, "raised"), func.nullif(alerts.c.edition, 0)),
)
_AGAIN = "to repeat"  # equals no news
_ITS_RECEIPT = (receipts.c.recipient == outbox.c.recipient) & (receipts.c.alert_id == outbox.c.alert_id)
_PARTLY_TOLD = exists().where(_ITS_RECEIPT).correlate(outbox)
# Someone who never heard of an alert need not hear that it was withdrawn.
_DUE = (func.coalesce(outbox.c.told, _WITHDRAWN) != _NEWS) | _PARTLY_TOLD
_ROWS = outbox.join(alerts, alerts.c.id == outbox.c.alert_id)


def take_unrouted(connection: Connection) -> pd.DataFrame:
    """The caller queues them in the same transaction."""
    columns = (
        *alerts.c["id", "company_id", "grouping", "rule", "sector", "pkd_version"],
        of_the_company(companies.c.portfolio),
    )
    taken = alerts.update().where(alerts.c.awaits_routing).values(awaits_routing=False).returning(*columns)
    rows = pd.DataFrame(connection.execute(taken).all(), columns=[column.name for column in columns])
    return rows.astype({"grouping": "str"})


def queue(connection: Connection, recipient: str, alert_ids: pd.Series) -> None:
    rows = select(literal(recipient), func.unnest(literal(alert_ids.tolist(), ARRAY(Integer))))
    connection.execute(insert(outbox).from_select(["recipient", "alert_id"], rows).on_conflict_do_nothing())


def code_versions(connection: Connection, recipient: str, codes: Sequence[str]) -> dict[str, int]:
    """A code that is new for the recipient is taken, for good, to be in the version that it was last sent in.

    One that exists only in the other version is taken to be in that.
    """
    theirs = select(*recipient_codes.c["code", "pkd_version"]).where(recipient_codes.c.recipient == recipient)
    known: dict[str, int] = dict(connection.execute(theirs).all())
    usual = _version_in_use(connection)
    for code in set(codes) - set(known):
        having = list(connection.scalars(select(industries.c.version).where(industries.c.code == code)))
        known[code] = having[0] if len(having) == 1 else usual or PKD_VERSIONS[0]
        if usual:
            pinned = {"recipient": recipient, "code": code, "pkd_version": known[code]}
            connection.execute(recipient_codes.insert().values(pinned))
    return {code: known[code] for code in codes}


def _version_in_use(connection: Connection) -> int | None:
    last = select(recipient_codes.c.pkd_version).where(recipient_codes.c.recipient == "")
    first = select(runs.c.settings["pkd_version"].as_integer()).order_by(runs.c.id).limit(1)
    return connection.scalar(last) or connection.scalar(first)


def note_version_in_use(connection: Connection) -> None:
    """After routing, so that a switch cannot change the meaning of codes that were written before it."""
    latest = select(literal(""), literal(""), ledger.c.pkd_version).where(ledger.c.pkd_version.is_not(None))
    noted = insert(recipient_codes).from_select(["recipient", "code", "pkd_version"], latest)
    changed = {"pkd_version": noted.excluded.pkd_version}
    connection.execute(noted.on_conflict_do_update(constraint=recipient_codes.primary_key, set_=changed))


def _due_to(address: str) -> ColumnElement[bool]:
    heard = select(receipts.c.told).where(_ITS_RECEIPT, receipts.c.address == address).correlate(outbox)
    return func.coalesce(heard.scalar_subquery(), outbox.c.told, _WITHDRAWN) != _NEWS


def due(connection: Connection, recipient: str, address: str = "") -> pd.DataFrame:
    columns = (
        *alerts.c["id", "quarter", "company_id", "rule", "raised_by", *DETAILS],
        _NEWS.label("news"),
        SERIOUSNESS,
        EXPOSURE,
    )
    query = select(*columns).select_from(_ROWS).where(outbox.c.recipient == recipient, _DUE, _due_to(address))
    rows = read_frame(connection, query.order_by(alerts.c.id))
    return rows.assign(withdrawn=rows["news"] == _WITHDRAWN)


def is_waiting(connection: Connection, recipient: str) -> bool:
    rows = select(outbox.c.alert_id).select_from(_ROWS).where(outbox.c.recipient == recipient, _DUE)
    return connection.scalar(rows.limit(1)) is not None


def record_attempt(
    connection: Connection, recipient: str, sent: pd.DataFrame, error: str | None, address: str = ""
) -> None:
    """`sent` is what `due` gave: an alert that changed while the message was on its way stays due."""
    told = pd.DataFrame({"alert_id": sent["id"], "told": sent["news"]})
    with staged(connection, told, dict(outbox.c.items())) as news:
        if error:
            rows = outbox.update().where(
                outbox.c.recipient == recipient, outbox.c.alert_id == news.c.alert_id
            )
            connection.execute(rows.values(last_error=error, attempts=outbox.c.attempts + 1))
            return
        heard = select(literal(recipient), literal(address), news.c.alert_id, news.c.told)
        new = insert(receipts).from_select(["recipient", "address", "alert_id", "told"], heard)
        changed = {"told": new.excluded.told}
        connection.execute(new.on_conflict_do_update(constraint=receipts.primary_key, set_=changed))


def settle(connection: Connection, recipient: str, addresses: Sequence[str]) -> None:
    """What all of its addresses have heard, the recipient has heard."""
    heard = outbox.update().where(
        outbox.c.recipient == recipient,
        outbox.c.alert_id == alerts.c.id,
        _DUE,
        ~or_(*map(_due_to, addresses)),
    )
    settled = heard.values(told=_NEWS, sent_at=func.now(), attempts=0, last_error=None)
    ids = list(connection.scalars(settled.returning(outbox.c.alert_id)))
    among = receipts.c.alert_id.in_(select(func.unnest(literal(ids, ARRAY(Integer)))))
    connection.execute(receipts.delete().where(receipts.c.recipient == recipient, among))


def repeat(
    connection: Connection,
    recipients: Sequence[str],
    company: str | None,
    quarter: str | None,
    since: date | None,
) -> int:
    """Makes due again what was sent. Gives the number of alerts."""
    chosen = select(alerts.c.id)
    if company is not None:
        chosen = chosen.where(alerts.c.company_id == company)
    if quarter:
        chosen = chosen.where(alerts.c.quarter == quarter)
    if since:
        chosen = chosen.where(alerts.c.raised_on >= since)
    found: set[int] = set()
    for table in (outbox, receipts):
        sent = table.c.recipient.in_(recipients), table.c.alert_id.in_(chosen), table.c.told.is_not(None)
        found.update(
            connection.scalars(table.update().where(*sent).values(told=_AGAIN).returning(table.c.alert_id))
        )
    return len(found)


def count_overdue(connection: Connection, recipients: Sequence[str], patience: timedelta) -> int:
    """Alerts that these have yet to hear of, though sending failed or they were raised that long ago."""
    old = func.coalesce(alerts.c.raised_at < func.now() - patience, True)
    theirs = select(outbox.c.alert_id).select_from(_ROWS).where(outbox.c.recipient.in_(recipients), _DUE)
    unrouted = select(alerts.c.id).where(alerts.c.awaits_routing, old)
    late = theirs.where(old | (outbox.c.attempts > 0)).union(unrouted).subquery()
    return connection.execute(select(func.count()).select_from(late)).scalar_one()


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
