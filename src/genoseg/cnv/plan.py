"""Before the calling: which chromosomes and samples, in which groups, under which models."""

from collections.abc import Mapping
from concurrent.futures import Executor
from dataclasses import dataclass
from functools import partial

import numpy as np

from genoseg.cnv.chromosome import Group
from genoseg.cnv.model import Model, Stage, null_scan
from genoseg.cnv.noise import Noise, marker_noise
from genoseg.cnv.quality import unusable_samples
from genoseg.cnv.ratios import FEWEST_READS, Scaling
from genoseg.cnv.settings import Settings
from genoseg.cnv.sex import COPIES, infer_sexes, sex_groups
from genoseg.cnv.survey import Survey, survey_cohort
from genoseg.cnv.track import WINDOW, Track
from genoseg.core.chromosomes import canonical, preview
from genoseg.core.cohort import CohortSource
from genoseg.core.errors import InputError
from genoseg.core.messages import counted, note, warn
from genoseg.core.progress import Progress
from genoseg.core.tasks import on_own_threads

_UNPLACED, _MITOCHONDRION = "0", "MT"
_AUTOSOMES = ""
_FEWEST_MARKERS = 20  # From fewer, no noise can be measured.


@dataclass(frozen=True, eq=False)
class Plan:
    """The groups to call on each chromosome.

    Attributes
    ----------
    main, stage
        The group of all analysed samples on the autosomes, and its noise.
    left_out
        For each sample of the cohort, why it is not analysed, or None.
    sexes
        Of the analysed samples.
    """

    groups: dict[str, list[Group]]
    main: Group
    stage: Stage
    left_out: list[str | None]
    sexes: list[str | None]


def make_plan(
    cohort: CohortSource,
    settings: Settings,
    given_sexes: Mapping[str, str],
    executor: Executor | None,
    progress: Progress,
) -> Plan:
    """Survey the cohort and fit its models."""
    chroms = _usable_chromosomes(cohort)
    sexed = (
        {}
        if settings.published
        else {canonical(at): at for at in chroms if canonical(at) in COPIES}
    )
    autosomes = [chrom for chrom in chroms if chrom not in sexed.values()]
    if not autosomes:
        warn("with no autosome, sex cannot be told: each sample's usual level is taken as 2 copies")
        autosomes, sexed = chroms, {}
    if sum(cohort.marker_counts[chrom] for chrom in autosomes) < _FEWEST_MARKERS:
        raise InputError(
            f"at least {_FEWEST_MARKERS} autosomal markers are needed to measure noise"
        )
    surveyed = {_AUTOSOMES: autosomes, **{name: [chrom] for name, chrom in sexed.items()}}
    surveys = survey_cohort(cohort, surveyed, executor, progress)
    fit = partial(_fit, cohort, chroms, sexed, settings, given_sexes)
    return on_own_threads(partial(fit, surveys), executor)


def _fit(
    cohort: CohortSource,
    chroms: list[str],
    sexed: Mapping[str, str],
    settings: Settings,
    given_sexes: Mapping[str, str],
    surveys: dict[str, Survey],
) -> Plan:
    """`sexed` maps the sex chromosomes' canonical names to their spellings among `chroms`."""
    survey = surveys.pop(_AUTOSOMES)
    left_out = unusable_samples(np.hstack([survey.runs, survey.scattered]), cohort.samples)
    samples = np.flatnonzero([reason is None for reason in left_out])
    main, stage = _fit_autosomes(survey, samples, cohort.kind == "counts", settings)
    names = [cohort.samples[row] for row in samples]
    inferred = infer_sexes(surveys, main.scaling)
    sexes = _settle_sexes(names, inferred, given_sexes)
    groups = {chrom: [main] for chrom in chroms if chrom not in sexed.values()}
    for name, chrom in sexed.items():
        if cohort.marker_counts[chrom] < _FEWEST_MARKERS:
            note(f"skipped chromosome {chrom}, which has too few markers to measure its noise")
            continue
        groups[chrom] = []
        for group in sex_groups(name, surveys[name], main.scaling, sexes):
            model = Model.fit(surveys[name], group.scaling, settings, recentre=False)
            groups[chrom].append(Group(model.scaling, model.scan, model, group.copies))
    groups = {chrom: groups[chrom] for chrom in chroms if groups.get(chrom)}
    return Plan(groups, main, stage, left_out, sexes)


def _fit_autosomes(
    survey: Survey, samples: np.ndarray, counts: bool, settings: Settings
) -> tuple[Group, Stage]:
    if counts and samples.size < 3:
        warn(
            "read counts are compared with the other samples' at each target; with fewer than "
            "three, uneven coverage hides variants or is taken for them"
        )
    scaling, copies = Scaling.fit(survey.scattered, samples, counts), np.full(samples.size, 2)
    if counts and (shallow := np.isnan(scaling(survey.scattered).values).all(axis=1).mean()) > 0:
        (warn if shallow > 0.25 else note)(
            f"about {shallow:.1%} of the targets have under {FEWEST_READS:g} reads in a usual "
            "sample and were left out" + ("; count reads in wider bins" if shallow > 0.25 else "")
        )
    if not settings.published:
        model = Model.fit(survey, scaling, settings, recentre=True)
        return Group(model.scaling, model.scan, model, copies), model.corrected
    values = scaling(survey.runs).values
    sd = marker_noise(values)
    noise = Noise.measure(Track.robust(values, sd, np.ones(len(values))))
    return Group(scaling, null_scan(samples.size, settings), None, copies), Stage(sd, noise)


def _usable_chromosomes(cohort: CohortSource) -> list[str]:
    counts = cohort.marker_counts
    special = [chrom for chrom in counts if canonical(chrom) in (_UNPLACED, _MITOCHONDRION)]
    small = [chrom for chrom in counts if counts[chrom] < WINDOW and chrom not in special]
    if special:
        markers = counted(sum(counts[chrom] for chrom in special), "marker")
        note(f"skipped {markers} on {preview(special)}, where no copy number is normal")
    if small:
        note(
            f"skipped {counted(len(small), 'contig')} with under {WINDOW} markers: {preview(small)}"
        )
    skipped = {*special, *small}
    if not (usable := [chrom for chrom in counts if chrom not in skipped]):
        raise InputError(f"no nuclear chromosome has the {WINDOW} markers that are needed")
    return usable


def _settle_sexes(
    names: list[str], inferred: list[str | None], given: Mapping[str, str]
) -> list[str | None]:
    """The given sex, or else the inferred one."""
    sexes = [given.get(name, sex) for name, sex in zip(names, inferred, strict=True)]
    if odd := [
        name
        for name, sex in zip(names, inferred, strict=True)
        if sex and given.get(name, sex) != sex
    ]:
        warn(
            f"the sex chromosomes of {counted(len(odd), 'sample')} do not look like the given "
            f"sex, which was used all the same: {preview(odd, 10)}"
        )
    if guessed := [
        sex for name, sex in zip(names, inferred, strict=True) if sex and name not in given
    ]:
        note(f"inferred sex: {guessed.count('female'):,} female, {guessed.count('male'):,} male")
    return sexes
