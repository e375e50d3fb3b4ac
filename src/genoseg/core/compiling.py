"""Tell the user, once, why a first run is slow. This module does not import Numba."""

import logging
from collections.abc import Callable
from pathlib import Path

cache_is_writable = True
# Plain globals, as kernels compile on any thread and the notice must not wait for a task to end.
say: Callable[[str], None] = logging.getLogger("genoseg").info
look_ahead: Callable[[str], None] | None = None
"""Is given the name of each kernel that is about to be compiled for the cache."""
_announced = False


def announce(kernel: str) -> None:
    """Say that kernels are being compiled, unless this process has said so already."""
    global _announced
    if look_ahead and cache_is_writable:
        look_ahead(kernel)
    if _announced:
        return
    _announced = True
    if cache_is_writable:
        say("compiling for this machine; later runs use the cache and start faster")
    else:
        say("compiling for this machine; set NUMBA_CACHE_DIR to a writable folder to do it once")


def report_unsaved(folder: Path) -> None:
    """Take back the promise of a cache, once."""
    global cache_is_writable
    if cache_is_writable:
        cache_is_writable = False
        say(f"cannot keep compiled code in {folder}; set NUMBA_CACHE_DIR to a folder with room")
