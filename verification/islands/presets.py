"""The presets on real genomes: UCSC's CpG islands, and E. coli planted in H. pylori."""

import re
import shutil
import subprocess
import tempfile
from pathlib import Path

import numpy as np

from genoseg.io import read_intervals
from genoseg.islands import find_islands
from verification.harness import Check
from verification.islands.genomes import genome, path_of

PIECE, TOLERANCE = 30_000, 2_000


def run(quick: bool) -> list[Check]:
    return [*_cpg(quick), *_foreign(10 if quick else 300)]


def newcpgreport_command(fasta: Path, report: Path) -> list[str]:
    """EMBOSS's program with its default thresholds."""
    return ["newcpgreport", "-auto", "-sequence", str(fasta), "-outfile", str(report)]


def _cpg(quick: bool) -> list[Check]:
    known = read_intervals(path_of("ucsc_cpg_islands_hg19_chr17_first1Mb.bed.gz")).to_frame()
    truth = known.select("start", "end").to_numpy()
    calls = find_islands(genome("human"), preset="cpg").table.select("start", "end").to_numpy()
    checks = _agreement("cpg", calls, truth, (0.8, 0.6))
    if not quick and shutil.which("newcpgreport"):
        with tempfile.TemporaryDirectory() as folder:
            fasta, report = Path(folder, "chr17.fa"), Path(folder, "report")
            fasta.write_bytes(b">17\n" + genome("human") + b"\n")
            subprocess.run(newcpgreport_command(fasta, report), check=True)
            spans = np.array(re.findall(r"CpG island +(\d+)\.\.(\d+)", report.read_text()), int)
        checks += _agreement("newcpgreport", spans - [1, 0], truth, (None, None))
    return checks


def _agreement(
    name: str, calls: np.ndarray, truth: np.ndarray, least: tuple[float | None, float | None]
) -> list[Check]:
    meets = (calls[:, :1] < truth[:, 1]) & (calls[:, 1:] > truth[:, 0])
    return [
        Check(f"{name}, calls", len(calls)),
        Check(f"{name}, UCSC's islands overlapped", round(meets.any(axis=0).mean(), 3), least[0]),
        Check(f"{name}, calls that overlap one", round(meets.any(axis=1).mean(), 3), least[1]),
    ]


def _foreign(trials: int) -> list[Check]:
    host, donor, rng = genome("H. pylori"), genome("E. coli"), np.random.default_rng(5)
    errors = []
    for _ in range(trials):
        source, place = rng.integers(len(donor) - PIECE), rng.integers(len(host))
        letters = host[:place] + donor[source : source + PIECE] + host[place:]
        calls = find_islands(letters, preset="foreign").table.select("start", "end").to_numpy()
        errors.append(np.abs(calls - [place, place + PIECE]).max(axis=1).min(initial=len(host)))
    return [
        Check("foreign, both ends within 2 kb", np.mean(np.array(errors) <= TOLERANCE), least=0.9),
        Check("foreign, median error of the worse end", np.median(errors)),
    ]
