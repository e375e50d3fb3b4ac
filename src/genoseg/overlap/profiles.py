"""How an overlap depends on the segment scale, and on a small shift."""

import math

import numpy as np
import polars as pl

from genoseg.overlap.kernels import Ints
from genoseg.overlap.pair import Pair
from genoseg.overlap.segmentation import round_length

_SHIFTS_EACH_WAY = 40
_REACHES = (5, 10, 20, 50, 100)
_MOST_PROFILE_SEGMENTS = 10_000


def profile_scales(pair: Pair, scale: int) -> list[int]:
    """Scales from a tenth of `scale` to ten times it, as far as they differ and make sense."""
    longest = int(np.diff(pair.axis.bounds).max())
    least = max(pair.axis.length / _MOST_PROFILE_SEGMENTS, 1)
    around = [round_length(max(scale * 10 ** (step / 3), 1)) for step in range(-3, 4) if step]
    scales = sorted({scale, *(other for other in around if other >= least)})
    uncut = [other for other in scales if 2 * other > longest and other != scale]
    return [other for other in scales if other not in uncut[1:]]


def shift_profile(pair: Pair, expected: float, sd: float, max_shift: int | None) -> pl.DataFrame:
    """The statistic with the whole query moved by each ``shift``; positive is towards the end."""
    max_shift = max_shift or _reach(pair, expected, sd)
    grid = pair.axis.grid
    step = math.ceil(max_shift / _SHIFTS_EACH_WAY / grid) * grid
    shifts = step * np.arange(-(max_shift // step), max_shift // step + 1)
    observed = _moved(pair, shifts)
    fold = observed / (expected or math.nan)
    return pl.DataFrame({"shift": shifts, "observed": observed, "fold": fold}).fill_nan(None)


def _moved(pair: Pair, shifts: Ints) -> Ints:
    zeros = np.zeros_like(shifts)
    return pair.score(zeros, zeros + pair.axis.length, shifts)


def _reach(pair: Pair, expected: float, sd: float) -> int:
    """A shift of several feature lengths, by which most of any association has faded."""
    widths = pair.query.usual_length + pair.reference.usual_length
    longest = max(int(np.diff(pair.axis.bounds).max()) // 10, 1)
    reaches = np.array([round_length(min(times * widths, longest)) for times in _REACHES])
    excess = _moved(pair, np.concatenate([[0], reaches // 2, -reaches // 2])) - expected
    left = np.abs(excess[1:].reshape(2, -1).mean(axis=0))
    faded = np.append(left[:-1] <= max(abs(excess[0]) / 5, 2 * sd), True)
    return int(reaches[np.argmax(faded)])
