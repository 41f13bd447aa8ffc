"""The kinds of row that a table has, and the record of those that are left out."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from jaxmix.io.tables.numbers import is_value

Row = tuple[int, list[str]]  # its number in the file, and its cells

# A spreadsheet's #N/A or #DIV/0! is a cell, and must not hide its row.
COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|!|%(?![,;\t]|\s*$)|//|\(\(xy/)[#!%/]*")
NUMBERED = re.compile(r"\s*#\d+\w?\s*")  # a sample's label, or a number commented out
UNITS_LABEL = re.compile(r"\s*units?:?\s*", re.IGNORECASE)  # begins a row of units
BESIDE = "text under no heading is left out"
_RULE = "-=_*:|+ \t"
_RULED = re.compile(r"[-=_*]{3}")


def filled(cells: Sequence[str]) -> list[str]:
    """The cells that are not empty."""
    return [text for cell in cells if (text := cell.strip())]


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells, those left by trailing separators aside."""
    return next((len(cells) - i for i, cell in enumerate(reversed(cells)) if cell.strip()), 0)


def fits(cells: Sequence[str], width: int) -> bool:
    """Whether a row has a cell for each of `width` columns, and no more."""
    return len(cells) == width or filled_width(cells) <= width <= len(cells)


def count_values(cells: Sequence[str]) -> int:
    """How many cells are numbers, or stand for missing ones."""
    return sum(map(is_value, cells))


def starts_with_value(cells: Sequence[str]) -> bool:
    """Whether the first cell that is filled is a number."""
    return any(map(is_value, filled(cells)[:1]))


def is_numeric(cells: Sequence[str]) -> bool:
    """Whether a row has too many numbers, or too few words, to be a note such as `Mass,5.2`."""
    values, total = count_values(cells), len(filled(cells))
    return 0 < values == total or (values > 1 and 2 * values >= total)


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row begins with a comment mark."""
    return bool(cells) and cells[0].strip() != "%" and COMMENT.match(cells[0]) is not None


def is_blank(cells: Sequence[str]) -> bool:
    """Whether a row is empty, a ruled line, a Markdown fence, or the Ctrl-Z of a DOS file."""
    text = " ".join(cells).strip(" \t\r\n\xa0\x1a\0")
    return (
        not text
        or text.startswith("```")
        or (not text.strip(_RULE) and _RULED.search(text) is not None)
    )


def uncommented(cells: Sequence[str]) -> list[str]:
    """A row without its comment mark. Some instruments put one before every cell."""
    if not is_comment(cells):
        return list(cells)
    first, *others = cells
    if all(cell.startswith("#") for cell in filled(others)):
        others = [cell.strip().lstrip("#") for cell in others]
    first = COMMENT.sub("", first, count=1)
    return [first, *others] if first.strip() else others


class Skipped(NamedTuple):
    """Rows of the file that are not in the table. `last` is None for all to its end."""

    first: int
    last: int | None
    reason: str

    def __str__(self) -> str:
        if self.first == self.last:
            return f"row {self.first} ({self.reason})"
        return f"rows {self.first} to {self.last or 'the end'} ({self.reason})"


class Ledger(list[Skipped]):
    """The skipped rows, in order. Those with one reason and no data between them are one entry."""

    def __init__(self) -> None:
        super().__init__()
        self.last_kept = 0
        self._mended: dict[str, tuple[int, int]] = {}

    def mend(self, row: int, how: str) -> None:
        """Record a row that is data, once it is made to fit the header."""
        first, count = self._mended.get(how, (row, 0))
        self._mended[how] = first, count + 1

    def mended(self) -> list[str]:
        """A sentence on each way in which rows were made to fit."""
        return [
            f"In row {first}{f' and {count - 1:,} more' if count > 1 else ''}, {how}."
            for how, (first, count) in self._mended.items()
        ]

    def add(self, first: int, last: int | None, reason: str) -> None:
        """Record some rows."""
        if self and self[-1].reason == reason and self[-1].first > self.last_kept:
            first = self.pop().first
        self.append(Skipped(first, last, reason))
