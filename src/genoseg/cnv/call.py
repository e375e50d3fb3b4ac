"""`call_cnvs`."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from typing import Any

from genoseg.cnv import settings as defaults
from genoseg.cnv.assembly import assemble
from genoseg.cnv.chromosome import Task, call_chromosome
from genoseg.cnv.options import check_settings, check_sexes
from genoseg.cnv.plan import make_plan
from genoseg.cnv.result import CnvResult
from genoseg.cnv.settings import Settings
from genoseg.core.cohort import as_cohort, in_reading_order, narrowed
from genoseg.core.progress import Progress
from genoseg.core.streams import Seed, root_seed
from genoseg.core.tasks import run_tasks

_BINS = 1000


def call_cnvs(
    cohort: Any,
    *,
    bandwidths: int | Iterable[int] = defaults.BANDWIDTHS,
    combine: str = "adaptive-fisher",
    alpha: float = defaults.ALPHA,
    carrier_share: float = defaults.CARRIER_SHARE,
    min_z: float = defaults.MIN_Z,
    min_shift: float = defaults.MIN_SHIFT,
    min_markers: int = defaults.MIN_MARKERS,
    components: int | None = None,
    gc_correction: bool = True,
    sex: Mapping[str, str] | str | None = None,
    response: float | None = None,
    published: bool = False,
    n_resamples: int | None = None,
    rng: Seed = None,
    executor: Executor | None = None,
    progress: Progress = None,
) -> CnvResult:
    """Find the copy-number variants of a cohort, and who carries them.

    Parameters
    ----------
    cohort
        Log2 ratios or read counts of one sample or many: a `Cohort`, what `io.read_cohort`
        returns, a frame (see `Cohort.from_frame`), or a matrix of shape (markers, samples).
    bandwidths
        The markers on each side of a change-point that the scan compares.
    combine
        How the scan combines the samples: ``adaptive-fisher``, ``sum``, ``weighted-sum``,
        ``fisher``, ``stouffer``, ``higher-criticism`` or ``max``.
    alpha
        The chance that a local maximum of the scan passes where nothing changes.
    carrier_share
        The share of carriers that ``weighted-sum`` expects.
    min_z
        The z-score of a call that no other sample supports.
    min_shift, min_markers
        The least absolute mean log2 ratio of a call, and its fewest markers.
    components
        How many patterns shared between samples, such as waves and batches, to remove beside the
        probe effects. By default those that stand out from noise.
    gc_correction
        Whether to remove each sample's trend in GC content, if the cohort has any.
    sex
        ``female`` or ``male``, for all samples or by name. For the others it is inferred.
    response
        The measured log2 ratio over the true one, for copy numbers only. By default 0.55 for
        markers one base long, as on SNP arrays, and otherwise 1.
    published
        Follow Song, Min and Zhang: no correction, no sex, and carriers by the size of their
        steps. The options from `min_z` to `sex` are then an error.
    n_resamples
        The markers of Gaussian noise simulated for the scan's null: by default 12,000 to 50,000.
    rng, executor, progress
        A seed or generator; where the chromosomes are called; whether to show progress.
    """
    source = as_cohort(cohort)
    settings = check_settings(
        Settings(
            bandwidths=bandwidths,  # type: ignore[arg-type]
            combine=combine,
            alpha=alpha,
            carrier_share=carrier_share,
            min_z=min_z,
            min_shift=min_shift,
            min_markers=min_markers,
            components=components,
            gc_correction=gc_correction,
            response=response,
            n_resamples=n_resamples,
            published=published,
            seed=root_seed(rng),
        )
    )
    plan = make_plan(
        source, settings, check_sexes(sex, source.samples, published), executor, progress
    )
    samples = plan.main.scaling.samples
    bin_size = math.ceil(sum(source.marker_counts[chrom] for chrom in plan.groups) / _BINS)
    order = in_reading_order(source, plan.groups)
    tasks = [
        Task(narrowed(source, chrom), chrom, plan.groups[chrom], samples, settings, bin_size)
        for chrom in order
    ]
    outcomes = run_tasks(
        call_chromosome, tasks, executor=executor, progress=progress, label="calling"
    )
    done = dict(zip(order, outcomes, strict=True))
    return assemble([done[chrom] for chrom in plan.groups], source, plan, settings)
