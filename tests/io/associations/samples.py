"""Five variants, as each program would write them."""

import math

from tests.io.reading import tabs

#: Chromosome, 1-based position, name and z-score.
VARIANTS = [
    ("1", 1000, "rs1", 0.5),
    ("1", 2500, "rs2", -2.0),
    ("2", 31000, "rs3", 6.0),
    ("22", 400, "rs4", -0.25),
    ("X", 7000, "rs5", 1.5),
]
SE = 0.05


def pvalue(z):
    return math.erfc(abs(z) / math.sqrt(2))


def written(header, *templates, x="X", separator="\t"):
    """Fields: c(hrom), pos, n(ame), z, b(eta), se, o(dds ratio), p, lp (-log10 p), chi(sq)."""
    lines = [header]
    for chrom, pos, name, z in VARIANTS:
        p, beta = pvalue(z), z * SE
        fields = {"c": x if chrom == "X" else chrom, "pos": pos, "start": pos - 1, "n": name}
        fields |= {"z": z, "b": round(beta, 9), "se": SE, "o": math.exp(beta), "chi": z * z}
        fields |= {"p": p, "lp": -math.log10(p), "lod": z * z / (2 * math.log(10))}
        lines += [template.format(**fields) for template in templates]
    return tabs("\n".join(lines) + "\n").replace("\t", separator)


PLAIN = written("chrom|pos|rsid|beta|se|p", "{c}|{pos}|{n}|{b}|{se}|{p}")

#: The title that each is announced by, and its text.
PROGRAMS = {
    "plain": ("a table", PLAIN),
    "plink assoc": ("PLINK 1.9", written(
        " CHR  SNP  BP  A1  F_A  F_U  A2  CHISQ  P  OR ",
        "{c:>4} {n:>8} {pos:>10}    A   0.4  0.3  G {chi:>9} {p:>24} {o:>24} ", x="23")),
    "plink covariates": ("PLINK 1.9", written(
        " CHR  SNP  BP  A1  TEST  NMISS  OR  STAT  P ",
        "{c:>4} {n:>8} {pos:>10}  A   SEX  200  1.5  9.1  1e-19 ",
        "{c:>4} {n:>8} {pos:>10}  A   ADD  200  {o} {z} {p} ", x="23")),
    "plink2": ("PLINK 2", written(
        "#CHROM|POS|ID|REF|ALT|A1|FIRTH?|TEST|OBS_CT|OR|LOG(OR)_SE|Z_STAT|P|ERRCODE",
        "{c}|{pos}|{n}|G|A|A|N|ADD|200|{o}|{se}|{z}|{p}|.",
        "{c}|{pos}|{n}|G|A|A|N|PC1|200|2|0.1|7|1e-12|.")),
    "plink2 log10": ("PLINK 2", written(
        "#CHROM|POS|ID|REF|ALT|A1|TEST|OBS_CT|BETA|SE|T_STAT|LOG10_P",
        "{c}|{pos}|{n}|G|A|A|ADD|200|{b}|{se}|{z}|{lp}")),
    "plink2 neg log10": ("PLINK 2", written(
        "#CHROM|POS|ID|OBS_CT|BETA|NEG_LOG10_P", "{c}|{pos}|{n}|200|{b}|{lp}")),
    "regenie": ("REGENIE", written(
        "CHROM|GENPOS|ID|ALLELE0|ALLELE1|A1FREQ|N|TEST|BETA|SE|CHISQ|LOG10P|EXTRA",
        "{c}|{pos}|{n}|G|A|0.2|500|ADD-WGR-FIRTH|{b}|{se}|{chi}|{lp}|NA", x="23", separator=" ")),
    "bolt": ("BOLT-LMM", written(
        "SNP|CHR|BP|GENPOS|ALLELE1|ALLELE0|P_LINREG|BETA|SE|P_BOLT_LMM_INF|P_BOLT_LMM",
        "{n}|{c}|{pos}|3|A|G|5.0E-01|{b}|{se}|2.0E-01|{p}", x="23")),
    "saige": ("SAIGE", written(
        "CHR|POS|MarkerID|Allele1|Allele2|AF_Allele2|BETA|SE|Tstat|var|p.value|p.value.NA|Is.SPA",
        "{c}|{pos}|{n}|G|A|0.2|{b}|{se}|-40|9|{p}|0.5|true")),
    "metal": ("METAL", written(
        "Chromosome|Position|MarkerName|Allele1|Allele2|Weight|Zscore|P-value|Direction|HetPVal",
        "{c}|{pos}|{n}|a|g|9000|{z}|{p}|+-?|0.5")),
    "metal log": ("METAL", written(
        "Chromosome|Position|MarkerName|Allele1|Allele2|Effect|StdErr|log(P)|Direction",
        "{c}|{pos}|{n}|a|g|{b}|{se}|-{lp}|--+")),
    "gwas-ssf": ("GWAS Catalog", written(
        "chromosome|base_pair_location|effect_allele|other_allele|beta|odds_ratio|standard_error|"
        "effect_allele_frequency|p_value|variant_id|rsid",
        "{c}|{pos}|A|G|#NA|{o}|{se}|#NA|{p}|{c}_{pos}_G_A|{n}", x="23")),
    "gwas-ssf log": ("GWAS Catalog", written(
        "chromosome|base_pair_location|beta|standard_error|neg_log_10_p_value|rsid",
        "{c}|{pos}|{b}|{se}|{lp}|{n}", x="23")),
    "finngen": ("FinnGen", written(
        "#chrom|pos|ref|alt|rsids|nearest_genes|pval|mlogp|beta|sebeta|af_alt",
        "{c}|{pos}|G|A|{n}|ABC1|{p}|{lp}|{b}|{se}|0.2", x="23")),
    "gemma": ("GEMMA", written(
        "chr|rs|ps|n_miss|af|beta|se|logl_H1|p_wald|p_lrt|p_score",
        "{c}|{n}|{pos}|0|0.2|{b}|{se}|-1500.2|{p}|0.5|0.5")),
    "fastgwa": ("GCTA", written(
        "CHR|SNP|POS|A1|A2|N|AF1|BETA|SE|P", "{c}|{n}|{pos}|A|G|900|0.2|{b}|{se}|{p}", x="23")),
    "uk biobank": ("a table", written(
        "variant|rsid|minor_AF|low_confidence_variant|AC|ytx|beta|se|tstat|pval",
        "{c}:{pos}:G:A|{n}|0.2|false|100|3.5|{b}|{se}|{z}|{p}")),
    "gtex": ("a table", written(
        "variant_id|rsid|pval_nominal|slope|slope_se", "chr{c}_{pos}_G_A_b38|{n}|{p}|{b}|{se}")),
    "snptest": ("a table", written(
        "rsid|chromosome|position|cohort_1_hwe|beta|frequentist_add_pvalue",
        "{n}|{c}|{pos}|0.9|{b}|{p}", separator=" ")),
    "bed": ("a table", written("chr|start|end|name|b|-log10(P)", "{c}|{start}|{pos}|{n}|{b}|{lp}")),
    "log10 p": ("a table", written("CHR|BP|SNP|OR|log10P", "{c}|{pos}|{n}|{o}|-{lp}")),
    "z": ("a table", written("SNP|CHR|BP|Z", "{n}|{c}|{pos}|{z}")),
    "beta and se": ("a table", written("SNP|CHR|BP|Effect|StdErr", "{n}|{c}|{pos}|{b}|{se}")),
    "odds ratio and se": ("a table", written("SNP|CHR|BP|OR|SE", "{n}|{c}|{pos}|{o}|{se}")),
    "chi-square": ("a table", written("SNP|CHR|BP|BETA|CHISQ", "{n}|{c}|{pos}|{b}|{chi}")),
    "lod": ("a table", written("marker|chr|pos|effect|LOD", "{n}|{c}|{pos}|{b}|{lod}")),
    "gwas-vcf": ("GWAS-VCF", written(
        "##fileformat=VCFv4.2\n#CHROM|POS|ID|REF|ALT|QUAL|FILTER|INFO|FORMAT|study",
        "{c}|{pos}|{n}|G|A|.|PASS|.|ES:SE:LP:AF|{b}:{se}:{lp}:0.2")),
}  # fmt: skip
