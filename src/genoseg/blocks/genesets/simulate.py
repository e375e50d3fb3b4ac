"""Simulated expression of two groups, with overlapping sets of correlated genes."""

from typing import NamedTuple

import numpy as np
import polars as pl

from genoseg.core.checks import check_integer
from genoseg.core.streams import Seed, root_seed, stream


class SimulatedExpression(NamedTuple):
    """The arguments of `compare_gene_sets`, and the names of the sets that are up in the cases."""

    expression: pl.DataFrame
    labels: list[str]
    sets: dict[str, list[str]]
    truth: list[str]


def simulate_expression(
    n_genes: int = 2000,
    *,
    n_samples: int = 40,
    n_sets: int = 50,
    n_changed: int = 3,
    effect: float = 0.8,
    correlation: float = 0.05,
    rng: Seed = None,
) -> SimulatedExpression:
    """Simulate log expression for equally many ``case`` and ``control`` samples.

    Parameters
    ----------
    effect
        The rise, in standard deviations, of the genes of a changed set in the cases.
    correlation
        The variance, relative to a gene's own, of a factor that the genes of each set share.
    """
    n_genes = check_integer("n_genes", n_genes, least=100)
    n_samples = check_integer("n_samples", n_samples, least=4)
    n_sets = check_integer("n_sets", n_sets, least=1)
    n_changed = check_integer("n_changed", n_changed, least=0, most=n_sets)
    random = stream(root_seed(rng), "expression")
    is_case = np.arange(n_samples) < n_samples // 2
    values = random.normal(8, 2, (n_genes, 1)) + random.standard_normal((n_genes, n_samples))
    genes = pl.Series("gene", [f"GENE{index + 1}" for index in range(n_genes)])
    sets = {}
    for index in range(n_sets):
        members = random.choice(n_genes, random.integers(15, 80), replace=False)
        values[members] += np.sqrt(correlation) * random.standard_normal(n_samples)
        values[members] += effect * is_case * (index < n_changed)
        sets[f"PATHWAY{index + 1}"] = genes.gather(members).to_list()
    samples = [f"sample{index + 1}" for index in range(n_samples)]
    expression = pl.DataFrame(values, schema=samples, orient="row").insert_column(0, genes)
    labels = ["case" if case else "control" for case in is_case]
    return SimulatedExpression(expression, labels, sets, list(sets)[:n_changed])
