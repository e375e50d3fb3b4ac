"""How often the p-values of `combine` and of the scan fall below a level, where nothing changes.

Each figure is the rate seen over the rate promised. The small levels lie beyond the simulated
nulls, and test the analytic tails.
"""

import math

import numpy as np

from genoseg.cnv import combine, simulate_cohort
from genoseg.cnv.combiners import Combiner
from genoseg.cnv.plan import make_plan
from genoseg.cnv.scan import Scan
from genoseg.cnv.segments import Segments
from genoseg.cnv.settings import BANDWIDTHS, COMBINERS, Settings
from genoseg.cnv.track import Track
from verification.harness import Check


def run(quick: bool) -> list[Check]:
    levels = (0.01,) if quick else (0.01, 0.001, 0.0001)
    checks = []
    for method in COMBINERS:
        for tests in (20,) if quick else (3, 40):
            z = np.random.default_rng(tests).standard_normal((20_000 if quick else 500_000, tests))
            pvalues = combine(z, method=method, rng=0).table["pvalue"].to_numpy()
            checks += _rates(f"combine, {method}, {tests} tests", pvalues, levels, 1.3)
    for method in COMBINERS[:1] if quick else COMBINERS:
        for samples in (1, 40) if method == COMBINERS[0] else (12,):
            pvalues = _gaussian_scan(method, samples, 50_000 if quick else 1_500_000)
            checks += _rates(f"scan, {method}, Gaussian, N = {samples}", pvalues, levels, 1.5)
    for samples, markers in (
        ((30, 20_000),) if quick else ((3, 1_000_000), (30, 500_000), (300, 200_000))
    ):
        label = f"default scan, {samples} samples with artefacts"
        checks += _rates(label, _corrected_scan(samples, markers), levels, 1.5, two_sided=False)
    return checks


def _rates(
    label: str,
    pvalues: np.ndarray,
    levels: tuple[float, ...],
    factor: float,
    two_sided: bool = True,
) -> list[Check]:
    """Within `factor` of 1, beside three standard errors of the count."""
    checks = []
    for level in levels:
        error = 3 / math.sqrt(level * pvalues.size)
        least = round(max(1 / factor - error, 0), 2) if two_sided else None
        ratio = round(float(np.mean(pvalues <= level)) / level, 2)
        checks.append(Check(f"{label}, at {level:g}", ratio, least, round(factor + error, 2)))
    return checks


def _gaussian_scan(method: str, samples: int, markers: int) -> np.ndarray:
    scan = Scan.simulate(Combiner(method, samples), BANDWIDTHS, Settings().null_markers(samples), 0)
    track = Track.plain(np.random.default_rng(1).standard_normal((markers, samples), np.float32))
    peaks = [scan.peaks(track, bandwidth, np.ones(samples)) for bandwidth in BANDWIDTHS]
    return np.exp(np.concatenate([at.log_pvalue for at in peaks]))


def _corrected_scan(samples: int, markers: int) -> np.ndarray:
    """All local maxima, before those without carriers are dropped."""
    cohort = simulate_cohort(samples, markers, rng=samples).cohort
    model = make_plan(cohort, Settings(), {}, None, None).main.model
    values = model.scaling(cohort.fetch("1").values).values
    model.artefacts.remove(values, Segments.join([]), values)
    track = model.corrected.track(values, np.ones(markers))
    noise = model.corrected.noise.jump_sd(BANDWIDTHS)
    return np.exp(
        np.concatenate([model.scan.peaks(track, at, noise[at]).log_pvalue for at in BANDWIDTHS])
    )
