"""How often 95% intervals of estimates hold the truth, in clumped, piecewise-stationary data."""

import functools
from typing import Any

import numpy as np
import polars as pl

from genoseg import overlap
from genoseg.core.signal import Signal
from genoseg.core.streams import stream
from verification.harness import Check
from verification.overlap.designs import DESIGNS, repeat

_RESAMPLES = 500
_STEPS, _STEP = 8_000, 250
_LEVELS = (2.0, 5.0, 1.0, 3.0)
_SHARED_VARIANCE = 0.4


def run(quick: bool) -> list[Check]:
    count = 30 if quick else 500
    trials = {name: functools.partial(_on_tracks, design) for name, design in DESIGNS.items()}
    trials["2 Mb of signal"] = _on_signals
    checks = []
    for name, trial in list(trials.items())[:: 4 if quick else 1]:
        shares = repeat(trial, count).group_by("statistic", "method", maintain_order=True).mean()
        if quick:
            checks.append(Check(name, float(shares["holds"].to_numpy().mean()), 0.85, 1.0))
        else:
            checks += [Check(f"{name}, {s}, {m}", held, 0.92, 0.98) for s, m, held in shares.rows()]
    return checks


def _on_tracks(design: dict[str, Any], number: int) -> pl.DataFrame:
    made = overlap.simulate_tracks(**design, shared=0.2, rng=number)
    both = [made.query, made.reference]
    jaccard = made.overlap / (2 * made.coverage - made.overlap)
    found = [
        _holds(made.query, made.genome, "coverage", made.coverage, number),
        _holds(both, made.genome, "share", made.overlap / made.coverage, number),
        _holds(both, made.genome, "jaccard", jaccard, number),
    ]
    return pl.concat(found)


def _on_signals(number: int) -> pl.DataFrame:
    """Two skewed signals that depend on their last 12 steps, about four shared levels."""
    rng, start = stream(number, "signals"), _STEP * np.arange(_STEPS)
    level = np.repeat(_LEVELS, _STEPS // len(_LEVELS))

    def noise() -> Any:
        return np.convolve(rng.exponential(size=_STEPS + 11) - 1, np.full(12, 12**-0.5), "valid")

    common = _SHARED_VARIANCE**0.5 * noise()
    values = [level + common + (1 - _SHARED_VARIANCE) ** 0.5 * noise() for _ in range(2)]
    signals = [Signal.from_arrays("region", start, start + _STEP, value) for value in values]
    regions = {"chrom": ["region"] * 200, "start": start[::40], "end": start[::40] + 2_000}
    genome = {"region": _STEPS * _STEP}
    correlation = (level.var() + _SHARED_VARIANCE) / (level.var() + 1)
    return pl.concat(
        [
            _holds([signals[0], regions], genome, "mean", level.mean(), number),
            _holds(signals, genome, "correlation", correlation, number),
        ]
    )


def _holds(tracks: Any, genome: Any, statistic: str, truth: float, seed: int) -> pl.DataFrame:
    table = overlap.estimate_statistic(
        tracks, genome, statistic=statistic, n_resamples=_RESAMPLES, rng=seed
    ).table
    holds = pl.lit(truth).is_between("low", "high").fill_null(False)
    return table.select("statistic", "method", holds=holds)
