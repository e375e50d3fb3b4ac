"""Compiled kernels on disk, in a form that many processes can fill at once.

Numba numbers a function's entries in an index. Two processes that compile it at the same time, for
other types or processors, can take the same number, and one then finds the other's machine code.
It also misses a change, such as an upgrade's, to what a kernel takes from other files. Here each
entry is one file, which says what it was made from.
"""

import contextlib
import hashlib
import os
import pickle
import zlib
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numba
import numpy as np
from numba.core import caching, extending, runtime, serialize

from genoseg.core import compiling

IS_TESTED = numba.version_info.short in {(0, 68)} and not numba.config.DISABLE_JIT
"""This module leans on Numba's internals, so other releases keep to their own cache."""

_SETTINGS = zlib.crc32(Path(__file__).with_name("jit.py").read_bytes())


class KernelCache(caching.FunctionCache):  # type: ignore[misc]
    """The cache of one kernel. An entry that is stale or damaged is compiled again."""

    def load_overload(self, signature: Any, context: Any) -> Any:
        """Load without importing Numba's compiler, which is a quarter of a short run.

        Machine code needs only Numba's memory runtime, provided that the kernel hashes no strings.
        """
        runtime.rtsys.initialize(context)
        path, label = self._entry(signature, context.codegen())
        try:
            stored = path.read_bytes()
        except OSError:
            return None
        content = stored[len(label) + 4 :]
        if not stored.startswith(label + _checksum(content)):
            return None
        return self._impl.rebuild(context, pickle.loads(content))

    def save_overload(self, signature: Any, compiled: Any) -> None:
        """Store a kernel if the disk has room for it. The run does not depend on that."""
        if not self._impl.check_cachable(compiled):
            return
        path, label = self._entry(signature, compiled.codegen)
        content = serialize.dumps(self._impl.reduce(compiled))
        partial = path.with_suffix(f".{os.urandom(8).hex()}.tmp")
        try:
            path.parent.mkdir(parents=True, exist_ok=True)
            partial.write_bytes(label + _checksum(content) + content)
            partial.replace(path)
        except OSError:
            compiling.report_unsaved(path.parent)
        finally:
            with contextlib.suppress(OSError):
                partial.unlink()

    def _entry(self, signature: Any, codegen: Any) -> tuple[Path, bytes]:
        """A path for each type and processor, and a label that also changes with the source."""
        key = self._index_key(signature, codegen)
        name = hashlib.sha256(repr(key[:2]).encode()).hexdigest()[:16]
        origin = key, numba.__version__, _SETTINGS, *_ingredients(self, set())
        path = Path(self.cache_path, f"{self._impl.filename_base}.{name}.kernel")
        return path, hashlib.sha256(repr(origin).encode()).digest()


def _ingredients(cache: Any, seen: set[Any]) -> Iterator[object]:
    """A kernel's source and the constants that it names, and so on for the kernels it calls.

    Kernels import these by name. What they reach through a module belongs to NumPy or Python.
    """
    seen.add(cache)
    yield cache._cache_file._source_stamp
    for value in map(cache._py_func.__globals__.get, cache._py_func.__code__.co_names):
        if isinstance(value, np.ndarray):
            yield value.dtype, value.shape, _checksum(value.tobytes())
        elif isinstance(value, int | float | str | bytes | tuple | np.generic):
            yield value
        elif isinstance(value, extending._Intrinsic):
            yield _checksum(Path(value._defn.__code__.co_filename).read_bytes())
        elif isinstance(inner := getattr(value, "_cache", None), KernelCache) and inner not in seen:
            yield from _ingredients(inner, seen)


def _checksum(content: bytes) -> bytes:
    return zlib.crc32(content).to_bytes(4)
