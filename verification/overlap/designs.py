"""Clumped, piecewise-stationary designs, from a few kilobases to a small animal's genome."""

from collections.abc import Callable
from typing import Any

import polars as pl

from genoseg.core.tasks import run_tasks
from verification.overlap.shifts import quietly

#: Arguments of `simulate_tracks`. Both tracks follow the same densities.
DESIGNS: dict[str, dict[str, Any]] = {
    "20 kb, study IIa": {
        "genome": {"region": 20_000},
        "spacing": 100,
        "cluster_size": 10,
        "spread": 10,
        "feature_length": 5,
        "densities": (1, 2),
        "segment_length": 10_000,
    },
    "2 Mb region": {
        "genome": {"region": 2_000_000},
        "spacing": 5_000,
        "cluster_size": 6,
        "spread": 300,
        "feature_length": 100,
        "densities": (1, 3, 0.5, 2),
        "segment_length": 500_000,
    },
    "5 Mb bacterium, large clumps": {
        "genome": {"chromosome": 5_000_000},
        "spacing": 50_000,
        "cluster_size": 40,
        "spread": 4_000,
        "feature_length": 100,
        "densities": (1, 2),
        "segment_length": 2_500_000,
    },
    "120 Mb with gaps": {
        "genome": {"1": 60_000_000, "2": 40_000_000, "3": 20_000_000},
        "spacing": 80_000,
        "densities": (1, 2.5, 0.4, 1.6, 0, 0.7, 2),
        "segment_length": 7_000_000,
    },
}


def repeat(trial: Callable[[int], pl.DataFrame], count: int) -> pl.DataFrame:
    """The tables of trials 0 to `count` − 1, one under another."""
    with quietly():
        return pl.concat(run_tasks(trial, range(count)))
