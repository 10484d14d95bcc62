"""Delivers alerts from the outbox. A message may arrive twice after a crash, but is never lost."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field

from ews.alerts.digest import digest
from ews.alerts.routing import concerns
from ews.alerts.sending import send
from ews.core.alert_settings import AlertsFile, Delivery, Recipient
from ews.core.errors import EwsError
from ews.store import inputs, runs
from ews.store.alerts import outbox
from ews.store.database import Connection, Engine, Lock, hold

# Whatever is still undelivered after these waits goes with the next delivery.
SECONDS_BEFORE_RETRIES = (1, 3)


@dataclass
class DeliveryReport:
    sent: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)


def deliver(engine: Engine, file: AlertsFile) -> DeliveryReport:
    """One digest for each recipient with news. Failures are reported, not raised."""
    report = DeliveryReport()
    try:
        delivery = file.delivery()
    except EwsError as error:
        return DeliveryReport(failures=[f"No alert was sent, and all are kept: {error}"])
    with engine.begin() as connection:
        hold(connection, Lock.DELIVERY)
        _route(connection, delivery.recipients)
    for recipient in delivery.recipients:
        _deliver_to(engine, recipient, delivery, report)
    return report


def _route(connection: Connection, recipients: Sequence[Recipient]) -> None:
    unrouted = outbox.take_unrouted(connection)
    by_code = len(unrouted) > 0 and any(recipient.pkd for recipient in recipients)
    codes = inputs.industry_codes(connection, None if by_code else [])
    for recipient in recipients:
        if recipient.pkd_version:
            versions: dict[str, int] = dict.fromkeys(recipient.pkd, recipient.pkd_version)
        else:
            versions = outbox.code_versions(connection, recipient.name, recipient.pkd)
        if len(unrouted):
            outbox.queue(
                connection, recipient.name, unrouted["id"][concerns(unrouted, recipient, versions, codes)]
            )
    outbox.note_version_in_use(connection)


def _deliver_to(engine: Engine, recipient: Recipient, delivery: Delivery, report: DeliveryReport) -> None:
    for wait in (0, *SECONDS_BEFORE_RETRIES):
        time.sleep(wait)
        with engine.begin() as connection:
            # Held while sending, so that two processes do not both send the same digest.
            hold(connection, Lock.DELIVERY)
            alerts = outbox.due(connection, recipient.name)
            if alerts.empty:
                return
            currency = runs.get_run(connection, int(alerts["raised_by"].max())).settings.currency
            title, body = digest(alerts, recipient.language, delivery.dashboard, currency)
            error = send(recipient, title, body)
            outbox.record_attempt(connection, recipient.name, alerts, error)
        if error is None:
            report.sent.append(f"Sent to {recipient.name}: {title}")
            return
    report.failures.append(f"Not sent to {recipient.name}, and kept for `ews alerts send`: {error}")


def tell_operator(file: AlertsFile, title: str, body: str) -> str | None:
    """At once and without the database, which may be what failed. Gives the cause if nobody was told."""
    try:
        operator = file.delivery().operator
    except EwsError as error:
        return str(error)
    return send(operator, title, body) if operator else f"{file.path} names no [operator]"
