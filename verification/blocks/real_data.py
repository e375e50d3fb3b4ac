"""Known loci in two real association studies."""

import numpy as np
import polars as pl

from genoseg import io
from genoseg.blocks import combine_blocks
from verification.harness import Check, data_folder

#: The chromosome, start and −log10 p of the heart-rate study's top three windows.
_TOP_WINDOWS = (("14", 22_900_000, 22.77), ("20", 36_200_000, 19.11), ("14", 84_800_000, 6.65))
#: The strongest variant of each lupus locus.
_LUPUS = {"STAT4": "rs4274624", "IRF5": "rs35000415", "UBE2L3": "rs3747093"}


def _ranked(table: pl.DataFrame) -> pl.DataFrame:
    return table.sort("neg_log10_pvalue", descending=True).with_row_index("rank", 1)


def run(quick: bool) -> list[Check]:
    folder = data_folder() / "blocks"
    heart = io.read_associations(folder / "heart_rate_chr14_chr20_hg18.tsv.gz")
    windows = combine_blocks(heart, window="100kb", adjustment="bonferroni", published=True)
    checks = [
        Check("heart rate, windows", windows.table.height, 1472, 1472),
        Check("heart rate, windows that pass Bonferroni", windows.significant.height, 4, 4),
    ]
    for rank, (chrom, start, expected) in enumerate(_TOP_WINDOWS, 1):
        found = _ranked(windows.table).filter(rank=rank, chrom=chrom, start=start)
        name = f"heart rate, window {rank} at {chrom}:{start}, -log10 p"
        checks.append(
            Check(name, found["neg_log10_pvalue"].sum(), expected - 0.005, expected + 0.005)
        )

    # Most windows are null, so their p-values show the default on real disequilibrium.
    for published in (False, True):
        pvalue = (
            combine_blocks(heart, window="100kb", published=published).table["pvalue"].to_numpy()
        )
        for level in (0.5, 0.2, 0.05):
            name = f"heart rate, {'published' if published else 'default'}, windows below {level:g}"
            ratio = round(float(np.mean(pvalue <= level)) / level, 2)
            checks.append(Check(f"{name} over that share", ratio, most=None if published else 1.6))

    regions = io.read_intervals(folder / "genes_hg18.tsv.gz")
    genes = _ranked(combine_blocks(heart, regions=regions, flank="20kb").table)
    for gene in ("MYH6", "KIAA1755"):
        checks.append(
            Check(f"heart rate, rank of {gene}", genes.filter(name=gene)["rank"][0], most=10)
        )

    lupus = io.read_associations(folder / "sle_3loci_hg19.tsv.gz")
    regions = io.read_intervals(folder / "ldetect_EUR_hg19.bed.gz")
    loci = _ranked(combine_blocks(lupus, regions=regions).table).unique("chrom", keep="first")
    leading = loci["lead_name"].is_in(list(_LUPUS.values())).sum()
    return [
        *checks,
        Check("lupus, chromosomes whose top LD block holds the known locus", leading, 3, 3),
        Check("lupus, the weakest of those, -log10 p", loci["neg_log10_pvalue"].min(), least=8),
    ]
