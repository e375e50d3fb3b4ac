"""What each analysis gives the demo."""

from collections.abc import Callable
from dataclasses import dataclass

import polars as pl


@dataclass(frozen=True)
class Verdict:
    """What was found against the truth, in a sentence with numbers, and whether they agree."""

    text: str
    agrees: bool


@dataclass(frozen=True)
class DemoCase:
    """A command to run on files that were just simulated.

    Attributes
    ----------
    story
        What was simulated, in a sentence.
    arguments
        The command line after ``genoseg``, without ``-o``.
    judge
        Compares the command's main table, read back from its file, with the truth.
    """

    story: str
    arguments: list[str]
    judge: Callable[[pl.DataFrame], Verdict]
