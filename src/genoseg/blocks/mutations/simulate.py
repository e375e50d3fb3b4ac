"""Simulated read counts of a tumour and its normal."""

from typing import NamedTuple

import numpy as np
import polars as pl

from genoseg.blocks.mutations.scores import BASES, OTHERS
from genoseg.core.checks import check_integer, check_probability
from genoseg.core.streams import Seed, root_seed, stream


class SimulatedCounts(NamedTuple):
    """A frame for `call_mutations`, and the ``chrom position alt`` of each mutation."""

    counts: pl.DataFrame
    truth: pl.DataFrame


def simulate_base_counts(
    n_positions: int = 20_000,
    *,
    depth: int = 200,
    error_rate: float = 0.005,
    n_mutations: int = 20,
    fraction: float = 0.25,
    heterozygosity: float = 0.001,
    tumour_depth: int | None = None,
    tumour_error_rate: float | None = None,
    rng: Seed = None,
) -> SimulatedCounts:
    """Simulate the reads of each base, at depths that are Poisson about their mean.

    Parameters
    ----------
    error_rate
        The chance that a read shows one of the three wrong bases.
    fraction
        The share of the tumour's reads that carry a mutation. Two in three are transitions.
    heterozygosity
        The share of positions with an inherited variant, which both samples have.
    tumour_depth, tumour_error_rate
        By default those of the normal.
    """
    n_positions = check_integer("n_positions", n_positions, least=1)
    n_mutations = check_integer("n_mutations", n_mutations, least=0, most=n_positions)
    random = stream(root_seed(rng), "base counts")
    ref = random.integers(4, size=n_positions)
    alt = OTHERS[ref, random.choice(3, n_positions, p=[2 / 3, 1 / 6, 1 / 6])]
    mutated = np.sort(random.choice(n_positions, n_mutations, replace=False))
    inherited = 0.5 * (random.random(n_positions) < heterozygosity)
    inherited[mutated] = 0
    acquired = inherited.copy()
    acquired[mutated] = check_probability("fraction", fraction)

    letters = pl.Series(list(BASES))
    counts = pl.DataFrame(
        {"chrom": "chr1", "position": np.arange(n_positions), "ref": letters[ref]}
    )
    for sample, share, reads, error in (
        ("normal", inherited, depth, error_rate),
        ("tumour", acquired, tumour_depth or depth, tumour_error_rate or error_rate),
    ):
        error = check_probability("an error rate", error)
        alleles = np.eye(4)[ref] * (1 - share[:, None]) + np.eye(4)[alt] * share[:, None]
        depths = random.poisson(check_integer("a depth", reads, least=1), n_positions)
        seen = random.multinomial(depths, alleles * (1 - error) + (1 - alleles) * error / 3)
        counts = counts.hstack(pl.DataFrame(seen, schema=[f"{sample}_{base}" for base in BASES]))
    truth = counts[mutated].select("chrom", "position", alt=letters[alt[mutated]])
    return SimulatedCounts(counts, truth)
