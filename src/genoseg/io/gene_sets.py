"""Gene sets: GMT, GMX, or a table with a row per set and gene."""

from __future__ import annotations

import re
from itertools import zip_longest

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.messages import counted, note
from genoseg.io.cells import filled_width, quote, split_cells
from genoseg.io.columns import Column, column_key
from genoseg.io.gene_names import warn_of_dates
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.table import Table, open_table
from genoseg.io.text import read_lines

_SET = ("gs_name", "gene_set", "set", "set_name", "pathway", "pathway_name", "term")
_GENE = ("gene_symbol", "symbol", "gene", "gene_name", "gene_id")
_NO_GENE = ("", "NA", ".", "---")
_WEIGHT = re.compile(r",[0-9.]+$")  # Enrichr writes TP53,1.0

_Row = tuple[int, list[str]]


def read_gene_sets(path: PathLike) -> dict[str, list[str]]:
    """Return the distinct genes of each set.

    A GMT line holds a set's name, a description and its genes. A file named ``.gmx`` holds the
    same in columns. A table with a row per set and gene needs a header, or just two columns.
    """
    source = resolve(path)
    rows = [] if source.kind == "parquet" else _rows(source)
    if source.kind == "parquet" or any(_is_header(cells) for _, cells in rows[:3]):
        table = open_table(source, header=True)
        sets = _from_table(table, table.require("gene set", *_SET), table.require("gene", *_GENE))
    elif ".gmx" in source.name.lower():
        columns = zip_longest(*(cells for _, cells in rows), fillvalue="")
        sets = _from_gmt(source, [(rows[0][0], list(cells)) for cells in columns if any(cells)])
    elif rows and max(filled_width(cells) for _, cells in rows) == 2:
        sets = _from_table(open_table(source, header=False), 0, 1)
    else:
        sets = _from_gmt(source, rows)
    genes = pl.Series([gene for members in sets.values() for gene in members], dtype=pl.String)
    measured = 2 * genes.str.contains(r"^-?[0-9]*[.,][0-9]+$").sum() > genes.len()
    if not sets or measured or next(iter(sets)).startswith(">"):
        raise source.error("no gene set found; a GMT line is a name, a description and the genes")
    warn_of_dates(genes, source)
    return sets


def _rows(source: Source) -> list[_Row]:
    lines = [line for line in read_lines(source, comments=False) if not line[1].startswith("sep=")]

    def usual(separator: str) -> bool:
        return 2 * sum(separator in text for _, text in lines) > len(lines)

    if any("\t" in text for _, text in lines):
        separator = "\t"
    else:
        marks = [mark for mark in ";," if usual(mark)] or [" "]
        separator = max(marks, key=lambda mark: sum(text.count(mark) for _, text in lines))
    rows = [(number, split_cells(text, separator)) for number, text in lines]
    return [(number, cells) for number, cells in rows if any(cells)]


def _is_header(cells: list[str]) -> bool:
    keys = set(map(column_key, cells[:30]))
    return all(not keys.isdisjoint(map(column_key, names)) for names in (_SET, _GENE))


def _from_table(table: Table, sets: int, genes: int) -> dict[str, list[str]]:
    table.recognised("a row per gene set and gene")
    frame = table.read({"set": Column(sets, required=True), "gene": Column(genes)})
    if absent := frame["gene"].null_count():
        note(f"{table.source.name}: skipped {counted(absent, 'row')} without a gene")
    members = pl.col("gene").unique(maintain_order=True)
    return dict(frame.drop_nulls().group_by("set", maintain_order=True).agg(members).iter_rows())


def _from_gmt(source: Source, rows: list[_Row]) -> dict[str, list[str]]:
    listed = {gene for _, cells in rows for gene in cells[2:]}.difference(_NO_GENE)
    described = 2 * sum(cells[1] in listed for _, cells in rows if len(cells) > 1) <= len(rows)
    sets: dict[str, list[str]] = {}
    empty = []
    for number, cells in rows:
        names = (_WEIGHT.sub("", gene) if "," in gene else gene for gene in cells[1 + described :])
        genes = list(dict.fromkeys(gene for gene in names if gene not in _NO_GENE))
        if not genes:
            empty.append(quote(cells[0]))
        elif not cells[0]:
            raise source.error("the gene set has no name", number)
        elif set(sets.setdefault(cells[0], genes)) != set(genes):
            raise source.error(f"a second gene set is named {quote(cells[0])}; rename it", number)
    if sets:
        detail = "" if described else ", without descriptions"
        note(f"{source.name}: {counted(len(sets), 'gene set')} (GMT{detail})")
        if empty:
            skipped = counted(len(empty), "line")
            note(f"{source.name}: skipped {skipped} without genes: {chromosomes.preview(empty, 3)}")
    return sets
