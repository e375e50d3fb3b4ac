"""Simulated contact maps, with their true boundaries."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl
from numpy.typing import NDArray

from genoseg.core.checks import check_choice, check_integer, check_length
from genoseg.core.contacts import ContactMap, ContactMatrix
from genoseg.core.errors import InputError
from genoseg.core.pixels import Pixels
from genoseg.core.streams import Seed, root_seed, stream
from genoseg.domains.kernels import Floats, Integers

LAYOUTS = ("diagonal", "chessboard")
DISTRIBUTIONS = ("gaussian", "exponential", "cauchy")
_ROWS_AT_ONCE = 2048


@dataclass(frozen=True, eq=False)
class SimulatedContacts:
    """A simulated map and its truth.

    Attributes
    ----------
    contacts
        Raw counts, without weights.
    boundaries
        ``chrom position bin``.
    domains
        ``chrom start end level``. Level 0 has no domain around it.
    """

    contacts: ContactMap
    boundaries: pl.DataFrame
    domains: pl.DataFrame


def simulate_contacts(
    bins: int | Mapping[str, int] = 1000,
    *,
    resolution: int | str = 25_000,
    boundaries: Mapping[str, Sequence[int]] | None = None,
    domain_bins: int = 25,
    fold: float = 2.0,
    nested_fold: float = 1.0,
    depth: float = 50.0,
    decay: float = 1.0,
    dispersion: float = 0.05,
    coverage_sd: float = 0.3,
    regional_sd: float = 0.0,
    empty_share: float = 0.01,
    reach: int = 300,
    rng: Seed = None,
) -> SimulatedContacts:
    """Simulate counts with distance decay, uneven coverage, overdispersion and domains.

    Pixel (i, j) is negative binomial with mean depth·c(i)·c(j)/(j − i)^decay, times `fold` if both
    bins lie in one domain.

    Parameters
    ----------
    bins
        The number of bins, or that number for each chromosome.
    boundaries
        The bins at which domains start, by chromosome. By default domains are drawn, from a third
        to five thirds of `domain_bins` long.
    fold
        The enrichment within a domain. 1 gives a map without domains.
    nested_fold
        The further enrichment within groups of one to three neighbouring domains.
    depth
        The mean count between neighbouring bins of different domains.
    dispersion
        The variance is mean + dispersion·mean².
    coverage_sd, regional_sd
        The standard deviations of log c: from bin to bin, and in waves of some 50 bins.
    empty_share
        The share of bins without any read.
    reach
        The last diagonal that is filled.
    """
    resolution, seed = check_length("the resolution", resolution), root_seed(rng)
    check_integer("domain_bins", domain_bins, least=3)
    check_integer("reach", reach, least=1)
    if min(fold, nested_fold, depth) <= 0 or min(dispersion, coverage_sd, regional_sd) < 0:
        raise InputError("folds and depth must be positive, and no spread may be negative")
    matrices, true_boundaries, true_domains = {}, [], []
    for chrom, size in (bins if isinstance(bins, Mapping) else {"chr1": bins}).items():
        size, random = check_integer("bins", size, least=2), stream(seed, "contacts", chrom)
        if boundaries is None:
            cuts = _draw_cuts(size, domain_bins, random)
        else:
            cuts = np.unique([0, *boundaries.get(chrom, ()), size]).astype(np.int64)
            if cuts[0] < 0 or cuts[-1] > size:
                raise InputError(f"the boundaries of {chrom} must lie from 0 to {size:,}")
        groups = np.cumsum(random.integers(1, 4, cuts.size))
        outer = np.concatenate([[0], cuts[groups[groups < cuts.size - 1]], [size]])
        layers = [layer for layer in ((outer, nested_fold), (cuts, fold)) if layer[1] != 1]
        coverage = _draw_coverage(size, coverage_sd, regional_sd, empty_share, random)
        profile = depth * np.maximum(np.arange(min(reach + 1, size)), 0.5) ** -decay
        pixels = _draw_counts(coverage, profile, layers, dispersion, random)
        matrices[chrom] = ContactMatrix(np.arange(size + 1) * resolution, pixels)
        inner = layers[-1][0][1:-1].tolist() if layers else []
        true_boundaries += [(chrom, at * resolution, at) for at in inner]
        levels: dict[tuple[int, int], int] = {}
        for level, (edges, _) in enumerate(layers):
            for start, end in zip(edges[:-1] * resolution, edges[1:] * resolution, strict=True):
                levels.setdefault((int(start), int(end)), level)
        true_domains += sorted((chrom, *span, level) for span, level in levels.items())
    return SimulatedContacts(
        ContactMap(resolution, matrices),
        _frame(true_boundaries, "position", "bin"),
        _frame(true_domains, "start", "end", "level"),
    )


def simulate_blocks(
    bins: int = 100,
    *,
    blocks: int = 10,
    layout: str = "diagonal",
    distribution: str = "gaussian",
    spread: float = 1.0,
    rng: Seed = None,
) -> tuple[Floats, Integers]:
    """A symmetric matrix of equal blocks, as in the studies of Brault et al., and its boundaries.

    Parameters
    ----------
    layout
        ``diagonal``: the blocks on the diagonal differ from all others. ``chessboard``: any two
        blocks that touch differ.
    distribution, spread
        The two kinds of block are N(1, spread²) and N(0, spread²); Cauchy(1, spread) and
        Cauchy(0, spread); or exponential with the rates 2 and `spread`.
    """
    bins = check_integer("bins", bins, least=2)
    blocks = check_integer("blocks", blocks, least=1, most=bins)
    random = stream(root_seed(rng), "blocks")
    labels = np.arange(bins) * blocks // bins
    apart = np.subtract.outer(labels, labels)
    first = apart == 0 if check_choice("layout", layout, LAYOUTS) == "diagonal" else apart % 2 == 0
    if check_choice("distribution", distribution, DISTRIBUTIONS) == "exponential":
        values = random.standard_exponential(first.shape) / np.where(first, 2, spread)
    else:
        draw = random.standard_normal if distribution == "gaussian" else random.standard_cauchy
        values = first + spread * draw(first.shape)
    return np.triu(values) + np.triu(values, 1).T, np.flatnonzero(np.diff(labels)) + 1


def _frame(rows: Sequence[tuple[object, ...]], *numbers: str) -> pl.DataFrame:
    schema = {"chrom": pl.String, **dict.fromkeys(numbers, pl.Int64)}
    return pl.DataFrame(rows, schema=schema, orient="row")


def _draw_cuts(size: int, mean: int, random: np.random.Generator) -> Integers:
    shortest = mean // 3
    cuts = np.cumsum(random.integers(shortest, 2 * mean - shortest + 1, size // shortest))
    return np.concatenate([[0], cuts[cuts <= size - shortest], [size]])


def _draw_coverage(
    size: int, sd: float, regional_sd: float, empty_share: float, random: np.random.Generator
) -> Floats:
    bell = np.exp(-0.5 * (np.arange(-36, 37) / 12) ** 2)
    waves = np.convolve(random.normal(size=size + 72), bell / np.linalg.norm(bell), "valid")
    coverage = np.exp(sd * random.normal(size=size) + regional_sd * waves)
    return coverage / coverage.mean() * (random.random(size) >= empty_share)


def _draw_counts(
    coverage: Floats,
    profile: Floats,
    layers: Sequence[tuple[Integers, float]],
    dispersion: float,
    random: np.random.Generator,
) -> Pixels:
    size, padded = coverage.size, np.concatenate([coverage, np.zeros(profile.size)])
    found: list[tuple[NDArray[np.int64], ...]] = []
    for start in range(0, size, _ROWS_AT_ONCE):
        rows = np.arange(start, min(start + _ROWS_AT_ONCE, size))[:, None]
        columns = rows + np.arange(profile.size)
        mean = profile * coverage[rows] * padded[columns]
        for cuts, fold in layers:
            mean[columns < cuts[np.searchsorted(cuts, rows, "right")]] *= fold
        if dispersion:
            mean *= random.gamma(1 / dispersion, dispersion, mean.shape)
        counts = random.poisson(mean)
        row, distance = np.nonzero(counts)
        found.append((start + row, start + row + distance, counts[row, distance]))
    all_rows, all_columns, all_counts = map(np.concatenate, zip(*found, strict=True))
    return Pixels.from_sorted(all_rows, all_columns, all_counts, size)
