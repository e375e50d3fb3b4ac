"""Write copy-number calls as one VCF for the whole cohort."""

from __future__ import annotations

import re
from collections.abc import Iterator, Sequence
from itertools import groupby, islice
from typing import Any

import numpy as np
import polars as pl

from genoseg.core.cohort import check_samples
from genoseg.core.errors import InputError
from genoseg.io.cnv_exports import as_calls
from genoseg.io.partial import Target
from genoseg.io.vcf.fields import FIXED
from genoseg.io.vcf.writer import Field, write_vcf

_ALLELES = {"DEL": "Loss of copies", "DUP": "Gain of copies"}
_INFO = (
    Field("IMPRECISE", "0", "Flag", "The ends are those of the outermost markers"),
    Field("SVTYPE", "1", "String", "Type of structural variant"),
    Field("END", "1", "Integer", "Last base of the variant"),
    Field("SVLEN", ".", "Integer", "Difference in length between the alleles"),
    Field("MARKERS", "1", "Integer", "Markers in the variant"),
    Field("CARRIERS", "1", "Integer", "Samples with this call"),
    Field("REGION", "1", "String", "The variant region, which groups calls of similar extent"),
)
_FORMATS = (
    Field("GT", "1", "String", "Genotype; missing where the sample has another call in this place"),
    Field("CN", "1", "Integer", "Copy number"),
    Field("LR", "1", "Float", "Mean log2 ratio"),
    Field("CONF", "1", "Float", "Confidence in the call"),
)
_CELLS_AT_ONCE = 2**21


def write_cnv_vcf(calls: Any, path: Target, *, samples: Sequence[str] | None = None) -> None:
    """Write a record for each extent and type of call, with a column for each of `samples`.

    POS is the base before the event. By default the samples are those with a call: give all that
    were analysed, so that allele frequencies come out right.
    """
    table = as_calls(calls)
    names = check_samples(table["sample"].unique().sort() if samples is None else samples)
    if strangers := sorted(set(table["sample"]).difference(names)):
        raise InputError(f"{strangers[0]} has a call but is not among the samples")
    write_vcf(
        _stretches(table, names),
        path,
        contigs=table["chrom"].unique(),
        samples=names,
        info=_INFO,
        formats=_FORMATS,
        alleles=_ALLELES,
    )


def _stretches(calls: pl.DataFrame, samples: Sequence[str]) -> Iterator[pl.DataFrame]:
    schema = dict.fromkeys((*FIXED, "samples"), pl.String)
    places = {name: place for place, name in enumerate(samples)}
    for chromosome in calls.partition_by("chrom"):
        records = _records(chromosome.sort("start", "end", "type", maintain_order=True), places)
        while rows := list(islice(records, 1 + _CELLS_AT_ONCE // len(samples))):
            yield pl.DataFrame(rows, schema=schema, orient="row")


def _records(calls: pl.DataFrame, places: dict[str, int]) -> Iterator[list[str | None]]:
    """Yield the records of one chromosome, whose calls are sorted."""
    starts, ends = calls["start"].to_numpy(), calls["end"].to_numpy()
    reach = np.maximum.accumulate(ends)
    owners = np.array([places[name] for name in calls["sample"]])
    rows = calls.iter_rows(named=True)
    for (start, end, kind), group in groupby(rows, lambda at: (at["start"], at["end"], at["type"])):
        carriers = list(group)
        cells = ["0/0"] * len(places)
        near = slice(np.searchsorted(reach, start, "right"), np.searchsorted(starts, end))
        for owner in owners[near][ends[near] > start].tolist():
            cells[owner] = "./."
        for call in carriers:
            cells[places[call["sample"]]] = _cell(call)
        allele, length = ("DEL", start - end) if kind == "loss" else ("DUP", end - start)
        info = (
            f"IMPRECISE;SVTYPE={allele};END={end};SVLEN={length};"
            f"MARKERS={max(call['markers'] for call in carriers)};CARRIERS={len(carriers)}"
        )
        if region := carriers[0]["region"]:
            info += ";REGION=" + re.sub(r"[^\w.:+-]", "_", region)
        # An event at the first base has no base before it, and VCF then takes the first.
        place = [carriers[0]["chrom"], str(max(start, 1)), None]
        yield [*place, "N", f"<{allele}>", None, "PASS", info, "\t".join(cells)]


def _cell(call: dict[str, Any]) -> str:
    copies, normal = call["copy_number"], call["normal_copies"]
    if normal < 2:
        genotype = "1"
    elif copies > normal + 1:
        genotype = "./1"  # The extra copies may lie on one chromosome or on both.
    else:
        genotype = "1/1" if copies == 0 else "0/1"
    confidence = "." if call["confidence"] is None else f"{call['confidence']:.4g}"
    return f"{genotype}:{copies}:{call['mean']:.4g}:{confidence}"
