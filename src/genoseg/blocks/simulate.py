"""A simulated association study, with linkage disequilibrium and known causal variants."""

from typing import NamedTuple

import numpy as np
import polars as pl

from genoseg.core.checks import check_integer
from genoseg.core.pvalues import from_log, normal_log_tail
from genoseg.core.streams import Seed, root_seed, stream

_SPACING = 1000  # Bases between variants, on average.
_FACTORS = 4


class SimulatedStudy(NamedTuple):
    """Variants (``chrom position name beta se pvalue``), genes, and the causal genes."""

    associations: pl.DataFrame
    genes: pl.DataFrame
    truth: pl.DataFrame


def simulate_associations(
    n_variants: int = 100_000,
    *,
    n_genes: int = 1000,
    n_causal: int = 5,
    n_chromosomes: int = 4,
    effect: float = 8.0,
    rng: Seed = None,
) -> SimulatedStudy:
    """Simulate summary statistics, with positions that count from 0.

    Variants fall into haplotype blocks of about 30. Each tags one of its block's four haplotypes,
    more or less well. Genes vary in length and may overlap.

    Parameters
    ----------
    n_causal
        The number of genes that hold a causal variant.
    effect
        The mean z-score of a causal variant. Those in disequilibrium with it share in it.
    """
    n_variants = check_integer("n_variants", n_variants, least=1)
    n_genes = check_integer("n_genes", n_genes, least=1, most=n_variants)
    n_causal = check_integer("n_causal", n_causal, least=0, most=n_genes)
    n_chromosomes = check_integer("n_chromosomes", n_chromosomes, least=1, most=n_variants)
    random = stream(root_seed(rng), "associations")
    number = np.arange(n_variants) * n_chromosomes // n_variants
    position = np.cumsum(random.geometric(1 / _SPACING, n_variants))
    position -= position[np.searchsorted(number, number)] - 10 * _SPACING
    block = np.cumsum(random.random(n_variants) < 1 / 30) + number
    haplotype = block * _FACTORS + random.integers(_FACTORS, size=n_variants)
    loading = random.beta(5, 1, n_variants) * random.choice([-1, 1], n_variants)
    shared = random.standard_normal((block[-1] + 1) * _FACTORS)

    middle = np.sort(random.choice(n_variants, n_genes, replace=False))
    causal = np.sort(random.choice(n_genes, n_causal, replace=False))
    loading[middle[causal]] = 1
    shared[haplotype[middle[causal]]] += effect
    z = loading * shared[haplotype] + np.sqrt(1 - loading**2) * random.standard_normal(n_variants)

    chrom = pl.Series([f"chr{index + 1}" for index in range(n_chromosomes)]).gather(number)
    se = random.uniform(0.01, 0.04, n_variants)
    associations = pl.DataFrame({"chrom": chrom, "position": position}).with_columns(
        name=pl.format("v{}", pl.int_range(1, n_variants + 1)),
        beta=z * se,
        se=se,
        pvalue=from_log(normal_log_tail(z)),
    )
    reach = np.ceil(random.lognormal(9.3, 1, n_genes)).astype(np.int64)
    genes = pl.DataFrame(
        {
            "chrom": chrom.gather(middle),
            "start": np.maximum(position[middle] - reach, 0),
            "end": position[middle] + reach,
            "name": [f"GENE{index + 1}" for index in range(n_genes)],
            "strand": random.choice(["+", "-"], n_genes),
        }
    )
    truth = genes[causal].with_columns(position=position[middle[causal]])
    return SimulatedStudy(associations, genes, truth)
