"""Notes and warnings for the user.

In the library a note is an INFO record of the ``genoseg`` logger and a warning is a
`GenosegWarning`. The command, and any task that runs elsewhere, takes them with `listen`.
"""

import logging
import os
import sys
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Literal, NamedTuple

from genoseg.core.errors import GenosegWarning

_PACKAGE_FOLDER = os.path.dirname(os.path.dirname(__file__)) + os.sep


class Message(NamedTuple):
    """One line for standard error."""

    kind: Literal["note", "warning"]
    text: str


_listener: ContextVar[Callable[[Message], None] | None] = ContextVar("listener", default=None)


def note(text: str) -> None:
    """Say what was recognised, chosen, dropped or counted."""
    emit(Message("note", text))


def warn(text: str) -> None:
    """Say that a result may mislead, and why."""
    emit(Message("warning", text))


def emit(message: Message) -> None:
    """Hand a message to the current listener, or else to Python's logging or warnings."""
    listener = _listener.get()
    if listener is not None:
        listener(message)
    elif message.kind == "warning":
        warnings.warn(message.text, GenosegWarning, stacklevel=_depth_of_caller())
    else:
        logging.getLogger("genoseg").info(message.text)


@contextmanager
def listen(listener: Callable[[Message], None]) -> Iterator[None]:
    """Send this thread's messages to `listener` for the length of the block."""
    token = _listener.set(listener)
    try:
        yield
    finally:
        _listener.reset(token)


def counted(count: int, noun: str, plural: str | None = None) -> str:
    """A count with its noun: ``1 row``, ``2,500 rows``, ``3 boundaries``."""
    return f"{count:,} {noun if count == 1 else plural or noun + 's'}"


def _depth_of_caller() -> int:
    """The stack level of the user's own line, so that a warning points there."""
    depth, frame = 1, sys._getframe(1)
    while frame.f_back is not None and frame.f_code.co_filename.startswith(_PACKAGE_FOLDER):
        depth, frame = depth + 1, frame.f_back
    return depth
