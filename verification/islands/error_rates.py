"""How often a segment is reported where there is none, and what the default costs in power."""

import numpy as np
import polars as pl

from genoseg.core.sequences import Sequences
from genoseg.islands import find_islands
from genoseg.islands.simulate import as_text
from verification.harness import Check
from verification.islands.genomes import FILES, as_records, draw_records, fit_chain, genome

TARGETS = {"GC": {"bases": "GC"}, "CpG": {"motif": "CG"}}
#: Sequences of each length, for each chain.
REPLICATES = {2_000: 2_000, 20_000: 600, 200_000: 150, 1_000_000: 100}
#: Fewer sequences than this cannot tell 5% from 8%, so such chains are judged together.
FEWEST_ALONE = 500
MOST_FALSE, LEAST_POWER = 0.08, 0.85
#: Length, the segment's length, and the share of G and C outside and inside it.
DESIGNS = {
    "GC": [(2_000, 200, 0.5, 0.66), (2_000, 600, 0.4, 0.5), (20_000, 1_000, 0.4, 0.33),
           (20_000, 5_000, 0.5, 0.535), (200_000, 20_000, 0.4, 0.416)],
    "CpG": [(2_000, 400, 0.5, 0.69), (2_000, 400, 0.5, 0.25), (20_000, 1_000, 0.4, 0.55),
            (20_000, 5_000, 0.5, 0.56), (200_000, 20_000, 0.4, 0.431)],
}  # fmt: skip


def run(quick: bool) -> list[Check]:
    rng = np.random.default_rng(3)
    return [*_false_segments(rng, quick), *_power(rng, quick)]


def share_called(sequences: Sequences, **options: object) -> float:
    """The share of records with a segment at level 0.05, each record being its own search."""
    table = find_islands(sequences, per_record=True, **options).table
    return table.filter(pl.col("pvalue") <= 0.05)["chrom"].n_unique() / len(sequences)


def _false_segments(rng: np.random.Generator, quick: bool) -> list[Check]:
    names, orders = (["human"], [5]) if quick else (FILES, range(6))
    chains = [fit_chain(genome(name), order) for name in names for order in orders]
    checks = []
    for length, count in ({2_000: 800} if quick else REPLICATES).items():
        rates = {(target, published): [] for target in TARGETS for published in (False, True)}
        for chain in chains:
            sequences = draw_records(chain, length, count, rng)
            for (target, published), found in rates.items():
                some = Sequences(sequences.records[:300]) if published else sequences
                found.append(share_called(some, published=published, **TARGETS[target]))
        for (target, published), found in rates.items():
            name = f"{target}, {length:,} bases, {'published' if published else 'default'}"
            most = None if published else MOST_FALSE
            checks.append(Check(f"{name}, all chains", round(np.mean(found), 4), most=most))
            most = most if count >= FEWEST_ALONE else None
            checks.append(Check(f"{name}, worst chain", round(max(found), 4), most=most))
    return checks


def _power(rng: np.random.Generator, quick: bool) -> list[Check]:
    checks = []
    for target, designs in DESIGNS.items():
        for length, size, outside, inside in designs[1:2] if quick else designs:
            count = 300 if quick or length > 20_000 else 1_500
            shares = np.full(length, outside, np.float32)
            shares[length // 3 :][:size] = inside
            strong = rng.random((count, length), np.float32) < shares
            second = rng.integers(2, size=strong.shape, dtype=np.uint8)
            sequences = as_records(as_text(np.where(strong, 1 + second, 3 * second)), length)
            default, published = (
                share_called(sequences, published=mode, **TARGETS[target]) for mode in (False, True)
            )
            name = f"{target}, {size:,} of {length:,} bases, G+C {outside} to {inside}"
            checks.append(Check(f"{name}, published power", round(published, 3)))
            checks.append(
                Check(f"{name}, share kept", round(default / published, 3), least=LEAST_POWER)
            )
    return checks
