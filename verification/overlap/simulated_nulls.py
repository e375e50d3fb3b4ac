"""False positives on simulated tracks: other genome sizes, and each option that alters the test."""

import functools
from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.intervals import Intervals
from genoseg.core.streams import stream
from genoseg.overlap import overlap_test, simulate_tracks
from verification.harness import Check
from verification.overlap.designs import DESIGNS, repeat
from verification.overlap.shifts import share_below

_REGION = DESIGNS["2 Mb region"]
_BIN = 200


def run(quick: bool) -> list[Check]:
    trials: dict[str, Callable[[int], pl.DataFrame]] = {
        **{name: functools.partial(_plain, design) for name, design in DESIGNS.items()},
        "padded regions, half hit": functools.partial(
            _plain, _REGION, statistic="regions", padding=100, min_fraction=0.5
        ),
        "one-sided, for depletion": functools.partial(_plain, _REGION, alternative="less"),
        "same strand": _stranded,
        "regions of binned tracks": _binned,
        "marginal block swap": _marginal,
        "two queries of one fold": _equal_folds,
    }
    count, most = (20, 0.25) if quick else (500, 0.08)
    rates = {name: share_below(repeat(trial, count)["pvalue"]) for name, trial in trials.items()}
    least = None if quick else 0.025
    return [Check(f"{name}, p < 0.05", rate, least, most) for name, rate in rates.items()]


def _test(query: Any, reference: Any, genome: Any, seed: int, **options: Any) -> pl.DataFrame:
    return overlap_test(query, reference, genome, n_resamples=400, rng=seed, **options).table


def _plain(design: dict[str, Any], number: int, **options: Any) -> pl.DataFrame:
    made = simulate_tracks(**design, rng=number)
    return _test(made.query, made.reference, made.genome, number, **options)


def _stranded(number: int) -> pl.DataFrame:
    """Neighbours mostly share a strand, as in operons."""
    made, rng = simulate_tracks(**_REGION, rng=number), stream(number, "strands")
    tracks = [
        replace(
            track, strand=np.cumprod(rng.choice([1, -1], len(track), p=[0.9, 0.1])).astype(np.int8)
        )
        for track in (made.query, made.reference)
    ]
    return _test(*tracks, made.genome, number, strand="same")


def _binned(number: int) -> pl.DataFrame:
    made = simulate_tracks(**_REGION, rng=number)
    bins = [_BIN * np.unique(track.start // _BIN) for track in (made.query, made.reference)]
    tracks = [Intervals.from_arrays("region", start, start + _BIN) for start in bins]
    return _test(*tracks, made.genome, number, statistic="regions")


def _marginal(number: int) -> pl.DataFrame:
    """Each track has its own random landscape, so they are independent over the segments too."""
    rng = stream(number, "landscapes")
    first, second = (
        simulate_tracks(
            **_REGION | {"densities": list(rng.gamma(4, 0.4, 20)), "segment_length": 100_000},
            rng=rng,
        )
        for _ in range(2)
    )
    options = {"null": "block-swap", "form": "marginal"}
    return _test(first.query, second.query, first.genome, number, **options)


def _equal_folds(number: int) -> pl.DataFrame:
    """A related query is dealt out in stretches of 20 kb, a quarter to one side."""
    made = simulate_tracks(**_REGION, shared=0.3, rng=number)
    frame = made.query.to_frame()
    dealt = (stream(number, "deal").random(100) < 0.25)[made.query.start // 20_000]
    table = _test(
        frame.filter(dealt), made.reference, made.genome, number, versus=frame.filter(~dealt)
    )
    return table.select(pvalue="ratio_pvalue")
