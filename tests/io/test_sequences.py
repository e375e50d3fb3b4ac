import gzip
import pickle
import re
import struct
from unittest import mock

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from genoseg import InputError
from genoseg.core.sequences import HeldRecord, letters_of
from genoseg.io import compression, fasta, read_sequences, stored

RECORDS = {"chr1": "ACGTNNNNacgtnACGTTGCA" * 9, "chr2": "ggccAATT" * 5 + "A"}


def as_fasta(records=RECORDS, width=60):
    return "".join(
        f">{name} a description\n"
        + "".join(f"{text[at : at + width]}\n" for at in range(0, len(text), width))
        for name, text in records.items()
    )


def as_genbank(records=RECORDS, topology="linear"):
    entries = []
    for name, text in records.items():
        rows = (
            " ".join(re.findall(".{1,10}", text[at : at + 60])) for at in range(0, len(text), 60)
        )
        letters = "".join(f"{60 * row + 1:>9} {line}\n" for row, line in enumerate(rows))
        entries.append(
            f"LOCUS       {name} {len(text)} bp    DNA     {topology} BCT 01-JAN-2020\nVERSION\n"
            f"FEATURES        Location/Qualifiers\n     source     1..9\nORIGIN\n{letters}//\n"
        )
    return "".join(entries)


def as_twobit(records=RECORDS, order="<", version=0):
    def numbers(*values):
        return struct.pack(f"{order}{len(values)}I", *values)

    def runs(expression, text):
        spans = [match.span() for match in re.finditer(expression, text)]
        return numbers(len(spans), *(a for a, _ in spans), *(b - a for a, b in spans))

    index, bodies, offset = b"", b"", f"{order}{'IQ'[version]}"
    first = 16 + sum(1 + len(name) + struct.calcsize(offset) for name in records)
    for name, text in records.items():
        index += bytes([len(name)]) + name.encode() + struct.pack(offset, first + len(bodies))
        digits = text.upper().translate(str.maketrans("TCAGN", "01230")) + "0" * (-len(text) % 4)
        bodies += numbers(len(text)) + runs("[Nn]+", text) + runs("[a-z]+", text) + numbers(0)
        bodies += bytes(int(digits[at : at + 4], 4) for at in range(0, len(digits), 4))
    return numbers(0x1A412743, version, len(records), 0) + index + bodies


@pytest.fixture
def read(tmp_path):
    def read(content, **options):
        path = tmp_path / "input"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sequences(path, **options)

    return read


def texts(sequences):
    travelled = pickle.loads(pickle.dumps(sequences.records))
    assert [it.letters().tobytes() for it in travelled] == [
        it.letters().tobytes() for it in sequences.records
    ]
    return {record.name: record.letters().tobytes().decode() for record in sequences.records}


@pytest.mark.parametrize(
    "content",
    [
        as_fasta(),
        as_fasta(width=7).rstrip(),
        as_fasta().replace("\n", "\r\n"),
        as_fasta().replace("\n", "\r"),
        as_fasta().replace("\n", " \n\n").replace(">", "> "),
        as_fasta().replace("description", "Größe > 5").encode("cp1252"),
        as_fasta().encode("utf-16"),
        as_fasta().encode("utf-8-sig"),
        "Exported sequences, 2020\n;old > comment\n"
        + as_fasta().replace("\n>chr2", "\n# a > b\n>chr2"),
        gzip.compress(as_fasta().encode()),
        as_genbank(),
        gzip.compress(as_genbank().replace("\n", "\r\n").encode()),
        as_twobit(),
        as_twobit(order=">", version=1),
    ],
    ids=lambda content: "",
)
def test_every_form_gives_the_same_letters(read, content):
    assert texts(read(content)) == RECORDS


@given(
    st.dictionaries(
        st.text("abc1|.", min_size=1), st.text("ACGTNacgtn", min_size=1, max_size=400), min_size=1
    ),
    st.sampled_from([1, 9, 60, 1000]),
)
def test_blocks_may_end_anywhere(read, monkeypatch, records, width):
    for name in ("_FIRST_CHUNK", "_LARGEST_CHUNK"):
        monkeypatch.setattr(compression, name, 97)
    monkeypatch.setattr(fasta, "HEADER_BYTES", 150)
    monkeypatch.setattr(stored, "HELD_BYTES", 100)
    text = as_fasta(records, width)
    for content in (text, text.replace("\n", "\r\n"), as_twobit(records)):
        assert texts(read(content)) == records


@pytest.mark.parametrize("write", [as_fasta, as_twobit])
def test_many_records_in_any_order_are_read_through_one_opening(read, write, monkeypatch):
    rng = np.random.default_rng(0)
    given = {
        f"c{at}": "".join(rng.choice(list("ACGTacgtN"), rng.choice([1, 70, 3000])))
        for at in range(60)
    }
    stored_records = read(write(given)).records
    records = [HeldRecord("held", b"GATTACA"), *(stored_records[at] for at in rng.permutation(60))]
    opener = mock.Mock(wraps=open)
    monkeypatch.setattr(stored, "open", opener, raising=False)
    found = [letters.tobytes().decode() for letters in letters_of(records)]
    assert found == ["GATTACA", *(given[record.name] for record in records[1:])]
    assert opener.call_count == 1


def test_a_plain_file_is_read_in_place_and_a_change_to_it_is_noticed(read, tmp_path):
    record = read(as_fasta({"big": "ACGT" * 5000})).records[0]
    assert len(pickle.dumps(record)) < 500
    (tmp_path / "input").write_text(">big\nACGT\n")
    with pytest.raises(InputError, match="changed while"):
        record.letters()


@pytest.mark.parametrize(
    ("content", "letters", "alphabet"),
    [
        ("ACGTTGCA", "ACGTTGCA", "dna"),
        ("My plasmid\nacgu\nacgu\n", "acguacgu", "dna"),
        ("sequence\nACGTACGTACGT\n", "ACGTACGTACGT", "dna"),
        ("  1 acgtacgtac gtacg\n 16 ttgca\n//\n", "acgtacgtacgtacgttgca", "dna"),
        ("A\nC\nG\nT\nT\n", "ACGTT", "dna"),
        ("MKVLAAGIVGLLLAQ\nPSEFEQ*\n", "MKVLAAGIVGLLLAQPSEFEQ*", "protein"),
        ("0110100\n0011\n", "01101000011", "binary"),
        ("0 1 1 0 1 0 0 0 0 1 1\n", "01101000011", "binary"),
        ("0,1,1,0,1,0,0,0,0,1,1\n", "01101000011", "binary"),
        ("0\n1\nNA\n1\n", "01N1", "binary"),
        ("NA\n0\n1\n1\n", "N011", "binary"),
        ("methylated\n0.0\n1.0\n1.0\n", "011", "binary"),
        ("TRUE\nFALSE\nNA\nTRUE\n", "10N1", "binary"),
        ('"","x"\n"1",0\n"2",1\n"3",NA\n', "01N", "binary"),
        ("position\thit\n1\t0\n2\t1\n3\t\n4\t1\n", "01N1", "binary"),
    ],
)
def test_a_sequence_without_a_header(read, content, letters, alphabet):
    sequences = read(content)
    assert (texts(sequences), sequences.alphabet) == ({"sequence": letters}, alphabet)


def test_topology_and_versions_are_read(read):
    assert [
        it.circular
        for it in read(">a circular=true\nAC\n>b [topology=circular]\nAC\n>c\nAC\n").records
    ] == [True, True, False]
    (record,) = read(
        as_genbank({"x": "acgt"}, "circular").replace("VERSION", "VERSION  NC_1.3")
    ).records
    assert (record.name, record.circular) == ("NC_1.3", True)


@pytest.mark.parametrize(
    ("content", "message", "line"),
    [
        (">a\nACGT\n\nAC!T\n", "'!' cannot occur in DNA", 4),
        (">a\nACGT\nAC7T\n", "'7' cannot occur in DNA", 3),
        (">a\nACGT\n>a x\nACGT\n", "also on line 1", 3),
        (">a\nACGT>b\nACGT\n", "joined without a line end", 2),
        ("ACGTACGTACGT\n>a\nACGT\n", "expected a '>' header", 1),
        (">a\n", "no sequence", None),
        ("@r\nACGT\n+\nIIII\n", "FASTQ", None),
        ("0\n1\n2\n1\n", "'2' in column 1 is not 0, 1 or NA", 3),
        ("hit,at\n0,1\n1,2\n1,3\n0,9\n", "'9' in column 'at' breaks the count", 5),
        ("a,b\n0,1\n1,0\n", "--column", None),
        ("chr1\t100\t200\nchr1\t300\t400\n", "no column of 0 and 1", None),
        ("chr1\t100\t200\t1\nchr2\t300\t400\t0\n", "--column", None),
        (as_genbank()[:-30], "truncated", None),
        (as_genbank().replace("189 bp", "190 bp"), "should have 190 letters and has 189", 1),
        (as_genbank().replace("ORIGIN", "CONTIG"), "no ORIGIN", 1),
        (as_genbank().replace("61 ", "61 !"), "'!' cannot occur", 7),
        (as_twobit()[:-3], "truncated or damaged", None),
    ],
    ids=lambda value: "",
)
def test_bad_input_is_named_with_its_line(read, content, message, line):
    with pytest.raises(InputError, match=re.escape(message)) as raised:
        read(content)
    assert raised.value.line == line and raised.value.path.endswith("input")


def test_limits(read, monkeypatch):
    monkeypatch.setattr(fasta, "MOST_RECORDS", 1)
    with pytest.raises(InputError, match="more records than the limit"):
        read(as_fasta())
    with pytest.raises(InputError, match="header is longer than the limit"):
        read(">" + "a" * 2**21 + "\nACGT\n")


@settings(max_examples=150)
@given(
    st.sampled_from([as_fasta().encode(), as_genbank().encode(), as_twobit(), b"x\n0\n1\n1\n0\n"]),
    st.integers(0, 2**32),
)
def test_damage_gives_letters_or_our_own_error(read, content, seed):
    rng, damaged = np.random.default_rng(seed), bytearray(content)
    for place in rng.integers(len(damaged), size=rng.integers(4)):
        damaged[place] = rng.choice([rng.integers(256), *b"\n> ,"])
    try:
        sequences = read(bytes(damaged[: rng.integers(1, 2 * len(damaged))]))
    except InputError:
        return
    assert all(len(record.letters()) == record.length for record in sequences.records)
