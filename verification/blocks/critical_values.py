"""The table behind the default p-value, recomputed by numerical convolution.

``python -m verification.blocks.critical_values`` prints the table that ships as
``src/genoseg/blocks/critical_values.tsv``. Nothing in it is simulated.
"""

import numpy as np
from scipy import sparse
from scipy.special import ndtr, ndtri

from genoseg.blocks.statistic import critical_values
from genoseg.core.pvalues import Floats
from verification.harness import Check

LEVELS = np.array(
    [0.999, 0.99, 0.95, 0.9, 0.8, 0.7, 0.6, 0.5, 0.4, 0.3, 0.2, 0.15, 0.1, 0.07, 0.05, 0.03, 0.02,
     0.01, 3e-3, 1e-3, 1e-4, 1e-6, 1e-8, 1e-10]
)  # fmt: skip
CORRELATIONS = (0, 0.05, 0.1, 0.2, 0.3, 0.45, 0.6, 0.7, 0.8, 0.9, 0.95)
_STEP = 0.04
#: Values of √(2 log A), the z-score of a lone test with the same likelihood ratio.
_GRID = np.arange(0, 10, _STEP)
_EDGES = _GRID[:-1] + _STEP / 2


def _averaging() -> tuple[np.ndarray, np.ndarray, sparse.csr_array]:
    """Pairs of grid points, and the map that shares out each pair's mean without moving it."""
    ratio = np.exp(_GRID**2 / 2)
    first, second = np.triu_indices(len(ratio))
    mean = (ratio[first] + ratio[second]) / 2
    below = np.minimum(np.searchsorted(ratio, mean, side="right") - 1, len(ratio) - 2)
    share = (mean - ratio[below]) / np.diff(ratio)[below]
    orders = np.where(first == second, 1.0, 2.0)
    places = (np.append(below, below + 1), np.tile(np.arange(len(mean)), 2))
    return (
        first,
        second,
        sparse.csr_array((np.append(orders - orders * share, orders * share), places)),
    )


def _quantiles(correlation: float, one_sided: bool, doublings: int) -> Floats:
    """Critical values for 1, 2, 4, … equally correlated tests.

    Given their common factor the tests are independent, so averaging two copies of a block
    doubles it.
    """
    factor = np.arange(-4.5 if one_sided else 0, 7.5, 0.05) + 0.025 if correlation else np.zeros(1)
    chance = np.exp(-(factor**2) / 2) / np.exp(-(factor**2) / 2).sum()
    mean, spread = np.sqrt(correlation) * factor, np.sqrt(1 - correlation)
    beyond = ndtr((mean - _EDGES[:, None]) / spread)
    if not one_sided:
        beyond += ndtr((-mean - _EDGES[:, None]) / spread)
    mass = -np.diff(beyond, axis=0, prepend=1, append=0)
    first, second, average = _averaging()
    rows = []
    for _ in range(doublings + 1):
        tail = np.minimum(np.cumsum((mass @ chance)[:0:-1])[::-1], 1)
        rows.append(np.interp(-ndtri(LEVELS / 2), -ndtri(tail / 2), _EDGES, left=0))
        mass = average @ (mass[first] * mass[second])
        mass /= mass.sum(axis=0)
    return np.array(rows)


def least_favourable(doublings: int) -> dict[int, Floats]:
    """The largest critical value over the correlations, by the number of sides."""
    table = {}
    for sides in (2, 1):
        alone = np.maximum(-ndtri(LEVELS / sides), 0)
        found = [_quantiles(correlation, sides == 1, doublings) for correlation in CORRELATIONS]
        table[sides] = np.maximum(np.max(found, axis=0), alone)
        table[sides][0] = alone
    # Pairs z and −z, whose one-sided average is (A + 1)/2 for the two-sided A of half as many.
    mirrored = np.sqrt(2 * np.log((np.exp(table[2][:-1] ** 2 / 2) + 1) / 2))
    table[1][1:] = np.maximum(table[1][1:], mirrored)
    return table


def run(quick: bool) -> list[Check]:
    doublings = 1 if quick else 24
    checks = []
    for sides, table in least_favourable(doublings).items():
        shipped = critical_values(sides)[1][: doublings + 1, 1:]
        gap = float(np.abs(shipped - table).max())
        checks.append(
            Check(f"{sides}-sided critical z, shipped against recomputed", gap, most=1e-3)
        )
    return checks


if __name__ == "__main__":
    print("sides", "tests", *(f"{level:g}" for level in LEVELS), sep="\t")
    for sides, table in least_favourable(24).items():
        for row, values in enumerate(table):
            print(sides, 2**row, *(f"{value:.3f}" for value in values), sep="\t")
