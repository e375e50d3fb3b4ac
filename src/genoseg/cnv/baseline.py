"""Which samples are the normal ones, where a variant is common.

The correction centres each marker on the cohort. Where most samples carry a variant that makes
the carriers look normal and the others changed, and where many do it shifts them all.
"""

from dataclasses import dataclass

import numpy as np

from genoseg.cnv.levels import CLOSEST, RESOLVED, Clusters
from genoseg.cnv.model import FEW_SAMPLES, Model
from genoseg.cnv.segments import Segments, members
from genoseg.cnv.track import Integers, Matrix, Track
from genoseg.core.intervals import merge_sorted
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

_COMMON = 0.03  # The share of samples that must stand apart.
_SAMPLES_PER_FACTOR = 20  # With more, the factors absorb little of a variant.


@dataclass(frozen=True, eq=False)
class Removed:
    """What the correction took from all samples, for each marker and as running sums."""

    sums: Floats
    weights: Floats

    @classmethod
    def along(cls, removed: Floats, track: Track) -> "Removed":
        return cls(np.append(0, np.cumsum(removed * np.diff(track.weights))), track.weights)

    def offset(self, start: int, end: int) -> tuple[float, float]:
        """How far a run stands out from its flanks, and the sd of that along the chromosome."""
        markers, length = self.sums.size - 1, end - start
        first = np.append(start, np.linspace(0, markers - length, 255).astype(np.int64))
        last = first + length
        before, after = np.maximum(first - length, 0), np.minimum(last + length, markers)
        sums, weights = self.sums, self.weights
        inside = (sums[last] - sums[first]) / (weights[last] - weights[first])
        flanks = sums[after] - sums[last] + sums[first] - sums[before]
        flanks /= np.maximum(weights[after] - weights[last] + weights[first] - weights[before], 1)
        contrasts = inside - np.array([[0.0], [0.5], [1.0]]) * flanks
        elsewhere = (last <= start) | (first >= end)
        if elsewhere.sum() < first.size / 2:
            return float(inside[0]), np.inf
        sd = np.sort(np.abs(contrasts[:, elsewhere]))[:, elsewhere.sum() // 2] / 0.6745
        return float(contrasts[np.argmin(sd), 0]), float(sd.min())


@dataclass(frozen=True, eq=False)
class Correction:
    """One chromosome before and after a first correction; `evident` variants were spared."""

    raw: Matrix
    values: Matrix
    track: Track
    removed: Removed
    evident: Segments
    model: Model

    def anchor(
        self, extents: tuple[Integers, Integers], calls: Segments
    ) -> tuple[Segments, Segments]:
        """The calls outside common variants, and all levels in those, above the true baseline."""
        track, (start, end) = self.track, extents
        means = track.means(start, end)
        sd = self.model.corrected.noise.sd_of_means(track.weight(start, end))
        own = calls.overlapping(start, end, track.samples)
        # A much longer call is another event, which happens to cover this one.
        free = np.append(calls.length, 0)[own] <= 2 * (end - start)[:, None]
        z = np.abs(means) / sd * (free & (np.abs(means) > CLOSEST / 2))
        common = np.flatnonzero(np.sum(z > RESOLVED, axis=1) >= _COMMON * track.samples)
        # Long extents have a tiny sd, which must not put what is left of a wave before a variant.
        strength = np.sum((z * np.minimum(4 * sd / CLOSEST, 1))[common] ** 2, axis=1)
        taken, superseded = np.zeros(track.markers, bool), np.zeros(len(calls) + 1, bool)

        def settle(rows: Integers) -> list[Segments]:
            anchored: list[Segments] = []
            for row in rows:
                first, last = int(start[row]), int(end[row])
                if taken[first:last].any():
                    continue
                sample = np.flatnonzero(free[row] & ~np.isnan(self.values[first:last]).all(axis=0))
                level = self._levels(first, last, sample, means[row, sample], sd[row, sample])
                if level is None:
                    continue
                superseded[own[row, sample]] = True
                found = Segments.sharing(sample, first, last, level, np.zeros(sample.size))
                if np.mean(np.abs(level) > CLOSEST) >= _COMMON:
                    taken[first:last] = True
                    anchored.append(found)
                else:
                    # It was a wave, and a variant may lie on it: later segments are painted on top.
                    anchored.insert(0, found)
            return anchored

        ranked = common[np.argsort(-strength, kind="stable")]
        # Places that share no marker do not bear on each other.
        places = merge_sorted(start[common], end[common])[0]
        rivals = members(np.searchsorted(places, start[ranked], side="right") - 1)
        settled = share_work(settle, (ranked[rows] for rows in rivals))
        return calls[~superseded[:-1]], Segments.join([at for part in settled for at in part])

    def _levels(
        self, first: int, last: int, sample: Integers, means: Matrix, sd: Floats
    ) -> Floats | None:
        artefacts = self.model.artefacts
        clusters = Clusters.find(means.astype(np.float64), sd)
        offset, offset_sd = self.removed.offset(first, last)
        weights = np.diff(self.track.weights[first : last + 1])
        raw_sd = self.model.raw.noise.sd_of_means(weights.sum(keepdims=True))[0, sample]
        if np.isinf(offset_sd) and not artefacts.relative:
            offset_sd = float(np.median(raw_sd))
        if artefacts.components:
            removed = np.nan_to_num(self.raw[first:last, sample] - self.values[first:last, sample])
            removed = weights @ removed / weights.sum()
            uncorrected = means + removed - removed.mean()
            starts = [clusters]
            if sample.size < _SAMPLES_PER_FACTOR * (artefacts.components + 1):
                starts.append(Clusters.find(uncorrected, np.sqrt(sd * np.maximum(raw_sd, sd))))
            fits = [self._refit(uncorrected, sample, sd, at) for at in starts]
            clusters = min(fits, key=lambda fit: fit[0])[1]
        if not clusters.resolved() and sample.size >= FEW_SAMPLES:
            return None
        spared = np.any((self.evident.start < last) & (self.evident.end > first))
        baseline = clusters.baseline(
            offset, offset_sd, artefacts.relative, bool(spared) and not artefacts.relative
        )
        return clusters.levels - baseline

    def _refit(
        self, uncorrected: Floats, sample: Integers, sd: Floats, clusters: Clusters
    ) -> tuple[float, Clusters]:
        """Fit levels and artefacts in turn, since in a small cohort each can mimic the other."""
        loadings = self.model.artefacts.loadings[:, sample].astype(np.float64)
        loadings -= loadings.mean(axis=1, keepdims=True)
        for _ in range(2):
            # Each level is free, so the factors are fitted to the differences within levels.
            member = clusters.nearest == np.arange(clusters.modes.size)[:, None]
            member = member / sd
            member /= np.maximum(np.linalg.norm(member, axis=1, keepdims=True), 1e-9)
            white = np.vstack([loadings, uncorrected]) / sd
            white -= white @ member.T @ member
            gram = white[:-1] @ white.T
            factors = np.linalg.solve(np.eye(len(loadings)) + gram[:, :-1], gram[:, -1])
            clusters = Clusters.find(uncorrected - factors @ loadings, sd)
        return clusters.misfit() + 3 * np.log1p(factors @ factors / 6), clusters
