"""The local method on real maps, against published marks and against itself."""

from collections.abc import Callable
from pathlib import Path

import numpy as np
import polars as pl

from genoseg import io
from genoseg.core.contacts import ContactSource
from genoseg.domains import find_domains
from verification.domains.maps import thinned
from verification.harness import Check, data_folder

#: Gives the positions of the best so many boundaries of a map.
Caller = Callable[[ContactSource, int], np.ndarray]

TARGETS = {
    "Dixon chr19, 55 at a cortex domain edge": 0.58,
    "chr22 replicates, 45 agree": 0.93,
    "chr20 from 2% of the reads, 83 agree": 0.8,
}


def run(quick: bool) -> list[Check]:
    """The figures that need no peer."""
    maps = real_maps()
    found = figures(maps, local_method, quick)
    checks = [Check(name, value, least=TARGETS.get(name)) for name, value in found.items()]
    count = find_domains(maps["chr20"]).table.height
    checks.append(Check("chr20: boundaries at a rate of 0.05", count, least=50, most=250))
    return checks if quick else checks + _intervals(maps["chr20"])


def local_method(contacts: ContactSource, count: int) -> np.ndarray:
    """The default, cut at `count`."""
    return find_domains(contacts, n_boundaries=count).table["position"].to_numpy()


def real_maps() -> dict[str, ContactSource]:
    """The deep maps in the data folder."""
    folder = data_folder() / "domains"
    dense = folder / "dixon2012_mouse_chr19_40kb.nij.tsv.gz"
    return {
        "chr20": io.read_contacts(folder / "rao2014_chr20_25kb.cool"),
        "primary": io.read_contacts(folder / "rao2014_GM12878_chr22_50kb_primary.cool"),
        "replicate": io.read_contacts(folder / "rao2014_GM12878_chr22_50kb_replicate.cool"),
        "Dixon": io.read_contacts(dense, chrom="chr19", resolution="40kb"),
    }


def figures(maps: dict[str, ContactSource], call: Caller, quick: bool) -> dict[str, float]:
    """Shares of boundaries within one bin of a mark, or of another map's boundaries."""
    folder = data_folder() / "domains"
    chr20, primary = call(maps["chr20"], 83), call(maps["primary"], 45)
    thin = [call(thinned(maps["chr20"], 0.02, seed)[0], 83) for seed in range(1 if quick else 10)]
    cortex = _edges(folder / "dixon2012_mCortex_domains_mm9.bed", "chr19")
    loops = folder / "rao2014_GM12878_arrowhead_domains_hg19.bed.gz"
    found = {}
    for protein in ("RAD21", "CTCF"):
        peaks = io.read_intervals(folder / f"GM12878_{protein}_peaks.narrowPeak.gz").to_frame()
        for name, size, positions in (("chr20", 25_000, chr20), ("chr22", 50_000, primary)):
            marks = peaks.filter(chrom=name).select("start", "end").to_numpy()
            found[f"{name}, {positions.size} at a {protein} peak"] = _near(positions, marks, size)
    return found | {
        "chr20, 83 at an Arrowhead domain edge": _near(chr20, _edges(loops, "chr20"), 25_000),
        "Dixon chr19, 55 at a cortex domain edge": _near(call(maps["Dixon"], 55), cortex, 40_000),
        "chr22 replicates, 45 agree": _near(primary, call(maps["replicate"], 45), 50_000),
        "chr20 from 2% of the reads, 83 agree": float(
            np.mean([_near(positions, chr20, 25_000) for positions in thin])
        ),
    }


def _edges(path: Path, chrom: str) -> np.ndarray:
    return io.read_boundaries(path, points="edges").filter(chrom=chrom)["position"].to_numpy()


def _near(positions: np.ndarray, marks: np.ndarray, within: int) -> float:
    """The share of `positions` near one of `marks`, which are points or rows of start and end."""
    spans = marks.reshape(len(marks), -1)
    reached = (spans[:, 0] - within <= positions[:, None]) & (
        positions[:, None] <= spans[:, -1] + within
    )
    return float(reached.any(axis=1).mean())


def _intervals(whole: ContactSource) -> list[Check]:
    """The other 98% of the reads stand in for the truth."""
    held = []
    for seed in range(3):
        thin, rest = (find_domains(part).table for part in thinned(whole, 0.02, seed))
        ends = thin.select(pl.col("position_low", "position_high")).to_numpy()
        held.append(np.mean([rest["position"].is_between(*span).any() for span in ends]))
    name = "chr20 from 2% of the reads: intervals that hold a boundary of the other 98%"
    return [Check(name, float(np.mean(held)), least=0.9)]
