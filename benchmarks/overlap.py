"""``overlap`` beside rounds of bedtools shuffle, sort and intersect, and against 1,000 tracks."""

import shlex
from pathlib import Path

import numpy as np
import polars as pl

from benchmarks.measure import start_up, thread_gain, time_call, time_command, time_genoseg
from genoseg import io, overlap
from genoseg.core.genome import Genome
from genoseg.overlap.axis import Axis
from genoseg.overlap.pair import Layer, Pair
from genoseg.overlap.rotation import rotation_null
from genoseg.overlap.segmentation import choose_scale, segment_covers
from verification.harness import Check, Unavailable, data_folder, require_program
from verification.overlap.shifts import FILES, quietly

_RESAMPLES = 10_000
_ROUNDS = 5
_HG19 = Genome.from_assembly("hg19")


def run(folder: Path, quick: bool) -> list[Check]:
    query, reference = _usual_pair(folder)
    usual = "overlap", query, reference, "--genome", "hg19", "--resamples", _RESAMPLES
    time_genoseg(*usual)
    ours = time_genoseg(*usual, repeats=1 if quick else 5)
    theirs = _bedtools_round(folder, query, reference, 1 if quick else _ROUNDS)
    checks = [
        *ours.figures("overlap"),
        Check("bedtools shuffle, sort and intersect, one round, wall s", round(theirs, 3)),
        Check("times faster than 10,000 rounds", round(_RESAMPLES * theirs / ours.wall), least=300),
        Check("overlap, peak GB against its limit", round(ours.peak, 3), most=1),
    ]
    with quietly():
        checks += _inside(query, reference)
    small = _simulated(folder, "small", {"chr1": 2_000_000}, 10_000, 10_000)
    checks += start_up(folder, "overlap", *small, "--genome", "hg19")
    if not quick:
        large = _simulated(folder, "large", _HG19, 28_000, 7_500)
        tenfold = time_genoseg("overlap", *large, "--genome", "hg19", repeats=2)
        checks += tenfold.figures("overlap, ten times the intervals")
        checks.append(Check("ten times over usual", round(tenfold.wall / ours.wall, 2), most=13))
    return checks + _many_references(folder, query, 20 if quick else 1_000)


def _usual_pair(folder: Path) -> tuple[Path, Path]:
    """CTCF and DHS Jurkat, or simulated tracks of their sizes."""
    try:
        real = data_folder() / "overlap"
    except Unavailable:
        return _simulated(folder, "usual", _HG19, 280_000, 75_000)
    return real / FILES["CTCF"], real / FILES["DHS Jurkat"]


def _simulated(folder: Path, name: str, genome: object, *spacings: int) -> tuple[Path, Path]:
    paths = folder / f"{name}-query.bed", folder / f"{name}-reference.bed"
    for seed, (path, spacing) in enumerate(zip(paths, spacings, strict=True)):
        made = overlap.simulate_tracks(genome, spacing=spacing, feature_length=150, rng=seed)
        io.write_bed(made.query.to_frame(), path)
    return paths


def _bedtools_round(folder: Path, query: Path, reference: Path, rounds: int) -> float:
    """The fastest round, given plain, sorted files of three columns."""
    bedtools = require_program("bedtools", "apt install bedtools")
    sizes, first, second = (folder / name for name in ("hg19.sizes", "first.bed", "second.bed"))
    sizes.write_text("".join(f"{chrom}\t{size}\n" for chrom, size in _HG19.sizes.items()))
    for source, target in ((query, first), (reference, second)):
        with quietly():
            frame = io.read_intervals(source).to_frame().select("chrom", "start", "end")
        frame = frame.filter(pl.col("chrom").is_in(list(_HG19.sizes))).sort("chrom", "start")
        frame.write_csv(target, separator="\t", include_header=False)
    steps = (
        ["shuffle", "-chrom", "-i", first, "-g", sizes],
        ["sort", "-i", "stdin"],
        ["intersect", "-sorted", "-a", "stdin", "-b", second],
    )
    line = " | ".join(shlex.join([bedtools, *map(str, step)]) for step in steps)
    return time_command(["bash", "-o", "pipefail", "-c", line], repeats=rounds).wall


def _inside(query: Path, reference: Path) -> list[Check]:
    """Where the time goes after start-up, and what a second thread gives on one pair."""
    tracks = [io.read_intervals(path, names=False) for path in (query, reference)]
    axis = Axis.build(_HG19)
    first, second = covers = [axis.cover(*axis.place(track)[:2]) for track in tracks]
    pair = Pair(axis, (Layer(first.start, first.end, np.zeros_like(first.start), second),), *covers)

    def segment() -> np.ndarray:
        scale = choose_scale(covers, axis)
        return segment_covers(covers, axis, scale, 0.0, deserts=True, published=False)

    def test(executor: object = None, resamples: int = _RESAMPLES) -> overlap.OverlapResult:
        return overlap.overlap_test(*tracks, _HG19, n_resamples=resamples, rng=0, executor=executor)

    bounds, result = segment(), test()
    observed = result.table["observed"][0]
    times = {
        "reading": time_call(
            lambda: [io.read_intervals(p, names=False) for p in (query, reference)]
        ),
        "segmentation": time_call(segment),
        "null": time_call(
            lambda: rotation_null(pair, bounds, _RESAMPLES, 0).log_pvalue(observed, "two-sided")
        ),
        "whole call": time_call(test),
        "writing": time_call(lambda: io.write_tsv(result.table, "/dev/null")),
    }
    return [
        *(Check(f"overlap, {name}, wall s", round(wall, 4)) for name, wall in times.items()),
        *thread_gain("overlap, one pair, 10,000 resamples", test),
        *thread_gain("overlap, one pair, 100,000 resamples", lambda pool: test(pool, 100_000)),
    ]


def _many_references(folder: Path, query: Path, count: int) -> list[Check]:
    """Files of 2,000 to 100,000 intervals; 25 different ones, linked under many names."""
    for number in range(count):
        path = folder / f"reference-{number}.bed"
        if number < 25:
            spacing = int(np.geomspace(6_000_000, 120_000, 25)[number])
            made = overlap.simulate_tracks(_HG19, spacing=spacing, rng=number)
            io.write_bed(made.query.to_frame(), path)
        elif not path.exists():
            path.hardlink_to(folder / f"reference-{number % 25}.bed")
    references = [folder / f"reference-{number}.bed" for number in range(count)]
    many = time_genoseg("overlap", query, *references, "--genome", "hg19")
    name = f"overlap, {count:,} references"
    return [
        *many.figures(name),
        Check(f"{name}, peak GB against its limit", round(many.peak, 3), most=2),
    ]
