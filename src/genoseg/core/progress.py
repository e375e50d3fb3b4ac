"""Progress of long work: a bar on a terminal, or the caller's own function."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeAlias

#: ``True`` for a bar on a terminal, or a function of (label, tasks done, tasks in all or None).
Progress: TypeAlias = bool | Callable[[str, int, int | None], None] | None

_QUIET_SECONDS = 0.5  # Short work gets no bar, and does not pay for importing one.


@contextmanager
def track(progress: Progress, label: str, total: int | None) -> Iterator[Callable[[int], None]]:
    """Yield a function to call with the number of tasks done so far."""
    if callable(progress):
        yield lambda done: progress(label, done, total)
    elif progress and sys.stderr.isatty():
        bar = _Bar(label, total)
        try:
            yield bar.update
        finally:
            bar.close()
    else:
        yield lambda done: None


class _Bar:
    """A bar that appears once the work has gone on for a while, and leaves nothing behind."""

    def __init__(self, label: str, total: int | None) -> None:
        self.label, self.total = label, total
        self.started = time.monotonic()
        self.display: Any = None

    def update(self, done: int) -> None:
        if self.display is None:
            if time.monotonic() - self.started < _QUIET_SECONDS or done == self.total:
                return
            self._open()
        self.display.update(self.task, completed=done)

    def _open(self) -> None:
        from rich import console, progress

        self.display = progress.Progress(
            progress.TextColumn("{task.description}", markup=False),
            progress.BarColumn(),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn(),
            console=console.Console(stderr=True),
            transient=True,
            redirect_stdout=False,
        )
        self.task = self.display.add_task(self.label, total=self.total)
        self.display.start()

    def close(self) -> None:
        if self.display is not None:
            self.display.stop()
