"""Which samples are the normal ones, where a variant is common.

The correction centres each marker on the cohort. Where most samples carry a variant that makes
the carriers look normal and the others changed, and where many do it shifts them all.
"""

from dataclasses import dataclass, replace

import numpy as np

from genoseg.cnv.noise import Noise
from genoseg.cnv.segments import Segments
from genoseg.cnv.track import Integers, Track
from genoseg.core.pvalues import Floats

_COMMON = 0.03  # The share of samples that must stand apart.
_RESOLVED = 3.0  # In sd: closer levels are one.
_PROBE_DEGREES = 6  # Probe effects have heavy tails, like Student's t on so many degrees.
_MAJORITY = 1.5  # The prior of a level grows as this power of its share of the samples.
_GONE = -1.5  # This far below normal, no copy is left.


@dataclass(frozen=True, eq=False)
class Removed:
    """What the correction took from all samples, for each marker and as running sums."""

    sums: Floats
    weights: Floats

    @classmethod
    def along(cls, removed: Floats, track: Track) -> "Removed":
        centred = removed - np.median(removed)
        return cls(np.append(0, np.cumsum(centred * np.diff(track.weights))), track.weights)

    def offset(self, start: int, end: int) -> tuple[float, float]:
        """How far a run stands out from its flanks, and the sd of that along the chromosome."""
        markers, length = self.sums.size - 1, end - start
        first = np.append(start, np.linspace(0, markers - length, 255).astype(np.int64))
        last = first + length
        before, after = np.maximum(first - length, 0), np.minimum(last + length, markers)
        sums, weights = self.sums, self.weights
        inside = (sums[last] - sums[first]) / (weights[last] - weights[first])
        flanks = sums[after] - sums[last] + sums[first] - sums[before]
        flanks /= np.maximum(weights[after] - weights[last] + weights[first] - weights[before], 1)
        contrasts = inside - np.array([[0.0], [0.5], [1.0]]) * flanks
        elsewhere = (last <= start) | (first >= end)
        if not elsewhere.any():
            return 0.0, np.inf
        sd = np.sort(np.abs(contrasts[:, elsewhere]))[:, elsewhere.sum() // 2] / 0.6745
        return float(contrasts[np.argmin(sd), 0]), float(sd.min())


def anchor_common_variants(
    extents: tuple[Integers, Integers],
    calls: Segments,
    evident: Segments,
    track: Track,
    noise: Noise,
    removed: Removed,
    counts: bool,
) -> Segments:
    """The calls, with those in common variants replaced by levels above the true baseline.

    Returns no segments if no variant is common.
    """
    start, end = extents
    means, sd = track.means(start, end), noise.sd_of_means(track.weight(start, end))
    own = calls.overlapping(start, end, track.samples)
    # A much longer call is another event, which happens to cover this one.
    free = np.append(calls.length, 0)[own] <= 2 * (end - start)[:, None]
    z = np.abs(means) / sd * free
    common = np.flatnonzero(np.sum(z > _RESOLVED, axis=1) >= _COMMON * track.samples)
    strength = np.sum(np.minimum(z[common], 20) ** 2 - 1, axis=1)
    taken, superseded = np.zeros(track.markers, bool), np.zeros(len(calls) + 1, bool)
    levels = []
    for row in common[np.argsort(-strength, kind="stable")]:
        first, last, sample = int(start[row]), int(end[row]), np.flatnonzero(free[row])
        if taken[first:last].any():
            continue
        taken[first:last] = True
        spared = not counts and bool(np.any((evident.start < last) & (evident.end > first)))
        level = _levels(
            means[row, sample], sd[row, sample], removed.offset(first, last), counts, spared
        )
        superseded[own[row, sample]] = True
        ones = np.ones(sample.size, np.int64)
        levels.append(Segments(sample, first * ones, last * ones, level, np.zeros(sample.size)))
    if not levels:
        return Segments.join([])
    anchored = Segments.join(levels)
    return Segments.join([calls[~superseded[:-1]], replace(anchored)[anchored.mean != 0]])


def _levels(
    means: Floats, sd: Floats, offset: tuple[float, float], counts: bool, spared: bool
) -> Floats:
    """Each sample's level above the baseline: that of its cluster, or if it has none its own."""
    usual = float(np.median(sd))
    modes = _modes(means, usual)
    nearest = np.argmin(np.abs(means[:, None] - modes), axis=1)
    sizes = np.bincount(nearest, minlength=modes.size).astype(np.float64)
    if spared and np.abs(modes).min() > _RESOLVED * usual:
        # The correction left this variant alone, so it may be that nobody is normal.
        modes, sizes = np.append(modes, 0.0), np.append(sizes, 0.5)
    error = usual / np.sqrt(np.maximum(sizes, 1))
    apart = (offset[0] + modes) / np.hypot(offset[1], error)
    score = -(_PROBE_DEGREES + 1) / 2 * np.log1p(apart**2 / _PROBE_DEGREES)
    score += _MAJORITY * np.log(np.maximum(sizes, 1e-9))
    score += [_plausibility(modes - mode, sizes, error, counts) for mode in modes]
    baseline = modes[np.argmax(score)]
    clustered = np.abs(means - modes[nearest]) < _RESOLVED * sd
    return np.where(clustered, modes[nearest], means) - baseline


def _modes(means: Floats, sd: float) -> Floats:
    """The peaks of the samples' density, the highest first."""
    seeds = np.unique(np.round(means / sd)) * sd
    for _ in range(12):
        closeness = np.exp(-(((means - seeds[:, None]) / sd) ** 2) / 2)
        seeds = closeness @ means / closeness.sum(axis=1)
    modes: list[float] = []
    for seed in seeds[np.argsort(-closeness.sum(axis=1), kind="stable")].tolist():
        # Levels far from the cohort's are wider, as samples respond differently.
        if all(abs(seed - at) > max(_RESOLVED * sd, min(abs(seed), abs(at)) / 3) for at in modes):
            modes.append(seed)
    return np.array(modes)


def _plausibility(levels: Floats, sizes: Floats, error: Floats, counts: bool) -> float:
    """The log prior of these levels, with 0 as two copies.

    Homozygotes imply heterozygotes. Read counts are linear, so their levels are whole copies.
    """
    score, gone = 0.0, levels < _GONE
    if gone.any() and not np.any(~gone & (levels < 0)):
        score -= min(2 * sizes[gone].sum(), 4.0)
    if counts:
        copies = np.maximum(np.round(2 * 2**levels), 1)
        misfit = (levels - np.log2(copies / 2)) ** 2 / (0.12**2 + 2 * error**2) / 2
        score -= float(np.sum(np.minimum(misfit, np.minimum(sizes, 5))[~gone]))
        if np.any(copies >= 4) and not np.any(copies == 3):
            score -= min(sizes[copies >= 4].sum(), 4.0)
    return score
