"""The work of the search on series that could make it quadratic. It is counted, not timed."""

from collections.abc import Callable

import numpy as np

from genoseg.islands.bits import Bits
from genoseg.islands.kernels import best_segments
from genoseg.islands.search import NO_LEAVES
from genoseg.islands.settings import SHORTEST
from genoseg.islands.tails import least_score
from genoseg.islands.weights import Weight
from verification.harness import Check

SERIES: dict[str, Callable[[np.ndarray], np.ndarray]] = {
    "constant": lambda at: at >= 0,
    "constant but for one": lambda at: at == len(at) // 3,
    "one cluster": lambda at: (at > len(at) // 3) & (at <= len(at) // 3 + 30),
    "alternating": lambda at: at % 2 == 0,
    "period 7": lambda at: at % 7 < 3,
    "period 100": lambda at: at % 100 < 37,
    "almost periodic": lambda at: at * 0.381966 % 1 < 0.381966,
    "one step": lambda at: at >= len(at) // 2,
    "step between periods": lambda at: at % np.where(at < len(at) // 3, 2, 3) == 0,
    "ramp": lambda at: at * at / (2 * len(at)) % 1 < at / len(at),
}
#: The weight, and the dispersion that selects the published score or the default's.
SEARCHES = [(Weight(exponent), 0.0) for exponent in (0.0, 0.05, 0.25, 0.45)] + [
    (Weight(), 1.0),
    (Weight(0.25), 1.0),
]


def run(quick: bool) -> list[Check]:
    checks = []
    for size in (50_000,) if quick else (200_000, 2_000_000):
        for name, make in SERIES.items():
            bits = Bits.pack(make(np.arange(size)))
            most = max(_pairs_split(bits, size, *search) for search in SEARCHES)
            checks.append(
                Check(f"{name}, {size:,}, pairs split per position", round(most / size, 3), most=3)
            )
    return checks


def _pairs_split(bits: Bits, size: int, weight: Weight, dispersion: float) -> int:
    """In the first search of a record, with the limits and the starting score of its mode."""
    shortest, floor = 1, np.zeros(1)
    if dispersion:
        shortest, floor = SHORTEST, least_score(np.log([0.05]), weight, size, size // 2)
    task, found = np.array([[0, size, shortest, size - shortest, 0]]), np.zeros((1, 2), np.int64)
    settings = np.array([dispersion]), weight.for_kernel
    return best_segments(bits.words, bits.before, task, *settings, NO_LEAVES, floor, found)
