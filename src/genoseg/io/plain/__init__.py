"""Compiled parsing of plain text. It gives what the careful parsers would, or declines."""

import sys

# Loading the kernels takes as long as reading 4 MiB with care, and compiling them some seconds.
_WORTH_LOADING, _WORTH_USING = 2**24, 2**16
_read_with_care = 0


class NotPlain(Exception):
    """A block holds a fault or something unusual, and is left to a careful parser."""


def is_loaded() -> bool:
    """Tell whether this process has already spent the time that the kernels take to load."""
    return f"{__name__}.borders" in sys.modules


def is_worth_it(size: int) -> bool:
    """Tell whether so many bytes repay the kernels, with the tables that were read before."""
    return size >= _WORTH_USING and (is_loaded() or size + _read_with_care >= _WORTH_LOADING)


def count_careful_read(size: int) -> None:
    """Record a table that was read without the kernels, since many small ones repay them too."""
    global _read_with_care
    _read_with_care += size
