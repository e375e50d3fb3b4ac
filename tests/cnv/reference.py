"""The paper's equations, written out slowly."""

import numpy as np
from scipy.special import expit
from scipy.stats import norm


def combined(z, name, carrier_share=0.01):
    count = len(z)
    log_p = np.sort(norm.logsf(np.abs(z)) + np.log(2))
    p = np.exp(log_p)
    ranks = range(4, count // 2 + 1) if count >= 8 else range(1, count + 1)
    if name == "sum":
        return np.sum(z**2)
    if name == "weighted-sum":
        odds = np.exp(z**2 / 2)
        return np.sum(odds / ((1 - carrier_share) / carrier_share + odds) * z**2)
    if name == "fisher":
        return -log_p.sum()
    if name == "stouffer":
        return norm.isf(p).sum()
    if name == "max":
        return np.abs(z).max()
    if name == "higher-criticism":
        return max(
            np.sqrt(count) * (i / count - p[i - 1]) / np.sqrt(p[i - 1] * (1 - p[i - 1]))
            for i in ranks
        )
    weights = {i: np.minimum(1, i / np.arange(1, count + 1)) for i in ranks}
    return max((-log_p[:i].sum() - w.sum()) / np.linalg.norm(w) for i, w in weights.items())


def scan(values, bandwidth, sd, name):
    """W at each cut 1 … T − 1, of centred values padded with zeros."""
    padded = np.pad(values.astype(float), ((bandwidth, bandwidth), (0, 0)))
    jumps = [
        padded[t : t + bandwidth].mean(axis=0)
        - padded[t + bandwidth : t + 2 * bandwidth].mean(axis=0)
        for t in range(1, len(values))
    ]
    return np.array([combined(np.sqrt(bandwidth / 2) * jump / sd, name) for jump in jumps])


def local_maxima(statistic, bandwidth):
    return [
        t
        for t in range(1, len(statistic) - 1)
        if statistic[t] == statistic[max(t - bandwidth + 1, 0) : t + bandwidth].max()
    ]


def identify_carrier(values, points, eta):
    cuts = [0, *points, len(values)]
    while len(cuts) > 2:
        jumps = np.abs(np.diff([part.mean() for part in np.split(values, cuts[1:-1])]))
        if jumps.min() >= eta:
            break
        del cuts[1 + np.argmin(jumps)]
    return cuts[1:-1]


def tamed(values, sd):
    """The weighted values and the weights of `Track.robust`."""
    filled = np.nan_to_num(np.maximum(values, -np.maximum(2, 8 * sd)))
    scores, weights = [], []
    for marker, row in enumerate(filled):
        top = min(max(marker - 2, 0), len(values) - 5)
        median = np.median(filled[top : top + 5], axis=0)
        deviations = np.minimum(np.abs(row - median) / sd, 4)[~np.isnan(values[marker])]
        spread = max((deviations.sum() / 0.663 + 12) / (deviations.size + 12), 0.75)
        weights.append(spread**-2 if deviations.size else 1e-3)
        scores.append(
            weights[-1] * np.clip(row, median - 2.5 * spread * sd, median + 2.5 * spread * sd)
        )
    return np.array(scores), np.array(weights)


def best_cut(values):
    def squares(part):
        return np.sum((part - part.mean()) ** 2)

    return min(range(1, len(values)), key=lambda cut: squares(values[:cut]) + squares(values[cut:]))


def trimmed_variance(column):
    squares = np.sort(column[np.isfinite(column) & (column != 0)] ** 2)
    if squares.size <= np.sum(column == 0) // 9:
        return 1e-6
    variance = squares[(squares.size - 1) // 2] / 0.455
    for _ in range(2):
        variance = squares[squares <= 2.75**2 * variance].mean() / 0.9497
    return max(variance, 1e-6)


def joint_extent(values, calls, margin):
    """For unit noise and weights, and calls with z-scores of at most 10."""

    def near(cuts):
        return {cut + step for cut in cuts for step in range(-margin, margin + 1)}

    ratio = ((values[:, calls.sample] - calls.mean / 2) * calls.mean).sum(axis=1)
    extents = [
        (start, end)
        for start in near(calls.start)
        for end in near(calls.end)
        if 0 <= start < end <= len(values)
    ]
    return max(extents, key=lambda extent: ratio[slice(*extent)].sum())


def mean_shift(seeds, means, width):
    for _ in range(8):
        closeness = norm.pdf(means, seeds[:, None], width) / norm.pdf(0, 0, width)
        seeds = closeness @ means / closeness.sum(axis=1)
    return seeds, closeness.sum(axis=1)


def carrier_posterior(mean, sd, counted, levels, posterior):
    """Six rounds of EM at one extent, from the levels of loss and of gain."""
    size, signs, spread = np.abs(mean), np.array([mean < 0, mean > 0]) & counted, 1.0
    for _ in range(6):
        normal = (1 - posterior) * counted
        squares = normal @ np.minimum((mean / sd) ** 2, 9 * spread)
        spread = max((squares + 10) / (normal.sum() + 10), 1)
        level, null = np.where(mean < 0, *levels), np.sqrt(spread) * sd
        carried = np.hypot(null, 0.15 * level)
        log_ratio = norm.logpdf(np.minimum(size, level), level, carried) - norm.logpdf(
            size, 0, null
        )
        others = np.where(mean < 0, *(signs @ posterior)) - posterior * counted
        posterior = expit(log_ratio + np.log((np.maximum(others, 0) + 0.02) / (normal.sum() + 1)))
        say = signs * posterior * (size < level + 3 * carried)
        levels = np.where(say.sum(axis=1) > 0.1, say @ size / (say.sum(axis=1) + 1e-9), levels)
    return posterior
