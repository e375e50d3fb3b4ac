"""The programs that write association results, and what each calls its columns.

Names are compared blind to case and punctuation, so ``P``, ``p`` and ``#P`` are one name.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from genoseg.core.chromosomes import GWAS_SSF_CODES, PLINK_CODES
from genoseg.io.columns import CHROM, POSITION

#: What the columns are called in a table from no known program.
USUAL_NAMES: Mapping[str, tuple[str, ...]] = {
    "chrom": (*CHROM, "chrom_id", "chr_num", "hg18chr", "hg19chr", "hg19chrc"),
    "position": (*POSITION, "base_pair", "bp_pos", "pos_bp", "position_bp", "snp_pos", "mapinfo"),
    "name": (
        "rsid", "snp", "rsids", "rs", "rs_number", "marker_name", "marker_id", "marker", "snp_id",
        "snp_name", "variant_id", "variant", "id", "name", "predictor", "probe_id", "probe", "cpg",
        "gene_set", "set", "set_name", "pathway", "term", "gene", "endpoint", "test_name",
    ),
    "pvalue": ("p", "pvalue", "pval", "pvalues", "pvals", "Pr(>|t|)", "Pr(>|z|)"),
    "neg_log10_pvalue": (
        "neg_log10_pvalue", "neg_log10_pval", "neg_log10_p", "minus_log10_p", "minus_log10_pvalue",
        "minus_log10_pval", "mlog10p", "mlogp", "nlog10p", "lp",
    ),
    "z": ("z", "zscore", "zscores", "zstat", "zvalue", "zval", "z_statistic"),
    "beta": (
        "beta", "effect", "b", "effect_size", "estimate", "log_odds", "log_or", "slope", "logFC",
        "log2FoldChange",
    ),
    "odds_ratio": ("or", "odds_ratio", "hazard_ratio", "hr"),
    "se": (
        "se", "stderr", "standard_error", "std_error", "sebeta", "beta_se", "log_or_se",
        "se_log_or", "stderr_log_or", "slope_se", "lfcSE",
    ),
    "chisq": ("chisq", "chi2", "chi_square", "chi_squared", "chisquared_stat"),
    "lod": ("lod", "lod_score"),
}  # fmt: skip

_X_ONLY = {"23": "X"}


@dataclass(frozen=True)
class Format:
    """One program's layout.

    Attributes
    ----------
    marks
        Sets of column names, separated by spaces. A header that has all of one set is in this
        format.
    names
        Column names by role, best first. They are tried before `USUAL_NAMES`.
    codes
        The numbers that stand for chromosomes in human data.
    """

    title: str
    marks: tuple[str, ...] = ()
    names: Mapping[str, tuple[str, ...]] = field(default_factory=dict)
    codes: Mapping[str, str] = field(default_factory=dict)


FORMATS: Mapping[str, Format] = {
    "plink2": Format(
        "PLINK 2 results",
        ("ID OBS_CT",),
        {
            "name": ("ID",),
            "neg_log10_pvalue": ("NEG_LOG10_P", "LOG10_P"),
            "z": ("Z_STAT", "T_STAT", "Z_OR_F_STAT", "T_OR_F_STAT"),
        },
    ),
    "regenie": Format(
        "REGENIE results",
        ("GENPOS LOG10P",),
        {"position": ("GENPOS",), "name": ("ID",), "neg_log10_pvalue": ("LOG10P",)},
        _X_ONLY,
    ),
    "bolt": Format(
        "BOLT-LMM results",
        ("P_BOLT_LMM", "P_BOLT_LMM_INF", "P_LINREG"),
        {"position": ("BP",), "pvalue": ("P_BOLT_LMM", "P_BOLT_LMM_INF", "P_LINREG")},
        _X_ONLY,
    ),
    "saige": Format(
        "SAIGE results", ("AF_Allele2 p.value", "Tstat p.value.NA"), {"pvalue": ("p.value",)}
    ),
    "metal": Format(
        "METAL results",
        ("MarkerName Allele1 Allele2 Direction", "MarkerName Allele1 Allele2 log(P)"),
        {"name": ("MarkerName",), "log10_pvalue": ("log(P)",)},
    ),
    "gwas-ssf": Format(
        "GWAS Catalog summary statistics",
        ("chromosome base_pair_location",),
        {
            "chrom": ("chromosome",),
            "position": ("base_pair_location",),
            "name": ("rsid", "hm_rsid", "variant_id"),
        },
        GWAS_SSF_CODES,
    ),
    "finngen": Format("FinnGen summary statistics", ("chrom pos mlogp sebeta",), {}, _X_ONLY),
    "gemma": Format(
        "GEMMA results",
        ("rs ps p_wald", "rs ps p_lrt", "rs ps p_score"),
        {"position": ("ps",), "pvalue": ("p_wald", "p_lrt", "p_score")},
    ),
    "gcta": Format(
        "GCTA results", ("CHR SNP POS A1 A2 N AF1 P", "Chr SNP bp A1 A2 Freq b se p"), {}, _X_ONLY
    ),
    "plink": Format(
        "PLINK 1.9 results",
        (
            "CHR SNP NMISS",
            "CHR SNP F_A F_U",
            "CHR SNP A1 TEST",
            "CHR SNP BP A1 A2 CHISQ",
            "CHR SNP UNADJ",
        ),
        {"pvalue": ("P", "UNADJ"), "z": ("STAT",)},
        PLINK_CODES,
    ),
    "gwas-vcf": Format("GWAS-VCF"),
    "table": Format("a table of test results"),
}
