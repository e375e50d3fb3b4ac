"""`combine`: the scan's combiners, for any matrix of independent tests."""

import functools
from dataclasses import dataclass
from typing import Any

import numpy as np
import polars as pl

from genoseg.cnv.combiners import Combiner
from genoseg.cnv.settings import CARRIER_SHARE, COMBINERS
from genoseg.cnv.tails import EXACT, Null, log_tail
from genoseg.cnv.track import row_blocks
from genoseg.core.checks import check_choice, check_probability, check_resamples
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame, is_frame
from genoseg.core.messages import counted
from genoseg.core.pvalues import ALTERNATIVES, Floats, normal_log_tail, pvalue_columns
from genoseg.core.result import Result
from genoseg.core.streams import Seed, root_seed, stream
from genoseg.core.tasks import share_work

_LARGEST_Z = 1e100


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class CombinedTests(Result):
    """`table` has a row for each row of the input: ``tests statistic pvalue neg_log10_pvalue
    qvalue``. ``tests`` counts the values that were not missing."""

    def summary(self) -> str:
        """The finding in a plain sentence."""
        passed = int((self.table["qvalue"] <= 0.05).sum())
        return f"{passed:,} of {counted(self.table.height, 'row')} have a q-value of 0.05 or less."

    def methods(self) -> str:
        """A methods paragraph with the real parameters."""
        method = self.parameters["method"]
        null = (
            "its exact null distribution"
            if method in EXACT
            else f"{self.parameters['n_resamples']:,} simulations, with an analytic far tail"
        )
        return (
            f"Independent tests were combined with genoseg by the {method} statistic, as defined "
            f"by Song, Min and Zhang. P-values came from {null}."
        )


def combine(
    z: Any = None,
    *,
    pvalues: Any = None,
    method: str = "adaptive-fisher",
    alternative: str = "two-sided",
    carrier_share: float = CARRIER_SHARE,
    n_resamples: int = 100_000,
    rng: Seed = None,
) -> CombinedTests:
    """Combine the independent tests in each row of a matrix into one.

    Parameters
    ----------
    z, pvalues
        Give one of them: a matrix or frame of shape (rows, tests), or one row. NaN is missing.
    method
        With Xᵢ = −log pᵢ, and zᵢ the score whose two-sided p-value is pᵢ:

        - ``sum``: Σ z²; ``weighted-sum``: Σ z² / (1 + (1/π₀ − 1) exp(−z²/2)); ``max``: max |z|;
        - ``fisher``: Σ X; ``stouffer``: Σ Φ⁻¹(1 − p);
        - ``adaptive-fisher``: the largest standardised sum of the i largest X;
        - ``higher-criticism``: the largest √N (i/N − p₍ᵢ₎) / √(p₍ᵢ₎(1 − p₍ᵢ₎)).

        The last two range over 4 ≤ i ≤ N/2, or over all i for fewer than 8 tests.
    alternative
        Which tail of `z` is evidence.
    carrier_share
        π₀, the share of false nulls that ``weighted-sum`` expects.
    n_resamples, rng
        The simulation behind the p-values of the three methods that have no exact ones.
    """
    check_choice("method", method, COMBINERS)
    share, resamples = (
        check_probability("the carrier share", carrier_share),
        check_resamples(n_resamples, least=1000),
    )
    scores, seed = (
        _absolute_scores(z, pvalues, check_choice("alternative", alternative, ALTERNATIVES)),
        root_seed(rng),
    )
    scores.sort(axis=1)
    tests = np.sum(~np.isnan(scores), axis=1)
    statistic, log_pvalue = np.full((2, tests.size), np.nan)
    for count in np.unique(tests[tests > 0]).tolist():
        rows, combiner = tests == count, Combiner(method, count, share)
        statistic[rows] = combiner(np.ascontiguousarray(scores[rows, :count]))
        if method in EXACT:
            log_pvalue[rows] = log_tail(combiner, statistic[rows])
        else:
            log_pvalue[rows] = _simulate_null(combiner, resamples, seed).log_pvalue(statistic[rows])
    table = pl.DataFrame({"tests": tests, "statistic": statistic, **pvalue_columns(log_pvalue)})
    parameters = {
        "method": method,
        "alternative": alternative,
        "carrier_share": share,
        "n_resamples": resamples,
        "seed": seed,
    }
    return CombinedTests(table=table.fill_nan(None), parameters=parameters, diagnostics={})


def _absolute_scores(z: Any, pvalues: Any, alternative: str) -> Floats:
    """A new matrix of the |z| whose two-sided p-values are those of the tests."""
    from scipy.special import ndtri_exp

    if (z is None) == (pvalues is None):
        raise InputError("give either z or pvalues")
    if z is not None:
        scores = np.clip(_as_rows(z, "z"), -_LARGEST_Z, _LARGEST_Z)
        if alternative == "two-sided":
            return np.abs(scores)
        log_p = normal_log_tail(scores, alternative)
    else:
        if alternative != "two-sided":
            raise InputError("alternative applies to z; p-values are taken as they are")
        given = _as_rows(pvalues, "pvalues")
        if (outside := (given < 0) | (given > 1)).any():
            raise InputError(f"p-values must lie between 0 and 1; got {given[outside][0]:g}")
        log_p = np.log(np.maximum(given, 5e-324))
    return np.abs(ndtri_exp(log_p - np.log(2)))


def _as_rows(values: Any, name: str) -> Floats:
    try:
        if np.ma.isMaskedArray(values):
            values = np.ma.filled(values.astype(np.float64), np.nan)
        matrix = np.asarray(
            as_frame(values, name).to_numpy() if is_frame(values) else values, np.float64
        )
    except (TypeError, ValueError):
        raise InputError(f"{name} must be a matrix of numbers") from None
    if matrix.ndim not in (1, 2) or matrix.size == 0:
        raise InputError(f"{name} must have the shape (rows, tests); got {matrix.shape}")
    return np.atleast_2d(matrix)


@functools.lru_cache(maxsize=8)
def _simulate_null(combiner: Combiner, resamples: int, seed: int) -> Null:
    def simulate(rows: slice) -> Floats:
        draw = stream(seed, "combine", combiner.samples, rows.start)
        return combiner(np.abs(draw.standard_normal((rows.stop - rows.start, combiner.samples))))

    draws = share_work(simulate, row_blocks(resamples, combiner.samples))
    return Null(combiner, np.sort(np.concatenate(draws)))
