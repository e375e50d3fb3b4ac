"""Who carries each variant, judged from the whole cohort at that place."""

from dataclasses import dataclass, replace

import numpy as np

from genoseg.cnv.extents import OWN_END
from genoseg.cnv.noise import Noise
from genoseg.cnv.segments import Segments
from genoseg.cnv.track import Integers, Track
from genoseg.core.pvalues import Floats

#: The posterior probability from which a sample is a carrier.
SURE = 0.9
_SEEDS = 3.0  # The z-score from which a sample is first taken for a carrier.
_WEAKEST = 2.5  # No prior makes a carrier of a sample with a lower z-score.
_APART = 3.5  # In sd: carriers closer to the others cannot be told from them.
_LEVEL_SPREAD = 0.15  # Carriers' levels differ by about this share.
_UNSEEN = 0.02  # The prior number of carriers of a sign that nobody else has.
_PRIOR_SAMPLES = 10.0
_NEW_VARIANT = 15.0  # The log likelihood ratio for a variant that no single sample shows.
_ROUNDS = 6


@dataclass(frozen=True, eq=False)
class Genotypes:
    """A mixture of normal, loss and gain, fitted to the samples' means over each extent.

    Attributes
    ----------
    mean, z, posterior
        Shape (extents, samples). `z` allows for the spread of the normal samples at this extent,
        and `posterior` is the probability of carrying its variant of the same sign.
    evidence
        Shape (extents,): the log likelihood ratio of the mixture to one Gaussian of any width.
    """

    mean: Floats
    z: Floats
    posterior: Floats
    evidence: Floats

    @classmethod
    def fit(cls, mean: Floats, sd: Floats, counted: np.ndarray) -> "Genotypes":
        """By EM. Samples that are not `counted` hold another variant here, and have no say."""
        size, sign = np.abs(mean), np.array([mean < 0, mean > 0]) & counted
        samples = np.maximum(counted.sum(axis=1, keepdims=True), 1)
        seeds = sign & (size > _SEEDS * sd)
        middle = np.maximum(seeds.sum(axis=2, keepdims=True) - 1, 0) // 2
        level = np.take_along_axis(np.sort(np.where(seeds, size, 1e9), axis=2), middle, axis=2)
        posterior, spread = seeds.any(axis=0).astype(np.float64), np.ones((len(mean), 1))
        for _ in range(_ROUNDS):
            normal = (1 - posterior) * counted
            squares = np.sum(
                normal * np.minimum((mean / sd) ** 2, 9 * spread), axis=1, keepdims=True
            )
            spread = (squares + _PRIOR_SAMPLES) / (
                normal.sum(axis=1, keepdims=True) + _PRIOR_SAMPLES
            )
            spread = np.maximum(spread, 1)
            own_level = np.where(mean < 0, level[0], level[1])
            null = spread * sd**2
            carried = null + (_LEVEL_SPREAD * own_level) ** 2
            # Beyond the carriers' level lie homozygotes: they carry, but do not move the level.
            short = np.maximum(own_level - size, 0) ** 2 / carried
            log_ratio = (size**2 / null - short - np.log(carried / null)) / 2
            totals = np.sum(sign * posterior, axis=2, keepdims=True)
            others = np.where(mean < 0, totals[0], totals[1]) - posterior * counted
            odds = (np.maximum(others, 0) + _UNSEEN) / (normal.sum(axis=1, keepdims=True) + 1)
            posterior = 1 / (1 + np.exp(-np.clip(log_ratio + np.log(odds), -50, 50)))
            say = sign * (posterior * (size < own_level + 3 * np.sqrt(carried)))
            total = say.sum(axis=2, keepdims=True)
            level = np.where(
                total > 0.1, np.sum(say * size, axis=2, keepdims=True) / (total + 1e-9), level
            )
        z = mean / np.sqrt(null)
        share = totals.sum(axis=0) / (samples + 1)
        mixture = np.logaddexp(0, log_ratio + np.log(odds)) + np.log1p(-share) - z**2 / 2
        wide = np.maximum(np.sum(counted * z**2, axis=1, keepdims=True) / samples, 1)
        evidence = np.sum(counted * (mixture + (z**2 / wide + np.log(wide)) / 2), axis=1)
        noisy = (evidence[:, None] < 0) & (samples >= _PRIOR_SAMPLES)
        apart = own_level >= _APART * np.sqrt(np.median(null, axis=1, keepdims=True))
        posterior *= apart & (np.abs(z) >= _WEAKEST) & ~noisy
        return cls(mean, np.where(noisy, z / np.sqrt(wide), z), posterior, evidence)


def find_carriers(
    extents: tuple[Integers, Integers], calls: Segments, track: Track, noise: Noise
) -> tuple[Segments, Floats]:
    """Judge `calls` in the light of the cohort, and find further carriers of all extents.

    Returns segments in order, with z-scores against the local spread, and the probability that
    each carries a variant that other samples show too. A call gives way to a commoner extent
    that fits it nearly as well.
    """
    z, shared = calls.z.copy(), np.zeros(len(calls))
    found, posteriors, replaced = [], [np.empty(0)], [np.empty(0, np.int64)]
    keys = (calls.start << 32) + calls.end
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    # Each has one more entry, for the row −1 of samples without a call.
    keys, peers, own_z = np.append(keys, -1), np.append(counts[inverse], 0), np.append(calls.z, 0)
    step = max(50_000 // track.samples, 1)
    for first in range(0, extents[0].size, step):
        start, end = (ends[first : first + step] for ends in extents)
        own = calls.overlapping(start, end, track.samples)
        exact = keys[own] == ((start << 32) + end)[:, None]
        mean = track.means(start, end).astype(np.float64)
        sd = noise.sd_of_means(track.weight(start, end))
        yields = (peers[own] < exact.sum(axis=1, keepdims=True)) & (mean * own_z[own] > 0)
        yields &= (own_z[own] ** 2 - (mean / sd) ** 2 < 2 * OWN_END) & ~calls.follows(own, start)
        counted = exact | yields | (own < 0)
        fit = Genotypes.fit(mean, sd, counted)
        sure = counted & (fit.posterior >= SURE)
        z[own[exact]] = fit.z[exact]
        shared[own[exact]] = (fit.posterior * (sure.sum(axis=1, keepdims=True) > 1))[exact]
        real = exact.any(axis=1) | (fit.evidence >= _NEW_VARIANT)
        at = row, sample = np.nonzero(sure & ~exact & real[:, None])
        found.append(Segments(sample, start[row], end[row], mean[at], fit.z[at]))
        posteriors.append(fit.posterior[at])
        replaced.append(own[at])
    added = Segments.join(found)
    best = _best_disjoint(added, np.abs(added.z))
    kept = np.setdiff1d(np.arange(len(calls)), np.concatenate(replaced)[best])
    every = Segments.join([replace(calls, z=z)[kept], added[best]])
    order = every.order()
    return every[order], np.append(shared[kept], np.concatenate(posteriors)[best])[order]


def _best_disjoint(segments: Segments, score: Floats) -> Integers:
    """The rows that remain when, of any two that overlap in a sample, the lower score goes."""
    taken: dict[int, list[tuple[int, int]]] = {}
    rows = []
    order = np.argsort(-score, kind="stable")
    columns = (at[order].tolist() for at in (segments.sample, segments.start, segments.end))
    for row, sample, start, end in zip(order.tolist(), *columns, strict=True):
        held = taken.setdefault(sample, [])
        if all(end <= first or start >= last for first, last in held):
            held.append((start, end))
            rows.append(row)
    return np.array(rows, np.int64)
