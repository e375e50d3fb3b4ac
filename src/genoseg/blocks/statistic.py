"""The average likelihood ratio A = Σ w·exp(z²/2), with Σ w = 1, and its p-value."""

import math
from functools import cache
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri

from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError
from genoseg.core.intervals import Ints
from genoseg.core.pvalues import ALTERNATIVES, Alternative, Floats

_LOG_2 = math.log(2)
# Where either is below 0.01, the default stays within 9% of the paper's formula.
_LOG_SMALL = math.log(0.01)
_LOG_LEAST, _LOG_MOST = math.log(0.91), math.log(1.09)


def alr_log_pvalue(
    log_alr: ArrayLike,
    count: ArrayLike,
    *,
    alternative: Alternative = "two-sided",
    published: bool = False,
) -> Floats:
    """The natural logarithm of the p-value of average likelihood ratios.

    The paper's formula is k / (2A √(π log A)) for a test with k sides. It holds for small p only.
    The default is the largest chance of so large an A that `count` normal scores have under any
    equal correlation from 0 to 1, kept within 9% of the formula below 0.01.

    Parameters
    ----------
    log_alr
        log A, where A averages exp(z²/2). A one-sided test takes z as 0 on its other side.
    count
        The number of tests in each average.
    published
        Give the formula alone, capped at 1.
    """
    sides = 2 if check_choice("alternative", alternative, ALTERNATIVES) == "two-sided" else 1
    log_alr, count = np.broadcast_arrays(np.maximum(log_alr, 0.0), count)
    if not (count >= 1).all():
        raise InputError("an average needs a count of at least 1")
    formula = _log_formula(log_alr, sides)
    if published:
        return np.minimum(formula, 0.0)
    least = np.minimum(formula + _LOG_LEAST, _LOG_SMALL)
    most = np.where(formula <= _LOG_SMALL, formula + _LOG_MOST, 0.0)
    return np.clip(_least_favourable(log_alr, count, formula, sides), least, most)


def _log_formula(log_alr: Floats, sides: int) -> Floats:
    with np.errstate(divide="ignore"):
        return math.log(sides / 2) - log_alr - np.log(math.pi * log_alr) / 2


def _least_favourable(log_alr: Floats, count: Floats, formula: Floats, sides: int) -> Floats:
    """Interpolate the table, between its block sizes and then between its levels."""
    levels, table = critical_values(sides)
    place = np.minimum(np.log2(count, dtype=np.float64), len(table) - 1)
    row = np.minimum(place.astype(np.int64), len(table) - 2)
    share, z = place - row, np.sqrt(2 * log_alr)

    def critical(column: Ints | int) -> Floats:
        return (1 - share) * table[row, column] + share * table[row + 1, column]

    below = np.zeros(z.shape, dtype=np.int64)
    for step in (16, 8, 4, 2, 1):
        trial = np.minimum(below + step, len(levels) - 2)
        below = np.where(critical(trial) < z, trial, below)
    # As two-sided z-scores, the levels are close to linear in the critical values.
    scores, low, last = -ndtri(levels / 2), critical(below), critical(-1) ** 2 / 2
    with np.errstate(divide="ignore", invalid="ignore"):
        level = scores[below] + np.diff(scores)[below] * (z - low) / (critical(below + 1) - low)
        # Past the table the gap to the formula closes as 1/z², as it does for a single test.
        far = formula + (math.log(levels[-1]) - _log_formula(last, sides)) * last / log_alr
    single = count == 1
    tail = log_ndtr(-np.where(single, z, level)) + np.where(single, math.log(sides), _LOG_2)
    return np.where(z == 0, 0.0, np.where((log_alr > last) & ~single, far, tail))


@cache
def critical_values(sides: int) -> tuple[Floats, Floats]:
    """Levels from 1 down, and the √(2 log A) at which blocks of 1, 2, 4, … tests reach each.

    ``python -m verification.blocks.critical_values`` computes the file.
    """
    text = resources.files("genoseg.blocks").joinpath("critical_values.tsv").read_text()
    header, *lines = (line.split("\t") for line in text.splitlines())
    table = np.array([[0, *line[2:]] for line in lines if int(line[0]) == sides], dtype=np.float64)
    return np.array([1, *header[2:]], dtype=np.float64), table
