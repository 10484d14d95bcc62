"""`cached_property` as of Python 3.12.

That of 3.11 has one lock for all instances, so shards and the dashboard's users would wait for each other.
"""

import functools
import sys
from typing import TYPE_CHECKING, Any

__all__ = ["cached_property"]

if TYPE_CHECKING or sys.version_info >= (3, 12):
    from functools import cached_property
else:

    class cached_property(functools.cached_property):
        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            # Once stored, the value hides this descriptor.
            return instance.__dict__.setdefault(self.attrname, self.func(instance))
