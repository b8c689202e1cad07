"""A cached property without a lock."""

import functools
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    cached = functools.cached_property
else:

    class cached(functools.cached_property):
        """Python 3.11 holds one lock for all instances while it computes a cached property.

        That makes threads wait for each other, and hangs a child that is forked meanwhile. At
        worst, two threads here both compute the same value.
        """

        def __get__(self, instance: Any, owner: type | None = None) -> Any:
            if instance is None:
                return self
            return vars(instance).setdefault(self.attrname, self.func(instance))
