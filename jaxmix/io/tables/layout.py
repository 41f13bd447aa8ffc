"""Finding the header among the first rows of a table, under any title, notes or comments."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from jaxmix.io.tables.headings import bracketed, split_heading, usual_unit
from jaxmix.io.tables.numbers import looks_like_number
from jaxmix.io.tables.units import is_everyday_unit

Row = tuple[int, list[str]]  # its number in the file, and its cells

SAMPLE_ROWS = 500
# A spreadsheet's #N/A or #DIV/0! is a bad cell, and must not hide its row.
COMMENT = re.compile(r"\s*(?:#(?!N/A|[A-Z/0]+[!?])|!|%(?![,;\t]|\s*$)|//)[#!%/]*")
_RULE = "-=_*:|+ \t"
_RULED = re.compile(r"[-=_*]{3}")


class Header(NamedTuple):
    """The rows that name the columns and give their units."""

    names: Row
    units: Row | None

    @property
    def end(self) -> int:
        """The number of the last row before the data."""
        return (self.units or self.names)[0]


def filled_width(cells: Sequence[str]) -> int:
    """The number of cells, those left by trailing separators aside."""
    return next((len(cells) - i for i, cell in enumerate(reversed(cells)) if cell.strip()), 0)


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row begins with a comment mark."""
    return bool(cells) and cells[0].strip() != "%" and COMMENT.match(cells[0]) is not None


def is_blank(cells: Sequence[str]) -> bool:
    """Whether a row is empty, a line ruled across the table, or a Markdown fence."""
    text = " ".join(cells).strip()
    return (
        not text
        or text.startswith("```")
        or (not text.strip(_RULE) and _RULED.search(text) is not None)
    )


def has_numbers(row: Row) -> bool:
    """Whether a row could be data."""
    return any(map(looks_like_number, row[1]))


def find_header(
    sample: Sequence[Row], names: Collection[str], *, exact: bool = False
) -> Header | None:
    """The header of the first run of rows that holds data.

    Args:
        sample: The first rows of the file.
        names: Headings that the caller expects.
        exact: Whether a header has just as many cells as the data. A title split at its spaces
            often has more.
    """
    rows = [row for row in sample if not is_blank(row[1])]
    # Rows such as "#1,300" are data if nothing else is.
    for kept in ([row for row in rows if not is_comment(row[1])], rows):
        if found := _first_table(kept):
            above, first = found
            comments = [row for row in rows if row[0] < first[0] and is_comment(row[1])][-2:]
            return (
                _choose(above, first, names, exact)
                or _choose([*map(_uncommented, comments)], first, names, exact=True)
                or _choose(comments[-1:], first, names, exact=True)  # a column headed #
                or (Header(above[-1], None) if above else None)
            )
    return None


def _first_table(rows: list[Row]) -> tuple[list[Row], Row] | None:
    """The rows of text above the data, and the first row of data."""
    runs: list[tuple[list[Row], list[Row]]] = []
    above: list[Row] = []
    for numeric, run in itertools.groupby(rows, has_numbers):
        if numeric:
            runs.append((above, list(run)))
        else:
            above = list(run)
    for index, (above, data) in enumerate(runs):
        if not any(_are_notes(data, later[0][1], bool(above)) for _, later in runs[index + 1 :]):
            return above, data[0]
    return None


def _are_notes(rows: list[Row], later: list[str], has_header: bool) -> bool:
    """Whether rows with numbers are notes, such as "Mass, 5.2", above a later row of data."""
    narrower = all(filled_width(cells) < filled_width(later) for _, cells in rows)
    if any(_starts_with_number(cells) for _, cells in rows):
        worded = not any(all(map(looks_like_number, filter(None, cells))) for _, cells in rows)
        return (narrower or worded) and not has_header
    return narrower or not has_header or _starts_with_number(later)


def _starts_with_number(cells: list[str]) -> bool:
    return looks_like_number(next(cell for cell in cells if cell.strip()))


def _uncommented(row: Row) -> Row:
    number, (first, *others) = row
    first = COMMENT.sub("", first, count=1)
    return number, [first, *others] if first.strip() else others


def _choose(above: list[Row], first: Row, names: Collection[str], exact: bool) -> Header | None:
    """The last row that could name the data's columns, unless only an earlier one looks right."""
    data = first[1]
    needed = [i for i, cell in enumerate(data) if looks_like_number(cell) and (i or len(data) == 1)]

    def covers(cells: list[str]) -> bool:
        if exact and filled_width(cells) != filled_width(data):
            return False
        return all(i < len(cells) and cells[i].strip() for i in needed or [0])

    def is_familiar(cells: list[str]) -> bool:
        headings = [split_heading(cell, names) for cell in cells]
        return any(h.name in names or usual_unit(h.name) for h in headings)

    above = [row for row in above if not has_numbers(row)]
    if len(above) > 1:
        upper, lower = above[-2][1], above[-1][1]
        if not is_familiar(lower) and _are_units(lower, covers(upper), is_familiar(upper)):
            return Header(above[-2], above[-1])
    candidates = [row for row in above if covers(row[1]) and not _are_units(row[1], False, False)]
    if not candidates:
        return None
    last = candidates[-1]
    if not is_familiar(last[1]) and not any(split_heading(cell).unit for cell in last[1]):
        # Text in the first row of data must be reported, and not taken for the header.
        last = next((row for row in reversed(candidates) if is_familiar(row[1])), last)
    return Header(last, None)


def _are_units(cells: list[str], under_names: bool, under_familiar_names: bool) -> bool:
    filled = [cell.strip() for cell in cells if cell.strip()]
    if all(bracketed(cell) is not None or cell == "-" for cell in filled):
        return True
    plain = sum(bracketed(c) is not None or is_everyday_unit(c) or c in ("C", "F") for c in filled)
    return under_names and 2 * plain + under_familiar_names > len(filled)
