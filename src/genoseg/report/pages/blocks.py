"""The reports of ``blocks``, ``genesets``, ``mutations`` and ``clusters``."""

import math
from functools import partial

import polars as pl

from genoseg.blocks.clusters.result import ClustersResult
from genoseg.blocks.genesets.result import GeneSetsResult
from genoseg.blocks.mutations.result import MutationsResult
from genoseg.blocks.result import BlocksResult, describe_level
from genoseg.core.pvalues import format_pvalue
from genoseg.core.result import Result
from genoseg.report import references
from genoseg.report.page import HALF, WIDE, Chart, Page
from genoseg.report.plots import blocks as plots
from genoseg.report.plots.clusters import plot_cluster_map
from genoseg.report.plots.evidence import CROWDING, KNEE
from genoseg.report.wording import format_number, tally

_MOST_SETS = 25
_FEWEST_FOR_QQ = 10
_FEWEST_FOR_INFLATION = 100
_SQUARE = (HALF, 3.5)
_LOG_ALR = "The natural logarithm of the average likelihood ratio"


def describe_blocks(result: BlocksResult) -> Page:
    """A Manhattan plot, and two checks of the p-values."""
    used, table = result.parameters, result.table
    noun = used["blocks"].removesuffix("s")
    tests, inflation = result.diagnostics["tests"], result.diagnostics["inflation"]
    passed = result.significant.height
    level = describe_level(used["adjustment"], used["alpha"])
    verdict = f"None is significant at {level}."
    if passed:
        verdict = f"Orange points are significant at {level}, and the highest peaks are named."
    caption = f"Each point is one {noun}: the higher, the stronger its evidence. {verdict}"
    caption += _squeezed(result)
    draw = partial(plots.plot_manhattan, result)
    charts = [Chart("manhattan", "Where the signals are", caption, [draw], (WIDE, 2.6))]
    if table.height >= _FEWEST_FOR_QQ:
        charts.append(_qq(result, "confounding, or to signals nearly everywhere"))
        caption = (
            f"Each {noun}'s p-value, against that of its best single test times its number of "
            f"tests. A {noun} above the dashed line gains from being tested as a whole, because "
            "more than one of its tests is strong."
        )
        draw = partial(plots.plot_block_gain, result)
        charts.append(Chart("block_gain", "What combining the tests adds", caption, [draw]))
    return Page(
        title="Signals in blocks of tests",
        reference=references.CHAN,
        facts={
            **tally(passed, f"significant {noun}"),
            **tally(table.height, f"{noun} tested", f"{noun}s tested"),
            **tally(tests, "single test"),
            **({"inflation factor": f"{inflation:.3f}"} if tests >= _FEWEST_FOR_INFLATION else {}),
        },
        charts=charts if table.height else (),
        table_title=f"{noun.capitalize()}s",
        tables={},
        columns={
            "count": "How many tests it holds",
            "log_alr": _LOG_ALR,
            "lead_name": "Its strongest test",
            "lead_position": "The position of that test, counting from 0",
            "lead_pvalue": "The p-value of that test alone",
        },
    )


def describe_gene_sets(result: GeneSetsResult) -> Page:
    """The leading sets as bars."""
    sets = result.table.height
    caption = (
        "The longer a bar, the stronger the evidence that the set's genes changed together. "
        + (
            f"Sets in colour were selected at level {result.parameters['alpha']:g}."
            if result.selected
            else "All bars are grey, as no set was selected."
        )
        + (f" Of {sets:,} sets, the first {_MOST_SETS} are shown." if sets > _MOST_SETS else "")
    )
    draw = partial(plots.plot_gene_sets, result, top=_MOST_SETS)
    size = (WIDE, 0.8 + 0.135 * min(max(sets, 3), _MOST_SETS))
    return Page(
        title="Gene sets",
        reference=references.CHAN,
        facts={
            "selected": f"{len(result.selected):,}",
            "gene sets tested": f"{sets:,}",
            "p-value for any set": format_pvalue(-math.log10(result.table["step_pvalue"][0])),
        },
        charts=[Chart("gene_sets", "The strongest sets", caption, [draw], size)],
        table_title="Gene sets",
        columns={
            "size": "How many of its genes were measured",
            "z": "Its score, in standard deviations",
            "step_pvalue": "The least level at which the set is selected",
        },
        strength=-pl.int_range(pl.len()),
    )


def describe_mutations(result: MutationsResult) -> Page:
    """The calls' allele fractions, and a check of the p-values."""
    somatic = int((result.calls["kind"] == "somatic").sum())
    charts = []
    if result.calls.height:
        caption = (
            "Each point is a called position, placed by the share of its reads that show the "
            "gained base. Somatic changes hug the left edge, as the normal lacks them. An "
            "imbalance is an inherited allele whose share rose in the tumour, as when the other "
            "copy is lost."
        )
        draw = partial(plots.plot_allele_fractions, result)
        charts.append(Chart("allele_fractions", "The gained base in each sample", caption, [draw]))
    charts.append(_qq(result, "sequencing errors that differ between the samples"))
    return Page(
        title="Tumour against normal",
        reference=references.CHAN,
        facts={
            **tally(somatic, "somatic change"),
            **tally(result.calls.height - somatic, "allelic imbalance"),
            "positions tested": f"{result.diagnostics['positions']:,}",
        },
        charts=charts,
        table_title="Positions",
        columns={
            "position": "Counting from 0: one less than in a VCF",
            "normal": "The commonest base in the normal",
            "alt": "The base that the tumour gained",
            "kind": "Somatic, or an imbalance if the normal has that base too",
            "normal_fraction": "The share of the normal's reads that show the gained base",
            "tumour_fraction": "The share of the tumour's reads that show it",
        },
    )


def describe_clusters(result: ClustersResult) -> Page:
    """The map."""
    best = result.table.row(result.table["neg_log10_pvalue"].arg_max() or 0, named=True)
    subjects = result.diagnostics["subjects"]
    verdict = "The dashed circle is the most unusual one, but chance alone can explain it."
    if result.significant.height:
        verdict = "A circle is the likeliest place of a significant cluster."
    caption = f"Each mark is a subject, and those at one address hide each other. {verdict}"
    if result.points.height < subjects:
        caption += f" Of {subjects:,} subjects, {result.points.height:,} are drawn."
    return Page(
        title="Clusters of cases on a map",
        reference=references.CHAN,
        facts={
            "smallest p-value" if result.parameters["local"] else "p-value": format_pvalue(
                best["neg_log10_pvalue"]
            ),
            "cases in the likeliest circle": f"{best['observed']:,}",
            "expected there": format_number(best["expected"], 3),
            "subjects": f"{subjects:,}",
        },
        charts=[
            Chart("cluster_map", "The map", caption, [partial(plot_cluster_map, result)], _SQUARE),
            Chart(
                "cluster_closeup",
                "Around the likeliest circle",
                "The same map, enlarged. The edge of a circle is only approximate: many circles "
                "that hold nearly the same cases fit nearly as well.",
                [partial(plot_cluster_map, result, zoom=True)],
                _SQUARE,
            ),
        ],
        table_title="Areas tested, each with its likeliest circle",
        columns={
            "circles": "How many circles were tried",
            "radius": "Of the likeliest circle, "
            + ("in km" if result.geographic else "in the units of x and y"),
            "inside": "The subjects in that circle",
            "observed": "The cases among them",
            "expected": "The cases that would be there without a cluster",
            "odds_ratio": "The odds of being a case inside the circle, over the odds outside",
            "log_alr": _LOG_ALR,
        },
    )


def _qq(result: BlocksResult | MutationsResult, fault: str) -> Chart:
    caption = (
        "The p-values in order, against what chance alone would give. True signals bend the right "
        f"end upward. A rise above the dashed line from the very start points to {fault}. Points "
        f"below the line are no fault: large p-values are cautious here.{_squeezed(result)}"
    )
    return Chart("qq", "The p-values against chance", caption, [partial(plots.plot_qq, result)])


def _squeezed(result: Result) -> str:
    crowded = (result.table["neg_log10_pvalue"] > CROWDING).any()
    return f" Above {KNEE}, the axis is logarithmic." if crowded else ""
