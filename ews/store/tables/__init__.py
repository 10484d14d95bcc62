"""The tables. A change here needs a migration; a test holds the two equal."""

from ews.store.tables import access, alerts, inputs, judgement, outlook, registers, runs, scores
from ews.store.tables.base import SCHEMA, metadata

__all__ = [
    "SCHEMA",
    "access",
    "alerts",
    "inputs",
    "judgement",
    "metadata",
    "outlook",
    "registers",
    "runs",
    "scores",
]
