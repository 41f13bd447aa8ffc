"""Stage 3a: where the data begin among the first rows of a file, below any titles and notes."""

import itertools
from collections import Counter
from collections.abc import Callable, Sequence
from typing import NamedTuple

from jaxmix.io.tables.header import Header, HeaderFinder, are_units
from jaxmix.io.tables.headings import is_familiar
from jaxmix.io.tables.names import is_label, likely_units
from jaxmix.io.tables.numbers import is_value
from jaxmix.io.tables.options import Options
from jaxmix.io.tables.rows import (
    NUMBERED,
    UNITS_LABEL,
    Row,
    count_values,
    filled,
    filled_width,
    is_blank,
    is_comment,
    is_numeric,
    starts_with_value,
    uncommented,
)

# For an aligned table: a row of the header, split again so that its cells stand over another's.
Align = Callable[[Row, Row], Row]

_ROWS_ABOVE = 12
_NOTE_WEIGHT = 0.01


class Layout(NamedTuple):
    """A table's header, which may have no names, and the rows with numbers that follow it."""

    header: Header
    data: Sequence[Row]


def find_layout(
    sample: Sequence[Row], options: Options, align: Align | None, declared: Header | None = None
) -> Layout | None:
    """The first table in a sample of rows. What follows it is for `Body` to account for."""
    first = options.first_row
    rows = [
        row for row in sample if not is_blank(row[1]) and (row[0] < first or options.allows(row[0]))
    ]
    constants = _constants(rows)
    search = _Search([row for row in rows if row[0] not in constants], options, align)
    if declared or options.header:
        header = declared or search.given_header()
        data = [row for row in rows if header and row[0] > header.end and search.is_data(row)]
    else:
        header, data = search.first_table() or (None, [])
    if header and header.units and min(constants, default=header.end) < header.end:
        header = header._replace(end=max(header.end, *constants))
    data = [row for row in data if row[0] >= first]
    return Layout(header, data) if header and data else None


class _Search:
    def __init__(self, rows: list[Row], options: Options, align: Align | None) -> None:
        self._rows = rows
        self._options = options
        self._align = align
        self._known = {*options.known, *options.wanted}
        self._numeric = {number for number, cells in rows if any(map(is_value, cells))}
        self._numeric -= {options.unit_row, *_units_with_a_one(rows)}
        # Rows such as "#A,300" are data if nothing else is.
        plain = {n for n, cells in rows if not is_comment(cells) or NUMBERED.fullmatch(cells[0])}
        self._data = self._numeric & plain or self._numeric

    def is_data(self, row: Row) -> bool:
        return row[0] in self._data

    def first_table(self) -> Layout | None:
        """The heaviest run of numbers, unless one above it is a table too, and not notes."""
        kept = (row for row in self._rows if self.is_data(row) or not is_comment(row[1]))
        runs = [list(run) for numeric, run in itertools.groupby(kept, self.is_data) if numeric]
        skipped = sum(run[-1][0] < self._options.first_row for run in runs)
        if skipped == len(runs):
            return None
        layouts = [self._layout(run) for run in runs]
        main = max(layouts[skipped:], key=self._weight)
        first = next(own for own in layouts[skipped:] if own is main or self._is_table(own, main))
        if first.header.names or self._options.header == ():
            return first
        for earlier in reversed(layouts[:skipped]):  # the user has chosen a later segment
            width = filled_width(_typical(first.data)[1])
            if earlier.header.width == width and is_numeric(_typical(earlier.data)[1]):
                return first._replace(header=earlier.header)
        return first._replace(header=self._misfit(first))

    def given_header(self) -> Header | None:
        """The header in the rows that the user has named."""
        numbers = [number for number, _ in self._rows]
        # A row with a wrapped heading is known by its last line.
        found = [next((n for n in numbers if n >= row), 0) for row in self._options.header or ()]
        data = [row for row in self._rows if row[0] > max(found) and self.is_data(row)]
        if not (all(found) and data):
            return None
        above = [row for row in self._rows if row[0] < data[0][0]]
        indices = sorted({numbers.index(number) for number in found})
        return self._finder(above, _typical(data)).around(indices, extend=False)

    def _finder(self, above: list[Row], data: Row) -> HeaderFinder:
        if self._align:
            above = [self._align(row, data) for row in above]
        return HeaderFinder(above, data[1], self._known, exact=self._align is not None)

    def _above(self, number: int) -> list[Row]:
        """The rows over a run, back to the last with numbers, which may be numbered headings."""
        above = [row for row in self._rows if row[0] < number]
        text = list(itertools.takewhile(lambda row: not self.is_data(row), reversed(above)))
        plain = [row for row in text if not is_comment(row[1])][:_ROWS_ABOVE]
        numbered = [row for row in above[-len(text) - 1 :][:1] if not starts_with_value(row[1])]
        return sorted(dict([*numbered, *plain, *text[:_ROWS_ABOVE]]).items())

    def _layout(self, run: list[Row]) -> Layout:
        none = Header([], None, run[0][0] - 1)
        if self._options.header == ():
            return Layout(none, run)
        header = self._finder(self._above(run[0][0]), _typical(run)).find()
        return self._under_numbered_headings(run, header) or Layout(header or none, run)

    def _under_numbered_headings(self, run: list[Row], found: Header | None) -> Layout | None:
        """`Time,0,1` has numbers, but begins with a word where all the rows below do not."""
        start = next((i for i, (_, cells) in enumerate(run) if starts_with_value(cells)), 0)
        data = run[start:]
        if not all(starts_with_value(cells) for _, cells in data):
            return None
        above = [*self._above(run[0][0]), *run[:start]]
        if not above or above[-1][0] not in self._numeric:
            return None
        cells = uncommented(above[-1][1])
        words = filled(cells)
        if filled_width(cells) != filled_width(_typical(data)[1]) or starts_with_value(cells):
            return None
        is_named = is_familiar(words[0], self._known)
        if (found and not is_named) or not (len(words) > 2 or words[-1] in ("0", "1")):
            return None
        return Layout(self._finder(above, _typical(data)).around([len(above) - 1]), data)

    def _weight(self, layout: Layout) -> float:
        weight = 0.0
        for _, cells in layout.data:
            values = count_values(cells)
            counts = is_numeric(cells) or (values > 1 and not self._align)
            weight += values if counts else _NOTE_WEIGHT
        # A lone number, such as a year in a title, weighs less than any table.
        named = 10 if self._is_named(layout) else 1 if layout.header.names else 0.5
        return weight * named if weight > 1 or layout.header.names else _NOTE_WEIGHT / 2

    def _names_of_numbers(self, layout: Layout) -> set[str]:
        data = _typical(layout.data)[1]
        return {
            name.strip()
            for _, names in layout.header.names
            for name, cell in zip(names, data, strict=False)
            if is_value(cell)
        }

    def _is_named(self, layout: Layout) -> bool:
        names = self._names_of_numbers(layout)
        return bool(layout.header.units) or any(is_familiar(name, self._known) for name in names)

    def _is_table(self, layout: Layout, main: Layout) -> bool:
        """Whether a run above the main one is more than notes such as `Mass,5.2`."""
        cells = _typical(layout.data)[1]
        if layout.data[-1][0] in main.header.rows or self._are_settings(layout, main):
            return False
        numeric = [own for _, own in layout.data if is_numeric(own) and len(own) == len(cells)]
        only_numbers = count_values(cells) == len(filled(cells))
        if layout.header.width != filled_width(cells):
            same_width = filled_width(cells) == filled_width(_typical(main.data)[1])
            return only_numbers and same_width and len(numeric) > 1
        names = self._names_of_numbers(layout)
        first, main_first = (
            filled(own.header.names[-1][1])[:1] if own.header.names else []
            for own in (layout, main)
        )
        lists_samples = first == main_first or (
            any(map(is_label, first)) and any(map(likely_units, names))
        )
        return bool(
            names & self._names_of_numbers(main)
            or (lists_samples and len(layout.data) > 1)
            or self._is_named(layout)
            or len(numeric) > 1
            or (only_numbers and len(filled(cells)) > 1)
        )

    def _are_settings(self, layout: Layout, main: Layout) -> bool:
        """Whether a run and its seeming header lie within a longer list of names and values."""
        own = {*layout.header.rows, *(number for number, _ in layout.data)}
        around = {min(own) - 1, max(own) + 1} - main.header.rows
        short = (row for row in self._rows if len(filled(row[1])) == 2)
        pairs = {number for number, cells in short if not starts_with_value(cells)}
        return own <= pairs and bool(around & pairs)

    def _misfit(self, layout: Layout) -> Header:
        """A row that was meant as the header, so that an error says how the data differ."""
        above = [row for row in self._above(layout.data[0][0]) if not is_comment(row[1])]
        for number, cells in reversed(above if self._options.names is None else []):
            named = any(is_familiar(cell, self._known) for cell in cells)
            if (named or (len(filled(cells)) > 1 and not self._align)) and not are_units(cells):
                return Header([(number, cells)], None, number)
        return layout.header


def _constants(rows: Sequence[Row]) -> set[int]:
    """Rows such as `Gain` and `Baseline`, which have numbers but stand around one of `Units`."""
    at = next((i for i, (_, cells) in enumerate(rows) if UNITS_LABEL.fullmatch(cells[0])), 0)
    labelled = {n for n, cells in rows if cells[0][:1].isalpha() and count_values(cells)}
    above, below = (
        [*itertools.takewhile(labelled.__contains__, (number for number, _ in side))]
        for side in (reversed(rows[:at]), rows[at + 1 :])
    )
    is_followed = any(is_value(cells[0]) for _, cells in rows[at + 1 + len(below) :][:1])
    return {*above, *below} if above and is_followed else set()


def _units_with_a_one(rows: Sequence[Row]) -> list[int]:
    """Rows such as `K,1`, between names and numbers."""
    return [
        number
        for (_, above), (number, cells), (_, below) in zip(rows, rows[1:], rows[2:], strict=False)
        if "1" in cells
        and not (starts_with_value(cells) or count_values(above))
        and starts_with_value(below)
        and are_units(cells)
    ]


def _typical(rows: Sequence[Row]) -> Row:
    """The fullest of the first rows that have the usual number of cells."""
    usual = Counter(len(cells) for _, cells in rows).most_common(1)[0][0]
    alike = itertools.islice((row for row in rows if len(row[1]) == usual), 20)
    return max(alike, key=lambda row: filled_width(row[1]))
