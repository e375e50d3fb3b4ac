"""The class of each sample: a CLS file, or a table of samples and labels."""

from __future__ import annotations

import re
import unicodedata

import polars as pl

from genoseg.core import chromosomes
from genoseg.core.messages import counted, note, warn
from genoseg.io.columns import Column, column_key
from genoseg.io.roles import Choices, ambiguous, chosen_columns
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.table import open_table
from genoseg.io.text import first_lines, read_lines

_SAMPLE = ("sample", "sample_id", "sample_name", "samples", "id", "name")
_LABEL = ("label", "class", "group", "condition", "phenotype", "status", "treatment", "type")
_WORD = re.compile(r'[^\s,;"]+')


def read_labels(path: PathLike, *, columns: Choices | None = None) -> pl.DataFrame:
    """Read the class of each sample.

    Returns
    -------
    polars.DataFrame
        ``label``, and ``sample`` if the file names the samples. Otherwise the labels go by the
        order of the samples. `columns` may choose either role in a table.
    """
    source = resolve(path)
    if source.kind != "parquet":
        top = [(number, words) for number, line in first_lines(source) if (words := _words(line))]
        if top and top[0][1][0].startswith(">") and len(top) > 1 and len(top[1][1][0]) > 20:
            raise source.error("this looks like FASTA, not like the classes of samples")
        for at, (number, words) in enumerate(top[:3]):
            if words[0].lower() == "#numeric":
                raise source.error("these labels are continuous; give two classes", number)
            named = at + 1 < len(top) and top[at + 1][1][0].startswith("#")
            if named and len(words) == 3 and all(re.fullmatch("[0-9]{1,9}", n) for n in words):
                return pl.DataFrame({"label": _read_cls(source, number)})
    return _read_table(source, columns)


def in_one_spelling(labels: pl.Series, source: Source) -> pl.Series:
    """Give ``Case``, ``case`` and ``case.`` the commonest of these spellings.

    Labels that differ in nothing else, such as the alleles ``A`` and ``a``, are left apart.
    """
    # Unlike `value_counts`, this uses every core.
    counts = dict(labels.to_frame("label").group_by("label").len().drop_nulls().iter_rows())
    usual: dict[str, str] = {}
    spelling = {
        label: usual.setdefault(unicodedata.normalize("NFKC", label).casefold().rstrip("."), label)
        for label in sorted(counts, key=lambda label: (-counts[label], label))
    }
    if not 1 < len(usual) < len(counts):
        return labels
    changes = [f"{old!r} as {new!r}" for old, new in spelling.items() if old != new]
    note(f"{source.name}: read the label {chromosomes.preview(changes, 4)}")
    return labels.replace(spelling)


def _words(line: str) -> list[str]:
    return _WORD.findall(line)


def _read_cls(source: Source, first_line: int) -> list[str]:
    lines = [(at, text) for at, text in read_lines(source) if at >= first_line and _words(text)]
    count, classes, _ = map(int, _words(lines[0][1]))
    names = _words(lines[1][1].replace("#", "", 1))
    labels = [word for _, text in lines[2:] if not text.startswith("#") for word in _words(text)]
    if len(labels) != count or not labels:
        raise source.error(
            f"{count:,} samples are promised, but {len(labels):,} have labels", first_line
        )
    seen = list(dict.fromkeys(labels))
    if not len(seen) <= len(names) == classes:
        raise source.error(
            f"{classes:,} classes are promised, but {len(names):,} are named and the labels are "
            + chromosomes.preview(seen),
            first_line,
        )
    if set(seen) <= set(names):
        meaning = {label: label for label in seen}
    elif set(seen) & set(names) or len(seen) < len(names):
        raise source.error(
            f"the labels ({chromosomes.preview(seen)}) do not match the class names "
            f"({chromosomes.preview(names)}); write each label as the name of its class",
            lines[2][0],
        )
    else:
        meaning = _by_case(seen, names) or dict(zip(seen, names, strict=True))
    pairs = ", ".join(f"{label} is {name}" for label, name in meaning.items())
    if all(map(str.isdecimal, seen)) and seen != sorted(seen) and set(seen) != set(names):
        warn(
            f"{source.name}: the labels take the class names in order of appearance, as in GSEA: "
            f"{pairs}. If that is wrong, write the names in place of the numbers"
        )
    sizes = ", ".join(f"{labels.count(label):,} {name}" for label, name in meaning.items())
    note(f"{source.name}: CLS labels of {counted(count, 'sample')}: {sizes}")
    return [meaning[label] for label in labels]


def _by_case(labels: list[str], names: list[str]) -> dict[str, str] | None:
    """Match labels that differ from the class names only in letter case."""
    folded = {name.casefold(): name for name in names}
    matched = {label: folded.get(label.casefold(), "") for label in labels}
    return matched if all(matched.values()) else None


def _read_table(source: Source, columns: Choices | None) -> pl.DataFrame:
    table = open_table(source)
    if not table.has_header and table.sample and _is_header(table.sample):
        table = open_table(source, header=True)
    if len(table.sample) == 1 and len(table.columns) > 2 and not table.has_header:
        table.recognised("a row of labels")
        return pl.DataFrame({"label": table.sample[0]})
    found = chosen_columns(table, columns, ("sample", "label"))
    if len(table.columns) > 1 and "sample" not in found:
        found["sample"] = table.find(*_SAMPLE) or 0
        if not table.find(*_SAMPLE) and table.find(*_LABEL) == 0 and len(table.columns) == 2:
            found["sample"] = 1
    if "label" not in found:
        free = [at for at in range(len(table.columns)) if at != found.get("sample")]
        named = [at for at in map(table.find, _LABEL) if at in free]
        if len(named or free) > 1:
            raise ambiguous(table, "label", [at for at in free if at in named or not named])
        found["label"] = (named or free)[0]
    table.recognised(f"labels, from {table.columns[found['label']]!r}")
    frame = table.read({role: Column(index, required=True) for role, index in found.items()})
    if "sample" in found:
        unique = pl.col("sample").is_first_distinct()
        table.check(frame, unique, found["sample"], "is repeated; sample names must differ")
    frame = frame.with_columns(in_one_spelling(frame["label"], source))
    return frame.select(*(role for role in ("sample", "label") if role in found))


def _is_header(rows: tuple[tuple[str, ...], ...]) -> bool:
    """A header's last cell is a usual name for labels, and is no label further down."""
    last = rows[0][-1]
    usual = column_key(last) in map(column_key, _LABEL + _SAMPLE)
    return usual and all(row[-1] != last for row in rows[1:])
