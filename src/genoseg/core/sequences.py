"""DNA, protein and 0/1 sequences, held as records that are read one at a time."""

import itertools
import string
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Literal, Protocol, TypeAlias

import numpy as np
from numpy.typing import NDArray

from genoseg.core import chromosomes
from genoseg.core.checks import check_choice
from genoseg.core.errors import InputError

Letters: TypeAlias = NDArray[np.uint8]
Alphabet: TypeAlias = Literal["dna", "protein", "binary"]

ALPHABETS = ("dna", "protein", "binary")
#: What a record of each alphabet may hold, in either case. ``-``, ``.`` and ``?`` are gaps.
ALLOWED = {
    "dna": "ACGTUNRYSWKMBDHVX-.?",
    "protein": string.ascii_uppercase + "*-.?",
    "binary": "01N-.?",
}
#: Sums over a record are kept exact in 64 bits, which holds up to this length.
LONGEST_RECORD = 3_000_000_000
SAMPLE_LETTERS = 100_000


class Record(Protocol):
    """One chromosome, contig or protein. It pickles, so a worker can read it for itself."""

    @property
    def name(self) -> str: ...

    @property
    def length(self) -> int: ...

    @property
    def circular(self) -> bool: ...

    def letters(self) -> Letters:
        """The ASCII codes of its letters, shape (length,). Callers leave them unchanged."""


def letters_of(records: Iterable[Record]) -> Iterator[Letters]:
    """The letters of each record. Those with a ``read_together`` open their file only once."""
    for _, group in itertools.groupby(records, lambda it: (type(it), getattr(it, "path", None))):
        some = list(group)
        together = getattr(some[0], "read_together", None)
        yield from together(some) if together else (record.letters() for record in some)


@dataclass(frozen=True, slots=True)
class HeldRecord:
    """A record whose letters are in memory."""

    name: str
    text: bytes
    circular: bool = False

    @property
    def length(self) -> int:
        return len(self.text)

    def letters(self) -> Letters:
        return np.frombuffer(self.text, dtype=np.uint8)


@dataclass(frozen=True, repr=False)
class Sequences:
    """Named sequences over one alphabet.

    Attributes
    ----------
    records
        Each has a ``name``, a ``length``, a flag ``circular`` and a method ``letters()``.
    alphabet
        ``dna`` (RNA too), ``protein`` or ``binary``.
    name
        The file that they came from, for messages.
    """

    records: tuple[Record, ...]
    alphabet: Alphabet = "dna"
    name: str = ""

    def __post_init__(self) -> None:
        check_choice("alphabet", self.alphabet, ALPHABETS)
        if not any(record.length for record in self.records):
            raise InputError("there is no sequence in it", self.name or None)
        for record in self.records:
            if record.length > LONGEST_RECORD:
                problem = f"{record.name} is longer than the limit of {LONGEST_RECORD:,} letters"
                raise InputError(problem, self.name or None)

    @classmethod
    def from_mapping(
        cls, sequences: Mapping[str, Any], *, alphabet: Alphabet | None = None, name: str = ""
    ) -> "Sequences":
        """Build from names and their sequences.

        Parameters
        ----------
        sequences
            Each value is text, bytes, a Biopython ``Seq``, or an array of 0, 1 and NaN.
        alphabet
            Told from the letters unless given.
        """
        records = [HeldRecord(str(key), _as_text(key, value)) for key, value in sequences.items()]
        alphabet = alphabet or guess_alphabet(record.text for record in records)
        allowed = allowed_bytes(check_choice("alphabet", alphabet, ALPHABETS))
        for record in records:
            if stray := record.text.translate(None, allowed):
                place = f"{record.name}, position {record.text.index(stray[:1]) + 1:,}"
                raise InputError(f"{place}: {describe_stray(stray[0], alphabet)}", name or None)
        return cls(tuple(records), alphabet, name)

    @property
    def lengths(self) -> dict[str, int]:
        """The length of each record, by name."""
        return {record.name: record.length for record in self.records}

    def select(self, names: Iterable[str]) -> "Sequences":
        """Keep the named records. ``chr1`` finds ``1``."""
        known, where = self.lengths, self.name or "the input"
        wanted = {chromosomes.find(name, known, where) for name in names}
        kept = tuple(record for record in self.records if record.name in wanted)
        return Sequences(kept, self.alphabet, self.name)

    def __len__(self) -> int:
        return len(self.records)

    def __repr__(self) -> str:
        names = chromosomes.preview([record.name for record in self.records])
        total = sum(record.length for record in self.records)
        return f"Sequences({self.alphabet}, {total:,} letters: {names})"


def as_sequences(sequences: Any) -> Sequences:
    """Accept `Sequences`, a mapping of names to sequences, or one sequence, named ``sequence``."""
    if isinstance(sequences, Sequences):
        return sequences
    if isinstance(sequences, Mapping):
        return Sequences.from_mapping(sequences)
    if hasattr(sequences, "__fspath__") or _looks_like_path(sequences):
        raise InputError(f"{sequences} looks like a file name; open it with read_sequences first")
    return Sequences.from_mapping({"sequence": sequences})


def allowed_bytes(alphabet: str) -> bytes:
    """The letters of an alphabet, in both cases."""
    return (ALLOWED[alphabet] + ALLOWED[alphabet].lower()).encode()


def describe_stray(code: int, alphabet: str) -> str:
    """Say that a byte is not a letter of the alphabet, and which letters are."""
    shown = repr(chr(code)) if code < 128 else "a character outside ASCII"
    kind = {"dna": "DNA", "protein": "a protein", "binary": "a 0/1 series"}[alphabet]
    return f"{shown} cannot occur in {kind}, whose letters are {ALLOWED[alphabet]}"


def guess_alphabet(texts: Iterable[bytes]) -> Alphabet:
    """Tell the alphabet from the first letters that are not gaps.

    About one residue in four of a protein is E, F, I, L, P or Q, which no nucleotide code uses.
    A few of them are damage to DNA, and are reported as such.
    """
    sample = bytearray()
    for text in texts:
        for start in range(0, len(text), SAMPLE_LETTERS):
            sample += text[start : start + SAMPLE_LETTERS].translate(None, b"NnXx-.?, \t\r\n")
            if len(sample) >= SAMPLE_LETTERS:
                return _alphabet_of(sample)
    return _alphabet_of(sample)


def _alphabet_of(sample: bytearray) -> Alphabet:
    def share(letters: bytes) -> float:
        return 1 - len(sample.translate(None, letters + letters.lower())) / len(sample)

    if sample and share(b"01") > 0.5:
        return "binary"
    return "protein" if sample and share(b"EFILPQ") > 0.02 and share(b"ACGTU") < 0.8 else "dna"


def _looks_like_path(value: Any) -> bool:
    suffixes = (".fa", ".fasta", ".fna", ".faa", ".gz", ".2bit", ".gb", ".gbk", ".gbff", ".txt")
    return isinstance(value, str) and value.endswith(suffixes)


def _as_text(name: str, value: Any) -> bytes:
    value = getattr(value, "seq", value)  # A Biopython record.
    if isinstance(value, str):
        value = value.encode()
    if isinstance(value, bytes | bytearray) or (
        hasattr(value, "__bytes__") and not hasattr(value, "dtype")
    ):
        return bytes(value).translate(None, b" \t\r\n")
    values = np.asarray(value)
    if values.ndim == 2 and values.shape[1] == 1:  # A frame of one column.
        values = values[:, 0]
    if values.ndim != 1:
        raise InputError(f"{name} must be text, or an array of 0 and 1 with one dimension")
    if values.dtype.kind in "US":
        return "".join(values.astype(str).tolist()).encode()
    return _series_as_text(name, values)


def _series_as_text(name: str, values: NDArray[Any]) -> bytes:
    try:
        values = values if values.dtype.kind in "biuf" else values.astype(np.float64)
    except (TypeError, ValueError):
        raise InputError(f"{name} must be text, or an array of 0, 1 and NaN") from None
    ones, missing = values == 1, values != values
    stray = ~(ones | missing | (values == 0))
    if stray.any():
        position = int(np.argmax(stray))
        raise InputError(f"{name}, position {position + 1:,}: {values[position]} is not 0 or 1")
    letters = ones.view(np.uint8) + np.uint8(ord("0"))
    letters[missing] = ord("N")
    return letters.tobytes()
