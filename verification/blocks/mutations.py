"""``mutations``: its level over depths and error rates, its false discoveries and its power."""

import itertools
from typing import Any

import numpy as np

from genoseg.blocks import call_mutations, simulate_base_counts
from genoseg.core.pvalues import Floats
from verification.harness import Check

LEVELS = np.array([0.5, 0.2, 0.05, 0.01, 1e-3])


def _over_nominal(counts: Any, **options: Any) -> float:
    """The most rejections over nominal at any of the levels."""
    pvalue: Floats = (
        call_mutations(counts, all_positions=True, **options).table["pvalue"].to_numpy()
    )
    return float(((pvalue <= LEVELS[:, None]).mean(axis=1) / LEVELS).max())


def run(quick: bool) -> list[Check]:
    positions = 20_000 if quick else 200_000
    depths, errors = (
        ((20, 1000), (0.001, 0.05)) if quick else ((20, 100, 1000), (0.001, 0.01, 0.05))
    )
    most = 1.5 if quick else 1.2  # Three standard errors above 1, at the least of the levels.
    designs: dict[str, dict[str, Any]] = {
        f"depth {depth}, errors {error:.1%}": {"depth": depth, "error_rate": error}
        for depth, error in itertools.product(depths, errors)
    }
    designs["all heterozygous, depth 1000"] = {"depth": 1000, "heterozygosity": 1}
    designs["depth 30 against 1000"] = {"depth": 30, "tumour_depth": 1000, "error_rate": 0.01}
    designs["depth 1000, errors 0.5% against 2%"] = {"depth": 1000, "tumour_error_rate": 0.02}
    checks = []
    for seed, (name, design) in enumerate(designs.items()):
        counts = simulate_base_counts(positions, n_mutations=0, rng=seed, **design).counts
        default = max(_over_nominal(counts, transition_weight=weight) for weight in (1 / 3, 0.8))
        name += ", most rejections over nominal"
        checks.append(Check(name, round(default, 2), most=most))
        if not quick:
            checks.append(
                Check(f"{name}, published", round(_over_nominal(counts, published=True), 2))
            )

    for depth, fraction, least in ((100, 0.25, 0.9), (1000, 0.04, 0.9), (30, 0.25, 0.5)):
        study = simulate_base_counts(
            positions, depth=depth, fraction=fraction, n_mutations=positions // 100, rng=depth
        )
        name = f"depth {depth}, 1% of positions mutated in {fraction:.0%} of reads"
        for published in (False,) if quick else (False, True):
            calls = call_mutations(study.counts, published=published).table
            true = calls.join(study.truth, on=["position", "alt"]).height
            mode, false = (
                ", published" if published else "",
                1 - true / calls.height if true else 0.0,
            )
            checks += [
                Check(
                    f"{name}{mode}, false discovery share",
                    round(false, 4),
                    most=None if published else 0.05,
                ),
                Check(
                    f"{name}{mode}, share found",
                    round(true / study.truth.height, 3),
                    None if published else least,
                ),
            ]
    return checks
