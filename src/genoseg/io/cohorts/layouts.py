"""Recognise a file of copy-number signals, and find its markers' and its samples' columns."""

from __future__ import annotations

import re
from contextlib import closing
from dataclasses import dataclass
from pathlib import PurePath

from genoseg.core import chromosomes
from genoseg.core.messages import note
from genoseg.io import vcf
from genoseg.io.cells import quote
from genoseg.io.columns import CHROM, END, POSITION, START, column_key
from genoseg.io.roles import Choices, cells_of, chosen_columns, find_unique, missing, numbers_of
from genoseg.io.source import Source
from genoseg.io.table import Table, open_table
from genoseg.io.text import first_lines, read_lines

TITLES = {
    "matrix": "a matrix of markers by samples",
    "penncnv": "PennCNV signals",
    "final-report": "a GenomeStudio final report",
    "long": "a table with a row per sample and marker",
    "cnvkit": "CNVkit log ratios",
    "gatk": "GATK read counts or copy ratios",
    "vcf": "a VCF with LRR",
}
MARKER_ROLES = ("chrom", "position", "start", "end", "name", "gc")
ROLES = (*MARKER_ROLES, "sample", "value")

NAMES = {
    "chrom": CHROM,
    "position": (*POSITION, "mapinfo", "maploc", "location", "coordinate"),
    "start": START,
    "end": END,
    "name": (
        "snp_name", "name", "snp", "snp_id", "rsid", "marker", "marker_name", "marker_id", "probe",
        "probe_name", "probe_id", "probeset_id", "probe_set_name", "id", "id_ref", "clone",
        "target", "exon", "geneid", "gene",
    ),
    "gc": ("gc", "gc_content", "gc_percent", "gc_fraction", "pct_gc", "percent_gc"),
    "sample": ("sample_id", "sample_name", "sample", "sample_index"),
}  # fmt: skip
_LOG_RATIO = (
    "Log R Ratio", "LRR", "logR", "log2", "log2_ratio", "log_ratio", "log2R", "log2_copy_ratio",
)  # fmt: skip
_VALUE = (*_LOG_RATIO, "count", "counts", "reads", "read_count", "value", "depth", "coverage")
_NO_SAMPLE = (
    "index", "address", "length", "width", "size", "strand", "score", "weight", "mappability",
    "map", "cM", "PFB", "BAF", "B Allele Freq", "GenTrain Score", "Frac A", "Frac C", "Frac G",
    "Frac T", "Unnamed: 0", "...1", "bin",
)  # fmt: skip
_SEGMENT_SIZES = ("num.mark", "num_probes", "seg.mean", "segment_mean", "num_points_copy_ratio")
_SAMPLE_SIGNAL = re.compile(r"(.+?)[._ :](?:log[._ ]?r[._ ]?ratio|lrr|log2[._ ]?ratio)", re.I)
_OTHER_SIGNAL = re.compile(r".+[._ :](?:b[._ ]?allele[._ ]?freq(?:uency)?|baf)$", re.I)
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
    if value is None and format not in ("matrix", "penncnv"):
        value = table.find(*_VALUE)
    signals = {
        index: match[1]
        for index, name in enumerate(table.columns)
        if (match := _SAMPLE_SIGNAL.fullmatch(name))
    }
    if format is None:
        format = _recognise(table, columns, value, bool(signals) and "value" not in chosen)
    if format == "penncnv" and not signals:
        raise table.error("no column is named like 'SAMPLE.Log R Ratio', as PennCNV needs")
    if format == "matrix":
        signals = _sample_columns(table, columns) if value is None else {}
    if format == "penncnv" or (format == "matrix" and value is None):
        columns.pop("sample", None)
        lone = not table.has_header and len(signals) == 1
        names = (file_stem(source),) if lone else tuple(signals.values())
        closed = table.find("Geneid") == 0 or None  # featureCounts
        return SignalLayout(table, format, columns, names, tuple(signals), closed)
    if value is None:
        raise missing(table, "value")
    if "value" in chosen and column_key(table.columns[value]) not in map(column_key, _VALUE):
        sample = signals.get(value, table.columns[value] if table.has_header else None)
    one_based = {"cnvkit": False, "gatk": True}.get(format)
    return SignalLayout(table, format, columns, (sample or file_stem(source),), (value,), one_based)


def file_stem(source: Source) -> str:
    """Name a sample after its file."""
    name = "stdin" if source.name == "-" else PurePath(source.name).name
    return (_SUFFIXES.sub("", name) or name).encode(errors="replace").decode()


def marker_columns(table: Table, chosen: dict[str, int]) -> dict[str, int]:
    """Add to the `chosen` columns those that are known by name or, with no header, by content."""
    found = {} if table.has_header or {"chrom", "name"} & set(chosen) else _unnamed_columns(table)
    for role, names in NAMES.items():
        if role not in chosen:
            unique = role in ("chrom", "position")
            index = find_unique(table, role, names) if unique else table.find(*names)
            if index is not None and index not in chosen.values():
                found[role] = index
    if "name" not in found and table.row_names and not table.is_numeric(0):
        found["name"] = 0
    found |= chosen
    if "start" in found and "end" not in found and "position" not in found:
        found["position"] = found.pop("start")
    return found


def _unnamed_columns(table: Table) -> dict[str, int]:
    """Tell ``chrom start end``, ``chrom position`` and ``name chrom position`` apart."""

    def whole(index: int) -> list[float]:
        fits = index < len(table.columns) and table.is_numeric(index)
        numbers = numbers_of(table, index) if fits else []
        return numbers if all(number.is_integer() and number >= 0 for number in numbers) else []

    def is_chromosome(index: int) -> bool:
        cells = cells_of(table, index)
        plain = [chromosomes.canonical(cell) for cell in cells]
        known = all(re.fullmatch(r"[0-9]{1,2}[A-Z]?|[IVXYZW]+|MT", name) for name in plain)
        return known or (not table.is_numeric(index) and 2 * len(set(cells)) <= len(cells))

    if whole(1) and is_chromosome(0):
        starts, ends = whole(1), whole(2)
        if len(starts) == len(ends) and all(map(float.__le__, starts, ends)):
            return {"chrom": 0, "start": 1, "end": 2}
        return {"chrom": 0, "position": 1}
    if whole(2) and not table.is_numeric(0) and is_chromosome(1):
        return {"name": 0, "chrom": 1, "position": 2}
    return {}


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


def _recognise(table: Table, columns: dict[str, int], value: int | None, signals: bool) -> str:
    if signals:
        return "penncnv"
    if table.find("SNP Name") is not None and (value is not None or "sample" in columns):
        return "final-report"
    if value is None:
        return "matrix"
    if "sample" in columns and not (
        table.is_numeric(columns["sample"]) and not _repeats(table, columns["sample"])
    ):
        return "long"
    columns.pop("sample", None)
    if table.find("log2") is not None and table.find("gene", "depth", "weight") is not None:
        return "cnvkit"
    gatk = table.columns[:3] == ("CONTIG", "START", "END")
    return "gatk" if gatk else "matrix"


def _repeats(table: Table, index: int) -> bool:
    return all(number.is_integer() for number in numbers_of(table, index))


def _sample_columns(table: Table, columns: dict[str, int]) -> dict[int, str]:
    """Take every column of numbers that has no other meaning as a sample."""
    if "sample" in columns and table.is_numeric(columns["sample"]):
        del columns["sample"]  # A sample that is called "sample".
    if "sample" in columns:
        raise missing(table, "value")
    known = {*map(column_key, _NO_SAMPLE)} - {"1"}
    taken = {*columns.values(), *([0] if table.row_names else [])}
    taken.update(table.find(name) for role in ("chrom", "position") for name in NAMES[role])
    if not table.has_header and len(table.columns) > 6 and {*cells_of(table, 5)} <= {"+", "-"}:
        taken.update((3, 4, 5) if not table.is_numeric(3) else ())  # BED6, then the samples
    samples, others = {}, []
    for index, name in enumerate(table.columns):
        if index in taken:
            continue
        if not table.is_numeric(index) or column_key(name) in known or _OTHER_SIGNAL.match(name):
            others.append(quote(name))
        else:
            samples[index] = name if table.has_header else f"sample{len(samples) + 1}"
    if not samples:
        raise missing(table, "value")
    if others:
        note(f"{table.source.name}: not taken as samples: {chromosomes.preview(others)}")
    return samples


def _vcf_layout(table: Table, choices: Choices | None) -> SignalLayout:
    if choices:
        raise table.error("--column does not apply to a VCF")
    if not vcf.is_vcf(table) or "LRR" not in vcf.format_keys(table):
        raise table.error("there is no FORMAT key LRR, which a VCF needs to hold log ratios")
    samples = vcf.sample_names(table)
    places = tuple(range(vcf.FIRST_SAMPLE, vcf.FIRST_SAMPLE + len(samples)))
    return SignalLayout(table, "vcf", {}, samples, places)
