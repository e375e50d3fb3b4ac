"""The error and the warning that genoseg raises."""

import os


class InputError(ValueError):
    """An input or option that cannot be used. The command prints it and exits with 2.

    Attributes
    ----------
    message
        What is wrong, and what mends it.
    path
        The file at fault, if there is one.
    line
        The 1-based line in that file, if there is one.
    """

    def __init__(
        self, message: str, path: str | os.PathLike[str] | None = None, line: int | None = None
    ) -> None:
        self.message = message
        self.path = None if path is None else os.fspath(path)
        self.line = line
        # All three go to the base class so that the error survives pickling from a worker.
        super().__init__(message, self.path, line)

    def __str__(self) -> str:
        place = [] if self.path is None else [self.path]
        if self.line is not None:
            place.append(f"line {self.line}")
        return f"{', '.join(place)}: {self.message}" if place else self.message


class GenosegWarning(UserWarning):
    """Something about the data that may make a result mislead."""
