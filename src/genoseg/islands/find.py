"""Find the segments of a sequence whose composition differs from their surroundings."""

import heapq
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor
from typing import Any

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.progress import Progress
from genoseg.core.pvalues import Alternative
from genoseg.core.sequences import Record, as_sequences
from genoseg.core.streams import Seed, root_seed
from genoseg.core.tasks import run_tasks
from genoseg.islands import remarks
from genoseg.islands.dispersion import POOLED_BELOW
from genoseg.islands.profiles import MOST_DRAWN
from genoseg.islands.result import IslandsResult
from genoseg.islands.settings import Length, Settings, settle, target_of
from genoseg.islands.survey import Survey, Task, pilot, survey
from genoseg.islands.weights import choose_weight

#: Short records are searched together, up to this many letters or this many records.
BATCH_LETTERS = 8_000_000
BATCH_RECORDS = 5_000
_PILOT_LETTERS, _PILOT_RECORDS = 2_000_000, 5_000


def find_islands(
    sequences: Any,
    *,
    preset: str | None = None,
    bases: str | None = None,
    motif: str | None = None,
    strand: str | None = None,
    codon: str | None = None,
    amino_acid: str | None = None,
    frame: int | None = None,
    residues: str | None = None,
    alpha: float = 0.05,
    alternative: Alternative | None = None,
    min_length: Length = None,
    max_length: Length = None,
    scale: Length = None,
    circular: bool = False,
    mask: bool = False,
    per_record: bool = False,
    exponent: float | None = None,
    log_power: float | None = None,
    log_scale: float | None = None,
    published: bool = False,
    n_resamples: int | None = None,
    rng: Seed = 0,
    executor: Executor | None = None,
    progress: Progress = None,
) -> IslandsResult:
    """Find every segment in which a target is more or less frequent than around it.

    Parameters
    ----------
    sequences
        `Sequences`, a mapping of names to sequences, or one sequence: text, bytes, a Biopython
        object, or an array of 0, 1 and NaN.
    preset
        ``cpg``, ``isochores`` or ``foreign``. It sets the target, `min_length` and `scale`.
    bases, motif, codon, amino_acid, residues
        At most one target: any of some bases (by default ``GC``); where a word of IUPAC codes
        starts; codons, with commas between; the codons of amino acids; or residues of a protein.
    strand
        Of a motif: ``forward`` (the default), ``reverse`` or ``both``.
    frame
        Of codons: 1 (the default), 2 or 3 from the record's start; −1, −2 or −3 from its end.
    alpha
        The chance of any false segment in the whole input.
    alternative
        ``greater`` keeps only enriched segments, and ``less`` only depleted ones.
    min_length, max_length
        Of a segment, in letters, gaps not counted. By default at least 10 letters or codons, and
        when `published`, 1.
    scale
        The length at which the dependence between letters is measured. Variation up to about
        this length is noise. By default a third of the root of a record's length, up to 1 kb.
    circular
        Take every record as a circle, also those that its file does not mark so.
    mask
        Leave out lower-case letters.
    per_record
        Hold `alpha` within each record, not over all of them.
    exponent, log_power, log_scale
        α, β and γ of the paper's weight h^α · log^β(γ/h). Without them, the default mode weighs
        lengths so that short segments of a long record can be found, and `published` takes α = ¼.
    published
        The paper's test: the best segment of each record, significant or not, with a p-value
        that assumes independent letters.
    n_resamples, rng
        For a `published` weight whose null law is not shipped. Nothing else is random.

    References
    ----------
    Zuokas, D. (2005). Detecting and locating a changed segment in a binomial sequence:
    comparison of tests.
    """
    sequences, seed = as_sequences(sequences), root_seed(rng)
    target = target_of(
        sequences.alphabet, preset, bases=bases, motif=motif, strand=strand, codon=codon,
        amino_acid=amino_acid, frame=frame, residues=residues,
    )  # fmt: skip
    settings = settle(
        target, choose_weight(exponent, log_power, log_scale, published=published),
        preset=preset, published=published, alpha=alpha, alternative=alternative,
        min_length=min_length, max_length=max_length, scale=scale, n_resamples=n_resamples,
        seed=seed, circular=bool(circular), mask=bool(mask), per_record=bool(per_record),
    )  # fmt: skip
    records = sorted(sequences.records, key=lambda it: (chromosomes.sort_key(it.name), it.name))
    tasks = list(_tasks(records, settings, _pooled_dispersion(records, settings, executor)))
    surveys = list(
        run_tasks(survey, tasks, executor=executor, progress=progress, label="searching")
    )
    return _assemble(surveys, pl.Series([record.name for record in records]), settings, seed)


def _pooled_dispersion(
    records: Sequence[Record], settings: Settings, executor: Executor | None
) -> float:
    """Measure it on an evenly spaced sample of the short records, if they are one search."""
    least = settings.fewest_positions * settings.target.step
    short = [record for record in records if least <= record.length < POOLED_BELOW]
    if len(short) < 2 or settings.per_record or settings.law is not None:
        return 1.0
    letters = sum(record.length for record in short)
    sample = short[:: 1 + max(letters // _PILOT_LETTERS, len(short) // _PILOT_RECORDS)]
    (pooled,) = run_tasks(pilot, [Task(sample, settings)], executor=executor)
    return pooled


def _tasks(records: Sequence[Record], settings: Settings, pooled: float) -> Iterator[Task]:
    lengths = [record.length for record in records]
    drawn = heapq.nlargest(MOST_DRAWN, range(len(records)), key=lengths.__getitem__)
    total, first, letters = sum(lengths), 0, 0
    for last, length in enumerate(lengths, 1):
        letters += length
        full = last == len(records) or letters + lengths[last] > BATCH_LETTERS
        if full or last - first == BATCH_RECORDS:
            here = [index - first for index in drawn if first <= index < last]
            longest = here[0] if first <= drawn[0] < last else None
            yield Task(records[first:last], settings, total, first, here, longest, pooled)
            first, letters = last, 0


def _assemble(
    surveys: list[Survey], names: pl.Series, settings: Settings, seed: int
) -> IslandsResult:
    def joined(part: str) -> pl.DataFrame:
        return pl.concat([getattr(found, part) for found in surveys])

    def named(frame: pl.DataFrame) -> pl.DataFrame:
        others = (column for column in frame if column.name != "record")
        return pl.DataFrame([names[frame["record"].to_numpy()].alias("chrom"), *others])

    segments = joined("segments").sort("record", "start", "depth")
    segments = segments.with_columns(name=pl.format("segment_{}", pl.int_range(1, pl.len() + 1)))
    parents = segments.select("record", parent="rank", around="name")
    segments = segments.join(parents, on=["record", "parent"], how="left", maintain_order="left")
    table = named(segments.drop("rank", "parent", "evidence").rename({"around": "parent"}))
    if settings.preset == "foreign":
        table = table.with_columns(segments["evidence"])
    records, dispersion = named(joined("records")), joined("dispersion")
    diagnostics = remarks.review(table, records, settings)
    return IslandsResult(
        table=table,
        parameters={**settings.parameters(), "seed": seed},
        diagnostics=diagnostics,
        records=records.filter(pl.col("skipped") == "").drop("skipped"),
        profile=named(joined("profile")),
        dispersion=dispersion,
        isochores=named(joined("isochores")) if settings.preset == "isochores" else None,
    )
