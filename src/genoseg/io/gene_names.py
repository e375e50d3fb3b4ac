"""Gene symbols that a spreadsheet turned into dates: MARCH1 as ``1-Mar``, SEPT2 as ``44806``."""

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.messages import counted, warn
from genoseg.io.source import Source

_MONTH = r"(?:jan|feb|m[aä]r|mrz|apr|ma[yi]|jun|jul|aug|sept?|o[ck]t|nov|de[cz])\.?"
_DATE = (
    rf"(?i)^(?:\d\d?\.?[-/ ]?{_MONTH}(?:[-/ ]\d{{2,4}})?|{_MONTH}[-/ ]\d\d"
    r"|\d{4}-\d\d-\d\d(?:[ T].*)?|\d\d?[./]\d\d?[./]\d{2,4})$"
)
# Days since 1900, for the years 2000 to 2036. Among many numbers these are Entrez ids.
_DAY_NUMBER = r"^(?:3[6-9]|4\d)\d{3}(?:\.0)?$"


def warn_of_dates(genes: pl.Series, source: Source) -> None:
    """Name the genes that are dates. They are not mended, since ``1-Mar`` was one of two genes."""
    genes = genes.drop_nulls().unique()
    dated = genes.str.contains(_DATE)
    if 10 * genes.str.contains(r"^\d+(\.0)?$").sum() < genes.len():
        dated |= genes.str.contains(_DAY_NUMBER)
    if names := genes.filter(dated).sort().to_list():
        warn(
            f"{source.name}: {counted(len(names), 'gene name')} in the form of a date, probably "
            f"from a spreadsheet, will match nothing: {chromosomes.preview(names, 30)}"
        )
