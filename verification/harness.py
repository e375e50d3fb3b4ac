"""What studies and benchmarks share: checks, the data folder and peers."""

import importlib
import math
import os
import pkgutil
import shutil
import subprocess
import sys
import time
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]


class Unavailable(Exception):
    """Data or a peer is missing. The message says how to get it."""


@dataclass(frozen=True)
class Check:
    """A measured figure and the closed range that it must lie in.

    A figure with neither bound is shown for comparison, and counts as no pass.
    """

    name: str
    value: float
    least: float | None = None
    most: float | None = None

    @property
    def judged(self) -> bool:
        return self.least is not None or self.most is not None

    @property
    def failed(self) -> bool:
        least = -math.inf if self.least is None else self.least
        most = math.inf if self.most is None else self.most
        return self.judged and not least <= self.value <= most

    def __str__(self) -> str:
        bounds = ((">=", self.least), ("<=", self.most))
        wanted = ", ".join(f"{sign} {bound:.7g}" for sign, bound in bounds if bound is not None)
        mark = "FAIL" if self.failed else "pass" if self.judged else ""
        return f"{mark:4}  {self.name}: {self.value:.7g}" + (f"  ({wanted})" if wanted else "")


def data_folder() -> Path:
    """The folder of real data."""
    folder = Path(os.environ.get("GENOSEG_DATA", ROOT.parent / "shared" / "data")).resolve()
    if not folder.is_dir():
        raise Unavailable("the real data is absent; set GENOSEG_DATA to its folder")
    return folder


def require_program(name: str, install: str) -> str:
    """The path of a peer's program."""
    if (path := shutil.which(name)) is None:
        raise Unavailable(f"{name} is missing; install it with: {install}")
    return path


def peer_python(module: str) -> str:
    """An interpreter that has `module`. Peers may pin versions that ours must not share."""
    python = os.environ.get("GENOSEG_PEER_PYTHON", sys.executable)
    probe = f"import importlib.util as u, sys; sys.exit(u.find_spec({module!r}) is None)"
    if shutil.which(python) is None or subprocess.run([python, "-c", probe]).returncode:
        raise Unavailable(
            f"{module} is missing; install it with: python3 -m venv .venv-peers && "
            f".venv-peers/bin/pip install {module}, and set GENOSEG_PEER_PYTHON to that Python"
        )
    return python


def find_runs(package: str, wanted: Iterable[str] = ()) -> list[str]:
    """The modules under `package` with a ``run`` function, whose names start as `wanted`."""
    prefixes = tuple(f"{package}.{name}." for name in wanted) or ("",)
    modules = pkgutil.walk_packages([str(ROOT / package)], f"{package}.")
    names = (found.name for found in modules if not found.ispkg and "__" not in found.name)
    return [
        name
        for name in names
        if f"{name}.".startswith(prefixes) and hasattr(importlib.import_module(name), "run")
    ]


def report(names: list[str], run: Callable[[str], list[Check]]) -> int:
    """Run each module, print its checks and a closing count, and return an exit code."""
    checks: list[Check] = []
    skipped = 0
    for name in names:
        print(f"\n== {name}", flush=True)
        started = time.monotonic()
        try:
            found = run(name)
        except Unavailable as reason:
            print(f"skip  {reason}")
            skipped += 1
            continue
        print(*found, f"({time.monotonic() - started:.0f} s)", sep="\n", flush=True)
        checks += found
    failed = sum(check.failed for check in checks)
    passed = sum(check.judged for check in checks) - failed
    print(f"\n{passed} passed, {failed} failed, {skipped} skipped")
    return 1 if failed or not names else 0
