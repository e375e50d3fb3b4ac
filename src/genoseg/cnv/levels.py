"""The copy-number levels of the samples at one common variant, and which of them is normal."""

import math
from dataclasses import dataclass

import numpy as np

from genoseg.cnv.track import Integers
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats

#: In sd: closer levels are one.
RESOLVED = 3.0
#: As are those closer than this log2 ratio.
CLOSEST = 0.12
_PROBE_DEGREES = 6  # Probe effects have heavy tails, like Student's t on so many degrees.
_MAJORITY = 1.5  # The prior of a level grows as this power of its share of the samples.
_GONE = -1.5  # This far below normal, no copy is left.
_RELUCTANCE = 0.5  # To call most samples changed is the costlier mistake.
_DAMPING = 0.16
_LEVEL_COST = 3.0  # In log likelihood.
_SHIFTS = 8
_OUT_OF_SIGHT = 9.0  # In widths: the weight there is lost in rounding.


@dataclass(frozen=True, eq=False)
class Clusters:
    """Samples' `means` with their `sd`, the peaks of their density, and each one's nearest."""

    means: Floats
    sd: Floats
    modes: Floats
    nearest: Integers

    @classmethod
    def find(cls, means: Floats, sd: Floats) -> "Clusters":
        """By mean shift."""
        sd = np.maximum(sd, CLOSEST / RESOLVED / 2)
        width = max(float(np.sort(sd)[sd.size // 2]), CLOSEST / RESOLVED)
        seeds = np.unique(np.round(means / width)) * width
        density = np.empty(seeds.size)
        _climb(seeds, means, width, density)
        modes: list[float] = []
        for seed in seeds[np.argsort(-density, kind="stable")].tolist():
            # Levels far from the cohort's are wider, as samples respond differently.
            if all(
                abs(seed - at) > max(RESOLVED * width, min(abs(seed), abs(at)) / 3) for at in modes
            ):
                modes.append(seed)
        nearest = np.argmin(np.abs(means[:, None] - modes), axis=1)
        return cls(means, sd, np.array(modes), nearest)

    @property
    def sizes(self) -> Floats:
        return np.bincount(self.nearest, minlength=self.modes.size).astype(np.float64)

    @property
    def levels(self) -> Floats:
        """Each sample's mode, or its own mean if that is far from all."""
        mode = self.modes[self.nearest]
        return np.where(np.abs(self.means - mode) < RESOLVED * self.sd, mode, self.means)

    def misfit(self) -> float:
        """Minus the log likelihood, with a cost for each level."""
        z = np.minimum(np.abs(self.means - self.modes[self.nearest]) / self.sd, 2 * RESOLVED)
        shares = self.sizes[self.nearest] / self.means.size
        return _misfit(z) - float(np.sum(np.log(shares))) + _LEVEL_COST * self.modes.size

    def resolved(self) -> bool:
        """Whether the levels fit better than one wide Gaussian, as at a merely noisy place."""
        z = (self.means - np.average(self.means, weights=self.sd**-2)) / self.sd
        return self.modes.size == 1 or self.misfit() < _misfit(z) + 2 * _LEVEL_COST

    def baseline(self, offset: float, offset_sd: float, counts: bool, spared: bool) -> float:
        """The likeliest normal level.

        Parameters
        ----------
        offset, offset_sd
            What the correction took from all samples here, and the sd of that elsewhere. It is
            about minus the normal level.
        spared
            The correction left the variant alone, so that nobody may be normal.
        """
        modes, sizes, usual = self.modes, self.sizes, float(np.sort(self.sd)[self.sd.size // 2])
        if spared and np.abs(modes).min() > RESOLVED * usual:
            modes, sizes = np.append(modes, 0.0), np.append(sizes, 0.5)
        error = usual / np.sqrt(np.maximum(sizes, 1))
        apart = (offset + modes) / np.hypot(offset_sd, error)
        score = -(_PROBE_DEGREES + 1) / 2 * np.log1p(apart**2 / _PROBE_DEGREES)
        score += _MAJORITY * np.log(np.maximum(sizes, 1e-9))
        score += [_plausibility(modes - mode, sizes, error, counts) for mode in modes]
        score[np.argmax(sizes)] += _RELUCTANCE
        return float(modes[np.argmax(score)])


@bare_kernel
def _climb(seeds: Floats, means: Floats, width: float, density: Floats) -> None:
    """Move each seed to the weighted mean of its neighbours, a few times."""
    for seed in range(seeds.size):
        for _ in range(_SHIFTS):
            total = weighted = 0.0
            for sample in range(means.size):
                apart = (means[sample] - seeds[seed]) / width
                if -_OUT_OF_SIGHT < apart < _OUT_OF_SIGHT:
                    closeness = math.exp(-0.5 * apart * apart)
                    total, weighted = total + closeness, weighted + closeness * means[sample]
            seeds[seed], density[seed] = weighted / total, total


def _misfit(z: Floats) -> float:
    """Minus the log likelihood of centred scores, under the best variance of at least 1."""
    variance = max(float(np.mean(z**2)), 1.0)
    return float(np.sum(z**2) / variance + z.size * np.log(variance)) / 2


def _plausibility(levels: Floats, sizes: Floats, error: Floats, counts: bool) -> float:
    """The log prior of these levels, with 0 as two copies.

    Homozygotes imply heterozygotes. Read counts are linear, so their levels are whole copies.
    """
    score, gone = 0.0, levels < _GONE
    if gone.any() and not np.any(~gone & (levels < 0)):
        score -= min(2 * sizes[gone].sum(), 4.0)
    # One level lies between normal and none, and each further gain is rarer than the last.
    for side in (~gone & (levels < 0), levels > 0):
        score -= float(np.minimum(np.sort(sizes[side])[:-1] / 2, 2.0).sum())
    if counts:
        copies = np.maximum(np.round(2 * 2**levels), 1)
        # Reads from similar sequence pull a level towards normal, but nothing pushes it out.
        lower, upper = np.log2(np.array([np.maximum(copies - 1, 1), copies + 1]) / 2)
        whole = np.array([lower, np.log2(copies / 2), upper])
        slack = np.where(np.abs(levels) < np.abs(whole), _DAMPING * np.abs(whole), 0.08)
        misfit = np.min((levels - whole) ** 2 / (slack**2 + 2 * error**2) / 2, axis=0)
        score -= float(np.sum(np.minimum(misfit, np.minimum(sizes, 5))[~gone]))
        if np.any(copies >= 4) and not np.any(copies == 3):
            score -= min(sizes[copies >= 4].sum(), 4.0)
    return score
