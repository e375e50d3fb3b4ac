"""Do two sets of intervals overlap more or less than chance?"""

from collections.abc import Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np

from genoseg.core import messages
from genoseg.core.intervals import Intervals, IntervalSource, as_intervals
from genoseg.core.progress import Progress
from genoseg.core.pvalues import Alternative
from genoseg.core.streams import Seed, root_seed
from genoseg.core.tasks import is_local, run_tasks, share_work, side_by_side
from genoseg.overlap.axis import Axis
from genoseg.overlap.options import Options, check_options
from genoseg.overlap.placed import Placed
from genoseg.overlap.result import DETAILED_PAIRS, OverlapResult, build_result
from genoseg.overlap.single import Outcome, run_pair
from genoseg.overlap.tracks import check_segments, describe_counts, named_tracks

_Named = tuple[str, Intervals | IntervalSource]
_Counted = tuple[dict[str, Any], Placed]
_MOST_KEPT = 8  # Of more queries than this, the layouts would fill the memory.


@dataclass(frozen=True)
class _Task:
    """Some queries against one reference, which the worker reads unless that is `done`."""

    queries: Sequence[Placed]
    reference: _Named
    done: _Counted | None
    versus: Placed | None
    options: Options
    details: bool
    profiles: bool


def overlap_test(
    query: Any,
    reference: Any,
    genome: Any,
    *,
    statistic: str = "bases",
    null: str | None = None,
    workspace: Any = None,
    exclude: Any = None,
    padding: int | str = 0,
    strand: str = "ignore",
    min_overlap: int | str = 1,
    min_fraction: float | None = None,
    merge: bool = False,
    versus: Any = None,
    scale: int | str | None = None,
    segments: Any = None,
    threshold: float = 0.0,
    deserts: bool = True,
    form: str | None = None,
    block_fraction: float | None = None,
    published: bool = False,
    profiles: bool = False,
    max_shift: int | str | None = None,
    n_resamples: int = 10_000,
    alternative: Alternative = "two-sided",
    confidence_level: float = 0.95,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> OverlapResult:
    """Test whether each query overlaps each reference more or less than chance.

    The workspace is cut into segments in which each track has about one density. The null turns
    the query by a random offset within each segment, which keeps its clumps and lengths. Structure
    above the segment scale is taken as given.

    Parameters
    ----------
    query, reference
        A track, or a list or dict of tracks. A track is `Intervals`, a frame with ``chrom``,
        ``start`` and ``end``, or a lazy source, which is read by the worker that tests it.
    genome
        A built-in assembly's name, a dict of chromosome sizes, a `Genome`, or usable regions.
    statistic
        ``bases`` counts shared bases. ``regions`` counts query intervals that are hit.
    null
        ``rotate`` (the default), ``block-swap``, or ``shuffle``, which ignores clumping and is
        there for comparison.
    workspace, exclude
        A track of the only bases to use; a track, or a list of tracks, of bases to leave out.
    padding
        Bases added to both ends of each query interval, to test for proximity.
    strand
        ``ignore``, or count overlap only on the ``same`` or the ``opposite`` strand.
    min_overlap, min_fraction
        For ``regions``: the bases, and the share of the query interval, that one merged reference
        interval must cover.
    merge
        For ``regions``: join query intervals that overlap or touch before counting them.
    versus
        A further query. Each query's fold is tested against this one's, on shared segments.
    scale
        The shortest stretch that one track's segmentation may leave. Chosen from the data if None.
    segments
        A track of your own segments. Stretches between them become segments too.
    threshold
        Keep a cut only if the sum of squares it explains is this many long-run variances.
    deserts
        Set apart empty stretches that are far longer than a track's usual gap, since they may be
        gaps in the assembly. If those are masked, False gives more power for tracks in big clumps.
    form
        For block swaps: ``conditional`` on the segments, or ``marginal`` over them. The default is
        conditional, except for the published test of regions.
    block_fraction
        For block swaps: the share of a segment in a block. By the interquartile rule if None.
    published
        Use the block swap as the paper prints it.
    profiles
        Also compute the profiles against scale and against shifts of up to `max_shift` bases.
    n_resamples, alternative, confidence_level, rng
        As in SciPy. The confidence level is that of the fold's interval.
    executor, progress
        Where references are tested, and whether to show progress.

    Returns
    -------
    OverlapResult
        One row for each query and reference.

    References
    ----------
    Bickel, Boley, Brown, Huang and Zhang (2010). Subsampling methods for genomic inference.
    """
    options = check_options(
        statistic=statistic,
        null=null,
        form=form,
        published=published,
        min_overlap=min_overlap,
        min_fraction=min_fraction,
        merge=merge,
        padding=padding,
        strand=strand,
        scale=scale,
        segments=None if segments is None else as_intervals(segments, "the segments"),
        threshold=threshold,
        deserts=deserts,
        block_fraction=block_fraction,
        max_shift=max_shift,
        n_resamples=n_resamples,
        alternative=alternative,
        confidence_level=confidence_level,
        seed=root_seed(rng),
    )
    axis = Axis.build(genome, workspace, exclude)
    check_segments(options.segments, axis)
    named, references = named_tracks(query, "query"), named_tracks(reference, "reference")
    other = None if versus is None else as_intervals(versus, "versus")
    compared = [] if other is None else [(other.name, other)]
    # A lone reference that stays in this process is read beside the query, on another thread.
    is_early = len(references) == 1 and is_local(executor)
    keep = len(named) <= _MOST_KEPT
    steps = [partial(_lay, at, "query", axis, options, keep) for at in [*named.items(), *compared]]
    if is_early:
        steps += [partial(_lay, at, "reference", axis, options) for at in references.items()]
    laid = side_by_side(*steps, executor=executor)
    done = laid.pop() if is_early else None
    counts, queries = [count for count, _ in laid], [placed for _, placed in laid]
    second = queries.pop() if compared else None
    few = len(queries) * len(references) <= DETAILED_PAIRS
    tasks = [
        _Task(queries, item, done, second, options, few, profiles) for item in references.items()
    ]
    found = list(run_tasks(_run, tasks, executor=executor, progress=progress, label="references"))
    counts += [count for count, _ in found]
    describe_counts(counts)
    outcomes = {
        (query_name, name): results[number]
        for number, query_name in enumerate(named)
        for name, (_, results) in zip(references, found, strict=True)
    }
    if not few:
        outcomes |= _detail_strongest(outcomes, tasks, executor)
    return build_result(outcomes, counts, axis, options, other)


def _run(task: _Task) -> tuple[dict[str, Any], list[Outcome]]:
    axis, options = task.queries[0].axis, task.options
    counts, reference = task.done or _lay(task.reference, "reference", axis, options)

    def test(query: Placed) -> Outcome:
        pair = query if len(task.queries) <= _MOST_KEPT else replace(query), reference
        return run_pair(pair, task.versus, options, details=task.details, profiles=task.profiles)

    return counts, share_work(test, task.queries)


def _lay(named: _Named, role: str, axis: Axis, options: Options, keep: bool = True) -> _Counted:
    """Read a track, place it, and count what became of its rows."""
    track = replace(as_intervals(named[1]), name=named[0])
    placed = Placed(track, axis, options.padding if role == "query" else None)
    counts = axis.account_for(track, placed.spans, placed.padding or 0)
    if keep:
        placed.cover.prepare()
    if options.strand != "ignore" and track.strand is not None and not track.strand.all():
        unstranded = messages.counted(int(np.sum(track.strand == 0)), "interval")
        messages.warn(f"{track.name}: left out {unstranded} without a strand")
    merged = role == "reference" or options.statistic == "bases" or options.merge
    counted = {"track": track.name, "role": role, **counts, "merged": merged}
    return counted, placed if keep else replace(placed)


def _detail_strongest(
    outcomes: Mapping[tuple[str, str], Outcome], tasks: Sequence[_Task], executor: Executor | None
) -> dict[tuple[str, str], Outcome]:
    """Test the strongest pairs again, for the tables that are too large to keep for all."""
    strongest = sorted(outcomes, key=lambda key: outcomes[key].row["log_pvalue"])[:DETAILED_PAIRS]
    by_reference = {task.reference[0]: task for task in tasks}
    by_name = {query.track.name: query for query in tasks[0].queries}
    again = [
        replace(by_reference[reference], queries=[by_name[query]], details=True)
        for query, reference in strongest
    ]
    with messages.listen(lambda _: None):  # All of it has been said once.
        found = [results[0] for _, results in run_tasks(_run, again, executor=executor)]
    return dict(zip(strongest, found, strict=True))
