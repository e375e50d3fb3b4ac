"""The p53 cell lines with the Hallmark sets: what is selected, and the error rate on real genes."""

import numpy as np
import polars as pl

from genoseg import io
from genoseg.blocks import compare_gene_sets, select_ranked_gene_sets
from verification.blocks.rates import level_checks
from verification.harness import Check, data_folder

#: A model-written list of well-known direct targets of p53, as a positive control.
_TARGETS = """CDKN1A BAX MDM2 DDB2 FDXR GADD45A FAS BTG2 XPC CCNG1 TP53I3 SESN1 TNFRSF10B PMAIP1
PCNA BBC3 GDF15 PPM1D"""


def run(quick: bool) -> list[Check]:
    folder = data_folder() / "blocks"
    expression = io.read_expression(folder / "P53_collapsed_symbols.gct.gz")
    labels = io.read_labels(folder / "P53.cls.gz")["label"].to_numpy()
    sets = io.read_gene_sets(folder / "h.all.v7.5.1.symbols.gmt.gz")
    resamples = 499 if quick else 4999
    result = compare_gene_sets(expression, labels, sets, n_resamples=resamples, rng=0)
    table = result.table.with_row_index("rank", 1)
    pathway = table.filter(name="HALLMARK_P53_PATHWAY").row(0, named=True)
    checks = [
        Check("true labels, sets selected", len(result.selected)),
        Check("true labels, overall p", table["step_pvalue"][0]),
        Check(f"true labels, p of the strongest, {table['name'][0]}", table["pvalue"][0]),
        Check("true labels, rank of the p53 pathway", pathway["rank"]),
        Check("true labels, p of the p53 pathway", pathway["pvalue"]),
        Check("true labels, z of the p53 pathway, lower in mutants", pathway["z"], most=0),
    ]

    with_targets = {**sets, "targets": _TARGETS.split()}
    table = compare_gene_sets(expression, labels, with_targets, n_resamples=resamples, rng=0).table
    step = table.filter(name="targets")["step_pvalue"].item()
    checks.append(Check("true labels, step p of a set of direct targets of p53", step, most=0.05))

    random = np.random.default_rng(0)
    logs = np.log2(1 + expression.drop("gene").to_numpy())
    rows = (logs - logs.mean(axis=1, keepdims=True)) / logs.std(axis=1, keepdims=True)
    found: dict[str, list[float]] = {}
    for seed in range(3 if quick else 400):
        shuffled = random.permutation(labels)
        ranks = pl.DataFrame({"gene": expression["gene"], "score": rows @ (shuffled == "MUT")})
        results = {
            "default": compare_gene_sets(expression, shuffled, sets, n_resamples=199, rng=seed)
        }
        if (
            seed < 100 and not quick
        ):  # This mode needs more permutations before it can select anything.
            results["published"] = compare_gene_sets(
                expression,
                shuffled,
                sets,
                n_resamples=1999,
                published=True,
                rng=seed,
            )
        results["ranks"] = select_ranked_gene_sets(ranks, sets)
        for assumed in (0.01, 0.05, 0.1):
            results[f"ranks, correlation {assumed}"] = select_ranked_gene_sets(
                ranks, sets, correlation=assumed
            )
        for name, each in results.items():
            found.setdefault(name, []).append(each.table["step_pvalue"][0])
    for name, pvalues in found.items():
        judged = name in ("default", "ranks")
        levels = (0.05,) if quick else (0.2, 0.05, 0.01)
        checks += level_checks(f"permuted labels, {name}", pvalues, levels, judged=judged)
    return checks
