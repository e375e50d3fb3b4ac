"""Known answers on real tracks, and observed counts against bedtools."""

import itertools
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import polars as pl

from genoseg.overlap import overlap_test, segment_tracks
from verification.harness import Check, Unavailable, require_program
from verification.overlap.shifts import FILES, quietly, real, usable

_SRF = {"DHS Jurkat": 20_183, "DHS HepG2": 18_965, "DHS HepG2 only": 425}


def run(quick: bool) -> list[Check]:
    with quietly():
        checks = _known_answers()
        try:
            return checks + _against_bedtools(quick)
        except Unavailable:
            if quick:
                return checks
            raise


def _row(query: str, reference: str, genome: Any = None, **options: Any) -> dict[str, Any]:
    found = overlap_test(real(query), real(reference), genome or usable(query), rng=0, **options)
    return found.table.row(0, named=True)


def _plain_z(scale: str) -> float:
    """With no deserts set apart, which is how the known range of 10 to 14 was found."""
    tracks = [real("conserved"), real("annotations")]
    segments = segment_tracks(tracks, usable("conserved"), scale=scale, published=True).table
    return _row("conserved", "annotations", segments=segments)["z"]


def _known_answers() -> list[Check]:
    region = _row("conserved", "annotations")
    srf = {name: _row("SRF", name, "hg19") for name in _SRF}
    ctcf, islands = _row("CTCF", "DHS Jurkat"), _row("CpG islands", "lamina")
    return [
        Check("ENm001, shared bases", region["observed"], 58_536, 58_536),
        Check("ENm001, z", region["z"], 9.5, 14.5),
        *(
            Check(f"ENm001, z on plain dyadic segments of {scale}", _plain_z(scale), 9.5, 14.5)
            for scale in ("100kb", "2Mb")
        ),
        Check(
            "ENm001, published z", _row("conserved", "annotations", published=True)["z"], least=9
        ),
        *(Check(f"SRF × {name}, bases", srf[name]["observed"], n, n) for name, n in _SRF.items()),
        Check("SRF × DHS HepG2 only, p", srf["DHS HepG2 only"]["pvalue"], least=0.05),
        Check("CTCF × DHS Jurkat, shared bases", ctcf["observed"], 4_585_013, 4_585_013),
        Check("CTCF × DHS Jurkat, fold", ctcf["fold"], 26, 30),
        Check("CpG islands × lamina, shared bases", islands["observed"], 2_827_637, 2_827_637),
        Check("CpG islands × lamina, z", islands["z"], -21, -17),
    ]


def _against_bedtools(quick: bool) -> list[Check]:
    bedtools = require_program("bedtools", "apt install bedtools")
    names = [name for name, file in FILES.items() if file.startswith("hg19") and name != "ungapped"]
    names = ["SRF", "ESRRA", "lamina"] if quick else names
    assembled = pl.col("chrom").str.contains(r"^chr(\d+|X|Y)$")
    tracks = {
        name: real(name).to_frame().filter(assembled).select("chrom", "start", "end")
        for name in names
    }

    def lines(*arguments: object) -> list[bytes]:
        done = subprocess.run([bedtools, *map(str, arguments)], capture_output=True, check=True)
        return done.stdout.splitlines()

    wrong = dict.fromkeys(("bases", "regions"), 0)
    with tempfile.TemporaryDirectory() as folder:
        raw = {name: Path(folder, f"{number}.bed") for number, name in enumerate(names)}
        merged = {name: path.with_suffix(".merged") for name, path in raw.items()}
        for name, frame in tracks.items():
            frame.sort("chrom", "start").write_csv(raw[name], separator="\t", include_header=False)
            merged[name].write_bytes(b"\n".join(lines("merge", "-i", raw[name])) + b"\n")
        pairs = list(itertools.combinations(names, 2))
        for query, reference in pairs:
            shared = lines("intersect", "-sorted", "-a", merged[query], "-b", merged[reference])
            theirs = {
                "bases": sum(int(end) - int(start) for _, start, end in map(bytes.split, shared)),
                "regions": len(
                    lines("intersect", "-sorted", "-u", "-a", raw[query], "-b", raw[reference])
                ),
            }
            for statistic, count in theirs.items():
                ours = overlap_test(
                    tracks[query], tracks[reference], "hg19", statistic=statistic, n_resamples=10
                )
                wrong[statistic] += ours.table["observed"][0] != count
    return [
        Check(
            f"of {len(pairs)} pairs, those whose {statistic} differ from bedtools'", count, most=0
        )
        for statistic, count in wrong.items()
    ]
