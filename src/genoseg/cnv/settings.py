"""The checked options of one run. This module imports no NumPy."""

from dataclasses import dataclass

COMBINERS = (
    "adaptive-fisher",
    "sum",
    "weighted-sum",
    "fisher",
    "stouffer",
    "higher-criticism",
    "max",
)
BANDWIDTHS = (5, 10, 15)
ALPHA = 1e-4
MIN_Z = 6.0
MIN_SHIFT = 0.15
MIN_MARKERS = 3
CARRIER_SHARE = 0.01
#: Options that the paper's procedure has no use for.
DEFAULT_ONLY = ("min_z", "min_shift", "min_markers", "components", "gc_correction")


@dataclass(frozen=True)
class Settings:
    """The options of `call_cnvs`, which describes them."""

    bandwidths: tuple[int, ...] = BANDWIDTHS
    combine: str = COMBINERS[0]
    alpha: float = ALPHA
    carrier_share: float = CARRIER_SHARE
    min_z: float = MIN_Z
    min_shift: float = MIN_SHIFT
    min_markers: int = MIN_MARKERS
    components: int | None = None
    gc_correction: bool = True
    response: float | None = None
    n_resamples: int | None = None
    published: bool = False
    seed: int = 0

    def null_markers(self, samples: int) -> int:
        """How many markers of Gaussian noise to simulate for the scan's null."""
        return self.n_resamples or min(max(600_000 // samples, 12_000), 50_000)
