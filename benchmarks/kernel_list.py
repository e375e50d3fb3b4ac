"""Write the list of kernels that first runs compile ahead: ``python -m benchmarks.kernel_list``."""

import importlib
import subprocess
import sys
import tempfile
from collections.abc import Mapping, Sequence
from pathlib import Path

from genoseg.cli.demo import ANALYSES
from genoseg.cli.precompile import LISTING

# Numba calls this method when Python code first calls a kernel with some types of arguments.
_RECORDER = """
import os, sys
from numba.core.dispatcher import Dispatcher

listing, original = os.fdopen(os.dup(1), "w"), Dispatcher._compile_for_args
os.dup2(os.open(os.devnull, os.O_WRONLY), 1)

def record(self, *arguments):
    types = tuple(map(self.typeof_pyval, arguments))
    print(f"{self.__module__}.{self.__name__}\\t{types!r}", file=listing, flush=True)
    return original(self, *arguments)

Dispatcher._compile_for_args = record
"""
_COMMAND = """
from genoseg.cli.main import invoke
sys.exit(invoke([*sys.argv[1:], "--threads", "1", "--quiet"]))
"""
_TABLES = """
import genoseg, genoseg.io.plain.borders
genoseg.set_threads(1)
genoseg.io.read_associations(sys.argv[1])
"""


def list_kernels(commands: Mapping[str, Sequence[object]]) -> str:
    """The kernels of each command, and of the fast parsers on the table that ``blocks`` reads."""
    runs = {name: (_COMMAND, *arguments) for name, arguments in commands.items()}
    runs["tables"] = _TABLES, commands["blocks"][1]
    lines = ["group\tkernel\targuments\n"]
    for group, (script, *arguments) in runs.items():
        command = [sys.executable, "-c", _RECORDER + script, *map(str, arguments)]
        called = subprocess.run(command, capture_output=True, text=True, check=True).stdout
        lines += [f"{group}\t{line}\n" for line in called.splitlines()]
    return "".join(lines)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder:
        demos = {name: importlib.import_module(f"genoseg.demo.{name}") for name in ANALYSES}
        cases = {name: demo.prepare(Path(folder), 0).arguments for name, demo in demos.items()}
        LISTING.write_text(list_kernels(cases))
