"""A mammal-like chromosome with CpG islands, and small inputs for the other targets."""

from pathlib import Path

import numpy as np
import polars as pl

from genoseg.core.streams import stream
from genoseg.demo.case import DemoCase, Verdict
from genoseg.islands import SimulatedSequence, simulate_sequence

LENGTH = 2_000_000
ISLANDS = 24
_ISOCHORES = [(400_000, 900_000, 0.48), (1_400_000, 1_800_000, 0.36)]
_GAP = slice(1_000_000, 1_020_000)


def prepare(folder: Path, seed: int) -> DemoCase:
    """Write ``genome.fa``, ``bacterium.fa``, ``proteins.fa`` and ``series.txt``."""
    generator = stream(seed, "demo", "islands")
    # One island in each of a row of slots, so that none touches another or the gap.
    slot = LENGTH // ISLANDS
    starts = slot * np.arange(ISLANDS) + generator.integers(25_000, slot - 5_000, ISLANDS)
    ends = starts + generator.integers(600, 2_000, ISLANDS)
    islands = [(start, end, 0.66, 0.85) for start, end in zip(starts, ends, strict=True)]
    genome = simulate_sequence(
        LENGTH, segments=_ISOCHORES + islands, cpg_ratio=0.22, memory=0.05, rng=generator
    )
    letters = bytearray(_text(genome))
    letters[_GAP] = b"N" * (_GAP.stop - _GAP.start)
    _write_fasta(folder / "genome.fa", {"chr1": bytes(letters)})
    _write_others(folder, generator)

    def judge(table: pl.DataFrame) -> Verdict:
        first, last = (table[name].to_numpy()[:, None] for name in ("start", "end"))
        meets = (first < ends) & (last > starts)
        found, false = int(meets.any(axis=0).sum()), int((~meets.any(axis=1)).sum())
        errors = np.append(np.abs(first - starts)[meets], np.abs(last - ends)[meets])
        close = f", with ends a median of {np.median(errors):.0f} bp off" if found else ""
        text = f"{found} of {ISLANDS} CpG islands found{close}; {false} false"
        return Verdict(text, found >= ISLANDS - 1 and false <= 1)

    return DemoCase(
        f"2 Mb of mammal-like DNA with isochores, a gap and {ISLANDS} CpG islands",
        ["islands", str(folder / "genome.fa"), "--preset", "cpg"],
        judge,
    )


def _write_others(folder: Path, generator: np.random.Generator) -> None:
    acquired = [(150_000, 180_000, 0.42), (160_000, 163_000, 0.25), (400_000, 412_000, 0.58)]
    bacterium = simulate_sequence(600_000, segments=acquired, gc=0.51, memory=0.1, rng=generator)
    _write_fasta(folder / "bacterium.fa", {"chromosome circular=true": _text(bacterium)})
    residues = np.frombuffer(b"ACDEFGHIKLMNPQRSTVWY", np.uint8)
    proteins = {f"protein{number}": generator.choice(residues, 600) for number in range(1, 21)}
    proteins["protein7"][200:260][generator.random(60) < 0.6] = ord("Q")
    _write_fasta(
        folder / "proteins.fa", {name: codes.tobytes() for name, codes in proteins.items()}
    )
    chances = np.where(np.arange(3_000) // 400 == 3, 0.4, 0.15)
    np.savetxt(folder / "series.txt", generator.random(3_000) < chances, fmt="%d")


def _text(simulated: SimulatedSequence) -> bytes:
    return simulated.sequences.records[0].letters().tobytes()


def _write_fasta(path: Path, records: dict[str, bytes]) -> None:
    with path.open("wb") as file:
        for header, letters in records.items():
            lines = (letters[start : start + 60] for start in range(0, len(letters), 60))
            file.write(b"\n".join([b">" + header.encode(), *lines, b""]))
