"""Small results of each analysis, with awkward names."""

import functools

import numpy as np
import polars as pl

import genoseg
from genoseg import blocks, cnv, domains, islands, overlap

NAMES = [
    "</script><script>alert(1)</script>",
    '<b>"it\'s"</b> &amp; <img src=x>',
    r"$\frac{$ 5\$ _x^",
    "_hidden",
    "基因 Ген γονίδιο",
    "x" * 300 + "_end",
]
#: Matplotlib would raise an error if it read this as mathematics.
DOLLARS = r"_a$\frac$<b>"


def associations(z, chroms=1):
    """One test in each window of 1 kb."""
    index = np.arange(len(z))
    chrom = pl.Series(index * chroms // len(z) + 1).cast(pl.String)
    return pl.DataFrame({"chrom": chrom, "position": 1000 * index + 500, "z": z})


@functools.cache
def tracks():
    genome = {DOLLARS: 5_000_000}
    made = overlap.simulate_tracks(genome, spacing=20_000, spread=100, shared=1, rng=0)
    return genoseg.overlap_test(
        {DOLLARS: made.query}, dict.fromkeys(NAMES, made.reference), genome,
        n_resamples=200, scale="500kb", profiles=True, rng=0,
    )  # fmt: skip


@functools.cache
def contact_map(fold=2.5):
    made = domains.simulate_contacts({DOLLARS: 500}, fold=fold, rng=1)
    return genoseg.find_domains(made.contacts)


@functools.cache
def cohort(samples=12, shift=-0.8):
    """A loss at markers 100 to 129 in every third sample."""
    values = np.random.default_rng(0).normal(0, 0.1, (400, samples))
    values[100:130, ::3] += shift
    markers = pl.DataFrame({"chrom": DOLLARS, "position": 1000 * np.arange(400)})
    names = [*NAMES, *(f"s{index}" for index in range(len(NAMES), samples))]
    table = markers.hstack(pl.DataFrame(values, schema=names))
    return cnv.call_cnvs(table, rng=0)


@functools.cache
def windows(peak=7.0):
    z = np.random.default_rng(0).standard_normal(300)
    z[[20, 200]] = peak, 0.8 * peak
    return blocks.combine_blocks(associations(z, 3), window=1000)


@functools.cache
def sequence(gc=0.7):
    made = islands.simulate_sequence(50_000, segments=[(20_000, 22_000, gc)], name=DOLLARS, rng=0)
    return islands.find_islands(made.sequences)
