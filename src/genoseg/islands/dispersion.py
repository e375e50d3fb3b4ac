"""How much more the count of hits varies than it would among independent letters.

A block of `scale` positions is compared with the two blocks on each side of it. Given the hits in
all five, independent letters make its count hypergeometric, whatever the local frequency. The
dispersion is the ratio of the squared deviations to those variances. So a long changed segment
adds to it only at its two ends, and what a block can add is capped.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from genoseg.core.jit import kernel
from genoseg.core.pieces import slices
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work
from genoseg.islands.bits import Bits
from genoseg.islands.kernels import Integers, Words, hits_before

#: A record holds at least this many blocks; the scale shrinks to fit.
FEWEST_BLOCKS = 20
#: Dependence between letters is measured at up to the first scale, and that between genes and
#: repeats at up to the second.
LETTER_SCALE, LARGEST_OWN_SCALE = 99, 999
#: Records of fewer letters than this learn their dispersion from each other.
POOLED_BELOW = 100_000
#: A block counts as at most this many standard deviations.
CAP = 3.5
#: The automatic scale is at least this many times the memory that the dispersion implies.
MEMORIES = 16
_FREEDOM_PER_BLOCK = 1.2  # 1/∫r², with r the correlation of two overlapping comparisons.
# Repeats give DNA a faint dependence over a dozen letters. Of an excess up to the second figure, a
# block misses about the first divided by its length. It matters only for records of a few kb.
_REACH, _FAINT = 18.0, 0.5
_MOST_MISSED = 1.5
# Of a normal variable cut at two standard deviations: its variance, and about how much noisier an
# estimate from it is.
_TRIM, _TRIMMED_SHARE, _TRIMMED_VARIANCE = 2.0, 0.7737, 4.0
_MOST_WINDOWS = 100_000


@dataclass(frozen=True)
class Dispersion:
    """For each record: the scale in positions, the dispersion, its degrees of freedom and floor."""

    scale: Integers
    value: Floats
    freedom: Floats
    usual: Floats | float = 1.0


def estimate_dispersion(
    bits: Bits,
    firsts: Integers,
    sizes: Integers,
    scale: int | None = None,
    usual: Floats | float = 1.0,
) -> Dispersion:
    """The dispersion of each record, never below `usual`, which is 1 for independent letters.

    Without a `scale`, it is a third of the square root of the record's length, and more where
    the dependence reaches further than that. Beyond `LETTER_SCALE`, many short true segments
    would pass for noise, so there only variation that most blocks share is added.
    """
    largest = np.maximum(sizes // FEWEST_BLOCKS, 1)
    wanted = np.minimum(_own_scale(sizes) if scale is None else scale, largest)
    scales = np.minimum(wanted, scale or LETTER_SCALE)
    values = measure(bits, firsts, sizes, scales)
    while scale is None:
        short = (scales < MEMORIES * (values - 1)) & (scales < largest)
        if not short.any():
            break
        scales[short] = np.minimum(2 * scales[short], largest[short])
        values[short] = measure(bits, firsts[short], sizes[short], scales[short])
    variance = 2 * scales / (_FREEDOM_PER_BLOCK * np.maximum(sizes, 1))
    values, belief = _moderate(values, variance, scales, usual)
    # Few hits in clumps of varying size add to the error of the estimate.
    variance += (values / usual - 1) / np.maximum(_rarer(bits, firsts, sizes), 1)
    variance *= belief
    if (far := wanted > scales).any():
        scales[far] = wanted[far]
        common = measure(bits, firsts[far], sizes[far], scales[far], trimmed=True)
        error = _TRIMMED_VARIANCE * 2 * scales[far] / (_FREEDOM_PER_BLOCK * sizes[far])
        values[far], belief = _moderate(common, error, scales[far], values[far])
        variance[far] = np.maximum(variance[far], belief * error)
    return Dispersion(scales, values, 2 / variance, usual)


def pool_dispersion(bits: Bits, firsts: Integers, sizes: Integers, scale: int | None) -> float:
    """The dispersion that short records have in common.

    Each alone says too little, and among thousands the one whose estimate is too low by chance
    would give a false segment.
    """
    weights = _rarer(bits, firsts, sizes) * (sizes >= FEWEST_BLOCKS)
    if not weights.any():
        return 1.0
    wanted = scale or min(int(_own_scale(sizes.sum())), LETTER_SCALE)
    scales = np.clip(sizes // 10, 1, wanted)
    shares = weights / weights.sum()
    value = np.sum(shares * measure(bits, firsts, sizes, scales))
    variance = np.sum(shares**2 * 2 * scales / (_FREEDOM_PER_BLOCK * np.maximum(sizes, 1)))
    return float(_moderate(value, variance, np.sum(shares * scales), 1.0)[0])


def _own_scale(sizes: ArrayLike) -> Integers:
    """Whole codons, so that the period of coding DNA cancels."""
    return 3 * np.clip(np.rint(np.sqrt(sizes) / 9), 1, LARGEST_OWN_SCALE // 3).astype(np.int64)


def _rarer(bits: Bits, firsts: Integers, sizes: Integers) -> Integers:
    hits = bits.count(firsts, firsts + sizes)
    return np.minimum(hits, sizes - hits)


def _moderate(
    values: Floats, variance: Floats, scales: Floats | Integers, usual: Floats | float
) -> tuple[Floats, Floats]:
    """Correct measured values of a known relative variance. Also return the belief in each."""
    excess = np.maximum(values - usual, 0.0)
    # An excess within two standard errors is partly noise, and is believed in proportion.
    belief = np.clip(excess / (2 * usual * np.sqrt(variance)), 1e-6, 1.0)
    # A block misses the covariance across its edges. The first figure is a two-state chain's.
    missed = np.maximum(0.65 * (values + 1) * excess, _REACH * np.minimum(excess, _FAINT)) / scales
    return usual + belief * (excess + np.minimum(missed, _MOST_MISSED * excess)), belief


def measure(
    bits: Bits, firsts: Integers, sizes: Integers, scales: Integers, *, trimmed: bool = False
) -> Floats:
    """The dispersion of each stretch at its scale, which may be a fifth of its size at most.

    With `trimmed`, unusual blocks are left out instead of capped.
    """
    values = np.ones(len(firsts))

    def fill(part: slice) -> None:
        _measure(
            bits.words, bits.before, firsts[part], sizes[part], scales[part], trimmed, values[part]
        )

    step = max(len(firsts) // 8, 1)
    share_work(fill, slices(len(firsts), step))
    return values


@kernel
def _measure(
    words: Words,
    before: Integers,
    firsts: Integers,
    sizes: Integers,
    scales: Integers,
    trimmed: bool,
    out: Floats,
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
        # Trimming climbs to its lowest fixed point, and capping descends to its only one.
        value = 1.0 if trimmed else 1e300
        for _ in range(40):
            limit, observed, kept = (_TRIM if trimmed else CAP) ** 2 * max(value, 1.0), 0.0, 0.0
            for window in range(count):
                most = limit * variances[window]
                if squares[window] <= most or not trimmed:
                    observed += min(squares[window], most)
                    kept += variances[window]
            last = value
            value = observed / kept / (_TRIMMED_SHARE if trimmed else 1.0) if kept else 2 * last
            if abs(value - last) < 0.003 * last:
                break
        # Clumps also lower the variance that is expected given the total.
        out[record] = value * span / (span - 1.0 + value)
