"""Text files in whichever encoding they were saved: the one place where bytes become text."""

import codecs
import io
import os
import re
import shutil
import stat
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path
from typing import BinaryIO

from jaxmix._core.errors import JaxmixError

FilePath = str | os.PathLike[str]

_FALLBACK = "jaxmix-windows-1252"
_SAMPLE_BYTES = 4096
_CONTROL = re.compile(rb"[\x01-\x08\x0e-\x1f]")
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_Identity = tuple[int, int]
_outputs: ContextVar[Mapping[_Identity | None, str] | None] = ContextVar("outputs", default=None)


class OutputIsInputError(Exception):
    """A file was to be both read and written. No reader catches it, as one may a `JaxmixError`."""


@contextmanager
def never_reading(outputs: Mapping[str, FilePath | int]) -> Iterator[None]:
    """A context in which opening any of these files, by any name, raises `OutputIsInputError`.

    Every reader opens its files through `open_bytes`, so this holds for those that one file
    brings in as well as for those that a user names.

    Args:
        outputs: Paths or file descriptors, each by the words that say how it is written.
    """
    token = _outputs.set({own: how for how, file in outputs.items() if (own := _identity(file))})
    try:
        yield
    finally:
        _outputs.reset(token)


def read_text(path: FilePath) -> str:
    """The text of a file, without its byte-order mark and with every line ending in a line feed.

    Reads UTF-8, UTF-16 and UTF-32 by their marks, UTF-16 without one, and otherwise UTF-8 or,
    failing that, Windows-1252.

    Raises:
        JaxmixError: If the file is missing, is a folder, cannot be read or is not text.
    """
    with open_text(path) as file:
        return file.read()


@contextmanager
def open_text(path: FilePath) -> Iterator[io.TextIOWrapper]:
    """Open a file that `read_text` would read, to go through it in bounded memory."""
    with open_bytes(path) as raw, decoding(raw, path) as file:
        yield file


@contextmanager
def decoding(
    raw: BinaryIO, path: object, encoding: str | None = None, advice: str = ""
) -> Iterator[io.TextIOWrapper]:
    """`open_text` for a file that is open already. `advice` ends the message of a failure."""
    errors = "strict" if encoding else _FALLBACK
    tried = encoding
    encoding = encoding or _encoding(raw, path)
    tried = tried or ("UTF-8 or Windows-1252" if "8" in encoding else encoding.upper())
    raw.seek(0)
    with io.TextIOWrapper(raw, encoding=encoding, errors=errors) as file:
        try:
            yield file
        except UnicodeError as error:
            reason = getattr(error, "reason", error)
            raise JaxmixError(
                f"{path} is not valid {tried} text ({reason}). Save it again as UTF-8{advice}."
            ) from None


def open_bytes(path: FilePath) -> BinaryIO:
    """Open a file for reading and seeking. What comes from a pipe is copied to a temporary file."""
    if not isinstance(path, str | os.PathLike):
        raise JaxmixError(f"Expected the path of a file, but got {type(path).__name__}.")
    location = Path(os.path.expanduser(path))
    try:
        if location.is_dir():
            raise JaxmixError(f"{location} is a folder. Give the path of a file in it.")
        if how := (_outputs.get() or {}).get(_identity(location)):
            raise OutputIsInputError(f"{how} the input {path}. Send the output to another file.")
        file = location.open("rb")
        if file.seekable():
            return file
        with file:
            copy = tempfile.TemporaryFile()  # noqa: SIM115
            shutil.copyfileobj(file, copy)
        copy.seek(0)
        return copy
    except JaxmixError:
        raise
    except FileNotFoundError:
        where = "" if location.is_absolute() else f" in {Path.cwd()}"
        raise JaxmixError(f"There is no file {str(path)!r}{where}.") from None
    except (OSError, ValueError) as error:
        reason = getattr(error, "strerror", None) or error
        raise JaxmixError(f"Cannot read {str(path)[:200]!r}: {reason}.") from None


def _identity(file: FilePath | int) -> _Identity | None:
    """What a regular file has in common with every link to it."""
    try:
        found = os.stat(file if isinstance(file, int) else os.path.expanduser(file))
    except (OSError, ValueError):
        return None
    return (found.st_dev, found.st_ino) if stat.S_ISREG(found.st_mode) else None


def _encoding(file: BinaryIO, path: object) -> str:
    sample = file.read(_SAMPLE_BYTES)
    for mark, encoding in _MARKS:
        if sample.startswith(mark):
            return encoding
    if b"\0" in sample:
        # In UTF-16 every other byte of Latin text is zero; other text has few zero bytes.
        even, odd = sample[::2].count(0), sample[1::2].count(0)
        if max(even, odd) > len(sample) / 4 and min(even, odd) < max(even, odd) / 10:
            return "utf-16-be" if even > odd else "utf-16-le"
        # Some instruments pad their notes with zero bytes, but write no other control code.
        if even + odd > len(sample) / 2 or b"\n" not in sample or _CONTROL.search(sample):
            raise JaxmixError(f"{path} is not a text file. Save or export it as UTF-8 text.")
    return "utf-8"


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8. Edits in two programs leave both encodings in one file."""
    if not isinstance(error, UnicodeDecodeError):
        raise error
    stray = error.object[error.start : error.end]
    # Tools that end each file with a line feed add its one byte to UTF-16 too.
    if error.encoding != "utf-8" and stray != b"\n":
        raise error
    return stray.decode("cp1252"), error.end


codecs.register_error(_FALLBACK, _as_windows_1252)
