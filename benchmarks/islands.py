"""``genoseg islands --preset cpg`` beside EMBOSS newcpgreport, on human-like sequence."""

from pathlib import Path

import numpy as np

from benchmarks.measure import start_up, thread_gain, time_call, time_command, time_genoseg
from genoseg.core.sequences import HeldRecord, Sequences
from genoseg.io import read_sequences, write_tsv
from genoseg.islands import find_islands, simulate_sequence
from genoseg.islands.dispersion import estimate_dispersion
from genoseg.islands.series import Batch, Series
from genoseg.islands.settings import PRESETS
from genoseg.islands.targets import choose_target
from verification.harness import Check, Unavailable, require_program
from verification.islands.presets import newcpgreport_command

WIDTH = 60
CPG = ("--preset", "cpg")


def run(folder: Path, quick: bool) -> list[Check]:
    longest = 10_000_000 if quick else 250_000_000
    letters = human_like(longest)
    small, tenth, usual, large = (
        write_fasta(folder / f"{size}.fa", letters[:size])
        for size in (20_000, longest // 10, longest // 5, longest)
    )
    time_genoseg("islands", small)
    time_genoseg("islands", tenth, *CPG)
    ours = time_genoseg("islands", usual, *CPG, repeats=3)
    name = f"cpg, {longest // 5_000_000} Mb"
    checks = [*ours.figures(name), *_against_emboss(usual, ours.wall, judged=not quick)]
    for mode, options in (("cpg", CPG), ("default", ())):
        less, more = (time_genoseg("islands", path, *options, repeats=2) for path in (tenth, large))
        checks += [
            *less.figures(f"{mode}, {longest // 10_000_000} Mb"),
            *more.figures(f"{mode}, {longest // 1_000_000} Mb"),
            Check(f"{mode}, the longest chromosome, peak GB", round(more.peak, 3), most=1.5),
            Check(
                f"{mode}, time for ten times the length", round(more.wall / less.wall, 2), most=13
            ),
        ]
    checks += _many_records(folder, letters[: longest // 10])
    held = Sequences((HeldRecord("chr1", letters[: longest // 5]),))
    checks += thread_gain("default, one chromosome", lambda on: find_islands(held, executor=on))
    whole = Sequences((HeldRecord("chr1", letters),))
    checks += thread_gain(
        "cpg, one chromosome", lambda on: find_islands(whole, preset="cpg", executor=on)
    )
    return [*checks, *_shares(usual, ours.wall, folder), *start_up(folder, "islands", small)]


def human_like(length: int) -> bytes:
    """Isochores of about 300 kb, a quarter of the expected CpG, and an island every 100 kb."""
    rng = np.random.default_rng(0)
    cuts = np.unique(rng.integers(length, size=length // 300_000))
    shares = rng.choice(np.linspace(0.35, 0.53, 19), len(cuts))
    isochores = list(zip(cuts, cuts[1:], shares, strict=False))
    starts = rng.integers(length - 2_000, size=length // 100_000)
    islands = [(start, start + rng.integers(300, 2_000), 0.66, 0.85) for start in starts]
    simulated = simulate_sequence(
        length, segments=isochores + islands, cpg_ratio=0.25, memory=0.05, rng=0
    )
    return simulated.sequences.records[0].letters().tobytes()


def write_fasta(path: Path, *records: bytes) -> Path:
    with path.open("wb") as file:
        for number, letters in enumerate(records, 1):
            lines = (letters[start : start + WIDTH] for start in range(0, len(letters), WIDTH))
            file.write(b"\n".join([b">chr%d" % number, *lines, b""]))
    return path


def _against_emboss(fasta: Path, ours: float, *, judged: bool) -> list[Check]:
    try:
        require_program("newcpgreport", "apt-get install emboss")
    except Unavailable as reason:
        print(f"skip  {reason}")
        return []
    peer = time_command(newcpgreport_command(fasta, fasta.with_suffix(".report")))
    ratio = Check(
        "cpg, times faster than newcpgreport", round(peer.wall / ours, 1), 10 if judged else None
    )
    return [*peer.figures("newcpgreport"), ratio]


def _many_records(folder: Path, letters: bytes) -> list[Check]:
    """A draft assembly, and whether memory follows the chromosome or the genome."""
    contigs = [letters[start : start + 250] for start in range(0, len(letters), 250)]
    draft = time_genoseg("islands", write_fasta(folder / "draft.fa", *contigs))
    few, many = (
        time_genoseg(
            "islands", write_fasta(folder / "genome.fa", *[letters] * count), *CPG, "--threads", 2
        )
        for count in (2, 20)
    )
    growth = Check(
        "peak memory for ten times the chromosomes", round(many.peak / few.peak, 2), most=1.5
    )
    return [*draft.figures(f"default, {len(contigs):,} contigs"), growth]


def _shares(fasta: Path, wall: float, folder: Path) -> list[Check]:
    """Where the time of the whole command goes. What is left over is start-up."""
    sequences, target = read_sequences(fasta), choose_target("dna", motif="CG")
    batch = Batch.load(sequences.records, target, circular=False, mask=False)
    series, table = Series.of(batch, target), find_islands(sequences, preset="cpg").table
    loading = time_call(sequences.records[0].letters)
    seconds = {
        "reading": time_call(lambda: read_sequences(fasta)) + loading,
        "marking": time_call(lambda: Series.of(batch, target)),
        "null": time_call(
            lambda: estimate_dispersion(
                series.hits, series.firsts, series.sizes, PRESETS["cpg"].scale
            )
        ),
        "writing": time_call(lambda: write_tsv(table, folder / "islands.tsv")),
    }
    analysis = time_call(lambda: find_islands(sequences, preset="cpg"))
    seconds["search"] = max(analysis - loading - seconds["marking"] - seconds["null"], 0)
    seconds["start-up"] = max(wall - sum(seconds.values()), 0)
    return [Check(f"cpg, share of {part}", round(time / wall, 2)) for part, time in seconds.items()]
