"""Sends one message through Apprise, and keeps the address's secrets out of every log."""

import logging
import re
from urllib.parse import unquote

from ews.core.alert_settings import Recipient

SECONDS_TO_SEND = 60
SHORTEST_SECRET = 4


def send(recipient: Recipient, title: str, body: str) -> str | None:
    """Why it failed, or None."""
    from apprise import Apprise, NotifyFormat

    # Apprise's own log lines may quote the address, so they are collected here and go nowhere else.
    logger = logging.getLogger("apprise")
    logger.propagate = False
    if not logger.handlers:
        logger.addHandler(logging.NullHandler())
    service = Apprise()
    if not recipient.address:
        return f"{recipient.url_from_env} is not set"
    if not service.add(recipient.address) or len(service) != 1:
        return "the url is not one address that Apprise knows"
    # Declared as plain text, so that Apprise escapes it for services that take HTML or Markdown.
    with service.notify(body, title, body_format=NotifyFormat.TEXT, timeout=SECONDS_TO_SEND) as result:
        if result:
            return None
        cause = next((entry.message for entry in result.logs()), "no answer")
    return _without_secrets(cause, recipient.address)


def _without_secrets(text: str, address: str) -> str:
    """Tokens stand in every part of Apprise's addresses, even the host's, so no part is shown."""
    parts = re.split(r"[:/@?&=#]", address.partition("://")[2])
    for secret in sorted({*parts, *map(unquote, parts)}, key=len, reverse=True):
        if len(secret) >= SHORTEST_SECRET:
            text = text.replace(secret, "***")
    return text
