"""Read a genome: the name of an assembly, chromosome sizes, or usable regions."""

import os
import re

import polars as pl

from genoseg.core.assemblies import ASSEMBLY_NAMES, find_assembly
from genoseg.core.checks import MAX_LENGTH
from genoseg.core.errors import InputError
from genoseg.core.genome import Genome
from genoseg.core.messages import note
from genoseg.io.cells import quote
from genoseg.io.columns import CHROM, END, START
from genoseg.io.intervals import read_intervals, track_name
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.table import Column, Table, open_table
from genoseg.io.text import first_lines, read_lines

_LENGTH = ("length", "size", "len", "seqlengths", "chrom_size", "sequence_length")


def read_genome(genome: PathLike) -> Genome:
    """Take a built-in assembly by its name, or read a genome from a file.

    The file holds chromosome sizes (``chrom.sizes``, ``.fai``, or a ``.dict`` or SAM header), or
    the usable regions in any format of `read_intervals`.
    """
    if isinstance(genome, str) and genome != "-":
        if find_assembly(genome) and not os.path.isfile(genome):
            return Genome.from_assembly(genome)
        if not os.path.lexists(os.path.expanduser(genome)):
            known = ", ".join(ASSEMBLY_NAMES)
            raise InputError(f"no such file, and none of the built-in genomes {known}", genome)
    source = resolve(genome)
    sizes = None if source.kind in ("bigbed", "bigwig") else _read_sizes(source)
    if sizes is None:
        return Genome.from_regions(read_intervals(source, names=False))
    return Genome.from_sizes(sizes, name=track_name(source))


def _read_sizes(source: Source) -> dict[str, int] | None:
    """Return None for a file of regions."""
    first = first_lines(source, 1)[0][1] if source.kind == "text" else ""
    if first.startswith(">"):
        raise source.error("this is a FASTA file; give its index, which samtools faidx makes")
    if first.startswith(("@HD\t", "@SQ\t")):
        return _read_dictionary(source)
    table = open_table(source, ragged=True)
    places = _size_columns(table)
    if places is None:
        return None
    table.recognised("FASTA index" if _is_index(table) else "chromosome sizes")
    chrom, length = places
    frame = table.read(
        {"chrom": Column(chrom, required=True), "length": Column(length, "integer", required=True)}
    )
    table.check(frame, pl.col("length").is_between(1, MAX_LENGTH), length, "is not a length")
    agrees = pl.col("length") == pl.col("length").first().over("chrom")
    table.check(frame, agrees, chrom, "was listed before, with another length")
    return dict(frame.select("chrom", "length").iter_rows())


def _size_columns(table: Table) -> tuple[int, int] | None:
    first, width = int(table.row_names), len(table.columns)
    if width == 2:
        return (1, 0) if table.find(*_LENGTH) == 0 else (0, 1)
    if table.find(*START) is not None and table.find(*END) is not None:
        return None
    if (length := table.find(*_LENGTH)) is not None:
        chrom = table.find(*CHROM, "name")
        return first if chrom is None else chrom, length
    # UCSC's chromInfo has a file name in its third column.
    has_path = width == 3 and table.has_numbers(1) and all("/" in row[2] for row in table.sample)
    return (first, first + 1) if width == first + 2 or has_path or _is_index(table) else None


def _is_index(table: Table) -> bool:
    """In a FASTA index, a line's bytes are its bases and a line end."""
    return len(table.columns) in (5, 6) and all(
        re.fullmatch(r"[1-9]\d{0,17}( \d{1,18}){3}", " ".join(row[1:5]))
        and int(row[4]) - int(row[3]) in (1, 2)
        for row in table.sample
    )


def _read_dictionary(source: Source) -> dict[str, int] | None:
    sizes = {}
    for number, line in read_lines(source):
        if not line.startswith("@"):
            return None
        if line.startswith("@SQ"):
            name, length = (
                re.search(r"\tSN:(\S+)", line),
                re.search(r"\tLN:([1-9]\d{0,13})\b", line),
            )
            if name is None or length is None:
                raise source.error(f"{quote(line)} lacks a name (SN) or a length (LN)", number)
            sizes[name[1]] = int(length[1])
    if not sizes:
        raise source.error("the sequence dictionary has no @SQ line")
    note(f"{source.name}: sequence dictionary")
    return sizes
