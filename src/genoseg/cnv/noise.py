"""How noisy each sample is, at one marker and over runs of any length.

Waves make the mean of L markers far noisier than σ/√L, so the noise is measured at each length.
"""

import math
from dataclasses import dataclass
from functools import partial

import numpy as np

from genoseg.cnv.track import Integers, Matrix, Track, sample_blocks
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work, side_by_side

SCALES = 32
_LONGEST = 128  # Beyond this, a tumour's real steps would be taken for noise.
_FEWEST_BLOCKS = 12
_MOST_POSITIONS = 2048
_SHARP, _STEP = 16, 3.3  # From this length on, a difference of so many sd is a step.
_TRIM = 2.75
_TRIMMED_VARIANCE = 0.9497  # Of a unit Gaussian within ±_TRIM.
_SMALLEST = 1e-3
_NORMAL_TAILS = {1.0: 0.158655, 2.0: 0.0227501, 2.5: 0.00620967, 3.0: 0.00134990, 3.5: 0.000232629}


@dataclass(frozen=True, eq=False)
class Noise:
    """Variances per marker, at lengths 1, 2, 4, …; both have shape (samples, SCALES).

    For independent noise every entry is σ².

    Attributes
    ----------
    level
        L × the variance of the mean of L markers.
    jump
        L/2 × the variance of the difference between two adjacent such means.
    """

    level: Floats
    jump: Floats

    @classmethod
    def measure(cls, track: Track) -> "Noise":
        """From differences of adjacent means, which steps in the signal seldom touch.

        var(mean of L) = var(difference of two adjacent means of L)/4 + var(mean of 2L).
        """
        longest = max(min(_LONGEST, track.markers // _FEWEST_BLOCKS), 1)
        lengths = 2 ** np.arange(longest.bit_length())
        blocks = sample_blocks(track.samples)
        measured = np.vstack(share_work(partial(_jump_variances, track, lengths), blocks))
        measured = _pooled(measured, track.markers / lengths)
        # Per doubling: 1 for independent noise, and 2 for a wave much longer than the runs.
        steps = min(lengths.size - 1, 2)
        last = np.median(measured[:, -1] / measured[:, -1 - steps]) ** (1 / max(steps, 1))
        # Waves die out at some length, so half of the growth is taken to go on, and to fade.
        growth = float(np.clip((1 + last) / 2, 1.0, 1.6))
        further = measured[:, -1:] * growth ** (2 - 0.5 ** np.arange(SCALES - lengths.size))
        jump = np.hstack([measured, further])
        level = jump.copy()
        for scale in range(SCALES - 2, -1, -1):
            level[:, scale] = (jump[:, scale] + level[:, scale + 1]) / 2
        return cls(np.maximum.accumulate(level, axis=1), jump)

    def scaled(self, factor: float) -> "Noise":
        """With every variance multiplied by `factor`."""
        return Noise(self.level * factor, self.jump * factor)

    def level_at(self, sample: Integers, length: Floats) -> Floats:
        """`level` between its knots; the arguments broadcast."""
        return _between(self.level, sample, length)

    def jump_at(self, sample: Integers, length: Floats) -> Floats:
        """`jump` between its knots; the arguments broadcast."""
        return _between(self.jump, sample, length)

    def sd_of_means(self, length: Floats) -> Floats:
        """Shape (lengths, samples): the sd of a mean of so many markers."""
        length = length[:, None]
        return np.sqrt(self.level_at(np.arange(len(self.level)), length) / length)

    def jump_sd(self, bandwidths: tuple[int, ...]) -> dict[int, Floats]:
        """For each bandwidth, the σ of each sample that gives D̃ unit variance."""
        everyone = np.arange(len(self.jump))
        return {at: np.sqrt(self.jump_at(everyone, np.array(float(at)))) for at in bandwidths}


@dataclass(frozen=True, eq=False)
class Tails:
    """Where standardised values reach the tail probabilities of Gaussian `scores`.

    `quantiles` has shape (2, scores): the sizes of negative values, and of positive ones.
    """

    scores: Floats
    quantiles: Floats

    @classmethod
    def measure(cls, standardised: Matrix) -> "Tails":
        values = np.sort(standardised[~np.isnan(standardised)])
        known = {z: p for z, p in _NORMAL_TAILS.items() if p * values.size >= 10}
        if len(known) < 2:
            return cls(np.array([1.0, 2.0]), np.array([[1.0, 2.0], [1.0, 2.0]]))
        scores, ranks = np.array(list(known)), (np.array(list(known.values())) * values.size)
        quantiles = np.abs([values[ranks.astype(int)], values[-1 - ranks.astype(int)]])
        return cls(scores, np.maximum.accumulate(np.maximum(quantiles, 0.5 * scores), axis=1))

    def gaussian(self, standardised: Floats) -> Floats:
        """The Gaussian scores with the same tail probabilities, with a power law far out."""
        size, scores = np.abs(standardised), np.zeros(standardised.shape)
        for sign, quantiles in zip((-1, 1), self.quantiles, strict=True):
            side = sign * standardised > 0
            step = max(np.log(quantiles[-1] / quantiles[-2]), 0.1)
            slope = (self.scores[-1] ** 2 - self.scores[-2] ** 2) / step
            inside = np.interp(size[side], np.append(0, quantiles), np.append(0, self.scores))
            beyond = np.log(np.maximum(size[side] / quantiles[-1], 1))
            scores[side] = sign * np.sqrt(inside**2 + slope * beyond)
        return scores


def marker_noise(values: Matrix) -> Floats:
    """Each sample's sd at one marker, from the differences of neighbours. NaN is skipped."""
    first = np.arange(0, len(values) - 1, max(len(values) // _MOST_POSITIONS, 1))
    steps = values[first + 1] - values[first]
    variance = trimmed_variance(steps) / 2
    # A sample from a sparser array has few neighbours with both values.
    for sample in np.flatnonzero(np.mean(np.isnan(steps), axis=0) > 0.75):
        own = values[:, sample]
        variance[sample] = (
            trimmed_variance(np.diff(own[~np.isnan(own)], append=np.nan)[:, None])[0] / 2
        )
    return np.sqrt(variance)


def trimmed_variance(values: Matrix) -> Floats:
    """The variance about 0 of each column's Gaussian core. NaN is skipped.

    So are zeros, which rounding and gaps leave, unless there is hardly anything else.
    """
    blocks = sample_blocks(values.shape[1])
    return np.concatenate(share_work(lambda some: _core_variance(values[:, some]), blocks))


def _core_variance(values: Matrix) -> Floats:
    ordered, variance = np.square(values.T, dtype=np.float32, order="C"), np.empty(values.shape[1])
    ordered.sort(axis=1)
    _trim(ordered, variance)
    return variance


@bare_kernel(fastmath={"reassoc"})
def _trim(ordered: Matrix, variance: Floats) -> None:
    """From each row of sorted squares: start at the median, and trim twice."""
    for row in range(len(ordered)):
        own, first, last = ordered[row], 0, ordered.shape[1]
        while last and not own[last - 1] < np.inf:
            last -= 1
        while first < last and own[first] == 0:
            first += 1
        value = own[(first + last - 1) // 2] / 0.455 if last - first > first // 9 else 0.0
        for _ in range(2):
            total, end = 0.0, last
            while end > first and own[end - 1] > _TRIM**2 * value:
                end -= 1
            for at in range(np.uint64(first), np.uint64(end)):
                total += own[at]
            value = total / (end - first) / _TRIMMED_VARIANCE if end > first else 0.0
        variance[row] = value if value > _SMALLEST**2 else _SMALLEST**2


def _jumps(track: Track, some: slice, length: int, step: int) -> tuple[Integers, Matrix]:
    """Cuts `step` apart, and the differences of the means beside them, scaled to variance σ²."""
    middle = np.arange(length, track.markers - length + 1, step)
    jumps = np.empty((middle.size, some.stop - some.start), np.float32)
    _fill_jumps(track.sums, track.weights, some.start, middle, length, jumps)
    return middle, jumps


@bare_kernel
def _fill_jumps(
    sums: Matrix, weights: Floats, first: int, middle: Integers, length: int, out: Matrix
) -> None:
    for row in range(middle.size):
        cut, own = middle[row], out[row]
        left, right = weights[cut] - weights[cut - length], weights[cut + length] - weights[cut]
        scale = 1 / math.sqrt(1 / left + 1 / right)
        per_left, per_right = np.float32(scale / left), np.float32(scale / right)
        before, here = sums[cut - length, first:], sums[cut, first:]
        after = sums[cut + length, first:]
        for at in range(own.size):
            own[at] = (here[at] - before[at]) * per_left - (after[at] - here[at]) * per_right


def _jump_variances(track: Track, lengths: Integers, some: slice) -> Floats:
    """Shape (samples, lengths). A sharp step that one length shows is left out of all longer.

    Unlike a wave, such a step is no noise, and a tumour has many.
    """

    def short(length: int) -> Floats:
        step = max(length // 2, track.markers // _MOST_POSITIONS, 1)
        return _core_variance(_jumps(track, some, length, step)[1])

    def long() -> list[Floats]:
        grid, variances = _SHARP // 2, []
        steps = np.zeros((track.markers // grid + 2, some.stop - some.start), bool)
        for length in lengths[lengths >= _SHARP].tolist():
            middle, jumps = _jumps(track, some, length, length // 2)
            before = np.cumsum(steps, axis=0, dtype=np.int32)
            stepped = before[(middle + length) // grid - 1] > before[(middle - length) // grid]
            jumps[stepped & (stepped.mean(axis=0) < 0.75)] = np.nan
            variances.append(_core_variance(jumps))
            steps[middle // grid] |= np.square(jumps) > _STEP**2 * variances[-1]
        return variances

    shorter = (partial(short, length) for length in lengths[lengths < _SHARP].tolist())
    longer, *variances = side_by_side(long, *shorter)
    return np.stack([*variances, *longer], axis=1)


def _pooled(variances: Floats, blocks: Floats) -> Floats:
    """Shrink each sample's curve towards the cohort's shape, as far as its own is uncertain.

    A sample that is clearly wavier than the others keeps nearly all of its excess.
    """
    shape = np.log(variances / variances[:, :1])
    usual = np.median(shape, axis=0)
    error = 2.5 / blocks
    between = np.maximum(np.mean((shape - usual) ** 2, axis=0) - error, 0)
    pull = (shape - usual) * error / (error + between)
    return variances * np.exp(-np.minimum(pull, 1.5 * np.sqrt(error)))


def _between(knots: Floats, sample: Integers, length: Floats) -> Floats:
    fraction, exponent = np.frexp(np.maximum(length, 1.0))
    below, above = knots[sample, exponent - 1], knots[sample, exponent]
    return below + (2 * fraction - 1) * (above - below)
