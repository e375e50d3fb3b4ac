"""Kernels of the local method. A band is an array in which ``band[d, i]`` is pixel (i, i + d).

Inner loops run over slices from 0, since an index that might be negative stops vectorising.
"""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import kernel

Band: TypeAlias = NDArray[np.float32]
Floats: TypeAlias = NDArray[np.float64]
Integers: TypeAlias = NDArray[np.int64]


@kernel
def fill_band(
    offsets: Integers, columns: NDArray[np.int32], values: Floats, start: int, stop: int, band: Band
) -> None:
    """Copy rows `start` to `stop` of a sparse upper triangle into a band."""
    for distance in range(len(band)):
        line = band[distance, start:stop]
        for i in range(len(line)):
            line[i] = 0
    for row in range(start, stop):
        for at in range(offsets[row], offsets[row + 1]):
            distance = columns[at] - row
            if distance >= band.shape[0]:
                break
            band[distance, row] = values[at]


@kernel
def fill_diagonals(band: Band, weights: Floats, first: int, lines: Floats) -> None:
    """The weighted pixels from distance `first` on; NaN where a weight is 0, and past the end."""
    for distance in range(first, first + len(lines)):
        line = lines[distance - first]
        size = max(weights.size - distance, 0) if distance < len(band) else 0
        for i in range(size):
            both = weights[i] * weights[i + distance]
            line[i] = band[distance, i] * both if both > 0 else np.nan
        for i in range(size, line.size):
            line[i] = np.nan


@kernel(fastmath=True)
def add_contrast(
    pixels: Band, present: Band, taper: Band, margin: int, start: int, stop: int, sums: Band
) -> None:
    """Add up the contrast at the bin edges `start` to `stop`, with its null moments.

    Parameters
    ----------
    pixels
        Shape (4, distances, margin + bins + margin): each pixel's value, two estimates of its
        variance, and its third moment. Missing pixels hold 0.
    present
        Shape (distances, margin + bins + margin): 1 or 0.
    taper
        Shape (distances, 2 × margin): the weight of a bin's lean at that distance, for the bins
        from `margin` before the edge on.
    sums
        Shape (5, bins): gets Σ w·value, both Σ w²·variance, Σ w³·third moment and Σ w².
    """
    size = stop - start
    total, spread, other_spread = sums[0, start:stop], sums[1, start:stop], sums[2, start:stop]
    skew, weight_sum = sums[3, start:stop], sums[4, start:stop]
    for distance in range(1, taper.shape[0]):
        for step in range(distance, 2 * margin - distance):
            as_first, as_second = taper[distance, step], taper[distance, step + distance]
            if as_first == 0 and as_second == 0:
                continue
            at = start + step
            here = present[distance, at:]
            before, after = present[distance, at - distance :], present[distance, at + distance :]
            values, thirds = pixels[0, distance, at:], pixels[3, distance, at:]
            variances, others = pixels[1, distance, at:], pixels[2, distance, at:]
            for i in range(size):
                weight = as_first * before[i] - as_second * after[i]
                total[i] += weight * values[i]
                skew[i] += weight * weight * weight * thirds[i]
            for i in range(size):
                weight = as_first * before[i] - as_second * after[i]
                spread[i] += weight * weight * variances[i]
                other_spread[i] += weight * weight * others[i]
            for i in range(size):
                weight = as_first * before[i] - as_second * after[i]
                weight_sum[i] += weight * weight * here[i]


@kernel
def fill_leans(
    pixels: Band, present: Band, windows: Integers, margin: int, start: int, stop: int, out: Floats
) -> None:
    """The leans of bins `start` to `stop`, and their variances, into zeros (2, windows, bins)."""
    for window in range(len(windows)):
        for layer in range(2):
            sums, sign = out[layer, window, start:stop], 2 * layer - 1
            if window:
                narrower = out[layer, window - 1, start:stop]
                for i in range(stop - start):
                    sums[i] = narrower[i]
            for distance in range(windows[window - 1] + 1 if window else 1, windows[window] + 1):
                right, left = margin + start, margin + start - distance
                after, has_after = pixels[layer, distance, right:], present[distance, right:]
                before, has_before = pixels[layer, distance, left:], present[distance, left:]
                for i in range(stop - start):
                    sums[i] += has_after[i] * has_before[i] * (after[i] + sign * before[i])


@kernel
def add_rims(
    band: Band, weights: Floats, rarity: Floats, spans: Integers, widths: Integers, sums: Floats
) -> None:
    """Sum observed over expected along the far half of each span's two rims, inside and outside.

    Parameters
    ----------
    weights, rarity
        A pixel is multiplied by its bins' weights and its distance's rarity. 0 masks it.
    spans, widths
        Shape (spans, 2): the first bin and the end, in order of first bin; the width of each rim.
    sums
        Shape (spans, 4, 3): gets the count, sum and sum of squares of the strips outside and inside
        the left rim, then inside and outside the right one. Each has the same distances.
    """
    origin, stop = spans[0, 0] - widths[0, 0], 0
    for span in range(len(spans)):
        origin = min(origin, spans[span, 0] - widths[span, 0])
        stop = max(stop, spans[span, 1] + widths[span, 1])
    running = np.zeros((stop - origin + 1, 3))
    for distance in range(1, len(band)):
        count = total = squares = 0.0
        for row in range(origin, stop):
            if 0 <= row < weights.size - distance:
                scale = weights[row] * weights[row + distance] * rarity[distance]
                value = band[distance, row] * scale
                if scale > 0 and value == value:
                    count, total, squares = count + 1, total + value, squares + value * value
            at = row - origin + 1
            running[at, 0], running[at, 1], running[at, 2] = count, total, squares
        for span in range(len(spans)):
            length = spans[span, 1] - spans[span, 0]
            if not min(length, len(band)) <= 2 * distance < 2 * length:
                continue
            for side in range(2):
                rim = spans[span, side] - side * distance - origin
                width = min(widths[span, side], length - distance, distance)
                for moment in range(3):
                    middle = running[rim, moment]
                    sums[span, 2 * side, moment] += middle - running[rim - width, moment]
                    sums[span, 2 * side + 1, moment] += running[rim + width, moment] - middle
