"""The last word on each call: its z-score, its confidence, and whether it stays."""

from dataclasses import replace

import numpy as np

from genoseg.cnv.carriers import SURE, find_carriers
from genoseg.cnv.model import LONG, Model
from genoseg.cnv.segmentation import HIGHEST_SWELL, scored, standing
from genoseg.cnv.segments import Segments
from genoseg.cnv.settings import Settings
from genoseg.cnv.track import Integers, Matrix, Track
from genoseg.core.pvalues import Floats

_RARITY = 15.0  # The log prior odds against a variant at a given extent in a given sample.
_REMNANT, _SWELLS = 0.6, 3.5


def judge_calls(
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
    kept &= (calls.observed(values)[2] >= settings.min_markers) & (
        np.abs(calls.mean) >= settings.min_shift
    )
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
    """Whether each long call is what the correction left of a wave.

    Such a call is small beside what was taken from its own sample, or from others at that place.
    """
    marker = calls.start[:, None] + np.arange(LONG) * calls.length[:, None] // LONG

    def removed(sample: Integers) -> Floats:
        at = marker[:, :, None], sample
        return np.nan_to_num(raw[at] - values[at]).mean(axis=1)

    own = removed(calls.sample[:, None, None])[:, 0]
    others = removed(np.arange(0, raw.shape[1], max(raw.shape[1] // 24, 1)))
    swell = np.minimum(_SWELLS * others.std(axis=1), HIGHEST_SWELL / 2)
    return (own / calls.mean > _REMNANT) | (np.abs(calls.mean) < swell)


def _rank_z(calls: Segments, values: Matrix, track: Track, model: Model) -> Floats:
    """|z| from the Gaussian scores of the calls' values, which heavy tails cannot inflate."""
    sd, noise = model.corrected.sd, model.corrected.noise
    row, marker = calls.markers()
    own, root = values[marker, calls.sample[row]], np.sqrt(track.weight(marker, marker + 1))
    scores = model.tails.gaussian(np.nan_to_num(own) * root / sd[calls.sample[row]])
    total = np.bincount(row, root * scores, len(calls)) * np.sign(calls.mean)
    seen = np.bincount(row, root**2 * ~np.isnan(own), len(calls)) + 1e-9
    weight = track.weight(calls.start, calls.end)
    dependence = noise.level_at(calls.sample, weight) / sd[calls.sample] ** 2 * seen / weight
    return np.maximum(total, 0) / np.sqrt(seen * np.maximum(dependence, 1))


def private_confidence(z: Floats) -> Floats:
    """The posterior probability of a variant that no other sample supports."""
    return 1 / (1 + np.exp(_RARITY - z**2 / 2))
