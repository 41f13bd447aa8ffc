"""The text of a deck, held so that it can be written again byte for byte."""

import codecs
import os
import re
import unicodedata
from collections.abc import Iterable
from typing import NamedTuple

from jaxmix._core.errors import JaxmixError
from jaxmix.io.text import FilePath, open_bytes

MOST_BYTES = 256 << 20
MARK = "\ufeff"

_LINE_END = re.compile(r"\r\n|\n|\r")
# UTF-32's little-endian mark begins with UTF-16's, so it is tried first.
_WIDE = ("utf-32-le", "utf-32-be", "utf-16-le", "utf-16-be")


class Edit(NamedTuple):
    """New text for the characters from `start` up to `end`."""

    start: int
    end: int
    text: str


class Source:
    """A deck's text. Bytes that are not UTF-8, as in a comment from any code page, are kept."""

    def __init__(self, text: str, path: FilePath, encoding: str = "utf-8") -> None:
        self.text, self.path, self.encoding = text, path, encoding
        first = _LINE_END.search(text)
        self.newline = first[0] if first else "\n"
        self._counted = (0, 1)  # the last position whose line was asked for, and that line

    @classmethod
    def read(cls, path: FilePath) -> "Source":
        """The text of a file."""
        with open_bytes(path) as file:
            check_size(size := file.seek(0, os.SEEK_END), path)
            file.seek(0)
            data = file.read(size)
        encoding = _encoding(data, path)
        try:
            return cls(data.decode(encoding, _errors(encoding)), path, encoding)
        except UnicodeDecodeError as error:
            raise JaxmixError(
                f"{path} is not valid {encoding.upper()} text ({error.reason}). Save it as UTF-8."
            ) from None

    def line(self, position: int) -> int:
        """The number of the line that holds a character."""
        # Counting on from the last one keeps a walk through the deck linear in its length.
        last, line = self._counted
        between = sorted((last, position))
        feeds, returns, both = (self.text.count(end, *between) for end in ("\n", "\r", "\r\n"))
        line += (feeds + returns - both) * (1 if position > last else -1)
        self._counted = position, line
        return line

    def place(self, position: int) -> str:
        """The file and the line, for a message."""
        return f"{self.path}, line {self.line(position)}"

    def error(self, position: int, message: str) -> JaxmixError:
        """An error that gives its line."""
        return JaxmixError(f"{self.place(position)}: {readable(message)}")

    def line_start(self, position: int) -> int:
        """Where the line that holds a character starts."""
        after_feed = self.text.rfind("\n", 0, position) + 1
        return max(after_feed, self.text.rfind("\r", after_feed, position) + 1)

    def line_end(self, position: int) -> tuple[int, int]:
        """Where the line that holds a character stops, and where the next starts."""
        found = _LINE_END.search(self.text, position)
        return found.span() if found else (len(self.text), len(self.text))

    def lines_after(self, position: int, lines: Iterable[str]) -> Edit:
        """The edit that adds lines below the one that holds a character."""
        end = self.line_end(position)[0]
        return Edit(end, end, "".join(self.newline + line for line in lines))

    def edited(self, edits: Iterable[Edit]) -> bytes:
        """The file with some changes, which do not overlap."""
        parts, done = [], 0
        for edit in sorted(edits, key=lambda edit: edit[:2]):
            parts += [self.text[done : edit.start], edit.text]
            done = max(done, edit.end)
        return "".join([*parts, self.text[done:]]).encode(self.encoding, _errors(self.encoding))


def check_size(size: int, subject: object) -> None:
    """Raise if a deck of `size` bytes is too large."""
    if size > MOST_BYTES:
        raise JaxmixError(
            f"{subject} is over the limit of {MOST_BYTES >> 20} MiB for a deck. "
            "Copy its materials to a file of their own."
        )


def readable(text: str) -> str:
    """Text from a `Source`, with the bytes that are not UTF-8 taken for Windows-1252."""
    return re.sub(
        "[\udc80-\udcff]",
        lambda found: bytes([ord(found[0]) & 0xFF]).decode("cp1252", "replace"),
        text,
    )


def foreign_character(text: str) -> str | None:
    """The name of the first character beyond ASCII, such as a word processor leaves."""
    for character in readable(text):
        if not character.isascii():
            return f"{unicodedata.name(character, 'character').lower()} (U+{ord(character):04X})"
    return None


def _errors(encoding: str) -> str:
    return "surrogateescape" if encoding == "utf-8" else "strict"


def _encoding(data: bytes, path: FilePath) -> str:
    for encoding in _WIDE:
        if data.startswith(codecs.encode(MARK, encoding)):
            return encoding
    sample = data[:4096]
    if b"\0" not in sample:
        return "utf-8"
    for encoding, high_bytes in (("utf-16-le", sample[1::2]), ("utf-16-be", sample[::2])):
        if high_bytes.count(0) > 0.9 * len(high_bytes):
            return encoding
    raise JaxmixError(f"{path} is not a text file. Give the deck itself, as UTF-8 text.")
