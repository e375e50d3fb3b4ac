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
