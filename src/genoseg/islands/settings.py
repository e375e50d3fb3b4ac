"""The options of a search, checked and with presets and defaults filled in."""

from dataclasses import dataclass
from typing import Any

from genoseg.core.checks import (
    MAX_LENGTH,
    check_choice,
    check_length,
    check_probability,
    check_resamples,
)
from genoseg.core.errors import InputError
from genoseg.core.pvalues import ALTERNATIVES
from genoseg.islands.published import NullLaw, is_simulated_anew, null_law
from genoseg.islands.targets import Target, choose_target, require_alphabet
from genoseg.islands.weights import Weight

Length = int | str | None

#: Fewer known positions than this allow no test.
FEWEST_POSITIONS = 10
#: The default least length of a segment, in positions.
SHORTEST = 10
DEFAULT_RESAMPLES = 10_000


@dataclass(frozen=True)
class Preset:
    """A target, and the lengths in bases that suit what is looked for."""

    target: dict[str, Any]
    min_length: int
    scale: int
    alternative: str = "two-sided"


PRESETS = {
    "cpg": Preset({"motif": "CG"}, min_length=200, scale=60, alternative="greater"),
    "isochores": Preset({"bases": "GC"}, min_length=100_000, scale=10_000),
    "foreign": Preset({"bases": "GC"}, min_length=5_000, scale=1_500),
}


@dataclass(frozen=True)
class Settings:
    """Everything that a worker needs. Lengths are in letters. `law` is None unless published."""

    target: Target
    weight: Weight
    preset: str | None
    law: NullLaw | None
    alpha: float
    alternative: str
    min_length: int
    max_length: int | None
    scale: int | None
    circular: bool
    mask: bool
    per_record: bool

    @property
    def shortest(self) -> int:
        """`min_length` in positions."""
        return -(-self.min_length // self.target.step)

    @property
    def longest(self) -> int:
        """`max_length` in positions."""
        return (self.max_length or MAX_LENGTH) // self.target.step

    @property
    def block(self) -> int | None:
        """`scale` in positions."""
        return None if self.scale is None else self.scale // self.target.step

    @property
    def fewest_positions(self) -> int:
        """What a record needs for a segment and its surroundings."""
        return max(FEWEST_POSITIONS, 2 * self.shortest)

    def parameters(self) -> dict[str, Any]:
        """The settings as a result shows them."""
        plain = ("preset", "alpha", "alternative", "min_length", "max_length", "scale", "circular")
        return {
            "target": self.target.label,
            "alphabet": self.target.alphabet,
            "published": self.law is not None,
            **{name: getattr(self, name) for name in (*plain, "mask")},
            "per_record": self.per_record or self.law is not None,
            "exponent": self.weight.exponent,
            "log_power": self.weight.log_power,
            "log_scale": self.weight.log_scale if self.weight.log_power else None,
            "null_law": self.law.description if self.law else "a two-state Markov chain",
        }


def target_of(alphabet: str, preset: str | None, **options: Any) -> Target:
    """The preset's target, or else the one that the options name."""
    if preset is None:
        return choose_target(alphabet, **options)
    own = PRESETS[check_choice("--preset", preset, PRESETS)].target
    require_alphabet(alphabet, "dna", f"--preset {preset}")
    for name, value in options.items():
        if value is not None and sorted(str(value).upper()) != sorted(own.get(name, "")):
            flag = "--" + name.replace("_", "-")
            raise InputError(f"--preset {preset} has its own target; leave out {flag}")
    return choose_target(alphabet, **own)


def settle(
    target: Target,
    weight: Weight,
    *,
    preset: str | None,
    published: bool,
    alpha: float,
    alternative: str | None,
    min_length: Length,
    max_length: Length,
    scale: Length,
    n_resamples: int | None,
    seed: int,
    **switches: bool,
) -> Settings:
    """Check the options against each other."""
    if published:
        unused = {"--preset": preset, "--scale": scale}
        unused["--alternative"] = None if alternative == "two-sided" else alternative
        for flag, value in unused.items():
            if value is not None:
                raise InputError(
                    f"{flag} is no part of the paper's test; use it without --published"
                )
    if preset is not None:
        own = PRESETS[preset]
        if preset == "cpg" and alternative not in (None, own.alternative):
            raise InputError("--preset cpg finds only enriched segments; use --motif CG for others")
        min_length = own.min_length if min_length is None else min_length
        scale, alternative = own.scale if scale is None else scale, alternative or own.alternative
    longest = None if max_length is None else check_length("--max-length", max_length)
    if min_length is None:
        usual = 1 if published else min(SHORTEST, (longest or MAX_LENGTH) // target.step)
        min_length = max(usual, 1) * target.step
    shortest = check_length("--min-length", min_length)
    if longest is not None and longest // target.step * target.step < shortest:
        raise InputError(f"--max-length {longest:,} leaves no length of at least {shortest:,}")
    limited = longest is not None or shortest > target.step
    if n_resamples is not None and not (published and is_simulated_anew(weight, limited=limited)):
        raise InputError(
            "--resamples applies only to --published with a weight that has no shipped table"
        )
    walks = check_resamples(DEFAULT_RESAMPLES if n_resamples is None else n_resamples, least=100)
    return Settings(
        target=target,
        weight=weight,
        preset=preset,
        alpha=check_probability("--alpha", alpha),
        alternative=check_choice("--alternative", alternative or "two-sided", ALTERNATIVES),
        min_length=shortest,
        max_length=longest,
        scale=None if scale is None else check_length("--scale", scale, least=3 * target.step),
        law=null_law(weight, limited=limited, n_resamples=walks, seed=seed) if published else None,
        **switches,
    )
