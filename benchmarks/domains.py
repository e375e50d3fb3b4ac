"""Domain boundaries, beside cooltools insulation and a matrix product."""

import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from pathlib import Path

import numpy as np

from benchmarks.measure import start_up, thread_gain, time_call, time_genoseg
from genoseg import io
from genoseg.core.contacts import ContactMap
from genoseg.core.tasks import share_work
from genoseg.domains import find_domains, simulate_contacts
from genoseg.domains.balance import REACH, balance
from genoseg.domains.windows import best_contrast
from verification.harness import Check, Unavailable, data_folder, peer_python

RESOLUTION = 10_000

# Insulation gets stored weights and one window, its cheapest use. So do we, with three windows.
_PEER = """
import sys, time
import cooler, cooltools

times = []
for _ in range(3):
    started = time.perf_counter()
    cooltools.insulation(cooler.Cooler(sys.argv[1]), [100_000], ignore_diags=2)
    times.append(time.perf_counter() - started)
print(min(times))
"""
# In a process of its own, since hictkpy keeps a core busy from its import on.
_TO_HIC = """
import sys
import hictkpy

cooler = hictkpy.File(sys.argv[1])
writer = hictkpy.hic.FileWriter(sys.argv[2], cooler.chromosomes(), cooler.resolution())
pixels = cooler.fetch().to_coo()
columns = {"bin1_id": pixels.row, "bin2_id": pixels.col, "count": pixels.data}
writer.add_pixels_from_dict({name: values.tolist() for name, values in columns.items()})
writer.finalize()
"""


def run(folder: Path, quick: bool) -> list[Check]:
    """A chromosome of 25,000 bins, a tenth of it, and a genome of ten such tenths."""
    bins = 2500 if quick else 25_000
    small = write_map(folder / "small.cool", {"chr1": bins // 10})
    large = write_map(folder / "large.cool", {"chr1": bins})
    genome = write_map(folder / "genome.cool", {f"chr{n}": bins // 10 for n in range(1, 11)})
    time_genoseg("domains", small)
    calls = [
        time_call(lambda path=path: find_domains(io.read_contacts(path))) for path in (small, large)
    ]
    commands = [time_genoseg("domains", path, repeats=2) for path in (small, large, genome)]
    held = ContactMap(RESOLUTION, {"chr1": io.read_contacts(large).fetch("chr1")})
    return [
        *commands[0].figures(f"domains, {bins // 10:,} bins"),
        *commands[1].figures(f"domains, {bins:,} bins"),
        Check(f"domains, {bins:,} bins, GB", round(commands[1].peak, 2), most=2),
        Check("ten times the bins, library time", round(calls[1] / calls[0], 1), most=13),
        Check("ten chromosomes, memory", round(commands[2].peak / commands[0].peak, 2), most=1.5),
        Check(f"find_domains from a cooler, {bins:,} bins, s", round(calls[1], 3)),
        *_beside_insulation(large, calls[1]),
        _from_hic(large),
        *thread_gain("domains, one chromosome", lambda pool: find_domains(held, executor=pool)),
        *thread_gain(
            "domains, genome", lambda pool: find_domains(io.read_contacts(genome), executor=pool)
        ),
        *_shares(large, folder),
        *_exact(large, bins),
        *start_up(folder, "domains", write_map(folder / "tiny.cool", {"chr1": 200})),
    ]


def write_map(path: Path, bins: dict[str, int]) -> Path:
    """Some 200 pixels a bin, out to 6 Mb, with the weights that undo its coverage."""
    raw = simulate_contacts(bins, resolution=RESOLUTION, depth=100, reach=600, rng=0).contacts
    matrices = {}
    for name, matrix in raw.matrices.items():
        weights = balance(matrix).weights
        matrices[name] = replace(matrix, weights=np.where(weights, weights, np.nan))
    io.write_cooler(ContactMap(RESOLUTION, matrices), path)
    return path


def _beside_insulation(path: Path, ours: float) -> list[Check]:
    try:
        command = [peer_python("cooltools"), "-c", _PEER, str(path)]
    except Unavailable as reason:
        print(f"skip  {reason}")
        return []
    theirs = float(subprocess.run(command, capture_output=True, check=True).stdout)
    return [
        Check("cooltools.insulation, s", round(theirs, 3)),
        Check("find_domains, times faster than insulation", round(theirs / ours, 1), least=3),
    ]


def _from_hic(cooler: Path) -> Check:
    path = cooler.with_suffix(".hic")
    subprocess.run([sys.executable, "-c", _TO_HIC, cooler, path], capture_output=True, check=True)
    seconds = time_call(lambda: find_domains(io.read_contacts(path)))
    return Check("find_domains from the same map as .hic, s", round(seconds, 3))


def _shares(path: Path, folder: Path) -> list[Check]:
    """On one thread. The null is a formula, so it is part of the score."""
    contacts = io.read_contacts(path)
    matrix, result = contacts.fetch("chr1", REACH), find_domains(contacts)
    balanced = balance(matrix)
    steps = {
        "reading": lambda: contacts.fetch("chr1", REACH),
        "balancing": lambda: balance(matrix),
        "ranks, score and null": lambda: best_contrast(balanced, None),
        "all of the call": lambda: find_domains(contacts),
        "writing the table": lambda: io.write_tsv(result.table, folder / "table.tsv"),
    }
    with ThreadPoolExecutor(1) as one:
        seconds = {
            name: share_work(time_call, [step], executor=one)[0] for name, step in steps.items()
        }
    return [Check(f"one thread, {name}, s", round(value, 3)) for name, value in seconds.items()]


def _exact(large: Path, bins: int) -> list[Check]:
    try:
        path = data_folder() / "domains" / "dixon2012_mouse_chr19_40kb.nij.tsv.gz"
        name, contacts = "Dixon chr19", io.read_contacts(path)
    except Unavailable:
        name, contacts = (
            "1,534 bins",
            simulate_contacts(1534, reach=1533, depth=100, rng=0).contacts,
        )
    matrix = contacts.fetch(next(iter(contacts.bin_counts))).to_dense()
    other = matrix.copy()  # NumPy would halve the work for a matrix and its own transpose.
    product = time_call(lambda: matrix @ other, 5)
    ours = time_call(lambda: find_domains(matrix, published=True, n_boundaries=75), 5)
    bounded = time_genoseg("domains", large, "--published", "--max-block", "2Mb")
    return [
        Check(f"exact, {name}, 75 boundaries, s", round(ours, 3)),
        Check(f"exact, {name}, in matrix products", round(ours / product, 1), most=5),
        *bounded.figures(f"exact, {bins:,} bins, blocks up to 200"),
        Check(f"exact, {bins:,} bins, GB", round(bounded.peak, 2), most=4),
    ]
