"""The local method beside cooltools insulation, at equal numbers of boundaries."""

import json
import subprocess
import tempfile
from functools import partial
from pathlib import Path

import numpy as np

from genoseg import io
from genoseg.core.contacts import ContactSource
from verification.domains.real_maps import figures, local_method, real_maps
from verification.harness import Check, Unavailable, peer_python

WINDOWS = (5, 10, 20)
#: Insulation names a bin. Its start, middle and end are all tried, and the best figure counts.
OFFSETS = (0, 0.5, 1)

_PEER = """
import json, sys
import cooler, cooltools, numpy

for line in sys.stdin:
    path, windows = json.loads(line)
    if "weight" not in cooler.Cooler(path).bins().columns:
        cooler.balance_cooler(cooler.Cooler(path), store=True, tol=1e-4)
    table = cooltools.insulation(cooler.Cooler(path), windows, ignore_diags=2)
    order = [table[f"boundary_strength_{size}"].dropna().sort_values().index for size in windows]
    print(json.dumps([table["start"][bins[::-1]].tolist() for bins in order]), flush=True)
"""


def run(quick: bool) -> list[Check]:
    """Each figure for both, with insulation at windows of 5, 10 and 20 bins."""
    if quick:
        raise Unavailable("cooltools is run only in the full study")
    maps, command = real_maps(), [peer_python("cooltools"), "-c", _PEER]
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL}
    with (
        tempfile.TemporaryDirectory() as folder,
        subprocess.Popen(command, text=True, **pipes) as peer,
    ):
        call = partial(_insulation, peer, Path(folder), {})
        theirs = {
            window: [figures(maps, partial(call, window, offset), False) for offset in OFFSETS]
            for window in WINDOWS
        }
    checks = []
    for name, ours in figures(maps, local_method, False).items():
        best = {window: max(found[name] for found in theirs[window]) for window in WINDOWS}
        shown = ", ".join(f"{value:.3f} at {window} bins" for window, value in best.items())
        least = max(best.values()) if name.startswith("chr20") and "peak" in name else None
        checks.append(Check(f"{name} (insulation {shown})", ours, least=least))
    return checks


def _insulation(
    peer: subprocess.Popen[str],
    folder: Path,
    known: dict[bytes, list[list[int]]],
    window: int,
    offset: float,
    contacts: ContactSource,
    count: int,
) -> np.ndarray:
    values = contacts.fetch(next(iter(contacts.bin_counts)), 3).pixels.values
    key = values[:5000].tobytes()
    if key not in known:
        path = folder / f"{len(known)}.cool"
        io.write_cooler(contacts, path)
        sizes = [size * contacts.resolution for size in WINDOWS]
        print(json.dumps([str(path), sizes]), file=peer.stdin, flush=True)
        known[key] = json.loads(peer.stdout.readline())
    return np.array(known[key][WINDOWS.index(window)][:count]) + offset * contacts.resolution
