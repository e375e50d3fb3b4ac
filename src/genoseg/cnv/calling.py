"""The default method on one chromosome."""

from dataclasses import dataclass, replace

import numpy as np

from genoseg.cnv.baseline import Correction, Removed
from genoseg.cnv.carriers import SURE, find_carriers
from genoseg.cnv.extents import align_ends, between_change_points, distinct
from genoseg.cnv.model import LONG, Model, evident_variants
from genoseg.cnv.ratios import Ratios
from genoseg.cnv.scan import ChangePoints
from genoseg.cnv.segmentation import scored, segment_samples, standing
from genoseg.cnv.segments import Segments
from genoseg.cnv.settings import Settings
from genoseg.cnv.track import Integers, Matrix, Track, row_blocks
from genoseg.core.pvalues import Floats

#: The log prior odds against a variant at a given extent in a given sample.
RARITY = 15.0
_SETTLED = 0.05
_REMNANT = 0.6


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
    evident = evident_variants(raw, ratios.expected_noise(model.raw.sd), model.raw)
    values = np.empty_like(raw)
    removed = model.artefacts.remove(raw, evident, values).astype(np.float64)
    expected = ratios.expected_noise(model.corrected.sd)
    track = model.corrected.track(values, expected)
    points, tested = model.scan.change_points(
        track, noise.jump_sd(settings.bandwidths), settings.alpha
    )
    points = _one_per_change(points)
    paired = between_change_points(
        points.marker, track, noise, settings.min_markers, min(settings.bandwidths)
    )
    calls, extents = _own_calls(track, model, settings, paired)
    if track.samples > 1:
        if ratios.reference is not None:
            removed += ratios.reference - np.median(ratios.reference)
        taken = Removed.along(removed, track)
        others, anchored = Correction(raw, values, track, taken, evident, model).anchor(
            extents, calls
        )
        # Some of what looked like a variant before the correction was an artefact after all.
        evident_now = scored(evident, track, noise) if model.artefacts.components else evident
        changed = Segments.join(
            [anchored, evident[np.abs(evident_now.mean - evident.mean) > _SETTLED]]
        )
        if len(changed):
            del track
            known = Segments.join(
                [evident_now[:0] if model.artefacts.relative else evident_now, others, anchored]
            )
            model.artefacts.remove(raw, known, values, _blocks_with(changed, values))
            track = model.corrected.track(values, expected)
            calls, extents = _own_calls(track, model, settings, paired)
    calls, confidence = _judge(calls, extents, raw, values, track, model, settings)
    points, carriers = _carried(points, calls)
    return Called(calls, confidence, points, carriers, tested, values, track)


def private_confidence(z: Floats) -> Floats:
    """The posterior probability of a variant that no other sample supports."""
    return 1 / (1 + np.exp(RARITY - z**2 / 2))


def _own_calls(
    track: Track, model: Model, settings: Settings, paired: tuple[Integers, Integers]
) -> tuple[Segments, tuple[Integers, Integers]]:
    """What each sample shows alone, and all extents that may hold a variant."""
    noise = model.corrected.noise
    calls = segment_samples(track, noise, settings)
    calls = scored(align_ends(calls, track, noise), track, noise)
    return calls, distinct(np.append(calls.start, paired[0]), np.append(calls.end, paired[1]))


def _judge(
    calls: Segments,
    extents: tuple[Integers, Integers],
    raw: Matrix,
    values: Matrix,
    track: Track,
    model: Model,
    settings: Settings,
) -> tuple[Segments, Floats]:
    """The final calls, in order, and the confidence in each."""
    noise = model.corrected.noise
    calls, shared = find_carriers(extents, calls, track, noise)
    size, short = np.abs(calls.z), calls.length < LONG
    size[short] = np.minimum(size[short], _rank_z(calls[short], values, track, model))
    # Other samples' spread over a long call is more often their own variants than noise.
    size[~short] = np.abs(scored(calls[~short], track, noise).z)
    strength = standing(size, calls.length)
    shared *= _joint_evidence(calls, strength, shared >= SURE, track.samples) >= settings.min_z**2
    kept = (strength >= settings.min_z) | (shared >= SURE)
    kept &= (calls.length >= settings.min_markers) & (np.abs(calls.mean) >= settings.min_shift)
    if model.artefacts.components:
        kept[~short] &= ~_is_remnant(calls[~short], raw, values)
    confidence = np.maximum(private_confidence(strength), shared)
    return replace(calls, z=np.sign(calls.mean) * size)[kept], confidence[kept]


def _joint_evidence(calls: Segments, z: Floats, sure: np.ndarray, samples: int) -> Floats:
    """For each call, Σ z² of the sure carriers of its extent, less the cost of choosing them.

    The cost is 2 log of the ways to choose that many samples, over the ways to choose one.
    """
    extent = np.unique((calls.start << 32) + calls.end, return_inverse=True)[1]
    count = np.maximum(np.bincount(extent, sure), 1)
    cost = 2 * (count * (np.log(samples / count) + 1) - np.log(samples) - 1)
    return (np.bincount(extent, sure * z**2) - cost)[extent]


def _is_remnant(calls: Segments, raw: Matrix, values: Matrix) -> np.ndarray:
    """Whether each long call is what the correction left of a wave of its own sign and size."""
    marker = calls.start[:, None] + np.arange(LONG) * calls.length[:, None] // LONG
    at = marker, calls.sample[:, None]
    return np.nan_to_num(raw[at] - values[at]).mean(axis=1) / calls.mean > _REMNANT


def _rank_z(calls: Segments, values: Matrix, track: Track, model: Model) -> Floats:
    """|z| from the Gaussian scores of the calls' values, which heavy tails cannot inflate."""
    row, marker = calls.markers()
    sample, root = calls.sample[row], np.sqrt(track.weight(marker, marker + 1))
    own = np.nan_to_num(values[marker, sample])
    total = np.bincount(
        row, root * model.tails.gaussian(own * root / model.corrected.sd[sample]), len(calls)
    )
    noise, weight = model.corrected.noise, track.weight(calls.start, calls.end)
    dependence = noise.level_at(calls.sample, weight) / model.corrected.sd[calls.sample] ** 2
    return np.maximum(total * np.sign(calls.mean), 0) / np.sqrt(weight * np.maximum(dependence, 1))


def _blocks_with(variants: Segments, values: Matrix) -> list[slice]:
    blocks = row_blocks(*values.shape)
    return [at for at in blocks if np.any((variants.start < at.stop) & (variants.end > at.start))]


def _one_per_change(points: ChangePoints) -> ChangePoints:
    """Drop a point that has one of a narrower bandwidth inside its window.

    The narrower window places a change better. It takes over the smaller of the two p-values.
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
