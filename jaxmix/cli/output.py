"""Where results and messages go: never onto an input, and to a file only once complete."""

import argparse
import contextlib
import io
import os
import shutil
import stat
import sys
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import TextIO

from jaxmix._core import display
from jaxmix._core.errors import JaxmixError
from jaxmix.io.atomic import replacing
from jaxmix.io.tables.writer import aligned_lines, csv_header, csv_rows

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


def table_path(arguments: argparse.Namespace) -> str | None:
    """The file that the table is read from."""
    return "/dev/stdin" if arguments.table == "-" else arguments.table


def check_destinations(arguments: argparse.Namespace) -> None:
    """Refuse, before any work, a file that is also an input or that has nowhere to go."""
    read = [arguments.model, table_path(arguments), arguments.thermo, arguments.transport]
    inputs = {_identity(path): path for path in read if path is not None}
    inputs.pop(None, None)
    outputs = [path for path in (arguments.output, arguments.plot) if path not in (None, "-")]
    with contextlib.suppress(io.UnsupportedOperation):
        if clash := inputs.get(_identity(sys.stdout.fileno())):
            raise JaxmixError(f"Standard output goes to the input {clash}. Send it elsewhere.")
    for path in outputs:
        location = Path(os.path.expanduser(path))
        if clash := inputs.get(_identity(path)):
            raise JaxmixError(
                f"Writing {path} would overwrite the input {clash}. Choose another name."
            )
        if location.is_dir():
            raise JaxmixError(f"Cannot write {path!r}: it is a folder. Give the name of a file.")
        if not location.parent.is_dir():
            raise JaxmixError(f"Cannot write {path}: its folder does not exist. Create it.")
    if len({os.path.realpath(path) for path in outputs}) < len(outputs):
        raise JaxmixError(f"--output and --plot are both {outputs[0]}. Give each its own file.")


def _identity(file: str | int) -> tuple[int, int] | None:
    """What a regular file has in common with every link to it."""
    try:
        found = os.stat(file if isinstance(file, int) else os.path.expanduser(file))
    except (OSError, ValueError):
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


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
