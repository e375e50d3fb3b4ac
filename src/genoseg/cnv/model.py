"""What is learnt from the survey, before any chromosome is called."""

from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from genoseg.cnv.artefacts import Artefacts
from genoseg.cnv.combiners import Combiner
from genoseg.cnv.noise import Noise, Tails, marker_noise
from genoseg.cnv.ratios import GcTrend, Ratios, Scaling
from genoseg.cnv.scan import Scan
from genoseg.cnv.segmentation import HIGHEST_SWELL, segment_samples
from genoseg.cnv.segments import Segments
from genoseg.cnv.settings import MIN_SHIFT, MIN_Z, Settings
from genoseg.cnv.survey import Survey
from genoseg.cnv.track import Matrix, Track, deepest, row_blocks
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work, side_by_side

#: From this many markers on, a shift in the uncorrected values is not taken for a probe effect.
LONG = 64
#: Below this many samples, a shorter shift is not either, even if they all share it.
FEW_SAMPLES = 10
_LENIENT = Settings(min_z=5.0, min_shift=MIN_SHIFT * 2 / 3)


@dataclass(frozen=True, eq=False)
class Stage:
    """The noise of values before or after correction: at one marker, and at all lengths."""

    sd: Floats
    noise: Noise

    def track(self, values: Matrix, expected: Floats, spent: Track | None = None) -> Track:
        return Track.robust(values, self.sd, expected, spent)


@dataclass(frozen=True, eq=False)
class Model:
    """All that a worker needs to call some samples on a chromosome."""

    scaling: Scaling
    raw: Stage
    artefacts: Artefacts
    corrected: Stage
    tails: Tails
    scan: Scan

    @classmethod
    def fit(cls, survey: Survey, scaling: Scaling, settings: Settings, recentre: bool) -> "Model":
        """Learn the artefacts and the noise, each without the variants found so far."""
        ratios = scaling(survey.runs, survey.gc)
        if settings.gc_correction and survey.gc is not None and scaling.gc_trend is None:
            scaling = replace(scaling, gc_trend=GcTrend.fit(ratios.values, survey.gc))
            ratios = scaling(survey.runs, survey.gc)
        values = ratios.values
        raw, rest, found = _measure(values, ratios)
        if recentre:
            change = _level_outside(rest, found, raw.noise)
            values -= change.astype(np.float32)
            scaling = scaling.shifted(change)

        def find_evident() -> Segments:
            track = raw.track(values, ratios.expected_noise(raw.sd), rest)
            return evident_variants(track, raw.noise)

        def fit_artefacts() -> Artefacts:
            plain = _without(values, _without_swells(found, values, raw.sd), raw.sd)
            return Artefacts.fit(plain, raw.sd, settings.components, scaling.depth is not None)

        # The fit is serial, so what does not need it is done beside it.
        artefacts, evident, scan = side_by_side(
            fit_artefacts, find_evident, partial(null_scan, raw.sd.size, settings)
        )
        artefacts.remove(values, evident, values)
        corrected, rest, found = _measure(values, ratios)
        corrected = replace(corrected, noise=corrected.noise.scaled(artefacts.overfit))
        tails, scan = side_by_side(
            lambda: Tails.measure(_standardised(values, found, rest, corrected.sd)),
            partial(scan.controlled, rest, corrected.noise.jump_sd(settings.bandwidths)),
        )
        return cls(scaling, raw, artefacts, corrected, tails, scan)


def null_scan(samples: int, settings: Settings) -> Scan:
    """The scan of so many samples, with its null simulated."""
    combiner = Combiner(settings.combine, samples, settings.carrier_share)
    return Scan.simulate(
        combiner, settings.bandwidths, settings.null_markers(samples), settings.seed
    )


def evident_variants(track: Track, noise: Noise) -> Segments:
    """Variants that show before any correction, and which the correction must therefore spare."""
    if track.samples >= FEW_SAMPLES:
        return segment_samples(track, noise, replace(_LENIENT, min_markers=LONG))
    # Few samples cannot show later that a spared shift was a wave, so more is asked of it now.
    return segment_samples(track, noise, replace(_LENIENT, min_z=MIN_Z))


def _without_swells(found: Segments, values: Matrix, sd: Floats) -> Segments:
    """The variants, less the long and low ones where the other samples are shifted nearly as far.

    In a survey's short runs the crest of a slow wave looks like a variant, and to take it out
    would hide how wavy its sample is. Each crest that goes may expose a higher one.
    """
    if sd.size < FEW_SAMPLES:
        return found
    some = np.arange(0, sd.size, max(sd.size // 100, 1))
    for _ in range(3):
        low = np.flatnonzero((found.length >= LONG) & (np.abs(found.mean) < HIGHEST_SWELL))
        if not low.size:
            break
        start, end = found.start[low], found.end[low]
        hidden = replace(found, mean=np.full(len(found), np.nan))
        rest = np.clip(_without(values, hidden, sd)[:, some], -3 * sd[some], 3 * sd[some])
        seen = Track.plain(np.isfinite(rest).astype(np.float32)).means(start, end)
        means = Track.plain(np.nan_to_num(rest).astype(np.float32)).means(start, end)
        swell = np.sqrt(np.sum(means**2, axis=1) / np.maximum(np.sum(seen**2, axis=1), 1))
        found = found[np.setdiff1d(np.arange(len(found)), low[np.abs(found.mean[low]) < 3 * swell])]
    return found


def _measure(values: Matrix, ratios: Ratios) -> tuple[Stage, Track, Segments]:
    """The noise, the track without variants from which it was measured, and those variants.

    A tumour's steps swell a first measure, so a lenient search takes them out for a second.
    """
    sd = marker_noise(values)
    expected = ratios.expected_noise(sd)
    track = Track.robust(values, sd, expected)
    noise = Noise.measure(track)
    found = segment_samples(track, noise, _LENIENT)
    if len(found):
        track = Track.robust(_without(values, found, sd), sd, expected, track)
        noise = Noise.measure(track)
    return Stage(sd, noise), track, found


def _without(values: Matrix, variants: Segments, sd: Floats) -> Matrix:
    """The values less the variants' means. Like those means, they stop at the track's floor."""
    rest, floor = np.empty_like(values), deepest(sd).astype(np.float32)

    def subtract(rows: slice) -> None:
        np.maximum(values[rows], floor, out=rest[rows])
        rest[rows] -= variants.paint(rows, values.shape[1])

    share_work(subtract, row_blocks(*values.shape))
    return rest


def _level_outside(rest: Track, found: Segments, noise: Noise) -> Floats:
    """Each sample's level outside its variants, and outside weaker shifts that were not found."""
    length = min(2 * LONG, rest.markers // 16)
    start = np.arange(0, rest.markers - length + 1, length)
    means, weight = rest.means(start, start + length), rest.weight(start, start + length)
    outside = found.overlapping(start, start + length, rest.samples) < 0
    reach, level = 2 * noise.sd_of_means(weight), np.zeros(rest.samples)
    for _ in range(5):
        say = weight[:, None] * (outside & (np.abs(means - level) < reach))
        level += np.sum(say * (means - level), axis=0) / np.maximum(say.sum(axis=0), length)
    return level


def _standardised(values: Matrix, found: Segments, track: Track, sd: Floats) -> Matrix:
    """Up to half a million values outside clear variants, in units of their own sd."""
    clear = found[found.length >= 8]
    clear = replace(clear, mean=np.full(len(clear), np.nan))
    rows = slice(None, None, max(values.size >> 19, 1))
    scale = np.sqrt(np.diff(track.weights))[rows, None] / sd
    return _without(values, clear, sd)[rows] * scale.astype(np.float32)
