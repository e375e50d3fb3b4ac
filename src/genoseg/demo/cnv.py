"""An array cohort with rare and common variants, and a small exome cohort."""

from pathlib import Path

import polars as pl

from genoseg.cnv import Variant, simulate_cohort
from genoseg.core.streams import stream
from genoseg.demo.case import DemoCase, Verdict
from genoseg.io.tsv import write_tsv

SAMPLES, MARKERS = 60, 12_000
_VARIANTS = (
    Variant(900, 40, -0.55, 1),
    Variant(2_600, 25, -0.6, 42),
    Variant(4_700, 60, 0.35, 9),
    Variant(6_200, 20, -0.55, 14),
    Variant(7_100, 8, -3.0, 2),
    Variant(9_000, 1_500, 0.3, 1),
)
_EXOME_VARIANTS = (Variant(500, 12, -1.0, 5), Variant(1_400, 20, 0.58, 2))


def prepare(folder: Path, seed: int) -> DemoCase:
    """Write ``cohort_lrr.tsv`` and ``cohort_counts.tsv``."""
    draw = stream(seed, "demo", "cnv")
    arrays = simulate_cohort(SAMPLES, MARKERS, variants=_VARIANTS, chromosomes=3, rng=draw)
    signals = arrays.cohort.to_frame().drop("start").rename({"end": "position"})
    write_tsv(signals.with_columns(pl.col(pl.Float32).round(3)), folder / "cohort_lrr.tsv")
    exomes = simulate_cohort(
        24, 2_000, variants=_EXOME_VARIANTS, kind="counts", missing=0, rng=draw
    )
    counts = exomes.cohort.to_frame().cast({pl.Float32: pl.Int64})
    write_tsv(counts, folder / "cohort_counts.tsv")

    def judge(table: pl.DataFrame) -> Verdict:
        calls = table.with_row_index("call").cast({"chrom": pl.String, "sample": pl.String})
        pairs = calls.join(arrays.truth.with_row_index(), on=["sample", "chrom", "type"]).filter(
            pl.col("start") < pl.col("end_right"), pl.col("end") > pl.col("start_right")
        )
        found, planted = pairs["index"].n_unique(), arrays.truth.height
        false = table.height - pairs["call"].n_unique()
        text = f"{found} of {planted} carriers found, each with the right sign; {false} false"
        return Verdict(text, found >= 0.95 * planted and false <= 2)

    return DemoCase(
        f"{SAMPLES} arrays of {MARKERS:,} markers with probe effects, waves and batches, and "
        f"{len(_VARIANTS)} variants, carried by one sample up to 70% of them",
        ["cnv", str(folder / "cohort_lrr.tsv")],
        judge,
    )
