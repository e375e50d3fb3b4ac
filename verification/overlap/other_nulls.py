"""False positives of the shuffle and the block swaps, on six pairs of `real_nulls`."""

from typing import Any

from verification.harness import Check
from verification.overlap.real_nulls import PAIRS, SHIFTS
from verification.overlap.shifts import share_below, shifted_tests

_NULLS: dict[str, dict[str, Any]] = {
    "shuffle": {"null": "shuffle"},
    "block swap": {"null": "block-swap"},
    "published": {"published": True},
}
#: The fewest with which a two-sided p-value, 2 × 2/81, comes just under 0.05.
_RESAMPLES = 80


def run(quick: bool) -> list[Check]:
    checks, rates = [], {}
    for name, options in _NULLS.items():
        for query, reference in PAIRS[:1] if quick else PAIRS[:6]:
            for statistic in ("bases",) if quick else ("bases", "regions"):
                table = shifted_tests(
                    query,
                    reference,
                    50 if quick else SHIFTS,
                    statistic=statistic,
                    n_resamples=_RESAMPLES,
                    **options,
                )
                label, rate = (
                    f"{name}, {query} × {reference}, {statistic}",
                    share_below(table["pvalue"]),
                )
                rates.setdefault(name, []).append(rate)
                checks.append(Check(f"{label}, p < 0.05", rate))
                checks.append(Check(f"{label}, mean z", float(table["z"].to_numpy().mean())))
    worst = {name: max(found) for name, found in rates.items()}
    return [
        *checks,
        Check("block swap, most false positives", worst["block swap"], most=0.2 if quick else 0.1),
        # Were it otherwise, these pairs would be too easy to say anything about the default.
        Check("shuffle, most false positives", worst["shuffle"], least=0.06 if quick else 0.15),
    ]
