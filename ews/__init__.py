"""A quarterly early-warning system for company insolvency."""

from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from ews.core.errors import EwsError
    from ews.pipeline.assess.frames import assess

__all__ = ["EwsError", "assess"]
_HOMES = {"assess": "ews.pipeline.assess.frames", "EwsError": "ews.core.errors"}


def __getattr__(name: str) -> Any:
    """On first use, so that a command does not load what it has no need of."""
    from importlib import import_module

    if name not in _HOMES:
        raise AttributeError(f"module 'ews' has no attribute {name!r}")
    return getattr(import_module(_HOMES[name]), name)
