"""The report of ``domains``."""

from functools import partial

import numpy as np

from genoseg.core.checks import format_length
from genoseg.core.contacts import UNNAMED
from genoseg.domains.result import DomainResult
from genoseg.report import references
from genoseg.report.page import HALF, WIDE, Chart, Page
from genoseg.report.plots import contacts
from genoseg.report.plots import domains as plots
from genoseg.report.wording import chromosome_name, format_share, tally

_COLUMNS = {
    "position": "Where the first bin after the boundary starts",
    "bin": "The number of that bin within its chromosome, counting from 0",
    "strength": "How sharply contacts drop across the boundary",
    "scale": "The width of window, in bases, in which the boundary is clearest",
    "position_low": "The lower end of the confidence interval of the position",
    "position_high": "The upper end of the confidence interval of the position",
    "level": "How many other domains lie around this one",
    "enrichment": "Contacts just inside the domain's edge, over those just outside",
}


def describe_domains(result: DomainResult) -> Page:
    """A stretch of the map, then summaries of the method that was used."""
    facts = tally(result.table.height, "boundary", "boundaries") | tally(
        result.domains.height, "domain"
    )
    if contacts.position_unit(result) == "bp":
        if result.domains.height:
            lengths = result.domains["end"] - result.domains["start"]
            facts["median length"] = format_length(float(np.median(lengths)))
        facts["resolution"] = format_length(result.parameters["resolution"])
    facts["of bins masked"] = format_share(
        result.diagnostics["masked_bins"] / result.diagnostics["bins"]
    )
    exact = result.parameters["method"] == "exact"
    return Page(
        title="Domains in a contact map",
        reference=references.BRAULT,
        facts=facts,
        charts=[*_map(result), *(_exact(result) if exact else _local(result))],
        table_title="Boundaries",
        tables={"domains": "Domains"},
        columns=_COLUMNS,
    )


def _map(result: DomainResult) -> list[Chart]:
    if not result.excerpts:
        return []
    chrom, start, end = contacts.choose_view(result)
    whole = (start, end) == (0, result.lengths[chrom])
    caption = (
        f"{'The' if whole else 'A stretch of the'} map{_of(chrom)}, turned so that the chromosome "
        "runs along the bottom. Darker means more contacts, and grey bins were left out. "
    )
    if result.table.is_empty():
        caption += "Domains would show as dark triangles."
    elif result.parameters["method"] == "exact":
        caption += "Each outlined triangle is a block between two boundaries."
    else:
        caption += "An outlined triangle is a domain: a stretch rich in contacts with itself."
    name, title = "contact_map", "The map and its domains"
    draw = partial(contacts.plot_contact_map, result)
    if result.score.is_empty():
        return [Chart(name, title, caption, [draw], (WIDE, 2.1))]
    found = "with a line at each one found" if result.table.height else "nowhere strong enough"
    caption += f" Beneath is the evidence for a boundary, {found}."
    panels = [draw, partial(contacts.plot_boundary_score, result)]
    return [Chart(name, title, caption, panels, (WIDE, 2.8), (2.3, 1))]


def _local(result: DomainResult) -> list[Chart]:
    if result.domains.is_empty():
        return []
    return [
        Chart(
            "domain_sizes",
            "How long the domains are",
            "The lengths of all domains, on a logarithmic axis. None can be shorter than a few "
            "bins, so compare lengths only between maps of the same resolution and depth.",
            [partial(plots.plot_domain_sizes, result)],
        ),
        Chart(
            "score_distribution",
            "How clear the boundaries are",
            "The score at every position and at the boundaries, with counts on a logarithmic "
            "axis. Without domains, nearly all scores would lie between −3 and 3. High scores "
            "that are not boundaries are the shoulders of a peak.",
            [partial(plots.plot_score_distribution, result)],
        ),
    ]


def _exact(result: DomainResult) -> list[Chart]:
    charts = []
    size = (HALF, 2.9)
    if result.block_means:
        caption = (
            f"The map{_of(next(iter(result.block_means)))} as the exact method sees "
            "it: cut at the boundaries, with each rectangle in the colour of its mean."
        )
        draw = partial(plots.plot_block_means, result)
        charts.append(Chart("block_means", "Block means", caption, [draw], size))
    if result.segmentations is not None and result.segmentations.height > 1:
        caption = (
            "The best statistic for each number of boundaries. It always grows; where the curve "
            "turns into a straight line, further boundaries fit only noise."
        )
        draw = partial(plots.plot_boundary_count, result)
        charts.append(Chart("boundary_count", "How many boundaries", caption, [draw], size))
    return charts


def _of(chrom: str) -> str:
    return "" if chrom == UNNAMED else f" of {chromosome_name(chrom)}"
