"""GenBank flat files: the name, topology and letters of each entry.

Features are passed over unparsed, so an entry opens whatever an annotator wrote in them, and a
chromosome is never held as text.
"""

import re
from dataclasses import dataclass

from genoseg.core.sequences import (
    Alphabet,
    Record,
    allowed_bytes,
    describe_stray,
    guess_alphabet,
)
from genoseg.io.source import Source
from genoseg.io.stored import Spool, SpooledRecord
from genoseg.io.text import read_blocks

_LANDMARK = re.compile(rb"\n(LOCUS|VERSION|ORIGIN|//)(?!\S)(.*)")
# Prokka runs a long name into the length, which leaves the length unknown.
_DECLARED = re.compile(r"\s*\S+\s+(\d+)\s+(?:bp|aa)\b")
_LAYOUT = b"0123456789 \t"


@dataclass
class _Entry:
    """What is known of the entry being read. `first` is set once its letters begin."""

    name: str
    line: int
    declared: int | None
    circular: bool
    first: int | None = None


def read_genbank(source: Source, alphabet: Alphabet | None) -> tuple[list[Record], Alphabet]:
    """The entries and their alphabet. Each is named by its version, as in FASTA, or its locus."""
    reader = _Reader(source, alphabet)
    for block in read_blocks(source):
        data, at, reader.line = b"\n" + block.data[:-1], 0, block.line - 1
        for landmark in _LANDMARK.finditer(data):
            reader.take(data[at : landmark.start()])
            reader.line += 1
            reader.meet(landmark[1], landmark[2].decode())
            at = landmark.end()
        reader.take(data[at:])
    if reader.entry is not None:
        raise source.error(f"{reader.entry.name} has no closing //; the file is truncated")
    if not reader.records:
        raise source.error("no LOCUS line, so this is not GenBank")
    return list(reader.records.values()), reader.alphabet or "dna"


class _Reader:
    """One pass over a file."""

    def __init__(self, source: Source, alphabet: Alphabet | None) -> None:
        self.source, self.alphabet, self.spool = source, alphabet, Spool(source)
        self.records: dict[str, Record] = {}
        self.entry: _Entry | None = None
        self.line = 0

    def take(self, text: bytes) -> None:
        """Take the lines between two landmarks, each after its line end."""
        if self.entry is not None and self.entry.first is not None:
            if letters := text.translate(None, _LAYOUT + b"\n"):
                self.alphabet = self.alphabet or guess_alphabet([letters])
                if stray := letters.translate(None, allowed_bytes(self.alphabet)):
                    line = self.line + text.count(b"\n", 0, text.index(stray[:1]))
                    raise self.source.error(describe_stray(stray[0], self.alphabet), line)
            self.spool.append(letters)
        self.line += text.count(b"\n")

    def meet(self, keyword: bytes, rest: str) -> None:
        entry, words = self.entry, rest.split()
        if keyword == b"LOCUS":
            if entry is not None:
                raise self.source.error(f"{entry.name} above has no closing //", self.line)
            declared = _DECLARED.match(rest)
            name = words[0] if words else f"record_{len(self.records) + 1}"
            circular = "circular" in map(str.lower, words[1:])
            self.entry = _Entry(name, self.line, int(declared[1]) if declared else None, circular)
        elif entry is None:
            if keyword == b"ORIGIN":
                raise self.source.error("ORIGIN without a LOCUS line above it", self.line)
        elif keyword == b"VERSION":
            if words and re.fullmatch(r"\w+\.\d+", words[0]):
                entry.name = words[0]
        elif keyword == b"ORIGIN":
            entry.first = self.spool.size
        else:
            self._close(entry)

    def _close(self, entry: _Entry) -> None:
        if entry.first is None:
            problem = "has no ORIGIN, so no letters; download the full record, or its FASTA"
            raise self.source.error(f"{entry.name} {problem}", entry.line)
        length = self.spool.size - entry.first
        if entry.declared not in (None, length):
            problem = f"should have {entry.declared:,} letters and has {length:,}"
            raise self.source.error(f"{entry.name} {problem}; the file is damaged", entry.line)
        if entry.name in self.records:
            raise self.source.error(f"a second entry is named {entry.name!r}", entry.line)
        record = SpooledRecord(entry.name, length, entry.circular, self.spool, entry.first)
        self.records[entry.name], self.entry = record, None
