import os
import runpy
import subprocess
import sys
from unittest import mock

import pytest

from genoseg.core import kernel_cache

pytestmark = pytest.mark.skipif(not kernel_cache.IS_TESTED, reason="this Numba has its own cache")

KERNELS = """
import math, sys
import numpy as np
from genoseg.core import compiling
from genoseg.core.jit import kernel

@kernel
def doubled(values):
    out = np.empty(len(values))
    for at in range(len(values)):
        out[at] = 2 * math.sqrt(values[at])
    return out

assert doubled(np.array([4.0, 9.0])).tolist() == [4, 6]
print(hits := sum(doubled.stats.cache_hits.values()), "numba.np.arraymath" in sys.modules)
if sys.argv[1:]:
    assert doubled(np.array([16])).tolist() == [8]
"""


@pytest.fixture
def script(tmp_path, monkeypatch):
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    (tmp_path / "kernels.py").write_text(KERNELS)
    return tmp_path / "kernels.py"


def run(script, *arguments):
    return subprocess.check_output([sys.executable, script, *arguments], text=True).split()


def was_cached(script, *arguments):
    """Run the script in this process, with kernels that know only what is on the disk."""
    with mock.patch.object(sys, "argv", [script, *arguments]):
        return bool(runpy.run_path(script, run_name=__name__)["hits"])


def entries(script):
    return list(script.parent.glob("__pycache__/*"))


def test_a_cached_kernel_loads_without_the_compiler_and_can_still_compile(script):
    assert run(script) == ["0", "True"]
    assert run(script, "integers too") == ["1", "False"]


def test_an_entry_for_other_types_or_a_damaged_one_is_compiled_again(script):
    was_cached(script)
    (floats,) = entries(script)
    was_cached(script, "integers too")
    (integers,) = set(entries(script)) - {floats}
    whole = floats.read_bytes()
    floats.write_bytes(integers.read_bytes())
    assert not was_cached(script)
    floats.write_bytes(whole[:-100] + bytes(100))
    assert not was_cached(script)
    assert was_cached(script)


def test_a_changed_constant_replaces_the_entry(script):
    was_cached(script)
    script.write_text(KERNELS.replace("2 * math", "3 * math").replace("[4, 6]", "[6, 9]"))
    assert not was_cached(script)
    assert len(entries(script)) == 1


def test_a_cache_without_room_costs_only_time(script):
    no_room = """
import resource, signal
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (1000, 1000))
compiling.say = print
sys.dont_write_bytecode = True
"""
    script.write_text(KERNELS.replace("\n@kernel", no_room + "@kernel"))
    assert " ".join(run(script, "integers too")).count("cannot keep compiled code") == 1
    assert not entries(script)


CALLEE = """
import numpy as np
from genoseg.core.jit import kernel

FACTOR, TABLE = 2, np.arange(2000)

@kernel
def inner(value):
    return value + 1
"""
CALLER = """
from genoseg.core.jit import kernel
from callee import {name}

@kernel
def outer(value):
    return {expression}
"""


@pytest.mark.parametrize(
    ("name", "expression", "old", "new"),
    [
        ("inner", "inner(value)", "value + 1", "value + 100"),
        ("FACTOR", "FACTOR * value", "= 2,", "= 30,"),
        ("TABLE", "TABLE[value]", "(2000)", "(2000) + (np.arange(2000) == 1000)"),
    ],
)
def test_an_upgrade_of_another_file_reaches_the_kernel(
    tmp_path, monkeypatch, name, expression, old, new
):
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "caller.py").write_text(CALLER.format(name=name, expression=expression))
    for source, hits in (CALLEE, 0), (CALLEE.replace(old, new), 0), (CALLEE.replace(old, new), 1):
        (tmp_path / "callee.py").write_text(source)
        outer = runpy.run_path(tmp_path / "caller.py", run_name=__name__)["outer"]
        assert outer(1000) == outer.py_func(1000)
        assert sum(outer.stats.cache_hits.values()) == hits
        del sys.modules["callee"]


SURVEY = """
import importlib, pkgutil, types
from numba.extending import is_jitted
import genoseg
from genoseg.core.kernel_cache import _ingredients

for found in pkgutil.walk_packages(genoseg.__path__, "genoseg."):
    names = {} if "__" in found.name else vars(importlib.import_module(found.name))
    for kernel in filter(is_jitted, names.values()):
        print(kernel.__name__, *_ingredients(kernel._cache, set()))
        for used in map(kernel.py_func.__globals__.get, kernel.py_func.__code__.co_names):
            if isinstance(used, types.ModuleType):
                assert used.__name__ in ("math", "numpy"), kernel
"""


def test_the_cache_sees_all_that_our_kernels_use_and_the_same_in_every_process():
    first, second = (
        subprocess.check_output(
            [sys.executable, "-c", SURVEY], env={**os.environ, "PYTHONHASHSEED": seed}, text=True
        )
        for seed in "12"
    )
    assert first.splitlines() == second.splitlines()
    assert "find_borders" in first
