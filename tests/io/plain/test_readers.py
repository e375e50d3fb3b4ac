"""The readers that have kernels of their own, with them and without."""

import random
from functools import partial

import numpy as np
import pytest

from genoseg import io
from genoseg.core.sequences import allowed_bytes
from genoseg.io import compression
from genoseg.io.plain import letters
from tests.io.damage import damaged
from tests.io.guises import save
from tests.io.plain.both import either_way, kernels, only_kernels
from tests.io.plain.test_block import CAREFUL

KEYS = ["Name", "gene_name", "ID", "gene_id", "gene_names", "xName", "level", "note_" * 15]
VALUES = ["=a", "=nan", ' "b c"', "=%3Bd", '=""', "=", " e", '="' + "f" * 70 + '"', "x", "=Name=g"]


def features(rng):
    return "".join(
        f"chr1\tmade\t{rng.choice(['gene', 'exon'])}\t{10 * row + 1}\t{10 * row + 5}\t.\t+\t.\t"
        + rng.choice([";", "; ", ";  "]).join(
            rng.choice(KEYS) + rng.choice(VALUES) for _ in range(rng.randint(1, 5))
        )
        + rng.choice(["\n", ";\n"])
        + "###\n" * (row % 9 == 4)
        for row in range(60)
    )


def sites(rng):
    alleles = ["A\tG\t.\t.\tDP=3", "ACG\tA\t.\t.\t.", "N\t<DEL>\t.\t.\tEND=900"]
    alleles = alleles[:2] if rng.random() < 0.5 else [*alleles, "N\t<DUP>\t.\t.\tSVLEN=40"]
    rows = (f"1\t{7 * row}\trs{row}\t{rng.choice(alleles)}\n" for row in range(40))
    return "##fileformat=VCFv4.2\n#CHROM\tPOS\tID\tREF\tALT\tQUAL\tFILTER\tINFO\n" + "".join(rows)


def wiggle(rng):
    lines = ['track type=wiggle_0 name="a"']
    for number in range(6):
        values = [f"{rng.gauss(0, 3):.{rng.randrange(9)}f}" for _ in range(rng.randrange(20))]
        if rng.random() < 0.5:
            lines += [f"fixedStep chrom=c{number} start=11 step=7 span=3", *values, "# end"]
        else:
            lines.append(f"variableStep chrom=c{number}")
            lines += [str(9 * at + 1) + rng.choice(" \t") + v for at, v in enumerate(values)]
    return "\n".join(lines) + "\n"


def series(rng):
    cells = rng.choices(["0", "1", "NA", "TRUE", "0.0"], k=80)
    return "at,value\n" + "".join(f"{at},{cell}\n" for at, cell in enumerate(cells))


def intervals(path, **options):
    return io.read_intervals(path, **options).to_frame().rows()


def sequences(path):
    return [(it.name, it.letters().tobytes()) for it in io.read_sequences(path).records]


CASES = {
    "features": (features, intervals, CAREFUL),
    "genes": (features, partial(intervals, feature="gene"), CAREFUL),
    "sites": (sites, intervals, CAREFUL),
    "series": (series, sequences, CAREFUL),
    "wiggle": (
        wiggle,
        lambda path: io.read_signal(path).to_frame().rows(),
        "genoseg.io.wiggle._with_care",
    ),
}


@pytest.mark.parametrize("case", CASES)
@pytest.mark.parametrize("chunk", [300, 2**18])
def test_the_kernels_take_sound_files_and_agree(tmp_path, monkeypatch, case, chunk):
    monkeypatch.setattr(compression, "_FIRST_CHUNK", chunk)
    monkeypatch.setattr(compression, "_LARGEST_CHUNK", chunk)
    write, read, careful = CASES[case]
    for seed in range(4):
        path = save(tmp_path / "file", write(random.Random(seed)))
        with kernels(True), only_kernels(careful):
            assert read(path)
        either_way(partial(read, path))


@pytest.mark.parametrize("case", CASES)
def test_damage_gives_the_same(tmp_path, case):
    write, read, _ = CASES[case]
    for seed in range(40):
        data = write(random.Random(seed)).encode()
        path = save(tmp_path / "file", data[:250] + damaged(data[250:], seed))
        either_way(partial(read, path))


def test_letters_are_counted_and_unwrapped_as_python_does():
    rng = random.Random(0)
    for _ in range(200):
        spelt = allowed_bytes(rng.choice(["dna", "protein", "binary"]))
        pool = rng.choice([spelt, spelt[:2] * 99]) + b"\n" + rng.choice([b"", b"", b"\r", b"A"])
        data = bytes(rng.choices(pool, k=rng.randint(64, 400)))
        text, allowed = np.frombuffer(data, np.uint8), np.isin(np.arange(256), list(spelt))
        others = data.translate(None, spelt)
        assert letters.count_line_ends(text, allowed) == (
            -1 if others.strip(b"\n") else len(others)
        )
        expected = data.translate(None, b"\r\n")
        out = np.empty(len(expected), np.uint8)
        assert (letters.unwrap(text, out), out.tobytes()) == (len(expected), expected)
        assert letters.unwrap(text, out[1:]) == -1


@pytest.mark.parametrize("odd", ["", "ryn", "é", "7", "\n>é"])
def test_a_long_fasta_gives_the_same(tmp_path, odd):
    line = "ACGTTGCANacgt" * 5 + "\n"
    path = save(tmp_path / "file", f">a\n{line * 20_000}{odd}\n{line * 200}>b\n{line}")
    either_way(partial(sequences, path))
