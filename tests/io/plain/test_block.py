"""Tables through the kernels, against the careful parser."""

import random
from functools import partial

import pytest

from genoseg.io import compression
from genoseg.io.matrix import read_matrix
from genoseg.io.table import Column, open_table
from tests.io.damage import damaged
from tests.io.guises import WITH_HEADER, joined, save
from tests.io.plain.both import either_way, kernels, only_kernels

HEADER = ["chrom", "position", "name", "note", "beta", "p"]
WANTED = {
    "chrom": Column(0, "category"),
    "position": Column(1, "integer"),
    "name": Column(2),
    "beta": Column(4, "float"),
    "p": Column(5, "log"),
}
CAREFUL = "genoseg.io.delimited.Parser._parse_with_care"
PLAIN = ["CRLF", "commas", "commas and spaces", "spaces", "aligned", "padded", "quoted"]
PLAIN += ["gzip", "blank lines", "comments", "trailing separators", "title"]
ODD_CELLS = [
    "", " ", "NA", "nan", "#N/A", '"', '""', '"a', 'a"b', '"a""b"', '" a "', ' "a"', '"a" ', '"a"b',
    "é", "\u00a0a", "a b", "1.0", "1e+05", "2.000", "1,5", "-0", "1e-400", "0", "inf", "\x1f", "#",
    "track", "Total", "x" * 70, "```", "chrom",
]  # fmt: skip


def rows(count, seed=0):
    rng = random.Random(seed)
    return [
        [
            rng.choice(["1", "2", "X", "scaffold_12", "scaffold_13"]),
            str(rng.randrange(10 ** rng.randint(1, 10))),
            rng.choice(["NA", f"rs{number}", f"{number}:" + "ACGT" * rng.randrange(25)]),
            "n" * rng.randint(1, 70),
            rng.choice(["NA", f"{rng.gauss(0, 1):.4f}", repr(rng.gauss(0, 1))]),
            f"{rng.random() ** 40:.3g}",
        ]
        for number in range(count)
    ]


def read(path, wanted=WANTED, **options):
    frame = open_table(path, **options).read(wanted)
    return frame.schema, frame.rows()


@pytest.mark.parametrize("guise", WITH_HEADER)
def test_every_guise_gives_the_same(tmp_path, guise):
    path = save(tmp_path / "table", WITH_HEADER[guise]([HEADER, *rows(40)]))
    assert "Schema" in either_way(partial(read, path, {"name": Column(2), "last": Column(5)}))
    either_way(partial(read, path))


@pytest.mark.parametrize("guise", PLAIN)
def test_the_kernels_take_ordinary_files(tmp_path, guise):
    path = save(tmp_path / "table", WITH_HEADER[guise]([HEADER, *rows(40)]))
    with kernels(True), only_kernels(CAREFUL):
        assert len(read(path)[1]) == 40


@pytest.mark.parametrize("separator", "\t, ;")
def test_odd_cells_and_rows_give_the_same(tmp_path, separator):
    rng = random.Random(separator)
    for cell in ODD_CELLS:
        for column in (0, *rng.sample(range(1, 6), 2)):
            table = rows(30)
            table[rng.choice([20, 29])][column] = cell
            path = save(tmp_path / "table", joined([HEADER, *table], separator))
            either_way(partial(read, path))
    for row in (HEADER, [""] * 6, ['""'] * 6, ["track a=b", *[""] * 5], ["1"] * 5, ["1"] * 7):
        path = save(tmp_path / "table", joined([HEADER, *rows(20), row, *rows(9)], separator))
        either_way(partial(read, path, {"chrom": Column(0)}))
        either_way(partial(read, path, ragged=True, keep_empty_rows=True))


def test_a_long_row_and_a_short_one_do_not_cancel(tmp_path):
    table = rows(40)
    table[30], table[31] = [*table[30], "1", "2"], table[31][:-2]
    path = save(tmp_path / "table", joined([HEADER, *table]))
    assert "line 32: the row has 8 columns" in either_way(partial(read, path, {"a": Column(0)}))


def test_damage_gives_the_same(tmp_path):
    for seed in range(150):
        body = joined(rows(12), "\t, "[seed % 3]).encode()
        path = save(tmp_path / "table", body * 2 + damaged(body, seed))
        either_way(partial(read, path))


def test_many_words_in_many_blocks(tmp_path):
    path = save(tmp_path / "table", joined([HEADER, *rows(27_000)]))
    assert path.stat().st_size > 2**21 + 2**18
    either_way(partial(read, path, WANTED | {"note": Column(3), "id": Column(2, "category")}))

    def matrix():
        labels, values = read_matrix(open_table(path), [4, 1], labels={"a": Column(0)}, dtype="f4")
        return labels.rows(), values.tolist()

    either_way(matrix)


def test_decimal_commas_above_decide_what_a_point_is_below(tmp_path, monkeypatch):
    monkeypatch.setattr(compression, "_FIRST_CHUNK", 64)
    monkeypatch.setattr(compression, "_LARGEST_CHUNK", 64)
    table = [["a", "0,5"]] * 11 + [["b", "1.234"]] * 30 + [["c", "2,25"]] * 99
    path = save(tmp_path / "table", joined([["name", "value"], *table]))
    found = either_way(partial(read, path, {"value": Column(1, "float")}))
    assert [found.count(value) for value in ("(0.5,", "(1234.0,", "(2.25,")] == [11, 30, 99]


@pytest.mark.parametrize("fault", [b"", b"\0", b"\r\n", b"\xfc", "é".encode()])
def test_a_clean_top_does_not_hide_what_follows(tmp_path, fault):
    body = joined(rows(100)).encode()
    data = body * 40 + b"1\t5\ta\tb\t1\t1" + fault + b"\n" + body
    path = save(tmp_path / "table", data)
    found = either_way(partial(read, path, {"last": Column(5)}))
    last = 4101 + fault.count(b"\n")
    assert ("line 4001: a NUL byte" if fault == b"\0" else f", {last})]") in found
    assert ("1ü" in found) == (fault == b"\xfc")
