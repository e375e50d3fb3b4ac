"""``genoseg cnv`` beside DNAcopy, on simulated arrays with rare and common variants."""

from concurrent.futures import Executor
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import start_up, thread_gain, time_call, time_genoseg
from genoseg.cnv import Variant, call_cnvs, scan, simulate_cohort
from genoseg.cnv.combiners import Combiner
from genoseg.cnv.settings import BANDWIDTHS, COMBINERS, Settings
from genoseg.core.cohort import Cohort
from genoseg.io import read_cohort, write_tsv
from verification.cnv import dnacopy
from verification.harness import Check, Unavailable

CHROMOSOMES = 20
PEER_SAMPLES = 2
#: Of the 22 human autosomes, in Mb.
HUMAN = (
    249,
    242,
    198,
    190,
    182,
    171,
    159,
    145,
    138,
    134,
    135,
    133,
    114,
    107,
    102,
    90,
    83,
    80,
    59,
    64,
    47,
    51,
)


def run(folder: Path, quick: bool) -> list[Check]:
    samples, markers = (50, 20_000) if quick else (500, 100_000)
    cohort = simulate(samples, markers, CHROMOSOMES)
    frame, name = cohort.to_frame(), f"{samples} × {markers:,}"
    small, text, usual = folder / "small.tsv", folder / "usual.tsv", folder / "usual.parquet"
    simulate(30, 3_000, 2).to_frame().write_csv(small, separator="\t", float_precision=4)
    frame.write_csv(text, separator="\t", float_precision=4)
    frame.write_parquet(usual)
    time_genoseg("cnv", small)
    ours = {
        kind: time_genoseg("cnv", path, repeats=2)
        for kind, path in (("text", text), ("Parquet", usual))
    }
    checks = [check for kind, at in ours.items() for check in at.figures(f"{name}, {kind}")]
    checks += _against_dnacopy(
        cohort, folder, {kind: at.wall for kind, at in ours.items()}, not quick
    )
    text.unlink()
    checks += _ten_times(frame, folder, ours["Parquet"].wall, ours["Parquet"].peak)
    for label, data in (
        ("20 chromosomes", cohort),
        ("one chromosome", simulate(samples, markers // 2, 1)),
    ):
        checks += thread_gain(label, lambda pool, it=data: _afresh(it, pool))
    checks += _shares(cohort, usual, ours["Parquet"].wall, folder)
    return [*checks, *([] if quick else _paper_size(folder)), *start_up(folder, "cnv", small)]


def simulate(samples: int, markers: int, chromosomes: int) -> Cohort:
    """A variant in every 1,000 markers, in 0.1% to 50% of the samples."""
    draw = np.random.default_rng(0)
    variants = [
        Variant(
            first,
            int(draw.integers(8, 60)),
            draw.choice([-0.55, 0.35]),
            int(np.ceil(samples * 0.5 ** draw.uniform(1, 10))),
        )
        for first in range(400, markers - 60, 1000)
    ]
    return simulate_cohort(
        samples, markers, variants=variants, chromosomes=chromosomes, rng=0
    ).cohort


def _afresh(cohort: Cohort, executor: Executor | None = None) -> pl.DataFrame:
    """With no threshold left from an earlier call in this process."""
    scan._simulate_nulls.cache_clear()
    return call_cnvs(cohort, rng=0, executor=executor).table


def _against_dnacopy(
    cohort: Cohort, folder: Path, walls: dict[str, float], judged: bool
) -> list[Check]:
    """DNAcopy on a few samples, without its start-up and reading, scaled to all."""
    few = Cohort.from_frame(cohort.to_frame()[:, : 3 + PEER_SAMPLES])
    try:
        _, wall, cpu = dnacopy.segment(few, folder)
    except Unavailable as reason:
        print(f"skip  {reason}")
        return []
    scale = len(cohort.samples) / PEER_SAMPLES
    return [
        Check("DNAcopy, scaled, wall s", round(wall * scale, 1)),
        Check("DNAcopy, scaled, CPU s", round(cpu * scale, 1)),
        *(
            Check(
                f"{kind}, times faster than DNAcopy",
                round(wall * scale / ours),
                100 if judged else None,
            )
            for kind, ours in walls.items()
        ),
    ]


def _ten_times(frame: pl.DataFrame, folder: Path, wall: float, peak: float) -> list[Check]:
    """Ten times the chromosomes."""
    path = folder / "large.parquet"
    copies = (frame.lazy().with_columns(pl.col("chrom") + f"_{copy}") for copy in range(10))
    pl.concat(copies).sink_parquet(path)
    large = time_genoseg("cnv", path)
    path.unlink()
    return [
        *large.figures("ten times the chromosomes"),
        Check("time for ten times the chromosomes", round(large.wall / wall, 2), most=13),
        Check("peak memory for ten times the chromosomes", round(large.peak / peak, 2), most=1.5),
    ]


def _paper_size(folder: Path) -> list[Check]:
    """2,026 × 550,000. Each chromosome is a turn of one simulation, which saves minutes."""
    path, sizes = folder / "paper.parquet", np.diff(np.cumsum([0, *HUMAN]) * 550_000 // sum(HUMAN))
    longest = simulate(2026, int(sizes.max()), 1).to_frame().lazy()
    parts = (
        longest.tail(size).with_columns(chrom=pl.lit(str(number)))
        for number, size in enumerate(sizes.tolist(), 1)
    )
    pl.concat(parts).sink_parquet(path, row_group_size=10_000, compression="uncompressed")
    ours = time_genoseg("cnv", path, "--threads", 2)
    path.unlink()
    return [
        *ours.figures("2,026 × 550,000")[:2],
        Check("2,026 × 550,000, peak GB", round(ours.peak, 2), most=4),
    ]


def _shares(cohort: Cohort, path: Path, wall: float, folder: Path) -> list[Check]:
    """Where the time of the whole command goes. What is left over is start-up."""
    samples, table = len(cohort.samples), _afresh(cohort)
    null = Combiner(COMBINERS[0], samples), BANDWIDTHS, Settings().null_markers(samples), 0
    held = time_call(lambda: _afresh(cohort), 1)
    seconds = {
        "reading": max(time_call(lambda: _afresh(read_cohort(path)), 1) - held, 0),
        "null": time_call(lambda: scan._simulate_nulls.__wrapped__(*null)),
        "writing": time_call(lambda: write_tsv(table, folder / "calls.tsv")),
    }
    seconds["correcting and calling"] = held - seconds["null"]
    seconds["start-up"] = max(wall - sum(seconds.values()), 0)
    return [Check(f"share of {part}", round(time / wall, 2)) for part, time in seconds.items()]
