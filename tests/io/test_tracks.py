import struct

import polars as pl
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg import InputError, io
from genoseg.core.intervals import Intervals
from genoseg.io import bbi, tracks
from tests.io.damage import damaged

COLUMNS = ["chrom", "start", "end", "name", "strand"]
STEPS = pl.DataFrame({"chrom": "chr1", "start": [0, 10], "end": [10, 30], "value": [1.0, 2.0]})

chroms = st.sampled_from(["chr1", "chr2", "chr10", "X", "NC_036870.1", "HG002#1#ctg5"])
features = st.lists(
    st.tuples(
        chroms,
        st.integers(0, 2**40),
        st.integers(1, 10**6),
        st.text("ab;=,&% ", max_size=5).map("g{}g".format),
        st.sampled_from("+-"),
    ).map(lambda row: (row[0], row[1], row[1] + row[2], *row[3:])),
    min_size=1,
    max_size=6,
)


@settings(max_examples=15)
@given(features)
def test_bed_and_gff3_are_read_back(tmp_path, rows):
    frame = pl.DataFrame(rows, COLUMNS, orient="row")
    io.write_bed(frame, tmp_path / "bed", track="genes")
    io.write_gff3(frame, tmp_path / "gff", feature="gene")
    for name in ("bed", "gff"):
        assert (
            io.read_intervals(tmp_path / name)
            .to_frame()
            .equals(Intervals.from_frame(frame).to_frame())
        )


@settings(max_examples=15)
@given(st.dictionaries(st.tuples(chroms, st.integers(0, 50)), st.integers(-999, 999), min_size=1))
def test_bedgraph_and_bigwig_are_read_back(tmp_path, values):
    rows = [(chrom, 10 * at, 10 * at + 10, value / 8) for (chrom, at), value in values.items()]
    frame = pl.DataFrame(rows, STEPS.schema, orient="row")
    io.write_bedgraph(frame, tmp_path / "text")
    io.write_bigwig(frame, tmp_path / "binary", dict.fromkeys(frame["chrom"], 1000))
    for name in ("text", "binary"):
        assert sorted(io.read_signal(tmp_path / name).to_frame().rows()) == sorted(rows)


def test_bed_has_as_many_columns_as_it_needs(tmp_path):
    frame = pl.DataFrame({"chrom": ["chr10", "chr2"], "start": [1, 3], "end": [2, 4]})
    io.write_bed(frame, path := tmp_path / "bed")
    assert path.read_text() == "chr2\t3\t4\nchr10\t1\t2\n"
    io.write_bed(frame.with_columns(score=pl.Series([1e9, 2.6]), color=pl.lit("1,2,3")), path)
    assert path.read_text().splitlines() == [
        "chr2\t3\t4\t.\t3\t.\t3\t4\t1,2,3",
        "chr10\t1\t2\t.\t1000\t.\t1\t2\t1,2,3",
    ]


def test_bedpe(tmp_path):
    ends = {f"{key}{end}": STEPS[key] for end in "12" for key in COLUMNS[:3]}
    io.write_bedpe(pl.DataFrame({"p": [0.5, None], **ends}).reverse(), path := tmp_path / "pairs")
    assert [line.split("\t") for line in path.read_text().splitlines()] == [
        ["#chrom1", "start1", "end1", "chrom2", "start2", "end2", "p"],
        ["chr1", "0", "10", "chr1", "0", "10", "0.5"],
        ["chr1", "10", "30", "chr1", "10", "30", "."],
    ]


def test_names_stay_text(tmp_path):
    name = '=HYPERLINK("x")\t<script>\n;a=b'
    frame = pl.DataFrame([(name, 1, 2, name, "+")], COLUMNS, orient="row")
    io.write_bed(frame, tmp_path / "bed", track=name)
    track, row = (tmp_path / "bed").read_text().splitlines()
    assert track.count('"') == 2 and "<" not in track
    assert len(row.split("\t")) == 6 and "\t=" not in "\t" + row
    io.write_gff3(frame, tmp_path / "gff", feature="gene")
    _, row = (tmp_path / "gff").read_text().splitlines()
    assert [pair.split("=")[0] for pair in row.split("\t")[8].split(";")] == ["ID", "Name"]


def test_bigwig_is_clipped_to_its_chromosomes(tmp_path):
    io.write_bigwig(STEPS, tmp_path / "track", {"1": 25})
    assert io.read_intervals(tmp_path / "track").end.tolist() == [10, 25]


def test_a_failed_write_leaves_the_earlier_file(tmp_path, monkeypatch):
    def fail(rows, stream, **options):
        stream.write(b"chr1\t0")
        raise OSError("No space left on device")

    (tmp_path / "bed").write_text("earlier")
    monkeypatch.setattr(tracks, "write_tsv", fail)
    with pytest.raises(OSError, match="No space"):
        io.write_bed(STEPS, tmp_path / "bed")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"]


def test_a_damaged_bigwig_gives_a_signal_or_an_input_error(tmp_path, capfd):
    io.write_bigwig(STEPS, path := tmp_path / "track", {"chr1": 100})
    data, refused = path.read_bytes(), 0
    for seed in range(100):
        path.write_bytes(damaged(data, seed))
        try:
            io.read_signal(path)
        except InputError:
            refused += 1
    assert refused
    assert not capfd.readouterr().err


@pytest.mark.parametrize("order", "<>")
def test_bigwig_sections_of_fixed_and_variable_step(order):
    def section(kind, layout, *items):
        block = struct.pack(f"{order}5IBxH{layout}", 7, 100, 125, 20, 5, kind, 2, *items)
        number, *columns = bbi._section(block, order)
        return number, *(column.tolist() for column in columns)

    expected = (7, [100, 120], [105, 125], [0.5, -2])
    assert section(2, "IfIf", 100, 0.5, 120, -2) == section(3, "ff", 0.5, -2) == expected


def test_a_bigwig_with_a_deep_index(tmp_path):
    rows = [(f"c{at:04}", 0, at + 1, at / 4) for at in range(1000)]
    sizes = {row[0]: 2000 for row in rows}
    io.write_bigwig(pl.DataFrame(rows, STEPS.schema, orient="row"), tmp_path / "track", sizes)
    assert io.read_signal(tmp_path / "track").to_frame().rows() == rows
