"""Write a VCF in which a user's names stay text."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import NamedTuple

import polars as pl

from genoseg import __version__
from genoseg.core import chromosomes
from genoseg.io.partial import Target, whole_file
from genoseg.io.tsv import inert
from genoseg.io.vcf.fields import FIXED

_CONTIG_BREAKS = r"^[*=@+-]|[^0-9A-Za-z!#$%&+./:;=?@^_|~*-]"


class Field(NamedTuple):
    """The header's definition of an INFO or FORMAT key."""

    key: str
    number: str
    type: str
    description: str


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
