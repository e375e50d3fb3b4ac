import subprocess
import sys

import pytest

from genoseg.core import jit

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
print(sum(doubled.stats.cache_hits.values()), "numba.np.arraymath" in sys.modules)
if sys.argv[1:]:
    assert doubled(np.array([16])).tolist() == [8]
"""


def run(script, *arguments):
    return subprocess.check_output([sys.executable, script, *arguments], text=True).split()


@pytest.mark.skipif(not jit._QUICK_CACHE_TESTED, reason="this Numba loads in its own way")
def test_a_cached_kernel_loads_without_the_compiler_and_can_still_compile(tmp_path):
    script = tmp_path / "kernels.py"
    script.write_text(KERNELS)
    assert run(script) == ["0", "True"]
    assert run(script, "integers too") == ["1", "False"]
