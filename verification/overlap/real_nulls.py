"""False positives of the default test, on real tracks that a long shift has made unrelated."""

from verification.harness import Check
from verification.overlap.shifts import calibration, shifted_tests

#: Query and reference: dense, clumped, broad, sparse, and in a region of 2 Mb.
PAIRS = (
    ("CTCF", "DHS HepG2"),
    ("H3K4me3", "CpG islands"),
    ("TSS", "lamina"),
    ("lamina", "H3K27me3"),
    ("H3K27me3", "genes"),
    ("SRF", "DHS Jurkat"),
    ("VISTA", "ESRRA"),
    ("conserved", "annotations"),
)
SHIFTS = 500
#: With fewer hits expected than this, no count has a two-sided p-value just under 0.05.
_FEWEST_HITS = 30


def run(quick: bool) -> list[Check]:
    checks = []
    for query, reference in PAIRS[-2:] if quick else PAIRS:
        for statistic in ("bases", "regions"):
            shifts = 60 if quick else SHIFTS
            table = shifted_tests(query, reference, shifts, statistic=statistic, n_resamples=1000)
            lumpy = statistic == "regions" and table["expected"].to_numpy().mean() < _FEWEST_HITS
            checks += calibration(f"{query} × {reference}, {statistic}", table, lumpy=lumpy)
    return checks
