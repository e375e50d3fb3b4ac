"""``blocks`` beside a bare Polars read of the same file, and the three commands that go with it."""

import sys
from pathlib import Path

import polars as pl

from benchmarks.measure import start_up, thread_gain, time_call, time_command, time_genoseg
from genoseg import blocks, io
from verification.harness import Check

_BARE_READ = (
    "import sys, polars as pl; "
    "pl.read_csv(sys.argv[1], separator='\\t', schema_overrides={'CHR': pl.String})"
)


def write_study(folder: Path, variants: int, genes: int) -> tuple[Path, Path, Path]:
    """A file with the usual eight columns, one with only the three that are needed, and genes."""
    study = blocks.simulate_associations(variants, n_genes=genes, n_chromosomes=22, rng=0)
    table = study.associations.select(
        CHR=pl.col("chrom").str.strip_prefix("chr"),
        BP=pl.col("position") // 3 + 1,  # Ten million variants then span a human genome.
        SNP="name",
        A1=pl.lit("A"),
        A2=pl.lit("G"),
        BETA="beta",
        SE="se",
        P="pvalue",
    )
    paths = [folder / f"{name}-{variants}.tsv" for name in ("gwas", "narrow", "genes")]
    for path, columns in zip(paths, (table, table.select("CHR", "BP", "P")), strict=False):
        columns.write_csv(path, separator="\t", float_scientific=True, float_precision=4)
    middle = (pl.col("start") + pl.col("end")) // 6
    reach = (pl.col("end") - pl.col("start")) // 2
    io.write_bed(
        study.genes.with_columns(start=(middle - reach).clip(0), end=middle + reach), paths[2]
    )
    return paths[0], paths[1], paths[2]


def _against_bare_read(
    name: str, table: Path, genes: Path, judged: bool
) -> tuple[list[Check], float]:
    bare = time_command([sys.executable, "-c", _BARE_READ, table], repeats=3)
    ours = time_genoseg("blocks", table, "--regions", genes, "--flank", "20kb", repeats=3)
    checks = [
        *ours.figures(f"blocks, {name}"),
        *bare.figures(f"bare Polars read, {name}"),
        Check(
            f"blocks over bare read, {name}",
            round(ours.wall / bare.wall, 2),
            most=3 if judged else None,
        ),
        Check(f"blocks, {name}, peak GB against its limit", round(ours.peak, 3), most=2),
    ]
    return checks, ours.wall


def _shares(folder: Path, table: Path, genes: Path) -> list[Check]:
    tests, regions = io.read_associations(table), io.read_intervals(genes)

    def combine(executor: object = None) -> blocks.BlocksResult:
        return blocks.combine_blocks(tests, regions=regions, flank="20kb", executor=executor)

    result = combine()
    times = {
        "reading": time_call(lambda: io.read_associations(table), 1),
        "kernel": time_call(combine, 1),
        "null": time_call(
            lambda: blocks.alr_log_pvalue(result.table["log_alr"], result.table["count"])
        ),
        "writing": time_call(lambda: io.write_tsv(result.table, folder / "blocks.tsv")),
    }
    times["kernel"] -= times["null"]
    shares = [Check(f"blocks, {part} s", round(seconds, 3)) for part, seconds in times.items()]
    return [*shares, *thread_gain("blocks", combine)]


def _side_commands(folder: Path, scale: int) -> list[Check]:
    """Each at a usual size and at ten times that."""

    def genesets(size: int) -> list[object]:
        expression, labels, sets, _ = blocks.simulate_expression(10_000, n_sets=size, rng=0)
        io.write_tsv(expression, folder / "expression.tsv")
        io.write_tsv(
            pl.DataFrame({"sample": expression.columns[1:], "label": labels}), folder / "labels.tsv"
        )
        lines = ("\t".join([name, "simulated", *genes]) + "\n" for name, genes in sets.items())
        (folder / "sets.gmt").write_text("".join(lines))
        return [
            folder / "expression.tsv",
            "--labels",
            folder / "labels.tsv",
            "--sets",
            folder / "sets.gmt",
        ]

    def mutations(size: int) -> list[object]:
        counts = blocks.simulate_base_counts(size, rng=0).counts
        counts.with_columns(pl.col("position") + 1).write_csv(folder / "counts.tsv", separator="\t")
        return [folder / "counts.tsv"]

    def clusters(size: int) -> list[object]:
        io.write_tsv(blocks.simulate_subjects(size, rng=0).subjects, folder / "homes.tsv")
        return [folder / "homes.tsv", "--covariates", "age"]

    checks = []
    for prepare, usual, unit in (
        (genesets, 5 * scale, "sets"),
        (mutations, 5000 * scale, "positions"),
        (clusters, 50 * scale, "subjects"),
    ):
        name = prepare.__name__
        small = time_genoseg(name, *prepare(usual), repeats=2)
        large = time_genoseg(name, *prepare(10 * usual))
        checks += small.figures(f"{name}, {usual:,} {unit}") + large.figures(
            f"{name}, {10 * usual:,} {unit}"
        )
        checks.append(
            Check(f"{name}, ten times the input", round(large.wall / small.wall, 2), most=13)
        )
    return checks


def run(folder: Path, quick: bool) -> list[Check]:
    variants, genes = (200_000, 400) if quick else (10_000_000, 20_000)
    tiny, _, tiny_genes = write_study(folder, 2000, 20)
    checks = start_up(folder, "blocks", tiny, "--regions", tiny_genes)
    table, _, regions = write_study(folder, variants // 10, genes // 10)
    found, usual = _against_bare_read(f"{variants // 10:,} variants", table, regions, judged=False)
    checks += found
    table, narrow, regions = write_study(folder, variants, genes)
    found, large = _against_bare_read(f"{variants:,} variants", table, regions, judged=not quick)
    checks += [*found, Check("blocks, ten times the input", round(large / usual, 2), most=13)]
    checks += _against_bare_read(
        f"{variants:,} variants in 3 columns", narrow, regions, judged=False
    )[0]
    return checks + _shares(folder, table, regions) + _side_commands(folder, 4 if quick else 100)
