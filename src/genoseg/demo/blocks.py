"""The demo of ``blocks``, with small inputs for ``genesets``, ``mutations`` and ``clusters``."""

import gzip
from pathlib import Path

import polars as pl

from genoseg import blocks
from genoseg.demo.case import DemoCase, Verdict
from genoseg.io import write_bed, write_tsv

_FLANK = 20_000
_REACH = 300_000  # Disequilibrium carries a signal to genes about this far from its variant.


def prepare(folder: Path, seed: int) -> DemoCase:
    """Write a simulated association study with its genes."""
    study = blocks.simulate_associations(rng=seed, effect=9)
    summary = study.associations.select(
        CHR="chrom", BP=pl.col("position") + 1, SNP="name", BETA="beta", SE="se", P="pvalue"
    )
    text = summary.write_csv(separator="\t", float_scientific=True, float_precision=4)
    (folder / "gwas.tsv.gz").write_bytes(gzip.compress(text.encode(), 1, mtime=0))
    write_bed(study.genes, folder / "genes.bed")
    _write_side_inputs(folder, seed)

    def judge(table: pl.DataFrame) -> Verdict:
        hits = table.filter(pl.col("qvalue") <= 0.05)
        found = study.truth["name"].is_in(hits["name"].to_list()).sum()
        near = hits.join(study.truth.select("chrom", "position"), on="chrom").filter(
            pl.col("position").is_between(pl.col("start") - _REACH, pl.col("end") + _REACH)
        )
        false = hits.height - near["name"].n_unique()
        text = (
            f"found {found} of {study.truth.height} causal genes and "
            f"{near['name'].n_unique() - found} of their neighbours, with {false} elsewhere"
        )
        return Verdict(text, found == study.truth.height and false <= max(5, hits.height // 3))

    return DemoCase(
        f"{summary.height:,} variants in linkage disequilibrium and {study.genes.height:,} genes, "
        f"{study.truth.height} of which hold a causal variant",
        ["blocks", str(folder / "gwas.tsv.gz"), "--regions", str(folder / "genes.bed"),
         "--flank", f"{_FLANK // 1000}kb"],
        judge,
    )  # fmt: skip


def _write_side_inputs(folder: Path, seed: int) -> None:
    expression, labels, sets, _ = blocks.simulate_expression(rng=seed)
    matrix = expression.rename({"gene": "NAME"}).insert_column(1, pl.lit("na").alias("DESCRIPTION"))
    body = matrix.write_csv(separator="\t", float_precision=3)
    (folder / "expression.gct").write_text(f"#1.2\n{matrix.height}\t{len(labels)}\n{body}")
    (folder / "labels.cls").write_text(f"{len(labels)} 2 1\n# case control\n{' '.join(labels)}\n")
    lines = ("\t".join([name, "simulated", *genes]) + "\n" for name, genes in sets.items())
    (folder / "pathways.gmt").write_text("".join(lines))

    counts = blocks.simulate_base_counts(rng=seed).counts
    write_tsv(counts.with_columns(pl.col("position") + 1), folder / "base_counts.tsv")
    write_tsv(blocks.simulate_subjects(rng=seed).subjects, folder / "homes.tsv")
