"""What the first run of each command spends on compiling."""

import importlib
import sys
from pathlib import Path

from benchmarks.measure import time_command
from genoseg.cli.demo import ANALYSES
from verification.harness import Check


def run(folder: Path, quick: bool) -> list[Check]:
    """The demo's command with an empty cache, less the same with that cache filled."""
    checks = []
    for name in ANALYSES[:1] if quick else ANALYSES:
        case = importlib.import_module(f"genoseg.demo.{name}").prepare(folder, 0)
        for threads in 1, 2:
            cache = f"NUMBA_CACHE_DIR={folder / f'cache-{name}-{threads}'}"
            command = ["env", cache, sys.executable, "-m", "genoseg", *case.arguments]
            first, later = (time_command([*command, f"--threads={threads}"]) for _ in range(2))
            seconds = round(max(first.wall - later.wall, 0), 1)
            checks.append(Check(f"{name}, compiling with --threads {threads}, s", seconds))
    return checks
