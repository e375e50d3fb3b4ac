"""The average likelihood ratio of the circles of one area."""

from concurrent.futures import Executor

import numpy as np

from genoseg.blocks.clusters.circles import COLUMNS, Survey
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

_EXACT_CIRCLES = 20
_TOLERANCE = 0.01  # In a log likelihood ratio.


def average(
    survey: Survey, region: int, size: np.ndarray, rows: Floats, executor: Executor | None
) -> dict[str, float]:
    """log A over the circles of one sub-region, with the circle that has the most evidence."""
    *_, observed, expected, log_ratio, error = rows.T
    _, inverse, counts = np.unique(size, return_inverse=True, return_counts=True)
    log_weight = -np.log(len(counts) * counts[inverse])

    def refit(at: int) -> float:
        return float(survey.evidence(region, survey.circle(region, rows[at], exact=True))[0][0])

    # The circles that lead are fitted again without approximation, until all that lead have been.
    while error.any():
        leading = np.argsort(-log_ratio - log_weight, kind="stable")[:_EXACT_CIRCLES]
        leading = np.union1d(leading, log_ratio.argmax())
        if not (rough := leading[(error[leading] > _TOLERANCE) & (log_ratio[leading] > 2)]).size:
            break
        log_ratio[rough], error[rough] = share_work(refit, rough, executor=executor), 0

    best = rows[np.lexsort((-survey.test.excess(observed, expected), -log_ratio))[0]]
    fit = survey.test.fit(survey.circle(region, best, exact=False), np.zeros(1))
    if fit.error[0] > _TOLERANCE:
        fit = survey.test.fit(survey.circle(region, best, exact=True), np.zeros(1))
    return {
        **dict(zip(COLUMNS, best.tolist(), strict=True)),
        "ratio": float(fit.log_ratio[0]),
        "log_odds": float(fit.log_odds[0]),
        "circles": len(rows),
        "log_alr": float(np.logaddexp.reduce(log_ratio + log_weight)) if log_ratio.any() else 0.0,
    }
