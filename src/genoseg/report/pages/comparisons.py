"""The reports of ``compare``."""

from functools import partial

import polars as pl

from genoseg.domains.agreement import BoundaryComparison
from genoseg.domains.changes import CHANGES, MapComparison
from genoseg.report import references
from genoseg.report.page import HALF, WIDE, Chart, Page
from genoseg.report.plots import comparisons as plots


def describe_agreement(result: BoundaryComparison) -> Page:
    """Both sets side by side, and how near they come."""
    total = result.table.row(-1, named=True)
    facts = {f"in the {name} set": f"{total[name]:,}" for name in ("first", "second")}
    facts["matched pairs"] = f"{total['matched']:,}"
    charts = []
    if total["hausdorff"] is not None:
        facts["Jaccard index"] = f"{total['jaccard']:.2f}"
        charts = [
            Chart(
                "boundary_sets",
                "The two sets side by side",
                "Each tick is a boundary, on part or all of the chromosome that has most. Long "
                "orange ticks have no counterpart in the other set within the tolerance.",
                [partial(plots.plot_boundary_sets, result)],
                (WIDE, 1.5),
            ),
            Chart(
                "boundary_agreement",
                "How near they come",
                "The share of each set's boundaries that lie within a given distance of the other "
                "set. Sets that agree rise steeply at the left. Any two sets agree at a distance "
                "as long as a domain, so only the steep part counts.",
                [partial(plots.plot_boundary_agreement, result)],
            ),
        ]
    return Page(
        title="Agreement of two sets of boundaries",
        reference=references.BRAULT,
        facts=facts,
        charts=charts,
        table_title="Agreement by chromosome",
        tables={"pairs": "Each boundary and its nearest"},
        columns={
            "first": "The boundaries in the first set",
            "second": "The boundaries in the second set",
            "first_agrees": "The share of the first set that lies near one of the second",
            "second_agrees": "The share of the second set that lies near one of the first",
            "jaccard": "Matched pairs, over the boundaries in either set",
            "hausdorff_first": "The furthest that one of the first set lies from the second",
            "hausdorff_second": "The furthest that one of the second set lies from the first",
            "hausdorff": "The larger of the two, in bases",
        },
    )


def describe_changes(result: MapComparison) -> Page:
    """Where boundaries changed, and by how much."""
    table = result.table
    charts = [
        Chart(
            "boundary_changes",
            "Where boundaries changed",
            "Each point is a boundary of either map. It lies above 0 if it is stronger in the "
            "second map, and below if it is weaker. A grey one changed too little, or not surely "
            "enough, to be called.",
            [partial(plots.plot_boundary_changes, result)],
            (WIDE, 2.3),
        ),
        Chart(
            "score_changes",
            "Each boundary in both maps",
            "The score is how far contacts drop across a boundary. Boundaries that are alike in "
            "both maps lie on the dashed line. If the whole cloud leans away from it, the maps "
            "differ everywhere, as after a global change or a different protocol.",
            [partial(plots.plot_score_changes, result)],
            (HALF, 3.1),
        ),
    ]
    return Page(
        title="Boundaries that changed between two maps",
        reference=references.BRAULT,
        facts={
            "boundaries tested": f"{table.height:,}",
            **{change: f"{(table['change'] == change).sum():,}" for change in CHANGES},
        },
        charts=charts if table.height else (),
        table_title="Boundaries",
        columns={
            "found_in": "The map in which it was called, or both",
            "score_first": "How far contacts drop across it in the first map",
            "score_second": "How far contacts drop across it in the second map",
            "z": "The difference, in standard errors",
            "change": "What became of it in the second map",
        },
        strength=pl.col("neg_log10_pvalue").rank()
        + table.height * (pl.col("change") != "unchanged"),
    )
