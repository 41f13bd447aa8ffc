"""Where results and messages go: never onto an input, and to a file only once complete."""

import contextlib
import io
import os
import shutil
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

from jaxmix._core import display
from jaxmix._core.errors import JaxmixError
from jaxmix.io.atomic import rehearsing, replacing
from jaxmix.io.tables.writer import aligned_lines, csv_header, csv_rows
from jaxmix.io.text import never_reading

_DIGITS_ON_SCREEN = 6
_EXACT_DIGITS = 17


def printable(text: str) -> str:
    """The text, in which what came from a file cannot send the terminal control codes."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def say(kind: str, message: str) -> None:
    """Print one line."""
    print(f"jaxmix: {kind}: {printable(' '.join(message.split()))}", file=sys.stderr)


def warn(message: str) -> None:
    """Print a warning."""
    say("warning", message)


@contextlib.contextmanager
def guarding(output: str | None, plot: str | None) -> Iterator[None]:
    """Refuse a file that cannot be written now, and one that is an input as soon as it is read."""
    paths = [path for path in (output, plot) if path not in (None, "-")]
    if len({os.path.realpath(os.path.expanduser(path)) for path in paths}) < len(paths):
        raise JaxmixError(f"--output and --plot are both {output}. Give each its own file.")
    for path in paths:
        with rehearsing(), replacing(path):
            pass
    outputs: dict[str, str | int] = {f"Writing {path} would overwrite": path for path in paths}
    with contextlib.suppress(io.UnsupportedOperation):
        outputs["Standard output goes to"] = sys.stdout.fileno()
    with never_reading(outputs):
        yield


class Writer:
    """Blocks of columns to CSV or, for a person at a terminal, to an aligned table."""

    def __init__(self, file: TextIO, digits: int | None) -> None:
        self.on_screen = file.isatty()
        self._file = file
        self._digits = digits and min(digits, _EXACT_DIGITS)
        self._started = False

    def write(self, columns: Sequence[display.Column]) -> None:
        """Write the next rows, after a header if they are the first."""
        if self.on_screen:
            self._file.write("\n".join(self._aligned(columns)) + "\n")
        else:
            header = "" if self._started else csv_header(columns)
            if not header.isascii() and self._file is not sys.stdout:
                header = f"\ufeff{header}"  # without which Excel does not expect UTF-8
            self._file.write(header + csv_rows(columns, self._digits))
        self._started = True

    def _aligned(self, columns: Sequence[display.Column]) -> list[str]:
        digits, room = self._digits or _DIGITS_ON_SCREEN, shutil.get_terminal_size().columns
        lines = aligned_lines(columns, digits)
        if self._started:
            return lines[2:]
        if len(lines[0]) > room and len(lines) < room:
            turned = aligned_lines(columns, digits, transposed=True)
            return turned if max(map(len, turned)) <= room else lines
        return lines


@contextlib.contextmanager
def writing(path: str | None, digits: int | None) -> Iterator[Writer]:
    """A writer to standard output, or to a file that is replaced when the block ends."""
    if path is None or path == "-":
        yield Writer(sys.stdout, digits)
        return
    if Path(path).suffix.lower() in (".xlsx", ".xls", ".ods"):
        raise JaxmixError(
            f"The output is CSV, which spreadsheets open. Name it {Path(path).stem}.csv."
        )
    with replacing(path) as file:
        yield Writer(file, digits)
