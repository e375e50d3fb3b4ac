"""Exact tails of 2 × 2 tables of reads."""

import math

import numpy as np

from genoseg.core.intervals import Ints
from genoseg.core.jit import kernel
from genoseg.core.pvalues import Floats

_NEGLIGIBLE = 1e-17
_HUGE = 1e250


@kernel
def log_upper_tails(observed: Ints, total: Ints, first: Ints, second: Ints, odds: Floats) -> Floats:
    """log P(X ≥ observed) under Fisher's noncentral hypergeometric law.

    Two samples of `first` and `second` reads hold `total` reads of a base, X of them in the
    first, where the base has `odds` times the odds. Terms are summed outward from `observed`,
    each from its neighbour, until they no longer count.
    """
    tails = np.zeros(len(observed))
    for row in range(len(observed)):
        reads, depth, spare = float(total[row]), float(first[row]), float(second[row] - total[row])
        above, term, x = 1.0, 1.0, float(observed[row])
        while _NEGLIGIBLE * above < term < _HUGE:
            term *= odds[row] * (depth - x) * (reads - x) / ((x + 1) * (spare + x + 1))
            above += term
            x += 1
        below, term, x, shift = 0.0, 1.0, float(observed[row]), 0.0
        while term > _NEGLIGIBLE * below and above < _HUGE:
            term *= x * (spare + x) / (odds[row] * (depth - x + 1) * (reads - x + 1))
            below += term
            x -= 1
            if below > _HUGE:
                term, below, shift = term / _HUGE, below / _HUGE, shift + math.log(_HUGE)
        if shift > 0:
            tails[row] = math.log(above / below) - shift
        else:
            tails[row] = -math.log1p(below / above)
    return tails
