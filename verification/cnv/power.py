"""Figures 1 and 2 of Song, Min and Zhang: the power of the combiners at one change-point.

The paper gives curves and no table, so each check is one of the statements that it makes of them.
A change is found if a local maximum within one bandwidth of it passes the 99% point of the null.
"""

import math

import numpy as np

from genoseg.cnv.combiners import Combiner, partial_sum_moments
from genoseg.cnv.scan import Scan, local_maxima, scan_statistic
from genoseg.cnv.settings import COMBINERS
from genoseg.cnv.track import Track
from genoseg.core.pvalues import normal_log_tail
from verification.harness import Check

ADAPTIVE = "adaptive-fisher"
SUMS = ("sum", "fisher", "stouffer")
SPARSE = ("weighted-sum", "higher-criticism", "max")


def run(quick: bool) -> list[Check]:
    runs = 60 if quick else 400
    slack = 2 * math.sqrt(0.25 / runs)
    checks = _peaks(runs)
    for share in (0.02, 0.25) if quick else (0.01, 0.02, 0.05, 0.1, 0.15, 0.25):
        power = _power(100, share, 1.0, 10, runs)
        checks += _listed(f"Figure 2a, {share:.0%} carriers", power)
        behind = max(power.values()) - power[ADAPTIVE]
        checks.append(
            Check(
                f"Figure 2a, {share:.0%}: adaptive Fisher behind the best",
                behind,
                most=0.05 + slack,
            )
        )
    if quick:
        return checks
    rare = {samples: _power(samples, 0.01, 1.0, 20, runs) for samples in (100, 400, 1000)}
    common = {samples: _power(samples, 0.2, 0.5, 10, runs) for samples in (100, 400, 1000)}
    for samples in rare:
        checks += _listed(f"Figure 1a, {samples} samples", rare[samples])
        checks += _listed(f"Figure 1b, {samples} samples", common[samples])
    few, many = rare[1000], common[1000]
    growth = {name: few[name] - rare[100][name] for name in COMBINERS}
    return [
        *checks,
        Check(
            "Figure 1a: adaptive Fisher behind the best",
            max(few.values()) - few[ADAPTIVE],
            most=slack,
        ),
        Check(
            "Figure 1a: the sums behind all others",
            _least(few, (ADAPTIVE, *SPARSE)) - _most(few, SUMS),
            0,
        ),
        Check(
            "Figure 1a: max gains less from samples than adaptive Fisher",
            growth[ADAPTIVE] - growth["max"],
            0,
        ),
        Check(
            "Figure 1b: sum and Fisher ahead of adaptive Fisher",
            _least(many, SUMS[:2]) - many[ADAPTIVE],
            -slack,
        ),
        Check(
            "Figure 1b: adaptive Fisher ahead of the sparse three",
            many[ADAPTIVE] - _most(many, SPARSE),
            0,
        ),
    ]


def _least(power: dict[str, float], names: tuple[str, ...]) -> float:
    return min(power[name] for name in names)


def _most(power: dict[str, float], names: tuple[str, ...]) -> float:
    return max(power[name] for name in names)


def _listed(label: str, power: dict[str, float]) -> list[Check]:
    return [Check(f"{label}, {name}", value) for name, value in power.items()]


def _power(samples: int, share: float, step: float, bandwidth: int, runs: int) -> dict[str, float]:
    """The runs lie end to end, each long enough that its middle sees nothing of the next."""
    length = 6 * bandwidth
    values = np.random.default_rng(samples).standard_normal((runs, length, samples), np.float32)
    values[:, length // 2 :, : math.ceil(samples * share)] += step
    track, power = Track.plain(values.reshape(-1, samples)), {}
    for name in COMBINERS:
        combiner = Combiner(name, samples)
        threshold = (
            Scan.simulate(combiner, (bandwidth,), 20_000, 0).nulls[bandwidth].threshold(0.01)
        )
        statistic = scan_statistic(track, bandwidth, np.ones(samples), combiner)
        peaks = local_maxima(statistic, bandwidth)
        near = np.abs(peaks % length - length // 2) <= bandwidth
        power[name] = np.unique(peaks[near & (statistic[peaks] > threshold)] // length).size / runs
    return power


def _peaks(runs: int) -> list[Check]:
    """Figure 2b: the share of the 100 p-values that each adaptive statistic uses, at h = 20."""
    rank, (mean, sd) = np.arange(1, 101), partial_sum_moments(100)
    used = {}
    for share in (0.05, 0.25):
        z = np.random.default_rng(0).standard_normal((runs, 100)) + math.sqrt(10) * (
            rank <= 100 * share
        )
        log_p = np.sort(normal_log_tail(z), axis=1)
        p = np.exp(log_p)
        scores = (np.cumsum(-log_p, axis=1) - mean) / sd, (rank / 100 - p) / np.sqrt(p * (1 - p))
        used[share] = [(np.argmax(at[:, 3:50], axis=1).mean() + 4) / 100 for at in scores]
    return [
        Check(
            "Figure 2b: adaptive Fisher's share grows from 5% to 25% carriers",
            used[0.25][0] - used[0.05][0],
            0.05,
        ),
        Check(
            "Figure 2b: higher criticism uses a smaller share at 25%",
            used[0.25][0] - used[0.25][1],
            0.05,
        ),
    ]
