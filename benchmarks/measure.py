"""Wall time, CPU time and peak memory of commands and calls."""

import json
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from genoseg.core.tasks import share_work
from verification.harness import Check

# Each shared core has slow spells of many seconds, and two threads must meet a time with neither.
_FEWEST_TURNS, fewest_seconds = 10, 30
# A child starts with its parent's peak memory on record, so a small process stands between.
_WATCHER = """
import json, resource, subprocess, sys, time
started = time.perf_counter()
code = subprocess.call(sys.argv[1:], stdout=subprocess.DEVNULL)
wall = time.perf_counter() - started
used = resource.getrusage(resource.RUSAGE_CHILDREN)
peak = used.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
print(json.dumps([wall, used.ru_utime + used.ru_stime, peak / 1e9]))
sys.exit(code)
"""
_BASELINE = """
import numba, numpy, polars

@numba.njit(cache=True)
def total(values):
    return values.sum()

total(numpy.ones(3))
"""


@dataclass(frozen=True)
class Measurement:
    """Seconds on the clock, seconds of CPU, and peak resident memory in GB."""

    wall: float
    cpu: float
    peak: float

    def figures(self, name: str) -> list[Check]:
        """The three, as lines of a benchmark's output."""
        return [
            Check(f"{name}, wall s", round(self.wall, 3)),
            Check(f"{name}, CPU s", round(self.cpu, 3)),
            Check(f"{name}, peak GB", round(self.peak, 3)),
        ]


def time_command(command: Sequence[str | Path], repeats: int = 1) -> Measurement:
    """The fastest of `repeats` runs of a command, whose standard output is discarded."""
    runs = []
    for _ in range(repeats):
        watched = [sys.executable, "-S", "-c", _WATCHER, *map(str, command)]
        done = subprocess.run(watched, capture_output=True, text=True)
        if done.returncode:
            raise RuntimeError(f"{' '.join(watched[4:])} failed:\n{done.stderr}")
        runs.append(Measurement(*json.loads(done.stdout)))
    return min(runs, key=lambda run: run.wall)


def time_genoseg(*arguments: object, repeats: int = 1) -> Measurement:
    """The whole ``genoseg`` command. Run it once before, so that no compiling is timed."""
    return time_command([sys.executable, "-m", "genoseg", *map(str, arguments)], repeats)


def time_call(call: Callable[[], object], repeats: int = 3) -> float:
    """The fastest of `repeats` calls, in seconds."""
    times = []
    for _ in range(repeats):
        started = time.perf_counter()
        call()
        times.append(time.perf_counter() - started)
    return min(times)


def time_in_turns(
    first: Callable[[], object], second: Callable[[], object], turns: int, together: int = 1
) -> tuple[float, float]:
    """The fastest call of each. In turns, so that a slow spell does not fall on one side only."""
    times = [(time_call(first, together), time_call(second, together)) for _ in range(turns)]
    return min(pair[0] for pair in times), min(pair[1] for pair in times)


def thread_gain(name: str, call: Callable[[Executor], object]) -> list[Check]:
    """How much faster ``call(executor)`` is on two threads than on one.

    Beside it stands what the machine gives, in the same turns, to work with no serial part. Calls
    come in pairs, since a scheduler may take tens of milliseconds to wake a core that was idle.
    """
    rows = np.random.default_rng(0).random((64, 100_000))

    def sort(pool: Executor) -> object:
        return share_work(lambda row: np.sort(row)[0], rows, executor=pool)

    with ThreadPoolExecutor(1) as one, ThreadPoolExecutor(2) as two:
        calls = [partial(work, pool) for work in (call, sort) for pool in (one, two)]
        turns, ending, before = [], time.monotonic() + fewest_seconds, _ticks()
        while len(turns) < _FEWEST_TURNS or time.monotonic() < ending:
            turns.append([time_call(each, 2) for each in calls])
    used, stolen = _ticks() - before
    times, early = np.min(turns, axis=0), np.min(turns[:_FEWEST_TURNS], axis=0)
    return [
        Check(f"{name}, one thread, s", round(times[0], 3)),
        Check(f"{name}, two threads against one", round(times[0] / times[1], 2), least=1.6),
        Check(f"{name}, the same in the first ten turns", round(early[0] / early[1], 2)),
        Check(f"{name}, the same for bare sorting", round(times[2] / times[3], 2)),
        Check(f"{name}, share of time taken by the host", round(stolen / max(used, 1), 2)),
    ]


def _ticks() -> np.ndarray:
    """Clock ticks that the cores had work for, and those of them that a hypervisor took away."""
    if not (counters := Path("/proc/stat")).exists():
        return np.zeros(2)
    user, nice, system, _, _, _, _, stolen = map(int, counters.read_text().split()[1:9])
    return np.array([user + nice + system + stolen, stolen])


def start_up(folder: Path, *arguments: object) -> list[Check]:
    """A command on a small input, against importing our stack and calling one cached kernel."""
    script = folder / "baseline.py"
    script.write_text(_BASELINE)
    baseline = time_command([sys.executable, script], repeats=4).wall
    ours = time_genoseg(*arguments, repeats=4).wall
    return [
        Check(f"{arguments[0]}, small input, wall s", round(ours, 3)),
        Check(f"{arguments[0]}, small input over bare start-up", round(ours / baseline, 2), most=2),
    ]
