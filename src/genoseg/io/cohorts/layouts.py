"""Recognise a file of copy-number signals, and find its markers' and its samples' columns."""

from __future__ import annotations

import re
from contextlib import closing
from dataclasses import dataclass
from pathlib import PurePath

from genoseg.io.cohorts.columns import (
    ROLES,
    marker_columns,
    other_numbers,
    refuse_other_tables,
    sample_columns,
)
from genoseg.io.columns import column_key
from genoseg.io.roles import (
    Choices,
    ambiguous,
    chosen_columns,
    missing,
    numbers_of,
)
from genoseg.io.source import Source
from genoseg.io.table import Table, open_table
from genoseg.io.text import first_lines, read_lines
from genoseg.io.vcf import fields as vcf

TITLES = {
    "matrix": "a matrix of markers by samples",
    "penncnv": "PennCNV signals",
    "final-report": "a GenomeStudio final report",
    "long": "a table with a row per sample and marker",
    "cnvkit": "CNVkit log ratios",
    "gatk": "GATK read counts or copy ratios",
    "vcf": "a VCF with LRR",
}
_LOG_RATIO = (
    "Log R Ratio", "LRR", "logR", "log2", "log2_ratio", "log_ratio", "log2R", "log2_copy_ratio",
)  # fmt: skip
_VALUE = (*_LOG_RATIO, "count", "counts", "reads", "read_count", "value", "depth", "coverage")
_SEGMENT_SIZES = ("num.mark", "num_probes", "seg.mean", "segment_mean", "num_points_copy_ratio")
_SAMPLE_SIGNAL = re.compile(r"(.+?)[._ :](?:log[._ ]?r[._ ]?ratio|lrr|log2[._ ]?ratio)", re.I)
_SUFFIXES = re.compile(
    r"(\.(gz|bgz|bz2|xz|zst|zip|txt|tsv|csv|tab|xlsx|parquet|cnr|cnn|bed|bedgraph|regions))+$", re.I
)
_HEADER_LINES = 200


@dataclass(frozen=True)
class SignalLayout:
    """Where a table keeps its markers and its values.

    Attributes
    ----------
    columns
        The columns of `MARKER_ROLES`, and of ``sample`` if each row names its sample.
    samples, values
        The name and the column of each sample. With a ``sample`` column, there is one of each.
    one_based
        Whether start and end count from 1, where the format says.
    """

    table: Table
    format: str
    columns: dict[str, int]
    samples: tuple[str, ...]
    values: tuple[int, ...]
    one_based: bool | None = None


def open_signals(source: Source, format: str | None, choices: Choices | None) -> SignalLayout:
    """Look at the top of a file, and find its layout."""
    skip, sample = _preamble(source)
    table = open_table(source, skip=skip)
    if format == "vcf" or (format is None and vcf.is_vcf(table)):
        return _vcf_layout(table, choices)
    chosen = chosen_columns(table, choices, ROLES)
    if table.find(*_SEGMENT_SIZES) is not None or None not in map(table.find, ("probes", "log2")):
        raise table.error(
            "this holds segments; give the values of the markers or bins (from CNVkit, the .cnr)"
        )
    columns = marker_columns(table, chosen)
    value = columns.pop("value", None)
    if "sample" in columns and "sample" not in chosen and _holds_values(table, columns["sample"]):
        del columns["sample"]  # A sample that is called "sample".
    signals = {
        index: match[1]
        for index, name in enumerate(table.columns)
        if (match := _SAMPLE_SIGNAL.fullmatch(name))
    }
    if value is None and (format == "penncnv" or (format is None and signals)):
        if not signals:
            raise table.error("no column is named like 'SAMPLE.Log R Ratio', as PennCNV needs")
        columns.pop("sample", None)
        return SignalLayout(table, "penncnv", columns, tuple(signals.values()), tuple(signals))
    if value is not None and column_key(table.columns[value]) not in map(column_key, _VALUE):
        sample = signals.get(value, table.columns[value] if table.has_header else None)
    elif value is None and format != "matrix":
        value = _value_column(table, columns)
    if format is None and value is None:
        refuse_other_tables(table)
    format = format or _recognise(table, columns, value)
    if format == "long" and "sample" not in columns:
        raise missing(table, "sample")
    if value is not None:
        one_based = {"cnvkit": False, "gatk": True}.get(format)
        name = sample or file_stem(source)
        return SignalLayout(table, format, columns, (name,), (value,), one_based)
    if format != "matrix" or "sample" in columns:
        raise missing(table, "value")
    signals = sample_columns(table, columns)
    lone = not table.has_header and len(signals) == 1
    names = (file_stem(source),) if lone else tuple(signals.values())
    from_featurecounts = table.find("Geneid") == 0
    return SignalLayout(table, format, columns, names, tuple(signals), from_featurecounts or None)


def file_stem(source: Source) -> str:
    """Name a sample after its file."""
    name = "stdin" if source.name == "-" else PurePath(source.name).name
    return (_SUFFIXES.sub("", name) or name).encode(errors="replace").decode()


def _preamble(source: Source) -> tuple[int, str | None]:
    """Count the lines above a final report's or GATK's table, and find GATK's sample name."""
    if source.kind == "parquet":
        return 0, None
    top = first_lines(source, _HEADER_LINES)
    for number, line in top:
        if line[:12].strip(' \t,;"').lower() == "[data]":
            return number, None
    skip, sample = 0, None
    if top[0][1].startswith(("@HD\t", "@SQ\t")):
        with closing(read_lines(source)) as lines:
            for number, line in lines:
                if not line.startswith("@"):
                    break
                if named := re.match(r"@RG.*\tSM:([^\t]+)", line):
                    sample = named[1]
                skip = number
    return skip, sample


def _holds_values(table: Table, index: int) -> bool:
    """Numbered samples need a column of values beside them."""
    numbered = all(map(float.is_integer, numbers_of(table, index)))
    return table.is_numeric(index) and not (numbered and table.find(*_VALUE) is not None)


def _value_column(table: Table, columns: dict[str, int]) -> int | None:
    """Find the values of a file that has one column of them. A sample may be called "depth"."""
    value = table.find(*_VALUE)
    if value is None or "sample" in columns or table.find(*_LOG_RATIO) is not None:
        return value
    if len(numeric := other_numbers(table, columns)) > 1:
        error = ambiguous(table, "value", numeric)
        raise table.error(f"{error.message}, or take each as a sample with --format matrix")
    return value


def _recognise(table: Table, columns: dict[str, int], value: int | None) -> str:
    if table.find("SNP Name") is not None and (value is not None or "sample" in columns):
        return "final-report"
    if value is None:
        return "matrix"
    if "sample" in columns:
        return "long"
    if table.find("log2") == value and table.find("gene", "depth", "weight") is not None:
        return "cnvkit"
    return "gatk" if table.columns[:3] == ("CONTIG", "START", "END") else "matrix"


def _vcf_layout(table: Table, choices: Choices | None) -> SignalLayout:
    if choices:
        raise table.error("--column does not apply to a VCF")
    if not vcf.is_vcf(table) or "LRR" not in vcf.format_keys(table):
        raise table.error("there is no FORMAT key LRR, which a VCF needs to hold log ratios")
    samples = vcf.sample_names(table)
    places = tuple(range(vcf.FIRST_SAMPLE, vcf.FIRST_SAMPLE + len(samples)))
    return SignalLayout(table, "vcf", {}, samples, places)
