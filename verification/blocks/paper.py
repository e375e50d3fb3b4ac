"""Tables 1 to 4 and Figures 1 and 2 of Chan and Zhang, with ``published=True``."""

import numpy as np
import polars as pl

from genoseg.blocks import call_mutations, combine_blocks
from genoseg.blocks.mutations.scores import Reads, wald_scores
from genoseg.core.pvalues import Floats, normal_log_tail
from verification.harness import Check

#: Needleman and others' 35 end-points, with each family's combined p-value.
TABLE_1 = (
    ([0.003, 0.05, 0.05, 0.14, 0.08, 0.01, 0.04, 0.01, 0.05, 0.003, 0.003], 0.00996),
    ([0.04, 0.05, 0.03, 0.49, 0.08, 0.36, 0.03, 0.38, 0.15, 0.90, 0.37, 0.54], 0.1088),
    ([0.002, 0.03, 0.07, 0.37, 0.90, 0.42, 0.05, 0.04, 0.32, 0.001, 0.001, 0.01], 0.00539),
)  # fmt: skip
METHODS = ("bonferroni", "simes", "alr")
#: Percent rejected by `METHODS`, by correlation: for 5 tests and then for 10.
TABLE_2 = {
    0.0: (4.96, 5.07, 4.46, 4.86, 4.98, 4.38),
    0.3: (4.68, 4.85, 4.58, 4.49, 4.72, 4.65),
    0.6: (3.85, 4.23, 4.64, 3.46, 3.93, 4.87),
    0.9: (2.36, 3.32, 4.46, 1.75, 2.87, 4.62),
}
#: The same by correlation and mean: with 5 of 10 means not 0, and then with all 10.
TABLE_3 = {
    (0.0, 0.5): (7.8, 8.0, 7.3, 10.4, 10.8, 10.2),
    (0.0, 1.0): (18.8, 19.5, 19.2, 30.2, 32.0, 33.8),
    (0.0, 1.5): (40.7, 42.7, 44.2, 63.2, 67.3, 73.2),
    (0.3, 0.5): (7.0, 7.4, 7.4, 8.9, 9.5, 10.1),
    (0.3, 1.0): (16.1, 16.9, 17.4, 23.5, 25.2, 27.8),
    (0.3, 1.5): (33.8, 35.6, 37.1, 48.0, 51.3, 56.0),
    (0.6, 0.5): (5.3, 5.9, 7.0, 6.6, 7.5, 9.2),
    (0.6, 1.0): (12.3, 13.3, 14.9, 16.8, 18.8, 22.5),
    (0.6, 1.5): (26.8, 28.7, 30.8, 34.7, 38.1, 43.6),
    (0.9, 0.5): (2.9, 4.1, 6.2, 3.2, 5.0, 7.4),
    (0.9, 1.0): (7.6, 9.7, 12.4, 8.6, 12.3, 16.8),
    (0.9, 1.5): (17.1, 20.5, 24.0, 19.5, 25.9, 32.7),
}
#: Tests, the means of X by 1-based index, then sensitivity and selectivity, blocked and direct.
TABLE_4 = (
    (1000, {45: 7}, (0.439, 0.422, 0.849, 0.793)),
    (1000, {45: 7, 145: 7}, (0.479, 0.487, 0.899, 0.833)),
    (10_000, dict.fromkeys(range(45, 50), 2), (0.495, 0.493, 0.928, 0.904)),
)
#: The row and entry of three figures of Table 4: see `_table_4`.
_NOT_REPRODUCED = {(2, 3), (3, 2), (3, 3)}
_PAPER_RUNS = 100_000


def _block_pvalues(z: Floats, method: str = "alr") -> Floats:
    """The p-value of each row of `z`."""
    tests = pl.DataFrame({"z": z.ravel(), "chrom": "1", "position": np.arange(z.size)})
    result = combine_blocks(tests, window=z.shape[1], method=method, published=method == "alr")
    return result.table["pvalue"].to_numpy()


def _gaps(means: Floats, correlation: float, printed: tuple[float, ...], runs: int) -> Floats:
    """Our percentages less the paper's, in standard errors of the difference."""
    random = np.random.default_rng([len(means), int(10 * correlation), int(10 * means.sum())])
    z = means + np.sqrt(1 - correlation) * random.standard_normal((runs, len(means)))
    z += np.sqrt(correlation) * random.standard_normal((runs, 1))
    found = np.array([np.mean(_block_pvalues(z, method) <= 0.05) for method in METHODS])
    error = np.sqrt(found * (1 - found) * (1 / runs + 1 / _PAPER_RUNS))
    return (found - np.array(printed) / 100) / error


def _tables_1_to_3(quick: bool) -> list[Check]:
    checks = []
    for number, (pvalues, expected) in enumerate(TABLE_1, 1):
        found = combine_blocks({"pvalue": pvalues}, published=True).table["pvalue"][0]
        checks.append(Check(f"Table 1, family {number}", found, 0.999 * expected, 1.001 * expected))
    runs, every = (10_000, 3) if quick else (_PAPER_RUNS, 1)
    levels = [
        _gaps(np.zeros(tests), correlation, printed, runs)
        for correlation, row in list(TABLE_2.items())[::every]
        for tests, printed in ((5, row[:3]), (10, row[3:]))
    ]
    powers = [
        _gaps(mean * (np.arange(10) < shifted), correlation, printed, runs)
        for (correlation, mean), row in list(TABLE_3.items())[:: 2 * every - 1]
        for shifted, printed in ((5, row[:3]), (10, row[3:]))
    ]
    for number, gaps in ((2, np.ravel(levels)), (3, np.ravel(powers))):
        name = f"Table {number}, largest gap of {gaps.size} entries, in standard errors"
        checks.append(Check(name, round(np.abs(gaps).max(), 2), most=4))
    return checks


def _rejected(pvalues: Floats) -> np.ndarray:
    """Benjamini and Hochberg's procedure at 0.05, for each row."""
    ordered = np.sort(pvalues, axis=1)
    passes = ordered <= 0.05 * np.arange(1, ordered.shape[1] + 1) / ordered.shape[1]
    return pvalues <= np.where(passes, ordered, -1).max(axis=1, keepdims=True)


def _table_4_row(tests: int, means: dict[int, float], runs: int) -> Floats:
    """Sensitivity, blocked and direct, then selectivity, then runs with no false rejection."""
    random = np.random.default_rng([tests, len(means)])
    mean = np.zeros(tests + 4)
    mean[np.array(list(means)) - 1] = list(means.values())
    false = (np.convolve(mean, np.ones(5), "valid") > 0).reshape(-1, 10).any(axis=1)
    correct, made, clean = np.zeros((3, 2))
    at_once = 1_000_000 // tests
    for _ in range(runs // at_once):
        x = mean + random.standard_normal((at_once, tests + 4))
        z = sum(x[:, lag : tests + lag] for lag in range(5)) / np.sqrt(5)
        blocked = _rejected(_block_pvalues(z.reshape(-1, 10)).reshape(at_once, -1))
        direct = _rejected(np.exp(normal_log_tail(z))).reshape(at_once, -1, 10).any(axis=2)
        correct += blocked[:, false].sum(), direct[:, false].sum()
        made += blocked.sum(), direct.sum()
        clean += [(~each[:, ~false].any(axis=1)).sum() for each in (blocked, direct)]
    return np.concatenate([correct / (runs * false.sum()), correct / made, clean / runs])


def _table_4(quick: bool) -> list[Check]:
    """Three printed selectivities do not follow from the stated design, and get no verdict.

    Row 3 has one false hypothesis, found half of the time, so its two would need 0.04 to 0.05
    false rejections a run; the procedure makes about twice that. They match the share of runs
    with no false rejection, and are checked as that. In row 2 the direct method, which uses no
    average, has a selectivity of 0.847 and not 0.833.
    """
    checks = []
    measures = ("sensitivity", "selectivity", "runs without a false rejection")
    for number, (tests, means, printed) in enumerate(TABLE_4[:1] if quick else TABLE_4, 1):
        runs = 2000 if quick else 20_000 if tests == 1000 else 5000
        margin = 2 / np.sqrt(runs)  # Four standard errors of a share near ½.
        for at, found in enumerate(_table_4_row(tests, means, runs).round(3)):
            name = f"Table 4, row {number}, {measures[at // 2]}, {('blocked', 'direct')[at % 2]}"
            paper = printed[at if at < 4 else at - 2]
            if (number, at) in _NOT_REPRODUCED:
                checks.append(Check(f"{name}: DOES NOT REPRODUCE the paper's {paper}", found))
            elif at < 4 or number == 3:
                bounds = (round(paper + side * margin, 3) for side in (-1, 1))
                checks.append(Check(f"{name} (paper {paper})", found, *bounds))
    return checks


def _site_pvalues(normal: np.ndarray, tumour: np.ndarray, transition_weight: float) -> Floats:
    names = [f"{sample}_{base}" for sample in ("normal", "tumour") for base in "ACGT"]
    counts = pl.DataFrame(np.hstack([normal, tumour]), schema=names)
    counts = counts.with_columns(chrom=pl.lit("1"), position=pl.int_range(pl.len()))
    options = {"transition_weight": transition_weight, "all_positions": True, "published": True}
    return call_mutations(counts, **options).table["pvalue"].to_numpy()


def _figures(quick: bool) -> list[Check]:
    """Figure 2's base frequencies are not stated, so it is drawn for both of Figure 1's."""
    random, runs, checks = np.random.default_rng(0), 30_000 if quick else 400_000, []
    for wrong in (0.1, 0.05):
        shares = np.array([1 - 3 * wrong, wrong, wrong, wrong])
        normal, tumour = random.multinomial(100, shares, (2, runs))
        pvalues = _site_pvalues(normal, tumour, 1 / 3)
        for level in (0.005, 0.01, 0.025):
            name = f"Figure 1, major base {shares[0]:g}, share of p below {level:g}, over that"
            checks.append(Check(name, round(np.mean(pvalues <= level) / level, 2), 0.7, 1.3))

        def statistics(tumour: np.ndarray, normal: np.ndarray = normal) -> tuple[Floats, Floats]:
            scan = wald_scores(Reads.split(normal, tumour)).max(axis=1)
            return -_site_pvalues(normal, tumour, 0.8), scan

        thresholds = [np.quantile(values, 0.99) for values in statistics(tumour)]
        for rate in (0.1,) if quick else (0.05, 0.1, 0.15, 0.2):
            gained = np.eye(4)[random.choice([2, 1, 3], runs, p=[0.8, 0.1, 0.1])] - np.eye(4)[0]
            found = statistics(random.multinomial(100, shares + rate * gained))
            alr, scan = (np.mean(values > at) for values, at in zip(found, thresholds, strict=True))
            name = f"Figure 2, major base {shares[0]:g}, rate {rate:g}, power"
            checks.append(Check(f"{name} of the scan", round(scan, 3)))
            checks.append(
                Check(f"{name} of the weighted average", round(alr, 3), least=round(scan, 3))
            )
    return checks


def run(quick: bool) -> list[Check]:
    return [*_tables_1_to_3(quick), *_table_4(quick), *_figures(quick)]
