"""Slow, obvious versions of what the kernels do."""

import numpy as np
from scipy.optimize import minimize_scalar


def paper_segment(marks, exponent, log_power=0.0, log_scale=1.0, shortest=1, longest=None):
    """(statistic, start, end) by the paper's equations; ties to the shortest, then leftmost."""
    n, hits = len(marks), int(np.sum(marks))
    walk = n * np.append(0, np.cumsum(marks)) - np.arange(n + 1) * hits
    best = (0.0, 0, 0)
    for length in range(shortest, (longest or n - 1) + 1):
        rises = np.abs(walk[length:] - walk[:-length])
        spread = length * (n - length) / n**2
        weight = spread**exponent * np.log(log_scale / spread) ** log_power
        statistic = rises.max() / n / weight / np.sqrt(hits / n * (n - hits))
        if statistic > best[0] * (1 + 1e-13):
            best = (statistic, int(rises.argmax()), int(rises.argmax()) + length)
    return best


def legendre_rate(frequency, mean, dispersion):
    """A two-state chain's rate, as the Legendre transform of its tilted matrix's eigenvalue."""
    memory = (dispersion - 1) / (dispersion + 1)
    matrix = memory * np.eye(2) + (1 - memory) * np.array([1 - mean, mean])

    def loss(tilt):
        return np.log(np.linalg.eigvals(matrix * [1, np.exp(tilt)]).real.max()) - tilt * frequency

    return -minimize_scalar(loss, bounds=(-40, 40), options={"xatol": 1e-9}).fun


def chain_rate(frequency, mean, dispersion):
    """The same for an array, as the divergence of the likeliest flows between the states."""
    change = 2 / (dispersion + 1)
    on, off = mean * change, (1 - mean) * change
    odds = on * off / ((1 - on) * (1 - off))
    mixed = odds * frequency * (1 - frequency)
    switches = 2 * mixed / (odds + np.sqrt(odds**2 + 4 * (1 - odds) * mixed))
    flows = [frequency - switches, switches, switches, 1 - frequency - switches]
    expected = [
        frequency * (1 - off),
        frequency * off,
        (1 - frequency) * on,
        (1 - frequency) * (1 - on),
    ]
    with np.errstate(all="ignore"):
        return sum(
            np.where(a > 1e-15, a * np.log(a / b), 0) for a, b in zip(flows, expected, strict=True)
        )


def default_scores(marks, dispersion, length, at_limit):
    """The default score of every segment of one length."""
    n, total = len(marks), int(np.sum(marks))
    sums = np.append(0, np.cumsum(marks))
    hits, mean, share = sums[length:] - sums[:-length], total / n, length / n
    deviance = 0
    for count, size in ((hits, length), (total - hits, n - length)):
        cap = (count / size - mean) ** 2 / (8 * (mean * (1 - mean)) ** 2 * dispersion)
        deviance += size * np.minimum(chain_rate(count / size, mean, dispersion), cap)
    rarity = -np.log(4 * share * (1 - share))
    sign = np.sign(hits * n - length * total)
    lean = np.log(1 + 1.6 * sign * (0.5 - mean) * (1 - 2 * share))
    changes = np.concatenate([[True], marks[1:] != marks[:-1], [True]])
    allowed = (sign != 0) & (at_limit | changes[length:] & changes[:-length])
    return np.where(~allowed, -np.inf, deviance - rarity - 3 * np.log(1 + rarity) + lean)


def maximal_runs(marks, density):
    """The best-scoring run, then the same to its left and right."""
    walk = np.append(0, np.cumsum(marks - density))
    rises = np.triu(walk[None, :] - walk[:, None])
    if not len(marks) or rises.max() <= 0:
        return []
    start, end = map(int, np.unravel_index(rises.argmax(), rises.shape))
    right = [(end + a, end + b) for a, b in maximal_runs(marks[end:], density)]
    return [*maximal_runs(marks[:start], density), (start, end), *right]


def dispersion(marks, scale, trimmed):
    """The capped or trimmed ratio of squared deviations to hypergeometric variances."""
    span = 5 * scale
    windows = np.lib.stride_tricks.sliding_window_view(marks, span)[:: max(scale // 3, 1)]
    totals = windows.sum(axis=1)
    squares = (windows[:, 2 * scale : 3 * scale].sum(axis=1) - totals / 5) ** 2
    variances = scale * totals / span * (1 - totals / span) * (span - scale) / (span - 1)
    value = 1 if trimmed else squares.sum() / variances.sum()
    for _ in range(200):
        if trimmed:
            kept = squares <= 4 * max(value, 1) * variances
            value = squares[kept].sum() / variances[kept].sum() / 0.7737
        else:
            value = np.minimum(squares, 3.5**2 * max(value, 1) * variances).sum() / variances.sum()
    return value * span / (span - 1 + value)
