"""FASTA, and a bare sequence, which is FASTA without a header.

One pass checks every letter and notes where each record lies. A plain file is later read in
place; the letters of any other go to a `Spool`.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from genoseg.core.messages import counted, note
from genoseg.core.sequences import (
    LONGEST_RECORD,
    Alphabet,
    Record,
    allowed_bytes,
    describe_stray,
)
from genoseg.io.plain import is_worth_it
from genoseg.io.source import Source
from genoseg.io.stored import Spool, SpooledRecord, WrappedRecord, opened
from genoseg.io.text import Block, read_blocks

HEADER_BYTES = 2**20
"""Longest header or comment. Lines of letters have no limit."""
MOST_RECORDS = 10_000_000

_LONG_RUN = 2**13  # Fewer letters are checked in the time that a call of a kernel takes.
_CIRCULAR = re.compile(r"circular=(?:true|yes|y)\b|topology=circular", re.IGNORECASE)
_COMMENT = re.compile(rb"^[ \t]*[;#].*|^//[ \t]*$", re.MULTILINE)
# The counts that GenBank and many viewers print before or after each line.
_COUNT = re.compile(rb"^[ \t]*\d+[ \t]+(?=[A-Za-z])|(?<=[A-Za-z*])[ \t]+\d+[ \t]*$", re.MULTILINE)
_BLANKS = re.compile(rb"[ \t\x0b\x0c\x1a]|\xc2\xa0")


class _NotInPlace(Exception):
    """The file's bytes are not just its headers, letters and line ends."""


@dataclass(slots=True)
class _Entry:
    """A record so far. `first` and `last` are bytes of the file, or of the spool."""

    name: str
    circular: bool
    first: int
    last: int
    length: int = 0


def read_fasta(
    source: Source, alphabet: Alphabet, *, first_line: int = 1, name: str | None = None
) -> list[Record]:
    """The records from `first_line` on. With a `name`, letters may come before any header."""
    blocks = read_blocks(source, whole_lines=False)
    start = next(blocks, Block(b"", 1)).data[:4096]
    blocks.close()
    if source.is_shared and _starts_with(source, start):
        try:
            return _Index(source, alphabet, None).read(first_line, name)
        except _NotInPlace:
            pass
    return _Index(source, alphabet, Spool(source)).read(first_line, name)


def _starts_with(source: Source, start: bytes) -> bool:
    with opened(str(source.path)) as file:
        return file.read(len(start)) == start


def without_layout(text: bytes) -> bytes:
    """Lines of letters without comments, counts and blanks. The line ends stay."""
    return _BLANKS.sub(b"", _COUNT.sub(b"", _COMMENT.sub(b"", text)))


class _Index:
    """One pass over a file."""

    def __init__(self, source: Source, alphabet: Alphabet, spool: Spool | None) -> None:
        self.source, self.alphabet, self.spool = source, alphabet, spool
        self.allowed = allowed_bytes(alphabet)
        self.large = is_worth_it(source.path.stat().st_size)
        self.entries: list[_Entry] = []
        self.lines: dict[str, int] = {}
        self.line = 1
        self.unnamed = 0

    def read(self, first_line: int, name: str | None) -> list[Record]:
        offset, at_line_start = 0, True
        for data in self._blocks():
            at = 0
            while self.line < first_line and at < len(data):
                at = data.find(b"\n", at) + 1 or len(data)
                self.line += data[at - 1 : at] == b"\n"
            self._need_ascii(data[:at])
            if name is not None and not self.entries and self.line == first_line:
                self._open(name, False, offset + at)
            self._scan(data, at, offset, at_line_start)
            offset, at_line_start = offset + len(data), data.endswith(b"\n")
        if self.unnamed:
            note(f"{self.source.name}: {counted(self.unnamed, 'record')} without a name, numbered")
        if self.spool is not None:
            return [
                SpooledRecord(entry.name, entry.length, entry.circular, self.spool, entry.first)
                for entry in self.entries
            ]
        if offset != self.source.path.stat().st_size:
            raise _NotInPlace
        path = str(self.source.path)
        return [
            WrappedRecord(it.name, it.length, it.circular, path, it.first, it.last - it.first)
            for it in self.entries
        ]

    def _blocks(self) -> Iterator[bytes]:
        """Blocks that end with a line, unless that line is too long to be a header."""
        rest = b""
        for block in read_blocks(self.source, whole_lines=False):
            data = block.data
            if rest:
                cut = data.find(b"\n") + 1 or len(data)
                rest, data = rest + data[:cut], data[cut:]
                if rest.endswith(b"\n") or len(rest) > HEADER_BYTES:
                    yield rest
                    rest = b""
            if cut := data.rfind(b"\n") + 1:
                yield data[:cut]
            rest += data[cut:]
        if rest:
            yield rest

    def _scan(self, data: bytes, at: int, offset: int, at_line_start: bool) -> None:
        while (mark := data.find(b">", at)) >= 0:
            start = data.rfind(b"\n", 0, mark) + 1
            end = data.find(b"\n", mark) + 1 or len(data)
            self._add(data[at:start], offset + start)
            lead = data[start:mark].strip()
            if end - mark > HEADER_BYTES:
                raise self.source.error("the header is longer than the limit of 1 MiB", self.line)
            if lead.startswith((b";", b"#")):
                self._add(data[start:end], offset + end)
            elif lead or not (start or at_line_start):
                problem = "'>' in the middle of a line; were files joined without a line end?"
                raise self.source.error(problem, self.line)
            else:
                self._need_ascii(data[start:end])
                header = data[mark + 1 : end].decode()
                name = "".join(header.split(maxsplit=1)[:1])
                self._open(name, _CIRCULAR.search(header) is not None, offset + end)
                self.line += 1
            at = end
        self._add(data[at:], offset + len(data))

    def _need_ascii(self, text: bytes) -> None:
        """Other text may have changed its length on the way, and moved the letters after it."""
        if self.spool is None and not text.isascii():
            raise _NotInPlace

    def _open(self, name: str, circular: bool, first: int) -> None:
        if not name:
            name, self.unnamed = f"record_{len(self.entries) + 1}", self.unnamed + 1
        if name in self.lines:
            raise self.source.error(
                f"the name {name[:80]!r} is also on line {self.lines[name]}; a record's name is "
                "the first word of its header, and must be its own",
                self.line,
            )
        if len(self.entries) == MOST_RECORDS:
            problem = f"more records than the limit of {MOST_RECORDS:,}; split the file"
            raise self.source.error(problem, self.line)
        self.lines[name] = self.line
        first = first if self.spool is None else self.spool.size
        self.entries.append(_Entry(name, circular, first, first))

    def _add(self, text: bytes, last: int) -> None:
        """Take lines of letters, which end at byte `last` of the file."""
        line_ends = self._line_ends(text)
        if line_ends < 0:
            if self.spool is None:
                raise _NotInPlace
            text = without_layout(text)
            if self.alphabet == "binary":
                text = text.replace(b",", b"")
            others = text.translate(None, self.allowed)
            if stray := others.lstrip(b"\n"):
                line = self.line + len(others) - len(stray)
                raise self.source.error(describe_stray(stray[0], self.alphabet), line)
            line_ends = len(others)
        if length := len(text) - line_ends:
            if not self.entries:
                line = self.line + len(text) - len(text.lstrip(b"\n"))
                raise self.source.error("letters before the first '>' header", line)
            entry = self.entries[-1]
            entry.length, entry.last = entry.length + length, last
            if entry.length > LONGEST_RECORD:
                problem = f"{entry.name} is longer than the limit of {LONGEST_RECORD:,} letters"
                raise self.source.error(problem, self.line)
            if self.spool is not None:
                self.spool.append(text.replace(b"\n", b""))
        self.line += line_ends

    def _line_ends(self, text: bytes) -> int:
        """Count the line ends among letters; −1 if there is anything else."""
        if self.large and len(text) > _LONG_RUN:
            from genoseg.io.plain.letters import count_line_ends

            allowed = np.zeros(256, bool)
            allowed[np.frombuffer(self.allowed, np.uint8)] = True
            return count_line_ends(np.frombuffer(text, np.uint8), allowed)
        others = text.translate(None, self.allowed)
        return -1 if others.strip(b"\n") else len(others)
