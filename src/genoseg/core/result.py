"""What every analysis returns."""

import html
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import polars as pl


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result(ABC):
    """The outcome of an analysis.

    Subclasses are declared with the same dataclass options, which keep this class's printing.

    Attributes
    ----------
    table
        The main table, as the command prints it. Coordinates are 0-based and half-open.
    parameters
        The settings really used, with those chosen from the data filled in.
    diagnostics
        Small named facts about the data and the fit, such as counts of what was left out.
    """

    table: pl.DataFrame
    parameters: Mapping[str, Any]
    diagnostics: Mapping[str, Any]

    @abstractmethod
    def summary(self) -> str:
        """The finding in a plain sentence or two, also when nothing was found."""

    @abstractmethod
    def methods(self) -> str:
        """A methods paragraph with the real parameters, citing its paper by author."""

    def tables(self) -> dict[str, pl.DataFrame]:
        """The other tables, by the name under which ``-o`` writes them."""
        return {}

    def __repr__(self) -> str:
        with pl.Config(tbl_hide_dataframe_shape=True, tbl_hide_column_data_types=True):
            return f"{type(self).__name__}: {self.summary()}\n{self.table}"

    def _repr_html_(self) -> str:
        return f"<p>{html.escape(self.summary())}</p>{self.table._repr_html_()}"
