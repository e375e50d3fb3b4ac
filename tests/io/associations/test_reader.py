import math

import pytest

from genoseg import io
from genoseg.core.chromosomes import canonical
from genoseg.core.errors import InputError
from tests.io.associations.samples import PLAIN, PROGRAMS, VARIANTS, pvalue, written
from tests.io.guises import WITH_HEADER, save
from tests.io.reading import cells, check_damage, hearing, tabs

LOG_10 = math.log(10)
VCF_HEADER = "##fileformat=VCFv4.2\n#CHROM|POS|ID|REF|ALT|QUAL|FILTER|INFO|FORMAT|"


@pytest.fixture
def read(tmp_path):
    def read(text, **options):
        content = tabs(text) if isinstance(text, str) else text
        return io.read_associations(save(tmp_path / "results", content), **options)

    return read


def assert_variants(found):
    table = found.table
    places = [(canonical(c), p + 1, n) for c, p, n in table["chrom", "position", "name"].rows()]
    assert places == [variant[:3] for variant in VARIANTS]
    scores = [variant[3] for variant in VARIANTS]
    if found.scale == "z":
        assert table["score"].to_list() == pytest.approx(scores)
    else:
        assert table["score"].to_list() == pytest.approx([math.log(pvalue(z)) for z in scores])
        assert table["sign"].to_list() == [math.copysign(1, z) for z in scores]


@pytest.mark.parametrize("program", PROGRAMS)
def test_every_program_gives_the_same_variants(read, program):
    title, text = PROGRAMS[program]
    with hearing() as heard:
        assert_variants(read(text))
    assert f"results: {title}" in heard.text("note")
    assert not heard.text("warning")


@pytest.mark.parametrize("guise", WITH_HEADER)
def test_every_way_of_saving_gives_the_same_variants(tmp_path, guise):
    assert_variants(io.read_associations(save(tmp_path / "t", WITH_HEADER[guise](cells(PLAIN)))))


@pytest.mark.parametrize(
    ("text", "size"),
    [
        ("p\n1e-434\n", 434),
        ("p\n2.5E-5000\n", 5000 - math.log10(2.5)),
        ("p\n1\n", 0),
        ("pval|mlogp\n0|434\n", 434),
        ("pval|mlogp\n4.94066e-324|434\n", 434),
        ("pval|mlogp\nNA|434\n", 434),
        ("pval|mlogp\n0.002|2.7\n", -math.log10(0.002)),
        ("p|z\n0|40\n", 349.136),
        ("p|OR|SE\n0|7.389056|0.05\n", 349.136),
        ("p|z\n1e-20|inf\n", 20),
    ],
)
def test_small_pvalues_keep_their_size(read, text, size):
    assert -read(text).table["score"][0] / LOG_10 == pytest.approx(size, abs=1e-3)


def test_a_zero_without_a_statistic_draws_a_warning(read):
    with hearing() as heard:
        read("snp|p\na|0\nb|0.5\n")
    assert "5e-324" in heard.text("warning")


def test_missing_values_are_skipped_and_counted(read):
    with hearing() as heard:
        found = read("snp|p\na|NA\nb|0.5\nc|.\nd|\ne|#NA\nf|nan\n")
    assert (found.table["name"].to_list(), found.skipped) == (["b"], 5)
    assert "5 of 6" in heard.text()


@pytest.mark.parametrize(
    ("text", "line", "words"),
    [
        ("snp|p\na|0.5\nb|1.2\n", 3, "'1.2'.*--column neg_log10_pvalue=p"),
        ("snp|p.value\na|-0.04\n", 2, "'-0.04'.*--column log_pvalue=p.value"),
        ("snp|p\na|0.5\nb|<0.001\nc|0.1\n", 3, "not a number"),
        ("snp|mlogp\na|1\nb|-2\n", 3, "--column log10_pvalue=mlogp"),
        ("snp|log10p\na|-1\nb|2\n", 3, "is above 0"),
        ("chr|pos|p\n1|10|0.5\n1|12.5|0.5\n1|30|0.1\n", 3, "whole number"),
        ("chr|start|end|p\n1|-1|0|0.5\n", 2, "negative"),
        ("snp|logP\na|2\n", None, "may hold -log10 p, log10 p or ln p"),
        ("snp|P|pval\na|0.1|0.2\n", None, "'P', 'pval'.*--column pvalue=NAME"),
        ("snp|pval_EUR|pval_AFR\na|0.1|0.2\n", None, "--column pvalue=NAME"),
        ("snp|neglog10_pval_EUR|neglog10_pval_meta\na|1|2\n", None, "neg_log10_pvalue=NAME"),
        ("chr|pos|bp|p\n1|10|20|0.5\n", None, "--column position=NAME"),
        ("chr|pos_b37|pos_b38|p\n1|10|20|0.5\n", None, "--column position=NAME"),
        ("snp|padj|FDR|p_hwe\na|0.1|0.2|0.3\n", None, "no pvalue column"),
        ("snp|chisq|df\na|4|2\n", None, "no pvalue column"),
        ("snp|beta\na|0.1\n", None, "no pvalue column"),
        ("1|100|0.5\n1|200|0.1\n", None, "--column pvalue=NUMBER"),
        ("CHR|SNP|A1|TEST|P\n1|a|A|GENO|0.1\n1|a|A|TREND|0.2\n", None, "GENO, TREND.*--test"),
        (VCF_HEADER + "s\n1|5|.|A|C|.|.|.|GT|0/1\n", None, "not a GWAS-VCF"),
        (VCF_HEADER + "s\n1|5|.|A|C,G|.|.|.|LP|1,2\n", 3, "one number as its LP"),
        (VCF_HEADER + "s|t\n1|5|.|A|C|.|.|.|LP|1|2\n", None, "s, t; choose one with --test"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(read, text, line, words):
    with pytest.raises(InputError, match=words) as caught:
        read(text)
    assert (caught.value.line, caught.value.path[-7:]) == (line, "results")


def test_chosen_columns_win(read):
    text = written("a|b|c|p|logp|t", "{c}|{pos}|{n}|0.5|-{lp}|{z}")
    places = {"chrom": "a", "position": "b", "name": 3}
    assert_variants(read(text, columns={**places, "z": "t"}))
    assert_variants(read(text, columns={**places, "log10_pvalue": "logp", "beta": "t"}))
    assert_variants(
        read(text.partition("\n")[2], columns={"chrom": 1, "position": 2, "name": 3, "z": 6})
    )
    assert read("p\n-2\n", columns={"log_pvalue": "p"}).table["score"][0] == -2


def test_a_chosen_effect_only_gives_the_pvalue_its_direction(read):
    found = read("p|up|se\n0.01|-3|1\n", columns={"beta": "up"})
    assert found.table.row(0) == pytest.approx((math.log(0.01), -1))


def test_a_format_settles_what_a_name_means(read):
    assert read("name|log(P)\na|-3\n", format="metal").table["score"][0] == pytest.approx(
        -3 * LOG_10
    )


@pytest.mark.parametrize(
    "options",
    [
        {"format": "vcf4"},
        {"columns": {"pval": "p"}},
        {"by": "gene"},
        {"test": "ADD"},
        {"columns": "p"},
    ],
)
def test_bad_options_are_refused(read, options):
    with pytest.raises(InputError):
        read(PLAIN, **options)


def test_groups_and_weights(read):
    found = read("test|family|n|z\nADD|one|3|1\nsum|two|4|2\n", by="test", weight="n", names=False)
    assert found.table.to_dicts() == [
        {"score": 1, "group": "ADD", "weight": 3},
        {"score": 2, "group": "sum", "weight": 4},
    ]


def test_rows_of_covariates_are_left_out_and_counted(read):
    text = PROGRAMS["plink2"][1]
    with hearing() as heard:
        assert read(text, test="pc1").table["score"].to_list() == pytest.approx([-12 * LOG_10] * 5)
    assert "kept 5 rows with TEST = PC1, and left out 5" in heard.text()
    assert_variants(read(text.replace("ADD", "DOM")))
    assert len(read("test|z\nreading|1\nwriting|2\n")) == 2


@pytest.mark.parametrize(
    ("header", "codes", "autosomes", "expected"),
    [
        ("CHR|BP|SNP|NMISS|P", "0 22 23 24 25 26", None, [None, "22", "X", "Y", "XY", "MT"]),
        ("chromosome|base_pair_location|rsid|n|p_value", "23 24 25", None, ["X", "Y", "MT"]),
        ("CHR|BP|SNP|NMISS|P", "23 26 38 39", None, ["23", "26", "38", "39"]),
        ("CHR|BP|SNP|NMISS|P", "23 X", None, ["23", "X"]),
        ("CHR|BP|SNP|NMISS|P", "23 38 39 42", 38, ["23", "38", "X", "MT"]),
        ("CHR|BP|SNP|N|P", "0 23", None, ["0", "23"]),
        ("CHR|BP|SNP|N|P", "22 23", 22, ["22", "X"]),
    ],
)
def test_numbers_are_sex_chromosomes_only_where_the_format_says(
    read, header, codes, autosomes, expected
):
    rows = "".join(f"{code}|100|a|9|0.5\n" for code in codes.split())
    assert read(f"{header}\n{rows}", autosomes=autosomes).table["chrom"].to_list() == expected


def test_the_last_autosome_of_a_sheep_is_no_mitochondrion(read):
    found = read("CHR|BP|SNP|NMISS|P\n23|5|a|9|0.5\n26|4000000|b|9|0.5\n")
    assert found.table["chrom"].to_list() == ["23", "26"]


def test_names_without_a_place_are_counted(read):
    with hearing() as heard:
        found = read("MarkerName|P-value\nrs1|0.5\nchr2:300|0.1\nrs2|0.2\n")
    assert found.table["position"].to_list() == [None, 299, None]
    assert "2 of the rows" in heard.text("warning")


@pytest.mark.parametrize("text", ["chr|pos|lod\n1|0.5|1\n1|12.25|2\n", "chr|pos_cM|lod\n1|5|1\n"])
def test_centimorgans_are_not_taken_for_bases(read, text):
    with hearing() as heard:
        assert "position" not in read(text).table.columns
    assert "not in bases" in heard.text("warning")


def test_scores_of_gene_sets(read):
    assert read("pathway|score\np53|3.5\n").table.row(0) == (3.5, "p53")


def test_the_keys_of_a_gwas_vcf_vary_by_row(read):
    rows = ["ES:SE:LP|1:1:1|1:1:2", "LP:ES:SS|3:-1:9|4:-1:7", "ES:SE:LP|.|1:1:.", "ES|1|1"]
    text = VCF_HEADER + "s|t\n" + "".join(f"1|5|.|A|C|.|.|.|{row}\n" for row in rows)
    found = read(text, test="t")
    assert (found.table["score"] / -LOG_10).to_list() == pytest.approx([2, 4])
    assert (found.table["sign"].to_list(), found.skipped) == ([1, -1], 2)
    assert read(text, test="s", weight="SS").table["weight"].to_list() == [9]


def test_a_file_of_many_blocks(read):
    rows = (
        f"{at // 9000 + 1}|{at + 1}|rs{at}|{test}|9|1e-{at % 500}\n"
        for at in range(30_000)
        for test in ("ADD", "AGE")
    )
    found = read("CHR|BP|SNP|TEST|NMISS|P\n" + "".join(rows)).table
    assert found["position"].to_list() == list(range(30_000))
    assert (found["chrom"].cast(str).cast(int) == found["position"] // 9000 + 1).all()
    assert (found["score"] / LOG_10 + found["position"] % 500).abs().max() < 1e-9


def test_damage_gives_a_result_or_an_input_error(tmp_path):
    check_damage(io.read_associations, [text for _, text in PROGRAMS.values()], tmp_path, 5)


@pytest.mark.parametrize(
    ("name", "rows", "position", "p"),
    [
        ("heart_rate_chr14_chr20_hg18.tsv.gz", 147_849, 18_689_850, 0.9679),
        ("sle_3loci_hg19.tsv.gz", 1990, 191_794_978, 0.000481744),
        ("formats/bolt_lmm_first1000.txt.gz", 1000, 20_000_612, 0.084),
        ("formats/gwasvcf_ieu-a-2.vcf.gz", 92, 723_819, 10**-0.393511),
        ("formats/plink19_dummy.assoc.gz", 30, 1, 0.1997),
        ("formats/plink2_dummy.glm.logistic.hybrid.gz", 30, 1, 0.198708),
        ("formats/regenie_example.regenie.gz", 1000, 2, 10**-0.233077),
    ],
)
def test_real_files(data, name, rows, position, p):
    table = io.read_associations(data / "blocks" / name).table
    assert (table.height, table["position"][1] + 1) == (rows, position)
    assert math.exp(table["score"][1]) == pytest.approx(p)


def test_the_logarithms_of_saige_are_not_guessed(data):
    path = data / "blocks/formats/saige_example.txt.gz"
    with pytest.raises(InputError, match=r"line 2.*log_pvalue=p\.value"):
        io.read_associations(path)
    found = io.read_associations(path, columns={"log_pvalue": "p.value"})
    assert found.table["score"][0] == pytest.approx(math.log(pvalue(0.0392135 / 0.8042253)), 1e-4)
