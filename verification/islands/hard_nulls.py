"""False segments under other targets, options and genomes, and beside true segments."""

from collections.abc import Iterator

import numpy as np
import polars as pl

from genoseg.core.pvalues import Floats
from genoseg.core.sequences import Sequences
from genoseg.islands import find_islands
from verification.harness import Check
from verification.islands.error_rates import MOST_FALSE, share_called
from verification.islands.genomes import as_series, draw_records

Case = tuple[str, Sequences, dict[str, object]]


def run(quick: bool) -> list[Check]:
    rng, count = np.random.default_rng(4), 300 if quick else 1_000
    checks = [
        Check(name, share_called(sequences, **options), most=MOST_FALSE)
        for name, sequences, options in _cases(rng, count, quick)
    ]
    return [*checks, _beside_true_segments(rng, count // 3), *([] if quick else _assemblies(rng))]


def _chain(gc: float, repeats: float = 0.0, period: int = 1) -> Floats:
    """A base copies the one `period` before with chance `repeats`, as in microsatellites."""
    shares = np.array([1 - gc, gc, gc, 1 - gc]) / 2
    earlier = np.arange(4**period) // 4 ** (period - 1)
    return (1 - repeats) * shares + repeats * np.eye(4)[earlier]


def _cases(rng: np.random.Generator, count: int, quick: bool) -> Iterator[Case]:
    sticky = draw_records(_chain(0.4, 0.4), 5_000, count, rng)
    yield "runs of one base", sticky, {}
    yield "AAAAAA, which overlaps itself", sticky, {"motif": "AAAAAA", "strand": "both"}
    if quick:
        return
    for options in (
        {"motif": "GAATTC"}, {"amino_acid": "K"}, {"circular": True}, {"max_length": 100},
        {"min_length": 500, "max_length": 500}, {"exponent": 0.0}, {"exponent": 0.25},
        {"exponent": 0.45, "motif": "CG"}, {"exponent": 0.5, "log_power": 1}, {"scale": 200},
    ):  # fmt: skip
        yield f"runs of one base, {options}", sticky, options
    yield (
        "CACACA among repeats of two",
        draw_records(_chain(0.4, 0.4, 2), 20_000, count, rng),
        {"motif": "CACACA"},
    )
    for gc in (0.2, 0.72):
        coding = draw_records(_chain(gc, 0.2, 3), 20_000, count, rng)
        yield f"G+C {gc} with a period of three", coding, {}
        yield f"G+C {gc} with a period of three, CpG", coding, {"motif": "CG"}
    for stay, length in ((0.6, 300), (0.75, 2_000), (0.9, 2_000), (0.99, 50_000)):
        marks = (
            np.cumsum(rng.random((count, length), np.float32) > stay, axis=1, dtype=np.uint8) % 2
            == 1
        )
        yield f"{length:,} values that stay with chance {stay}", as_series(marks), {}
    yield "300 independent values, 5% ones", as_series(rng.random((count, 300)) < 0.05), {}
    plain = draw_records(_chain(0.5), 5_000, count, rng)
    for options in ({"exponent": 0.4}, {"log_power": 1}, {"max_length": 500}, {"circular": True}):
        yield f"independent bases, published, {options}", plain, {"published": True, **options}
    genomes = draw_records(_chain(0.6, 0.1), 300_000, count // 4, rng)
    for preset in ("cpg", "isochores", "foreign"):
        yield f"300 kb, preset {preset}", genomes, {"preset": preset}


def _beside_true_segments(rng: np.random.Generator, count: int) -> Check:
    """Each record has ten true segments, so some thirty stretches are searched."""
    position = np.arange(40_000)
    changed = (position % 4_000 >= 1_500) & (position % 4_000 < 2_000)
    marks = rng.random((count, len(position)), np.float32) < np.where(changed, 0.65, 0.4)
    table = find_islands(as_series(marks), per_record=True).table
    middle = (pl.col("start") + pl.col("end")) // 2 % 4_000
    false = table.filter(~middle.is_between(1_500, 2_000) | (pl.col("depth") > 0))
    return Check(
        "a false segment among ten true ones", false["chrom"].n_unique() / count, most=MOST_FALSE
    )


def _assemblies(rng: np.random.Generator, count: int = 200) -> Iterator[Check]:
    """The level must hold over all records together."""
    for length, contigs, period in (
        (100, 5_000, 1),
        (500, 1_000, 1),
        (500, 1_000, 5),
        (5_000, 100, 5),
    ):
        chain = _chain(0.4, 0.2, period)
        drafts = (draw_records(chain, length, contigs, rng) for _ in range(count))
        called = sum(not find_islands(draft).table.is_empty() for draft in drafts)
        name = f"any segment in {contigs:,} contigs of {length:,} bases, period {period}"
        yield Check(name, called / count, most=MOST_FALSE)
