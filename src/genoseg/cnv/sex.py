"""Sex from the levels of the sex chromosomes, in XY and ZW species."""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from genoseg.cnv.artefacts import row_medians
from genoseg.cnv.ratios import NO_COPY, Scaling
from genoseg.cnv.survey import Survey
from genoseg.cnv.track import Integers
from genoseg.core.pvalues import Floats

SEXES = ("female", "male")
#: The copies that each sex has.
COPIES = {
    "X": {"female": 2, "male": 1},
    "Y": {"female": 0, "male": 1},
    "Z": {"female": 1, "male": 2},
    "W": {"female": 1, "male": 0},
}
_FEWEST_MARKERS = _FEWEST_SAMPLES = 10
_ONE_COPY = -0.15  # A chromosome that lies lower, against the autosomes, has one copy.
_SHARED_GAP, _SINGLE_GAP = 0.25, 1.0


@dataclass(frozen=True, eq=False)
class SexGroup:
    """Samples that are called together on a sex chromosome, and the copies that each has."""

    scaling: Scaling
    copies: Integers


def infer_sexes(surveys: Mapping[str, Survey], scaling: Scaling) -> list[str | None]:
    """The sex of each of the scaling's samples, or None where nothing tells.

    Y decides if it splits the samples in two, so that XXY is a gain and X0 a loss. Otherwise X
    does: by its two levels, or by its level against the autosomes. Arrays and references differ
    in which sex they put at 0, which is why levels are compared first.
    """
    shared, single = ("X", "Y") if "X" in surveys or "Y" in surveys else ("Z", "W")
    levels = {
        chrom: _levels(surveys[chrom], scaling)
        for chrom in (shared, single)
        if chrom in surveys and surveys[chrom].scattered.shape[1] >= _FEWEST_MARKERS
    }
    on_single = np.nan_to_num(levels.get(single, np.full(1, np.nan)), nan=NO_COPY)
    on_shared = levels.get(shared, np.full(scaling.samples.size, np.nan))
    known = ~np.isnan(on_shared)
    if (cut := _cut(on_single, _SINGLE_GAP)) is not None and on_single.max() > -1.5:
        unlike, known = on_single > cut, np.ones_like(known)
    elif (cut := _cut(on_shared[known], _SHARED_GAP)) is not None and _lower_is_single(
        on_shared, cut
    ):
        unlike = on_shared < cut
    else:
        level = np.median(on_shared[known]) if known.any() else 0.0
        is_unlike = level < _ONE_COPY or (level < -_ONE_COPY and np.median(on_single) > -0.5)
        unlike = np.full(known.size, is_unlike)
    names = SEXES if shared == "X" else SEXES[::-1]
    return [names[int(at)] if told else None for at, told in zip(unlike, known, strict=True)]


def sex_groups(
    chrom: str, survey: Survey, scaling: Scaling, sexes: list[str | None]
) -> list[SexGroup]:
    """The samples that have this chromosome, centred on the level of their sex.

    Probes respond differently to one copy and to two, so on arrays each sex is called apart.
    Read counts are linear, and both sexes share one reference.
    """
    copies = np.array([COPIES[chrom][sex] if sex else 0 for sex in sexes])
    copies[np.isnan(_levels(survey, scaling))] = 0
    if scaling.depth is None:
        chosen = [copies == count for count in (1, 2)]
    else:
        chosen = [copies > 0]
        scaling = replace(scaling, depth=scaling.depth * copies / 2)
    groups = []
    for rows in filter(np.any, chosen):
        own = scaling.of(rows)
        levels = row_medians(own(survey.runs, survey.gc).values.T)
        usual = np.sort(levels)[levels.size // 2] if levels.size > 2 else np.mean(levels)
        # A level far from that of the others is a lost or gained chromosome, and stays.
        apart = np.abs(levels - usual)
        spread = np.median(apart) / 0.6745 if levels.size >= _FEWEST_SAMPLES else 0.0
        levels = np.where(apart < max(_SHARED_GAP, 4 * spread), levels, usual)
        groups.append(SexGroup(own.shifted(levels), copies[rows]))
    return groups


def _levels(survey: Survey, scaling: Scaling) -> Floats:
    """Each sample's median log2 ratio to the autosomes; NaN if nearly all values are missing."""
    values = survey.scattered[scaling.samples]
    present = np.mean(~np.isnan(values), axis=1) > 0.05
    if scaling.depth is None:
        levels = row_medians(np.maximum(values, np.float32(NO_COPY))) - scaling.centre
    else:
        covered = np.nan_to_num(values).max(axis=0) >= np.nan_to_num(values).max(axis=0).mean() / 4
        reads = row_medians(values[:, covered]) / (scaling.depth * scaling.usual_reads)
        levels = np.log2(np.maximum(reads, 2**NO_COPY))
    return np.where(present, levels, np.nan)


def _cut(levels: Floats, gap: float) -> float | None:
    """The level between two clear clusters at least `gap` apart, if there are two."""
    ordered = np.sort(levels)
    if ordered.size < 2:
        return None
    below = np.arange(1, ordered.size)
    lower = np.cumsum(ordered)[:-1] / below
    upper = (ordered.sum() - lower * below) / below[::-1]
    best = int(np.argmax(below * below[::-1] * (upper - lower) ** 2))
    within = np.append(ordered[: best + 1] - lower[best], ordered[best + 1 :] - upper[best])
    if upper[best] - lower[best] < max(gap, 4 * np.std(within)):
        return None
    return float(ordered[best] + ordered[best + 1]) / 2


def _lower_is_single(levels: Floats, cut: float) -> bool:
    """A lower cluster well above the autosomes is two copies against a reference with one."""
    return bool(np.median(levels[levels < cut]) < 0.3)
