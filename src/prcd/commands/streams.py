"""Lets a command finish its work and write its files, even if it can no longer print."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager, redirect_stderr, redirect_stdout, suppress
from typing import Any, TextIO, cast


class _Stream:
    """Keeps a failure to write, where the stream itself would raise it."""

    def __init__(self, stream: TextIO) -> None:
        self._stream = stream
        self.failure: OSError | None = None

    def __getattr__(self, name: str) -> Any:
        return getattr(self._stream, name)

    def write(self, text: str) -> int:
        try:
            self._stream.write(text)
        except OSError as error:
            self.failure = error
        return len(text)

    def flush(self) -> None:
        try:
            self._stream.flush()
        except OSError as error:
            self.failure = error

    def finish(self) -> None:
        self.flush()
        if self.failure:  # else Python would try what is left once more, and print its own error
            with suppress(OSError):
                self._stream.close()


@contextmanager
def reporting_lost_output() -> Iterator[None]:
    """A full disk or a closed pipe under the output is told when the command exits, with 2."""
    if sys.stdout is None or sys.stderr is None:  # the shell closed it, so nothing is expected
        yield
        return
    output = _Stream(sys.stdout)
    errors = _Stream(sys.stderr)
    try:
        with redirect_stdout(cast(TextIO, output)), redirect_stderr(cast(TextIO, errors)):
            yield
    except SystemExit as end:
        output.finish()
        if output.failure:
            errors.write(f"Error: Cannot write to standard output: {output.failure.strerror}.\n")
        errors.finish()
        if not end.code and (output.failure or errors.failure):
            raise SystemExit(2) from None
        raise
