"""Check and tidy an expression matrix, its labels and a collection of gene sets."""

from collections.abc import Iterable, Mapping
from typing import Any, NamedTuple

import numpy as np
import polars as pl
from numpy.typing import NDArray
from scipy import sparse

from genoseg.core.checks import check_integer
from genoseg.core.chromosomes import preview
from genoseg.core.errors import InputError
from genoseg.core.frames import as_frame
from genoseg.core.messages import counted, note
from genoseg.core.pvalues import Floats

GeneSets = Mapping[str, Iterable[str]]
TRANSFORMS = ("auto", "log", "none")


class Design(NamedTuple):
    """The samples that are compared, in order of name, and whether each is a case."""

    samples: list[str]
    is_case: NDArray[np.bool_]
    case: str
    control: str


def gene_table(data: Any, name: str) -> pl.DataFrame:
    """A frame whose first column, ``gene``, holds names, and whose others hold numbers."""
    if isinstance(data, str) or hasattr(data, "__fspath__"):
        raise InputError(f"{data} is a path: read it first, with a reader of genoseg.io")
    if hasattr(data, "iloc") and data.index.name is None and data.index.dtype.kind == "O":
        data = data.rename_axis("gene")
    table = as_frame(data.to_frame("score") if getattr(data, "ndim", 2) == 1 else data, name)
    if table.width < 2 or table.dtypes[0].is_float():
        raise InputError(f"{name} needs a first column of gene names, and then numbers")
    if texts := [column.name for column in table[:, 1:] if not column.dtype.is_numeric()]:
        raise InputError(f"{name} has columns that are not numbers: {preview(texts)}")
    numbers = table[:, 1:].cast(pl.Float64).fill_nan(None)
    if "gene" in numbers.columns:
        raise InputError(f"the column gene must be the first of {name}")
    table = numbers.insert_column(0, table[:, 0].cast(pl.String).alias("gene"))
    return table.drop_nulls("gene").sort(table.columns)


def choose_groups(samples: list[str], labels: Any, contrast: tuple[str, str] | None) -> Design:
    """Match labels to samples, by name if they have names, and pick the two groups."""
    if isinstance(labels, Mapping) and "label" not in labels:
        labels = {"sample": list(labels), "label": list(labels.values())}
    elif hasattr(labels, "iloc") and labels.ndim == 1 and labels.index.dtype.kind == "O":
        labels = {"sample": list(labels.index), "label": labels}
    elif not isinstance(labels, Mapping) and not hasattr(labels, "columns"):
        labels = {"label": labels}
    table = as_frame(labels, "the labels").fill_nan(None).cast(pl.String)
    if "label" not in table.columns:
        raise InputError(f"the labels have no column label; they have {preview(table.columns)}")
    if "sample" in table.columns:
        table = table.select("sample", "label").unique().filter(pl.col("sample").is_in(samples))
        if table.is_empty():
            raise InputError(f"the labels name none of the samples: {preview(samples)}")
        if twice := table.filter(table["sample"].is_duplicated())["sample"].to_list():
            raise InputError(f"the sample {min(twice)} has two labels")
        label_of = dict(table.iter_rows())
    elif table.height == len(samples):
        label_of = dict(zip(samples, table["label"], strict=True))
    else:
        raise InputError(f"there are {table.height:,} labels for {len(samples):,} samples")
    classes = sorted({label for label in label_of.values() if label is not None})
    pair = classes if contrast is None else [str(label) for label in contrast]
    if len(pair) != 2 or len(set(pair) & set(classes)) != 2:
        raise InputError(
            f"the labels are {preview(classes)}; name two of them with --contrast CASE,CONTROL"
        )
    case, control = pair
    kept = sorted(sample for sample in samples if label_of.get(sample) in pair)
    if left_out := len(samples) - len(kept):
        note(f"left out {counted(left_out, 'sample')} labelled neither {case} nor {control}")
    is_case = np.array([label_of[sample] == case for sample in kept])
    if min(is_case.sum(), (~is_case).sum()) < 2:
        raise InputError(f"{case} and {control} each need at least 2 samples")
    return Design(kept, is_case, case, control)


def tidy_expression(
    table: pl.DataFrame, samples: list[str], transform: str
) -> tuple[list[str], Floats, str]:
    """The genes, their rows centred and scaled to length 1, and the transform that was made.

    No step looks at the labels, so none disturbs a permutation test.
    """
    values, transform = _transformed(table.select(samples).to_numpy(order="c"), transform)
    present = np.isfinite(values)
    if missing := int((~present).sum()):
        note(f"took each gene's mean for {counted(missing, 'missing value')}")
    values = np.where(present, values, 0.0)
    size = np.abs(values).max(axis=1, keepdims=True)
    values -= values.sum(axis=1, keepdims=True) / np.maximum(present.sum(axis=1, keepdims=True), 1)
    values[~present | (np.abs(values) <= 1e-12 * size)] = 0
    first = table["gene"].is_first_distinct().arg_true().to_numpy()
    if repeats := table.height - len(first):
        note(f"averaged {counted(repeats, 'row')} with another of the same gene")
        values = np.add.reduceat(values, first.astype(np.int64))
    length = np.linalg.norm(values, axis=1)
    varies = length > 0
    if constant := int((~varies).sum()):
        note(f"left out {counted(constant, 'gene')} with the same value in every sample")
    genes = table["gene"].gather(first).filter(varies).to_list()
    return genes, values[varies] / length[varies, None], transform


def _transformed(values: Floats, transform: str) -> tuple[Floats, str]:
    finite = values[np.isfinite(values)]
    if finite.size == 0:
        raise InputError("the expression matrix holds no number")
    if transform == "auto":
        transform = "log" if finite.min() >= 0 and np.quantile(finite, 0.99) > 50 else "none"
    if transform == "none":
        return values, transform
    if finite.min() < 0:
        raise InputError(f"--transform log needs values of 0 or more; one is {finite.min():g}")
    if (finite == np.floor(finite)).all():
        note("took log2(1 + counts per million), since the values are whole numbers")
        totals = np.where(np.isfinite(values), values, 0).sum(axis=0)
        return np.log2(1 + values * 1e6 / np.maximum(totals, 1)), "log2 counts per million"
    note("took log2(1 + x) of the expression values; --transform none keeps them as they are")
    return np.log2(1 + values), "log2"


def check_sizes(min_size: int, max_size: int) -> tuple[int, int]:
    """Return the limits on a set's size, if they are whole numbers in order."""
    min_size = check_integer("the least set size", min_size, least=1)
    return min_size, check_integer("the greatest set size", max_size, least=min_size)


def membership(
    sets: GeneSets, genes: list[str], min_size: int, max_size: int
) -> tuple[list[str], sparse.csr_array]:
    """The names of the sets of a usable size, and a sets × genes matrix of ones."""
    if not isinstance(sets, Mapping) or any(isinstance(genes, str) for genes in sets.values()):
        raise InputError("gene sets must map each name to its genes; see genoseg.io.read_gene_sets")
    number = {gene: index for index, gene in enumerate(genes)}
    listed = {str(name): set(map(str, members)) for name, members in sets.items()}
    found = {name: sorted(number[gene] for gene in listed[name] & number.keys()) for name in listed}
    named = set().union(*listed.values())
    if not any(found.values()):
        raise InputError(
            f"no gene of the sets was measured: the sets have {preview(sorted(named), 3)}; the "
            f"data has {preview(genes, 3)}. Both need the same species and kind of identifier"
        )
    most = min(max_size, len(genes) - 1)
    names = sorted(name for name, members in found.items() if min_size <= len(members) <= most)
    if not names:
        raise InputError(
            f"no set has {min_size:,} to {most:,} measured genes; change --min-size or --max-size"
        )
    note(
        f"{len(named & number.keys()):,} of the {counted(len(named), 'gene')} in sets were measured"
        f"; {len(names):,} of {counted(len(listed), 'set')} have {min_size:,} to {most:,} of them"
    )
    columns = np.concatenate([found[name] for name in names])
    ends = np.cumsum([0, *(len(found[name]) for name in names)])
    ones = np.ones(len(columns), dtype=np.float32)
    return names, sparse.csr_array((ones, columns, ends), shape=(len(names), len(genes)))
