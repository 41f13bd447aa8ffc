"""Cells to numbers, with a decimal point or a decimal comma, and never by a guess."""

import math
import re
from collections.abc import Collection, Iterable, Sequence

import numpy as np

from jaxmix._core.errors import JaxmixError, option, warn

_NUMBER = re.compile(
    r"""(?P<sign>[+\-−–]?)
    (?P<digits>
        \d+[.,]?\d* | [.,]\d+
        | [1-9]\d{0,2} (?P<group>[.,'’ \u00a0\u2009\u202f]) \d{3} (?:(?P=group)\d{3})*
          (?:(?!(?P=group))[.,]\d*)?
    )
    # Fortran drops the letter from an exponent of three digits.
    (?: (?: [eEdD] | (?<=\d{4})(?=[+-][123]\d\d$)(?P<bare>) ) (?P<exponent>[+\-−]?\d+) )?
    [ \u00a0\u202f]?(?P<percent>%)?""",
    re.VERBOSE | re.ASCII,
)
_SPECIAL = re.compile(r"[+-]?(?:nan|inf|infinity)", re.IGNORECASE | re.ASCII)
_MISSING = {"#n/a", "undefined"}
_EITHER_WAY = re.compile(r"[1-9]\d{0,2}[.,]\d{3}")
_NOT_PLAIN = {mark: re.compile(rf"[^-+0-9eE \tnNaA{mark or ''}]") for mark in (".", ",", None)}
_LONGEST = 400
_OTHER = {".": ",", ",": "."}
_WORDS = {".": "point", ",": "comma"}


class CellError(JaxmixError):
    """A cell that cannot be read, known by its place among the cells that were given."""

    def __init__(self, index: int, reason: str) -> None:
        super().__init__(reason)
        self.index = index


def looks_like_number(cell: str) -> bool:
    """Whether a cell is a number in any notation, NaN included."""
    return bool(_match(cell) or _SPECIAL.fullmatch(cell.strip()))


def is_value(cell: str) -> bool:
    """Whether a cell is a number, or what a program writes in place of one."""
    return looks_like_number(cell) or cell.strip().lower() in _MISSING


class Notation:
    """How a column writes its numbers, learnt from the cells that can be read only one way.

    Args:
        decimal: The decimal mark, if the user has named it.
        missing: Spellings of a missing value, besides an empty cell, NaN, NA, #N/A and undefined.
        seen: The decimal marks of the file's columns, which all of them share and add to.
    """

    def __init__(self, decimal: str | None, missing: Collection[str], seen: set[str]) -> None:
        self._decimal = decimal
        self._groups_thousands = decimal is not None
        self._missing = {"", *(word.strip() for word in missing)}
        self._seen = seen

    def is_missing(self, cell: str) -> bool:
        """Whether a cell stands for no value."""
        word = cell.strip()
        return word in self._missing or word == "NA" or word.lower() in ("nan", *_MISSING)

    def plain_mark(self) -> str | None:
        """The decimal mark with which any parser reads plain numbers as `read` does, if any."""
        if len(self._seen) > 1 or any(map(looks_like_number, self._missing)):
            return None
        return self._decimal or next(iter(self._seen), ".")

    def learn(self, cells: Sequence[str]) -> None:
        """Take note of a block of cells. Every column does so before any is read."""
        marks = _marks(cells)
        for found in filter(None, map(_match, cells)):
            if marks <= {self._decimal} or self._groups_thousands:
                break
            self._decimal = self._decimal or _decimal_mark(found)
            self._groups_thousands = found["group"] in _OTHER and _decimal_mark(found) is not None
        if self._decimal:
            self._seen.add(self._decimal)

    def warn_of_thousands(self, cells: Sequence[str], separator: str, place: str) -> None:
        """Once for a file, doubt a cell such as 1.000 if no other shows the decimal mark."""
        words = [] if self._seen else [cell.strip().lstrip("+-") for cell in cells]
        # Semicolons go with decimal commas, and no format of decimals writes both 950 and 1.250.
        is_mixed = any(word.isdigit() and len(word) == 3 for word in words)
        for word in filter(_EITHER_WAY.fullmatch, words):
            if "." in word and (separator == ";" or (is_mixed and word.endswith("0"))):
                self._seen.add(".")
                warn(f"{place}: {word} is read as a decimal, but could be thousands. {_ask()}")
                break

    def read(self, cells: Sequence[str], *, in_percent: bool = False) -> np.ndarray:
        """The numbers in a column. `in_percent` says that its unit is % already."""
        if self._decimal is None and len(self._seen) < 2 and _marks(cells):
            self._decimal = next(iter(self._seen), ".")
        values = self._read_plain(cells)
        if values is not None:
            return values
        values = np.empty(len(cells))
        for index, cell in enumerate(cells):
            try:
                values[index] = self._read_one(cell.strip(), in_percent)
            except JaxmixError as error:
                raise CellError(index, f"{cell.strip()[:40]!r} {error}") from None
        return values

    def _read_plain(self, cells: Sequence[str]) -> np.ndarray | None:
        """The quick way, for cells that `float` reads as `_read_one` would."""
        if len(self._missing) > 1 or _NOT_PLAIN[self._decimal].search("".join(cells)):
            return None
        plain: Iterable[str] = cells
        if "" in cells:
            plain = [cell or "nan" for cell in plain]
        if self._decimal == ",":
            plain = [cell.replace(",", ".") for cell in plain]
        try:
            values = np.fromiter(map(float, plain), float, len(cells))
        except ValueError:
            return None
        return None if np.isinf(values).any() else values

    def _read_one(self, cell: str, in_percent: bool) -> float:
        if self.is_missing(cell):
            return math.nan
        found = _match(cell)
        if found is None:
            if _SPECIAL.fullmatch(cell):
                return float(cell)
            raise JaxmixError(
                f"is not a number. Correct it, declare it with {option('missing')}, or leave its "
                f"row out with {option('rows')}."
            )
        sign = "" if found["sign"] in ("", "+") else "-"
        exponent = int((found["exponent"] or "0").replace("−", "-"))
        if found["percent"] and not in_percent:
            exponent -= 2
        value = float(f"{sign}{self._with_point(found)}e{exponent}")
        if math.isinf(value):
            raise JaxmixError("is too large for a floating-point number.")
        return value

    def _with_point(self, found: re.Match[str]) -> str:
        digits, decimal, own = found["digits"], self._decimal or "", _decimal_mark(found)
        if own not in (None, decimal):
            raise JaxmixError(
                f"has a decimal {_WORDS[own]}, but its column has decimal {_WORDS[decimal]}s. "
                f"Use one of them throughout, or choose rows with {option('rows')}."
            )
        if own is None and _marks([digits]) - {decimal} and not self._groups_thousands:
            raise JaxmixError(
                f"is ambiguous: it could be {digits.replace(',', '.')} or "
                f"{re.sub('[.,]', '', digits)}. {_ask()}"
            )
        return re.sub(rf"[^\d{decimal}]", "", digits).replace(",", ".")


def _ask() -> str:
    return f"Give the decimal mark: {' or '.join(option('decimal', repr(m)) for m in ',.')}"


def _marks(cells: Sequence[str]) -> set[str]:
    joined = "".join(cells)
    return {mark for mark in _OTHER if mark in joined}


def _match(cell: str) -> re.Match[str] | None:
    found = _NUMBER.fullmatch(cell.strip()) if len(cell) < _LONGEST else None
    is_label = found and found["bare"] is not None and "." not in cell  # such as 2024-101
    return None if is_label else found


def _decimal_mark(found: re.Match[str]) -> str | None:
    """The file's decimal mark, if this number shows it."""
    digits, group = found["digits"], found["group"]
    if group in _OTHER:
        return _OTHER[group]
    if _EITHER_WAY.fullmatch(digits) and not found["exponent"]:
        return None
    return next((mark for mark in _OTHER if mark in digits), None)
