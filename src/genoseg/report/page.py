"""What an analysis puts in its report."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field

import polars as pl
from matplotlib.axes import Axes

#: Widths in inches of a journal's page and of one of its two columns.
WIDE = 7.2
HALF = 3.5


@dataclass(frozen=True)
class Chart:
    """One figure of a report.

    Attributes
    ----------
    name
        The stem of its files.
    panels
        Each draws on one axis.
    size
        Width and height in inches.
    heights
        If given, the panels are stacked in these proportions, over one x axis.
    columns
        Otherwise they fill a grid of this many columns.
    """

    name: str
    title: str
    caption: str
    panels: Sequence[Callable[[Axes], object]]
    size: tuple[float, float] = (HALF, 2.7)
    heights: Sequence[float] | None = None
    columns: int = 1


@dataclass(frozen=True)
class Page:
    """The parts of a report that depend on the analysis.

    Attributes
    ----------
    reference
        The paper to cite.
    facts
        A few headline numbers, by label.
    table_title
        The heading of the main table.
    tables
        The headings of those of `Result.tables` that the page shows. None shows all.
    columns
        What a column means, by its name.
    strength
        Orders the rows of the main table, largest first, if its p-value should not.
    """

    title: str
    reference: str | None = None
    facts: Mapping[str, str] = field(default_factory=dict)
    charts: Sequence[Chart] = ()
    table_title: str = "Main table"
    tables: Mapping[str, str] | None = None
    columns: Mapping[str, str] = field(default_factory=dict)
    strength: pl.Expr | None = None
