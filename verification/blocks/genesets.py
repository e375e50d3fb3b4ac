"""Stepwise selection: its error rate on simulated sets, and its power."""

import numpy as np

from genoseg.blocks import compare_gene_sets, select_gene_sets, simulate_expression
from verification.blocks.rates import level_checks
from verification.harness import Check


def _overlapping_scores(runs: int) -> list[Check]:
    """Scores of 200 sets of 50 genes from 1,000, to which five strong sets are added."""
    random = np.random.default_rng(0)
    members = random.permuted(np.tile(np.arange(1000) < 50, (200, 1)), axis=1)
    names = np.arange(205)
    null, false = [], []
    for z in random.standard_normal((runs, 1000)) @ members.T / np.sqrt(50):
        null.append(select_gene_sets({"name": names[:200], "z": z}).table["step_pvalue"][0])
        table = select_gene_sets({"name": names, "z": np.append(z, random.normal(4, 1, 5))}).table
        false.append(table.filter(table["name"].cast(int) < 200)["step_pvalue"][0])
    return [
        *level_checks("set scores, none changed", null, (0.5, 0.05, 0.01)),
        *level_checks(
            "set scores, five changed, runs that select another", false, (0.05,), judged=False
        ),
    ]


def run(quick: bool) -> list[Check]:
    checks = _overlapping_scores(100 if quick else 2000)
    null, found, false = [], [], []
    for seed in range(15 if quick else 300):
        study = simulate_expression(
            500, n_samples=12, n_sets=20, n_changed=0, correlation=0.3, rng=seed
        )
        null.append(
            compare_gene_sets(*study[:3], n_resamples=199, rng=seed).table["step_pvalue"][0]
        )
    for seed in range(2 if quick else 100):
        study = simulate_expression(rng=seed)
        selected = set(compare_gene_sets(*study[:3], n_resamples=499, rng=seed).selected)
        found.append(len(selected & set(study.truth)) / len(study.truth))
        false.append(bool(selected - set(study.truth)))
    return [
        *checks,
        *level_checks("expression, 6 against 6, correlated genes", null, (0.5, 0.05)),
        Check("expression, share of changed sets selected", float(np.mean(found)), least=0.8),
        Check("expression, three changed, runs that select another", float(np.mean(false))),
    ]
