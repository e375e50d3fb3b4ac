"""The paper's procedure on one chromosome."""

from dataclasses import replace

import numpy as np

from genoseg.cnv.calling import Called
from genoseg.cnv.elimination import eliminate
from genoseg.cnv.judging import private_confidence
from genoseg.cnv.ratios import Ratios
from genoseg.cnv.scan import Scan
from genoseg.cnv.segments import Segments
from genoseg.cnv.settings import Settings
from genoseg.cnv.track import Integers, Matrix, Track, row_blocks
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work


def call_published(ratios: Ratios, scan: Scan, settings: Settings) -> Called:
    """Scan with each sample's plain sd, then keep the steps of at least η = 2σ√(2/h).

    The paper ends with change-points. A call here is a segment at least η away from the one that
    holds the sample's median level.
    """
    values = ratios.values
    means, seen = _means(values)
    centred, sd = _centred(values, means, seen)
    track = Track.plain(centred)
    del centred
    noise = dict.fromkeys(settings.bandwidths, sd)
    points, tested = scan.change_points(track, noise, settings.alpha, padded=True)
    eta = 2 * np.sqrt(2 / min(settings.bandwidths))
    cuts = np.concatenate([[0], points.marker, [track.markers]])
    candidates = ((np.arange(track.samples) << 32)[:, None] + cuts).ravel()
    pieces = eliminate(track, candidates, np.square(sd)[:, None], eta, by_size=True)
    carriers = np.bincount(pieces.start, minlength=track.markers + 1)[points.marker]
    baseline = _median_levels(pieces, track.markers)
    mean = pieces.mean - baseline[pieces.sample]
    pieces = replace(pieces, mean=mean, z=mean * np.sqrt(pieces.length) / sd[pieces.sample])
    calls = pieces[np.abs(mean) >= eta * sd[pieces.sample]]
    calls = calls[calls.observed(values)[2] > 0]
    level = baseline.astype(np.float32)

    def lower(rows: slice) -> None:
        values[rows] -= means + level
        track.sums[rows] -= np.multiply.outer(track.weights[rows].astype(np.float32), level)

    share_work(lower, row_blocks(*track.sums.shape))
    carried = carriers > 0
    confidence = private_confidence(calls.z)
    return Called(calls, confidence, points[carried], carriers[carried], tested, values, track)


def _means(values: Matrix) -> tuple[Matrix, Integers]:
    """Each sample's mean, and the number of its values."""

    def add_up(rows: slice) -> tuple[Floats, Integers]:
        seen = ~np.isnan(values[rows])
        return values[rows].sum(axis=0, where=seen, dtype=np.float64), seen.sum(axis=0)

    totals, seen = map(sum, zip(*share_work(add_up, row_blocks(*values.shape)), strict=True))
    return (totals / np.maximum(seen, 1)).astype(np.float32), np.asarray(seen)


def _centred(values: Matrix, means: Matrix, seen: Integers) -> tuple[Matrix, Floats]:
    """The values less each sample's mean, with 0 for missing, and each sample's sd."""
    centred = np.empty_like(values)

    def centre(rows: slice) -> Floats:
        own = np.subtract(values[rows], means, out=centred[rows])
        own[np.isnan(own)] = 0
        return np.einsum("ij,ij->j", own, own, dtype=np.float64)

    variance = sum(share_work(centre, row_blocks(*values.shape))) / np.maximum(seen - 1, 1)
    return centred, np.sqrt(np.maximum(variance, 1e-8))


def _median_levels(pieces: Segments, markers: int) -> Floats:
    """For each sample, the mean of the segment that holds its median marker."""
    ranked = pieces[np.lexsort((pieces.mean, pieces.sample))]
    middles = np.arange(pieces.sample[-1] + 1) * markers + markers // 2
    return ranked.mean[np.searchsorted(np.cumsum(ranked.length), middles, side="right")]
