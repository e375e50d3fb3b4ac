"""How segments of different lengths are weighed against each other.

With h the share of a stretch that a segment takes, u = h(1 − h) and z its standard score,
every search maximises

    score = factor(u) · z²/2 − penalty(u).

The paper's weight ρ(u) = u^α · log^β(γ/u) has factor u/ρ² and no penalty, so that its statistic
is √(2·score). The default has factor 1 and the penalty L + 3·log(1 + L), with L = −log 4u. The
first term pays for the number of segments of that length. The second makes the sum over lengths
finite, and treats long segments as exponent ¼ does.

A rare target can hardly be depleted in a short segment, so the default also moves the level from
that side to the other. An excess of a state of frequency p adds log(1 + 1.6·(½ − p)(1 − 2h)) to
the score. The two sides' factors sum to 2, which leaves the null law as it is.
"""

import math
import numbers
from dataclasses import dataclass

import numpy as np

from genoseg.core.errors import InputError
from genoseg.core.pvalues import Floats
from genoseg.islands.kernels import LEAN

PAPER_EXPONENT = 0.25
LARGEST_LOG_POWER = 5.0


@dataclass(frozen=True)
class Weight:
    """The paper's α, β and γ, or the default penalty where `exponent` is None."""

    exponent: float | None = None
    log_power: float = 0.0
    log_scale: float = math.e

    @property
    def for_kernel(self) -> tuple[float, float, float]:
        exponent = -1.0 if self.exponent is None else self.exponent
        return exponent, self.log_power, self.log_scale

    def half_square(self, score: Floats, spread: Floats) -> Floats:
        """The z²/2 at which a segment with u = `spread` has this score."""
        return (score + self._penalty(spread)) / self._factor(spread)

    def score(self, half_square: Floats, spread: Floats) -> Floats:
        """The inverse of `half_square`."""
        return half_square * self._factor(spread) - self._penalty(spread)

    def statistic(self, score: Floats, share: Floats, usual: Floats) -> Floats:
        """What the table shows: the paper's weighted statistic, or by default z.

        `share` is h, and `usual` is the stretch's frequency of the state in excess.
        """
        if self.exponent is None:
            lean = np.log1p(LEAN * (0.5 - usual) * (1 - 2 * share))
            score = self.half_square(score - lean, share * (1 - share))
        return np.sqrt(2 * np.maximum(score, 0.0))

    def _factor(self, spread: Floats) -> Floats | float:
        if self.exponent is None:
            return 1.0
        logarithm = np.log(self.log_scale / spread) ** (2 * self.log_power)
        return spread ** (1 - 2 * self.exponent) / logarithm

    def _penalty(self, spread: Floats) -> Floats | float:
        if self.exponent is not None:
            return 0.0
        rarity = -np.log(4 * spread)
        return rarity + 3 * np.log1p(rarity)


def choose_weight(
    exponent: float | None, log_power: float | None, log_scale: float | None, *, published: bool
) -> Weight:
    """Check the options against the paper's admissible class, and fill in γ."""
    if log_scale is not None and not log_power:
        raise InputError("--log-scale has no effect without --log-power")
    if exponent is None:
        if not (published or log_power):
            return Weight()
        exponent = PAPER_EXPONENT
    exponent = _within("--exponent", exponent, 0.0, 0.5)
    power = _within("--log-power", log_power or 0.0, -LARGEST_LOG_POWER, LARGEST_LOG_POWER)
    if exponent == 0.5 and power <= 0.5:
        raise InputError("--exponent must be below 0.5, unless --log-power is above 0.5")
    if not power:
        return Weight(exponent)
    if exponent == 0:
        raise InputError("--log-power needs an --exponent above 0")
    # From this log γ on, ρ(u) rises and ρ(u)/√u falls for all u up to 1. The search needs both.
    least = power / exponent if power > 0 else -2 * power / (1 - 2 * exponent)
    if least > 500:
        raise InputError(f"--log-power {power:g} is too far from 0 for --exponent {exponent:g}")
    if log_scale is None:
        return Weight(exponent, power, math.exp(max(least, 1.0)))
    return Weight(exponent, power, _within("--log-scale", log_scale, math.exp(least) / 4, 1e300))


def _within(name: str, value: object, least: float, most: float) -> float:
    if isinstance(value, numbers.Real) and least <= float(value) <= most:
        return float(value)
    allowed = f"lie from {least:g} to {most:g}" if most < 1e300 else f"be at least {least:.6g}"
    raise InputError(f"{name} must {allowed}; got {value!r}")
