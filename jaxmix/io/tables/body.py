"""Stage 4: every row below the header is data, or is recorded as skipped, or is refused."""

import collections
import re
from collections.abc import Sequence

from jaxmix._core.errors import JaxmixError, option, warn
from jaxmix.io.tables.columns import Column
from jaxmix.io.tables.dialects import APPENDIX, DECLARATION
from jaxmix.io.tables.header import are_units
from jaxmix.io.tables.headings import is_familiar
from jaxmix.io.tables.names import is_label, likely_units
from jaxmix.io.tables.numbers import is_value
from jaxmix.io.tables.options import Options
from jaxmix.io.tables.rows import (
    BESIDE,
    NUMBERED,
    Ledger,
    Row,
    count_values,
    filled,
    filled_width,
    fits,
    is_blank,
    is_comment,
    is_numeric,
    starts_with_value,
    uncommented,
)
from jaxmix.io.tables.source import Source

_SUMMARY = re.compile(
    r"(?:(?:grand |sub)?totals?|sum(?:me)?|mean|average|avg|median|mittelwert"
    r"|st\w*\.? ?dev\w*|s\.?d|std)\.?:?",
    re.IGNORECASE,
)
_EXTREME = re.compile(r"(?:min|max)(?:imum)?\.?:?|count:?", re.IGNORECASE)
_SIGNED, _UNSIGNED = re.compile(r"[-+]?\.?\d"), re.compile(r"\.?\d")
_NOT_A_LABEL = re.compile(rf"\s*(?:[#!%/]|{_SUMMARY.pattern}|{_EXTREME.pattern})", re.IGNORECASE)
_TITLE = re.compile(r"\d+\) |ZONE\b|\[\w+\]$|[^:=]*[^\d:][:=]")
_MOST_HELD = 1000
_RESULTS_SHARE = 0.1  # labelled rows after the data are a report if they are this few


class Body:
    """The rows of data. Any other row is held until what follows shows what it was."""

    def __init__(
        self, source: Source, columns: Sequence[Column], options: Options, ledger: Ledger
    ) -> None:
        self._source, self._options, self._ledger = source, options, ledger
        self._width = source.width
        self._is_aligned = bool(source.splitter and source.splitter.is_aligned)
        self._notation = columns[0].notation
        opening = [cells for _, cells in source.layout.data[:20] if fits(cells, self._width)]
        first = next((column for column in columns if column.position == 0), None)
        self._first = first
        self._has_labels = _has_labels(first, opening)
        self._numeric = [
            column.position
            for column in columns
            if not (column.is_text or column.is_label or (column is first and self._has_labels))
            and _holds_numbers(column, opening)
        ] or [i for i in range(self._width) if any(is_value(cells[i]) for cells in opening)]
        # In a table of statistics, "mean" is a row like any other.
        self._has_totals = not any(_is_summary(cells, extremes=True) for cells in opening[:1])
        header = source.layout.header
        rows = header.rows
        if rows and not header.declared:  # with any remarks between the names and the units
            rows |= {n for n, cells in source.above if min(rows) < n < max(rows) and filled(cells)}
        self._header = {_signature(cells): row for row, cells in source.above if row in rows}
        self._header_cells = max((len(cells) for _, cells in header.names), default=0)
        self._has_tabs = bool(source.splitter and source.splitter.separator == "\t")
        self._has_flags = header.has_flags
        self._units_row = header.units[0] if header.units else 0
        self._held: list[Row] = []
        self._ready: collections.deque[Row] = collections.deque()
        self._in_text = self._in_appendix = self._warned = False
        self._first_row = source.number + 1
        self._last = source.number
        self.count = 0

    @property
    def is_settled(self) -> bool:
        """Whether every row so far is accounted for."""
        return not (self._held or self._ready)

    def take(self, size: int) -> tuple[list[int], list[str]]:
        """The numbers of the next `size` rows of data, and their cells in one flat list."""
        numbers: list[int] = []
        flat: list[str] = []  # a list for each row would keep the garbage collector busy
        width, ready, rows = self._width, self._ready, self._source.rows()
        key = self._numeric[0] if self._numeric else 0
        is_number = (_UNSIGNED if self._has_flags else _SIGNED).match
        while len(numbers) < size:
            if ready:
                number, cells = ready.popleft()
            elif (row := next(rows, None)) is None:
                self._account(resumed=False)
                if ready:
                    continue
                break
            else:
                number, cells = row
                is_plain = len(cells) == width and is_number(cells[key]) and not self._held
                if not is_plain or (key and _NOT_A_LABEL.match("".join(cells[:key]))):
                    self._sort(row)
                    continue
                self.passed(number, 1)  # nearly every row
            numbers.append(number)
            flat += cells
        return numbers, flat

    def passed(self, last: int, count: int) -> None:
        """Take note of rows of data."""
        self._last = self._ledger.last_kept = last
        self.count += count

    def _sort(self, row: Row) -> None:
        if is_blank(row[1]):
            return
        if self._has_flags and row[1][0].lstrip().startswith("-"):
            self._ledger.add(row[0], row[0], "a negative time")
            return
        within, beside = row[1][: self._width], filled(row[1][self._width :])
        # A spreadsheet gives the header an empty cell over any note beside the table.
        is_note = beside and len(row[1]) <= self._header_cells and not count_values(beside)
        if is_note and count_values(within) > 1 and self._is_data((row[0], within)):
            self._ledger.mend(row[0], BESIDE)
            row = row[0], within
        if self._is_data(row):
            self._account(resumed=True)
            self._accept(row)
            return
        self._held.append(row)
        self._in_text = self._in_text or not is_comment(row[1])
        if len(self._held) > _MOST_HELD:
            self._account(resumed=False)

    def _is_data(self, row: Row) -> bool:
        number, cells = row
        if not fits(cells, self._width) or (is_comment(cells) and not self._is_labelled(cells)):
            return False
        own = [cells[i] for i in self._numeric]
        values = count_values(own)
        if values and self._options.demands(number):
            return True
        if self._is_summary(cells) or _signature(cells) in self._header:
            return False
        if not values:  # a sample that was not measured
            return not self._in_text and all(map(self._notation.is_missing, own))
        if self._in_text and (self._is_aligned or self._in_appendix) and values < len(own):
            return False
        return is_value(own[0]) or self._notation.is_missing(own[0])

    def _is_labelled(self, cells: list[str]) -> bool:
        return self._has_labels and cells[0].lstrip()[:1] == "#" and count_values(cells[1:]) > 0

    def _is_summary(self, cells: list[str]) -> bool:
        follows_one = any(_is_summary(own, extremes=False) for _, own in self._held[-3:])
        return self._has_totals and _is_summary(cells, extremes=follows_one or not self._has_labels)

    def _accept(self, row: Row) -> None:
        number, cells = row
        if not fits(cells, self._width):
            raise JaxmixError(_ragged(number, cells, self._width))
        self._ready.append((number, cells[: self._width]))
        self.passed(number, 1)
        self._in_text = self._in_appendix = False

    def _account(self, *, resumed: bool) -> None:
        """Settle the rows that are held, now that data have `resumed` below them or have ended."""
        held, self._held = self._held, []
        repeat = next(
            (i for i, (_, c) in enumerate(held) if _signature(c) in self._header), len(held)
        )
        between = resumed and repeat == len(held)
        self._check_no_table_is_dropped(held)
        if resumed and self.count and not self._in_appendix:
            self._check_no_table_is_joined(held, repeat)
        for index, row in enumerate(held):
            number, cells = row
            if index >= repeat and _signature(cells) in self._header:
                reason = "the header again"
            elif is_comment(cells):
                reason = self._comment(row)
            elif self._has_totals and _is_summary(cells, extremes=True):
                reason = "a summary"
            elif not self._in_appendix and self._resembles_data(row, between):
                # Programs and editors strip the tabs at the end of a line, as they do spaces.
                if resumed and self._has_tabs and self._width / 2 < len(cells) < self._width:
                    self._ledger.mend(number, "the last cells are lacking, and count as missing")
                    cells = cells + [""] * (self._width - len(cells))
                self._accept((number, cells))  # or refuse it, with its row and column
                continue
            else:
                reason = "text among the data" if resumed else "a footer"
            self._ledger.add(number, number, reason)

    def _comment(self, row: Row) -> str:
        """Why a row with a comment mark is skipped."""
        number, cells = row
        bare = uncommented(cells)
        if not (fits(cells, self._width) and is_numeric(bare) and starts_with_value(bare)):
            return "a comment"
        first = self._first
        unclear = first and not (first.is_measured or likely_units(first.name))
        if first and unclear and NUMBERED.fullmatch(cells[0]) and not self._warned:
            self._warned = True
            warn(
                f"Row {number} begins with {cells[0].strip()} and is taken for a comment. If that "
                f"is a label, give {option('text', repr([first.name]))}."
            )
        return "data commented out"

    def _resembles_data(self, row: Row, between: bool) -> bool:
        """Whether a row, perhaps `between` rows of data, may be a damaged one and no note."""
        number, cells = row
        words, values = filled(cells), count_values(cells)
        if _TITLE.match(" ".join(words)) and not is_numeric(cells[1:] if self._has_labels else []):
            return False
        adjoins = number == self._last + 1
        if starts_with_value(cells) and (is_numeric(cells) or not self._is_aligned):
            return between or adjoins or values > 1 or not self._follows_text(number)
        if not fits(cells, self._width):
            like_data = self._has_labels or (is_numeric(cells) and between)
            return bool(values) and like_data and (between or adjoins)
        if not values:
            is_title = len(words) == 1 < self._width
            return between and (not is_title or self._has_labels)
        return between or adjoins or (words[0][0].isdigit() and not self._is_aligned)

    def _follows_text(self, number: int) -> bool:
        return bool(self._ledger) and self._last < (self._ledger[-1].last or 0) < number

    def _check_no_table_is_dropped(self, held: list[Row]) -> None:
        """Refuse rows of numbers under other headings, unless they are a short report."""
        heading, is_named, count = 0, False, 0
        for number, cells in held:
            text = " ".join(filled(cells))
            if _signature(cells) in self._header:
                self._in_appendix, heading = False, 0
            elif self._in_appendix or APPENDIX.match(text):
                self._in_appendix = True
            elif DECLARATION.match(text):
                raise self._second_table(number)
            elif not count_values(uncommented(cells)):
                if _is_heading(cells) or not is_comment(cells):
                    heading, count = number, 0
                    is_named = _is_heading(cells) and len(filled(cells)) > 1
            elif heading and not (is_comment(cells) or self._is_summary(cells)):
                count += is_named or is_numeric(cells)
                is_sure = starts_with_value(cells) and count_values(cells) > 1
                if is_sure or count > max(1, _RESULTS_SHARE * self.count):
                    raise self._second_table(heading)

    def _check_no_table_is_joined(self, held: list[Row], repeat: int) -> None:
        """Refuse other names or units over data that resume. The header is again at `repeat`."""
        under_units = False
        for index, (number, cells) in enumerate(held):
            if _signature(cells) in self._header:
                under_units = self._header[_signature(cells)] == self._units_row
                continue
            bare = uncommented(cells)
            spans = len(filled(bare)) > 1 and filled_width(bare) == self._width
            if not spans or starts_with_value(bare) or _TITLE.match(" ".join(filled(cells))):
                continue
            if index < repeat < len(held):  # a segment's notes, or units above its names
                differs = are_units(bare)
            else:
                is_added = index > repeat and not (under_units or is_comment(cells))
                differs = _is_heading(cells) or (is_added and not count_values(cells))
            if differs:
                raise self._second_table(number)

    def _second_table(self, number: int) -> JaxmixError:
        return JaxmixError(
            f"row {number}: a second table begins, with other headings than the one in rows "
            f"{self._first_row} to {self._last}. Choose one with {option('rows')}, as in "
            f"'{self._first_row}:{self._last}' or '{number}:'."
        )


def _holds_numbers(column: Column, opening: Sequence[list[str]]) -> bool:
    words = filled([cells[column.position] for cells in opening])
    return any(map(is_value, words)) if words else column.is_measured


def _has_labels(first: Column | None, opening: Sequence[list[str]]) -> bool:
    """Whether the first column tells the rows apart, and is no measurement."""
    if first is None or first.is_measured:
        return False
    words = filled([cells[0] for cells in opening])
    if first.is_text or first.is_label or is_label(first.name):
        return True
    by_number = bool(words) and NUMBERED.fullmatch(words[0]) and not likely_units(first.name)
    return bool(by_number) or (bool(words) and not any(map(is_value, words)))


def _is_summary(cells: Sequence[str], *, extremes: bool) -> bool:
    label = next((cell.strip().lstrip("#") for cell in cells if cell.strip()), "")
    is_named = _SUMMARY.fullmatch(label) or (extremes and _EXTREME.fullmatch(label))
    return bool(is_named) and count_values(cells) > 0


def _is_heading(cells: Sequence[str]) -> bool:
    bare = uncommented(cells)
    return any(map(is_familiar, bare)) or are_units(bare)


def _signature(cells: Sequence[str]) -> str:
    """What stays the same when a row of the header is written again."""
    return "".join("".join(cells).split()).lstrip("#")


def _ragged(number: int, cells: list[str], width: int) -> str:
    remedy = (
        f"or choose what to read with {option('rows')}. If the header is at fault, give "
        f"{option('header', '0')} and {option('names')}."
    )
    if len(cells) < width:
        return (
            f"row {number}, column {len(cells) + 1}: the row ends after {len(cells)} of the "
            f"header's {width} columns. Complete it, with NaN for a missing value, {remedy}"
        )
    extra = next(index for index in range(width, len(cells)) if cells[index].strip())
    return (
        f"row {number}, column {extra + 1}: the row has {filled_width(cells)} cells, but the "
        f"header has {width}. Look for a stray separator or a comma within a number, {remedy}"
    )
