"""What a user may say about a table, where detection falls short."""

import dataclasses
import math
import re
from collections.abc import Collection, Mapping, Sequence
from numbers import Integral
from typing import Any

from jaxmix._core.errors import JaxmixError, check_choice

_SPAN = re.compile(r"\s*(\d{0,12})\s*[:-]\s*(\d{0,12})\s*|\s*(\d{1,12})\s*")


@dataclasses.dataclass(frozen=True)
class Options:
    """The keywords of `read_table`, checked. Rows are the file's, counted from 1.

    Attributes:
        header: The rows of names; none if empty, and to be found if None.
        spans: The first and last row of each stretch that may hold data.
        known: Headings in which no unit is looked for.
        wanted: Headings that the caller expects, which help to find the header.
    """

    header: tuple[int, ...] | None = None
    names: Sequence[str] | None = None
    units: Mapping[str, str | None] | Sequence[str | None] | None = None
    unit_row: int | None = None
    spans: tuple[tuple[int, float], ...] = ((1, math.inf),)
    missing: Sequence[str] = ()
    decimal: str | None = None
    sheet: str | None = None
    encoding: str | None = None
    known: Collection[str] = ()
    wanted: Collection[str] = ()

    @classmethod
    def checked(
        cls,
        *,
        header: Any = None,
        names: Any = None,
        units: Any = None,
        rows: Any = None,
        missing: Any = (),
        decimal: str | None = None,
        **others: Any,
    ) -> "Options":
        """From the keywords as a user gives them."""
        if decimal is not None:
            check_choice("decimal mark", decimal, (".", ","))
        by_row = _is_row(units)
        return cls(
            _header(header),
            None if names is None else strings(names, "names"),
            None if by_row else _units(units),
            int(units) if by_row else None,
            _spans(rows),
            strings(missing, "missing"),
            decimal,
            **others,
        )

    @property
    def first_row(self) -> int:
        """The first row that may be data."""
        return max(self.spans[0][0], *(row + 1 for row in (*(self.header or ()), 0)))

    @property
    def last_row(self) -> float:
        """The last row that may be data."""
        return max(last for _, last in self.spans)

    def allows(self, row: int) -> bool:
        """Whether a row may be data."""
        return any(first <= row <= last for first, last in self.spans)

    def demands(self, row: int) -> bool:
        """Whether a row lies in a stretch whose end the user has named, and so is no footer."""
        return any(first <= row <= last < math.inf for first, last in self.spans)


def strings(given: object, name: str) -> list[str]:
    """An option that is a string or a list of them."""
    words = [given] if isinstance(given, str) else given
    if not isinstance(words, Collection) or not all(isinstance(word, str) for word in words):
        raise JaxmixError(f"{name} must be a list of strings, got {given!r:.80}.")
    return list(words)


def _is_row(value: object) -> bool:
    return isinstance(value, Integral) and not isinstance(value, bool) and int(value) > 0


def _header(given: Any) -> tuple[int, ...] | None:
    if given is None:
        return None
    rows = list(given) if isinstance(given, list | tuple | range) else [given]
    if rows == [0]:
        return ()
    if not all(map(_is_row, rows)):
        raise JaxmixError(
            "header is the row of names, counted from 1, or a list of such rows, or 0 for none; "
            f"got {given!r:.80}."
        )
    return tuple(sorted(set(map(int, rows))))


def _units(given: Any) -> Mapping[str, str | None] | Sequence[str | None] | None:
    units = list(given.values()) if isinstance(given, Mapping) else given
    if given is not None and not (
        isinstance(units, list | tuple) and all(isinstance(unit, str | None) for unit in units)
    ):
        raise JaxmixError(
            "units is a dict such as {'T': '°C'}, a list with a unit for each column, or the "
            f"number of the row of units; got {given!r:.80}."
        )
    return given


def _spans(given: Any) -> tuple[tuple[int, float], ...]:
    if given is None:
        return ((1, math.inf),)
    pairs: list[Any] = [given]
    if isinstance(given, range | slice) and given.step in (1, None):
        pairs = [(given.start, given.stop - 1 if isinstance(given.stop, Integral) else given.stop)]
    elif isinstance(given, str):
        pairs = [
            found
            and [int(end) if end else None for end in (found[1] or found[3], found[2] or found[3])]
            for found in map(_SPAN.fullmatch, given.split(","))
        ]
    spans = []
    for pair in pairs:
        is_pair = isinstance(pair, list | tuple) and len(pair) == 2
        if is_pair and all(end is None or _is_row(end) for end in pair):
            spans.append((int(pair[0] or 1), pair[1] or math.inf))
    if len(spans) < len(pairs) or any(first > last for first, last in spans):
        raise JaxmixError(
            "rows is the first and last row of the data, counted from 1 in the file, as in "
            f"(5, 20), (5, None) or '5:20,31:'; got {given!r:.80}."
        )
    return tuple(sorted(spans))
