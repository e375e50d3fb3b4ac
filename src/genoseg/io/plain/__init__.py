"""Compiled parsing of plain text. It gives what the careful parsers would, or declines."""

import sys

_WORTH_LOADING, _WORTH_USING = 2**22, 2**16


class NotPlain(Exception):
    """A block holds a fault or something unusual, and is left to a careful parser."""


def is_loaded() -> bool:
    """Tell whether this process has already spent the time that the kernels take to load."""
    return f"{__name__}.borders" in sys.modules


def is_worth_it(size: int) -> bool:
    """Tell whether the kernels read so many bytes sooner than the careful parsers."""
    return size >= (_WORTH_USING if is_loaded() else _WORTH_LOADING)
