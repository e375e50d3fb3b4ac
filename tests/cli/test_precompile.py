import subprocess

import numpy as np
import pytest

from benchmarks.kernel_list import list_kernels
from genoseg.cli import precompile
from genoseg.cli.demo import ANALYSES
from genoseg.core import compiling, kernel_cache
from genoseg.overlap import picks, tilting

pytestmark = pytest.mark.skipif(not kernel_cache.IS_TESTED, reason="this Numba has its own cache")


@pytest.fixture
def started(monkeypatch, tmp_path):
    """The helpers that have been started, on an empty cache."""
    helpers = []

    class Recorded(subprocess.Popen):
        def __init__(self, command, **options):
            super().__init__(command, **options)
            if precompile.__name__ in command:
                helpers.append(self)

    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(subprocess, "Popen", Recorded)
    return helpers


def names(group):
    return [name for name, _ in precompile.listed_kernels()[group]]


def test_the_list_is_what_the_commands_call(demo_arguments):
    called = list_kernels({name: demo_arguments(name) for name in ANALYSES})
    assert called == precompile.LISTING.read_text(), "run: python -m benchmarks.kernel_list"


def test_a_helper_stores_the_later_kernels_where_a_run_looks_for_them(started, tmp_path):
    with precompile.compiling_ahead(1):
        compiling.announce(names("overlap")[-4])
        assert [helper.wait() for helper in started] == [0]
    stored = {path.name for path in tmp_path.rglob("*.kernel")}
    terms = tilting.Terms(np.arange(40).reshape(4, 10), np.array([8, 18, 28, 38]))
    tilting.tilted_log_tail([terms], 1, 0)
    for used in tilting._tally, tilting._tilt_runs, picks.add_weighted_picks:
        wanted = {
            used._cache._entry(at, used.targetctx.codegen())[0].name for at in used.signatures
        }
        assert wanted & stored


@pytest.mark.parametrize(("cores", "count"), [(0, 0), (1, 1), (2, 2), (63, 3)])
def test_helpers_share_a_group_once_and_end_with_the_run(started, cores, count):
    with precompile.compiling_ahead(cores):
        for name in "genoseg.not_listed", *names("cnv"):
            compiling.announce(name)
    assert len(started) == count
    assert all(helper.returncode is not None for helper in started)
    rows = sorted(int(row) for helper in started for row in helper.args[5:])
    assert rows == (list(range(1, len(names("cnv")))) if count else [])


def test_no_helper_starts_without_a_cache_to_fill(started, monkeypatch):
    monkeypatch.setattr(compiling, "cache_is_writable", False)
    with precompile.compiling_ahead(4):
        compiling.announce(names("cnv")[0])
    assert not started
