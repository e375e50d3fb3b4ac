"""An attribute that is computed when it is first read."""

import functools
from typing import Any, TypeVar

Value = TypeVar("Value")


class lazy(functools.cached_property[Value]):
    """`functools.cached_property` without Python 3.11's lock, which all instances share.

    With that lock, two threads cannot compute the attribute for two objects at once.
    """

    def __get__(self, instance: Any, owner: Any = None) -> Any:
        if instance is None:
            return self
        return instance.__dict__.setdefault(self.attrname, self.func(instance))
