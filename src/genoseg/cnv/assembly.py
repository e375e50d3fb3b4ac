"""From the chromosomes' outcomes to one result."""

from dataclasses import asdict
from typing import Any

import numpy as np
import polars as pl

from genoseg.cnv import settings as defaults
from genoseg.cnv.chromosome import Outcome
from genoseg.cnv.pictures import LEADING_REGIONS
from genoseg.cnv.plan import Plan
from genoseg.cnv.quality import quality_table
from genoseg.cnv.result import CnvResult, RegionSignal
from genoseg.cnv.settings import Settings
from genoseg.core.cohort import CohortSource
from genoseg.core.pvalues import pvalue_columns


def assemble(
    outcomes: list[Outcome], source: CohortSource, plan: Plan, settings: Settings
) -> CnvResult:
    """Stack the tables in genome order, and name the samples."""

    def stacked(name: str) -> pl.DataFrame:
        return pl.concat([getattr(outcome, name) for outcome in outcomes], rechunk=True)

    names = [source.samples[row] for row in plan.main.scaling.samples]
    calls, segments, regions, bins = map(stacked, ("calls", "segments", "regions", "bins"))
    markers, tested = int(bins["markers"].sum()), sum(outcome.tested for outcome in outcomes)
    seen, possible = np.sum([(outcome.seen, outcome.possible) for outcome in outcomes], axis=0)
    quality = quality_table(names, plan.sexes, plan.stage, seen, possible, calls)
    copy_numbers = np.round(np.vstack([outcome.copy_numbers for outcome in outcomes]), 2)
    scan = plan.main.scan
    return CnvResult(
        table=_named(calls, names),
        parameters=_parameters(settings, source, plan, outcomes[0].response),
        diagnostics={
            "samples": len(names),
            "samples_left_out": len(source.samples) - len(names),
            "markers": markers,
            "markers_skipped": sum(source.marker_counts.values()) - markers,
            "local_maxima": tested,
            "thresholds": [
                round(null.threshold(settings.alpha), 3) for null in scan.nulls.values()
            ],
            "scan_inflation": [round(float(spread), 3) for _, spread in scan.excess.values()],
        },
        change_points=_with_pvalues(stacked("change_points"), tested),
        regions=regions,
        copy_numbers=_by_region(regions["region"], copy_numbers, names),
        samples=_with_those_left_out(quality, source.samples, plan.left_out),
        segments=_named(segments.sort("sample", maintain_order=True), names),
        frequencies=stacked("frequencies"),
        chromosomes=bins.group_by("chrom", maintain_order=True).agg(
            pl.col("start").min(), pl.col("end").max(), pl.col("markers").sum()
        ),
        bins=bins,
        overview=np.vstack([outcome.overview for outcome in outcomes]).T.copy(),
        signals=_leading_signals(outcomes),
    )


def _with_those_left_out(
    quality: pl.DataFrame, samples: tuple[str, ...], reasons: list[str | None]
) -> pl.DataFrame:
    everyone = pl.DataFrame({"sample": samples, "reason": pl.Series(reasons, dtype=pl.String)})
    joined = everyone.join(quality, on="sample", how="left", maintain_order="left")
    return joined.with_columns(flag=pl.coalesce("reason", "flag")).drop("reason")


def _leading_signals(outcomes: list[Outcome]) -> tuple[RegionSignal, ...]:
    ranked = sorted((at for outcome in outcomes for at in outcome.signals), key=lambda at: -at[0])
    return tuple(signal for _, signal in ranked[:LEADING_REGIONS])


def _named(table: pl.DataFrame, names: list[str]) -> pl.DataFrame:
    return table.with_columns(pl.Series("sample", names).gather(table["sample"]))


def _with_pvalues(points: pl.DataFrame, tested: int) -> pl.DataFrame:
    return points.drop("log_pvalue", "carriers").with_columns(
        **pvalue_columns(points["log_pvalue"].to_numpy(), n_tests=tested),
        carriers=points["carriers"],
    )


def _by_region(regions: pl.Series, copy_numbers: np.ndarray, names: list[str]) -> pl.DataFrame:
    label = "region"
    while label in names:
        label += "_"
    table = pl.from_numpy(copy_numbers, names, orient="row").insert_column(0, regions.alias(label))
    return table.fill_nan(None) if np.isnan(copy_numbers).any() else table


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
