"""Who carries each variant, judged from the whole cohort at that place."""

import math
from dataclasses import dataclass, replace

import numpy as np

from genoseg.cnv.extents import OWN_END
from genoseg.cnv.noise import Noise
from genoseg.cnv.segments import Segments
from genoseg.cnv.track import Integers, Track
from genoseg.core.jit import bare_kernel
from genoseg.core.pieces import slices
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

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
_MEANS_AT_ONCE = 20_000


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
        mean, sd, counted = map(np.ascontiguousarray, (mean, sd, counted))
        size, sign = np.abs(mean), np.array([mean < 0, mean > 0]) & counted
        samples = np.maximum(counted.sum(axis=1, keepdims=True), 1)
        seeds = sign & (size > _SEEDS * sd)
        middle = np.maximum(seeds.sum(axis=2, keepdims=True) - 1, 0) // 2
        level = np.take_along_axis(np.sort(np.where(seeds, size, 1e9), axis=2), middle, axis=2)
        posterior, carriers = seeds.any(axis=0).astype(np.float64), np.empty((len(mean), 1))
        null, own_level, log_odds = fitted = np.empty((3, *mean.shape))
        _improve(mean, sd, counted, level[..., 0].T.copy(), posterior, fitted, carriers)
        z = mean / np.sqrt(null)
        mixture = np.logaddexp(0, log_odds) + np.log1p(-carriers / (samples + 1)) - z**2 / 2
        wide = np.maximum(np.sum(counted * z**2, axis=1, keepdims=True) / samples, 1)
        evidence = np.sum(counted * (mixture + (z**2 / wide + np.log(wide)) / 2), axis=1)
        noisy = (evidence[:, None] < 0) & (samples >= _PRIOR_SAMPLES)
        apart = own_level >= _APART * np.sqrt(np.median(null, axis=1, keepdims=True))
        posterior *= apart & (np.abs(z) >= _WEAKEST) & ~noisy
        return cls(mean, np.where(noisy, z / np.sqrt(wide), z), posterior, evidence)


@bare_kernel
def _improve(
    mean: Floats,
    sd: Floats,
    counted: np.ndarray,
    levels: Floats,
    posterior: Floats,
    fitted: Floats,
    carriers: Floats,
) -> None:
    """Rounds of EM on each row's `posterior`, from its `levels` of loss and of gain.

    From the last round, `fitted` gets each sample's variance if it is normal, the level of its
    sign and its log odds, and `carriers` their expected number.
    """
    for row in range(len(mean)):
        loss, gain, spread = levels[row, 0], levels[row, 1], 1.0
        for _ in range(_ROUNDS):
            normal = squares = losses = gains = 0.0
            for at in range(mean.shape[1]):
                if counted[row, at]:
                    own, square = posterior[row, at], (mean[row, at] / sd[row, at]) ** 2
                    normal += 1 - own
                    squares += (1 - own) * (square if square < 9 * spread else 9 * spread)
                    losses += own * (mean[row, at] < 0)
                    gains += own * (mean[row, at] > 0)
            spread = (squares + _PRIOR_SAMPLES) / (normal + _PRIOR_SAMPLES)
            spread, carriers[row, 0] = spread if spread > 1 else 1.0, losses + gains
            loss_say = gain_say = loss_total = gain_total = 0.0
            for at in range(mean.shape[1]):
                lost, size = mean[row, at] < 0, abs(mean[row, at])
                level, null = loss if lost else gain, spread * sd[row, at] ** 2
                carried = null + (_LEVEL_SPREAD * level) ** 2
                # Homozygotes lie beyond the carriers' level: they carry, but do not move it.
                short = (level - size) ** 2 / carried if level > size else 0.0
                others = (losses if lost else gains) - posterior[row, at] * counted[row, at]
                odds = ((others if others > 0 else 0.0) + _UNSEEN) / (normal + 1)
                log_odds = (size**2 / null - short) / 2 + math.log(odds * math.sqrt(null / carried))
                fitted[0, row, at], fitted[1, row, at], fitted[2, row, at] = null, level, log_odds
                own = posterior[row, at] = 1 / (1 + math.exp(-log_odds if log_odds > -50 else 50.0))
                if counted[row, at] and 0 < size < level + 3 * math.sqrt(carried):
                    if lost:
                        loss_say, loss_total = loss_say + own, loss_total + own * size
                    else:
                        gain_say, gain_total = gain_say + own, gain_total + own * size
            loss = loss_total / (loss_say + 1e-9) if loss_say > 0.1 else loss
            gain = gain_total / (gain_say + 1e-9) if gain_say > 0.1 else gain


def find_carriers(
    extents: tuple[Integers, Integers], calls: Segments, track: Track, noise: Noise
) -> tuple[Segments, Floats]:
    """Judge `calls` in the light of the cohort, and find further carriers of all extents.

    Returns segments in order, with z-scores against the local spread, and the probability that
    each carries a variant that other samples show too. A call gives way to a commoner extent
    that fits it nearly as well.
    """
    z, shared = calls.z.copy(), np.zeros(len(calls))
    keys = (calls.start << 32) + calls.end
    _, inverse, counts = np.unique(keys, return_inverse=True, return_counts=True)
    # Each has one more entry, for the row −1 of samples without a call.
    keys, peers, own_z = np.append(keys, -1), np.append(counts[inverse], 0), np.append(calls.z, 0)

    def judge(rows: slice) -> tuple[Segments, Floats, Integers]:
        start, end = extents[0][rows], extents[1][rows]
        own = calls.overlapping(start, end, track.samples)
        exact = keys[own] == ((start << 32) + end)[:, None]
        mean = track.means(start, end).astype(np.float64)
        sd = noise.sd_of_means(track.weight(start, end))
        yields = (peers[own] < exact.sum(axis=1, keepdims=True)) & (mean * own_z[own] > 0)
        yields &= (own_z[own] ** 2 - (mean / sd) ** 2 < 2 * OWN_END) & ~calls.follows(own, start)
        counted = exact | yields | (own < 0)
        fit = Genotypes.fit(mean, sd, counted)
        sure = counted & (fit.posterior >= SURE)
        # A call has one extent, so no other piece writes to it.
        z[own[exact]] = fit.z[exact]
        shared[own[exact]] = (fit.posterior * (sure.sum(axis=1, keepdims=True) > 1))[exact]
        real = exact.any(axis=1) | (fit.evidence >= _NEW_VARIANT)
        at = row, sample = np.nonzero(sure & ~exact & real[:, None])
        further = Segments(sample, start[row], end[row], mean[at], fit.z[at])
        return further, fit.posterior[at], own[at]

    judged = share_work(judge, slices(extents[0].size, max(_MEANS_AT_ONCE // track.samples, 1)))
    added = Segments.join([part[0] for part in judged])
    posteriors = np.concatenate([np.empty(0), *(part[1] for part in judged)])
    replaced = np.concatenate([np.empty(0, np.int64), *(part[2] for part in judged)])
    best = _best_disjoint(added, np.abs(added.z))
    kept = np.setdiff1d(np.arange(len(calls)), replaced[best])
    every = Segments.join([replace(calls, z=z)[kept], added[best]])
    order = every.order()
    return every[order], np.append(shared[kept], posteriors[best])[order]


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
