"""Stage 3b: which of the rows above the data name its columns, and which gives their units."""

import itertools
import re
from collections.abc import Collection, Sequence
from typing import NamedTuple

from jaxmix.io.tables.headings import bracketed, is_familiar, shows_unit
from jaxmix.io.tables.names import likely_units
from jaxmix.io.tables.numbers import is_value
from jaxmix.io.tables.rows import Row, count_values, filled, filled_width, is_comment, uncommented
from jaxmix.io.tables.symbols import is_everyday_unit

_SURELY_A_UNIT = re.compile(r"/|%|^(?:[kmMµμuc][mgWJVN]|[kmM]?Pa|psi[ag]?|cP|cSt|sec|ppm)$")
_MOST_REMARKS = 2  # rows between the units and the data


class Header(NamedTuple):
    """The rows that describe the columns.

    Attributes:
        names: One row of them, or several to be joined from top to bottom.
        end: The last row before the data.
        declared: The rows of a list or a statement that `names` was made from.
        literal: Whether the names are known to hold no units.
        has_flags: Whether rows that begin with a negative time are markers, and no data.
        is_aligned: Whether it was split at spaces, which leave no trace of an empty cell.
    """

    names: Sequence[Row]
    units: Row | None
    end: int
    declared: Sequence[int] = ()
    literal: bool = False
    has_flags: bool = False
    is_aligned: bool = False

    @property
    def width(self) -> int:
        """The number of columns."""
        return max((filled_width(cells) for _, cells in self.names), default=0)

    @property
    def rows(self) -> set[int]:
        """The numbers of the rows that it was read from."""
        return {row[0] for row in (*self.names, self.units) if row} | set(self.declared)


class HeaderFinder:
    """The header over one run of data.

    Args:
        above: The rows above the run, without blank ones.
        data: A typical row of it.
        known: Headings that the caller expects.
        exact: Whether a header has just as many cells as the data. A title that is split at its
            spaces often has more.
    """

    def __init__(
        self, above: Sequence[Row], data: Sequence[str], known: Collection[str], *, exact: bool
    ) -> None:
        self._above = above
        self._cells = [uncommented(cells) for _, cells in above]
        self._width = filled_width(data)
        # pandas and R leave the first column unnamed.
        self._needed = [i for i, cell in enumerate(data) if i and is_value(cell)] or [0]
        self._known = known
        self._exact = exact

    def find(self) -> Header | None:
        """The header, if any row could name the columns."""
        index = self._over_units()
        index = self._last_names() if index is None else index
        if index is not None:
            return self.around([index])
        for number, cells in self._above[-1:]:
            if cells[0].strip() == "#" and filled_width(cells) == self._width:  # a column headed #
                return Header([(number, cells)], None, number)
        return None

    def around(self, indices: list[int], *, extend: bool = True) -> Header:
        """The header with names in these rows, and any units and more names next to them."""
        if len(indices) > 1:
            found = next((i for i in indices if self._are_units(i, indices[0])), None)
            if found is not None:
                return self._header([i for i in indices if i != found], found)
        while extend and len(indices) < 3 and self._continues_above(indices):
            indices = [indices[0] - 1, *indices]
        top, bottom = indices[0], indices[-1]
        for index in range(bottom + 1, min(bottom + 1 + _MOST_REMARKS, len(self._above))):
            if self._are_units(index, bottom):
                return self._header(indices, index, remarks=extend)
        above = top > 0 and len(self._cells[top - 1]) >= self._width
        return self._header(indices, top - 1 if above and self._are_units(top - 1, top) else None)

    def _header(self, names: list[int], units: int | None, *, remarks: bool = False) -> Header:
        end = max(names[-1], units or 0)
        # Origin and others write comments under the units, over each column.
        while remarks and end + 1 < len(self._above) and self._is_remark(end + 1):
            end += 1
        rows = [
            (number, cells) for (number, _), cells in zip(self._above, self._cells, strict=True)
        ]
        own = None if units is None else rows[units]
        return Header([rows[index] for index in names], own, rows[end][0], is_aligned=self._exact)

    def _is_remark(self, index: int) -> bool:
        return self._covers(index) and not count_values(self._cells[index])

    def _over_units(self) -> int | None:
        """The row of names, if one of the last rows is of units and stands below it."""
        for index in range(len(self._above) - 1, 0, -1)[: _MOST_REMARKS + 1]:
            if self._is_familiar(index) and not is_comment(self._above[index][1]):
                return None
            if self._are_units(index, index - 1) and self._could_name(index - 1):
                return index - 1
        return None

    def _last_names(self) -> int | None:
        rows = [
            index
            for index, cells in enumerate(self._cells)
            if self._could_name(index) and not count_values(cells) and not _all_bracketed(cells)
        ]
        comments = [index for index in rows if is_comment(self._above[index][1])]
        plain = [index for index in rows if index not in comments]
        if not plain or (
            comments and comments[-1] > plain[-1] and not self._is_familiar(plain[-1])
        ):
            familiar = [index for index in comments if self._is_familiar(index)]
            return (familiar or plain or comments or [None])[-1]
        last = plain[-1]
        # Text in the first row of data must be reported, and not taken for the header.
        if not self._is_familiar(last) and not self._continues_above([last]):
            over = itertools.takewhile(plain.__contains__, range(last - 1, -1, -1))
            return next((i for i in over if self._is_familiar(i) and self._touches(i)), last)
        return last

    def _could_name(self, index: int) -> bool:
        return self._covers(index) or self._continues_above([index])

    def _covers(self, index: int) -> bool:
        cells = self._cells[index]
        if (self._exact or is_comment(self._above[index][1])) and filled_width(
            cells
        ) != self._width:
            return False
        return all(i < len(cells) and cells[i].strip() for i in self._needed)

    def _touches(self, index: int) -> bool:
        """Whether the next row follows this one with no blank line between."""
        return self._above[index][0] + 1 == self._above[index + 1][0]

    def _continues_above(self, indices: list[int]) -> bool:
        """Whether the row over some names is their first half, and no title."""
        top = indices[0] - 1
        if top < 0 or not self._touches(top) or self._are_units(top, top + 1):
            return False
        upper, lower = self._cells[top], self._cells[top + 1]
        if count_values(upper) or filled_width(upper) > self._width:
            return False
        if is_comment(self._above[top][1]) != is_comment(self._above[top + 1][1]):
            return False
        under_names = [cell for name, cell in zip(upper, lower, strict=False) if name.strip()]
        if any(is_everyday_unit(bracketed(cell) or "") for cell in under_names):  # T over (°C)
            return not _all_bracketed(lower) and not self._are_units(top + 1, top)
        with_units = [i for i, cell in enumerate(upper) if shows_unit(cell)]
        adds_units = bool(with_units) and not any(
            shows_unit("".join(lower[i : i + 1])) for i in with_units
        )
        is_full = len(filled(upper)) == self._width
        if adds_units and with_units[-1] and len(upper) >= self._width and not is_full:
            return not upper[0].rstrip().endswith(":")  # one heading over several columns
        if len(filled(upper)) < 2:
            return False
        names = joined([self._cells[index] for index in indices])
        is_worded = len(filled(names)) > 1 or any(map(likely_units, upper))
        if is_worded and len(lower) >= self._width - 1 and self._covers(top):
            has_gaps = len(filled(names)) < len(filled(upper))
            if has_gaps or _repeats(upper) or (adds_units and self._is_familiar(top + 1)):
                return True
        return _repeats(names) and not _repeats(joined([upper, names]))

    def _is_familiar(self, index: int) -> bool:
        return any(is_familiar(cell, self._known) for cell in self._cells[index])

    def _are_units(self, index: int, names: int) -> bool:
        if self._is_familiar(index) or index == names:
            return False
        return are_units(self._cells[index], likely=self._is_familiar(names))


def are_units(cells: Sequence[str], *, likely: bool = False) -> bool:
    """Whether a row is of units. Half of its cells suffice where that is `likely`."""
    words = [word for word in filled(cells) if word not in ("-", "1")]
    plain = [word for word in words if bracketed(word) is not None or is_everyday_unit(word)]
    is_section = words == filled(cells[:1]) and re.fullmatch(r"\[[A-Za-z :]+\]", "".join(words))
    if count_values(words) or (is_section and not is_everyday_unit(words[0][1:-1])):  # [step]
        return False
    if any(re.search("[°℃]", word) for word in plain):
        return True
    likely = likely or any(_SURELY_A_UNIT.search(word) for word in plain)
    return _all_bracketed(cells) or 2 * len(plain) + likely > len(words) > 0


def joined(rows: Sequence[Sequence[str]]) -> list[str]:
    """Names that stand on several rows."""
    return [" ".join(filled(parts)) for parts in stacked(rows)]


def stacked(rows: Sequence[Sequence[str]]) -> list[tuple[str, ...]]:
    """The parts of each name. An upper one may span the empty cells to its right."""
    columns = list(itertools.zip_longest(*rows, fillvalue=""))
    repeats = _repeats([" ".join(filled(parts)) for parts in columns])
    for index, (*upper, last) in enumerate(columns):
        if index and upper and last.strip() and not filled(upper):
            group = " ".join(filled(columns[index - 1][:-1]))
            is_alike = not shows_unit(last) and {*likely_units(last)} <= {*likely_units(group)}
            same_unit = shows_unit(last) and last.split()[1:] == columns[index - 1][-1].split()[1:]
            if repeats or (shows_unit(group) and is_alike) or same_unit:
                columns[index] = (*columns[index - 1][:-1], last)
    return columns


def _repeats(cells: Sequence[str]) -> bool:
    return len(set(filled(cells))) < len(filled(cells))


def _all_bracketed(cells: Sequence[str]) -> bool:
    words = filled(cells)
    return bool(words) and all(bracketed(word) is not None or word == "-" for word in words)
