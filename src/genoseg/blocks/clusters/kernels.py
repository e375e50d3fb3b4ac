"""Logistic likelihood ratios of circles, with the covariates fitted anew for each."""

import math

import numpy as np

from genoseg.core.intervals import Ints
from genoseg.core.jit import kernel
from genoseg.core.pvalues import Floats

_MOST_STEPS = 60
_LONGEST_STEP = 3.0
_CONVERGED = 1e-9


@kernel
def _solve(matrix: Floats, ridge: float, vector: Floats, solution: Floats) -> None:
    """Solve a positive definite system given by its lower triangle, which is overwritten."""
    size = len(vector)
    for i in range(size):
        for j in range(i + 1):
            total = matrix[i, j]
            for k in range(j):
                total -= matrix[i, k] * matrix[j, k]
            matrix[i, j] = total / matrix[j, j] if j < i else math.sqrt(max(total, 0.0) + ridge)
        total = vector[i]
        for k in range(i):
            total -= matrix[i, k] * solution[k]
        solution[i] = total / matrix[i, i]
    for i in range(size - 1, -1, -1):
        for k in range(i + 1, size):
            solution[i] -= matrix[k, i] * solution[k]
        solution[i] /= matrix[i, i]


@kernel
def fit_circles(
    places: Ints,
    inside: Ints,
    listed: Ints,
    offset: Floats,
    starts: Ints,
    design: Floats,
    case: Floats,
    risk: Floats,
    information: Floats,
    reach: Floats,
    ridge: float,
) -> Floats:
    """Fit each circle, and return the fields of a `Fit` as the columns of an array.

    Newton's method starts from the null fit. The subjects at the listed places enter exactly. All
    others enter through the quadratic expansion of their likelihood about the null fit, so that a
    circle costs its own size; listing every place gives the exact ratio.

    Parameters
    ----------
    places
        Circle i lists ``places[i, :listed[i]]``, and holds the first ``inside[i]`` of them.
    offset
        What is taken off each circle's count of cases.
    starts
        The subjects at place j are the rows ``starts[j]:starts[j + 1]``.
    design, case, risk
        Each subject's covariates with the intercept, status, and chance under the null fit.
    information
        The null fit's information matrix.
    reach
        The largest absolute value in each column of `design`.
    ridge
        What is added to the diagonal of each system that is solved.
    """
    terms = design.shape[1]
    size = terms + 1  # The last coefficient is the circle's.
    found = np.zeros((len(inside), 4))
    rest, curvature = np.zeros((size, size)), np.zeros((size, size))
    rest_slope, slope = np.zeros(size), np.zeros(size)
    shift, step, row = np.zeros(size), np.zeros(size), np.zeros(size)
    for circle in range(len(inside)):
        for i in range(size):
            shift[i] = step[i] = 0.0
        best = bend = 0.0
        for iteration in range(_MOST_STEPS):
            gain = 0.0
            for i in range(size):
                slope[i] = 0.0
                for j in range(size):
                    curvature[i, j] = 0.0
            for rank in range(listed[circle]):
                place = places[circle, rank]
                row[terms] = 1.0 if rank < inside[circle] else 0.0
                for subject in range(starts[place], starts[place + 1]):
                    change = row[terms] * shift[terms]
                    for i in range(terms):
                        row[i] = design[subject, i]
                        change += row[i] * shift[i]
                    chance = risk[subject]
                    if iteration:
                        raised = chance * math.exp(change)
                        scale = 1 - chance + raised
                        gain += case[subject] * change - math.log(scale)
                        chance = raised / scale
                    for i in range(size):
                        slope[i] += (case[subject] - chance) * row[i]
                        weighted = chance * (1 - chance) * row[i]
                        for j in range(i + 1):
                            curvature[i, j] += weighted * row[j]
            if iteration == 0:  # What the unlisted subjects add to the null fit's totals.
                for i in range(terms):
                    rest_slope[i] = -slope[i]
                    for j in range(i + 1):
                        rest[i, j] = rest[j, i] = information[i, j] - curvature[i, j]
            gain -= offset[circle] * shift[terms]
            slope[terms] -= offset[circle]
            bend = 0.0
            for i in range(terms):
                pull = 0.0
                for j in range(terms):
                    pull += rest[i, j] * shift[j]
                    curvature[i, j] += rest[i, j]
                gain += (rest_slope[i] - pull / 2) * shift[i]
                slope[i] += rest_slope[i] - pull
                bend += pull * shift[i]
            if not gain >= best - _CONVERGED:  # The step overshot: take half of it back.
                for i in range(size):
                    step[i] /= 2
                    shift[i] -= step[i]
                continue
            best = gain
            _solve(curvature, ridge, slope, step)
            expected, longest = 0.0, _LONGEST_STEP
            for i in range(size):
                expected += slope[i] * step[i] / 2
                longest = max(longest, abs(step[i]))
            for i in range(size):
                step[i] *= _LONGEST_STEP / longest
                shift[i] += step[i]
            # Close to the top, the quadratic model's gain is right to its power of 3/2.
            if expected < 1e-6 and longest == _LONGEST_STEP:
                best += expected
                break
        found[circle, 0], found[circle, 1] = max(best, 0.0), shift[terms]
        for i in range(terms):
            found[circle, 2] += math.log(curvature[i, i])
            found[circle, 3] += reach[i] * abs(shift[i]) * (bend / 6 + terms / 2)
    return found
