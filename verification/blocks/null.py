"""The default p-value on null z-scores, under the correlations that it is and is not built from."""

from collections.abc import Iterator

import numpy as np

from genoseg.blocks import alr_log_pvalue, combine_blocks, simulate_associations
from genoseg.core.pvalues import Floats
from verification.harness import Check

LEVELS = np.array([0.9, 0.7, 0.5, 0.3, 0.2, 0.1, 0.05, 0.02, 0.01, 1e-3, 1e-4, 1e-6, 5e-8])
SIDES = {"two-sided": 2, "greater": 1}
_VALUES_AT_ONCE = 2_000_000


def _draw(
    kind: str, strength: float, shape: tuple[int, int], random: np.random.Generator
) -> Floats:
    """Null z-scores of shape (tests, blocks)."""
    z = random.standard_normal(shape, dtype=np.float32)
    if kind == "equal":
        shared = random.standard_normal(shape[1], dtype=np.float32)
        return z * (1 - strength) ** 0.5 + shared * strength**0.5
    from scipy.signal import lfilter

    z[1:] *= (1 - strength**2) ** 0.5
    return lfilter(np.float32([1]), np.float32([1, -strength]), z, axis=0)


def _tilted_blocks(
    kind: str, strength: float, tests: int, blocks: int, random: np.random.Generator
) -> Iterator[tuple[Floats, Floats]]:
    """Blocks drawn mostly in the tail, with the weights that restore the null.

    One test of each block is shifted by one of a few amounts, and the others follow it through
    their correlation with it. That measures a rate of 1e-8 as well as one of 0.05.
    """
    reach = np.sqrt(2 * np.log(tests / 3e-9))
    shifts = np.append([0, 0], np.linspace(2, reach, 5)).astype(np.float32)
    at_once = max(_VALUES_AT_ONCE // tests, 1)
    for done in range(0, blocks, at_once):
        count = min(at_once, blocks - done)
        z = _draw(kind, strength, (tests, count), random)
        lag = np.abs(np.arange(tests)[:, None] - random.integers(tests, size=count))
        lags = np.arange(tests)
        along = (strength ** (np.minimum(lags, 1) if kind == "equal" else lags)).astype(np.float32)
        z += (
            np.where(along > 1e-9, along, 0)[lag]
            * random.choice(shifts, count)
            * random.choice(np.float32([-1, 1]), count)
        )
        tilt = sum(
            np.cosh(np.clip(shift * z, -70, 70)).mean(axis=0) * np.exp(-(shift**2) / 2)
            for shift in shifts
        )
        yield z, len(shifts) / tilt.astype(np.float64)


def _rates(kind: str, strength: float, tests: int, blocks: int) -> dict[tuple[str, bool], Floats]:
    """Rejections over nominal at each level, by alternative and by mode."""
    random = np.random.default_rng([tests, int(100 * strength), kind == "equal"])
    weights, averages = [], {alternative: [] for alternative in SIDES}
    for z, weight in _tilted_blocks(kind, strength, tests, blocks, random):
        ratio = np.exp(np.square(z) / 2)
        weights.append(weight)
        averages["two-sided"].append(ratio.mean(axis=0, dtype=np.float64))
        averages["greater"].append(np.where(z > 0, ratio, 1).mean(axis=0, dtype=np.float64))
    rates = {}
    for alternative, parts in averages.items():
        for published in (False, True):
            log_alr = np.log(np.concatenate(parts))
            found = alr_log_pvalue(log_alr, tests, alternative=alternative, published=published)
            rejected = found <= np.log(LEVELS)[:, None]
            rates[alternative, published] = rejected @ np.concatenate(weights) / blocks / LEVELS
    return rates


def _correlated_blocks(quick: bool) -> list[Check]:
    designs = [("equal", strength) for strength in (0, 0.1, 0.3, 0.5, 0.9)]
    designs += [("autoregressive", strength) for strength in (0.5, 0.9, 0.99)]
    sizes = {
        1: 200_000,
        2: 200_000,
        3: 200_000,
        10: 200_000,
        100: 100_000,
        1000: 30_000,
        10_000: 15_000,
    }
    if quick:
        designs, sizes = designs[::3], {1: 30_000, 10: 30_000, 300: 10_000}
    checks, small = [], LEVELS <= 0.01
    for tests, blocks in sizes.items():
        found = [
            _rates(*design, tests, blocks) for design in (designs if tests > 1 else designs[:1])
        ]
        worst = {key: np.max([rates[key] for rates in found], axis=0) for key in found[0]}
        name = f"{tests:,} tests, most rejections over nominal"
        checks += [
            Check(
                f"{name}, two-sided, 0.01 to 5e-8",
                round(worst["two-sided", False][small].max(), 2),
                most=1.25,
            ),
            Check(
                f"{name}, two-sided, any level", round(worst["two-sided", False].max(), 2), most=1.6
            ),
            Check(
                f"{name}, one-sided, any level", round(worst["greater", False].max(), 2), most=1.6
            ),
            Check(
                f"{name}, published, 0.01 to 5e-8", round(worst["two-sided", True][small].max(), 2)
            ),
            Check(f"{name}, published, any level", round(worst["two-sided", True].max(), 2)),
        ]
    return checks


def _agreement() -> Check:
    log_alr, count = (
        np.geomspace(1, 1000, 4000)[:, None],
        np.unique(np.geomspace(1, 1e4, 40).round()),
    )
    gaps = []
    for alternative in SIDES:
        default, formula = (
            alr_log_pvalue(log_alr, count, alternative=alternative, published=published)
            for published in (False, True)
        )
        gaps.append(
            np.abs(np.expm1(default - formula))[np.minimum(default, formula) < np.log(0.01)].max()
        )
    return Check("below 0.01, largest relative gap to the formula", round(max(gaps), 3), most=0.1)


def _haplotype_blocks(quick: bool) -> list[Check]:
    """The whole function, on disequilibrium that is neither equal nor autoregressive."""
    study = simulate_associations(300_000 if quick else 5_000_000, n_genes=1, n_causal=0, rng=1)
    weight = np.random.default_rng(1).lognormal(0, 2, study.associations.height)
    weighted = study.associations.with_columns(weight=weight)
    runs = {"alr": (study.associations, {}), "alr, weighted": (weighted, {})}
    runs["alr, one-sided"] = (study.associations, {"alternative": "greater"})
    for method in ("simes", "bonferroni", "cauchy", "harmonic"):
        runs[method] = (study.associations, {"method": method})
    checks = []
    for name, (tests, options) in runs.items():
        pvalue = combine_blocks(tests, window="50kb", **options).table["pvalue"].to_numpy()
        for level in (0.5, 0.05) if quick else (0.5, 0.05, 0.01, 0.001):
            rate = round(float(np.mean(pvalue <= level)) / level, 2)
            label = f"haplotype blocks, {name}, rejections over nominal at {level:g}"
            checks.append(Check(label, rate, most=1.25 if level <= 0.01 else 1.6))
    return checks


def run(quick: bool) -> list[Check]:
    return [*_correlated_blocks(quick), _agreement(), *_haplotype_blocks(quick)]
