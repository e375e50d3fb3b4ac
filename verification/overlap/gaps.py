"""Unrelated real tracks that share hg19's assembly gaps, tested with chromosome sizes alone."""

from verification.harness import Check
from verification.overlap.shifts import share_below, shifted_tests

_PAIRS = (
    ("CTCF", "DHS HepG2"),
    ("H3K4me3", "CpG islands"),
    ("H3K27me3", "genes"),
    ("VISTA", "lamina"),
    ("genes", "lamina"),
)


def run(quick: bool) -> list[Check]:
    checks, shifts = [], 25 if quick else 400
    for query, reference in _PAIRS[-1:] if quick else _PAIRS:
        table = shifted_tests(query, reference, shifts, "hg19", n_resamples=500)
        # The shuffle is slow, and its bias is plain from a few shifts.
        shuffled = shifted_tests(query, reference, 10, "hg19", null="shuffle", n_resamples=50)
        name = f"{query} × {reference}"
        checks += [
            Check(f"{name}, p < 0.05", share_below(table["pvalue"]), most=0.2 if quick else 0.1),
            Check(f"{name}, mean z", float(table["z"].to_numpy().mean()), -0.7, 0.7),
            Check(f"{name}, mean z by shuffle", float(shuffled["z"].to_numpy().mean())),
        ]
    return checks
