"""What `find_islands` returns."""

from dataclasses import dataclass

import polars as pl

from genoseg.core.checks import format_length
from genoseg.core.messages import counted
from genoseg.core.pvalues import format_pvalue
from genoseg.core.result import Result

_NOUNS = {"cpg": "CpG island", "foreign": "stretch of foreign-looking DNA"}
_PLURALS = {"foreign": "stretches of foreign-looking DNA"}
_RECURSION = "The search was repeated beside and inside each significant segment. "
_SEARCHES = {
    "cpg": "Candidates were the maximal runs of at least 0.05 CpG a base that had at least 50% G "
    "and C and 0.6 of the CpG expected from them. Each was tested against the bulk of its record, "
    "taken as at least 0.02 CpG a base. ",
    "foreign": f"{_RECURSION}Bases that the record's tetranucleotides make unlikely were searched "
    "in the same way, each series at half the level. The outermost segments of up to 250 kb that "
    "departed from their record were kept, and their ends were placed by their tetranucleotides. ",
}


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class IslandsResult(Result):
    """Changed segments, with the composition of the sequences around them.

    Attributes
    ----------
    table
        One row per segment: ``chrom start end statistic pvalue neg_log10_pvalue inside outside
        length hits direction depth name parent``. `inside` and `outside` are the frequencies of
        the target in the segment and in the rest of the stretch that it was found in.
        `direction` is ``enriched`` or ``depleted``. `depth` counts the segments around this one,
        and `parent` names the nearest. A segment across the origin of a circular record has an
        `end` beyond the record's length. The preset ``foreign`` adds `evidence`: whether ``gc``
        or ``words`` gave the p-value.
    records
        One row per record searched: ``chrom length circular positions hits frequency scale
        dispersion segments``. `positions` leaves out gaps, and `dispersion` is the variance of
        the count of hits in `scale` letters over that of independent letters.
    profile
        The frequency along the longest records, in at most 2,000 windows each: ``chrom start end
        frequency``, with NaN in gaps.
    dispersion
        How the dispersion of the longest record grows with the scale: ``scale dispersion``.
    isochores
        With that preset, the records cut at every end of a segment: ``chrom start end gc
        family``. Otherwise None.
    """

    records: pl.DataFrame
    profile: pl.DataFrame
    dispersion: pl.DataFrame
    isochores: pl.DataFrame | None = None

    def tables(self) -> dict[str, pl.DataFrame]:
        tables = {"records": self.records, "profile": self.profile, "dispersion": self.dispersion}
        return tables if self.isochores is None else {**tables, "isochores": self.isochores}

    def spans(self) -> pl.DataFrame:
        """The table with a segment across an origin in two rows, each within its record."""
        limits = self.records.select("chrom", limit="length")
        table = self.table.join(limits, on="chrom", maintain_order="left")
        heads = table.with_columns(end=pl.min_horizontal("end", "limit"))
        tails = table.filter(pl.col("end") > pl.col("limit"))
        tails = tails.with_columns(start=pl.lit(0, pl.Int64), end=pl.col("end") - pl.col("limit"))
        return pl.concat([heads, tails]).drop("limit")

    def summary(self) -> str:
        given, table = self.parameters, self.table
        if self.records.is_empty():
            return f"No record could be searched for {given['target']}, so no segment was found."
        size = self._length(float(self.records["length"].sum()))
        where = f"{counted(self.records.height, 'record')} ({size})"
        level = f"at level {given['alpha']:g}"
        noun = _NOUNS.get(given["preset"], "changed segment")
        if table.is_empty():
            return f"No {noun} was found {level} for {given['target']} in {where}."
        if given["published"]:
            passing = int((table["pvalue"] <= given["alpha"]).sum())
            found = (
                f"The best segment of each record is listed, for {where}. "
                f"Of these, {passing:,} would be significant {level} "
                "if the letters were independent."
            )
        else:
            sides = table["direction"].value_counts().sort("direction", descending=True).rows()
            kinds = ", ".join(f"{number:,} {side}" for side, number in sides)
            nested = int((table["depth"] > 0).sum())
            kinds = f" ({kinds}; {nested:,} nested)" if nested else f" ({kinds})"
            count = counted(table.height, noun, _PLURALS.get(given["preset"]))
            found = f"Found {count}{'' if given['preset'] in _NOUNS else kinds} in {where} {level}."
        best = table.row(table["neg_log10_pvalue"].arg_max() or 0, named=True)
        words = " and the genome's rarer words abound" * (best.get("evidence") == "words")
        return (
            f"{found} The strongest is {best['chrom']}:{best['start']:,}-{best['end']:,}, where "
            f"{given['target']} has frequency {best['inside']:.3g} against {best['outside']:.3g} "
            f"around it{words} (p = {format_pvalue(best['neg_log10_pvalue'])})."
        )

    def methods(self) -> str:
        given = self.parameters
        opening = (
            f"Positions were marked by {given['target']}, leaving out unknown"
            f"{' and lower-case' if given['mask'] else ''} letters. "
        )
        if given["published"]:
            return (
                f"{opening}The best segment of each record was found and tested with genoseg by "
                f"the weighted cumulative-sum test of Zuokas (2005), with {self._weight()}. The "
                f"p-values come from {given['null_law']} and assume independent letters."
            )
        if self.records.is_empty():
            return f"{opening}No record allowed the test of Zuokas (2005)."
        scales = self.records["scale"].to_numpy()
        low, high = self._length(float(scales.min())), self._length(float(scales.max()))
        longest = given["max_length"]
        sides = {"greater": "enriched", "less": "depleted"}.get(given["alternative"], "changed")
        return (
            f"{opening}The {sides} segments of at least {self._length(given['min_length'])}"
            f"{f' and at most {self._length(longest)}' if longest else ''} were found with "
            "genoseg, which extends the test of Zuokas (2005). A segment was scored by its "
            "deviance under a two-state Markov chain that has the record's dispersion at a scale "
            f"of {low if low == high else f'{low} to {high}'}, with {self._weight()}. "
            f"{_SEARCHES.get(given['preset'], _RECURSION)}P-values are adjusted for all positions "
            f"and lengths in {'each record' if given['per_record'] else 'all records'}, and the "
            f"family-wise error rate was held at {given['alpha']:g}."
        )

    def _weight(self) -> str:
        given = self.parameters
        if given["exponent"] is None:
            alike = given["preset"] == "cpg"
            return "no weight" if alike else "a penalty for the number of segments of its length"
        weight = f"weight exponent {given['exponent']:g}"
        if given["log_power"]:
            weight += f" and the factor log({given['log_scale']:.4g}/h)^{given['log_power']:g}"
        return weight

    def _length(self, letters: float) -> str:
        unit = {"protein": "residue", "binary": "position"}.get(self.parameters["alphabet"])
        return counted(round(letters), unit) if unit else format_length(letters)
