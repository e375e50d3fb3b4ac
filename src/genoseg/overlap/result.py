"""The result of an overlap test."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import polars as pl

from genoseg.core.checks import format_length
from genoseg.core.frames import repeated, with_nulls
from genoseg.core.intervals import Intervals
from genoseg.core.messages import counted
from genoseg.core.pvalues import format_pvalue, pvalue_columns
from genoseg.core.result import Result
from genoseg.overlap.axis import Axis
from genoseg.overlap.gaussianity import GAUSSIANITY_SCHEMA
from genoseg.overlap.options import Options
from genoseg.overlap.single import Outcome

#: The tables behind the figures are kept for at most this many pairs: those of smallest p.
DETAILED_PAIRS = 12
CITATION = "Bickel et al. (2010)"

_EFFECT = ("expected", "fold", "fold_low", "fold_high", "null_sd", "z")
_CONTEXT = {
    "pvalue_method": pl.String,
    "scale": pl.Int64,
    "segments": pl.Int64,
    "query_total": pl.Int64,
    "reference_bases": pl.Int64,
}
_RATIO = ("versus_fold", "fold_ratio", "ratio_low", "ratio_high")
_NULL_CHECKS = {"grid": pl.Int64, "block_fraction": pl.Float64, **GAUSSIANITY_SCHEMA}
_NAMES = ("query", "reference")
_DETAILS = ("null_distribution", "segments", "scale_profile", "shift_profile", "block_stability")


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class OverlapResult(Result):
    """The outcome of `overlap_test`.

    All tables but `tracks` start with the columns ``query`` and ``reference``. The last five cover
    the twelve pairs of smallest p at most, strongest first, and are empty where they do not apply.

    Attributes
    ----------
    table
        ``statistic observed expected fold fold_low fold_high null_sd z pvalue neg_log10_pvalue
        qvalue pvalue_method scale segments query_total reference_bases``. With `versus`, also
        ``versus versus_fold fold_ratio ratio_low ratio_high ratio_pvalue ratio_neg_log10_pvalue
        ratio_qvalue``.
    tracks
        For each track: ``track role intervals outside clipped self_overlaps merged``.
    null_checks
        For each pair: ``grid block_fraction``, and the null's ``skewness excess_kurtosis
        lilliefors shapiro_francia gaussian``.
    null_distribution
        A histogram of the resampled statistic: ``low high count``.
    segments
        ``chrom start end bases query_coverage reference_coverage observed expected``.
    scale_profile
        ``scale segments expected fold fold_low fold_high z``, if profiles were asked for.
    shift_profile
        ``shift observed fold`` with the query moved by ``shift`` bases, likewise.
    block_stability
        ``block_fraction interquartile_range change``, if the interquartile rule was used.
    """

    tracks: pl.DataFrame
    null_checks: pl.DataFrame
    null_distribution: pl.DataFrame
    segments: pl.DataFrame
    scale_profile: pl.DataFrame
    shift_profile: pl.DataFrame
    block_stability: pl.DataFrame

    def tables(self) -> dict[str, pl.DataFrame]:
        """The other tables that have any row."""
        named = {name: getattr(self, name) for name in ("tracks", "null_checks", *_DETAILS)}
        return {name: table for name, table in named.items() if table.height}

    def summary(self) -> str:
        """The finding for one pair, or the count of findings and the strongest."""
        best = self.table.sort("neg_log10_pvalue", descending=True, maintain_order=True)
        sentence = self._describe(best.row(0, named=True))
        if self.table.height == 1:
            return sentence
        found = self.table.filter(pl.col("qvalue") < 0.05)
        enriched = int((found["observed"] > found["expected"]).sum())
        counts = {"enriched": enriched, "depleted": found.height - enriched}
        parts = [f"{n:,} {'is' if n == 1 else 'are'} {way}" for way, n in counts.items() if n]
        verdict = " and ".join(parts) or "none differs from chance"
        return f"Of {self.table.height:,} pairs, {verdict} at q < 0.05. Smallest p: {sentence}"

    def _describe(self, row: Mapping[str, Any]) -> str:
        if row["statistic"] == "bases":
            shared = (
                f"{row['query']} and {row['reference']} share {counted(row['observed'], 'base')}"
            )
        else:
            shared = (
                f"{row['observed']:,} of the {counted(row['query_total'], 'region')} of "
                f"{row['query']} overlap {row['reference']}"
            )
        if row["fold_low"] is None or row["z"] is None:
            return f"{shared}. The null hardly allows another count, so there is nothing to test."
        verdict = "no evidence of association"
        if row["qvalue"] < 0.05:
            verdict = f"{'more' if row['z'] > 0 else 'less'} than chance"
        level = f"{100 * self.parameters['confidence_level']:g}%"
        scale = f", at a scale of {format_length(row['scale'])}" if row["scale"] else ""
        sentence = (
            f"{shared}, {_number(row['fold'])} times the {_number(row['expected'])} expected "
            f"({level} interval {_number(row['fold_low'])} to {_number(row['fold_high'])}): "
            f"{verdict} (z = {row['z']:.1f}, p = {format_pvalue(row['neg_log10_pvalue'])}{scale})."
        )
        if row.get("fold_ratio") is not None:
            sentence += (
                f" That fold is {_number(row['fold_ratio'])} times that of {row['versus']} "
                f"(p = {format_pvalue(row['ratio_neg_log10_pvalue'])})."
            )
        return sentence

    def methods(self) -> str:
        """A methods paragraph with the real parameters."""
        given = self.parameters
        sides = {"greater": "one-sided, for enrichment", "less": "one-sided, for depletion"}
        sentences = [
            f"Overlap was measured with genoseg as {self._statistic_text()}, within "
            f"{format_length(self.diagnostics['workspace_bases'])} of {given['genome']}.",
            self._null_text(),
            f"P-values are {sides.get(given['alternative'], 'two-sided')}, from "
            f"{given['n_resamples']:,} resamples (seed {given['seed']}).",
        ]
        used = set(self.table["pvalue_method"])
        if "tilted" in used:
            sentences.append("Small p-values were refined by exponentially tilted resampling.")
        if fitted := sorted(used & {"gaussian", "gamma"}):
            shapes = " or ".join(fitted).replace("gaussian", "Gaussian")
            sentences.append(f"Beyond the resampled range they come from a fitted {shapes} tail.")
        if self.table.height > 1:
            sentences.append(f"Q-values are Benjamini–Hochberg, over {self.table.height:,} pairs.")
        if given["versus"]:
            sentences.append(
                f"Folds were compared with that of {given['versus']} by a t test on the difference "
                "of their logarithms, paired by stretch of the genome."
            )
        return " ".join(sentences)

    def _statistic_text(self) -> str:
        given = self.parameters
        text = "the number of shared bases"
        if given["statistic"] == "regions":
            least = counted(given["min_overlap"], "base")
            if given["min_fraction"]:
                least += f" and {100 * given['min_fraction']:g}% of their length"
            kind = "merged query regions" if given["merge"] else "query regions"
            text = f"the number of {kind} that overlap the reference by at least {least}"
        if given["strand"] != "ignore":
            text += f" on the {given['strand']} strand"
        if given["padding"]:
            text += f", after padding query intervals by {format_length(given['padding'])} each way"
        return text

    def _null_text(self) -> str:
        given = self.parameters
        if given["null"] == "shuffle":
            return "The null placed each query interval uniformly at random on its chromosome."
        cut = f"The genome was divided at the ends of the segments in {given['segments']}."
        if not given["segments"]:
            cut = (
                f"Each track was cut by the dyadic segmentation of {CITATION} at a scale of "
                f"{_range_text([format_length(s) for s in self.table['scale'].sort()])}"
                + (f" and a threshold of {given['threshold']:g}" if given["threshold"] else "")
                + (", with long empty stretches set apart" if given["deserts"] else "")
                + ", and the cuts were joined."
            )
        if given["null"] == "rotate":
            return f"{cut} The null rotated the query by a random offset within each segment."
        shares = [f"{100 * share:.2g}%" for share in self.null_checks["block_fraction"].sort()]
        centring = "as published" if given["published"] else "centred on segment means"
        return (
            f"{cut} The null was the {given['form']} block swap of {CITATION}, {centring}, with "
            f"blocks of {_range_text(shares)} of each segment."
        )


def build_result(
    outcomes: Mapping[tuple[str, str], Outcome],
    counts: Sequence[Mapping[str, Any]],
    axis: Axis,
    options: Options,
    versus: Intervals | None,
) -> OverlapResult:
    """Gather the pairs into tables, and adjust their p-values together."""
    names = pl.DataFrame(list(outcomes), schema=_NAMES, orient="row")

    def columns(schema: Mapping[str, Any]) -> pl.DataFrame:
        values = {key: [outcome.row[key] for outcome in outcomes.values()] for key in schema}
        known = {key: [at if at == at else None for at in row] for key, row in values.items()}
        return pl.DataFrame(known, schema=schema)

    def pvalues(prefix: str) -> pl.DataFrame:
        found = pvalue_columns(
            [outcome.row[f"{prefix}log_pvalue"] for outcome in outcomes.values()]
        )
        return with_nulls({prefix + key: at for key, at in found.items()})

    table = names.hstack([repeated("statistic", options.statistic, names.height)])
    table = table.hstack(columns({"observed": pl.Int64, **dict.fromkeys(_EFFECT, pl.Float64)}))
    table = table.hstack(pvalues("")).hstack(columns(_CONTEXT))
    if versus is not None:
        table = table.with_columns(versus=pl.lit(versus.name))
        table = table.hstack(columns(dict.fromkeys(_RATIO, pl.Float64))).hstack(pvalues("ratio_"))
    null_checks = names.hstack(columns(_NULL_CHECKS))
    parameters = vars(options) | {
        "genome": axis.name,
        "segments": None if options.segments is None else options.segments.name,
        "versus": None if versus is None else versus.name,
        "scale": _common(table["scale"]),
        "block_fraction": _common(null_checks["block_fraction"]),
    }
    return OverlapResult(
        table=table,
        parameters=parameters,
        diagnostics={"workspace_bases": axis.closed.bases, "pairs": table.height},
        tracks=pl.DataFrame(list(counts)),
        null_checks=null_checks,
        **{name: _gather_details(outcomes, name) for name in _DETAILS},
    )


def _gather_details(outcomes: Mapping[tuple[str, str], Outcome], name: str) -> pl.DataFrame:
    ranked = sorted(outcomes.items(), key=lambda item: item[1].row["log_pvalue"])
    parts = [
        pl.DataFrame([*map(partial(repeated, height=table.height), _NAMES, names), *table])
        for names, outcome in ranked
        if (table := outcome.details.get(name)) is not None
    ]
    return pl.concat(parts) if parts else pl.DataFrame(schema=dict.fromkeys(_NAMES, pl.String))


def _common(column: pl.Series) -> Any:
    """The value that all pairs used, or the list of those that they used."""
    values = sorted(set(column), key=lambda value: value or 0)
    return values[0] if len(values) == 1 else values


def _range_text(ordered: Sequence[str]) -> str:
    return ordered[0] if ordered[0] == ordered[-1] else f"{ordered[0]} to {ordered[-1]}"


def _number(value: float) -> str:
    return f"{value:,.0f}" if value >= 100 else f"{value:#.3g}".rstrip(".") if value else "0"
