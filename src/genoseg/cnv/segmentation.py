"""What each sample shows on its own: variants of any length, judged against its own noise."""

from dataclasses import replace

import numpy as np

from genoseg.cnv.elimination import eliminate
from genoseg.cnv.noise import Noise
from genoseg.cnv.segments import Segments
from genoseg.cnv.settings import Settings
from genoseg.cnv.track import Integers, Matrix, Track
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

# As shares of the z-score that a call needs: of a step that stays, and of a window or an edge
# that proposes one.
_STEP, _WINDOW, _EDGE = 0.75, 0.7, 0.62
_WIDEST_GAP = 10
_BESIDE = 64
_CLEAR_STEP = 3.5
#: No wave reaches this log2 ratio.
HIGHEST_SWELL = 0.4
_USUAL_LENGTH = 8


def segment_samples(track: Track, noise: Noise, settings: Settings) -> Segments:
    """Each sample's segments that pass the settings' bounds, in order."""
    candidates = _propose(track, noise, settings.min_z, settings.min_markers)
    pieces = eliminate(track, candidates, noise.level, _STEP * settings.min_z)
    pieces = scored(pieces, track, noise)
    shifted = (np.abs(pieces.mean) >= settings.min_shift) & (np.abs(pieces.z) >= settings.min_z / 2)
    joined = scored(_bridge(pieces[shifted & ~_is_swell(pieces, track, noise)]), track, noise)
    strong = standing(joined.z, joined.length) >= settings.min_z
    return joined[strong & (joined.length >= settings.min_markers)]


def standing(z: Floats, length: Integers) -> Floats:
    """|z|, raised for long segments: a genome has fewer of them in which chance could show.

    Its square is z² + 2 log(length/8).
    """
    return np.sqrt(z**2 + 2 * np.log(np.maximum(length / _USUAL_LENGTH, 1)))


def scored(segments: Segments, track: Track, noise: Noise) -> Segments:
    """With means and z-scores taken from this track."""
    mean = track.mean_of(segments.sample, segments.start, segments.end)
    weight = track.weight(segments.start, segments.end)
    z = mean * np.sqrt(weight / noise.level_at(segments.sample, weight))
    return replace(segments, mean=mean, z=z)


def _propose(track: Track, noise: Noise, min_z: float, shortest: int) -> Integers:
    """The ends of windows that stand out, and edges between unlike windows, at all scales."""
    everyone = np.arange(track.samples)
    lengths = np.outer(2 ** np.arange(24), [2, 3]).ravel()
    lengths = np.union1d(lengths[lengths > shortest], [shortest])
    lengths = lengths[lengths < track.markers]
    sizes = lengths[:, None].astype(np.float64)
    windows = (_WINDOW * min_z) ** 2 * noise.level_at(everyone, sizes)
    edges = (_EDGE * min_z) ** 2 * noise.jump_at(everyone, sizes)
    limits = np.stack([windows, edges], axis=1).astype(np.float32, order="C")

    def screen(scale: int) -> Integers:
        length, own = int(lengths[scale]), limits[scale]
        found = np.empty(1024 + track.sums.size // (16 * length), np.int64)
        while (count := _screen(track.sums, track.weights, length, own, found)) > found.size:
            found = np.empty(count, np.int64)
        return found[:count]

    found = share_work(screen, range(lengths.size))
    keys = np.sort(np.concatenate([everyone << 32, (everyone << 32) + track.markers, *found]))
    return keys[np.append(True, keys[1:] != keys[:-1])]


def _is_swell(pieces: Segments, track: Track, noise: Noise) -> np.ndarray:
    """Whether each piece is the crest of a slow wave: long, low, and reached without a step.

    The pieces cover every sample. At a variant's ends the signal moves by its whole shift at once,
    and by more than the sample's faster waves can move it.
    """
    inner = np.flatnonzero(pieces.sample[1:] == pieces.sample[:-1])
    left, right = pieces[inner], pieces[inner + 1]
    # The cut sits where noise makes the largest step, so the markers beside it are left out.
    last, first = (
        left.end - np.minimum(left.length // 4, 8),
        right.start + np.minimum(right.length // 4, 8),
    )
    before = track.mean_of(left.sample, np.maximum(last - _BESIDE, left.start), last)
    after = track.mean_of(left.sample, first, np.minimum(first + _BESIDE, right.end))
    whole = right.mean - left.mean
    ends, local = np.append(inner, inner + 1), np.tile((after - before) * np.sign(whole), 2)
    owed = np.maximum(np.tile(np.abs(whole), 2), np.abs(pieces.mean[ends]))
    gradual = np.bincount(ends, local - owed / 2, len(pieces)) < 0
    # A piece that reaches an end of its chromosome is spared this: it is likelier a whole arm.
    spread = np.sqrt(4 * noise.jump_at(pieces.sample, np.array(float(_BESIDE))) / _BESIDE)
    unclear = np.bincount(ends, local, len(pieces)) < _CLEAR_STEP * spread
    gradual |= unclear & (np.bincount(ends, minlength=len(pieces)) == 2)
    return gradual & (pieces.length >= 2 * _BESIDE) & (np.abs(pieces.mean) < HIGHEST_SWELL)


def _bridge(pieces: Segments) -> Segments:
    """Join like segments across a few markers: some probes do not respond to a variant."""
    gap = pieces.start[1:] - pieces.end[:-1]
    ratio = pieces.mean[1:] / pieces.mean[:-1]
    joined = (pieces.sample[1:] == pieces.sample[:-1]) & (ratio > 0.5) & (ratio < 2) & (gap > 0)
    joined &= gap <= np.minimum((pieces.length[1:] + pieces.length[:-1]) / 4, _WIDEST_GAP)
    if not joined.any():
        return pieces
    return replace(pieces[np.append(True, ~joined)], end=pieces.end[np.append(~joined, True)])


@bare_kernel
def _window(sums: Matrix, weights: Floats, sample: int, start: int, length: int) -> float:
    end = min(start + length, len(sums) - 1)
    if start < 0 or start >= end:
        return 0.0
    return (sums[end, sample] - sums[start, sample]) ** 2 / (weights[end] - weights[start])


@bare_kernel
def _edge(sums: Matrix, weights: Floats, sample: int, middle: int, length: int) -> float:
    start, end = max(middle - length, 0), min(middle + length, len(sums) - 1)
    if middle <= start or middle >= end:
        return 0.0
    left, right = weights[middle] - weights[start], weights[end] - weights[middle]
    before = (sums[middle, sample] - sums[start, sample]) / left
    after = (sums[end, sample] - sums[middle, sample]) / right
    return (before - after) ** 2 / (1 / left + 1 / right)


@bare_kernel
def _screen(sums: Matrix, weights: Floats, length: int, limits: Matrix, found: Integers) -> int:
    """Write the candidates of one scale, as far as they fit, and return their number."""
    markers, stride, count = len(sums) - 1, max(length // 3, 1), 0
    window_limit, edge_limit = limits[0], limits[1]
    for middle in range(0, markers, stride):
        start, end = max(middle - length, 0), min(middle + length, markers)
        left, right = weights[middle] - weights[start] + 1e-9, weights[end] - weights[middle]
        per_left, per_right = np.float32(1 / left), np.float32(1 / right)
        per_both = np.float32(left * right / (left + right))
        before, here, after = sums[start], sums[middle], sums[end]
        # Nearly all stretches of samples hold nothing, and a loop without branches shows it.
        for first in range(0, here.size, 128):
            stretch = range(np.uint64(first), np.uint64(min(first + 128, here.size)))
            any_high = False
            for at in stretch:
                ahead = after[at] - here[at]
                step = (here[at] - before[at]) * per_left - ahead * per_right
                any_high |= ahead * ahead * per_right > window_limit[at]
                any_high |= step * step * per_both > edge_limit[at]
            if not any_high:
                continue
            for sample in range(first, min(first + 128, here.size)):
                ahead = after[sample] - here[sample]
                step = (here[sample] - before[sample]) * per_left - ahead * per_right
                window, edge = ahead * ahead * per_right, step * step * per_both
                is_window, is_edge = window > window_limit[sample], edge > edge_limit[sample]
                if not (is_window or is_edge):
                    continue
                for beside in (middle - stride, middle + stride):
                    is_window &= window >= 0.999 * _window(sums, weights, sample, beside, length)
                    is_edge &= edge >= 0.999 * _edge(sums, weights, sample, beside, length)
                if count + 2 <= found.size:
                    found[count], found[count + 1] = (sample << 32) + middle, (sample << 32) + end
                count += 2 if is_window else 1 if is_edge else 0
    return count + 2 if count + 2 > found.size else count
