"""How often the 95% interval of a fold holds the truth, in clumped simulations.

A fold is relative to its segments. Related tracks raise each other's density in a segment, so a
chosen segmentation shrinks the fold towards 1 by as much as clumps are long beside segments. The
share of the excess that remains is shown.
"""

import functools
from typing import Any

import polars as pl

from genoseg.overlap import overlap_test, simulate_tracks
from verification.harness import Check
from verification.overlap.designs import DESIGNS, repeat


def run(quick: bool) -> list[Check]:
    checks, bounds = [], (0.8, 1.0) if quick else (0.92, 0.98)
    for name, design in list(DESIGNS.items())[: 1 if quick else None]:
        found = repeat(functools.partial(_trial, design), 30 if quick else 500)
        holds = pl.col("truth").is_between("fold_low", "fold_high").mean()
        excess = (pl.col("fold").mean() - 1) / (pl.col("truth").first() - 1)
        means = found.group_by("case", maintain_order=True).agg(holds=holds, excess=excess)
        unrelated, given, chosen = means.rows(named=True)
        checks += [
            Check(f"{name}, unrelated", unrelated["holds"], *bounds),
            Check(f"{name}, related, true segments", given["holds"], *bounds),
            Check(f"{name}, related, chosen segments", chosen["holds"], *bounds),
            Check(f"{name}, related, chosen segments, share of the excess", chosen["excess"]),
        ]
    return checks


def _trial(design: dict[str, Any], number: int) -> pl.DataFrame:
    apart, tied = (simulate_tracks(**design, shared=share, rng=number) for share in (0, 0.2))
    cases = ((apart, None), (tied, tied.segments), (tied, None))
    return pl.concat(
        overlap_test(
            made.query, made.reference, made.genome, segments=segments, n_resamples=10, rng=number
        ).table.select("fold", "fold_low", "fold_high", truth=made.fold, case=case)
        for case, (made, segments) in enumerate(cases)
    )
