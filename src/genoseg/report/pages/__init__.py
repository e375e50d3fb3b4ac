"""What the report of each analysis shows and says."""

import importlib

from genoseg.core.result import Result
from genoseg.report.page import Page

# By name, so that a report imports only its own analysis.
_MODULES: dict[str, str] = {}


def page_for(result: Result) -> Page:
    """The page of this kind of result, or else one of tables alone."""
    for kind in type(result).__mro__:
        if kind.__module__.startswith("genoseg.") and kind.__name__ in _MODULES:
            return importlib.import_module(f"{__name__}.{_MODULES[kind.__name__]}").describe(result)
    return Page(title="Results")
