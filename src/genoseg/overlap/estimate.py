"""Coverage, overlap or signal, with a standard error and confidence intervals."""

import functools
from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Any

from genoseg.core.checks import check_choice
from genoseg.core.chromosomes import check_shared
from genoseg.core.errors import InputError
from genoseg.core.intervals import Intervals, as_intervals
from genoseg.core.messages import note
from genoseg.core.progress import Progress
from genoseg.core.streams import Seed
from genoseg.core.tasks import run_tasks, share_work
from genoseg.overlap.axis import Axis
from genoseg.overlap.estimate_result import EstimateResult
from genoseg.overlap.inference import Problem, Settings, infer
from genoseg.overlap.quantities import QUANTITIES, zero_filled
from genoseg.overlap.segmentation import choose_scale, given_segments
from genoseg.overlap.spans import Cover
from genoseg.overlap.subsampling import Series
from genoseg.overlap.tracks import as_track, check_segments, lay_tracks, named_tracks

MISSING = ("skip", "zero")
_BY_KINDS = {
    (False,): "coverage",
    (False, False): "share",
    (True,): "mean",
    (True, False): "mean",
    (True, True): "correlation",
}


def estimate_statistic(
    tracks: Any,
    genome: Any,
    *,
    statistic: str | None = None,
    workspace: Any = None,
    exclude: Any = None,
    missing: str = "skip",
    scale: int | str | None = None,
    threshold: float | None = None,
    segments: Any = None,
    block_fraction: float | None = None,
    published: bool = False,
    n_resamples: int = 10_000,
    confidence_level: float = 0.95,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> EstimateResult:
    """Estimate a statistic of one or two tracks, by segmented block subsampling.

    The interval is for the mean of the process that laid the tracks down, given the segments. It
    allows for clumps and for any other dependence that is much shorter than a block.

    Parameters
    ----------
    tracks
        A track or a `Signal`, or a list or dict of two. A frame is a track: make a signal of one
        with `Signal.from_frame`.
    genome, workspace, exclude, segments
        As for `overlap_test`.
    statistic
        ``coverage`` of one track; the ``share`` of the first track's bases that the second covers,
        or their ``jaccard`` index; the ``mean`` of a signal, within a track if one follows; or the
        ``correlation`` of two signals over bases. By default the kinds of `tracks` decide.
    missing
        Bases where a signal has no value: ``skip`` them, or count them as ``zero``.
    scale, threshold
        The shortest segment, and the long-run variances that a cut must explain. The threshold is
        15 by default, and 0 if `published`.
    block_fraction
        The share of a segment in a block, rounded to 1 over a whole number. By default blocks are
        of one length, chosen from the data's dependence; if `published`, the interquartile rule
        decides.
    published
        Cut on each term of the statistic, and take one block from each segment.
    n_resamples, confidence_level, rng
        As in SciPy.
    """
    settings = Settings.checked(
        scale=scale,
        threshold=threshold,
        has_segments=segments is not None,
        block_fraction=block_fraction,
        published=published,
        n_resamples=n_resamples,
        confidence_level=confidence_level,
        rng=rng,
    )
    job = _Job(
        named_tracks(tracks, "track", as_track),
        Axis.build(genome, workspace, exclude),
        None if statistic is None else check_choice("statistic", statistic, QUANTITIES),
        check_choice("missing", missing, MISSING),
        None if segments is None else as_intervals(segments, "the segments"),
        settings,
    )
    [result] = run_tasks(_estimate, [job], executor=executor, progress=progress)
    return result


@dataclass(frozen=True)
class _Job:
    tracks: dict[str, Any]
    axis: Axis
    statistic: str | None
    missing: str
    segments: Intervals | None
    settings: Settings


def _estimate(job: _Job) -> EstimateResult:
    axis, names = job.axis, list(job.tracks)
    covers, _ = lay_tracks(job.tracks, axis)
    kinds = tuple(cover.value is not None for cover in covers)
    name = job.statistic or _BY_KINDS.get(kinds, "mean" if len(kinds) == 2 else "share")
    quantity = QUANTITIES[name]
    if kinds != quantity.signals and (name, kinds) != ("mean", (True,)):
        got = ", ".join("a signal" if kind else "intervals" for kind in kinds)
        raise InputError(f"the statistic {name} takes {quantity.needs}; got {got}")
    if job.missing == "zero" and not any(kinds):
        raise InputError("missing values can be counted as zero only in a signal")
    if len(covers) == 2:
        first, second = (axis.names_at(cover.start) for cover in covers)
        check_shared(first, second, names[0], names[1])
    filled = [_fill(*each, axis, job.missing) for each in zip(names, covers, strict=True)]
    terms = quantity.terms(*filled)
    problem = problem_on_axis(
        terms,
        functools.partial(_apply, quantity.function),
        axis,
        job.segments,
        name=name,
        description=quantity.words.format(*names, "the workspace"),
        limits=quantity.limits,
        features=min(map(len, [*covers, *terms])),
        scale=choose_scale(covers, axis),
    )
    given = {"statistic": name, "tracks": names, "genome": axis.name, "missing": job.missing}
    return infer(problem, job.settings, given)


def problem_on_axis(
    terms: Sequence[Cover], statistic: Any, axis: Axis, segments: Intervals | None, **rest: Any
) -> Problem:
    """The problem of step functions on the axis, cut at least at the ends of chromosomes."""
    check_segments(segments, axis)
    bounds = axis.bounds if segments is None else given_segments(segments, axis)
    return Problem(
        series=Series(share_work(lambda term: term.running_sum(axis.length), terms)),
        statistic=statistic,
        bounds=bounds,
        given=segments is not None,
        locate=axis.to_frame,
        **rest,
    )


def _apply(function: Callable[..., Any], means: Any) -> Any:
    return function(*means)


def _fill(name: str, cover: Cover, axis: Axis, missing: str) -> Cover:
    if cover.value is None or cover.bases == axis.length:
        return cover
    fate = "counted as 0" if missing == "zero" else "left out (--missing zero counts them as 0)"
    note(f"{name} has no value on {axis.length - cover.bases:,} bases of the workspace: {fate}")
    return zero_filled(cover, axis.length) if missing == "zero" else cover
