"""How much more the count of hits varies than it would among independent letters.

A block of `scale` positions is compared with the two blocks on each side of it. Given the hits in
all five, independent letters make its count hypergeometric, whatever the local frequency. The
dispersion is the ratio of the squared deviations to those variances. So a long changed segment
adds to it only at its two ends, and what a block can add is capped.
"""

from dataclasses import dataclass

import numpy as np

from genoseg.core.jit import kernel
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work
from genoseg.islands.bits import Bits
from genoseg.islands.kernels import Integers, Words, hits_before

#: A record holds at least this many blocks; the scale shrinks to fit.
FEWEST_BLOCKS = 20
LARGEST_OWN_SCALE = 999
#: A block counts as at most this many standard deviations.
CAP = 3.5
#: The automatic scale is at least this many times the memory that the dispersion implies.
MEMORIES = 16
_FREEDOM_PER_BLOCK = 1.2  # 1/∫r², with r the correlation of two overlapping comparisons.
# Repeats give DNA weak dependence over a dozen letters, of which a block misses about this
# number divided by its length. It matters only for records of a few kb.
_REACH = 18.0
_MOST_MISSED = 1.5
_MOST_WINDOWS = 100_000


@dataclass(frozen=True)
class Dispersion:
    """For each record: the scale in positions, the dispersion, and its degrees of freedom."""

    scale: Integers
    value: Floats
    freedom: Floats


def estimate_dispersion(
    bits: Bits, firsts: Integers, sizes: Integers, scale: int | None = None
) -> Dispersion:
    """The dispersion of each record, never below that of independent letters.

    Without a `scale`, it is a third of the square root of the record's length, and more where
    the dependence reaches further than that.
    """
    largest = np.maximum(sizes // FEWEST_BLOCKS, 1)
    if scale is None:
        # Whole codons, so that the period of coding DNA cancels.
        own = 3 * np.clip(np.rint(np.sqrt(sizes) / 9), 1, LARGEST_OWN_SCALE // 3).astype(np.int64)
        scales = np.minimum(own, largest)
    else:
        scales = np.minimum(scale, largest)
    values = measure(bits, firsts, sizes, scales)
    while (
        scale is None and (short := (scales < MEMORIES * (values - 1)) & (scales < largest)).any()
    ):
        scales[short] = np.minimum(2 * scales[short], largest[short])
        values[short] = measure(bits, firsts[short], sizes[short], scales[short])
    hits = bits.count(firsts, firsts + sizes)
    rarer = np.maximum(np.minimum(hits, sizes - hits), 1)
    excess = np.maximum(values - 1, 0.0)
    variance = 2 * scales / (_FREEDOM_PER_BLOCK * np.maximum(sizes, 1))
    # An excess within two standard errors is partly noise, and is believed in proportion.
    belief = np.clip(excess / (2 * np.sqrt(variance)), 1e-6, 1.0)
    # A block misses the covariance across its edges. The first figure is a two-state chain's.
    missed = np.minimum(np.maximum(0.65 * (values + 1), _REACH) / scales, _MOST_MISSED)
    # Few hits in clumps of varying size add to the error of the estimate.
    variance += excess / rarer
    return Dispersion(scales, 1 + belief * excess * (1 + missed), 2 / (belief * variance))


def measure(bits: Bits, firsts: Integers, sizes: Integers, scales: Integers) -> Floats:
    """The dispersion of each stretch at its scale, which may be a fifth of its size at most."""
    values = np.ones(len(firsts))

    def fill(part: slice) -> None:
        _measure(bits.words, bits.before, firsts[part], sizes[part], scales[part], values[part])

    step = max(len(firsts) // 8, 1)
    share_work(fill, [slice(at, at + step) for at in range(0, len(firsts), step)])
    return values


@kernel
def _measure(
    words: Words, before: Integers, firsts: Integers, sizes: Integers, scales: Integers, out: Floats
) -> None:
    for record in range(len(firsts)):
        scale, span = scales[record], 5 * scales[record]
        if span > sizes[record]:
            continue
        stride = max(scale // 3, 1, sizes[record] // _MOST_WINDOWS)
        count = (sizes[record] - span) // stride + 1
        squares, variances = np.empty(count), np.empty(count)
        expected = 0.0
        for window in range(count):
            start = firsts[record] + window * stride
            total = hits_before(words, before, start + span) - hits_before(words, before, start)
            middle = hits_before(words, before, start + 3 * scale)
            middle -= hits_before(words, before, start + 2 * scale)
            squares[window] = (middle - 0.2 * total) ** 2
            variances[window] = 0.16 * total * (span - total) / (span - 1.0)
            expected += variances[window]
        if expected == 0.0:
            continue
        value = 1e300
        for _ in range(30):
            cap, observed = CAP * CAP * max(value, 1.0), 0.0
            for window in range(count):
                observed += min(squares[window], cap * variances[window])
            last, value = value, observed / expected
            if value > 0.995 * last:
                break
        # Clumps also lower the variance that is expected given the total.
        out[record] = value * span / (span - 1.0 + value)
