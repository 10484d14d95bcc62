"""Delivers alerts from the outbox. A message may arrive twice after a crash, but is never lost."""

import time
from collections.abc import Sequence
from dataclasses import dataclass, field
from datetime import date, timedelta

from ews.alerts.digest import digest
from ews.alerts.sending import Address, addresses, send
from ews.core.alert_settings import AlertsFile, Delivery, Recipient
from ews.core.errors import EwsError
from ews.core.text import printable
from ews.pipeline.alerts import routing
from ews.pipeline.alerts.surroundings import for_a_recipient
from ews.store.alerts import failing, outbox, routes
from ews.store.database import Engine, Lock, hold
from ews.store.running import runs

# Whatever is still undelivered after these waits goes with the next delivery.
SECONDS_BEFORE_RETRIES = (1, 3)
# After each delivery in a row that failed. The last one repeats.
MINUTES_OF_REST = (0, 5, 15, 30, 60, 120, 240)


@dataclass
class DeliveryReport:
    """What one delivery sent and failed to send, in lines for the operator."""

    sent: list[str] = field(default_factory=list)
    failures: list[str] = field(default_factory=list)
    unheard: str = ""  # of alerts that no recipient follows

    @property
    def faults(self) -> list[str]:
        """The failures, and the notice of alerts that reached nobody."""
        return [*self.failures, self.unheard] if self.unheard else self.failures


def deliver(engine: Engine, file: AlertsFile, *, at_once: bool = False) -> DeliveryReport:
    """Routes the new alerts, and sends one digest to each address with news.

    Failures are reported, not raised. An address that keeps failing is left to rest, unless `at_once`.
    """
    report = DeliveryReport()
    try:
        delivery = file.delivery()
    except EwsError as error:
        return DeliveryReport(failures=[f"No alert was sent, and all are kept: {error}"])
    with engine.begin() as connection:
        hold(connection, Lock.DELIVERY)
        is_newly_unheard = routing.route(connection, delivery.recipients)
        if unheard := routes.count_unheard(connection):
            report.unheard = routing.unheard(unheard, file)
    if is_newly_unheard and delivery.operator:
        tell_operator(file, "ews: alerts have reached nobody", report.unheard)
    tried: list[tuple[Recipient, Address]] = []
    for recipient in delivery.recipients:
        with engine.connect() as connection:
            if not outbox.is_waiting(connection, recipient.name):
                continue
        own = addresses(recipient)
        tried += [
            (recipient, to) for to in own if _deliver_to(engine, recipient, to, delivery, at_once, report)
        ]
        if not recipient.address:  # this process lacks the variable, and so does not know the list
            continue
        with engine.begin() as connection:
            hold(connection, Lock.DELIVERY)
            outbox.settle(connection, recipient.name, [to.key for to in own])
            failing.forget_others(connection, recipient.name, [to.key for to in own])
    if report.failures and delivery.operator:
        _report_once(engine, file, tried)
    return report


def send_again(
    engine: Engine,
    file: AlertsFile,
    to: str | None,
    company: str | None,
    quarter: str | None,
    since: date | None,
) -> DeliveryReport:
    """Sends the alerts of a company, a quarter or the days `since` again, to those who were sent them.

    What nobody has heard goes to `to`, whatever that recipient follows.
    """
    everyone = file.delivery().recipients
    recipients = [recipient for recipient in everyone if to in (None, recipient.name)]
    if not recipients:
        raise EwsError(f"{file.path} names no recipient{'' if to is None else f' {to!r}'}.")
    with engine.begin() as connection:
        hold(connection, Lock.DELIVERY)
        routing.route(connection, everyone)
        chosen = routes.chosen(company, quarter, since)
        given = outbox.repeat(connection, [recipient.name for recipient in recipients], chosen)
        untaken = routes.untaken(connection, chosen, quiet_too=not given)
        if not given + routing.adopt(connection, untaken, recipients, everyone, whatever=to is not None):
            raise EwsError(
                "No recipient follows those alerts. Name one with --to."
                if len(untaken)
                else "No such alert has been sent. `ews export alerts` lists the alerts."
            )
    return deliver(engine, file, at_once=True)


def _deliver_to(
    engine: Engine,
    recipient: Recipient,
    to: Address,
    delivery: Delivery,
    at_once: bool,
    report: DeliveryReport,
) -> bool:
    """Sends an address its digest, with retries, and notes the outcome. Gives whether it was tried.

    An address that has been failing is left to rest, unless `at_once`.
    """
    not_sent = f"Not sent to {to.label}, and kept for `ews alerts send`"
    for attempt, wait in enumerate((0, *SECONDS_BEFORE_RETRIES)):
        time.sleep(wait)
        with engine.begin() as connection:
            # Held while sending, so that two processes do not both send the same digest.
            hold(connection, Lock.DELIVERY)
            alerts = outbox.due(connection, recipient.name, to.key)
            if alerts.empty:
                return False
            fault = failing.fault_of(connection, recipient.name, to.key)
            if fault and not at_once and fault.rested < _rest(fault.rounds):
                report.failures.append(f"{not_sent}: it rests after {fault.rounds} failures ({fault.error})")
                return False
            currency = runs.get_run(connection, int(alerts["raised_by"].max())).settings.currency
            alerts = for_a_recipient(connection, alerts, recipient.portfolios, recipient.language)
            title, body = digest(alerts, recipient.language, delivery.dashboard, currency)
            error = send(recipient, title, body, to)
            outbox.record_attempt(connection, recipient.name, alerts, error, to.key)
            if error is None:
                failing.clear(connection, recipient.name, to.key)
                report.sent.append(f"Sent to {to.label}: {title}")
                break
            if fault or attempt == len(SECONDS_BEFORE_RETRIES):
                failing.note(connection, recipient.name, to.key, error)
                report.failures.append(f"{not_sent}: {error}")
                break
    return True


def _rest(rounds: int) -> timedelta:
    """How long an address rests after so many failed deliveries in a row."""
    return timedelta(minutes=MINUTES_OF_REST[min(rounds, len(MINUTES_OF_REST)) - 1])


def _report_once(engine: Engine, file: AlertsFile, tried: Sequence[tuple[Recipient, Address]]) -> None:
    """Tells the operator of the failing addresses that have not been reported yet."""
    with engine.begin() as connection:
        hold(connection, Lock.DELIVERY)
        new = {
            (recipient.name, to.key): ": ".join(filter(None, (to.label, to.mailbox, fault.error)))
            for recipient, to in tried
            if (fault := failing.fault_of(connection, recipient.name, to.key)) and not fault.reported
        }
        lines = [
            *map(printable, new.values()),
            "The alerts are kept, and delivery is tried again by itself. This notice is not repeated.",
        ]
        if new and tell_operator(file, "ews: alerts are undelivered", "\n".join(lines)) is None:
            for name, key in new:
                failing.note_reported(connection, name, key)


def tell_operator(file: AlertsFile, title: str, body: str) -> str | None:
    """Sends the operator a notice, and gives the cause if nobody was told.

    It goes at once and without the database, which may be what failed.
    """
    try:
        operator = file.delivery().operator
    except EwsError as error:
        return str(error)
    if operator is None:
        return f"{file.path} names no [operator]"
    # One address that hears is enough, or a dead one would have the notice repeated to the others.
    causes = [send(operator, title, body, to) for to in addresses(operator)]
    return causes[0] if all(causes) else None
