"""`call_cnvs`."""

import math
from collections.abc import Iterable, Mapping
from concurrent.futures import Executor
from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from genoseg.cnv import settings as defaults
from genoseg.cnv.chromosome import Outcome, Task, call_chromosome
from genoseg.cnv.options import check_settings, check_sexes
from genoseg.cnv.pictures import LEADING_REGIONS
from genoseg.cnv.plan import Plan, make_plan
from genoseg.cnv.quality import quality_table
from genoseg.cnv.result import CnvResult
from genoseg.cnv.settings import Settings
from genoseg.core.cohort import CohortSource, as_cohort, narrowed
from genoseg.core.progress import Progress
from genoseg.core.pvalues import adjust, from_log, pvalue_columns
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
        The markers of Gaussian noise simulated for the scan's null: by default 16,000 to 100,000.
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
    tasks = [
        Task(narrowed(source, chrom), chrom, groups, samples, settings, bin_size)
        for chrom, groups in plan.groups.items()
    ]
    outcomes = run_tasks(
        call_chromosome, tasks, executor=executor, progress=progress, label="calling"
    )
    return _assemble(list(outcomes), source, plan, settings)


def _assemble(
    outcomes: list[Outcome], source: CohortSource, plan: Plan, settings: Settings
) -> CnvResult:
    def stacked(name: str) -> pl.DataFrame:
        return pl.concat([getattr(outcome, name) for outcome in outcomes], rechunk=True)

    names = [source.samples[row] for row in plan.main.scaling.samples]
    calls = pl.concat(
        outcome.calls.filter(pl.col("markers") > 0).sort("start", "end", "sample")
        for outcome in outcomes
    )
    regions, bins = stacked("regions"), stacked("bins")
    seen, possible = np.sum([(outcome.seen, outcome.possible) for outcome in outcomes], axis=0)
    quality = quality_table(
        names, plan.sexes, plan.stage.sd, plan.stage.noise, seen, possible, calls
    )
    everyone = pl.DataFrame(
        {"sample": source.samples, "left_out": pl.Series(plan.left_out, dtype=pl.String)}
    )
    tested = sum(outcome.tested for outcome in outcomes)
    copy_numbers = np.round(np.vstack([outcome.copy_numbers for outcome in outcomes]), 2)
    evidence = dict(
        calls.group_by("region").agg(pl.col("z").abs().clip(0, 20).sum().round(2)).iter_rows()
    )
    signals = [signal for outcome in outcomes for signal in outcome.signals]
    signals.sort(key=lambda signal: -evidence.get(signal.region, 0))
    model = plan.main.model
    segments = (
        pl.concat(
            pl.concat([at.neutral, at.calls.select(at.neutral.columns)]).sort("start", "end")
            for at in outcomes
        )
        .filter(pl.col("markers") > 0)
        .sort("sample", maintain_order=True)
    )
    return CnvResult(
        table=_named(calls, names),
        segments=_named(segments, names),
        parameters=_parameters(settings, source, plan, outcomes[0].response),
        diagnostics={
            "samples": len(names),
            "samples_left_out": len(source.samples) - len(names),
            "markers": int(bins["markers"].sum()),
            "markers_skipped": sum(source.marker_counts.values()) - int(bins["markers"].sum()),
            "local_maxima": tested,
            "thresholds": [
                float(f"{null.threshold(settings.alpha):.5g}")
                for null in plan.main.scan.nulls.values()
            ],
            "scan_inflation": [round(float(at[1]), 3) for at in model.scan.excess.values()]
            if model
            else [],
        },
        change_points=_with_pvalues(stacked("change_points"), tested),
        regions=regions,
        copy_numbers=_by_region(regions["region"], copy_numbers, names),
        samples=everyone.join(quality, on="sample", how="left", maintain_order="left")
        .with_columns(flag=pl.coalesce("left_out", "flag"))
        .drop("left_out"),
        frequencies=stacked("frequencies"),
        chromosomes=bins.group_by("chrom", maintain_order=True).agg(
            pl.col("start").min(), pl.col("end").max(), pl.col("markers").sum()
        ),
        bins=bins,
        overview=np.vstack([outcome.overview for outcome in outcomes]).T.copy(),
        signals=tuple(signals[:LEADING_REGIONS]),
    )


def _named(table: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    return table.with_columns(pl.Series("sample", names).gather(table["sample"]))


def _with_pvalues(points: pl.DataFrame, tested: int) -> pl.DataFrame:
    log_pvalues = points["log_pvalue"].to_numpy()
    return points.drop("log_pvalue", "carriers").with_columns(
        **pvalue_columns(log_pvalues, None),
        qvalue=from_log(adjust(log_pvalues, n_tests=tested)),
        carriers=points["carriers"],
    )


def _by_region(regions: pl.Series, copy_numbers: np.ndarray, names: list[str]) -> pl.DataFrame:
    columns = zip(names, np.ascontiguousarray(copy_numbers.T), strict=True)
    label = "region"
    while label in names:
        label += "_"
    return pl.DataFrame(
        [regions.alias(label), *(pl.Series(*at, nan_to_null=True) for at in columns)]
    )


def _parameters(
    settings: Settings, source: CohortSource, plan: Plan, response: float
) -> dict[str, Any]:
    used = asdict(settings) | {"kind": source.kind, "response": response}
    used["n_resamples"] = settings.null_markers(plan.main.copies.size)
    if settings.combine != "weighted-sum":
        del used["carrier_share"]
    if (model := plan.main.model) is None:
        return {name: value for name, value in used.items() if name not in defaults.DEFAULT_ONLY}
    fitted = model.scaling.gc_trend is not None
    return used | {"components": model.artefacts.components, "gc_correction": fitted}
