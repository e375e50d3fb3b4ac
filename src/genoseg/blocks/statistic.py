"""The average likelihood ratio A = Σ w·exp(z²/2), with Σ w = 1, and its p-value."""

import math
from functools import cache
from importlib import resources

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import log_ndtr, ndtri

from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError
from genoseg.core.pvalues import ALTERNATIVES, Alternative, Floats

_LOG_2 = math.log(2)
# Where the paper's formula is below 0.01, the default stays within 9% of it.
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
    equal correlation from 0 to 1, kept within 9% of the formula where that is below 0.01.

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
    values, counts = log_alr.ravel(), count.ravel()
    log_pvalues = np.empty(values.shape)
    order = np.argsort(counts, kind="stable")
    for rows in np.split(order, np.flatnonzero(np.diff(counts[order])) + 1):
        if rows.size:
            log_pvalues[rows] = _least_favourable(values[rows], counts[rows[0]], sides)
    least = np.minimum(formula, _LOG_SMALL) + _LOG_LEAST
    most = np.where(formula <= _LOG_SMALL, formula + _LOG_MOST, 0.0)
    return np.clip(log_pvalues.reshape(log_alr.shape), least, most)


def critical_values(count: float, sides: int) -> Floats:
    """The values of √(2 log A) at which `count` tests reach each level of the table."""
    table = _table()[1][sides]
    place = min(math.log2(count), len(table) - 1)
    row = min(int(place), len(table) - 2)
    return table[row] + (place - row) * (table[row + 1] - table[row])


def _log_formula(log_alr: Floats, sides: int) -> Floats:
    with np.errstate(divide="ignore"):
        return math.log(sides / 2) - log_alr - np.log(math.pi * log_alr) / 2


def _least_favourable(log_alr: Floats, count: float, sides: int) -> Floats:
    z = np.sqrt(2 * log_alr)
    if count == 1:
        return np.where(z == 0, 0.0, log_ndtr(-z) + math.log(sides))
    levels, critical = _table()[0], critical_values(count, sides)
    # As two-sided z-scores, the levels are close to linear in the critical values.
    level = np.interp(z, np.append(0, critical), np.append(0, -ndtri(levels / 2)))
    log_pvalues = np.where(z == 0, 0.0, log_ndtr(-level) + _LOG_2)
    # Past the table the gap to the formula closes as 1/z², as it does for a single test.
    far = z > critical[-1]
    last = critical[-1] ** 2 / 2
    gap = math.log(levels[-1]) - _log_formula(last, sides)
    log_pvalues[far] = _log_formula(log_alr[far], sides) + gap * last / log_alr[far]
    return log_pvalues


@cache
def _table() -> tuple[Floats, dict[int, Floats]]:
    """The levels, and for each number of sides the critical values of 1, 2, 4, … tests.

    ``python -m verification.blocks.critical_values`` computes the file.
    """
    text = resources.files("genoseg.blocks").joinpath("critical_values.tsv").read_text()
    header, *lines = (line.split("\t") for line in text.splitlines())
    rows = np.array(lines, dtype=np.float64)
    levels = np.array(header[2:], dtype=np.float64)
    return levels, {sides: rows[rows[:, 0] == sides, 2:] for sides in (1, 2)}
