import re

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from genoseg import InputError
from genoseg.core.sequences import HeldRecord
from genoseg.islands import series as series_module
from genoseg.islands.series import Batch, Series
from genoseg.islands.targets import choose_target

TARGETS = [
    ({"bases": "GC"}, "[GC]"),
    ({"bases": "w"}, "[AT]"),
    ({"motif": "CG"}, "CG"),
    ({"motif": "ANr"}, "A.[AG]"),
    ({"motif": "GAY", "strand": "both"}, "GA[CT]|[AG]TC"),
    ({"motif": "AAC", "strand": "reverse"}, "GTT"),
    ({"motif": "A" + "N" * 68 + "U"}, "A.{68}T"),
    ({"codon": "GCN,atg", "frame": 2}, "GC.|ATG"),
    ({"amino_acid": "Leu"}, "CT.|TT[AG]"),
    ({"amino_acid": "*", "frame": 3}, "TAA|TAG|TGA"),
    ({"amino_acid": "KW", "frame": -1}, "[CT]TT|CCA"),
    ({"amino_acid": "S", "frame": -3}, ".GA|[AG]CT"),
]


def plain_marks(text, expression, target, circular, mask):
    """{coordinate: hit} for each word of known letters."""
    text = (text if mask else text.upper()).replace("U", "T")
    size, width, frame = len(text), target.width, target.frame
    text += text[: width - 1] if circular and size >= width else ""
    starts = range(len(text) - width + 1)
    if frame:
        phase = frame - 1 if frame > 0 else size - 3 - (-frame - 1)
        starts = [start for start in starts if (start - phase) % 3 == 0]
    words = {start: text[start : start + width] for start in starts}
    known = {at: word for at, word in words.items() if set(word) <= set("ACGT")}
    return {at: bool(re.fullmatch(expression, word)) for at, word in known.items()}


@pytest.mark.parametrize(("options", "expression"), TARGETS)
def test_marks_equal_a_regular_expressions(options, expression, monkeypatch):
    monkeypatch.setattr(series_module, "_SHARED_LETTERS", 256)
    rng, target = np.random.default_rng(0), choose_target("dna", **options)
    for trial in range(12):
        letters = list("ACGT" * (5, 200)[trial % 2] + "acgtUNnS-")
        texts = ["".join(rng.choice(letters, rng.integers(600))) for _ in range(trial % 3 + 1)]
        circular, mask = rng.random(2) < 0.5
        records = [HeldRecord("", text.encode()) for text in texts]
        series = Series.of(Batch.load(records, target, circular=circular, mask=mask), target)
        for record, text in enumerate(texts):
            at = series.firsts[record] + np.arange(series.sizes[record])
            starts, _ = series.coordinates(np.full(len(at), record), at, at + 1)
            found = dict(zip(starts.tolist(), series.hits.count(at, at + 1) == 1, strict=True))
            assert found == plain_marks(text, expression, target, circular, mask)


def test_marks_in_a_long_record():
    text = "".join(np.random.default_rng(0).choice(list("ACGT" * 50 + "N"), 40_000))
    for options, expression in TARGETS[2:7:4]:
        target = choose_target("dna", **options)
        batch = Batch.load([HeldRecord("", text.encode())], target, circular=False, mask=False)
        series, expected = Series.of(batch, target), plain_marks(text, expression, target, 0, 0)
        at = np.arange(series.sizes[0])
        assert series.hits.count(at, at + 1).tolist() == list(expected.values())


@given(st.text("ACGcgN", min_size=1, max_size=200), st.booleans(), st.data())
def test_letters_are_counted_across_the_origin(text, mask, data):
    records = [HeldRecord("", b"CCC"), HeldRecord("", text.encode())]
    batch = Batch.load(records, choose_target("dna", motif="CG"), circular=True, mask=mask)
    start = data.draw(st.integers(0, len(text) - 1))
    end = start + data.draw(st.integers(0, len(text)))
    found = batch.count("C", *np.array([[1], [start], [end]]))
    assert found.tolist() == [(2 * (text if mask else text.upper()))[start:end].count("C")]


@given(st.lists(st.text("AN", max_size=150), min_size=1, max_size=3), st.integers(1, 4))
def test_pieces_are_the_stretches_between_long_gaps(texts, gap):
    target = choose_target("dna")
    records = [HeldRecord("", text.encode()) for text in texts]
    series = Series.of(Batch.load(records, target, circular=False, mask=False), target)
    record, first, last = series.pieces(np.arange(len(texts)), gap)
    parts = [(at, part) for at, text in enumerate(texts) for part in re.split(f"N{{{gap},}}", text)]
    expected = [(at, part.count("A")) for at, part in parts if "A" in part]
    assert list(zip(record, last - first, strict=True)) == expected


@pytest.mark.parametrize(
    ("alphabet", "options", "message"),
    [
        (
            "dna",
            {"motif": "CXG"},
            "holds 'X'; the allowed letters are A C G T U R Y S W K M B D H V N",
        ),
        ("dna", {"motif": ""}, "is empty"),
        ("dna", {"motif": "NN"}, "matches everywhere"),
        ("dna", {"bases": "ACGT"}, "marks every base"),
        ("dna", {"bases": "GC", "motif": "CG"}, "choose one target"),
        ("dna", {"strand": "both"}, "only to --motif"),
        ("dna", {"frame": 2}, "only to --codon"),
        ("dna", {"codon": "AT"}, "three letters"),
        ("dna", {"codon": "ATG", "frame": 0}, "1, 2, 3, -1, -2, -3"),
        ("dna", {"residues": "K"}, "needs protein, and the input is DNA"),
        ("protein", {"motif": "CG"}, "needs DNA, and the input is protein"),
        ("protein", {}, "the input is protein"),
        ("binary", {"bases": "GC"}, "the input is a 0/1 series"),
    ],
)
def test_a_bad_target_is_named(alphabet, options, message):
    with pytest.raises(InputError, match=re.escape(message)):
        choose_target(alphabet, **options)
