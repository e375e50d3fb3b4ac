"""From the contrast to candidate boundaries, each with a scale and an interval."""

from collections.abc import Sequence
from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import kernel
from genoseg.domains.kernels import Floats, Integers
from genoseg.domains.score import Contrast, flank

_LEAST_VALLEY = 1.0


def find_peaks(z: Floats, testable: NDArray[np.bool_], windows: Sequence[int]) -> Integers:
    """The testable edges that are peaks, strongest first.

    A peak tops all edges within the smallest flank. Within the largest, a valley of one standard
    deviation must part it from any higher edge, or a broad boundary would count twice. Edges that
    cannot be tested compete too, so a boundary that is hidden in masked bins is lost, and is not
    reported beside them.
    """
    near, far = flank(min(windows)), flank(max(windows))
    found = testable.copy()
    _keep_peaks(z, near, far, found)
    edges = np.flatnonzero(found)
    return edges[np.argsort(-z[edges], kind="stable")]


@kernel
def _keep_peaks(z: Floats, near: int, far: int, found: NDArray[np.bool_]) -> None:
    for edge in range(len(z)):
        for side in range(-1, 2, 2):
            lowest = np.inf
            for step in range(1, far + 1):
                if not (found[edge] and 0 <= edge + side * step < len(z)):
                    break
                other = z[edge + side * step]
                if other > z[edge] or (other == z[edge] and side < 0):
                    found[edge] = step > near and lowest <= z[edge] - _LEAST_VALLEY
                lowest = min(lowest, other)


def fill_up(
    peaks: Integers, count: int, z: Floats, testable: NDArray[np.bool_], windows: Sequence[int]
) -> Integers:
    """Add the highest other edges that keep their distance, until there are `count`."""
    near, free, chosen = flank(min(windows)), testable.copy(), []
    for edge in (*peaks, *np.argsort(-z, kind="stable")):
        if free[edge]:
            free[max(edge - near, 0) : edge + near + 1] = False
            chosen.append(edge)
    return np.array(chosen[:count], dtype=np.int64)


def best_windows(contrast: Contrast, peaks: Integers) -> Integers:
    """For each peak, the window in which its own contrast stands out most."""
    scores = []
    for window, lean, variance in zip(
        contrast.windows, contrast.leans, contrast.lean_variances, strict=True
    ):
        ends = np.array([-flank(window), flank(window)])
        turn = _sums_from(lean, peaks, ends).sum(axis=1)
        spread = np.abs(_sums_from(variance, peaks, ends)).sum(axis=1)
        scores.append(turn / np.sqrt(np.where(spread > 0, spread, np.inf)))
    return np.array(contrast.windows)[np.argmax(scores, axis=0)]


def position_intervals(
    contrast: Contrast, peaks: Integers, confidence_level: float
) -> tuple[Integers, Integers]:
    """The first and last edge at which each boundary could lie.

    Moving a boundary hands the bins on the way to the other side. An edge is ruled out when those
    bins lean significantly to the side on which they are now.
    """
    weights = 1 / np.array(contrast.windows)
    lean = weights @ contrast.leans
    # Each window holds the distances of the smaller ones, which therefore weigh more.
    ring_weights = np.cumsum(weights[::-1])[::-1]
    variance = ring_weights**2 @ np.diff(contrast.lean_variances, axis=0, prepend=0)
    middle = flank(max(contrast.windows))
    steps = np.arange(-middle, middle + 1)
    limit = NormalDist().inv_cdf((1 + confidence_level) / 2)
    allowed = limit * np.sqrt(np.abs(_sums_from(variance, peaks, steps)))
    possible = _sums_from(lean, peaks, steps) <= allowed
    # Far from a boundary the leans fade or belong to the next one. Two rejections in a row end it.
    closed = ~possible[:, 1:] & ~possible[:, :-1]
    possible[:, middle + 1 :] &= ~np.logical_or.accumulate(closed[:, middle:], axis=1)
    possible[:, middle - 1 :: -1] &= ~np.logical_or.accumulate(closed[:, middle - 1 :: -1], axis=1)
    edges = np.clip(peaks[:, None] + steps, 0, lean.size)
    low = np.where(possible, edges, lean.size).min(axis=1)
    return low, np.where(possible, edges, 0).max(axis=1)


def _sums_from(values: Floats, peaks: Integers, steps: Integers) -> Floats:
    """Shape (peaks, steps): the sum from each peak to the edge a step away; negated to the left."""
    running = np.zeros(values.size + 1)
    values.cumsum(out=running[1:])
    return running.take(peaks[:, None] + steps, mode="clip") - running[peaks, None]
