"""The report of ``cnv``."""

from functools import partial

import polars as pl

from genoseg.cnv.result import CnvResult
from genoseg.core.result import Result
from genoseg.report import references
from genoseg.report.page import WIDE, Chart, Page
from genoseg.report.plots import cnv as plots
from genoseg.report.wording import tally

_COLUMNS = {
    "markers": "How many markers it spans",
    "mean": "The mean log2 ratio: below 0 is a loss, above 0 a gain",
    "copy_number": "The likeliest number of copies",
    "normal_copies": "The copies expected there: 2, or 1 on a male's X and Y",
    "z": "The mean, in standard errors of this sample",
    "confidence": "From 0 to 1: how sure the call is",
    "region": "Calls of about the same extent share a region",
    "loss_frequency": "The share of samples with a loss",
    "gain_frequency": "The share of samples with a gain",
    "noise": "The standard deviation of the log2 ratio at one marker",
    "waviness": "The standard deviation of slow drifts, beyond the noise",
    "missing": "The share of markers without a value",
    "altered": "The share of markers in calls",
    "flag": "Whether the sample is noisy or wavy, or why it was left out",
    "bandwidth": "The markers on each side that were compared",
    "carriers": "How many samples change there",
}


def describe_cnv(result: CnvResult) -> Page:
    """The cohort along the genome, its leading regions, and the quality of its samples."""
    losses = int((result.table["type"] == "loss").sum())
    return Page(
        title="Copy-number variants",
        reference=references.SONG,
        facts={
            **tally(losses, "loss", "losses"),
            **tally(result.table.height - losses, "gain"),
            **tally(result.regions.height, "region"),
            **tally(len(result.analysed), "sample"),
            "markers": f"{result.chromosomes['markers'].sum():,}",
        },
        charts=[_cohort(result), *_findings(result), *_quality(result)],
        table_title="Calls",
        tables={
            "regions": "Regions",
            "samples": "Samples",
            "change_points": "Shared change-points",
        },
        columns=_COLUMNS,
        strength=pl.col("z").abs(),
    )


def describe_combined_tests(result: Result) -> Page:
    """The table alone."""
    return Page(title="Combined tests", reference=references.SONG, table_title="Tests")


def _cohort(result: CnvResult) -> Chart:
    shown, analysed = len(plots.shown_samples(result)), len(result.analysed)
    caption = (
        "Each row is a sample, and each marker has the same room. Blue is less DNA than normal, "
        "orange is more, and grey is missing. Calls are drawn wide enough to be seen, over the "
        "means of runs of markers. "
    )
    if analysed > 1 and result.table.height:
        caption += " A vertical stripe is a variant that many share."
    if shown < analysed:
        caption += f" Of {analysed:,} samples, all but the {shown} most altered are left out."
    size = (WIDE, min(1.2 + 0.085 * shown, 3.5))
    title = "The cohort" if analysed > 1 else "The sample"
    return Chart("cohort", title, caption, [partial(plots.plot_cohort, result)], size)


def _findings(result: CnvResult) -> list[Chart]:
    charts = []
    if result.table.height and len(result.analysed) > 1:
        caption = (
            "The share of samples with a gain, upward, and with a loss, downward. Short variants "
            "are drawn wider than they are."
        )
        draw = partial(plots.plot_cnv_frequencies, result)
        charts.append(
            Chart("frequencies", "How common the variants are", caption, [draw], (WIDE, 2))
        )
    if result.signals:
        title = "Carriers against the others"
        caption = (
            "The regions with the most evidence, each marked by a black bar, with their markers "
            "evenly spaced. A coloured line is "
            "one carrier, of at most 30: blue for a loss, orange for a gain. The grey band holds "
            "90% of the other samples, around their median. In a sound call the carriers leave "
            "the band under the bar and return to it on both sides."
        )
        if len(result.analysed) == 1:
            title, caption = (
                "The strongest calls",
                (
                    "The sample's signal around each of its strongest calls, which is marked by a "
                    "black bar. Markers are evenly spaced, and the dashed line is the normal level."
                ),
            )
        panels = [
            partial(plots.plot_region_signal, result, region=at.region) for at in result.signals
        ]
        columns = 2 if len(panels) == 4 else min(len(panels), 3)
        size = (WIDE, 2.4 if len(panels) <= 3 else 3.9)
        charts.append(
            Chart(
                "region_signals",
                title,
                caption,
                panels,
                size,
                columns=columns,
            )
        )
    return charts


def _quality(result: CnvResult) -> list[Chart]:
    if len(result.analysed) == 1:
        return []
    caption = (
        "Each point is a sample. Small variants are missed in noisy samples, far to the right, "
        "and in wavy ones, high up, whose signal drifts along the genome."
    )
    draw = partial(plots.plot_sample_quality, result)
    charts = [Chart("sample_quality", "Quality of the samples", caption, [draw])]
    if result.table.height:
        caption = (
            "The number of calls in each sample. If it rises with the noise, the calls of the "
            "noisiest samples are suspect."
        )
        draw = partial(plots.plot_sample_quality, result, against="calls")
        charts.append(Chart("sample_calls", "Do noisy samples have more calls?", caption, [draw]))
    return charts
