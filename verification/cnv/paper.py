"""Tables 1 to 4 of Song, Min and Zhang: their method's rows, and our default on the same data.

The paper does not give the bandwidths. One of 10 reproduces it.
"""

from typing import Any

import numpy as np

from genoseg.cnv import call_cnvs, simulate_published_design
from genoseg.cnv.simulate import DESIGNS
from verification.harness import Check

CHANGES = (27, 54, 115, 130, 221, 306)
CARRIERS = np.array([20, 20, 50, 50, 100, 100])
PUBLISHED = {"published": True, "bandwidths": 10, "alpha": 0.001}
#: The share of runs with exactly six change-points in Tables 1, 3 and 4.
PAPER = {"plain": 1.0, "trend": 0.996, "dependent": 1.0}
_NEAR = 5


def run(quick: bool) -> list[Check]:
    runs = 1 if quick else 100
    checks = []
    for design in DESIGNS:
        six, true, false = _repeat(design, runs, PUBLISHED)
        least = PAPER[design] - 3 * np.sqrt(0.004 / 100)
        checks.append(
            Check(f"published, {design}: runs with six change-points", six, round(least, 3))
        )
        if design == "plain":
            for number, (planted, hits, misses) in enumerate(
                zip(CARRIERS, true, false, strict=True), 1
            ):
                checks += [
                    Check(
                        f"published, Table 2a, CP{number}", hits, planted - (1 if quick else 0.1)
                    ),
                    Check(f"published, Table 2b, CP{number}", misses, most=3 if quick else 1),
                ]
        six, true, false = _repeat(design, runs, {})
        checks += [
            Check(f"default, {design}: runs with six change-points", six, 0.99),
            Check(f"default, {design}: carriers found", true.sum() / CARRIERS.sum(), 0.98),
            Check(
                f"default, {design}: false carriers of the worst change-point",
                false.max(),
                most=1 if quick else 0.999,
            ),
        ]
    return checks


def _repeat(
    design: str, runs: int, options: dict[str, Any]
) -> tuple[float, np.ndarray, np.ndarray]:
    """The share of runs with six change-points, and the mean true and false carriers of each."""
    six, true, false = 0, np.zeros(6), np.zeros(6)
    for seed in range(runs):
        simulated = simulate_published_design(design, rng=seed)
        result = call_cnvs(simulated.cohort, rng=0, **options)
        points = result.change_points
        six += points.height == 6 and bool(
            np.all(np.abs(points["marker"].to_numpy() - CHANGES) < _NEAR)
        )
        for number, change in enumerate(CHANGES):
            end = ("start", "end")[number % 2]
            planted = simulated.truth.filter(simulated.truth[end] == change)["sample"]
            called = result.table.filter((result.table[end] - change).abs() < _NEAR)["sample"]
            hits = len(set(planted) & set(called))
            counted = points.filter((points["marker"] - change).abs() < _NEAR)["carriers"].sum()
            true[number] += hits
            false[number] += max(counted, called.len()) - hits
    return six / runs, true / runs, false / runs
