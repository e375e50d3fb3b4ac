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
from genoseg.cnv.track import Matrix, Track
from genoseg.core.pvalues import Floats


def call_published(ratios: Ratios, scan: Scan, settings: Settings) -> Called:
    """Scan with each sample's plain sd, then keep the steps of at least η = 2σ√(2/h).

    The paper ends with change-points. A call here is a segment at least η away from the one that
    holds the sample's median level.
    """
    values = ratios.values
    centred, sd = _centred(values)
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
    values -= _means(values) + level
    track.sums[:] -= np.multiply.outer(track.weights.astype(np.float32), level)
    carried = carriers > 0
    confidence = private_confidence(calls.z)
    return Called(calls, confidence, points[carried], carriers[carried], tested, values, track)


def _means(values: Matrix) -> Matrix:
    seen = ~np.isnan(values)
    totals = values.sum(axis=0, where=seen, dtype=np.float64)
    return (totals / np.maximum(seen.sum(axis=0), 1)).astype(np.float32)


def _centred(values: Matrix) -> tuple[Matrix, Floats]:
    """The values less each sample's mean, with 0 for missing, and each sample's sd."""
    centred = values - _means(values)
    missing = np.isnan(centred)
    centred[missing] = 0
    squares = np.einsum("ij,ij->j", centred, centred, dtype=np.float64)
    variance = squares / np.maximum(len(values) - missing.sum(axis=0) - 1, 1)
    return centred, np.sqrt(np.maximum(variance, 1e-8))


def _median_levels(pieces: Segments, markers: int) -> Floats:
    """For each sample, the mean of the segment that holds its median marker."""
    ranked = pieces[np.lexsort((pieces.mean, pieces.sample))]
    middles = np.arange(pieces.sample[-1] + 1) * markers + markers // 2
    return ranked.mean[np.searchsorted(np.cumsum(ranked.length), middles, side="right")]
