"""The paper's test: the one best segment of a record, judged as if its letters were independent.

``python -m genoseg.islands.published`` makes the shipped table of null quantiles anew.
"""

from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from genoseg.core.pvalues import Floats
from genoseg.core.streams import stream
from genoseg.islands import tails
from genoseg.islands.bits import SPARE_WORDS, Bits
from genoseg.islands.kernels import Integers
from genoseg.islands.search import Limits, Rows, search, stretches
from genoseg.islands.series import Series
from genoseg.islands.weights import Weight

#: Steps of a walk that stands for the Brownian bridge, as in the paper.
STEPS = 10_000
TABLE = Path(__file__).with_name("null_quantiles.tsv")
TABLE_WALKS = 50_000
TABLE_EXPONENTS = tuple(step / 20 for step in range(1, 10))
#: The upper tails at which quantiles are kept, evenly spaced in log odds from 0.999 to 0.002.
TAILS = 1 / (1 + np.geomspace(1 / 999, 499, 64))
_FEWEST_BEYOND = 20
_WALKS_AT_ONCE = 5000


@dataclass(frozen=True)
class NullLaw:
    """The law of the paper's statistic.

    Attributes
    ----------
    quantiles
        Simulated, at the first of `TAILS`. None stands for the series of exponent 0.
    limited
        Whether lengths are limited. The paper has no law for that, so the approximation for a
        Gaussian field is used.
    """

    description: str
    weight: Weight
    quantiles: Floats | None = None
    limited: bool = False

    def log_tail(self, statistic: Floats) -> Floats:
        """log p of a search over all lengths. Beyond the quantiles, the analytic tail goes on."""
        if self.quantiles is None:
            return tails.range_log_tail(statistic)
        known = np.log(TAILS[: len(self.quantiles)])
        log_pvalues = np.interp(statistic, [0.0, *self.quantiles], [0.0, *known])
        far = statistic > self.quantiles[-1]
        scores = np.append(statistic[far], self.quantiles[-1]) ** 2 / 2
        analytic = tails.log_tail(scores, self.weight, STEPS, 1, STEPS - 1)
        log_pvalues[far] = known[-1] + analytic[:-1] - analytic[-1]
        return log_pvalues


def is_simulated_anew(weight: Weight, *, limited: bool) -> bool:
    """Whether the law of this search has neither a formula nor a shipped table."""
    return not limited and bool(weight.log_power or weight.exponent not in (0, *TABLE_EXPONENTS))


def null_law(weight: Weight, *, limited: bool, n_resamples: int, seed: int) -> NullLaw:
    """The series, a shipped table, or a new simulation."""
    if limited:
        return NullLaw("the tail of a Gaussian field over the allowed lengths", weight, None, True)
    if weight.exponent == 0:
        return NullLaw("the series for the range of a Brownian bridge", weight)
    if is_simulated_anew(weight, limited=limited):
        statistics = simulate_null(weight, n_resamples, seed)
        quantiles = np.quantile(statistics, 1 - TAILS[TAILS * n_resamples >= _FEWEST_BEYOND])
    else:
        n_resamples, quantiles = TABLE_WALKS, _table()[TABLE_EXPONENTS.index(weight.exponent)]
    return NullLaw(f"{n_resamples:,} simulated bridges of {STEPS:,} steps", weight, quantiles)


def best_of_each(
    series: Series, records: Integers, law: NullLaw, shortest: int, longest: int
) -> Rows:
    """The best segment of each record that has one within the limits, with its p-value."""
    firsts, sizes = series.firsts[records], series.sizes[records]
    circular = series.batch.circular[records]
    most = np.minimum(np.where(circular, sizes // 2, sizes - 1), longest)
    whole = stretches(records, firsts, firsts + sizes, np.nan)
    limits = Limits(np.full_like(sizes, shortest), most)
    rows = search(series.hits, whole, limits, law.weight, circular=circular)
    kept = rows["end"] > rows["start"]
    rows = rows[kept]
    if law.limited:
        rows["log_pvalue"] = tails.log_tail(
            rows["score"], law.weight, sizes[kept], shortest, most[kept], circular=circular[kept]
        )
    else:
        rows["log_pvalue"] = law.log_tail(rows["statistic"])
    return rows


def simulate_null(weight: Weight, walks: int, seed: int) -> Floats:
    """The statistic of `walks` series of `STEPS` fair coins."""
    statistics = []
    for done in range(0, walks, _WALKS_AT_ONCE):
        firsts = STEPS * np.arange(min(_WALKS_AT_ONCE, walks - done))
        size = len(firsts) * STEPS // 64 + 1 + SPARE_WORDS
        bits = Bits(stream(seed, "islands", done).integers(2**64, size=size, dtype=np.uint64))
        limits = Limits(np.ones_like(firsts), np.full_like(firsts, STEPS - 1))
        rows = search(bits, stretches(firsts, firsts, firsts + STEPS, np.nan), limits, weight)
        statistics.append(rows["statistic"])
    return np.concatenate(statistics)


@cache
def _table() -> Floats:
    return np.loadtxt(TABLE).T[1:]


def write_table(path: Path = TABLE) -> None:
    """Simulate the quantiles of every tabulated exponent, on the same walks."""
    laws = (simulate_null(Weight(exponent), TABLE_WALKS, 0) for exponent in TABLE_EXPONENTS)
    columns = [TAILS, *(np.quantile(statistics, 1 - TAILS) for statistics in laws)]
    header = (
        "Null quantiles of the weighted statistic, by exponent. Made by: "
        "python -m genoseg.islands.published\n" + "\t".join(["tail", *map(str, TABLE_EXPONENTS)])
    )
    np.savetxt(path, np.column_stack(columns), fmt="%.5f", delimiter="\t", header=header)


if __name__ == "__main__":
    write_table()
