"""Gene sets, expression, labels and ranks."""

import pytest

from genoseg import io
from genoseg.core.errors import InputError
from tests.io.guises import ANY_TABLE, WITH_HEADER, save
from tests.io.reading import cells, check_damage, hearing, tabs

SETS = {"p53": ["TP53", "MDM2", "CDKN1A"], "heat": ["HSPB1", "TP53"]}
GMT = tabs("p53|http://a/b|TP53|MDM2|CDKN1A\nheat|na|HSPB1|TP53\n")
PAIRS = "".join(f"{name}|{gene}\n" for name, genes in SETS.items() for gene in genes)
ROWS = [("TP53", 1.5, 2.25, None), ("MDM2", -3.0, 0.5, 4.0), ("TP53", 7.0, 8.0, 9.5)]
TABLE = tabs("gene|786-0|s2|3\nTP53|1.5|2.25|NA\nMDM2|-3|0.5|4\nTP53|7|8|9.5\n")
GCT = tabs(
    "#1.2\n3|3\nNAME|Description|786-0|s2|3\nTP53|7157|1.5|2.25|\nMDM2|4193|-3|0.5|4\n"
    "TP53|7157|7|8|9.5\n"
)
GCT_1_3 = tabs(
    "#1.3\n3|3|1|2\nid|kind|786-0|s2|3\ndose|na|1|2|3\ntissue|na|lung|skin|skin\n"
    "TP53|a|1.5|2.25|NaN\nMDM2|b|-3|0.5|4\nTP53|a|7|8|9.5\n"
)
CLS = "4 2 1\n# MUT WT\nMUT WT WT MUT\n"
RNK = tabs("TP53|2.5\nMDM2|-1\nHSPB1|0.125\n")


@pytest.fixture
def file(tmp_path):
    return lambda text, name="input": save(tmp_path / name, tabs(text))


@pytest.mark.parametrize(
    "text",
    [
        GMT,
        GMT.replace("\t", ","),
        GMT.replace("\t", " "),
        '"p53";"stress, and more";TP53;MDM2;CDKN1A\nheat;;HSPB1;TP53;\n',
        "My gene sets\n# made today\n" + GMT + "empty|nothing|\n" + GMT,
        "p53||TP53,1.0|MDM2,1.0|CDKN1A,0.5|MDM2,1.0|\nheat||HSPB1,1.0|TP53,1.0|\n",
        PAIRS,
        "gs_cat|gs_name|gene_symbol\n" + "".join(f"H|{line}\n" for line in PAIRS.splitlines()),
    ],
)
def test_gene_sets(file, text):
    assert io.read_gene_sets(file(text)) == SETS


def test_gene_sets_in_columns(file):
    text = "p53|heat\nna|na\nTP53|HSPB1\nMDM2|TP53\nCDKN1A|\n"
    assert io.read_gene_sets(file(text, "sets.gmx")) == SETS


def test_a_gmt_without_descriptions_keeps_its_first_genes(file):
    assert io.read_gene_sets(file("a|X|Y\nb|Y|Z|X\n")) == {"a": ["X", "Y"], "b": ["Y", "Z", "X"]}


@pytest.mark.parametrize(
    "text",
    [
        GCT,
        GCT_1_3,
        GCT.replace("#1.2\n3\t3\n", "#1.2|||\n3|3||\n").replace("|", ",").replace("\t", ","),
        "id|symbol|length|786-0|s2|3\nE1|TP53|9|1.5|2.25|\nE2|MDM2|8|-3|.5|4\nE3|TP53|7|7|8|9.5\n",
    ],
)
def test_expression(file, text):
    frame = io.read_expression(file(text))
    assert (frame.columns, frame.rows()) == (["gene", "786-0", "s2", "3"], ROWS)


@pytest.mark.parametrize("guise", WITH_HEADER)
def test_expression_however_it_is_saved(tmp_path, guise):
    assert io.read_expression(save(tmp_path / "t", WITH_HEADER[guise](cells(TABLE)))).rows() == ROWS


def test_a_short_gct_draws_a_warning(file):
    with hearing() as heard:
        io.read_expression(file(GCT.rpartition("TP53")[0]))
    assert "promises 3 genes, but there are 2" in heard.text("warning")


@pytest.mark.parametrize("date", ["1-Mar", "Sep-02", "2023-03-01", "01.03.2023", "44621", "2. Sep"])
def test_genes_that_became_dates_are_named(file, date):
    genes = [date, "MARCH1", "SEPT2", "DEC1", "OCT4", *(f"G{number}" for number in range(9))]
    with hearing() as heard:
        io.read_ranks(file("gene|score\n" + "".join(f"{gene}|1.5\n" for gene in genes)))
        io.read_expression(file("gene|a\n" + "".join(f"{gene}|1.5\n" for gene in genes)))
        io.read_gene_sets(file("set|na|" + "|".join(genes)))
    assert [line.rpartition(": ")[2] for line in heard.text("warning").splitlines()] == [date] * 3


def test_entrez_ids_are_no_dates(file):
    with hearing() as heard:
        assert io.read_ranks(file("44621|1.5\n7157|2\n"))["gene"].to_list() == ["44621", "7157"]
    assert not heard.text("warning")


@pytest.mark.parametrize("guise", ANY_TABLE)
def test_ranks_however_they_are_saved(tmp_path, guise):
    frame = io.read_ranks(save(tmp_path / "t", ANY_TABLE[guise](cells(RNK))))
    assert frame.rows() == [("TP53", 2.5), ("MDM2", -1), ("HSPB1", 0.125)]


def test_ranks_among_other_columns(file):
    path = file("symbol|logFC|t|P.Value\nA|1|3|0.1\nB|2|NA|0.2\n")
    assert io.read_ranks(path).rows() == [("A", 3)]
    assert io.read_ranks(path, columns={"score": "logFC"}).rows() == [("A", 1), ("B", 2)]


@pytest.mark.parametrize(
    "text",
    [
        CLS,
        "4|2|1\r\n#MUT|WT\r\n0|1|1|0\r\n",
        "4,2,1,\n#,MUT,WT,\nm,w,\nw,m\n",
        "4 2 1\n# WT MUT\nMUT WT WT MUT\n",
        "4 2 1\n# WT MUT\nmut wt wt mut\n",
        "MUT\nWT\nWT\nMUT\n",
        "class\nMUT\nWT\nWT\nMUT\n",
        "MUT WT WT MUT\n",
    ],
)
def test_labels_by_position(file, text):
    assert io.read_labels(file(text)).to_dict(as_series=False) == {
        "label": ["MUT", "WT", "WT", "MUT"]
    }


@pytest.mark.parametrize(
    "text",
    [
        "a|WT\nb|MUT\nc|WT\n",
        "sample|condition\na|WT\nb|MUT\nc|wt\n",
        "group|sample\nWT|a\nMUT|b\nWT|c\n",
        '"","batch","condition"\n"a",1,"WT"\n"b",1,"MUT"\n"c",2,"WT"\n',
    ],
)
def test_labels_by_sample(file, text):
    assert io.read_labels(file(text)).rows() == [("a", "WT"), ("b", "MUT"), ("c", "WT")]


def test_numbered_labels_that_start_with_one_draw_a_warning(file):
    with hearing() as heard:
        labels = io.read_labels(file("3 2 1\n# MUT WT\n1 0 0\n"))["label"].to_list()
    assert labels == ["MUT", "WT", "WT"]
    assert "1 is MUT, 0 is WT" in heard.text("warning")


@pytest.mark.parametrize(
    ("read", "text", "words"),
    [
        (io.read_gene_sets, GMT + "p53|na|BAX\n", "line 3: a second gene set is named 'p53'"),
        (io.read_gene_sets, "TP53\nMDM2\n", "no gene set found"),
        (io.read_expression, GCT.replace("3\t3", "3\t5"), "promises 5 samples"),
        (io.read_expression, GCT.replace("s2", "3"), "must differ; repeated: '3'"),
        (io.read_expression, GCT.replace("0.5", "low"), "line 5: 'low'"),
        (io.read_expression, "a|b\n1.5|2\n2.5|3\n", "should name the genes"),
        (io.read_expression, "TP53|1|2\nMDM2|3|4\n", "needs a header"),
        (io.read_expression, "gene|logFC|P.Value\nA|1.5|0.1\nB|2|0.3\n", "test results"),
        (io.read_expression, "chrom|start|end|score\nchr1|1|5|0.5\n", "lists places"),
        (io.read_gene_sets, RNK.replace("\t", "\tna\t"), "no gene set found"),
        (io.read_labels, ">chr1\n" + "ACGT" * 15 + "\n", "FASTA"),
        (io.read_ranks, "gene|up|down\nA|1|2\n", "--column score=NAME"),
        (io.read_labels, CLS.replace("4", "5"), "5 samples are promised, but 4"),
        (io.read_labels, "3 2 1\n# A B\nA B C\n", "2 classes are promised"),
        (io.read_labels, "2 2 1\n# A B\nB C\n", "do not match the class names"),
        (io.read_labels, "#numeric\n#age\n1 2 3\n", "continuous"),
        (io.read_labels, "sample|group\na|x\na|y\n", "line 3.*repeated"),
        (io.read_labels, "sample|group|treatment\na|x|y\n", "--column label=NAME"),
    ],
)
def test_what_is_wrong_or_ambiguous_is_refused(file, read, text, words):
    with pytest.raises(InputError, match=words):
        read(file(text))


@pytest.mark.parametrize(
    ("read", "samples"),
    [
        (io.read_gene_sets, [GMT, tabs(PAIRS)]),
        (io.read_expression, [GCT, GCT_1_3, TABLE]),
        (io.read_labels, [CLS, "sample,group\na,x\nb,y\n"]),
        (io.read_ranks, [RNK]),
    ],
)
def test_damage_gives_a_result_or_an_input_error(tmp_path, read, samples):
    check_damage(read, samples, tmp_path, 15)


def test_real_files(data):
    sets = io.read_gene_sets(data / "blocks/h.all.v7.5.1.symbols.gmt.gz")
    expression = io.read_expression(data / "blocks/P53_collapsed_symbols.gct.gz")
    genes = {gene for members in sets.values() for gene in members}
    assert (len(sets), len(genes), len(genes & set(expression["gene"]))) == (50, 4383, 3001)
    assert (expression.shape, expression["COLO 205"][0]) == ((10_100, 51), 98.6)
    labels = io.read_labels(data / "blocks/P53.cls.gz")["label"].to_list()
    assert labels == ["MUT"] * 33 + ["WT"] * 17


def test_a_first_rank_in_wide_digits_is_no_header(tmp_path):
    (tmp_path / "a.rnk").write_text("TP53\t－１．５\nMYC\t0.3\nEGFR\t-2\n", encoding="utf-8")
    assert ("TP53", -1.5) in io.read_ranks(tmp_path / "a.rnk").rows()
