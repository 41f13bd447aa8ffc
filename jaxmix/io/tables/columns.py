"""The columns that a header declares, and the reading of their cells."""

import dataclasses
import itertools
from collections import Counter
from collections.abc import Callable, Collection, Sequence

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.io.tables.headings import (
    Heading,
    bracketed,
    is_difference,
    split_heading,
    unescaped,
    usual_unit,
)
from jaxmix.io.tables.layout import Header
from jaxmix.io.tables.numbers import CellError, Notation, looks_like_number
from jaxmix.io.tables.units import Unit, is_unit, parse_unit, same_dimension

ROW_LABELS = "index"  # the name of a first column that has no heading, as pandas and R write one


@dataclasses.dataclass(eq=False)
class Column:
    """One column of a file. Its first values settle whether it is text, unless a caller has."""

    position: int
    heading: Heading
    unit_row: int
    notation: Notation
    expected: str | None  # a unit of the dimension that it must have
    is_text: bool | None = None
    is_difference: bool = False
    is_label: bool = False  # only copied, so 007 and 7b may stay as they are

    @property
    def name(self) -> str:
        """The heading without its unit."""
        return self.heading.name

    def expect(self, unit: str | None) -> None:
        """Demand numbers, with the dimension of `unit` if that is given."""
        self.expected, self.is_text = unit, False

    def unit(self) -> Unit | None:
        """The unit that the file gives, once it is checked."""
        written = self.heading.unit
        if written is None or self.is_text or (self.is_text is None and not is_unit(written)):
            return None
        try:
            unit = parse_unit(written)
            if self.expected is not None and not same_dimension(written, self.expected):
                wanted = "a pure number" if self.expected == "-" else self.expected
                raise JaxmixError(
                    f"the unit {written!r} has the wrong dimension: it cannot be converted to "
                    f"{wanted}. Correct the unit or the column's name."
                )
        except JaxmixError as error:
            raise JaxmixError(f"{self.place(self.unit_row)}: {error}") from None
        return unit._replace(offset=0.0) if self.is_difference else unit

    def si_unit(self) -> str | None:
        """The unit of the values that `read` gives."""
        unit = self.unit()
        return None if unit is None else unit.si

    def place(self, row: int) -> str:
        """Where a cell is, for a message."""
        return f"row {row}, column {self.position + 1} ({self.name[:60]!r})"

    def read(self, cells: Sequence[str], rows: Sequence[int]) -> np.ndarray:
        """A block of the column's cells, as SI numbers or as text."""
        if self.is_text is None:
            self._settle(cells)
        if self.is_text:
            texts = [unescaped(cell.strip().replace("\u00a0", " ")) for cell in cells]
            return np.array(texts, dtype=np.dtypes.StringDType())
        unit = self.unit()
        try:
            values = self.notation.read(cells, in_percent=unit == Unit("-", 0.01))
        except CellError as error:
            raise JaxmixError(f"{self.place(rows[error.index])}: {error}") from None
        return values if unit is None else unit.to_si(values)

    def _settle(self, cells: Sequence[str]) -> None:
        filled = [cell for cell in cells if not self.notation.is_missing(cell)]
        if filled and self.is_label and self.heading.unit is None:
            self.is_text = not all(map(looks_like_number, filled)) or "," not in "".join(filled)
        elif filled:
            written = self.heading.unit or ""
            measured = self.expected or (is_unit(written) and parse_unit(written).si != "-")
            self.is_text = not measured and not any(map(looks_like_number, filled))


def declared_columns(
    header: Header, first: Sequence[str], names: Collection[str], notation: Callable[[], Notation]
) -> list[Column]:
    """The named columns of a table whose first row of data is `first`."""
    cells = list(header.names[1])
    if not cells[0].strip() and first and first[0].strip():
        cells[0] = ROW_LABELS
    units = header.units[1] if header.units else []
    headings = {
        position: _with_unit(split_heading(cell, names), unit.strip(), header)
        for position, (cell, unit) in enumerate(itertools.zip_longest(cells, units, fillvalue=""))
        if cell.strip()
    }
    # Mass (g) and Mass (%) are told apart by their whole headings.
    counts = Counter(heading.name for heading in headings.values())
    columns: dict[str, Column] = {}
    for position, heading in headings.items():
        expected, difference = usual_unit(heading.name), is_difference(heading.name)
        if counts[heading.name] > 1:
            heading = heading._replace(name=heading.text)
        column = Column(
            position, heading, header.end, notation(), expected, is_difference=difference
        )
        if column.name in columns:
            raise JaxmixError(
                f"{column.place(header.names[0])}: column {columns[column.name].position + 1} has "
                "the same heading. Rename or remove one of them."
            )
        columns[column.name] = column
    return list(columns.values())


def _with_unit(heading: Heading, cell: str, header: Header) -> Heading:
    """A heading and what stands under it in the row of units."""
    unit = cell if (inner := bracketed(cell)) is None else inner
    if not unit.strip("-–—") and (not unit or heading.unit is not None):  # a place holder
        return heading
    if heading.unit is None or not is_unit(heading.unit):
        return Heading(heading.text, heading.text, unit)
    if is_unit(unit) and parse_unit(heading.unit) == parse_unit(unit):
        return heading
    raise JaxmixError(
        f"row {header.end}, column {heading.name!r}: the unit is {unit!r} here but "
        f"{heading.unit!r} in the heading. Keep the right one."
    )
