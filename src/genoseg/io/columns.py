"""Column names as people spell them, and what a reader may ask of a column."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import Literal

CHROM = (
    "chrom", "chr", "chromosome", "chrom_name", "chr_name", "chromosome_name", "chr_id",
    "seqnames", "seqname", "seqid", "contig", "scaffold", "genoName",
)  # fmt: skip
START = (
    "start", "chromStart", "chr_start", "txStart", "start_position", "start_pos", "start_bp",
    "loc.start", "genoStart", "begin", "from", "bp1",
)  # fmt: skip
END = (
    "end", "chromEnd", "chr_end", "txEnd", "end_position", "end_pos", "end_bp", "loc.end",
    "genoEnd", "stop", "to", "bp2",
)  # fmt: skip
POSITION = ("pos", "position", "bp", "base_pair_location", "chr_position", "physical_position")

Kind = Literal["text", "category", "integer", "float", "float32", "log"]


@dataclass(frozen=True)
class Column:
    """A request for one column of a table.

    Attributes
    ----------
    index
        The 0-based place of the column.
    kind
        ``category`` is for text with few distinct values, which is then far cheaper to work on.
        ``log`` is the natural logarithm, taken from the text so that ``1e-434`` keeps its size.
        It is minus infinity for 0 and NaN for a negative number.
    required
        Whether a missing value is an error. Otherwise it is null.
    may_be_absent
        Whether a row of a ragged table may end before this column.
    """

    index: int
    kind: Kind = "text"
    required: bool = False
    may_be_absent: bool = False


def column_key(name: str) -> str:
    """Reduce a name to what survives R, spreadsheets and typing: ``Log.R.Ratio`` to ``logrratio``.

    A leading minus becomes ``neg``, because ``-log10(p)`` is not ``log10(p)``.
    """
    key = name.strip().casefold()
    key = re.sub(r"^[-\u2212\u2013]", "neg", key)
    key = re.sub(r"^x\.(?=chr)", "", key)  # R's spelling of #CHROM
    return re.sub(r"[\W_]+", "", key)


_OTHER_NAMES = (
    "name", "id", "snp", "snp_name", "snp_id", "rsid", "marker", "marker_name", "probe",
    "probe_id", "gene", "gene_id", "symbol", "description", "sample", "sample_id", "group",
    "type", "strand", "score", "size", "length", "value", "count", "p", "pval", "pvalue",
)  # fmt: skip
HEADER_WORDS = frozenset(map(column_key, CHROM + START + END + POSITION + _OTHER_NAMES))
"""Keys that mark a row as a header where its lack of numbers does not."""
