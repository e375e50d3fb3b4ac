"""The task that combines the tests of each block in one piece."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
import polars as pl

from genoseg.blocks.alternatives import COMBINATIONS
from genoseg.blocks.evidence import LookUp, Scale
from genoseg.blocks.partition import Partition
from genoseg.blocks.pieces import Piece
from genoseg.blocks.spans import Spans
from genoseg.core.intervals import Ints
from genoseg.core.pieces import batches, slices
from genoseg.core.pvalues import Floats
from genoseg.core.tasks import share_work

_TESTS_PER_BATCH = 100_000  # Their arrays stay in the processor's cache.


@dataclass(frozen=True)
class Scoring:
    """How to form blocks, read their tests and combine them."""

    assign: Callable[[Piece, Floats], Partition]
    scale: Scale
    method: str

    def __call__(self, piece: Piece) -> tuple[dict[str, np.ndarray], int]:
        """The columns of the blocks, and how many tests they cover.

        Each block gains its ``count``, its ``combined`` value (log A, or log p for the other
        methods), and the row (``lead``) and ``strength`` of its strongest test. They are arrays,
        since making a table for each piece holds up the other threads.
        """
        tests, score = piece.tests, piece.tests["score"].to_numpy()
        partition = self.assign(piece, score)
        strength = self.scale.look_up(tests, score)
        weight = tests["weight"].to_numpy() if "weight" in tests.columns else None
        counts = partition.stop - partition.first

        def combine(chosen: slice) -> tuple[Floats, Ints]:
            spans, first = Spans(counts[chosen]), partition.first[chosen]
            low = first.min()
            rows = partition.order[low : partition.stop[chosen].max()]
            members = np.arange(spans.counts.sum()) + spans.spread(first - low - spans.first)
            return self._combine(spans, rows, members, strength, weight)

        done = share_work(combine, batches(counts, _TESTS_PER_BATCH))
        lead = np.concatenate([np.empty(0, np.int64), *(part[1] for part in done)])
        combined = np.concatenate([np.empty(0), *(part[0] for part in done)])
        added = {"count": counts, "combined": combined, "lead": lead, "strength": strength(lead)}
        return partition.blocks | added, partition.covered()

    def _combine(
        self, spans: Spans, rows: Ints, members: Ints, strength: LookUp, weight: Floats | None
    ) -> tuple[Floats, Ints]:
        """Combine blocks whose tests, end to end, are ``rows[members]``."""
        member_rows = rows[members]
        own = strength(member_rows)
        weight = None if weight is None else weight[member_rows]
        convert = self.scale.log_ratio if self.method == "alr" else self.scale.log_pvalue
        # Converting is the costly step, so blocks that overlap share it.
        values = convert(strength(rows))[members] if len(members) > len(rows) else convert(own)
        if self.method == "alr":
            combined = spans.log_mean_exp(values, weight)
        else:
            combined = COMBINATIONS[self.method](values, weight, spans)
            combined = np.where(spans.counts == 1, values[spans.first], combined)
        return combined, member_rows[spans.argmax(own)]


def join(pieces: Sequence[Piece], parts: Sequence[dict[str, np.ndarray]]) -> pl.DataFrame:
    """The blocks of all pieces, with ``lead`` counted through the pieces end to end."""
    before = np.cumsum([0, *(piece.tests.height for piece in pieces)])
    parts = [
        part | {"lead": part["lead"] + rows} for part, rows in zip(parts, before, strict=False)
    ]
    return pl.DataFrame(
        share_work(
            lambda name: pl.Series(name, np.concatenate([at[name] for at in parts])), parts[0]
        )
    )


def leads(pieces: Sequence[Piece], rows: Ints) -> list[pl.Series]:
    """The ``lead_name`` and ``lead_position`` of the tests in those rows of the pieces."""

    def fetch(name: str) -> pl.Series:
        if name not in pieces[0].tests.columns:
            return pl.Series().clear(len(rows))
        column = pl.concat([piece.tests[name] for piece in pieces], rechunk=False)
        found = share_work(lambda at: column[rows[at]], slices(len(rows), _TESTS_PER_BATCH))
        return pl.concat([column.clear(), *found], rechunk=False)

    return [fetch(name).alias(f"lead_{name}") for name in ("name", "position")]
