"""Write the list of kernels that first runs compile ahead: ``python -m benchmarks.kernel_list``."""

import importlib
import json
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from genoseg.cli.demo import ANALYSES
from genoseg.cli.precompile import LISTING

# Numba calls this method when Python code first calls a kernel with some types of arguments.
_RECORDER = """
import json, os, sys
from numba.core.dispatcher import Dispatcher
import genoseg
from genoseg.cli.main import invoke

listing, original = os.fdopen(os.dup(1), "w"), Dispatcher._compile_for_args
os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

def record(self, *arguments):
    types = tuple(map(self.typeof_pyval, arguments))
    print(group, f"{self.__module__}.{self.__name__}", types, sep="\\t", file=listing, flush=True)
    return original(self, *arguments)

Dispatcher._compile_for_args = record
commands = json.loads(sys.argv[1])
for group, arguments in commands.items():
    assert invoke([*arguments, "--threads", "1", "--quiet"]) == 0

import genoseg.io.plain.borders
group = "tables"
genoseg.set_threads(1)
genoseg.io.read_associations(commands["blocks"][1])
"""


def list_kernels(commands: Mapping[str, Sequence[object]]) -> str:
    """The kernels of each command, and of the fast parsers on the table that ``blocks`` reads."""
    script = [sys.executable, "-c", _RECORDER, json.dumps(commands, default=str)]
    return "group\tkernel\targuments\n" + subprocess.check_output(script, text=True)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        demos = {name: importlib.import_module(f"genoseg.demo.{name}") for name in ANALYSES}
        cases = {name: demo.prepare(Path(folder), 0).arguments for name, demo in demos.items()}
        LISTING.write_text(list_kernels(cases))
