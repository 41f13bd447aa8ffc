"""The values of options: numbers with units (1bar, 300:1000:50), and a table's layout."""

import argparse
import math
import re
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.io.tables.units import parse_unit, same_dimension

LAYOUT_OPTIONS = ("sheet", "header", "names", "units", "rows", "encoding")
_QUANTITY = re.compile(r"\s*([+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?)\s*(?![\d.,])(.*)")
_MOST_TEMPERATURES = 10**9


def pair(text: str, option: str, form: str) -> tuple[str, str]:
    """The two sides of NAME=VALUE. A name may itself hold an equals sign."""
    name, equals, value = text.rpartition("=")
    if not (name.strip() and equals and value.strip()):
        raise JaxmixError(f"{option} takes {form}, got {text!r}.")
    return name.strip(), value.strip()


def number(text: str, option: str, unit: str | None = None, *, difference: bool = False) -> float:
    """A value in `unit`, to which any unit of its own must convert. If that is unknown, in SI."""
    found = _QUANTITY.fullmatch(text)
    if found is None or not math.isfinite(float(found[1])):
        raise JaxmixError(f"{option}: expected a number such as 1.5 or 2e-3, got {text!r}.")
    if not found[2]:
        return float(found[1])
    try:
        own = parse_unit(found[2])
    except JaxmixError as error:
        raise JaxmixError(f"{option}: {error}") from None
    if unit is not None and not same_dimension(found[2], unit):
        wanted = "a pure number" if unit == "-" else unit
        raise JaxmixError(f"{option}: {text!r} cannot be converted to {wanted}. Correct its unit.")
    value = (own._replace(offset=0.0) if difference else own).to_si(np.array(float(found[1])))
    return float(from_si(value, unit or "-", difference=difference))


def from_si(values: np.ndarray, unit: str, *, difference: bool) -> np.ndarray:
    """Values in SI, converted to `unit`."""
    own = parse_unit(unit)
    return (values if difference else values - own.offset) / own.factor


def temperature_range(text: str) -> tuple[float, float]:
    """The two ends of --range, in K."""
    if text.count(":") != 1:
        raise JaxmixError(f"--range takes LOW:HIGH, as 300:1000 or 20C:800C; got {text!r}.")
    low, high = text.split(":")
    return number(low, "--range", "K"), number(high, "--range", "K")


class Temperatures(NamedTuple):
    """An even grid, which is never held in memory whole."""

    start: float
    step: float
    size: int

    @classmethod
    def parse(cls, text: str, option: str = "--temperatures") -> "Temperatures":
        """From START:STOP:STEP. STOP is included if it falls on the grid."""
        parts = text.split(":")
        if len(parts) != 3:
            raise JaxmixError(f"{option} takes START:STOP:STEP, as in 300:1000:50; got {text!r}.")
        if len({bool((found := _QUANTITY.fullmatch(end)) and found[2]) for end in parts[:2]}) > 1:
            raise JaxmixError(f"{option}: give both ends a unit, as in 20C:100C:10, or neither.")
        start, stop = (number(part, option, "K") for part in parts[:2])
        step = number(parts[2], option, "K", difference=True)
        if not (0 < start <= stop and step > 0):
            raise JaxmixError(f"{option} must rise from above 0 K in positive steps; got {text!r}.")
        if (steps := (stop - start) / step) > _MOST_TEMPERATURES:
            raise JaxmixError(f"{option} {text} has {steps:.3g} steps. Take larger ones.")
        return cls(start, step, math.floor(steps + 1e-6) + 1)

    def at(self, indices: np.ndarray) -> np.ndarray:
        """The temperatures at some places on the grid, rid of the rounding in 300 + 3 × 0.1."""
        values = self.start + self.step * indices
        return values.round(10) if 1e-6 < self.step < 1e5 and self.start < 1e5 else values


def table_keywords(arguments: argparse.Namespace) -> dict[str, Any]:
    """The options about a table, as `read_table` takes them."""
    keywords = {key: getattr(arguments, key) for key in ("missing", "decimal", *LAYOUT_OPTIONS)}
    if arguments.header is not None:
        rows = arguments.header.split(",")
        if not all(map(_is_number, rows)):
            raise JaxmixError(f"--header takes rows, as 3 or 3,4; got {arguments.header!r}.")
        keywords["header"] = [int(row) for row in rows]
    return keywords | {"names": _listed(arguments.names) or None, "units": _units(arguments.units)}


def _is_number(word: str) -> bool:
    return word.isascii() and word.strip().isdigit() and len(word) < 13


def _listed(words: list[str]) -> list[str]:
    """Words, or one word with commas in it."""
    return words[0].split(",") if len(words) == 1 else words


def _units(words: list[str]) -> dict[str, str] | list[str] | int | None:
    if len(words) == 1 and _is_number(words[0]):
        return int(words[0])
    if not any("=" in word for word in words):
        return _listed(words) or None
    if all("=" in word for word in _listed(words)):
        words = _listed(words)
    pairs = [word.rpartition("=") for word in words]
    if not all(name for name, _, _ in pairs):
        raise JaxmixError(
            f"--units takes NAME=UNIT throughout, or a unit for each column; got {' '.join(words)}."
        )
    return {name: unit for name, _, unit in pairs}
