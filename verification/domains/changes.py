"""The comparison of two maps: false changes, and the power to see a boundary go."""

import numpy as np
import polars as pl

from genoseg import io
from genoseg.domains import compare_boundaries, compare_maps, simulate_contacts
from verification.domains.maps import in_form, thinned
from verification.harness import Check, Unavailable, data_folder

BINS = 1000
#: The second map of each pair. The first has a depth of 50, and each has its own coverage.
SECOND = {
    "like the first": ("raw", {}),
    "a tenth of the depth": ("raw", {"depth": 5}),
    "deeper, other decay, balanced beforehand": ("balanced", {"depth": 500, "decay": 1.3}),
}


def run(quick: bool) -> list[Check]:
    """Simulated pairs and, in full, random parts of a real map."""
    checks = []
    for name, (form, options) in list(SECOND.items())[1:2] if quick else SECOND.items():
        same = [_pair(seed, form, options, lose=False) for seed in range(10 if quick else 100)]
        lost = [_pair(seed, form, options, lose=True) for seed in range(2 if quick else 30)]
        alarms = np.mean([called > 0 for called, _, _ in same])
        false = np.mean([(called - right) / max(called, 1) for called, right, _ in lost])
        power = sum(right for _, right, _ in lost) / sum(true for _, _, true in lost)
        checks += [
            Check(f"{name}: share of equal pairs with a change", float(alarms), most=0.1),
            Check(f"{name}: false discovery rate", float(false), most=0.05),
            Check(f"{name}: share of lost boundaries found", power),
        ]
    try:
        return checks if quick else checks + _real()
    except Unavailable:
        return checks


def _pair(seed: int, form: str, options: dict[str, float], lose: bool) -> tuple[int, int, int]:
    """The changes called, those that are right, and those that are true."""
    first = simulate_contacts(BINS, reach=200, rng=2 * seed)
    gone = (pl.int_range(pl.len()) % 5 == 2) & lose
    kept, lost = first.boundaries.filter(~gone), first.boundaries.filter(gone)
    second = simulate_contacts(
        BINS, boundaries={"chr1": kept["bin"]}, reach=200, rng=2 * seed + 1, **options
    )
    table = compare_maps(first.contacts, in_form(second.contacts, form)).table
    changed = table.filter(pl.col("change") != "unchanged")
    agreement = compare_boundaries(changed.filter(pl.col("difference") < 0), lost, tolerance="25kb")
    return changed.height, agreement.table["matched"][-1], lost.height


def _real() -> list[Check]:
    folder = data_folder() / "domains"
    whole = io.read_contacts(folder / "rao2014_chr20_25kb.cool")
    checks = []
    for share in (0.5, 0.05):
        tables = [compare_maps(*thinned(whole, share, seed)).table for seed in range(20)]
        alarms = np.mean([(table["change"] != "unchanged").any() for table in tables])
        name = f"chr20, {share:.0%} of the reads against the rest: share of splits with a change"
        checks.append(Check(name, float(alarms), most=0.1))
    replicates = (
        folder / f"rao2014_GM12878_chr22_50kb_{at}.cool" for at in ("primary", "replicate")
    )
    table = compare_maps(*map(io.read_contacts, replicates)).table
    changed = (table["change"] != "unchanged").mean()
    return [*checks, Check("chr22 replicates: share of boundaries changed", changed, most=0.05)]
