"""VCF: finding its fields, and writing one in which a user's names stay text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from genoseg import __version__
from genoseg.core import chromosomes
from genoseg.io.cells import MISSING
from genoseg.io.columns import Column, column_key
from genoseg.io.partial import Target, whole_file
from genoseg.io.table import Table
from genoseg.io.tsv import inert

FIXED = ("CHROM", "POS", "ID", "REF", "ALT", "QUAL", "FILTER", "INFO")
CHROM, POS, ID, REF, ALT, QUAL, FILTER, INFO, FORMAT, FIRST_SAMPLE = range(10)

_CONTIG_BREAKS = r"^[*=@+-]|[^0-9A-Za-z!#$%&+./:;=?@^_|~*-]"


class Field(NamedTuple):
    """The header's definition of an INFO or FORMAT key."""

    key: str
    number: str
    type: str
    description: str


def is_vcf(table: Table) -> bool:
    """Tell a VCF by its columns, which works also when the ``##`` lines were stripped."""
    return tuple(map(column_key, table.columns[: len(FIXED)])) == tuple(map(column_key, FIXED))


def sample_names(table: Table) -> tuple[str, ...]:
    """Return the names of the columns from `FIRST_SAMPLE` on."""
    return table.columns[FIRST_SAMPLE:]


def format_keys(table: Table) -> set[str]:
    """Return the FORMAT keys that the header declares or the first rows use."""
    start = "##FORMAT=<ID="
    keys = {line[len(start) :].split(",")[0] for line in table.preamble if line.startswith(start)}
    if sample_names(table):
        keys.update(key for row in table.sample for key in row[FORMAT].split(":"))
    return keys


def sample_numbers(
    table: Table, wanted: Mapping[str, tuple[int, str]], *, dtype: type[pl.DataType] = pl.Float64
) -> Iterator[pl.DataFrame]:
    """Yield ``chrom``, ``position`` (1-based), ``name``, numbers from the samples, and ``line``.

    `wanted` gives the column and the FORMAT key of each number. The keys may differ from row to
    row, and a number that a row lacks is null.
    """
    columns = {
        "chrom": Column(CHROM, required=True),
        "position": Column(POS, "integer", required=True),
        "name": Column(ID),
        "format": Column(FORMAT),
        **{f"cell {index}": Column(index) for index, _ in wanted.values()},
    }
    keys = {key for _, key in wanted.values()}
    for batch in table.batches(columns):
        layouts = batch["format"].fill_null("").unique()
        places = {key: _places(layouts, key) for key in keys}
        texts = batch.with_columns(pl.col("^cell .*$").str.split(":")).select(
            pl.col(f"cell {index}").list.get(places[key], null_on_oob=True).alias(to)
            for to, (index, key) in wanted.items()
        )
        numbers = texts.cast(dtype, strict=False)
        for text, number in zip(texts, numbers, strict=True):
            if number.null_count() > text.null_count():
                wrong = number.is_null() & ~text.is_in(list(MISSING))
                if wrong.any():
                    index, key = wanted[text.name]
                    line = batch["line"].filter(wrong)[0]
                    raise table.cell_error(line, index, f"does not hold one number as its {key}")
        yield batch.select("chrom", "position", "name").hstack([*numbers, batch["line"]])


def _places(formats: pl.Series, key: str) -> int | pl.Expr:
    """Return where each row keeps a key, given the distinct `formats`, or a place that none has."""
    absent = 2**20
    layouts = {text: text.split(":") for text in formats}
    places = {text: keys.index(key) if key in keys else absent for text, keys in layouts.items()}
    if len(distinct := set(places.values())) == 1:
        return distinct.pop()
    return pl.col("format").fill_null("").replace_strict(places, return_dtype=pl.Int64)


def write_vcf(
    records: Iterable[pl.DataFrame],
    path: Target,
    *,
    contigs: Iterable[str],
    samples: Sequence[str],
    info: Sequence[Field],
    formats: Sequence[Field],
    alleles: Mapping[str, str] | None = None,
) -> None:
    """Write VCF 4.2.

    Parameters
    ----------
    records
        Sorted stretches of rows, with the `FIXED` columns and ``samples``, the cells of all
        samples joined by tabs. Null is written as a dot.
    contigs, samples
        Names as the user spells them. Characters that VCF forbids are replaced.
    alleles
        Symbolic alleles, such as ``DEL``, and what each means.
    """
    contigs = chromosomes.in_order(contigs)
    safe = distinct_names(contigs, lambda name: name.str.replace_all(_CONTIG_BREAKS, "_"))
    names = dict(zip(contigs, safe, strict=True))
    samples = distinct_names(samples, lambda name: inert(name).str.strip_chars())
    header = [
        "##fileformat=VCFv4.2",
        f"##source=genoseg {__version__}",
        '##FILTER=<ID=PASS,Description="All filters passed">',
        *(f"##contig=<ID={name}>" for name in names.values()),
        *(f'##ALT=<ID={key},Description="{text}">' for key, text in (alleles or {}).items()),
        *(_definition("INFO", field) for field in info),
        *(_definition("FORMAT", field) for field in formats),
        "#" + "\t".join([*FIXED, "FORMAT", *samples] if samples else FIXED),
    ]
    keys = ":".join(field.key for field in formats)
    with whole_file(path) as partial, partial.open("wb") as file:
        file.write("".join(f"{line}\n" for line in header).encode())
        for frame in records:
            if frame.height:
                chrom = pl.col("CHROM").cast(pl.String).replace_strict(names)
                rows = frame.select(chrom, *FIXED[1:], pl.lit(keys).alias("FORMAT"), "samples")
                text = rows.write_csv(
                    separator="\t", include_header=False, null_value=".", quote_style="never"
                )
                file.write(text.encode())


def distinct_names(names: Sequence[str], change: Callable[[pl.Expr], pl.Expr]) -> list[str]:
    """Apply a `change` that makes names safe, and number those that then equal another."""
    changed = pl.DataFrame({"name": names}, schema={"name": pl.String}).select(change(pl.first()))
    wanted = [name or "_" for name in changed.to_series()]
    taken = {name for name, safe in zip(names, wanted, strict=True) if name == safe}
    given = []
    for name, safe in zip(names, wanted, strict=True):
        chosen, count = safe, 1
        while name != safe and chosen in taken:
            count += 1
            chosen = f"{safe}_{count}"
        taken.add(chosen)
        given.append(chosen)
    return given


def _definition(section: str, field: Field) -> str:
    return (
        f"##{section}=<ID={field.key},Number={field.number},Type={field.type},"
        f'Description="{field.description}">'
    )
