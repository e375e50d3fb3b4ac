"""Tell the user, once, why a first run is slow. This module does not import Numba."""

import logging
from collections.abc import Callable

cache_is_writable = True
# A plain global, as kernels compile on any thread and the notice must not wait for a task to end.
say: Callable[[str], None] = logging.getLogger("genoseg").info
_announced = False


def announce() -> None:
    """Say that kernels are being compiled, unless this process has said so already."""
    global _announced
    if _announced:
        return
    _announced = True
    if cache_is_writable:
        say("compiling for this machine; later runs use the cache and start faster")
    else:
        say("compiling for this machine; set NUMBA_CACHE_DIR to a writable folder to do it once")
