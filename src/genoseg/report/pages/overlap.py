"""The report of ``overlap``."""

from functools import partial

import polars as pl

from genoseg.core.messages import counted
from genoseg.core.pvalues import format_pvalue
from genoseg.overlap.result import OverlapResult
from genoseg.report import references
from genoseg.report.page import WIDE, Chart, Page
from genoseg.report.plots import overlap as plots
from genoseg.report.plots.folds import LEVEL, plot_folds
from genoseg.report.wording import format_number, printable

_MOST_PAIRS = 25
_COLUMNS = {
    "statistic": "What is counted: shared bases, or query regions that overlap the reference",
    "observed": "The count in your tracks",
    "expected": "Its mean under the null",
    "fold": "Observed over expected: above 1 is enrichment, below 1 depletion",
    "fold_low": "The lower end of the fold's confidence interval",
    "fold_high": "The upper end of the fold's confidence interval",
    "null_sd": "The standard deviation of the count under the null",
    "z": "Observed minus expected, in standard deviations",
    "pvalue_method": "How the tail of the null was measured",
    "scale": "Structure longer than this many bases is taken as given",
    "segments": "How many segments the genome was cut into",
    "query_total": "The most that the count could be: all of the query's bases or regions",
    "reference_bases": "The bases that the reference covers",
    "fold_ratio": "This fold over that of the track named under versus",
}


def describe_overlap(result: OverlapResult) -> Page:
    """The folds of all pairs, then the evidence for the strongest."""
    return Page(
        title="Overlap between genomic tracks",
        reference=references.BICKEL,
        facts=_facts(result),
        charts=[_folds(result), *_details(result)] if result.table["fold"].count() else (),
        table_title="Pairs of tracks",
        tables={"tracks": "Tracks as they were read", "null_checks": "Shape of each null"},
        columns=_COLUMNS,
    )


def _facts(result: OverlapResult) -> dict[str, str]:
    table = result.table
    if table.height > 1:
        found = table.filter(table["qvalue"] < LEVEL)
        more = int((found["observed"] > found["expected"]).sum())
        return {
            "pairs tested": f"{table.height:,}",
            "overlap more than chance": f"{more:,}",
            "overlap less than chance": f"{found.height - more:,}",
        }
    pair = table.row(0, named=True)
    size = pair["neg_log10_pvalue"]
    return {
        f"{pair['statistic']} observed": f"{pair['observed']:,}",
        "expected by chance": format_number(pair["expected"], 3),
        "fold": format_number(pair["fold"], 3),
        "p-value": "NA" if size is None else format_pvalue(size),
    }


def _folds(result: OverlapResult) -> Chart:
    pairs = result.table.height
    caption = (
        "A point is the overlap observed over that expected by chance, on a logarithmic axis, and "
        f"its line is the {100 * result.parameters['confidence_level']:g}% confidence interval. "
        f"The dashed line at 1 is chance. Filled points have q < {LEVEL}."
    )
    if versus := result.parameters["versus"]:
        caption += f" A black tick is the fold of {printable(versus, 60)} with the same reference."
    if pairs > _MOST_PAIRS:
        caption += f" Of {pairs:,} pairs, the {_MOST_PAIRS} of smallest p are shown."
    if result.table["query"].n_unique() == 1:
        caption += f" The query is {printable(result.table['query'][0], 60)}."
    size = (WIDE, 0.8 + 0.19 * min(max(pairs, 2), _MOST_PAIRS))
    draw = partial(plot_folds, result, top=_MOST_PAIRS)
    return Chart("folds", "How much more or less than chance", caption, [draw], size)


def _details(result: OverlapResult) -> list[Chart]:
    """The figures of the pair of smallest p, as far as the result holds their data."""
    if result.null_distribution.is_empty():
        return []
    names = result.null_distribution.select("query", "reference").row(0, named=True)
    if result.table.filter(**names)["fold"].count() == 0:
        return []
    which = ""
    if result.table.height > 1:
        query, reference = (printable(name, 60) for name in names.values())
        which = f" This and the next figures show the pair of smallest p: {query} and {reference}."

    def own(table: pl.DataFrame) -> pl.DataFrame:
        return table.filter(**names)

    charts = [
        Chart(
            "null",
            "The overlap against chance",
            f"Grey is the overlap in {counted(result.parameters['n_resamples'], 'resample')} "
            "of the null. The further your own overlap, the orange line, lies from it, the smaller "
            f"the p-value. Two slashes, if any, mark a break in the axis.{which}",
            [partial(plots.plot_null, result, **names)],
        )
    ]
    segments = own(result.segments)
    if segments.height > 1 and segments["expected"].null_count() == 0:
        caption = (
            f"Each point is one of {segments.height:,} segments of the genome. Points above the "
            "dashed line hold more overlap than expected. If only a few stand out, the finding "
            "rests on a few places."
        )
        draw = partial(plots.plot_segment_overlaps, result, **names)
        charts.append(Chart("segment_overlaps", "Is it found all over?", caption, [draw]))
    if own(result.scale_profile).height > 1:
        caption = (
            "The test takes structure longer than its scale as given. A fold that stays away from "
            "1 at short scales is a local association. One that grows with the scale comes from "
            "broad regions that both tracks favour. The band is the confidence interval."
        )
        draw = partial(plots.plot_scale_profile, result, **names)
        charts.append(Chart("scale_profile", "Does it depend on the scale?", caption, [draw]))
    if own(result.shift_profile).height > 1:
        caption = (
            "The fold after moving the whole query along the genome. A sharp peak or dip at 0 "
            "means that exact positions matter. A flat line away from 1 means that the tracks "
            "only share neighbourhoods."
        )
        draw = partial(plots.plot_shift_profile, result, **names)
        charts.append(Chart("shift_profile", "Do exact positions matter?", caption, [draw]))
    if segments.height > segments["chrom"].n_unique():
        caption = (
            "The genome is cut into segments of even density, and the null keeps each track's "
            "density in each. Here is all or part of the longest chromosome, with the query "
            "pointing up and the reference down. Dashed lines are their genome-wide means."
        )
        draw = partial(plots.plot_segmentation, result, **names)
        charts.append(Chart("segmentation", "The segments", caption, [draw], (WIDE, 2.1)))
    return charts
