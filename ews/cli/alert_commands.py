"""The commands for alerts."""

import typer

from ews.core.errors import EwsError

app, alerts_app = typer.Typer(), typer.Typer(no_args_is_help=True)
app.add_typer(alerts_app, name="alerts", help="Send alerts.")


@alerts_app.command()
def send() -> None:
    """Send the alerts that are waiting in the outbox."""
    from ews.cli.session import database
    from ews.core.settings import load_settings
    from ews.pipeline.alerts.delivery import deliver

    settings = load_settings()
    with database(settings) as engine:
        report = deliver(engine, settings.alerts)
    if report.sent or not report.failures:
        print("\n".join(report.sent) or "Nothing was waiting.")
    if report.failures:
        raise EwsError("\n".join(report.failures))


@alerts_app.command()
def test() -> None:
    """Check the alerts file, and send a test message to every address in it."""
    from ews.alerts import sending
    from ews.core.settings import load_settings

    file = load_settings().alerts
    file.rules()
    delivery = file.delivery()
    recipients = [*delivery.recipients, *filter(None, [delivery.operator])]
    if not recipients:
        raise EwsError(f"{file.path} names no recipient.")
    failures = []
    for recipient in recipients:
        text = recipient.language("Messages from ews will arrive here.")
        if error := sending.send(recipient, "ews: test", text):
            failures.append(f"Not sent to {recipient.name}: {error}")
        else:
            print(f"Sent to {recipient.name}.")
    if failures:
        raise EwsError("\n".join(failures))
