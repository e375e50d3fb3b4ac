"""Let a first run's idle cores compile the kernels that it will need later.

Numba compiles one kernel at a time in a process, when it is first called. ``kernels.tsv`` lists
groups of kernels in the order of their calls. When one of them is not in the cache, helper
processes work through its group from the other end, and fill the cache. The run never waits for
them, so a helper that fails, or a list that is out of date, costs only time.
"""

import importlib
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from genoseg.core import compiling

LISTING = Path(__file__).with_name("kernels.tsv")
_MOST_HELPERS = 3  # Each takes up to 0.3 GB, and as long to start as to compile a few kernels.
_KERNELS_PER_HELPER = 3


def listed_kernels() -> dict[str, list[tuple[str, str]]]:
    """Each group's kernels, by full name, with the types of their arguments."""
    groups: dict[str, list[tuple[str, str]]] = {}
    for line in LISTING.read_text().splitlines()[1:]:
        group, name, signature = line.split("\t")
        groups.setdefault(group, []).append((name, signature))
    return groups


@contextmanager
def compiling_ahead(cores: int) -> Iterator[None]:
    """Start helpers on up to so many spare `cores` when they are needed, and end them after."""
    begun: set[str] = set()

    def look_ahead(missing: str) -> None:
        from genoseg.core import kernel_cache

        for group, kernels in listed_kernels().items():
            names = [name for name, _ in kernels]
            if missing in names and group not in begun and kernel_cache.IS_TESTED:
                begun.add(group)
                later = range(len(names) - 1, names.index(missing), -1)
                count = min(cores, _MOST_HELPERS, len(later) // _KERNELS_PER_HELPER)
                for first in range(count):
                    _start_helper(group, later[first::count], helpers)

    with ExitStack() as helpers:
        helpers.callback(setattr, compiling, "look_ahead", compiling.look_ahead)
        compiling.look_ahead = look_ahead if cores else None
        yield


def _start_helper(group: str, rows: range, helpers: ExitStack) -> None:
    from subprocess import DEVNULL, Popen

    command = [sys.executable, "-P", "-m", __name__, group, *map(str, rows)]
    with suppress(OSError):
        helper = Popen(command, stdin=DEVNULL, stdout=DEVNULL, stderr=DEVNULL)
        helpers.enter_context(helper)
        helpers.callback(helper.kill)


def _compile(group: str, *rows: str) -> None:
    import gc

    gc.disable()  # The process is short, and a collection would walk all of Numba.
    from numba.core.sigutils import normalize_signature

    kernels = listed_kernels()[group]
    for name, signature in (kernels[int(row)] for row in rows):
        module, _, function = name.rpartition(".")
        getattr(importlib.import_module(module), function).compile(
            normalize_signature(signature)[0]
        )


if __name__ == "__main__":
    _compile(*sys.argv[1:])
