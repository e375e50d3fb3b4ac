"""False positives of the default test, on real tracks that a long shift has made unrelated."""

from verification.harness import Check
from verification.overlap.shifts import calibration, shifted_tests

#: Query and reference: in a region of 2 Mb, then sparse, dense, clumped and broad.
PAIRS = (
    ("conserved", "annotations"),
    ("VISTA", "ESRRA"),
    ("SRF", "DHS Jurkat"),
    ("CTCF", "DHS HepG2"),
    ("H3K4me3", "CpG islands"),
    ("lamina", "H3K27me3"),
    ("TSS", "lamina"),
    ("H3K27me3", "genes"),
)
SHIFTS = 500
#: With fewer hits expected than this, no count has a two-sided p-value just under 0.05.
_FEWEST_HITS = 30


def run(quick: bool) -> list[Check]:
    checks = []
    for query, reference in PAIRS[:2] if quick else PAIRS:
        for statistic in ("bases", "regions"):
            shifts = 60 if quick else SHIFTS
            table = shifted_tests(query, reference, shifts, statistic=statistic, n_resamples=1000)
            lumpy = statistic == "regions" and table["expected"].to_numpy().mean() < _FEWEST_HITS
            checks += calibration(f"{query} × {reference}, {statistic}", table, lumpy=lumpy)
    return checks
