"""Axes, and their labels with units."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING

from jaxmix._core.errors import require
from jaxmix.gas.cell import GasCell
from jaxmix.liquid.cell import LiquidCell
from jaxmix.solid.cell import MaterialCell

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_UNITS = {
    name: declared.unit
    for cell in (GasCell, LiquidCell, MaterialCell)
    for name, declared in (cell.inputs | cell.properties).items()
}
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "^")


def axes_or_new(ax: Axes | None, size: tuple[float, float] = (5.6, 3.6)) -> Axes:
    """The given axes, or those of a new figure."""
    if ax is not None:
        return ax
    pyplot = require("matplotlib.pyplot", extra="plot")
    return pyplot.subplots(figsize=size, layout="constrained")[1]


def literal(text: object) -> str:
    """Text that matplotlib will not read as mathematics."""
    return str(text).replace("$", r"\$")


def label(name: str, unit: str | None = None) -> str:
    """An input or a property with its unit, as in `xi.char [kg/m³]`. Other text stays as it is."""
    quantity, dot, component = name.partition(".")
    unit = _UNITS.get(quantity) if unit is None else unit
    if unit is None:
        return name
    unit = re.sub(r"\^-?\d+", lambda power: power[0].translate(_SUPERSCRIPTS), unit)
    return literal(f"{quantity.replace('_', ' ')}{dot}{component} [{unit.replace('*', '·')}]")
