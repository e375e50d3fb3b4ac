"""How an overlap depends on the segment scale, and on a small shift."""

import math

import numpy as np
import polars as pl

from genoseg.overlap.pair import Pair
from genoseg.overlap.segmentation import feature_length, round_length

_SHIFTS_EACH_WAY = 40
_MOST_PROFILE_SEGMENTS = 10_000


def profile_scales(pair: Pair, scale: int) -> list[int]:
    """Scales from a tenth of `scale` to ten times it, as far as they differ and make sense."""
    longest = int(np.diff(pair.axis.bounds).max())
    least = max(pair.axis.length / _MOST_PROFILE_SEGMENTS, 1)
    around = [round_length(max(scale * 10 ** (step / 3), 1)) for step in range(-3, 4) if step]
    scales = sorted({scale, *(other for other in around if other >= least)})
    uncut = [other for other in scales if 2 * other > longest and other != scale]
    return [other for other in scales if other not in uncut[1:]]


def shift_profile(pair: Pair, expected: float, max_shift: int | None) -> pl.DataFrame:
    """The statistic with the whole query moved by each ``shift``; positive is towards the end."""
    if max_shift is None:
        widths = feature_length([pair.query]) + feature_length([pair.reference])
        max_shift = round_length(max(min(5 * widths, pair.axis.length / 20), 1))
    grid = pair.axis.grid
    step = math.ceil(max_shift / _SHIFTS_EACH_WAY / grid) * grid
    shifts = step * np.arange(-(max_shift // step), max_shift // step + 1)
    zeros = np.zeros_like(shifts)
    observed = pair.score(zeros, zeros + pair.axis.length, shifts)
    fold = observed / (expected or math.nan)
    return pl.DataFrame({"shift": shifts, "observed": observed, "fold": fold}).fill_nan(None)
