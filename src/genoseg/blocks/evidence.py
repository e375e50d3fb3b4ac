"""Turn tests on any scale into z-scores and p-values, and check them as a whole."""

import math
from dataclasses import dataclass
from typing import Literal

import numpy as np
from scipy.special import ndtri, ndtri_exp

from genoseg.core.associations import Associations
from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError
from genoseg.core.messages import warn
from genoseg.core.pvalues import ALTERNATIVES, Alternative, Floats, normal_log_tail

_LOG_2 = math.log(2)


@dataclass(frozen=True)
class Scale:
    """How to read *strengths*: numbers that grow with the evidence for the alternative.

    A strength is a z-score or −log p, negative where the effect points away from the
    alternative. Tests stay on the scale they came on until a task needs another.

    Attributes
    ----------
    given_sides, sides
        The number of sides of the tests that were given, and of the test that is wanted.
    inflation
        What each chi-square is divided by.
    """

    kind: Literal["z", "log_pvalue"]
    given_sides: int
    sides: int
    inflation: float = 1.0

    def z(self, strength: Floats) -> Floats:
        """Z-scores, positive towards the alternative."""
        if self.kind == "z":
            z = strength
        elif self.given_sides == 1:
            z = -ndtri_exp(-strength)
        else:
            z = np.copysign(ndtri_exp(-_LOG_2 - np.abs(strength)), strength)
        return z if self.inflation == 1 else z / math.sqrt(self.inflation)

    def log_ratio(self, strength: Floats) -> Floats:
        """The log likelihood ratio of each test, max(z, 0)²/2."""
        return np.square(np.maximum(self.z(strength), 0.0)) / 2

    def log_pvalue(self, strength: Floats) -> Floats:
        """The natural logarithm of each test's own p-value."""
        if self.kind == "log_pvalue" and self.sides == self.given_sides and self.inflation == 1:
            return -strength
        log_pvalue = normal_log_tail(
            self.z(strength), "two-sided" if self.sides == 2 else "greater"
        )
        if self.kind == "z" and self.given_sides == 1:
            # Half of all one-sided LOD scores are 0, which is no evidence at all.
            return np.where(strength == 0, 0.0, log_pvalue)
        return log_pvalue


def choose_alternative(tests: Associations, alternative: Alternative | None) -> Alternative:
    """The alternative to use, after checking that these tests can serve it."""
    if alternative is None:
        return "greater" if tests.one_sided else "two-sided"
    check_choice("alternative", alternative, ALTERNATIVES)
    if tests.one_sided and alternative != "greater":
        raise InputError("one-sided tests keep their own direction; leave out --alternative")
    if alternative != "two-sided" and not tests.directed:
        raise InputError(
            f"--alternative {alternative} needs the direction of each effect: a column of z or "
            "beta. If the tests are one-sided already, use --one-sided"
        )
    return alternative


def strengths(tests: Associations, alternative: Alternative) -> tuple[Floats, Scale]:
    """The strength of each test, NaN where it lacks a direction that is needed, and the scale."""
    scale = Scale(tests.scale, 1 if tests.one_sided else 2, 2 if alternative == "two-sided" else 1)
    score = tests.table["score"].to_numpy()
    if tests.scale == "z":
        strength = np.abs(score) if scale.sides == 2 else score
    elif scale.sides == scale.given_sides:
        strength = -score
    else:
        strength = -score * tests.table["sign"].to_numpy()
    return -strength if alternative == "less" else strength, scale


def inflation_factor(strength: Floats, scale: Scale) -> float:
    """The median chi-square over that of the null. Also warns if the tests look filtered on p.

    One-sided tests are judged at their upper quartile, since their lower half is often all 0.
    """
    size = np.abs(strength) if scale.given_sides == 2 else strength.copy()
    _warn_if_filtered(size, scale)
    place = (len(size) - 1) * (0.5 if scale.given_sides == 2 else 0.75)
    below = int(place)
    size.partition(below)
    around = np.array([size[below], size[below + 1 :].min() if place > below else size[below]])
    low, high = scale.log_ratio(around)
    return float(2 * (low + (place - below) * (high - low)) / ndtri(0.75) ** 2)


def _warn_if_filtered(size: Floats, scale: Scale) -> None:
    weakest = float(scale.z(size.min(keepdims=True))[0])
    # As for a two-sided test, so that one-sided p-values capped at ½ raise no alarm.
    log_largest = float(normal_log_tail(max(weakest, 0.0)))
    quartile = math.log(4 / scale.given_sides) if scale.kind == "log_pvalue" else 0.6745
    weak = np.count_nonzero(size < quartile)
    if len(size) >= 20 and log_largest < math.log(0.95) and len(size) * log_largest < -14:
        sign = f"no p-value is above {math.exp(log_largest) * scale.given_sides / 2:.2g}"
    elif len(size) >= 200 and weak < 0.05 * len(size):
        sign = f"only {weak:,} of {len(size):,} p-values are above {scale.given_sides / 4:g}"
    else:
        return
    warn(
        f"{sign}, so the tests look filtered on p. A combined p-value needs every test of its "
        "block, and is far too small without the weak ones: use the unfiltered results"
    )
