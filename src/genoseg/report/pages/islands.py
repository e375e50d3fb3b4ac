"""The report of ``islands``."""

from functools import partial

import numpy as np
import polars as pl

from genoseg.core.checks import format_length
from genoseg.core.chromosomes import in_order
from genoseg.core.messages import counted
from genoseg.islands.result import IslandsResult
from genoseg.report import references
from genoseg.report.page import WIDE, Chart, Page
from genoseg.report.plots import islands as plots
from genoseg.report.wording import format_number, printable, tally

_MOST_RECORDS = 3
_FEWEST_FOR_SIZES = 5
_TITLES = {"cpg": "CpG islands", "foreign": "Foreign-looking DNA", "isochores": "Isochores"}
_COLUMNS = {
    "statistic": "The score of the segment",
    "pvalue": "The chance that the search would find so strong a segment where nothing changes",
    "inside": "The frequency of the target in the segment",
    "outside": "Its frequency in the rest of the stretch that the segment was found in",
    "hits": "How often the target occurs in the segment",
    "evidence": "Whether it stands out by its G+C or by its words",
    "depth": "How many other segments lie around this one",
    "parent": "The nearest segment around this one",
    "positions": "The positions that are not in a gap",
    "dispersion": "The variance of the count of hits, over that of independent letters",
}


def describe_islands(result: IslandsResult) -> Page:
    """The composition of the leading records, the segments' sizes, and the dispersion."""
    table, used = result.table, result.parameters
    show = format_length if used["alphabet"] == "dna" else format_number
    found = table.filter(table["pvalue"] <= used["alpha"]) if used["published"] else table
    facts = tally(found.height, "significant segment")
    if found.height:
        facts["median length" if found.height > 1 else "long"] = show(
            float(np.median(found["end"] - found["start"]))
        )
    facts[f"searched, in {counted(result.records.height, 'record')}"] = show(
        float(result.records["length"].sum())
    )
    return Page(
        title=_TITLES.get(used["preset"], "Changes of composition"),
        reference=references.ZUOKAS,
        facts=facts,
        charts=[*_composition(result), *_checks(result)],
        table_title="Segments",
        tables={"isochores": "Isochores", "records": "Records searched"},
        columns=_COLUMNS,
    )


def _composition(result: IslandsResult) -> list[Chart]:
    names = plots.profiled_records(result)[:_MOST_RECORDS]
    names = in_order(name for name in names if name in result.table["chrom"]) or names[:1]
    if not names:
        return []
    caption = (
        f"The grey line is the frequency of {printable(result.parameters['target'], 60)} in "
        "windows, with breaks at gaps, and the dashed line is its mean. "
    )
    drawn = result.table.filter(pl.col("chrom").is_in(names))
    if drawn.height:
        caption += (
            "Each bar is a segment, at the height of its own frequency; any shade reaches to that "
            "of its surroundings. A bar shorter than a window can lie far from the grey line."
        )
        if result.parameters["preset"] == "foreign":
            caption += " One that lies near the mean was found by its unusual words."
    else:
        caption += "No stretch shown here differs from its surroundings by more than chance allows."
    if result.records.height > len(names):
        caption += f" The figure shows {len(names)} of the {result.records.height:,} records."
    if (drawn["chrom"].unique_counts() > plots.MOST_SEGMENTS).any():
        caption += f" Only the {plots.MOST_SEGMENTS:,} strongest segments of a record are drawn."
    panels = [partial(plots.plot_composition, result, chrom=name) for name in names]
    size = (WIDE, 0.9 + 1.45 * len(names))
    return [Chart("composition", "Composition along the sequence", caption, panels, size)]


def _checks(result: IslandsResult) -> list[Chart]:
    charts = []
    if result.table.height >= _FEWEST_FOR_SIZES:
        caption = (
            "Each point is a segment, and the dashed line is the overall frequency. A short "
            "segment must differ more than a long one to be found."
        )
        draw = partial(plots.plot_island_sizes, result)
        charts.append(Chart("island_sizes", "How long and how different", caption, [draw]))
    if result.dispersion.height > 1:
        allowance = (
            "The published test assumes that line, so its p-values are too small if the curve "
            "lies well above it."
            if result.parameters["published"]
            else "The test allows for the clumping up to the orange point."
        )
        caption = (
            "How much the count of the target varies between windows of the longest record. "
            f"Independent letters would follow the dashed line. {allowance}"
        )
        draw = partial(plots.plot_dispersion, result)
        charts.append(Chart("dispersion", "How clumped the sequence is", caption, [draw]))
    return charts
