"""The likelihood ratio of a circle: a logistic model with a term for it, against one without."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np
from scipy.special import xlogy

from genoseg.blocks.clusters.subjects import NullModel
from genoseg.core.intervals import Ints
from genoseg.core.pvalues import Alternative, Floats

# Keeps the information invertible where a circle, or a level of a factor, holds one status alone.
_RIDGE = 1e-6


class Circles(NamedTuple):
    """Circle i holds ``places[i, :held[i]]``. A fit treats the first ``listed[i]`` exactly."""

    places: Ints
    held: Ints
    listed: Ints
    inside: Floats
    observed: Floats
    expected: Floats

    def subset(self, chosen: np.ndarray) -> "Circles":
        return Circles._make(field[chosen] for field in self)


class Fit(NamedTuple):
    """For each circle; `log_scale` is half the log determinant of the covariates' information."""

    log_ratio: Floats
    log_odds: Floats
    log_scale: Floats
    error: Floats


@dataclass(frozen=True)
class CircleTest:
    """How circles are judged. The subjects at place j are the rows ``starts[j]:starts[j + 1]``."""

    model: NullModel
    starts: Ints
    alternative: Alternative
    published: bool

    def excess(self, observed: Floats, expected: Floats) -> Floats:
        """The number of cases by which circles lean towards the alternative."""
        if self.alternative == "two-sided":
            return np.abs(observed - expected)
        return observed - expected if self.alternative == "greater" else expected - observed

    def continuity(self, first: int, stop: int) -> float:
        """The correction, in cases, for the circles of a sub-region with these places.

        An area that seldom holds a case needs half a case taken off its excess. As the variance
        of its count grows, the average over circles smooths the counts by itself.
        """
        risk = self.model.risk[self.starts[first] : self.starts[stop]]
        return 0.0 if self.published else float(0.5 / (1 + risk @ (1 - risk)))

    def evidence(self, circles: Circles, continuity: float) -> tuple[Floats, Floats]:
        """Each circle's log ratio, and a bound on its error from approximating those outside.

        Fitting many covariates to few cases inflates the paper's ratio. The default removes
        that by conditioning on them: it adds half the change in the log determinant of their
        information, which is the saddlepoint form of the conditional likelihood.
        """
        leaning = self.excess(circles.observed, circles.expected) > continuity + 1e-9
        circles = circles.subset(leaning)
        fit = self.fit(circles, np.sign(circles.observed - circles.expected) * continuity)
        log_ratio = fit.log_ratio
        if not self.published:
            null = self.model.information + _RIDGE * np.eye(len(self.model.information))
            change = fit.log_scale - np.linalg.slogdet(null)[1] / 2
            log_ratio = np.maximum(log_ratio + change, 0)
        found = np.zeros((2, len(leaning)))
        found[:, leaning] = log_ratio, fit.error
        return found[0], found[1]

    def fit(self, circles: Circles, offset: Floats) -> Fit:
        """Fit each circle, with `offset` taken off its count of cases."""
        model = self.model
        if model.design.shape[1] == 1:
            return self._closed_form(circles.inside, circles.observed - offset)
        from genoseg.blocks.clusters.kernels import fit_circles

        arrays = (*circles[:3], offset, self.starts, model.design, model.case, model.risk)
        # Copies from another process may be read-only, which would compile the kernel again.
        given: list[Any] = [
            np.require(array, None, ["C", "W"])
            for array in (*arrays, model.information, model.reach)
        ]
        given.append(_RIDGE)
        return Fit(*fit_circles(*given).T)

    def _closed_form(self, inside: Floats, observed: Floats) -> Fit:
        """Without covariates the fit is that of a 2 × 2 table."""
        subjects, cases = len(self.model.case), self.model.case.sum()
        outside = subjects - inside
        cells = (observed, inside - observed, cases - observed, outside - cases + observed)
        margins = (inside, outside, cases, subjects - cases)
        ratio = sum(xlogy(cell, cell) for cell in cells) - sum(
            xlogy(sum_, sum_) for sum_ in margins
        )
        with np.errstate(divide="ignore"):
            logs = np.log(cells)
            log_scale = np.log(cells[0] * cells[1] / inside + cells[2] * cells[3] / outside) / 2
        return Fit(
            log_ratio=np.maximum(ratio + xlogy(subjects, subjects), 0),
            log_odds=logs[0] + logs[3] - logs[1] - logs[2],
            log_scale=log_scale,
            error=np.zeros(len(inside)),
        )
