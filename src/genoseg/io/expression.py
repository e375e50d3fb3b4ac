"""Values per gene: an expression matrix (GCT or plain), or one score each (RNK)."""

from __future__ import annotations

import re
from collections import Counter

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.messages import counted, note, warn
from genoseg.io.cells import is_word, quote, split_cells
from genoseg.io.columns import CHROM, POSITION, Column, column_key
from genoseg.io.gene_names import warn_of_dates
from genoseg.io.roles import (
    Choices,
    ambiguous,
    cells_of,
    chosen_columns,
    missing,
    numbers_of,
    refuse_test_results,
)
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.table import Table, open_table
from genoseg.io.text import first_lines

_GENE = ("gene_symbol", "symbol", "hgnc_symbol", "gene_name", "gene", "name", "gene_id", "id")
_SCORE = ("score", "metric", "stat", "statistic", "t", "z", "zscore")
_NO_SAMPLE = frozenset(
    map(column_key, (*_GENE, "description", "entrez", "entrez_id", "length", "chr", "start", "end"))
)
_VERSION = re.compile(r'"?#1[.,][23]\b')
_SIZES = re.compile(r'[\s,;"]*(?:[0-9]{1,9}(?:[\s,;"]+|$)){2,4}')


def read_expression(path: PathLike) -> pl.DataFrame:
    """Read a GCT file (1.2 or 1.3), or a table with a row per gene and a column per sample.

    Returns
    -------
    polars.DataFrame
        ``gene``, then a column per sample, null where missing. Repeated genes are kept.
    """
    source = resolve(path)
    top = [] if source.kind == "parquet" else first_lines(source, 1000)
    top = [(number, line) for number, line in top if line.strip(' \t,;"')]
    starts = [at for at, (_, line) in enumerate(top[:4]) if _VERSION.match(line)]
    declared = None
    if starts:
        table, gene, samples, declared = _open_gct(source, top[starts[0] + 1 :])
    else:
        table = open_table(source)
        if not table.has_header and table.sample and _names_columns(table):
            table = open_table(source, header=True)
        refuse_test_results(table, "the expression of samples")
        gene = _gene_column(table)
        if table.find(*CHROM) == gene or table.find(*POSITION) is not None:
            raise table.error("this lists places; expected a row per gene and a column per sample")
        samples = _sample_columns(table, gene)
    names = Counter(["gene", *samples.values()])
    if repeated := [quote(name) for name, count in names.items() if count > 1]:
        raise table.error(f"sample names must differ; repeated: {chromosomes.preview(repeated)}")
    table.recognised(f"{'GCT, ' * bool(starts)}expression of {counted(len(samples), 'sample')}")
    wanted = {f"sample {index}": Column(index, "float") for index in samples}
    frame = table.read({"gene": Column(gene), **wanted}).drop("line")
    frame.columns = list(names)
    if declared not in (None, frame.height):
        warn(
            f"{source.name}: the GCT header promises {declared:,} genes, but there are "
            f"{frame.height:,}; is the file truncated, or was it edited?"
        )
    return _with_genes(frame, ["gene"], source)


def read_ranks(path: PathLike, *, columns: Choices | None = None) -> pl.DataFrame:
    """Read an RNK file, or a table of genes and scores, as ``gene`` and ``score``.

    `columns` may choose the roles ``gene`` and ``score``, by name or 1-based number.
    """
    table = open_table(path)
    chosen = chosen_columns(table, columns, ("gene", "score"))
    gene = chosen["gene"] if "gene" in chosen else _gene_column(table)
    score = chosen.get("score", table.find(*_SCORE))
    if score is None:
        numeric = [
            index
            for index in range(table.row_names, len(table.columns))
            if index != gene and table.is_numeric(index) and cells_of(table, index)
        ]
        if len(numeric) != 1:
            raise ambiguous(table, "score", numeric) if numeric else missing(table, "score")
        score = numeric[0]
    table.recognised(f"ranked genes, score from {table.columns[score]!r}")
    frame = table.read({"gene": Column(gene), "score": Column(score, "float")})
    return _with_genes(frame.drop("line"), ["gene", "score"], table.source)


def _open_gct(source: Source, top: list[tuple[int, str]]) -> tuple[Table, int, dict[int, str], int]:
    """Return the table, its gene column, its samples and the number of genes that it declares."""
    if len(top) < 3 or not _SIZES.fullmatch(top[0][1]):
        line = top[0][0] if top else None
        raise source.error("a GCT file needs the numbers of genes and samples, then a table", line)
    sizes = [int(size) for size in re.findall(r"[0-9]+", top[0][1])]
    genes, width, gene_notes, sample_notes = sizes if len(sizes) == 4 else (*sizes[:2], 1, 0)
    if 0 < sample_notes < len(top) - 2:  # Version 1.3 describes the samples under the header.
        separator = max("\t,;", key=top[1][1].count)
        names = tuple(split_cells(top[1][1].rstrip(separator), separator))
        table = open_table(source, skip=top[1 + sample_notes][0], header=False, separator=separator)
    else:
        table = open_table(source, skip=top[0][0], header=True)
        names = table.columns
    samples = dict(list(enumerate(names))[1 + gene_notes :])
    gene = 0
    if table.has_header and (len(samples) != width or not all(map(table.is_numeric, samples))):
        gene = _gene_column(table)  # Columns were added, dropped or moved.
        samples = _sample_columns(table, gene)
    if len(samples) != width or not samples:
        raise source.error(
            f"the GCT header promises {width:,} samples, but there are {len(samples):,}",
            top[0][0],
        )
    return table, gene, samples, genes


def _names_columns(table: Table) -> bool:
    """Spot a header in which some samples are numbers, by a word above a column of numbers."""
    return any(is_word(cell) and table.is_numeric(at) for at, cell in enumerate(table.sample[0]))


def _gene_column(table: Table) -> int:
    named = table.find(*_GENE)
    if named is not None:
        return named
    if not all(map(float.is_integer, numbers_of(table, 0))) and table.is_numeric(0):
        raise table.error("the first column holds measurements; it should name the genes")
    numbered = table.row_names and table.is_numeric(0) and len(table.columns) > 2
    return int(numbered and not table.is_numeric(1))


def _sample_columns(table: Table, gene: int) -> dict[int, str]:
    if not table.has_header:
        raise table.error("an expression table needs a header that names the samples")
    others = [at for at in range(table.row_names, len(table.columns)) if at != gene]
    samples = {
        index: table.columns[index]
        for index in others
        if table.is_numeric(index) and column_key(table.columns[index]) not in _NO_SAMPLE
    }
    if not samples:
        raise table.error("no column of numbers; expected a row per gene and a column per sample")
    if ignored := [quote(table.columns[index]) for index in others if index not in samples]:
        note(f"{table.source.name}: not taken as samples: {chromosomes.preview(ignored)}")
    return samples


def _with_genes(frame: pl.DataFrame, needed: list[str], source: Source) -> pl.DataFrame:
    kept = frame.filter(pl.all_horizontal(pl.col(needed).is_not_null()))
    if kept.is_empty():
        raise source.error(f"no row has a {' and a '.join(needed)}")
    if skipped := frame.height - kept.height:
        note(f"{source.name}: skipped {counted(skipped, 'row')} without a {' or '.join(needed)}")
    warn_of_dates(kept["gene"], source)
    return kept
