"""The one way in which kernels are compiled."""

from collections.abc import Callable
from typing import Any, ParamSpec, TypeVar, overload

import numba
import numpy as np
from numba.core import event
from numpy.typing import DTypeLike, NDArray

from genoseg.core import compiling, kernel_cache

P = ParamSpec("P")
R = TypeVar("R")

_SETTINGS = {"nogil": True, "error_model": "numpy", "no_cfunc_wrapper": True}
# Left unset, these would come from whichever kernel happened to call this one first.
_SETTINGS |= {"fastmath": False, "forceinline": False, "_nrt": True}


class _CompileListener(event.Listener):  # type: ignore[misc]
    """Numba sends this event only when a kernel was not found in its cache."""

    def on_start(self, started: Any) -> None:
        source = started.data["dispatcher"].py_func
        if source.__module__.startswith("genoseg."):
            compiling.announce(f"{source.__module__}.{source.__name__}")

    def on_end(self, ended: Any) -> None:
        pass


event.register("numba:compile", _CompileListener())


@overload
def kernel(function: Callable[P, R], /) -> Callable[P, R]: ...
@overload
def kernel(**options: Any) -> Callable[[Callable[P, R]], Callable[P, R]]: ...
def kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """Compile a serial kernel that releases the GIL and is cached on disk.

    Use as ``@kernel``, or with further Numba options as ``@kernel(forceinline=True)``. Division
    by zero follows NumPy, since Python's check keeps loops from vectorising. The cache lives
    beside the source, or in the user's cache folder when the install is read-only.
    """

    def compile_lazily(source: Callable[..., Any]) -> Any:
        settings = _SETTINGS | options
        try:
            dispatcher = numba.njit(source, cache=True, **settings)
        except RuntimeError:  # Numba found no folder that it may write to.
            compiling.cache_is_writable = False
            return numba.njit(source, **settings)
        if kernel_cache.IS_TESTED:
            dispatcher._cache.__class__ = kernel_cache.KernelCache
        return dispatcher

    return compile_lazily if function is None else compile_lazily(function)


@overload
def bare_kernel(function: Callable[P, R], /) -> Callable[P, R]: ...
@overload
def bare_kernel(**options: Any) -> Callable[[Callable[P, R]], Callable[P, R]]: ...
def bare_kernel(function: Callable[..., Any] | None = None, /, **options: Any) -> Any:
    """A `kernel` that makes no array, and so counts no references when it passes one on."""
    declare = kernel(_nrt=False, **options)
    return declare if function is None else declare(function)


def read_only(values: NDArray[Any], dtype: DTypeLike = np.int64) -> NDArray[Any]:
    """A contiguous view that cannot be written. Arrays from Polars are so, and one type will do."""
    view = np.ascontiguousarray(values, dtype=dtype).view()
    view.flags.writeable = False
    return view
