"""Cohorts with known variants."""

import itertools
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import polars as pl

from genoseg.core.checks import check_choice, check_integer
from genoseg.core.cohort import SIGNAL_KINDS, Cohort, Markers, SignalKind
from genoseg.core.errors import InputError
from genoseg.core.pvalues import Floats
from genoseg.core.streams import Seed, root_seed, stream

DESIGNS = ("plain", "trend", "dependent")
_SPACING = 3000


class Variant(NamedTuple):
    """A variant to plant.

    Attributes
    ----------
    first, markers
        Its first marker, counted from 0 over all chromosomes, and its length.
    shift
        Its log2 ratio.
    carriers
        How many samples carry it. They are drawn at random.
    """

    first: int
    markers: int
    shift: float
    carriers: int


@dataclass(frozen=True, eq=False)
class SimulatedCohort:
    """A cohort, and its `truth`: ``sample chrom start end markers mean type``, like calls."""

    cohort: Cohort
    truth: pl.DataFrame


def simulate_cohort(
    samples: int = 50,
    markers: int = 10_000,
    *,
    variants: Sequence[Variant] = (),
    chromosomes: int = 1,
    kind: SignalKind = "log-ratio",
    noise: float = 0.15,
    noise_spread: float = 0.25,
    tail_degrees: float = 5.0,
    probe_effects: float = 0.1,
    waves: float = 0.06,
    batches: int = 3,
    batch_effects: float = 0.06,
    missing: float = 0.001,
    rng: Seed = None,
) -> SimulatedCohort:
    """Simulate an array or exome cohort, with the artefacts of real ones.

    Parameters
    ----------
    markers, chromosomes
        The markers in all, shared equally among chromosomes ``1``, ``2``, …
    kind
        ``counts`` gives Poisson reads, about 150 a target, with depths that differ between
        targets and between samples.
    noise, noise_spread
        The median sd of a sample's log2 ratios, and the sd of its logarithm over samples.
    tail_degrees
        The noise is Student's t on these degrees of freedom; ``math.inf`` makes it Gaussian.
    probe_effects, waves, batch_effects
        The sd of each marker's offset in all samples; of two waves, some 30 and 300 markers long,
        whose sizes differ between samples; and of each marker's offset in each of `batches`.
    missing
        The share of values that are NaN.
    """
    samples = check_integer("samples", samples, least=1)
    chromosomes = check_integer("chromosomes", chromosomes, least=1)
    markers = check_integer("markers", markers, least=chromosomes)
    check_choice("kind", kind, SIGNAL_KINDS)
    if not tail_degrees > 2:
        raise InputError(f"tail_degrees must be above 2; got {tail_degrees!r}")
    seed = root_seed(rng)
    draw = stream(seed, "cohort")
    sd = (noise * np.exp(noise_spread * draw.standard_normal(samples))).astype(np.float32)
    batch = np.eye(check_integer("batches", batches, least=1))[
        :, draw.integers(batches, size=samples)
    ]
    loadings = np.vstack(
        [
            np.full((1, samples), probe_effects),
            waves * draw.normal(0.5, 0.85, (2, samples)) / math.sqrt(2),
            batch_effects * batch,
        ]
    ).astype(np.float32)
    factors = draw.standard_normal((markers, len(loadings)), np.float32)
    factors[:, 1], factors[:, 2] = _wave(draw, markers, 30), _wave(draw, markers, 300)
    values = factors @ loadings
    for rows in np.array_split(values, max(values.size >> 22, 1)):
        errors = draw.standard_normal(rows.shape, np.float32)
        if math.isfinite(tail_degrees):
            scale = draw.standard_gamma(tail_degrees / 2, rows.shape, np.float32)
            errors /= np.sqrt(scale / np.float32(tail_degrees / 2 - 1))
        rows += errors * sd
        rows.flat[draw.integers(rows.size, size=draw.binomial(rows.size, missing))] = np.nan
    edges = np.arange(chromosomes + 1) * markers // chromosomes
    truth = _plant(values, variants, edges, draw, _SPACING, 1 if kind == "log-ratio" else 200)
    if kind == "counts":
        depth = np.outer(draw.lognormal(0, 0.7, markers), draw.lognormal(0, 0.4, samples))
        reads = draw.poisson(150 * depth * np.exp2(np.clip(np.nan_to_num(values), -20, 5)))
        values = np.where(np.isnan(values), np.nan, reads).astype(np.float32)
    return SimulatedCohort(
        _cohort(values, edges, kind, _SPACING, 1 if kind == "log-ratio" else 200), truth
    )


def simulate_published_design(design: str = "plain", *, rng: Seed = None) -> SimulatedCohort:
    """The 1,000 samples × 500 markers of Song, Min and Zhang, with three variants.

    Parameters
    ----------
    design
        ``plain`` has unit Gaussian noise. ``trend`` adds a shared sine wave and one for each
        sample. In ``dependent`` the noise is a moving average of order 20, with weights of 0.01.
    """
    check_choice("design", design, DESIGNS)
    draw = stream(root_seed(rng), "published design")
    errors = draw.standard_normal((520, 1000), np.float32)
    values = errors[20:].copy()
    if design == "dependent":
        sums = np.cumsum(np.vstack([np.zeros((1, 1000), np.float32), errors]), axis=0)
        values += 0.01 * (sums[20:-1] - sums[:-21])
    if design == "trend":
        turns = 2 * np.pi * np.arange(1, 501)[:, None]
        values += 0.12 * np.sin(turns / 96 + draw.uniform(0, 2 * np.pi))
        values += 0.24 * np.sin(turns / 240 + draw.uniform(0, 2 * np.pi, 1000))
    variants = [Variant(27, 27, 2.58, 20), Variant(115, 15, -1.92, 50), Variant(221, 85, 1.74, 100)]
    edges = np.array([0, 500])
    truth = _plant(values, variants, edges, draw, 1, 1)
    return SimulatedCohort(_cohort(values, edges, "log-ratio", 1, 1), truth)


def _wave(draw: np.random.Generator, markers: int, length: int) -> Floats:
    """Smooth noise of unit variance, correlated over about `length` markers."""
    taps = np.hanning(length + 2)
    white = draw.standard_normal(markers + taps.size - 1)
    return np.convolve(white, taps / np.linalg.norm(taps), "valid")


def _names(samples: int) -> tuple[str, ...]:
    return tuple(f"S{number + 1:0{len(str(samples))}}" for number in range(samples))


def _plant(
    values: np.ndarray,
    variants: Sequence[Variant],
    edges: np.ndarray,
    draw: np.random.Generator,
    spacing: int,
    width: int,
) -> pl.DataFrame:
    names, rows = _names(values.shape[1]), []
    for first, length, shift, carriers in variants:
        chrom = int(np.searchsorted(edges, first, side="right"))
        if not (0 < chrom < edges.size and length > 0 and first + length <= edges[chrom]):
            raise InputError(f"the variant at marker {first:,} does not lie within a chromosome")
        carriers = check_integer("a variant's carriers", carriers, least=1, most=len(names))
        chosen = np.sort(draw.choice(len(names), carriers, replace=False))
        values[first : first + length, chosen] += shift
        start = int(first - edges[chrom - 1]) * spacing
        where = str(chrom), start, start + (length - 1) * spacing + width
        rows += [
            (names[at], *where, length, shift, "gain" if shift > 0 else "loss") for at in chosen
        ]
    schema = {"sample": pl.String, "chrom": pl.String, "start": pl.Int64, "end": pl.Int64}
    return pl.DataFrame(
        rows, {**schema, "markers": pl.Int64, "mean": pl.Float64, "type": pl.String}, orient="row"
    )


def _cohort(
    values: np.ndarray, edges: np.ndarray, kind: SignalKind, spacing: int, width: int
) -> Cohort:
    markers = {}
    for chrom, (first, last) in enumerate(itertools.pairwise(edges), start=1):
        start = np.arange(last - first) * spacing
        markers[str(chrom)] = Markers.from_arrays(start, start + width, values[first:last].T)
    return Cohort(_names(values.shape[1]), kind, markers)
