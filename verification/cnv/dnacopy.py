"""Circular binary segmentation by DNAcopy, as its manual runs it."""

import subprocess
from pathlib import Path

import polars as pl

from genoseg.core.cohort import Cohort
from verification.harness import Unavailable, require_program

_INSTALL = "apt-get install r-bioc-dnacopy"
_SCRIPT = """
suppressMessages(library(DNAcopy)); set.seed(1); paths <- commandArgs(TRUE)
table <- read.delim(paths[1], check.names = FALSE, colClasses = c(chrom = "character"))
signals <- CNA(as.matrix(table[-(1:3)]), table$chrom, table$end, sampleid = names(table)[-(1:3)])
seconds <- system.time(fit <- segment(smooth.CNA(signals), verbose = 0))
write.table(fit$output, paths[2], sep = "\\t", quote = FALSE, row.names = FALSE)
cat(seconds[["elapsed"]], seconds[["user.self"]] + seconds[["sys.self"]])
"""


def segment(cohort: Cohort, folder: Path) -> tuple[pl.DataFrame, float, float]:
    """All segments, like calls, and the wall and CPU seconds of smoothing and segmenting alone."""
    rscript = require_program("Rscript", _INSTALL)
    if subprocess.run([rscript, "-e", "library(DNAcopy)"], capture_output=True).returncode:
        raise Unavailable(f"DNAcopy is missing; install it with: {_INSTALL}")
    script, signals, segments = (folder / name for name in ("cbs.R", "cbs.tsv", "cbs.seg"))
    script.write_text(_SCRIPT)
    cohort.to_frame().fill_nan(None).write_csv(signals, separator="\t", null_value="NA")
    done = subprocess.run([rscript, script, signals, segments], capture_output=True, check=True)
    types = {
        "chrom": pl.String,
        "loc.start": pl.Float64,
        "loc.end": pl.Float64,
        "seg.mean": pl.Float64,
    }
    table = pl.read_csv(segments, separator="\t", schema_overrides=types).select(
        sample="ID",
        chrom="chrom",
        start=pl.col("loc.start").cast(pl.Int64) - 1,
        end=pl.col("loc.end").cast(pl.Int64),
        mean="seg.mean",
        type=pl.when(pl.col("seg.mean") < 0).then(pl.lit("loss")).otherwise(pl.lit("gain")),
    )
    wall, cpu = map(float, done.stdout.split())
    return table, wall, cpu
