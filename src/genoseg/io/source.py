"""Turn what a user typed into a file that can be read more than once."""

from __future__ import annotations

import atexit
import io
import os
import stat
import sys
import tempfile
import threading
import zipfile
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import IO, TypeAlias

from genoseg.core.errors import InputError
from genoseg.io import limits

_SIGNATURES = {
    b"\x89HDF\r\n\x1a\n": "hdf5",
    b"HIC\x00": "hic",
    b"\x93NUMPY": "npy",
    b"\x26\xfc\x8f\x88": "bigwig",
    b"\x88\x8f\xfc\x26": "bigwig",
    b"\xeb\xf2\x89\x87": "bigbed",
    b"\x87\x89\xf2\xeb": "bigbed",
    b"\x43\x27\x41\x1a": "2bit",
    b"\x1a\x41\x27\x43": "2bit",
    b"PAR1\x15": "parquet",
}


@dataclass(frozen=True)
class Source:
    """An input that exists, holds something and can be read again.

    Attributes
    ----------
    name
        The path as the user gave it, for messages.
    path
        An absolute path to a seekable file with the same bytes.
    kind
        From the content: ``text`` (compressed or not), ``parquet``, ``xlsx``, ``hdf5``, ``hic``,
        ``npy``, ``bigwig``, ``bigbed`` or ``2bit``.
    """

    name: str
    path: Path
    kind: str = "text"

    @property
    def is_shared(self) -> bool:
        """Whether a worker elsewhere can open the input. A pipe's copy is on this machine only."""
        return self.path.name == Path(self.name).name and not self.name.startswith("/dev/")

    def error(self, message: str, line: int | None = None) -> InputError:
        """Make an error that names this input."""
        return InputError(message, path=self.name, line=line)


PathLike: TypeAlias = str | os.PathLike[str] | Source

# A pipe can be read only once, so its copy is kept for as long as the pipe is the same one.
_copies: dict[object, Path] = {}
_copying = threading.Lock()


def resolve(path: PathLike) -> Source:
    """Check an input and find its kind. ``-`` and pipes are copied to a temporary file, once.

    Raises
    ------
    InputError
        If the input is missing, unreadable, empty or a folder.
    """
    if isinstance(path, Source):
        return path
    if not isinstance(path, str | os.PathLike):
        raise InputError(f"expected the path of a file, not a {type(path).__name__}")
    name = os.fspath(path)
    try:
        file = _standard_input() if name == "-" else _seekable(name)
        with file.open("rb") as stream:
            start = stream.read(16)
    except FileNotFoundError:
        hint = "; download it first" if "://" in name else ""
        raise InputError(f"no such file{hint}", path=name) from None
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror or error}", path=name) from None
    if not start:
        raise InputError(
            "standard input is empty" if name == "-" else "the file is empty", path=name
        )
    return Source(name, file, "xlsx" if _is_workbook(file, start) else kind_of(start))


@contextmanager
def native_reader(source: Source, format_name: str) -> Iterator[None]:
    """Report any failure of a compiled reader as damage to the file.

    Readers written in Rust panic on some damaged files, and a panic is no `Exception`.
    """
    try:
        yield
    except (InputError, MemoryError, KeyboardInterrupt, SystemExit, GeneratorExit):
        raise
    except BaseException as error:
        reason = str(error).partition("\n")[0][:120]
        raise source.error(f"the {format_name} file is truncated or damaged ({reason})") from None


def kind_of(start: bytes) -> str:
    """Name the binary format that begins with these bytes, else ``text``."""
    return next((kind for mark, kind in _SIGNATURES.items() if start.startswith(mark)), "text")


def _is_workbook(file: Path, start: bytes) -> bool:
    if not start.startswith(b"PK\x03\x04"):
        return False
    try:
        with zipfile.ZipFile(file) as archive:
            return "xl/workbook.xml" in archive.namelist()
    except (zipfile.BadZipFile, OSError, ValueError, NotImplementedError):
        return False  # The text layer reports the damage when it tries to unpack the file.


def _seekable(name: str) -> Path:
    if "\0" in name or not name:
        raise FileNotFoundError(name)
    file = Path(os.path.expanduser(name)).absolute()
    status = file.stat()
    if stat.S_ISDIR(status.st_mode):
        raise InputError("this is a folder; give a file", path=name)
    if stat.S_ISREG(status.st_mode):
        return file
    if not (stat.S_ISFIFO(status.st_mode) or stat.S_ISSOCK(status.st_mode)):
        raise InputError("this is a device, not a file or a pipe", path=name)
    with _copying:
        key = (name, status.st_dev, status.st_ino)
        if key not in _copies:
            with file.open("rb") as stream:
                _copies[key] = _copy(stream, name)
        return _copies[key]


def _standard_input() -> Path:
    stream = sys.stdin
    with _copying:
        if stream not in _copies:
            if stream is None or stream.isatty():
                raise InputError("nothing is piped to standard input", path="-")
            binary = getattr(stream, "buffer", None) or io.BytesIO(stream.read().encode())
            _copies[stream] = _copy(binary, "-")
        return _copies[stream]


def _copy(stream: IO[bytes], name: str) -> Path:
    descriptor, temporary = tempfile.mkstemp(prefix="genoseg-input-")
    copy = Path(temporary)
    atexit.register(copy.unlink, missing_ok=True)
    try:
        with os.fdopen(descriptor, "wb") as out:
            while chunk := stream.read(2**20):
                out.write(chunk)
                if out.tell() > limits.PIPE_BYTES:
                    raise InputError(
                        f"piped input is over the limit of {limits.spell_bytes(limits.PIPE_BYTES)}"
                        "; give it as a file",
                        path=name,
                    )
    except OSError as error:
        raise InputError(
            f"cannot copy piped input to {copy.parent}: {error.strerror}; "
            "set TMPDIR to a folder with room",
            path=name,
        ) from None
    return copy
