"""Stage 5: a column's cells, as SI numbers or as text."""

import dataclasses
from collections.abc import Sequence

import numpy as np

from jaxmix._core.errors import JaxmixError, option
from jaxmix.io.tables.headings import (
    Heading,
    suffix_unit,
    unescaped,
)
from jaxmix.io.tables.numbers import CellError, Notation, looks_like_number
from jaxmix.io.tables.rows import NUMBERED
from jaxmix.io.tables.symbols import is_gauge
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
    is_stated: bool = False  # the user has given its unit, or said that it has none

    @property
    def name(self) -> str:
        """The heading without its unit."""
        return self.heading.name

    @property
    def is_measured(self) -> bool:
        """Whether it must hold numbers, whatever its cells are."""
        if self.is_text is not None:
            return not self.is_text
        written = self.heading.unit or ""
        return bool(
            self.expected or (written and is_unit(written) and parse_unit(written).si != "-")
        )

    def expect(self, unit: str | None) -> None:
        """Demand numbers, with the dimension of `unit` if that is given."""
        self.expected, self.is_text = unit, False

    def unit(self) -> Unit | None:
        """The unit that the file gives, once it is checked."""
        written = self.heading.unit
        may_be_any = self.is_text is None or written == self.expected  # as a user's own unit may
        if self.is_text or (may_be_any and written and not is_unit(written)):
            return None
        try:
            if self.expected is not None and (doubt := self._doubt(self.expected)):
                raise JaxmixError(
                    f"{doubt!r} may be its unit, and was not read as one, so the values cannot be "
                    f"taken as {'pure numbers' if self.expected == '-' else self.expected}."
                )
            if written is None:
                return None
            unit = parse_unit(written)
            if self.expected is not None and not same_dimension(written, self.expected):
                wanted = "a pure number" if self.expected == "-" else self.expected
                raise JaxmixError(
                    f"the unit {written!r} has the wrong dimension: it cannot be converted to "
                    f"{wanted}. Correct the unit or the column's name."
                )
        except JaxmixError as error:
            raise JaxmixError(
                f"{self.place(self.unit_row)}: {error} {option('units')} has the last word on a "
                "column's unit."
            ) from None
        return unit._replace(offset=0.0) if self.is_difference else unit

    def si_unit(self) -> str | None:
        """The unit of the values that `read` gives."""
        unit = self.unit()
        return None if unit is None else unit.si

    def note(self) -> str | None:
        """What a user should know of a heading that was not wholly understood."""
        part = self.heading.doubt or self._suffix()
        if part is None or self.is_text:
            return None
        return f"In {self.heading.text!r}, {part!r} is not read as a unit. Give one with units=."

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
        try:
            values = self.notation.read(cells, in_percent=self.unit() == Unit("-", 0.01))
        except CellError as error:
            raise JaxmixError(f"{self.place(rows[error.index])}: {error}") from None
        return self.in_si(values)

    def in_si(self, values: np.ndarray) -> np.ndarray:
        """Numbers as the file has them, converted."""
        unit = self.unit()
        return values if unit is None else unit.to_si(values)

    def _suffix(self) -> str | None:
        return None if self.is_stated or self.heading.unit else suffix_unit(self.name)

    def _doubt(self, expected: str) -> str | None:
        """`T_C` is no temperature in kelvin, though `X_C` is a fraction of carbon."""
        suffix = self._suffix()
        if suffix and is_unit(suffix) and same_dimension(suffix, expected):
            return suffix if parse_unit(suffix)[1:] != (1, 0) else None
        return suffix if suffix and is_gauge(suffix) else self.heading.doubt

    def _settle(self, cells: Sequence[str]) -> None:
        words = [cell for cell in dict.fromkeys(cells) if not self.notation.is_missing(cell)]
        if words and self.is_label and self.heading.unit is None:
            self.is_text = not all(map(looks_like_number, words)) or "," not in "".join(words)
        elif words:
            labels = "#" in "".join(words) and any(map(NUMBERED.fullmatch, words))
            self.is_text = not self.is_measured and (
                labels or not any(map(looks_like_number, words))
            )
