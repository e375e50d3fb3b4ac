"""``clusters``: its level when a covariate alone explains the cases, and its power."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
import polars as pl

from genoseg import io
from genoseg.blocks import find_clusters, simulate_subjects
from verification.blocks.rates import level_checks
from verification.harness import Check, Unavailable, data_folder


def _pvalues(draw: Callable[[int], pl.DataFrame], runs: int, **options: Any) -> np.ndarray:
    tables = (find_clusters(draw(seed), **options).table for seed in range(runs))
    return np.concatenate([table["pvalue"].to_numpy() for table in tables])


def _age_alone(seed: int) -> pl.DataFrame:
    return simulate_subjects(300, prevalence=0.2, odds_ratio=1, age_effect=1, rng=seed).subjects


def _rare(seed: int) -> pl.DataFrame:
    return simulate_subjects(600, prevalence=0.025, odds_ratio=1, age_effect=0, rng=seed).subjects


def _many_covariates(seed: int) -> pl.DataFrame:
    noise = np.random.default_rng(seed).standard_normal((120, 9))
    subjects = simulate_subjects(120, prevalence=0.3, odds_ratio=1, rng=seed).subjects
    return subjects.hstack(pl.DataFrame(noise, schema=list("abcdefghi")))


def _chorley() -> list[Check]:
    """Cancer of the larynx against lung cancer, around an incinerator."""
    try:
        homes = io.read_locations(data_folder() / "blocks" / "chorley.tsv.gz")
    except Unavailable:
        return []
    incinerator = (354.5, 413.6)
    whole, focused = (
        find_clusters(homes, case="larynx", focus=focus).table.row(0, named=True)
        for focus in (None, incinerator)
    )
    distance = math.dist(incinerator, (whole["x"], whole["y"]))
    return [
        Check("Chorley, p of the whole map", whole["pvalue"]),
        Check("Chorley, km from the likeliest circle to the incinerator", distance, most=2),
        Check("Chorley, p of circles around the incinerator", focused["pvalue"], most=0.05),
    ]


def run(quick: bool) -> list[Check]:
    runs = 20 if quick else 500
    designs: dict[str, tuple[Callable[[int], pl.DataFrame], int, dict[str, Any]]] = {
        "age alone explains the cases": (_age_alone, runs, {"covariates": ["age"]}),
        "the same, local tests": (_age_alone, runs // 10, {"covariates": ["age"], "grid": 20}),
    }
    if not quick:
        designs["15 cases in 600"] = (_rare, runs // 2, {})
        designs["15 cases in 600, local tests"] = (_rare, runs // 20, {"grid": 10})
        designs["10 covariates for 40 cases"] = (
            _many_covariates,
            runs // 2,
            {"covariates": ["age", *"abcdefghi"]},
        )
    checks = []
    for name, (draw, count, options) in designs.items():
        levels = (0.5, 0.2, 0.05, 0.01)
        checks += level_checks(name, _pvalues(draw, count, **options), levels)
        if not quick:
            published = _pvalues(draw, count, published=True, **options)
            checks += level_checks(f"{name}, published", published, levels, judged=False)
    unadjusted = np.mean(_pvalues(_age_alone, runs // 4) <= 0.05)
    checks.append(
        Check("age alone, not adjusted for, share rejected at 0.05", unadjusted, least=0.4)
    )

    found = []
    for seed in range(3 if quick else 60):
        study = simulate_subjects(1000, prevalence=0.1, odds_ratio=8, cluster_share=0.08, rng=seed)
        row = find_clusters(study.subjects, covariates=["age"]).table.row(0, named=True)
        x, y, radius = study.truth.row(0)
        found.append(row["pvalue"] <= 0.05 and math.dist((x, y), (row["x"], row["y"])) <= radius)
    name = "odds ratio 8 among 80 of 1,000 subjects, share found with a centre inside it"
    return [*checks, Check(name, float(np.mean(found)), least=0.8), *_chorley()]
