"""Turn tests on any scale into z-scores and p-values."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias

import numpy as np
import polars as pl
from scipy.special import ndtri_exp

from genoseg.core.associations import Associations
from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError
from genoseg.core.intervals import Ints
from genoseg.core.pvalues import ALTERNATIVES, Alternative, Floats, normal_log_tail

LookUp: TypeAlias = Callable[[Ints | slice], Floats]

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
    reversed
        Whether the alternative is a negative effect.
    inflation
        What each chi-square is divided by.
    """

    kind: Literal["z", "log_pvalue"]
    given_sides: int
    sides: int
    reversed: bool
    inflation: float = 1.0

    @classmethod
    def of(cls, tests: Associations, alternative: Alternative) -> "Scale":
        sides = 2 if alternative == "two-sided" else 1
        return cls(tests.scale, 1 if tests.one_sided else 2, sides, alternative == "less")

    @property
    def needs_sign(self) -> bool:
        """Whether two-sided p-values are to be made one-sided."""
        return self.kind == "log_pvalue" and self.sides != self.given_sides

    def strength(self, tests: pl.DataFrame) -> Floats:
        """The strength of each row of an `Associations` table."""
        return self.look_up(tests, tests["score"].to_numpy())(slice(None))

    def look_up(self, tests: pl.DataFrame, score: Floats) -> LookUp:
        """A function that gives the strengths of some rows, and spends nothing on the others."""
        sign = tests["sign"].to_numpy() if self.needs_sign else None

        def of_rows(rows: Ints | slice) -> Floats:
            if self.kind == "z":
                strength = np.abs(score[rows]) if self.sides == 2 else score[rows]
            else:
                strength = -score[rows] if sign is None else -score[rows] * sign[rows]
            return -strength if self.reversed else strength

        return of_rows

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
