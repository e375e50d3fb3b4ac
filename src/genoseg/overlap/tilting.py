"""Far tails of a sum of independent terms, by exponential tilting.

Each term's distribution is reweighted by exp(θx), with θ chosen so that the sum is centred on the
observed value. Draws from that distribution, weighted back, estimate the tail without assuming a
shape for it, which matters for the lumpy nulls of sparse tracks.
"""

import functools
import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from genoseg.core.jit import bare_kernel
from genoseg.core.streams import stream
from genoseg.core.tasks import share_work
from genoseg.overlap.kernels import Floats, Ints
from genoseg.overlap.picks import add_weighted_picks, kernel_seed

_PICKS = 300_000
_DRAWS = (1_000, 10_000)
_MOST_STEPS = 60


class Terms(NamedTuple):
    """Terms of a sum. Each is a uniform pick from its row of `values` and its `observed` value."""

    values: Ints
    observed: Ints


class _Gaps:
    """Terms as their distinct gaps below their maximum, from 0 up, with the count of each."""

    def __init__(self, terms: Terms, side: int) -> None:
        values, observed = terms
        # Narrow integers sort faster.
        narrow = max(values.max(), observed.max()) < 2**31
        gaps: Any = np.empty((len(values), values.shape[1] + 1), np.int32 if narrow else np.int64)
        self.allowed = float(_fill_gaps(values, observed, side, gaps))
        gaps.sort(axis=1)
        distinct, self.runs = np.empty((2, gaps.size)), np.empty(len(gaps) + 1, np.int64)
        _tally(gaps, distinct, self.runs)
        self.gaps, self.shares = distinct[:, : self.runs[-1]].copy()

    def moments(self, tilt: float) -> tuple[float, float]:
        """The mean and variance of the sum of the gaps, when they are tilted."""
        return _tilt_runs(self.gaps, self.shares, self.runs, tilt, np.empty(len(self.gaps)))[1:]

    def draw(self, tilt: float, count: int, seed: int) -> tuple[float, Floats]:
        """log E exp(−θ Σ gap), and tilted draws of Σ gap."""
        weights, draws = np.empty(len(self.gaps)), np.zeros(count)
        log_mean = _tilt_runs(self.gaps, self.shares, self.runs, tilt, weights)[0]
        add_weighted_picks(self.gaps, weights, self.runs, seed, np.empty(count), draws)
        return log_mean, draws


@bare_kernel
def _fill_gaps(values: Ints, observed: Ints, side: int, gaps: Ints) -> int:
    """Each value's distance from its row's extreme, the observed one's last. Sum the latter."""
    allowed = 0
    for row in range(len(values)):
        extreme = side * observed[row]
        for at in range(values.shape[1]):
            value = side * values[row, at]
            extreme = value if value > extreme else extreme
        for at in range(values.shape[1]):
            gaps[row, at] = extreme - side * values[row, at]
        gaps[row, values.shape[1]] = own = extreme - side * observed[row]
        allowed += own
    return allowed


@bare_kernel
def _tally(gaps: Ints, distinct: Floats, runs: Ints) -> None:
    """List the distinct values of each sorted row, their shares below, and where rows start."""
    count, width = 0, gaps.shape[1]
    for row in range(len(gaps)):
        runs[row], since = count, 0
        for at in range(1, width + 1):
            distinct[0, count], distinct[1, count] = gaps[row, at - 1], (at - since) / width
            ends = at == width or gaps[row, at] != gaps[row, at - 1]
            count, since = count + ends, at if ends else since
    runs[len(gaps)] = count


@bare_kernel
def _tilt_runs(
    gaps: Floats, shares: Floats, runs: Ints, tilt: float, weights: Floats
) -> tuple[float, float, float]:
    """Fill in tilted weights. Sum each run's log of their total, its mean and its variance."""
    logs = means = variances = 0.0
    for run in range(len(runs) - 1):
        total = first = second = 0.0
        for at in range(runs[run], runs[run + 1]):
            weight = weights[at] = shares[at] * math.exp(-min(tilt * gaps[at], 600.0))
            total += weight
            first += weight * gaps[at]
            second += weight * gaps[at] * gaps[at]
        logs += math.log(total)
        means += first / total
        variances += second / total - (first / total) ** 2
    return logs, means, variances


def tilted_log_tail(terms: Sequence[Terms], side: int, seed: int) -> float:
    """log P(the sum of all terms is at least the observed sum); for `side` -1, at most."""
    parts = share_work(lambda some: _Gaps(some, side), terms)
    # In terms of the gaps, the event is Σ gap ≤ allowed.
    allowed = sum(part.allowed for part in parts)
    if allowed == 0:
        return sum(float(np.log(part.shares[part.runs[:-1]]).sum()) for part in parts)
    tilt = _solve_tilt(parts, allowed)
    count = int(np.clip(_PICKS // sum(len(part.runs) - 1 for part in parts), *_DRAWS))

    def draw(number: int) -> tuple[float, Floats]:
        return parts[number].draw(tilt, count, kernel_seed(stream(seed, "tilt", number)))

    logs, draws = zip(*share_work(draw, range(len(parts))), strict=True)
    slack = allowed - np.sum(draws, axis=0)
    # The observed sum joins the draws, as the 1 does in (count + 1)/(n + 1).
    mean_weight = (np.exp(-tilt * slack[slack >= 0]).sum() + 1) / (count + 1)
    return sum(logs) + tilt * allowed + math.log(mean_weight)


def _solve_tilt(parts: Sequence[_Gaps], allowed: float) -> float:
    """The θ under which the mean of Σ gap is near `allowed`. Any θ gives an unbiased tail."""
    tilt, too_low, too_high = 0.0, 0.0, math.inf
    for step in range(_MOST_STEPS):
        moments = share_work(functools.partial(_Gaps.moments, tilt=tilt), parts)
        mean, variance = np.sum(moments, axis=0).tolist()
        excess = mean - allowed
        if excess**2 <= 0.01 * variance or (step == 0 and excess < 0):
            break
        too_low, too_high = (tilt, too_high) if excess > 0 else (too_low, tilt)
        # The mean falls more nearly in a line on a logarithmic scale.
        newton = tilt + mean * math.log(mean / allowed) / variance if variance > 0 else math.inf
        if too_low < newton < too_high:
            tilt = newton
        elif too_high == math.inf:
            tilt = 2 * tilt
        else:
            tilt = math.sqrt(too_low * too_high) if too_low > 0 else too_high / 4
    return tilt
