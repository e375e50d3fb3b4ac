"""What the report of each analysis shows and says."""

import importlib

from genoseg.core.result import Result
from genoseg.report.page import Page

PLAIN_PAGE = Page(title="Results")

# By name, so that a report imports only its own analysis.
_PAGES = {
    "OverlapResult": ("overlap", "describe_overlap"),
    "SegmentResult": ("segments", "describe_segments"),
    "EstimateResult": ("segments", "describe_estimate"),
    "DomainResult": ("domains", "describe_domains"),
    "BoundaryComparison": ("comparisons", "describe_agreement"),
    "MapComparison": ("comparisons", "describe_changes"),
    "CombinedTests": ("cnv", "describe_combined_tests"),
    "CnvResult": ("cnv", "describe_cnv"),
    "BlocksResult": ("blocks", "describe_blocks"),
    "GeneSetsResult": ("blocks", "describe_gene_sets"),
    "MutationsResult": ("blocks", "describe_mutations"),
    "ClustersResult": ("blocks", "describe_clusters"),
    "IslandsResult": ("islands", "describe_islands"),
}


def page_for(result: Result) -> Page:
    """The page of this kind of result, or else one of tables alone."""
    for kind in type(result).__mro__:
        if kind.__module__.startswith("genoseg.") and kind.__name__ in _PAGES:
            module, function = _PAGES[kind.__name__]
            return getattr(importlib.import_module(f"{__name__}.{module}"), function)(result)
    return PLAIN_PAGE
