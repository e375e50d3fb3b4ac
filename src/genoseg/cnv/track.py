"""Running sums of the samples' values, from which the mean of any run of markers follows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from genoseg.core.jit import bare_kernel
from genoseg.core.pieces import slices
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

Matrix = NDArray[np.float32]
Integers = NDArray[np.int64]

#: The markers of the running median. No shorter chromosome is analysed.
WINDOW = 5
_BLOCK_VALUES = 1 << 17  # Half a megabyte, so that a few such blocks stay in the cache.
_BLOCK_SAMPLES = 64
_WILD = 2.5  # A value is pulled to within this many sd of the running median.
_MEAN_DEVIATION = 0.663  # E|x − median of five| for unit Gaussian noise.
_PRIOR_SAMPLES = 12.0  # The weight of the expected noise of a marker, against its own.
_QUIETEST = 0.75
_LOOSE = {"reassoc", "nsz", "arcp"}  # Lets loops vectorise, and keeps NaN.
_SPARSE, _LONGEST_GAP = 0.15, 4


@dataclass(frozen=True, eq=False)
class Track:
    """One chromosome, summed along its markers.

    Attributes
    ----------
    sums
        Shape (markers + 1, samples): Σ weight × value over the markers before each row.
    weights
        Shape (markers + 1,): Σ weight. A usual marker weighs about 1.
    """

    sums: Matrix
    weights: Floats

    @classmethod
    def plain(cls, values: Matrix) -> "Track":
        """Equal weights, on values of shape (markers, samples) with none missing."""
        sums = np.empty((len(values) + 1, values.shape[1]), np.float32)
        share_work(lambda rows: np.copyto(sums[1:][rows], values[rows]), row_blocks(*values.shape))
        _accumulate_all(sums)
        return cls(sums, np.arange(len(sums), dtype=np.float64))

    @classmethod
    def robust(
        cls, values: Matrix, noise: Floats, expected: Floats, spent: "Track | None" = None
    ) -> "Track":
        """Tame wild values, and weigh each marker by how quiet it is across the samples.

        Parameters
        ----------
        values
            Shape (markers, samples). A missing value counts as 0, which is no evidence.
        noise, expected
            The sd of each sample at a usual marker, and of each marker relative to that.
        spent
            A track of that shape to write over, since fresh memory is slow to get.
        """
        values = _with_short_gaps_filled(values)
        sums = spent.sums if spent else np.empty((len(values) + 1, values.shape[1]), np.float32)
        weights = np.zeros(len(sums))
        sd, floor = noise.astype(np.float32), deepest(noise).astype(np.float32)

        def tame(rows: slice) -> None:
            medians = np.empty_like(sd)
            _tame(values, sd, floor, expected, rows.start, rows.stop, medians, sums, weights)

        share_work(tame, row_blocks(*values.shape))
        _accumulate_all(sums)
        return cls(sums, np.cumsum(weights))

    @property
    def markers(self) -> int:
        return len(self.sums) - 1

    @property
    def samples(self) -> int:
        return self.sums.shape[1]

    def weight(self, start: Integers, end: Integers) -> Floats:
        """The weight of each run of markers."""
        return self.weights[end] - self.weights[start]

    def means(self, start: Integers, end: Integers) -> Matrix:
        """Shape (runs, samples): every sample's mean over each run."""
        weight = self.weight(start, end).astype(np.float32)
        return (self.sums[end] - self.sums[start]) / weight[:, None]

    def mean_of(self, sample: Integers, start: Integers, end: Integers) -> Floats:
        """Shape (runs,): one sample's mean over each run."""
        return (self.sums[end, sample] - self.sums[start, sample]) / self.weight(start, end)


def deepest(noise: Floats) -> Floats:
    """The level below which all values mean the same, no copy, and their scatter means nothing."""
    return -np.maximum(2.0, 8 * noise)


def _with_short_gaps_filled(values: Matrix) -> Matrix:
    """Repeat the last value across short gaps, in samples from a sparser array than the rest.

    Zeros there would dilute every variant. The measured noise allows for the repeats.
    """
    gaps = np.isnan(values[np.arange(256) * 7919 % len(values)])
    share = np.mean(gaps & ~gaps.all(axis=1, keepdims=True), axis=0)
    if not (sparse := np.flatnonzero((share > _SPARSE) & (share < 1))).size:
        return values
    values = values.copy()
    for sample in sparse:
        own = values[:, sample].copy()
        for _ in range(_LONGEST_GAP):
            own[1:] = np.where(np.isnan(own[1:]), own[:-1], own[1:])
        values[:, sample] = own
    return values


def row_blocks(rows: int, width: int) -> list[slice]:
    """Cut the rows of a matrix into pieces that fit the cache."""
    return slices(rows, max(_BLOCK_VALUES // width, 32))


def sample_blocks(samples: int) -> list[slice]:
    """Cut the samples into pieces, for work that takes each on its own."""
    return slices(samples, _BLOCK_SAMPLES)


def _accumulate_all(sums: Matrix) -> None:
    halves = slices(sums.shape[1], max(-(-sums.shape[1] // 2), _BLOCK_SAMPLES))
    share_work(lambda some: _accumulate(sums, some.start, np.zeros(some.stop - some.start)), halves)


@bare_kernel
def _accumulate(sums: Matrix, first: int, total: Floats) -> None:
    """Turn rows 1, 2, … of some samples into running sums. Rounding errors do not pile up."""
    for row in range(len(sums)):
        own = sums[row, first:]
        for sample in range(total.size):
            if row:
                total[sample] += own[sample]
            own[sample] = total[sample]


@bare_kernel(forceinline=True, fastmath=_LOOSE)
def _floored(value: Any, floor: Any) -> Any:
    return np.float32(0) if value != value else (value if value > floor else floor)


@bare_kernel(forceinline=True, fastmath=_LOOSE)
def _ordered(first: Any, second: Any) -> tuple[Any, Any]:
    return (first if first < second else second), (second if first < second else first)


@bare_kernel(fastmath=_LOOSE)
def _tame(
    values: Matrix,
    sd: Matrix,
    floor: Matrix,
    expected: Floats,
    first: int,
    last: int,
    medians: Matrix,
    scores: Matrix,
    weights: Floats,
) -> None:
    """Write each marker's weight, and its weighted and tamed values, to the row after its own."""
    markers, samples = values.shape
    for marker in range(first, last):
        top = min(max(marker - WINDOW // 2, 0), markers - WINDOW)
        own, out = values[marker], scores[marker + 1]
        one, two, three = values[top], values[top + 1], values[top + 2]
        four, five = values[top + 3], values[top + 4]
        for sample in range(samples):
            least = floor[sample]
            a, b = _ordered(_floored(one[sample], least), _floored(two[sample], least))
            c, d = _ordered(_floored(three[sample], least), _floored(four[sample], least))
            low, high = _ordered(_ordered(a, c)[1], _ordered(b, d)[0])
            medians[sample] = _ordered(_ordered(low, _floored(five[sample], least))[1], high)[0]
        scatter, seen, most = np.float32(0), np.float32(0), np.float32(4 * expected[marker])
        for sample in range(samples):
            value = own[sample]
            deviation = abs(_floored(value, floor[sample]) - medians[sample]) / sd[sample]
            scatter += _ordered(deviation, most)[0] if value == value else np.float32(0)
            seen += np.float32(value == value)
        spread = scatter / _MEAN_DEVIATION + _PRIOR_SAMPLES * expected[marker]
        spread = max(spread / (seen + _PRIOR_SAMPLES), _QUIETEST)
        # A marker that nobody has must not dilute its neighbours.
        weight = np.float32(1 / spread**2 if seen else 1e-3)
        reach = np.float32(_WILD * spread)
        weights[marker + 1] = weight
        for sample in range(samples):
            low, high = medians[sample] - reach * sd[sample], medians[sample] + reach * sd[sample]
            value = _floored(own[sample], floor[sample])
            out[sample] = weight * _ordered(_ordered(value, low)[1], high)[0]
