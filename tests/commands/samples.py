"""A small input for each command, in which the command finds something."""

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np

from tests.io.guises import joined

SIZES = {1: 400_000, 2: 300_000}


@dataclass(frozen=True)
class Naming:
    """How a sample spells chromosomes, and the other names that a user chooses."""

    chrom: Callable[[int], str] = "chr{}".format
    label: Callable[[str], str] = str


@dataclass(frozen=True)
class Sample:
    """A command line that reads the file ``input``, whose header and rows are `rows`."""

    arguments: str
    rows: list[list[str]]
    others: dict[str, list[list[str]]] = field(default_factory=dict)

    @property
    def files(self):
        return {name: joined(rows) for name, rows in {"input": self.rows, **self.others}.items()}


def table(header, rows):
    return [[str(cell) for cell in row] for row in [header.split(), *rows] if row]


def _spans(naming, seed, shift=0):
    rng = np.random.default_rng(seed)
    return [
        (naming.chrom(number), start + shift, start + shift + 400)
        for number, size in SIZES.items()
        for start in 1000 * np.sort(rng.choice(size // 1000 - 1, 30, replace=False))
    ]


def _tracks(arguments, naming):
    others = {
        "other": table("", _spans(naming, 0, 250)[::2]),
        "genome": table("", ((naming.chrom(number), size) for number, size in SIZES.items())),
    }
    return Sample(arguments, table("chrom start end", _spans(naming, 0)), others)


def overlap(naming):
    return _tracks("overlap input other --genome genome --resamples 200", naming)


def segment(naming):
    return _tracks("segment input --genome genome --scale 100kb", naming)


def estimate(naming):
    sample = _tracks("estimate input other --genome genome --resamples 200", naming)
    values = np.random.default_rng(1).integers(1, 40, len(sample.rows)) / 4
    rows = ([*row, value] for row, value in zip(sample.rows[1:], values, strict=False))
    return Sample(sample.arguments, table("chrom start end value", rows), sample.others)


def contact_maps():
    """Symmetric counts, with domains of 16 bins."""
    rng = np.random.default_rng(0)
    bins = np.arange(64)
    mean = 900 / (1 + abs(bins[:, None] - bins)) * (1 + 2 * (bins[:, None] // 16 == bins // 16))
    uppers = (np.triu(rng.poisson(mean)) for _ in SIZES)
    return [upper + np.triu(upper, 1).T for upper in uppers]


def domains(naming):
    rows = (
        (naming.chrom(1), 10_000 * at, 10_000 * (at + 1), *counts)
        for at, counts in enumerate(contact_maps()[0])
    )
    header = "chrom start end " + " ".join(f"bin{at}" for at in range(64))
    return Sample("domains input", table(header, rows))


def compare(naming):
    return _tracks("compare input other", naming)


def cnv(naming):
    values = np.random.default_rng(0).normal(0, 0.15, (240, 6))
    values[40:60, :2] -= 0.8
    rows = (
        (naming.label(f"rs{at}"), naming.chrom(1 + at // 120), 1000 * (at % 120) + 7, *row)
        for at, row in enumerate(values.round(2))
    )
    header = ["Name", "Chr", "Position", *(naming.label(f"sample{at}") for at in range(6))]
    return Sample("cnv input", [header, *table("", rows)])


def blocks(naming):
    pvalues = np.random.default_rng(0).uniform(0.01, 1, 200).round(4)
    pvalues[[12, 150]] = 2.5e-12, 1e-9
    rows = (
        (naming.chrom(1 + at // 100), 1000 * (at % 100) + 1, naming.label(f"rs{at}"), pvalue)
        for at, pvalue in enumerate(pvalues)
    )
    genes = (
        (naming.chrom(number), start, start + 20_000, naming.label(f"gene{number}.{start}"))
        for number in SIZES
        for start in range(0, 100_000, 25_000)
    )
    others = {"genes": table("chrom start end name", genes)}
    return Sample("blocks input --regions genes", table("CHR BP SNP P", rows), others)


def genesets(naming):
    values = np.random.default_rng(0).normal(8, 1, (120, 12))
    values[:20, :6] += 2
    genes = [naming.label(f"gene{at}") for at in range(120)]
    samples = [naming.label(f"sample{at}") for at in range(12)]
    sets = ((naming.label(f"set{at}"), "made up", *genes[at : at + 20]) for at in range(0, 120, 20))
    labels = zip(samples, map(naming.label, ["case"] * 6 + ["control"] * 6), strict=True)
    rows = ((gene, *row) for gene, row in zip(genes, values.round(2), strict=True))
    return Sample(
        "genesets input --sets sets --labels labels --resamples 200",
        [["gene", *samples], *table("", rows)],
        {"sets": table("", sets), "labels": table("sample label", labels)},
    )


def mutations(naming):
    counts = np.random.default_rng(0).poisson([40, 0.1, 0.1, 0.1] * 2, (60, 8))
    counts[[5, 44], 6] = 25
    rows = ((naming.chrom(1 + at // 30), 100 + at, "A", *row) for at, row in enumerate(counts))
    names = " ".join(f"{tissue}_{base}" for tissue in ("normal", "tumour") for base in "ACGT")
    return Sample("mutations input", table(f"chrom position ref {names}", rows))


def clusters(naming):
    rng = np.random.default_rng(0)
    places = rng.uniform(0, 100, (150, 2)).round(2)
    cases = rng.random(150) < np.where((places < 35).all(axis=1), 0.9, 0.1)
    rows = (
        (*place, "case" if case else "control", naming.label("town"))
        for place, case in zip(places, cases, strict=True)
    )
    return Sample("clusters input --by town", table("x y status town", rows))


def sequences(naming):
    """Two records, each with a stretch rich in G and C."""
    rng = np.random.default_rng(0)

    def letters(length, gc):
        return "".join(rng.choice(list("ACGT"), length, p=np.array([1 - gc, gc, gc, 1 - gc]) / 2))

    return {
        naming.chrom(number): letters(3000, 0.4) + letters(400, 0.8) + "N" * 20 + letters(2580, 0.4)
        for number in SIZES
    }


def islands(naming):
    rows = [[line] for name, text in sequences(naming).items() for line in (f">{name}", text)]
    return Sample("islands input", rows)


TABLES = [overlap, segment, estimate, domains, compare, cnv, blocks, genesets, mutations, clusters]
COMMANDS = [*TABLES, islands]
