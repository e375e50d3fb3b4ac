"""Each text reader against a bare Polars read of the same large, clean file."""

from collections.abc import Callable
from functools import partial
from math import isqrt
from pathlib import Path
from typing import NamedTuple

import numpy as np
import polars as pl

from benchmarks.measure import time_in_turns
from genoseg import io
from genoseg.io.table import Column, open_table
from verification.harness import Check

MOST = 1.5


class Case(NamedTuple):
    """A file to write, and the reader whose whole call is timed."""

    frame: Callable[[], pl.DataFrame]
    read: Callable[[Path], object]
    header: bool = True
    separator: str = "\t"
    top: str = ""


def positions(rows: int) -> pl.DataFrame:
    """Sorted, disjoint intervals on 22 chromosomes."""
    rng = np.random.default_rng(0)
    each = -(-rows // 22)
    step = 150_000_000 // each
    start = np.arange(rows) % each * step + rng.integers(1, step // 2, rows)
    chrom = "chr" + pl.Series(np.arange(rows) // each + 1).cast(pl.String)
    return pl.DataFrame({"chrom": chrom, "start": start, "end": start + step // 2})


def noise(rows: int, seed: int = 0) -> pl.Series:
    return pl.Series(np.random.default_rng(seed).normal(0, 0.2, rows).round(4))


def numbered(prefix: str) -> pl.Expr:
    return prefix + pl.int_range(pl.len()).cast(pl.String)


def peaks(rows: int) -> pl.DataFrame:
    return positions(rows).with_columns(
        name=numbered("peak_"),
        score=pl.int_range(pl.len()) % 1000,
        strand=pl.when(noise(rows) > 0).then(pl.lit("+")).otherwise(pl.lit("-")),
        **{f"signal {seed}": noise(rows, seed).abs() * 50 for seed in range(3)},
        summit=pl.int_range(pl.len()) % 20,
    )


def annotation(rows: int) -> pl.DataFrame:
    kind = pl.when(pl.int_range(pl.len()) % 20 == 0).then(pl.lit("gene")).otherwise(pl.lit("exon"))
    attributes = pl.format(
        'gene_id "{}"; gene_type "protein_coding"; gene_name "{}"; level 2;', numbered("G"), "name"
    )
    fields = [pl.lit("made"), kind, "start", "end", pl.lit("."), "strand", pl.lit("."), attributes]
    named = (pl.col(field) if isinstance(field, str) else field for field in fields)
    return peaks(rows).select("chrom", *(field.alias(str(at)) for at, field in enumerate(named)))


def associations(rows: int) -> pl.DataFrame:
    return positions(rows).select(
        CHR=pl.col("chrom").str.slice(3),
        BP="start",
        SNP=numbered("rs"),
        A1=pl.lit("A"),
        A2=pl.lit("G"),
        FRQ=noise(rows, 1).abs(),
        BETA=noise(rows),
        SE=noise(rows, 2).abs() + 0.125,
        P=pl.Series(np.random.default_rng(0).uniform(1e-6, 1, rows).round(6)),
    )


def unrounded(rows: int) -> pl.DataFrame:
    """Every digit of a double, as pandas writes them."""
    return associations(rows).with_columns(pl.col("BETA", "SE") / 3, pl.col("P") ** 9)


def cohort(rows: int, samples: int) -> pl.DataFrame:
    markers = positions(rows).select(name=numbered("rs"), chrom="chrom", position="start")
    return markers.with_columns(noise(rows, at).alias(f"sample{at}") for at in range(samples))


def base_counts(rows: int) -> pl.DataFrame:
    rng = np.random.default_rng(0)
    names = [f"{tissue}_{base}" for tissue in ("normal", "tumour") for base in "ACGT"]
    counts = {name: pl.Series(rng.poisson(30 if "A" in name else 0.1, rows)) for name in names}
    return positions(rows).select("chrom", position="start", **counts)


def contacts(rows: int) -> pl.DataFrame:
    first, distance = np.divmod(np.arange(rows), 400)
    counts = 1 + np.random.default_rng(0).poisson(200 / (1 + distance))
    return pl.DataFrame({"a": 5000 * first, "b": 5000 * (first + distance), "count": counts})


def dense(bins: int) -> pl.DataFrame:
    distance = np.abs(np.subtract.outer(np.arange(bins), np.arange(bins)))
    upper = np.triu(np.random.default_rng(0).poisson(20_000 / (10 + distance)))
    return pl.DataFrame(np.maximum(upper, upper.T))


def vcf(rows: int, keys: str = "", samples: int = 0) -> pl.DataFrame:
    """Each sample's cell holds two numbers under `keys`."""
    fixed = {"REF": "A", "ALT": "G", "QUAL": ".", "FILTER": "PASS", "INFO": "AF=0.25;DP=300"}
    fixed |= {"FORMAT": keys} if samples else {}
    cells = {
        f"sample{at}": pl.format(
            "{}:{}", pl.lit(noise(rows, at + 1)), pl.lit(noise(rows, at).abs())
        )
        for at in range(samples)
    }
    return positions(rows).select(
        pl.col("chrom").alias("#CHROM"),
        POS="start",
        ID=numbered("rs"),
        **{key: pl.lit(value) for key, value in fixed.items()},
        **cells,
    )


def final_report(markers: int, samples: int) -> pl.DataFrame:
    names = ["SNP Name", "Chr", "Position", "Sample ID", "Log R Ratio"]
    long = cohort(markers, samples).unpivot(index=["name", "chrom", "position"])
    return long.rename(dict(zip(long.columns, names, strict=True))).with_columns(
        noise(long.height).abs().alias("B Allele Freq")
    )


def pileup(rows: int) -> pl.DataFrame:
    reads = {"depth": 40, "bases": ".,.," * 9 + "^I.,$.g", "qualities": "IHG@" * 10}
    cells = {f"{key}{at}": pl.lit(value) for at in "12" for key, value in reads.items()}
    return positions(rows).select("chrom", "start", ref=pl.lit("A"), **cells)


def bases(lines: int) -> pl.DataFrame:
    letters = np.random.default_rng(0).choice(np.frombuffer(b"ACGT", np.uint8), 60 * lines)
    return pl.Series(letters.view("S60")).cast(pl.String).to_frame()


def subjects(rows: int) -> pl.DataFrame:
    case = (noise(rows, 2) > 0).cast(pl.Int8)
    return pl.DataFrame({"x": noise(rows), "y": noise(rows, 1), "case": case})


def read_bases(path: Path) -> None:
    for record in io.read_sequences(path).records:
        record.letters()


def read_layer(path: Path) -> pl.DataFrame:
    kinds = {"chrom": Column(0), "start": Column(1, "integer"), "end": Column(2, "integer")}
    return open_table(path).read(kinds)


def cases(rows: int) -> dict[str, Case]:
    """`rows` is for the narrowest file; the others have about as many bytes."""
    return {
        "text layer alone, BED3": Case(partial(positions, rows), read_layer, False),
        "BED3": Case(partial(positions, rows), io.read_intervals, False),
        "narrowPeak": Case(partial(peaks, rows // 2), io.read_intervals, False),
        "GTF, genes": Case(
            partial(annotation, rows // 4), partial(io.read_intervals, feature="gene"), False
        ),
        "GTF, all features": Case(partial(annotation, rows // 4), io.read_intervals, False),
        "bedGraph": Case(
            lambda: positions(rows).with_columns(value=noise(rows)), io.read_signal, False
        ),
        "wiggle": Case(
            lambda: pl.DataFrame({"at": 30 * np.arange(rows) + 1, "value": noise(rows)}),
            io.read_signal,
            False,
            top="variableStep chrom=chr1 span=30\n",
        ),
        "wiggle, fixed step": Case(
            lambda: noise(2 * rows).to_frame(),
            io.read_signal,
            False,
            top="fixedStep chrom=chr1 start=1 step=10 span=10\n",
        ),
        "0/1 series": Case(
            lambda: (noise(4 * rows) > 0).cast(pl.Int8).to_frame(), io.read_sequences, False
        ),
        "FASTA": Case(partial(bases, rows // 2), read_bases, False, top=">chr1\n"),
        "locations": Case(partial(subjects, rows // 2), io.read_locations),
        "expression": Case(
            lambda: cohort(rows // 100, 200).drop("chrom", "position"), io.read_expression
        ),
        "associations": Case(partial(associations, rows // 2), io.read_associations),
        "associations, spaces": Case(
            partial(associations, rows // 2), io.read_associations, separator=" "
        ),
        "associations, 17 digits": Case(partial(unrounded, rows // 3), io.read_associations),
        "cohort of 200 samples": Case(partial(cohort, rows // 50, 200), io.read_cohort),
        "base counts": Case(partial(base_counts, rows // 2), io.read_base_counts),
        "VCF sites": Case(partial(vcf, rows // 2), io.read_intervals),
        "GWAS-VCF": Case(partial(vcf, rows // 3, "ES:LP", 1), io.read_associations),
        "cohort VCF": Case(partial(vcf, rows // 100, "BAF:LRR", 200), io.read_cohort),
        "final report": Case(partial(final_report, rows // 40, 20), io.read_cohort),
        "pileup": Case(partial(pileup, rows // 8), io.read_base_counts, False),
        "sparse contacts": Case(
            partial(contacts, rows), partial(io.read_contacts, resolution=5000), False
        ),
        "dense contacts": Case(partial(dense, isqrt(8 * rows)), io.read_contacts, False),
    }


def write(case: Case, path: Path) -> Callable[[], object]:
    """Write a case's file, and return the bare read of it."""
    with path.open("wb") as file:
        file.write(case.top.encode())
        file.flush()
        case.frame().write_csv(
            file, separator=case.separator, include_header=case.header, quote_style="never"
        )
    options = {"has_header": case.header, "quote_char": None, "skip_lines": case.top.count("\n")}
    return partial(pl.read_csv, path, separator=case.separator, **options)


def run(folder: Path, quick: bool) -> list[Check]:
    checks = []
    path = folder / "table.txt"
    for name, case in cases(200_000 if quick else 5_000_000).items():
        # Each is called twice in a row, since Polars is faster while it still holds its memory.
        theirs, ours = time_in_turns(write(case, path), partial(case.read, path), 4, together=2)
        checks += [
            Check(f"{name}, MB a second", round(path.stat().st_size / 1e6 / ours)),
            Check(f"{name}, over Polars", round(ours / theirs, 2), most=None if quick else MOST),
        ]
    return checks
