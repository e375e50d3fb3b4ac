"""The far tail of the default test, pooled over many shifts of real tracks, most of them sparse."""

import polars as pl

from verification.harness import Check
from verification.overlap.shifts import share_below, shifted_tests

#: Query, reference, and the number of shifts for each statistic.
_PAIRS = (
    ("SRF", "ESRRA HepG2", 2500),
    ("VISTA", "ESRRA", 2500),
    ("ESRRA", "SRF", 1500),
    ("lamina", "ESRRA HepG2", 1000),
    ("SRF", "lamina", 1000),
    ("conserved", "annotations", 1000),
    ("ESRRA HepG2", "CpG islands", 500),
)


def run(quick: bool) -> list[Check]:
    tables = [
        shifted_tests(
            query,
            reference,
            shifts // 25 if quick else shifts,
            statistic=statistic,
            n_resamples=500,
        )
        for query, reference, shifts in (_PAIRS[:2] if quick else _PAIRS)
        for statistic in ("bases", "regions")
    ]
    pvalues = pl.concat(tables)["pvalue"]
    return [
        Check("null tests", len(pvalues), least=None if quick else 20_000),
        Check("p < 0.01", share_below(pvalues, 0.01), most=0.03 if quick else 0.015),
        Check("p < 0.001", share_below(pvalues, 0.001), most=0.01 if quick else 0.002),
        Check("p < 0.0001", share_below(pvalues, 0.0001), most=0.003 if quick else 0.0004),
    ]
