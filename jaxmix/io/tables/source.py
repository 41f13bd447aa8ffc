"""Stages 1 to 3 together: from an open file to its layout, and the rows that are left to read."""

import collections
import csv
import dataclasses
import itertools
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, BinaryIO

from jaxmix._core.errors import JaxmixError, listing, option
from jaxmix.io.tables import dialects
from jaxmix.io.tables.delimited import SEPARATORS, Splitter, over, spans_of
from jaxmix.io.tables.header import Header
from jaxmix.io.tables.layout import Layout, find_layout
from jaxmix.io.tables.options import Options
from jaxmix.io.tables.rows import Row, count_values, filled, filled_width, fits, is_comment
from jaxmix.io.tables.workbook import sheets

Sample = list[tuple[int, Any]]  # numbered lines, or a sheet's numbered rows

SAMPLE_ROWS = 2000
_SAMPLE_CHARACTERS = 1 << 17
_FEWEST_LONG_ROWS = 5
_ENOUGH_DATA = 150  # rows in a stretch that have a digit
_DIGIT = re.compile(r"\d")
_NUMBER_FIRST = re.compile(r'[\s",;|]*[-+]?\.?\d')
_NOTE = re.compile(r"\s*[#%!][A-Za-z ]+:\s")
_NO_BRACKETS = str.maketrans("()", "  ")


class Source:
    """The rest of a file, below its header. Rows that the user has not chosen come as blank ones.

    Attributes:
        splitter: None for a sheet, whose rows are split already.
        above: The sampled rows before the data.
        number: The last row that has been taken.
        is_cut_short: Whether the file goes on after the last row that the user has chosen.
    """

    def __init__(
        self,
        layout: Layout,
        sample: Sample,
        rest: Iterator[Any],
        splitter: Splitter | None,
        options: Options,
    ) -> None:
        self.layout = layout
        self.splitter = splitter
        self.width = _width(layout, options)
        self.number = max(layout.header.end, options.first_row - 1, options.unit_row or 0)
        above = [entry for entry in sample if entry[0] <= self.number]
        self.above: list[Row] = Splitter(splitter.separator).sample(above) if splitter else above
        self.is_cut_short = False
        self._waiting: Iterator[Any] = iter(())
        self._items = itertools.chain((item for _, item in sample[len(above) :]), rest)
        if len(options.spans) > 1 or options.last_row < math.inf:
            self._items = self._chosen(self._items, self.number + 1, options)

    def rows(self) -> Iterator[Row]:
        """The next rows, for as long as the caller takes them."""
        split = self.splitter.split if self.splitter else self._padded
        first = self.number + 1
        try:
            for cells in split(self._counted()):
                yield first, cells
                first = self.number + 1
        except csv.Error as error:
            cause = f"cannot split it into cells ({error}). Check"
            if "field limit" in str(error):
                limit = f"{csv.field_size_limit():,} characters"
                cause = f"a cell is longer than the limit of {limit}. Shorten it, check"
            raise JaxmixError(
                f"row {first}: {cause} its quotation marks, or leave it out with {option('rows')}."
            ) from None

    def peek(self, count: int) -> list[str]:
        """The next `count` lines, which stay to be read."""
        lines = list(self._waiting)
        lines += itertools.islice(self._items, max(0, count - len(lines)))
        self._waiting = iter(lines)
        return lines

    def skip(self, count: int) -> None:
        """Pass over the `count` lines that `peek` has given."""
        self.number += count
        self._waiting = iter(())

    def _counted(self) -> Iterator[Any]:
        for item in itertools.chain(self._waiting, self._items):
            self.number += 1
            yield item

    def _padded(self, rows: Iterator[list[str]]) -> Iterator[list[str]]:
        return (cells + [""] * (self.width - len(cells)) for cells in rows)

    def _chosen(self, items: Iterator[Any], start: int, options: Options) -> Iterator[Any]:
        for number, item in enumerate(items, start):
            if number > options.last_row and _text(item).strip():
                self.is_cut_short = True
                return
            yield item if options.allows(number) else item[:0]


def text_source(lines: Iterator[str], options: Options) -> tuple[Source | None, Sample]:
    """The table in a text file, under the separator that fits it best, and the lines sampled."""
    sample = _sampled(lines, options)
    declared = dialects.declared_header(sample) if options.header is None else None
    if declared and dialects.has_vectors(sample):
        sample = [(number, line.translate(_NO_BRACKETS)) for number, line in sample]
        lines = (line.translate(_NO_BRACKETS) for line in lines)
    found = [
        (layout, separator)
        for separator in SEPARATORS
        if (layout := _text_layout(sample, Splitter(separator), options, declared))
    ]
    if not found:
        return None, sample
    layout, separator = max(found, key=lambda pair: _score(*pair, options))
    width = _width(layout, options)
    if width == 1:  # in one column, a comma is a slip unless it is declared
        separator = ";" if options.decimal == "," else ","
    splitter = Splitter(separator, width)
    if splitter.is_aligned and layout.header.names and not declared:
        number, names = layout.header.names[0]
        if len(filled(names)) == len(names) == width:
            splitter = dataclasses.replace(splitter, spans=spans_of(dict(sample)[number], names))
    return Source(layout, sample, lines, splitter, options), sample


def workbook_source(file: BinaryIO, options: Options) -> Source | None:
    """The table in the named sheet, or in the only one that has any."""
    found = {}
    for title, rows in sheets(file, options.sheet).items():
        sample = _sampled(rows, options)
        width = max((len(cells) for _, cells in sample), default=0)
        sample = [(number, cells + [""] * (width - len(cells))) for number, cells in sample]
        if layout := find_layout(sample, options, None):
            found[title] = Source(_with_units(layout, sample, options), sample, rows, None, options)
    named = {title: source for title, source in found.items() if source.layout.header.names}
    if len(named or found) > 1:
        raise JaxmixError(
            f"several sheets hold tables: {listing(named or found)}. "
            f"Name one with {option('sheet')}."
        )
    return next(iter((named or found).values()), None)


def _text(item: str | list[str]) -> str:
    return item if isinstance(item, str) else " ".join(item)


def _sampled(items: Iterator[Any], options: Options) -> Sample:
    """The first rows that may be data, after those further up that may be their header."""
    named = {row + step for row in options.header or () for step in (-1, 0, 1, 2)}
    named.add(options.unit_row or 0)
    kept: Sample = []
    above: collections.deque[tuple[int, Any]] = collections.deque(maxlen=SAMPLE_ROWS // 10)
    sample: Sample = []
    size = stretch = long_rows = 0
    first = options.first_row
    for number, item in enumerate(items, 1):
        text = _text(item)
        is_data = _NUMBER_FIRST.match(text) if number < first else _DIGIT.search(text)
        stretch = stretch + 1 if is_data and number != first else 0
        if number < first and number in named:
            kept.append((number, item))
        elif number < first:
            above.extend([(number, item)] * (stretch < 3))
        else:
            sample.append((number, item))
            size += len(text)
            long_rows += size > _SAMPLE_CHARACTERS
            if (
                long_rows >= _FEWEST_LONG_ROWS
                or stretch >= _ENOUGH_DATA
                or len(sample) >= SAMPLE_ROWS
            ):
                break
    return sorted([*kept, *above]) + sample


def _text_layout(
    sample: Sample, splitter: Splitter, options: Options, declared: Header | None
) -> Layout | None:
    lines = dict(sample)

    def align(row: Row, data: Row) -> Row:
        if _NOTE.match(lines[row[0]]):  # whose words are no names, however well they fit
            return row[0], ["#", lines[row[0]]]
        cells = over(lines[row[0]], spans_of(lines[data[0]], data[1]))
        if cells is None or (len(row[1]) == len(data[1]) and not is_comment(row[1])):
            return row
        return row[0], ["#", *cells] if is_comment(row[1]) else cells

    # A quotation mark that a note leaves open must not swallow a header that is known.
    cut = declared.end + 1 if declared else min(options.header or (1,))
    rows = [
        *splitter.sample([line for line in sample if line[0] < cut]),
        *splitter.sample([line for line in sample if line[0] >= cut]),
    ]
    if _has_row_names(rows, lines):
        rows[0] = rows[0][0], ["", *rows[0][1]]
    layout = find_layout(rows, options, align if splitter.is_aligned else None, declared)
    if layout and splitter.is_aligned and options.unit_row:
        rows = [align(row, layout.data[0]) for row in rows if row[0] == options.unit_row]
    return layout and _with_units(layout, rows, options)


def _has_row_names(rows: Sequence[Row], lines: dict[int, str]) -> bool:
    """R begins each row with its name in quotes, and the header has no cell for those."""
    rows = [row for row in rows if filled(row[1])]
    return len(rows) > 1 and all(
        lines[number].startswith('"')
        and lines[number].count('"') < 2 * len(cells)
        and filled_width(cells) == len(rows[0][1]) + 1
        for number, cells in rows[1:]
    )


def _with_units(layout: Layout, rows: Sequence[Row], options: Options) -> Layout:
    """The layout with the row of units that the user has named."""
    if options.unit_row is None:
        return layout
    cells = dict(rows).get(options.unit_row, [])
    if not filled(cells):
        raise JaxmixError(f"{option('units')} names row {options.unit_row}, which is empty.")
    return layout._replace(header=layout.header._replace(units=(options.unit_row, cells)))


def _width(layout: Layout, options: Options) -> int:
    widths = (filled_width(cells) for _, cells in layout.data)
    return layout.header.width or len(options.names or ()) or max(widths)


def _score(layout: Layout, separator: str, options: Options) -> tuple[float, ...]:
    """How well the data fit under the header that a separator gives."""
    width, is_aligned = _width(layout, options), Splitter(separator).is_aligned
    fitting = [cells for _, cells in layout.data if fits(cells, width)]
    if not fitting:
        return (0, width > 1 and not is_aligned, separator == ",")
    if width == 1:  # one column, if no likelier separator is in its heading
        return (0, False, 2 + bool(layout.header.names) + (separator == ",") / 2)
    numeric = sum(count_values(cells) / len(filled(cells)) for cells in fitting)
    # Spaces split any line, and a table with no names is a last resort.
    trust = (0.9 if is_aligned else 1) * (1 if layout.header.names or options.names else 0.3)
    return (1, numeric * trust * len(fitting) / len(layout.data))
