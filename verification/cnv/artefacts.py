"""The default on cohorts with probe effects, waves, batches, heavy tails and unequal noise."""

from typing import Any

import numpy as np
import polars as pl

from genoseg.cnv import Variant, call_cnvs, simulate_cohort
from genoseg.core.cohort import Cohort
from verification.cnv.scoring import found_and_false, overlaps
from verification.harness import Check

NOISES: dict[str, dict[str, Any]] = {
    "usual": {},
    "t3 tails": {"tail_degrees": 3},
    "doubled artefacts": {"probe_effects": 0.2, "waves": 0.12, "batch_effects": 0.12},
    "read counts": {"kind": "counts", "noise": 0.1},
}


def run(quick: bool) -> list[Check]:
    studies = (_false_calls, _slow_waves, _planted, _confidence, _tumours)
    return [check for study in studies for check in study(quick)]


def _false_calls(quick: bool) -> list[Check]:
    checks = []
    sizes = (
        [(60, 20_000, 1)]
        if quick
        else [(1, 500_000, 6), (3, 300_000, 4), (20, 100_000, 3), (200, 50_000, 2)]
    )
    for name, noise in NOISES.items():
        for samples, markers, runs in sizes:
            cohorts = (
                simulate_cohort(samples, markers, chromosomes=5, rng=seed, **noise)
                for seed in range(runs)
            )
            calls = sum(call_cnvs(at.cohort, rng=0).table.height for at in cohorts)
            label = f"no variant, {name}, N = {samples}: calls per sample per 100,000 markers"
            checks.append(
                Check(label, round(calls * 1e5 / (samples * markers * runs), 4), most=0.0999)
            )
    return checks


def _slow_waves(quick: bool) -> list[Check]:
    """The doubled artefacts, and on top a wave of 1,000 markers with an sd of 0.05 in each sample.

    A few samples cannot tell all its crests from low variants, so their rates are a known limit.
    """
    checks, markers, taps = [], 50_000, np.hanning(1000)
    for samples, runs in [] if quick else [(1, 40), (3, 14), (8, 6), (20, 4)]:
        calls = 0
        for seed in range(runs):
            draw = np.random.default_rng(seed)
            simulated = simulate_cohort(samples, markers, rng=draw, **NOISES["doubled artefacts"])
            wave = np.convolve(draw.standard_normal(markers), taps / np.linalg.norm(taps), "same")
            slow = np.outer(wave, draw.normal(0, 0.05, samples))
            calls += call_cnvs(simulated.cohort.fetch("1").values.T + slow, rng=0).table.height
        label = f"no variant, slow waves, N = {samples}: calls per sample per 100,000 markers"
        rate = round(calls * 1e5 / (samples * markers * runs), 4)
        checks.append(Check(label, rate, most=0.0999 if samples >= 20 else None))
    return checks


def _planted(quick: bool) -> list[Check]:
    """Losses and gains of 30 markers, in one sample of 100 and in 70."""
    checks = []
    for name, noise in list(NOISES.items())[:: 3 if quick else 1]:
        loss, gain = (-1.0, 0.58) if "kind" in noise else (-0.5, 0.35)
        variants = [
            Variant(500, 30, loss, 1),
            Variant(2000, 30, gain, 1),
            Variant(3500, 30, loss, 70),
            Variant(5000, 30, gain, 70),
        ]
        totals = np.zeros((3, 2))
        for seed in range(1 if quick else 25):
            simulated = simulate_cohort(100, 6000, variants=variants, rng=seed, **noise)
            calls, truth = call_cnvs(simulated.cohort, rng=0).table, simulated.truth
            totals[0] += found_and_false(calls, truth[:2])[0], 2
            totals[1] += found_and_false(calls, truth[2:])[0], 140
            totals[2] += found_and_false(calls, truth)[1], calls.height
        rare, common, false = np.round(totals[:, 0] / totals[:, 1], 4)
        checks += [
            Check(f"planted, {name}: carriers found of variants in 1 sample", rare, 0.95),
            Check(f"planted, {name}: carriers found of variants in 70%", common, 0.95),
            Check(f"planted, {name}: share of calls in a wrong sample or sign", false, most=0.02),
        ]
    return checks


def _confidence(quick: bool) -> list[Check]:
    """Variants at the edge of detection: are calls false more often than their confidence says?"""
    variants = [
        Variant(200 + 300 * at, 4 + at % 9, (-0.4, 0.3)[at % 2], (2, 10, 30)[at % 3])
        for at in range(30)
    ]
    tables = []
    for seed in range(1 if quick else 20):
        simulated = simulate_cohort(100, 9500, variants=variants, rng=seed)
        calls = call_cnvs(simulated.cohort, rng=0).table
        true = overlaps(calls, simulated.truth)["call"].to_list()
        tables.append(calls.select("confidence", false=~pl.int_range(pl.len()).is_in(true)))
    calls, checks = pl.concat(tables), []
    for low, high, most in ((0, 0.99, 0.1), (0.99, 1.1, 0.01)):
        own = calls.filter(pl.col("confidence").is_between(low, high, closed="left"))
        label = (
            f"weak variants, {own.height:,} calls of confidence {'from' if low else 'below'} 0.99"
        )
        checks += [
            Check(f"{label}: share expected false", round(1 - own["confidence"].mean(), 4)),
            Check(f"{label}: share false", round(own["false"].mean(), 4), most=most),
        ]
    return checks


def _tumours(quick: bool) -> list[Check]:
    checks = []
    for samples, runs in ((12, 1),) if quick else ((1, 12), (12, 2), (80, 1)):
        agreement = np.mean([_tumour_agreement(samples, seed) for seed in range(1, runs + 1)])
        checks.append(
            Check(f"tumours, N = {samples}: markers in the right state", round(agreement, 4), 0.97)
        )
    return checks


def _tumour_agreement(samples: int, seed: int) -> float:
    """Whole arms of 800 markers change in 25% of the samples, and two of them in 80%."""
    draw = np.random.default_rng(seed)
    values = simulate_cohort(samples, 16_000, rng=draw).cohort.fetch("1").values.T.copy()
    carried = (
        draw.random((20, samples)) < np.where(np.isin(np.arange(20), (3, 4)), 0.8, 0.25)[:, None]
    )
    shifts = carried * np.resize([-0.5, 0.35], 20)[:, None] * draw.uniform(0.6, 1.2, samples)
    values += np.repeat(shifts, 800, axis=0)
    cohort = Cohort.from_arrays(values, chrom=(np.arange(16_000) // 1600 + 1).astype(str))
    called = np.zeros(values.shape)
    for sample, start, end, mean in (
        call_cnvs(cohort, rng=0).table["sample", "start", "end", "mean"].rows()
    ):
        called[start:end, cohort.samples.index(sample)] = np.sign(mean)
    return float(np.mean(called == np.repeat(np.sign(shifts), 800, axis=0)))
