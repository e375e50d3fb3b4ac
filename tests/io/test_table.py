import gzip
import io
import math
import os
import sys
import threading

import numpy as np
import polars as pl
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg import GenosegWarning, InputError
from genoseg.io import compression
from genoseg.io.matrix import read_matrix
from genoseg.io.table import Column, open_table
from tests.io.damage import damaged
from tests.io.guises import ANY_TABLE, WITH_HEADER, joined, save, workbook

HEADER = ["chrom", "position", "name", "p"]
ROWS = [["1", "1500", "rs1", "0.25"], ["2", "2000000", "rs2", "NA"], ["X", "7", "rs3", "1.5e-12"]]
VALUES = [("1", 1500, "rs1", 0.25), ("2", 2000000, "rs2", None), ("X", 7, "rs3", 1.5e-12)]
KINDS = ("text", "integer", "text", "float")


def read(path, kinds=KINDS, **options):
    table = open_table(path, **options)
    wanted = {str(at): Column(at + table.row_names, kind) for at, kind in enumerate(kinds)}
    return table.read(wanted).drop("line").rows()


@pytest.fixture
def file(tmp_path):
    return lambda content: save(tmp_path / "table", content)


@pytest.fixture
def small_blocks(monkeypatch):
    monkeypatch.setattr(compression, "_FIRST_CHUNK", 64)
    monkeypatch.setattr(compression, "_LARGEST_CHUNK", 67)


@pytest.mark.parametrize("guise", WITH_HEADER)
def test_every_guise_of_a_table_with_a_header(file, guise):
    path = file(WITH_HEADER[guise]([HEADER, *ROWS]))
    assert [name for name in open_table(path).columns if name] == HEADER
    assert read(path) == VALUES


@pytest.mark.parametrize("guise", ANY_TABLE)
def test_every_guise_of_a_table_without_a_header(file, guise):
    path = file(ANY_TABLE[guise](ROWS))
    assert not open_table(path).has_header
    assert read(path) == VALUES


@pytest.mark.parametrize("guise", ANY_TABLE)
def test_blocks_may_be_cut_anywhere(file, small_blocks, guise):
    assert read(file(ANY_TABLE[guise]([HEADER, *ROWS * 6]))) == VALUES * 6


@pytest.mark.parametrize(
    ("cells", "kind", "expected"),
    [
        (["1.86e+08", "12.0", "+3"], "integer", [186_000_000, 12, 3]),
        (["1,234,567", "2,000", "5"], "integer", [1_234_567, 2000, 5]),
        (["1.234.567", "2.000", "5"], "integer", [1_234_567, 2000, 5]),
        (["1\u00a0234", "1'000", "5"], "integer", [1234, 1000, 5]),
        (["0,5", "1,234", "\u22122"], "float", [0.5, 1.234, -2]),
        (["0.5", "1,234", "1,234.5"], "float", [0.5, 1234, 1234.5]),
        (["-Infinity", "Inf", "1"], "float", [-math.inf, math.inf, 1]),
        (["1", "NaN", "#NA", ".", "", "n/a"], "float", [1, None, None, None, None, None]),
        (["1e-434", "0", "1"], "log", [-434 * math.log(10), -math.inf, 0]),
        (["2,5E-320", "0,1"], "log", [math.log(2.5) - 320 * math.log(10), math.log(0.1)]),
        (["1.0", "2.0", ""], "text", ["1", "2", None]),
        (["2.2E+01", "22,00", "X", "."], "category", ["22", "22", "X", None]),
        (["1.0", "1.5"], "text", ["1.0", "1.5"]),
        (["-\u221e", "0,5"], "float", [-math.inf, 0.5]),
    ],
)
def test_spellings_of_numbers(file, cells, kind, expected):
    rows = read(file(joined([["name", "value"], *(["a", c] for c in cells)])), ("text", kind))
    assert [value for _, value in rows] == (pytest.approx(expected) if kind == "log" else expected)


@pytest.mark.parametrize(
    ("row", "message"),
    [
        ("2\t5\tx\thigh", "'high' in column 'p' is not a number"),
        ("2\t5.5\tx\t1", "'5.5' in column 'position' is not a whole number"),
        (f"2\t{'9' * 30}\tx\t1", "is too large"),
        ("2\t5\tx", "3 of 4 columns"),
        ("2\t5\tx\t1\t1", "5 columns where the others have 4"),
        ("2\t5\t\0\t1", "NUL"),
    ],
)
def test_a_bad_row_is_named_by_its_true_line(file, small_blocks, row, message):
    text = "# note\n\n" + joined([HEADER, *ROWS * 50]) + "\n# note\n" + row + "\n" + joined(ROWS)
    with pytest.raises(InputError, match=message) as caught:
        read(file(text))
    assert caught.value.line == 156


@pytest.mark.parametrize("kinds", [KINDS, KINDS[:2]])
def test_a_long_row_does_not_hide_a_short_one(file, kinds):
    rows = [HEADER, *ROWS * 30_000, ROWS[0][:3], [*ROWS[0], "1"], *ROWS]
    with pytest.raises(InputError, match="line 90002: the row has 3 of 4"):
        read(file(joined(rows)), kinds)


def test_a_number_that_reads_two_ways_is_refused(file):
    with pytest.raises(InputError, match=r"line 2: '1,234' .* is ambiguous"):
        read(file("name\tvalue\na\t1,234\nb\t2,500\n"), ("text", "float"))


def test_a_column_settles_its_own_mark_where_the_file_has_both(file):
    text, kinds = "a\tb\n0.25\t-0,152\n1.017\t-1,017\n", ("float", "float")
    assert read(file(text), kinds) == [(0.25, -0.152), (1.017, -1.017)]
    with pytest.raises(InputError, match=r"line 3: '1,017' .* is ambiguous"):
        read(file(text.replace("1.017", "1,017")), kinds)


def test_wide_digits_are_numbers(file):
    text = "ｃｈｒ\t１５７\t－０．５ｅ１\nchr2\t5\t0.25\nchr3\t6\t1.5\n"
    assert read(file(text.encode()), ("text", "integer", "float"))[0][1:] == (157, -5.0)


@pytest.mark.parametrize("first", ["chr1\t#DIV/0!", "chr1\tabout 5", "chr1", "chrX\t#VALUE!"])
def test_a_damaged_first_row_is_no_title_or_header(file, first):
    with pytest.raises(InputError, match="line 1"):
        read(file(f"{first}\nchr2\t5\nchr3\t6\nchr4\t7\n"), ("text", "integer"))


def test_a_spreadsheet_error_is_no_comment(file):
    with pytest.raises(InputError, match="line 3: '#DIV/0!' in column 'n'"):
        read(file("n\tp\n1\t2\n#DIV/0!\t2\n3\t4\n"), ("float", "float"))


def test_units_below_a_commented_header_and_totals_are_no_rows(file):
    text = "#chrom\tsize\n-\t(bp)\nchr1\t5\nchr2\t6\nTotal\t11\n"
    assert read(file(text), ("text", "integer")) == [("chr1", 5), ("chr2", 6)]


def test_a_table_ends_at_its_mark(file):
    assert read(file(joined(ROWS) + "##FASTA\n>1\nACGT\n")) == VALUES
    assert read(file(joined(ROWS) + "[Controls]\n1\t2\n"), until="[Controls]") == VALUES


def test_columns_are_found_under_mangled_names(file):
    table = open_table(file("X.CHROM\tLog.R.Ratio\t-log10(P)\n1\t2\t3\n"))
    assert [table.find(name) for name in ("chrom", "Log R Ratio", "log10p")] == [0, 1, None]
    with pytest.raises(InputError, match=r"no end column among .*choose it with --end"):
        table.require("end", "end", flag="--end")


def test_two_columns_of_one_name_are_ambiguous(file):
    with pytest.raises(InputError, match="same name"):
        open_table(file("chrom\tp\tP\n1\t0.1\t0.2\n")).find("p")


def test_windows_1252_is_read_with_a_warning(file):
    with pytest.warns(GenosegWarning, match="Windows-1252"):
        rows = read(file("name\tp\nMüller\t1\n".encode("cp1252")), ("text", "float"))
    assert rows == [("Müller", 1)]


def test_a_workbook_keeps_tiny_numbers(file):
    assert read(file(workbook([["p"], ["1.25e-30"], ["0.1"]])), ["float"]) == [(1.25e-30,), (0.1,)]


def test_matrix_with_numbered_samples(file, small_blocks):
    values = np.random.default_rng(0).normal(size=(30, 3))
    values[4, 1] = np.nan
    rows = [[f"rs{at}", *map(repr, row)] for at, row in enumerate(values.tolist())]
    table = open_table(file(joined([["", "101", "102", "103"], *rows])))
    labels, matrix = read_matrix(table, [1, 2, 3], labels={"name": Column(0)})
    assert table.columns[1:] == ("101", "102", "103")
    assert labels["name"].to_list() == [row[0] for row in rows]
    np.testing.assert_array_equal(matrix, values)


def test_standard_input_can_be_read_twice(monkeypatch):
    data = gzip.compress(joined(ROWS).encode())
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(data)))
    assert read("-") == read("-") == VALUES


def test_a_named_pipe(tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_text, args=(joined(ROWS),), daemon=True).start()
    assert read(pipe) == VALUES


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (b"\n \n", "empty"),
        (b"# only a comment\n", "no data rows"),
        (b"chrom\tposition\tname\tp\n", "no data rows"),
        (gzip.compress(b"BAM\x01..."), "BAM file"),
        (b"<!DOCTYPE html>\n", "web page"),
        (b"version https://git-lfs.github.com/spec/v1\n", "Git LFS"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
        (gzip.compress(joined(ROWS * 99).encode())[:-12], "truncated"),
        (workbook(ROWS)[:-300], "truncated"),
    ],
)
def test_other_files_are_named_for_what_they_are(file, content, message):
    with pytest.raises(InputError, match=message):
        read(file(content))


names = st.text("abcé β,;'\"#=", min_size=1, max_size=6).map(lambda text: f"g{text}g")
numbers = st.floats(allow_nan=False) | st.none()


@given(
    st.lists(st.tuples(st.integers(0, 2**40), names, numbers), min_size=1, max_size=8),
    st.sampled_from("\t,; "),
)
def test_what_polars_writes_is_read_back(file, rows, separator):
    schema = {"position": pl.Int64, "name": pl.String, "value": pl.Float64}
    frame = pl.DataFrame(rows, schema, orient="row")
    path = file(frame.write_csv(separator=separator, null_value="NA"))
    found = read(path, ("integer", "text", "float"))
    assert [(a, b.split(), c) for a, b, c in found] == [(a, b.split(), c) for a, b, c in rows]


@pytest.mark.parametrize("guise", ["CRLF", "quoted", "aligned", "semicolons", "gzip", "Parquet"])
def test_damage_gives_rows_or_an_input_error(file, guise):
    path = file(WITH_HEADER[guise]([HEADER, *ROWS * 3]))
    data, refused = path.read_bytes(), 0
    for seed in range(25):
        try:
            assert read(file(damaged(data, seed)))
        except InputError as error:
            assert error.path == str(path)
            refused += 1
    assert refused


@pytest.mark.parametrize(("required", "remedy"), [(False, "write NA"), (True, "remove the row")])
def test_na_is_advised_only_where_it_would_be_taken(file, required, remedy):
    table = open_table(file("name\tvalue\na\t1\nb\thigh\n"))
    with pytest.raises(InputError, match=f"is not a number; correct it, or {remedy}"):
        table.read({"value": Column(1, "float", required=required)})
