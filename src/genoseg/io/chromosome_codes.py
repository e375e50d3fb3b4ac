"""The numbers that PLINK and its kin write for X, Y, XY and MT."""

from __future__ import annotations

from collections.abc import Mapping

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.checks import check_integer
from genoseg.core.messages import note

_HUMAN_AUTOSOMES = 22
_LONGEST_MITOCHONDRION = 100_000


def decode_chromosomes(
    frame: pl.DataFrame, codes: Mapping[str, str], name: str, autosomes: int | None = None
) -> pl.DataFrame:
    """Replace codes in the ``chrom`` column, and make chromosome 0, which is unplaced, null.

    `codes` are those for humans, and `autosomes` moves them for another species. Without it they
    are used only if the file agrees with them: a dog has a chromosome 23.
    """
    if autosomes is not None:
        shift = check_integer("--autosomes", autosomes, least=1) - _HUMAN_AUTOSOMES
        human = codes if len(codes) > 1 else chromosomes.PLINK_CODES
        codes = {str(int(code) + shift): chrom for code, chrom in human.items()}
    if not codes or "chrom" not in frame.columns:
        return frame
    present = frame["chrom"].unique().drop_nulls().cast(pl.String)
    plain = {chrom: chromosomes.canonical(chrom) for chrom in chromosomes.in_order(present)}
    coded = {chrom: codes[code] for chrom, code in plain.items() if code in codes}
    if coded and autosomes is None:
        if _is_other_species(frame, set(plain.values()), codes, coded):
            note(f"{name}: chromosome numbers are kept, since they are not those of a human")
            coded = {}
        else:
            read = ", ".join(f"{code} as {chrom}" for code, chrom in coded.items())
            note(f"{name}: read chromosome {read}; for another species, give --autosomes")
    changes = coded | {chrom: None for chrom, code in plain.items() if code == "0"}
    if not changes:
        return frame
    renamed = {chrom: changes.get(chrom, chrom) for chrom in plain}
    dtype = frame.schema["chrom"]
    return frame.with_columns(pl.col("chrom").replace_strict(renamed, return_dtype=dtype))


def _is_other_species(
    frame: pl.DataFrame, present: set[str], codes: Mapping[str, str], coded: Mapping[str, str]
) -> bool:
    last = max(map(int, codes))
    numbers = (int(chrom) for chrom in present if chrom.isdecimal() and len(chrom) < 5)
    if present & {"X", "Z", *coded.values()} or any(number > last for number in numbers):
        return True
    mitochondrial = [code for code, chrom in coded.items() if chrom == "MT"]
    if not mitochondrial or "position" not in frame.columns:
        return False
    positions = pl.col("position").filter(pl.col("chrom").is_in(mitochondrial))
    return bool(frame.select((positions > _LONGEST_MITOCHONDRION).any()).item())
