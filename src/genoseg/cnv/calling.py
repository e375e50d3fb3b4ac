"""The default method on one chromosome."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from genoseg.cnv.baseline import Correction, Removed
from genoseg.cnv.extents import align_ends, between_change_points, distinct
from genoseg.cnv.judging import judge_calls
from genoseg.cnv.model import Model, evident_variants
from genoseg.cnv.noise import Noise
from genoseg.cnv.ratios import Ratios
from genoseg.cnv.scan import ChangePoints
from genoseg.cnv.segmentation import scored, segment_samples
from genoseg.cnv.segments import Segments
from genoseg.cnv.settings import Settings
from genoseg.cnv.track import Integers, Matrix, Track, row_blocks
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import side_by_side

_SETTLED = 0.05  # A smaller change in a log2 ratio is not worth correcting again for.


@dataclass(frozen=True, eq=False)
class Called:
    """The calls of some samples on one chromosome.

    Attributes
    ----------
    carriers
        How many samples carry each of `change_points`.
    tested
        The number of local maxima from which those were chosen.
    values
        Shape (markers, samples): the log2 ratios on which the calls were made.
    """

    calls: Segments
    confidence: Floats
    change_points: ChangePoints
    carriers: Integers
    tested: int
    values: Matrix
    track: Track


def call_default(ratios: Ratios, model: Model, settings: Settings) -> Called:
    """Correct, scan and segment; anchor common variants and do so again; then find carriers."""
    raw, noise = ratios.values, model.corrected.noise
    track = model.raw.track(raw, ratios.expected_noise(model.raw.sd))
    evident = evident_variants(track, model.raw.noise)
    values = np.empty_like(raw)
    removed = model.artefacts.remove(raw, evident, values).astype(np.float64)
    expected = ratios.expected_noise(model.corrected.sd)
    track = model.corrected.track(values, expected, track)
    # Each of the two has serial steps, during which the other's pieces keep the threads busy.
    calls, (points, tested, paired) = side_by_side(
        partial(_own_calls, track, noise, settings), partial(_shared, track, model, settings)
    )
    extents = _extents(calls, paired)
    if track.samples > 1:
        if ratios.reference is not None:
            removed += ratios.reference - np.median(ratios.reference)
        first = Correction(raw, values, track, Removed.along(removed, track), evident, model)
        known, blocks = _second_thoughts(first, extents, calls)
        if blocks:
            model.artefacts.remove(raw, known, values, blocks)
            track = model.corrected.track(values, expected, track)
            calls = _own_calls(track, noise, settings)
            extents = _extents(calls, paired)
    calls, confidence = judge_calls(calls, extents, raw, values, track, model, settings)
    points, carriers = _carried(points, calls)
    return Called(calls, confidence, points, carriers, tested, values, track)


def _own_calls(track: Track, noise: Noise, settings: Settings) -> Segments:
    """What each sample shows alone."""
    calls = segment_samples(track, noise, settings)
    return scored(align_ends(calls, track, noise), track, noise)


def _shared(
    track: Track, model: Model, settings: Settings
) -> tuple[ChangePoints, int, tuple[Integers, Integers]]:
    """The cohort's change-points, the number of maxima tested, and the extents between them."""
    noise, bandwidths = model.corrected.noise, settings.bandwidths
    points, tested = model.scan.change_points(track, noise.jump_sd(bandwidths), settings.alpha)
    points = _one_per_change(points)
    paired = between_change_points(
        points.marker, track, noise, settings.min_markers, min(bandwidths)
    )
    return points, tested, paired


def _extents(calls: Segments, paired: tuple[Integers, Integers]) -> tuple[Integers, Integers]:
    """All that may hold a variant."""
    return distinct(np.append(calls.start, paired[0]), np.append(calls.end, paired[1]))


def _second_thoughts(
    first: Correction, extents: tuple[Integers, Integers], calls: Segments
) -> tuple[Segments, list[slice]]:
    """The variants that a second correction must spare, and the blocks of markers that need it."""
    artefacts, before = first.model.artefacts, first.evident
    others, anchored = first.anchor(extents, calls)
    # Some of what looked like a variant before the correction was a wave after all.
    now = (
        scored(before, first.track, first.model.corrected.noise) if artefacts.components else before
    )
    changed = Segments.join([anchored, before[np.abs(now.mean - before.mean) > _SETTLED]])
    blocks = [
        rows
        for rows in row_blocks(*first.values.shape)
        if np.any((changed.start < rows.stop) & (changed.end > rows.start))
    ]
    return Segments.join(
        [others, anchored] if artefacts.relative else [now, others, anchored]
    ), blocks


def _one_per_change(points: ChangePoints) -> ChangePoints:
    """Drop a point that has one of a narrower bandwidth inside its window.

    The narrower window places a change better.
    """
    order = np.lexsort((points.marker, points.bandwidth))
    kept = np.zeros(order.size, bool)
    first = np.searchsorted(points.marker, points.marker - points.bandwidth, side="right")
    last = np.searchsorted(points.marker, points.marker + points.bandwidth)
    for row in order.tolist():
        kept[row] = not kept[first[row] : last[row]].any()
    return points[kept]


def _carried(points: ChangePoints, calls: Segments) -> tuple[ChangePoints, Integers]:
    """The change-points at which calls begin or end, moved to where most of those do."""
    keys = np.unique(np.append(calls.start, calls.end) << 32 | np.tile(calls.sample, 2))
    ends = keys >> 32
    if not ends.size or not points.marker.size:
        return points[:0], np.empty(0, np.int64)
    nearest = np.searchsorted((points.marker[1:] + points.marker[:-1]) / 2, ends)
    near = np.abs(ends - points.marker[nearest]) < points.bandwidth[nearest]
    rows, first, carriers = np.unique(nearest[near], return_index=True, return_counts=True)
    return replace(points[rows], marker=ends[near][first + (carriers - 1) // 2]), carriers
