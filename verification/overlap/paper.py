"""Simulation studies I, IIa (Table 1) and IIb of Bickel et al. (2010)."""

from typing import Any

import numpy as np
import polars as pl

from genoseg.core.intervals import Intervals
from genoseg.core.streams import stream
from genoseg.overlap import estimate_function, overlap_test, simulate_tracks
from verification.harness import Check
from verification.overlap.designs import DESIGNS, repeat

#: The paper gives neither the order nor the dependence of its chain. With these, the chain forgets
#: its past within the paper's block of 40.
_ORDER, _FRESH, _LENGTH = 5, 0.2, 10_000
#: Table 1: the standard error of the mean of I·J. It shows one simulated pair.
_TABLE_1 = {
    "true": 0.012,
    "shuffle": 0.0036,
    "no segmentation": 0.017,
    "true segmentation": 0.011,
    "estimated segmentation": 0.010,
}
#: The printed rate of 0.05 contradicts the study's own counts of features, and 0.0005 fits them.
_STUDY_IIB: dict[str, Any] = {
    "genome": {"region": 5_000_000},
    "spacing": 2_000,
    "cluster_size": 10,
    "spread": 100,
    "feature_length": 75,
}


def run(quick: bool) -> list[Check]:
    return _study_one(quick) + _study_two_a(quick) + _study_two_b(quick)


def _study_one(quick: bool) -> list[Check]:
    """Blocks of 40 recover the spread of S in a Markov chain, and single bases do not."""
    rng = stream(0, "study I")
    chains = _markov_chains(300 if quick else 2_000, rng)
    first, second = _features(chains)
    true = np.std((first & second).sum(axis=1) / first.sum(axis=1))
    errors: dict[str, list[float]] = {"blocks": [], "bases": [], "features": []}
    for number in range(5 if quick else 40):
        terms, length = [first[number] & second[number], first[number]], first.shape[1]
        estimate = estimate_function(
            terms, np.divide, segments=[], block_fraction=40 / length, n_resamples=300, rng=number
        )
        errors["blocks"].append(estimate.standard_error)
        one, other = _features(rng.choice(chains[number], (100, _LENGTH)))
        errors["bases"].append(np.std((one & other).sum(axis=1) / one.sum(axis=1)))
        moved = rng.permuted(np.tile(second[number], (100, 1)), axis=1)
        errors["features"].append(np.std((moved & first[number]).sum(axis=1)) / first[number].sum())
    ratio = {name: float(np.mean(found) / true) for name, found in errors.items()}
    return [
        Check("I, block subsampling over the true spread", ratio["blocks"], 0.85, 1.15),
        Check("I, ordinary bootstrap over the true spread", ratio["bases"], most=0.85),
        Check("I, feature randomisation over the true spread", ratio["features"]),
    ]


def _markov_chains(count: int, rng: np.random.Generator) -> Any:
    """Equation 5.1."""
    chains, recent = np.zeros((_LENGTH, count), dtype=bool), np.zeros(count)
    for at in range(_LENGTH):
        chains[at] = rng.random(count) < _FRESH / 2 + (1 - _FRESH) * recent / _ORDER
        recent += chains[at]
        if at >= _ORDER:
            recent -= chains[at - _ORDER]
    return np.ascontiguousarray(chains.T)


def _features(chains: Any) -> tuple[Any, Any]:
    """Where 11100 starts, and where over six of the next ten are 1."""
    ahead = [chains[:, step : _LENGTH - 9 + step] for step in range(10)]
    word = ahead[0] & ahead[1] & ahead[2] & ~ahead[3] & ~ahead[4]
    return word, sum(part.astype(np.int8) for part in ahead) > 6


def _study_two_a(quick: bool) -> list[Check]:
    design = DESIGNS["20 kb, study IIa"]

    def observed(number: int) -> pl.DataFrame:
        made = simulate_tracks(**design, rng=number)
        return pl.DataFrame({"mean": np.mean(_bases(made.query) & _bases(made.reference))})

    def errors(number: int) -> pl.DataFrame:
        made = simulate_tracks(**design, rng=number)
        both = _bases(made.query) & _bases(made.reference)
        ways: dict[str, dict[str, Any]] = {
            "no segmentation": {"segments": []},
            "true segmentation": {"segments": [10_000]},
            "estimated segmentation": {"scale": 5_000},
        }
        shared = {"published": True, "block_fraction": 0.05, "n_resamples": 500, "rng": number}
        found = {
            name: estimate_function(both, **way, **shared).standard_error
            for name, way in ways.items()
        }
        shuffled = overlap_test(
            made.query, made.reference, made.genome, null="shuffle", n_resamples=200, rng=number
        )
        found["merged shuffle"] = shuffled.table["null_sd"][0] / len(both)
        found["shuffle"] = _shuffle_unmerged(_bases(made.reference), stream(number, "shuffle"))
        return pl.DataFrame(found)

    found = repeat(errors, 10 if quick else 100).mean().row(0, named=True)
    found["true"] = float(repeat(observed, 100 if quick else 1_000)["mean"].to_numpy().std())
    return [
        Check(f"IIa, standard error, {name}", found[name], 0.75 * printed, 1.25 * printed)
        for name, printed in _TABLE_1.items()
    ] + [Check("IIa, standard error, shuffle of merged features", found["merged shuffle"])]


def _shuffle_unmerged(reference: Any, rng: np.random.Generator) -> float:
    """The paper's shuffle moves each of a track's 3,000 features, before overlaps are merged."""
    lengths, means = rng.geometric(1 / 5, 3_000), []
    for start in rng.integers(len(reference), size=(50, len(lengths))):
        edges = np.bincount(start, minlength=21_000) - np.bincount(
            start + lengths, minlength=21_000
        )
        means.append(np.mean(reference & (np.cumsum(edges)[: len(reference)] > 0)))
    return float(np.std(means, ddof=1))


def _bases(track: Intervals) -> Any:
    edges = np.zeros(20_001, dtype=np.int64)
    edges[track.start], edges[track.end] = 1, -1
    return np.cumsum(edges[:-1]) > 0


def _study_two_b(quick: bool) -> list[Check]:
    """The double bootstrap finds the mean and spread of region overlap from one pair."""

    def shares(number: int, **options: Any) -> pl.DataFrame:
        made = simulate_tracks(**_STUDY_IIB, rng=number)
        pair = made.query, made.reference, made.genome
        table = overlap_test(*pair, statistic="regions", rng=number, **options).table
        return table.select(
            pl.col("observed", "expected", "null_sd") / pl.col("query_total"),
            features="query_total",
            covered=pl.col("reference_bases") / made.genome.bases,
        )

    true = repeat(lambda number: shares(number, n_resamples=10, scale="5Mb"), 60 if quick else 600)
    mean, spread = true["observed"].to_numpy().mean(), true["observed"].to_numpy().std()
    blocks = {"published": True, "scale": "5Mb", "block_fraction": 0.009, "n_resamples": 1000}
    double = repeat(lambda number: shares(number, **blocks), 5 if quick else 40).mean()
    moved = repeat(lambda number: shares(number, null="shuffle", n_resamples=50), 5).mean()
    slack = 0.3 if quick else 0.15
    return [
        Check("IIb, features (printed: about 5,000)", true.mean()["features"][0], 4_500, 6_500),
        Check("IIb, share covered (printed: about 0.17)", true.mean()["covered"][0], 0.15, 0.21),
        Check("IIb, mean region overlap (printed: 0.293)", mean, 0.25, 0.32),
        Check("IIb, its spread (printed: 0.0072)", spread),
        Check("IIb, double bootstrap over the true mean", double["expected"][0] / mean, 0.96, 1.04),
        Check(
            "IIb, double bootstrap over the true spread",
            double["null_sd"][0] / spread,
            1 - slack,
            1 + slack,
        ),
        Check("IIb, shuffle's mean over the true mean", moved["expected"][0] / mean),
        Check("IIb, shuffle's spread over the true spread", moved["null_sd"][0] / spread, most=0.8),
    ]
