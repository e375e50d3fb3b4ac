"""Tables 1 to 5 of Zuokas (2005).

The paper's figures in Tables 1 to 5 are themselves simulated, so each is compared in standard
errors of the difference. With some 280 figures, none should be 4 away.
"""

import math

import numpy as np
from scipy.optimize import brentq

from genoseg.core.pvalues import Floats
from genoseg.islands import find_islands
from genoseg.islands.published import null_law, simulate_null
from genoseg.islands.weights import Weight
from verification.harness import Check
from verification.islands.genomes import as_series
from verification.islands.paper_tables import CRITICAL, ESTIMATES, LEVELS, POWER, SERIES, STARTS

PAPER_BRIDGES, PAPER_REPLICATES = 10_000, 1_000
MOST_ERRORS = 4.0


def run(quick: bool) -> list[Check]:
    return [*_table_1(2_000 if quick else 40_000), *_tables_2_to_5(150 if quick else 3_000)]


def _table_1(bridges: int) -> list[Check]:
    checks = []
    series = null_law(Weight(0.0), limited=False, n_resamples=0, seed=0)
    for level, printed in zip(LEVELS, SERIES, strict=True):
        ours = brentq(lambda x, at=level: series.log_tail(np.array([x]))[0] - math.log(at), 1, 3)
        checks.append(Check(f"Table 1, series, {level}", ours, printed - 1e-5, printed + 1e-5))
    for exponent, values in CRITICAL.items():
        statistics = simulate_null(Weight(exponent), bridges, 1)
        law = null_law(Weight(exponent), limited=False, n_resamples=0, seed=0)
        for level, printed in zip(LEVELS, values, strict=True):
            name = f"Table 1, exponent {exponent}, {level}"
            checks.append(
                Check(
                    f"{name}, critical value (paper {printed})",
                    round(np.quantile(statistics, 1 - level), 3),
                )
            )
            # The paper's value is a sample quantile, so the true tail there is near its level.
            tails = {"simulated": np.mean(statistics > printed)}
            if exponent:
                tails["shipped"] = math.exp(law.log_tail(np.array([printed]))[0])
            error = MOST_ERRORS * math.sqrt(level * (1 / PAPER_BRIDGES + 1 / bridges))
            checks += [
                Check(
                    f"{name}, {kind} tail at the paper's value",
                    round(tail, 5),
                    level - error,
                    level + error,
                )
                for kind, tail in tails.items()
            ]
    return checks


def _tables_2_to_5(replicates: int) -> list[Check]:
    rng, distances = np.random.default_rng(2), {2: [], 3: [], 4: [], 5: []}
    for table, (means, powers) in enumerate(POWER.items(), 3):
        for (n, length), printed in powers.items():
            chances = np.full(n, means[0])
            chances[STARTS[n] : STARTS[n] + length] = means[1]
            sequences = as_series(rng.random((replicates, n)) < chances)
            for exponent, power in zip(CRITICAL, printed, strict=True):
                found = find_islands(sequences, exponent=exponent, published=True).table
                rejected = found["statistic"].to_numpy() > CRITICAL[exponent][0]
                spread = math.sqrt(power * (1 - power))
                distances[2].append(_distance(rejected, power, 0.001, spread))
                start, size, inside = (found[it].to_numpy() for it in ("start", "length", "inside"))
                estimates = [
                    (start, 0.01), (((start - STARTS[n]) / length) ** 2, 0.01),
                    (size, 0.01), ((size / length - 1) ** 2, 0.01),
                    (inside, 0.001), ((inside - means[1]) ** 2, 0.0001),
                ]  # fmt: skip
                row = ESTIMATES[table].get((exponent, length, n), ())
                distances[table] += [
                    _distance(values, figure, unit, values.std())
                    for (values, unit), figure in zip(estimates, row, strict=False)
                ]
    checks = []
    for table, found in distances.items():
        name = f"Table {table}, {len(found)} figures"
        checks.append(
            Check(f"{name}, farthest in standard errors", round(max(found), 2), most=MOST_ERRORS)
        )
        checks.append(
            Check(
                f"{name}, root mean square",
                round(math.sqrt(np.mean(np.square(found))), 2),
                most=1.5,
            )
        )
    return checks


def _distance(values: Floats, printed: float, unit: float, spread: float) -> float:
    """Of our mean from a printed one that was rounded to `unit`, in standard errors."""
    error = math.sqrt(spread**2 * (1 / len(values) + 1 / PAPER_REPLICATES) + unit**2 / 12)
    return abs(values.mean() - printed) / error
