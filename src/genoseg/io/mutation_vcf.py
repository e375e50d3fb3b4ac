"""Write the calls of a tumour against its normal as VCF."""

from __future__ import annotations

from typing import Any

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.frames import as_frame
from genoseg.io.partial import Target
from genoseg.io.vcf.fields import FIXED
from genoseg.io.vcf.writer import Field, write_vcf

_INFO = (
    Field("SOMATIC", "0", "Flag", "The normal is not heterozygous for the base that was gained"),
    Field("GAINED", "1", "Character", "The base whose share of the reads rose in the tumour"),
    Field("LP", "1", "Float", "-log10 of the p-value"),
    Field("QVAL", "1", "Float", "The p-value adjusted for all positions tested"),
)
_FORMATS = (
    Field("GT", "1", "String", "Genotype, judged from the shares of the reads"),
    Field("DP", "1", "Integer", "Reads that show A, C, G or T"),
    Field("AD", "R", "Integer", "Reads of each allele"),
    Field("AF", "A", "Float", "Share of the reads of each alternative allele"),
)
_HETEROZYGOUS, _HOMOZYGOUS = 0.2, 0.9
_SMALLEST_SINGLE = 1e-37  # Readers of VCF keep single precision, and would round to 0.


def write_mutation_vcf(calls: Any, path: Target) -> None:
    """Write the table of `call_mutations` with the samples NORMAL and TUMOR.

    QUAL is the p-value on the Phred scale. Where the normal's main base is not the reference, it
    is listed as an alternative allele too.
    """
    table = as_frame(calls)
    order = pl.Enum(chromosomes.in_order(table["chrom"].cast(pl.String)))
    table = table.sort(pl.col("chrom").cast(pl.String).cast(order), "position")
    rows = [_record(call) for call in table.iter_rows(named=True)]
    records = pl.DataFrame(rows, schema=dict.fromkeys((*FIXED, "samples"), pl.String), orient="row")
    write_vcf(
        [records],
        path,
        contigs=records["CHROM"].unique(),
        samples=("NORMAL", "TUMOR"),
        info=_INFO,
        formats=_FORMATS,
    )


def _record(call: dict[str, Any]) -> list[str | None]:
    main, gained = call["normal"], call["alt"]
    reference = call["ref"] if call.get("ref") in ("A", "C", "G", "T") else main
    alleles = list(dict.fromkeys((reference, gained, main)))
    cells = []
    for sample in ("normal", "tumour"):
        depth, share = call[f"{sample}_depth"], call[f"{sample}_fraction"]
        reads = {main: call.get(f"{sample}_major"), gained: call[f"{sample}_alt"]}
        counts = [reads.get(allele) for allele in alleles]
        has_gained = sample == "tumour" or share >= _HETEROZYGOUS
        pair = (gained if share >= _HOMOZYGOUS else main, gained if has_gained else main)
        genotype = "/".join(map(str, sorted(map(alleles.index, pair))))
        depths = ",".join("." if count is None else str(count) for count in counts)
        shares = ",".join("." if count is None else f"{count / depth:.4g}" for count in counts[1:])
        cells.append(f"{genotype}:{depth}:{depths}:{shares}")
    size = call["neg_log10_pvalue"]
    info = f"GAINED={gained};LP={size:.6g};QVAL={max(call['qvalue'], _SMALLEST_SINGLE):.4g}"
    return [
        str(call["chrom"]),
        str(call["position"] + 1),
        None,
        reference,
        ",".join(alleles[1:]),
        f"{10 * size:.1f}",
        "PASS",
        f"SOMATIC;{info}" if call["normal_fraction"] < _HETEROZYGOUS else info,
        "\t".join(cells),
    ]
