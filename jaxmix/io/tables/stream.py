"""A table whose header is known, read a block of rows at a time."""

import contextlib
import itertools
from collections import Counter
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from jaxmix._core.errors import JaxmixError, option
from jaxmix.io.tables.body import Body
from jaxmix.io.tables.columns import Column
from jaxmix.io.tables.declaration import declared_columns
from jaxmix.io.tables.numbers import is_value
from jaxmix.io.tables.options import Options
from jaxmix.io.tables.plain import parse_plain
from jaxmix.io.tables.rows import BESIDE, Ledger, Skipped, is_blank
from jaxmix.io.tables.source import Source
from jaxmix.io.tables.table import Table, find_column

ABOVE, UNCHOSEN = "above the data", "not among the rows asked for"
_BLOCK_CELLS = 1 << 16
_FIRST_SHARE = 8
_FEWEST_ROWS = 50


class TableStream:
    """A table whose header has been read. Narrow or constrain `columns`, then take its blocks."""

    def __init__(
        self,
        path: object,
        source: Source,
        options: Options,
        notes: Sequence[str],
        fraction_read: Callable[[], float],
    ) -> None:
        header, data = source.layout
        self.path = path
        self.header_row = header.names[-1][0] if header.names else data[0][0]
        self.fraction_read = fraction_read
        self.width = source.width
        self._source, self._options, self._notes = source, options, notes
        with naming(path):
            if not (header.width or options.names):
                raise JaxmixError(
                    f"row {data[0][0]}: the numbers have no header, that is, no row of column "
                    f"names above them. Name the columns with {option('names')}, or give the "
                    f"header's row, counted from 1, with {option('header')}."
                )
            self.columns = declared_columns(header, data[0][1], options)
        self._declared = list(self.columns)
        self._unnamed = sorted(set(range(self.width)) - {c.position for c in self.columns})
        self.ledger = Ledger()
        self._record_rows_above()

    @property
    def skipped(self) -> list[Skipped]:
        """The rows that have been left out so far."""
        spans = self._options.spans
        gaps = [
            Skipped(int(last) + 1, first - 1, UNCHOSEN)
            for (_, last), (first, _) in itertools.pairwise(spans)
            if last + 1 < first
        ]
        if self._source.is_cut_short:
            gaps.append(Skipped(int(self._options.last_row) + 1, None, UNCHOSEN))
        return sorted([*self.ledger, *gaps], key=lambda entry: entry.first)

    def column(self, name: str) -> Column:
        """The column that `name` stands for."""
        by_name = {column.name: column for column in self.columns}
        with naming(self.path):
            return by_name[find_column(name, by_name, self._headings())]

    def blocks(self, size: int | None = None) -> Iterator[Table]:
        """The rest of the table, `size` rows at a time."""
        first = size or max(_FEWEST_ROWS, _BLOCK_CELLS // _FIRST_SHARE // self.width)
        size = size or max(_FEWEST_ROWS, _BLOCK_CELLS // self.width)
        with naming(self.path):
            body = Body(self._source, self._declared, self._options, self.ledger)
            # The first block shows how each column writes its numbers.
            block = self._by_cell(*body.take(first))
            if not len(block.rows):
                raise JaxmixError(
                    f"row {self.header_row}: no row below this one is data. Say where the table is "
                    f"with {option('header')} and {option('rows')}."
                )
            while len(block.rows):
                yield block
                plain = self._plain_block(body, size)
                block = self._by_cell(*body.take(size)) if plain is None else plain

    def read_all(self) -> Table:
        """The rest of the table."""
        parts: dict[str, list[np.ndarray]] = {column.name: [] for column in self.columns}
        numbers = [np.empty(0, int)]
        for block in self.blocks():
            numbers.append(block.rows)
            for name, values in block.items():
                parts[name].append(values)
        arrays = {column.name: _joined(parts.pop(column.name)) for column in self.columns}
        doubts = filter(None, map(Column.note, self.columns))
        notes = [*self._notes, *self.ledger.mended(), *doubts]
        rows = np.concatenate(numbers)
        return Table(arrays, self._units(), rows, self._headings(), self.skipped, notes)

    def _record_rows_above(self) -> None:
        header, previous = self._source.layout.header, 0
        for number, cells in self._source.above:
            if previous + 1 < number <= header.end and self._options.first_row > 1:  # not sampled
                self.ledger.add(previous + 1, number - 1, ABOVE)
            if number in header.rows:
                self.ledger.last_kept = number
            elif number > header.end and not self._options.allows(number):
                break
            elif not is_blank(cells):
                self.ledger.add(previous + 1, number, ABOVE)
            previous = number
        if header.end + 1 < self._options.spans[0][0] > (self._options.unit_row or 0) + 1:
            self.ledger.add(header.end + 1, self._options.spans[0][0] - 1, UNCHOSEN)
        self.ledger.last_kept = self._source.number

    def _headings(self) -> dict[str, str]:
        texts = [column.heading.text for column in self.columns]
        repeated = {text for text, count in Counter(texts).items() if count > 1}
        return {t: c.name for t, c in zip(texts, self.columns, strict=True) if t not in repeated}

    def _units(self) -> dict[str, str | None]:
        return {column.name: column.si_unit() for column in self.columns}

    def _by_cell(self, numbers: list[int], flat: list[str]) -> Table:
        cells = [flat[position :: self.width] for position in range(self.width)]
        for position in self._unnamed:
            for number, cell in zip(numbers, cells[position], strict=True):
                if is_value(cell):
                    raise JaxmixError(
                        f"row {number}, column {position + 1}: {cell[:40]!r} is in a column with "
                        f"no heading. Name it in row {self.header_row}, or name all columns with "
                        f"{option('names')}."
                    )
                if cell.strip():
                    self.ledger.mend(number, BESIDE)
        for column in self.columns:
            if not column.is_text:
                column.notation.learn(cells[column.position])
        separator = self._source.splitter.separator if self._source.splitter else ""
        for column in self.columns:
            if not column.is_text:
                place = f"{self.path}, column {column.name!r}"
                column.notation.warn_of_thousands(cells[column.position], separator, place)
        arrays = {c.name: c.read(cells[c.position], numbers) for c in self.columns}
        return Table(arrays, self._units(), np.array(numbers, int), self._headings())

    def _plain_block(self, body: Body, size: int) -> Table | None:
        """The next rows by a C parser, if they hold nothing but plain numbers."""
        splitter, lead = self._source.splitter, len(self._unnamed)
        is_numeric = self.columns and all(column.is_text is False for column in self.columns)
        if not (splitter and is_numeric and body.is_settled) or self._unnamed != [*range(lead)]:
            return None
        lines = self._source.peek(size)
        marks = {column.notation.plain_mark() for column in self.columns}
        separator = None if splitter.is_aligned else splitter.separator
        if marks == {","} and separator != "," and "." not in (text := "\n".join(lines)):
            lines = text.replace(",", ".").split("\n")
        elif marks != {"."}:
            return None
        if lines and separator and (lead or lines[0].rstrip(" ").endswith(separator)):
            if not all(line.startswith(separator * lead) for line in lines):
                return None
            lines = [line[lead:].rstrip(separator + " ") for line in lines]
        values = parse_plain(lines, separator, body.count * self.width / self.fraction_read())
        if values is None or values.shape != (len(lines), self.width - lead):
            return None
        if not lines or np.isinf(values).any():  # perhaps too large a number
            return None
        if self._source.layout.header.has_flags and (values[:, 0] < 0).any():
            return None
        rows = np.arange(len(lines)) + self._source.number + 1
        self._source.skip(len(lines))
        body.passed(self._source.number, len(lines))
        arrays = {c.name: c.in_si(values[:, c.position - lead]) for c in self.columns}
        return Table(arrays, self._units(), rows, self._headings())


@contextlib.contextmanager
def naming(path: object) -> Iterator[None]:
    """Begin the message of any error with the file that it is about."""
    try:
        yield
    except JaxmixError as error:
        error.args = (f"{path}{',' if str(error).startswith('row ') else ':'} {error}",)
        raise


def _joined(parts: list[np.ndarray]) -> np.ndarray:
    """One array. A column of text may begin with blocks that were empty, and so read as NaN."""
    if parts and parts[-1].dtype.kind != "f":
        kind = parts[-1].dtype
        parts = [np.full(len(part), "", kind) if part.dtype.kind == "f" else part for part in parts]
    return np.concatenate(parts) if parts else np.empty(0)
