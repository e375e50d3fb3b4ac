"""Probe effects, waves and batches: what the other samples predict of each sample's values.

The model is values = loadings × factors + noise at each marker. The first factor is the probe
effect, common to all. A sample is corrected by the best linear prediction from the others, so
its own variants keep their full size, and one sample alone is left as it is.
"""

from dataclasses import dataclass, replace

import numpy as np

from genoseg.cnv.noise import trimmed_variance
from genoseg.cnv.segments import Segments
from genoseg.cnv.track import Matrix, Track, row_blocks
from genoseg.core.jit import bare_kernel
from genoseg.core.pvalues import Floats
from genoseg.core.streams import stream
from genoseg.core.tasks import share_work

MOST_COMPONENTS = 20
_SAMPLES_PER_COMPONENT = 4
_RUN = 8  # Calls are means of runs, so the model is fitted to means of runs.
_REACH = 2.5  # In sd: no value pulls the fit harder than this.
_ROUNDS = 3
_GONE = 1.5
_FREE_LEVEL = 2.0  # A loading so large that its factor is not shrunk.


@dataclass(frozen=True, eq=False)
class Artefacts:
    """The fitted model.

    Attributes
    ----------
    loadings, weights
        Shapes (factors, samples) and (samples, factors): a marker's fit is
        values @ weights @ loadings.
    spread
        Shape (samples,): the sd of a value about the fit.
    gone
        Shape (samples,): a value this low means no copy, and says nothing of the probe.
    components
        The number of factors beside the probe effect.
    relative
        Whether values are ratios to the cohort's median, so that their level means nothing.
    overfit
        The factor by which variances on the training markers fall short.
    """

    loadings: Matrix
    weights: Matrix
    spread: Matrix
    gone: Matrix
    components: int = 0
    relative: bool = False
    overfit: float = 1.0

    @classmethod
    def fit(
        cls, values: Matrix, noise: Floats, components: int | None, relative: bool
    ) -> "Artefacts":
        """Learn from values of shape (markers, samples), from which known variants are gone.

        `components` counts the factors beside the probe effect; None takes those that stand out.
        """
        markers, samples = values.shape
        gone = -np.maximum(_GONE, 6 * noise).astype(np.float32)
        if samples == 1 or markers < 4 * _RUN:
            nothing = np.zeros((1, samples), np.float32)
            return cls(nothing, nothing.T.copy(), noise.astype(np.float32), gone)
        centre = row_medians(values)[:, None] * np.float32(samples > 2)
        apart = values - centre
        spread = np.sqrt(trimmed_variance(apart[:: max(markers // 2048, 1)])).astype(np.float32)
        # The median's own noise is not in the differences from it.
        spread = np.maximum(spread, np.float32(samples < 8) * noise.astype(np.float32))
        reach = 4 * spread
        track = Track.plain(centre + np.nan_to_num(np.clip(apart, -reach, reach)))
        first = np.arange(0, markers - _RUN + 1, _RUN // 2)
        means = track.means(first, first + _RUN)
        loadings, own = _factor_analysis(means, components)
        components = len(loadings) - 1
        if relative:
            loadings = np.vstack([loadings, np.full(samples, _FREE_LEVEL)])
        scaled = loadings / own
        weights = np.linalg.solve(np.eye(len(loadings)) + scaled @ loadings.T, scaled).T
        overfit = 1 / (1 - min(components * _RUN / markers, 0.5))
        return cls(
            loadings.astype(np.float32),
            weights.astype(np.float32),
            spread,
            gone,
            components,
            relative,
            overfit,
        )

    def remove(
        self, values: Matrix, known: Segments, out: Matrix, blocks: list[slice] | None = None
    ) -> Matrix:
        """Write the corrected values to `out`, in all blocks of markers or in those given.

        Known variants are taken out of the values from which the artefacts are predicted.
        Returns the mean over samples of what was removed, for each marker of those blocks.
        """
        deep = known.mean < 0.8 * self.gone[known.sample]
        known = replace(known, mean=np.where(deep, np.nan, known.mean))
        leverage = np.einsum("fs,sf->s", self.loadings, self.weights)
        reach, samples = np.float32(_REACH) * self.spread, values.shape[1]

        def correct(rows: slice) -> Matrix:
            plain = values[rows] - known.paint(rows, samples)
            np.putmask(plain, plain < self.gone, np.nan)
            fit, tamed = np.zeros_like(plain), np.empty_like(plain)
            if samples > 2 or self.relative:
                fit += row_medians(plain)[:, None]
            for _ in range(_ROUNDS if self.components else 2):
                _pull_in(plain, fit, reach, tamed)
                factors = tamed @ self.weights
                np.matmul(factors, self.loadings, out=fit)
            _subtract_others(values[rows], fit, tamed, leverage, out[rows])
            return factors @ self.loadings.mean(axis=1)

        removed = share_work(correct, row_blocks(*values.shape) if blocks is None else blocks)
        return np.concatenate(removed)


def row_medians(values: Matrix) -> Matrix:
    """The median of each row without its NaN; 0 if nothing else is there."""
    ordered = np.array(values, order="C")
    ordered.sort(axis=1)
    medians = np.empty(len(values), ordered.dtype)
    _middles(ordered, medians)
    return np.nan_to_num(medians, copy=False)


def _factor_analysis(means: Matrix, components: int | None) -> tuple[Floats, Floats]:
    """Loadings (factors, samples), and each sample's own variance."""
    rows, samples = means.shape
    centre = row_medians(means)[:, None] * np.float32(samples > 2)
    own = trimmed_variance(means - centre)
    own = np.maximum(own, np.median(own) / 25)
    # A common variant must not steer the fit.
    reach = (3 * np.sqrt(own)).astype(np.float32)
    if samples >= 8:
        means = centre + np.clip(means - centre, -reach, reach)
    most = min(samples // _SAMPLES_PER_COMPONENT, rows // 14, MOST_COMPONENTS)
    if components is not None:
        most = min(components, samples - 2, rows // 3)
    least, edge = own / 20, None
    for _ in range(3):
        sd = np.sqrt(own)
        white = means / sd.astype(np.float32)
        common = 1 / sd / np.linalg.norm(1 / sd)
        basis = common[None]
        if most > 0:
            rest = (white - np.outer(white @ common, common)).astype(np.float32)
            found = _leading_directions(rest, most)
            if components is None:
                edge = edge or _noise_edge(rest)
                found = found[_stands_out(rest, found, edge)]
            basis = np.vstack([basis, found])
        scores = white @ basis.T.astype(np.float32)
        variance, axes = np.linalg.eigh((scores.T @ scores / len(scores)).astype(np.float64))
        loadings = (axes * np.sqrt(np.maximum(variance - 1, 0))).T @ basis * sd
        # The variance left over, given the uncertainty of the factors: one step of EM.
        trust = np.maximum(1 - 1 / np.maximum(variance, 1e-9), 0)
        directions = axes.T @ basis
        left = white - (scores @ (axes * trust @ directions).astype(np.float32))
        own = np.maximum(own * (np.mean(np.square(left), axis=0) + trust @ directions**2), least)
    return loadings, own


def _leading_directions(matrix: Matrix, count: int) -> Floats:
    """Shape (count, columns): the leading right singular vectors, by subspace iteration."""
    width = min(count + 12, matrix.shape[1])
    # A start made of the matrix's own rows gives one answer in any order of the samples.
    space = matrix.T @ stream(0, "cnv components").standard_normal((len(matrix), width), np.float32)
    for _ in range(3):
        space = matrix.T @ (matrix @ np.linalg.qr(space)[0])
    space = np.linalg.qr(space)[0]
    scores = (matrix @ space).astype(np.float64)
    return (space @ np.linalg.eigh(scores.T @ scores)[1][:, : -count - 1 : -1]).T


def _noise_edge(white: Matrix) -> float:
    """The largest variance that a direction has by chance, relative to a usual one.

    Each sample is rotated along the genome, which keeps its own waves but none that it shares.
    """
    rows, samples = white.shape
    shift = np.argsort(np.argsort(np.abs(white).sum(axis=0), kind="stable")) * 0.618 % 1 * rows
    moved = white[(np.arange(rows)[:, None] + shift.astype(np.int64)) % rows, np.arange(samples)]
    scores = moved @ _leading_directions(moved, 1).T.astype(np.float32)
    return float(np.mean(np.square(scores)) / (np.mean(np.square(moved)) + 1e-30))


def _stands_out(white: Matrix, directions: Floats, edge: float) -> np.ndarray:
    """Whether each direction is an artefact: above noise all along the genome, in several samples.

    A variant, however common, is silent at most markers, so its trimmed variance is small.
    """
    scores = white @ directions.T.astype(np.float32)
    size = np.sort(np.abs(scores), axis=0)[len(scores) // 2] / 0.6745
    strong = np.minimum(size**2, np.mean(np.square(scores), axis=0)) > 1.15 * edge
    return strong & (np.sum(directions**4, axis=1) < 0.4)


@bare_kernel
def _middles(ordered: Matrix, medians: Matrix) -> None:
    for row in range(len(ordered)):
        own, count = ordered[row], ordered.shape[1]
        while count and own[count - 1] != own[count - 1]:
            count -= 1
        medians[row] = (own[(count - 1) // 2] + own[count // 2]) / 2


@bare_kernel
def _pull_in(values: Matrix, fit: Matrix, reach: Matrix, out: Matrix) -> None:
    """The values, but within `reach` of the fit; the fit where they are missing."""
    for marker in range(len(values)):
        for sample in range(reach.size):
            apart, most = values[marker, sample] - fit[marker, sample], reach[sample]
            apart = apart if apart == apart else np.float32(0)
            apart = apart if apart < most else most
            out[marker, sample] = fit[marker, sample] + (apart if apart > -most else -most)


@bare_kernel
def _subtract_others(
    values: Matrix, fit: Matrix, tamed: Matrix, leverage: Matrix, out: Matrix
) -> None:
    """Subtract the fit without each sample's own part in it: (fit − h·x)/(1 − h)."""
    for marker in range(len(values)):
        for sample in range(leverage.size):
            others = fit[marker, sample] - leverage[sample] * tamed[marker, sample]
            out[marker, sample] = values[marker, sample] - others / (
                np.float32(1) - leverage[sample]
            )
