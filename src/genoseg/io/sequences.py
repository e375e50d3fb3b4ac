"""Sequences in any of their formats, told apart by content."""

import re

from genoseg.core.checks import check_choice, format_length
from genoseg.core.messages import counted, note
from genoseg.core.sequences import ALPHABETS, Alphabet, Record, Sequences, guess_alphabet
from genoseg.io.fasta import read_fasta, without_layout
from genoseg.io.source import PathLike, Source, resolve
from genoseg.io.text import first_lines

SEQUENCE_FORMATS = ("fasta", "2bit", "genbank", "bare", "series")

#: The name of a sequence that has none, whatever its file is called.
UNNAMED = "sequence"

_NAMES = {"fasta": "FASTA", "2bit": "2bit", "genbank": "GenBank", "bare": "a bare sequence"}
_LINES_SEEN = 500
_MOST_TITLE_LINES = 20
_LETTERS = re.compile(rb"[A-Za-z*.?-]+")
_DIGITS = re.compile(r"[01Nn]{2,}\s*")
_ONE_ROW = re.compile(r"[01]([,\s]+[01]){9,}[,\s]*")
_NUCLEOTIDES = re.compile(rb"[ACGTUN]{10,}", re.IGNORECASE)
_TRUTHS = {b"true", b"false", b"yes", b"no", b"t", b"f", b"na", b"nan"}

Lines = list[tuple[int, str]]


def read_sequences(
    path: PathLike,
    *,
    format: str | None = None,
    alphabet: Alphabet | None = None,
    column: str | int | None = None,
) -> Sequences:
    """Open FASTA, 2bit, GenBank, a bare sequence or a column of 0 and 1.

    The file is checked now, but letters stay on disk until a record is asked for them.

    Parameters
    ----------
    path
        The file, or ``-`` for standard input. Text may be compressed.
    format
        ``fasta``, ``2bit``, ``genbank``, ``bare`` or ``series``. By default told from the content.
    alphabet
        ``dna``, ``protein`` or ``binary``. By default told from the first letters.
    column
        Of a table, the one that holds the series, by name or 1-based number.
    """
    source = resolve(path)
    if alphabet is not None:
        check_choice("--alphabet", alphabet, ALPHABETS)
    binary_file = source.kind in ("2bit", "parquet")
    lines = [] if binary_file else first_lines(source, _LINES_SEEN)
    if format is None:
        format = "series" if column is not None and lines else _recognise(source, lines)
    check_choice("--format", format, SEQUENCE_FORMATS)
    if (format == "2bit") != (source.kind == "2bit"):
        raise source.error(f"this is {'not ' * (format == '2bit')}a 2bit file; leave out --format")
    if column is not None and format != "series":
        raise source.error("--column applies only to a table that holds a 0/1 series")
    fixed: dict[str, Alphabet] = {"2bit": "dna", "series": "binary"}
    if format in fixed and alphabet not in (None, fixed[format]):
        raise source.error(f"the {format} format cannot hold {alphabet}; leave out --alphabet")
    records, alphabet = _read(source, format, lines, fixed.get(format, alphabet), column)
    sequences = Sequences(tuple(records), alphabet, source.name)
    if format != "series":
        total = sum(record.length for record in records)
        size = {"protein": counted(total, "residue"), "binary": counted(total, "0/1 value")}
        content = size.get(alphabet, f"{format_length(total)} of DNA")
        note(f"{source.name}: {_NAMES[format]}, {counted(len(records), 'record')}, {content}")
    return sequences


def _read(
    source: Source, format: str, lines: Lines, alphabet: Alphabet | None, column: str | int | None
) -> tuple[list[Record], Alphabet]:
    if format == "2bit":
        from genoseg.io.twobit import read_twobit

        return read_twobit(source), "dna"
    if format == "genbank":
        from genoseg.io.genbank import read_genbank

        return read_genbank(source, alphabet)
    if format == "series":
        from genoseg.io.series import read_series

        return read_series(source, UNNAMED, column), "binary"
    if not lines:
        raise source.error("this is a Parquet table; leave out --format")
    first = _first_header(source, lines) if format == "fasta" else _first_letters(lines)
    if titles := [line for line in _content(lines) if line[0] < first]:
        note(f"{source.name}: {counted(len(titles), 'line')} above the sequence skipped")
    body = "\n".join(text for at, text in lines if at >= first and not _is_header(text))
    alphabet = alphabet or guess_alphabet([without_layout(body[:200_000].encode())])
    name = UNNAMED if format == "bare" else None
    return read_fasta(source, alphabet, first_line=first, name=name), alphabet


def _recognise(source: Source, lines: Lines) -> str:
    if not lines:
        return "2bit" if source.kind == "2bit" else "series"
    content = _content(lines)
    if not content:
        raise source.error("there is no sequence in it, only comments")
    texts = [text for _, text in content]
    if texts[0].startswith("@") and any(text.startswith("+") for text in texts[2:3]):
        raise source.error("this is FASTQ; give an assembly, or convert it with seqtk seq -a")
    if re.match(r"ID {3}\S", texts[0]):
        raise source.error("this is an EMBL or UniProt entry; download it as FASTA or GenBank")
    for text in texts:
        if _is_header(text):
            return "fasta"
        if re.match(r"LOCUS\s+\S.*\d\s*(bp|aa)\b", text):
            return "genbank"
    # The top may be a title and the end may be cut, so the middle speaks for the file.
    middle = texts[(len(texts) - 1) // 2 :][:50]
    words = [word for text in middle if (word := without_layout(text[:1000].encode()))]
    if len(texts) == 1 and _ONE_ROW.fullmatch(texts[0][:1000]):
        return "bare"
    if 2 * sum(_DIGITS.fullmatch(text) is not None for text in middle) >= len(middle):
        return "bare"
    if all(word.lower() in _TRUTHS for word in words) and {b"t"} != set(map(bytes.lower, words)):
        return "series"
    lettered = sum(_LETTERS.fullmatch(word) is not None for word in words)
    return "bare" if 2 * lettered > len(words) else "series"


def _content(lines: Lines) -> Lines:
    return [line for line in lines if not line[1].lstrip().startswith((";", "#"))]


def _is_header(text: str) -> bool:
    return text.lstrip().startswith(">")


def _first_header(source: Source, lines: Lines) -> int:
    """The line of the first header. What is above it may be a title, but not a sequence."""
    for passed, (number, text) in enumerate(_content(lines)):
        if _is_header(text):
            return number
        if passed == _MOST_TITLE_LINES or _is_sequence(text):
            raise source.error("expected a '>' header before this line", number)
    raise source.error("no '>' header, so this is not FASTA; leave out --format")


def _first_letters(lines: Lines) -> int:
    """The line on which a bare sequence begins, below any title."""
    content = _content(lines)[:_MOST_TITLE_LINES]
    rest = "".join(text[:1000] for _, text in content[1:])
    alphabet = guess_alphabet([without_layout(rest.encode())])
    if rest and not _is_sequence(content[0][1]):
        title = without_layout(content[0][1].encode())
        if guess_alphabet([title]) != alphabet or " " in content[0][1].strip()[:10]:
            return content[1][0]
    return 1


def _is_sequence(text: str) -> bool:
    """Whether a line is more like letters than like words."""
    letters = without_layout(text[:1000].encode())
    if _DIGITS.fullmatch(text) or _NUCLEOTIDES.search(letters):
        return True
    if not letters.translate(None, b"ACGTUNacgtun01"):
        return True
    return text.isupper() and len(letters) >= 30 and _LETTERS.fullmatch(letters) is not None
