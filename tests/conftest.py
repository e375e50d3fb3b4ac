import functools
import gc
import importlib
import io
import os
from dataclasses import dataclass

import polars as pl
import pytest
from hypothesis import HealthCheck, settings

from genoseg.cli.main import invoke
from verification.harness import Unavailable, data_folder

# Seeded, and with no deadline: a first call compiles.
settings.register_profile(
    "genoseg",
    derandomize=True,
    deadline=None,
    database=None,
    max_examples=50,
    suppress_health_check=[HealthCheck.too_slow, HealthCheck.function_scoped_fixture],
)
settings.load_profile("genoseg")

# Both as in the command. Idle BLAS threads would spin on the core of another test process, and
# compiling makes many objects, which each full collection would walk.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
gc.set_threshold(100_000)

# The manual fills the kernels' cache for the rest, beside files that need other kernels or none.
# No long file is left to run alone at the end.
FIRST = (
    *("test_manual", "test_limits", "test_kernel_cache", "test_block", "test_readers"),
    *("test_verification", "test_cluster", "test_commands", "test_install"),
)


def pytest_collection_modifyitems(items):
    items.sort(key=lambda item: (*FIRST, item.path.stem).index(item.path.stem))


@dataclass
class Finished:
    code: int
    stdout: str
    stderr: str

    @property
    def table(self):
        assert self.code == 0, self.stderr
        text = io.StringIO(self.stdout)
        return pl.read_csv(text, separator="\t", null_values="NA", infer_schema_length=None)


@pytest.fixture(scope="session")
def data():
    """The folder of real data."""
    try:
        return data_folder()
    except Unavailable as reason:
        pytest.skip(str(reason))


@pytest.fixture
def cli(capsys):
    """Run a command line in this process."""

    def run(*arguments):
        capsys.readouterr()
        code = invoke([str(argument) for argument in arguments])
        return Finished(code, *capsys.readouterr())

    return run


@pytest.fixture(scope="session")
def demo_arguments(tmp_path_factory):
    """The command line of an analysis on the demo's inputs, which are simulated on first use."""
    folder = tmp_path_factory.mktemp("demo")

    @functools.cache
    def arguments(analysis):
        return tuple(
            importlib.import_module(f"genoseg.demo.{analysis}").prepare(folder, 0).arguments
        )

    return arguments


def pytest_make_parametrize_id(val, argname):
    """Keep bytes out of test names: packed ones hold the time, and workers' names must agree."""
    return argname if isinstance(val, bytes) else None
