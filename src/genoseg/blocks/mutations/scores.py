"""For each position, a z-score for each of the three bases that the tumour may have gained."""

from dataclasses import dataclass

import numpy as np
from scipy.special import ndtri_exp

from genoseg.blocks.mutations.kernels import log_upper_tails
from genoseg.core.intervals import Ints
from genoseg.core.pvalues import Floats

BASES = "ACGT"
#: For each base the other three, with its partner in a transition first.
OTHERS = np.array([[2, 1, 3], [3, 0, 2], [0, 1, 3], [1, 0, 2]])
#: A base with this share of a position's reads is not there by sequencing error.
ALLELE_SHARE = 0.2


@dataclass(frozen=True)
class Reads:
    """Reads of the normal's commonest base, shape (n, 1), and of the other three, (n, 3)."""

    base: Ints
    normal_major: Ints
    tumour_major: Ints
    normal_other: Ints
    tumour_other: Ints

    @classmethod
    def split(cls, normal: Ints, tumour: Ints) -> "Reads":
        """From counts of A, C, G and T, shape (n, 4)."""
        base = normal.argmax(axis=1)
        places = np.column_stack([base, OTHERS[base]]) + 4 * np.arange(len(base))[:, None]
        normal, tumour = (np.take(reads, places).astype(np.int64) for reads in (normal, tumour))
        return cls(base, normal[:, :1], tumour[:, :1], normal[:, 1:], tumour[:, 1:])

    def most_extreme(self) -> tuple["Reads", np.ndarray]:
        """The same totals with every minor read in the tumour, and where that is the extreme.

        Elsewhere the reads do not fit the tumour, or could make another base the normal's major.
        """
        minor, moved = (
            self.normal_other + self.tumour_other,
            self.normal_other.sum(axis=1, keepdims=True),
        )
        normal_depth = self.normal_major + moved
        possible = (moved <= self.tumour_major) & (
            2 * minor.sum(axis=1, keepdims=True) < normal_depth
        )
        extreme = Reads(
            self.base,
            normal_depth,
            (self.tumour_major - moved) * possible,
            0 * minor,
            minor * possible,
        )
        return extreme, possible[:, 0]


def wald_scores(reads: Reads) -> Floats:
    """The paper's z: the fall, from normal to tumour, in the major base's lead over another.

    Its variance is 0 when each sample holds a single base; the pooled one then stands in.
    """
    samples = (reads.normal_major, reads.normal_other), (reads.tumour_major, reads.tumour_other)
    depths = [major + other.sum(axis=1, keepdims=True) for major, other in samples]

    def moments(major: Ints, other: Ints, depth: Ints) -> tuple[Floats, Floats]:
        lead = (major - other) / depth
        return lead, (major + other) / depth - lead**2

    (before, first), (after, second) = (
        moments(*sample, depth) for sample, depth in zip(samples, depths, strict=True)
    )
    major, other = reads.normal_major + reads.tumour_major, reads.normal_other + reads.tumour_other
    _, pooled = moments(major, other, depths[0] + depths[1])
    variance = first / depths[0] + second / depths[1]
    variance = np.where(variance > 0, variance, pooled * (1 / depths[0] + 1 / depths[1]))
    return (before - after) / np.sqrt(np.where(variance > 0, variance, 1.0))


def exact_scores(reads: Reads, error_odds: Floats) -> Floats:
    """The z, or 0 if that is more, with the p-value of Fisher's one-sided exact test.

    `error_odds`, shape (4, 3), is how much commoner each error is in the tumour.
    """
    z = np.zeros(reads.tumour_other.shape)
    rows, columns = np.nonzero(reads.tumour_other)
    gained, had = reads.tumour_other[rows, columns], reads.normal_other[rows, columns]
    total = gained + had
    tumour, normal = gained + reads.tumour_major[rows, 0], had + reads.normal_major[rows, 0]
    is_error = total < ALLELE_SHARE * (tumour + normal)
    odds = np.where(is_error, error_odds[reads.base[rows], columns], 1.0)
    log_pvalue = log_upper_tails(gained, total, tumour, normal, odds)

    # Had the other base led in the normal, the opposite change would have been tested. That
    # chance belongs to the p-value, which it doubles at a heterozygous site.
    needed = np.maximum((normal + 1) // 2, total - tumour)
    close = np.flatnonzero(total >= needed)
    swapped = log_upper_tails(
        needed[close], total[close], normal[close], tumour[close], 1 / odds[close]
    )
    log_pvalue[close] = np.logaddexp(log_pvalue[close], np.minimum(log_pvalue[close], swapped))

    small = log_pvalue < -np.log(2)
    z[rows[small], columns[small]] = -ndtri_exp(log_pvalue[small])
    return z
