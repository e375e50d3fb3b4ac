"""How many threads to use, and keeping BLAS from multiplying them."""

import functools
import math
import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

# What SLURM, Grid Engine, PBS and LSF tell a job about its share of a node.
_ALLOCATIONS = ("SLURM_CPUS_PER_TASK", "NSLOTS", "NCPUS", "PBS_NUM_PPN", "LSB_DJOB_NUMPROC")
_CONTAINER_QUOTA = Path("/sys/fs/cgroup/cpu.max")
_GLIBC_BARS = {-3: 32 * 2**20, -1: 64 * 2**20}  # M_MMAP_THRESHOLD and M_TRIM_THRESHOLD


def default_threads() -> int:
    """The least of the CPU affinity, a batch scheduler's allocation and a container's quota."""
    if sys.platform == "linux":
        limits = [len(os.sched_getaffinity(0))]
    else:
        limits = [os.cpu_count() or 1]
    allocations = (os.environ.get(name, "") for name in _ALLOCATIONS)
    limits += [int(text) for text in allocations if text.isdecimal() and int(text) > 0]
    try:
        quota, period = _CONTAINER_QUOTA.read_text().split()
        limits.append(math.ceil(int(quota) / int(period)))
    except (OSError, ValueError):  # No such file, or the quota is "max".
        pass
    return min(limits)


@functools.cache
def keep_freed_memory() -> None:
    """Have glibc reuse the memory of temporary arrays, and not hand it back after every piece.

    Its bar for that follows the largest block freed so far, up to 32 MiB. Handing memory back
    stops every core that the process runs on. The block made here is never touched.
    """
    bytes(30 * 2**20)
    # Dask starts workers with this setting, which fixes the bar at almost nothing.
    if os.environ.get("MALLOC_TRIM_THRESHOLD_") == "65536":
        import ctypes
        import platform

        if platform.libc_ver()[0] == "glibc":
            for setting, size in _GLIBC_BARS.items():
                ctypes.CDLL(None).mallopt(setting, size)


class _BlasLimit:
    """Holds BLAS at one thread while anyone needs that, since the setting is process-wide."""

    def __init__(self) -> None:
        self.lock = threading.Lock()
        self.holders = 0
        self.limiter: Any = None
        self.controllers: dict[bool, Any] = {}

    def acquire(self) -> None:
        with self.lock:
            if self.holders == 0:
                self.limiter = self._controller().limit(limits=1, user_api="blas")
            self.holders += 1

    def release(self) -> None:
        with self.lock:
            self.holders -= 1
            if self.holders == 0:
                self.limiter.restore_original_limits()

    def _controller(self) -> Any:
        # Finding the loaded libraries takes milliseconds, and SciPy brings a BLAS of its own.
        with_scipy = "scipy.linalg" in sys.modules
        if with_scipy not in self.controllers:
            from threadpoolctl import ThreadpoolController

            self.controllers[with_scipy] = ThreadpoolController()
        return self.controllers[with_scipy]


_blas_limit = _BlasLimit()
_blas_is_serial = False


def start_blas_serial() -> None:
    """Have BLAS start no threads in this process. That is possible only before NumPy loads."""
    global _blas_is_serial
    _blas_is_serial = "numpy" not in sys.modules
    for name in ("OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS", "VECLIB_MAXIMUM_THREADS"):
        os.environ[name] = "1"


@contextmanager
def one_blas_thread() -> Iterator[None]:
    """Run BLAS serially in the block, so that its sums do not depend on the machine's cores."""
    if _blas_is_serial:
        yield
        return
    _blas_limit.acquire()
    try:
        yield
    finally:
        _blas_limit.release()
