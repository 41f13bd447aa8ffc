"""Conversion to SI. pint knows each symbol; no text from a file reaches its expression parser."""

import functools
import math
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.io.tables.unit_text import Powers, product, put_together, take_apart

# A table that is in these needs no conversion, and does not wait for pint to load.
_SI = ("kg", "m", "s", "K", "mol", "N", "Pa", "J", "W", "A", "V", "ohm")
_SI_PRODUCTS = ("m^2", "m^3", "Pa*s", "m^2/s")
# Symbols that mean one thing in any letter case. pint takes k for a constant and pa for a time.
_CASELESS = """K kg g m cm mm s sec min h hr Pa hPa kPa bar atm psi J kJ W kW mol kmol cP cSt L mL
    ppm kelvin celsius fahrenheit seconds minutes hours"""
_CASED = "degC degF degR % mg ms mPa μPa MPa mbar mW mJ mN μm μV mV"
_EVERYDAY = {*_CASELESS.split(), *_CASED.split()}
_ANY_CASE = {symbol.lower(): symbol for symbol in _CASELESS.split()} | {
    "c": "degC",  # no table of mixtures has coulombs or farads
    "f": "degF",
    "r": "degR",
}


class Unit(NamedTuple):
    """A unit, as its SI counterpart and the way there."""

    si: str
    factor: float = 1.0
    offset: float = 0.0

    def to_si(self, values: np.ndarray) -> np.ndarray:
        """The values in `si`."""
        inverse = float(f"{1 / self.factor:.15g}")
        with np.errstate(over="ignore"):
            # Dividing by 1000 rounds correctly, where multiplying by 0.001 may not.
            scaled = values / inverse if inverse.is_integer() else values * self.factor
        return scaled + self.offset if self.offset else scaled


@functools.lru_cache(maxsize=1024)
def parse_unit(text: str) -> Unit:
    """The unit that `text` spells. °C and °F have their offset only where they stand alone."""
    try:
        factor, powers = take_apart(text)
        alone = list(powers.values()) == [1]
        si: Powers = {}
        offset = 0.0
        for symbol, power in _respelt(powers, alone).items():
            one = Unit(symbol) if symbol in _SI else _look_up(symbol)
            si = product(si, take_apart(one.si)[1], power)
            factor *= one.factor**power
            offset = one.offset if alone else 0.0
        if si.get("J") == 1 and si.get("s") == -1:
            si = product({"W": 1}, product(si, {"J": -1, "s": 1}))
        if not 1e-100 < factor < 1e100:
            raise OverflowError
    except (JaxmixError, OverflowError) as error:
        reason = error if isinstance(error, JaxmixError) else "its size is out of range"
        raise JaxmixError(
            f"cannot read the unit {text[:80]!r}: {reason}. Write it as in kg/m^3, mW/m/K or °C, "
            "or as - for a pure number."
        ) from None
    return Unit(put_together(si), float(f"{factor:.15g}"), offset)


def is_unit(text: str) -> bool:
    """Whether `parse_unit` reads `text`."""
    try:
        parse_unit(text)
    except JaxmixError:
        return False
    return True


def is_everyday_unit(text: str) -> bool:
    """Whether `text` is plainly a unit even with no brackets round it. Most short words are one."""
    try:
        return bool(text.strip()) and _EVERYDAY.issuperset(take_apart(text)[1])
    except JaxmixError:
        return False


@functools.lru_cache(maxsize=1024)
def same_dimension(first: str, second: str) -> bool:
    """Whether two units measure the same kind of quantity."""
    left, right = (take_apart(parse_unit(unit).si)[1] for unit in (first, second))
    ratio = product(left, right, -1)
    return not ratio or not _pint_unit(ratio).dimensionality


def _respelt(powers: Powers, alone: bool) -> Powers:
    if alone and "M" in powers:
        raise JaxmixError("M could be metres or mol/L")
    respelt: Powers = {}
    for symbol, power in powers.items():
        one_case = symbol.islower() or symbol.isupper() or symbol.istitle()
        usual = _ANY_CASE.get(symbol.lower(), symbol) if one_case and symbol != "Mm" else symbol
        if symbol == "S" and "m" in powers:  # siemens per metre
            usual = symbol
        if symbol in ("MW", "MJ") and powers.keys() & {"M", "KG", "G", "MG", "CM"}:
            raise JaxmixError(f"in capitals, {symbol} could be milli or mega")
        if symbol == "MG":
            raise JaxmixError("in capitals, MG could be milli or mega")
        respelt = product(respelt, {usual: power})
    return respelt


@functools.cache
def _registry() -> Any:
    import pint

    registry = pint.UnitRegistry()
    registry.define("@alias pound = lbm")
    return registry


def _pint_unit(powers: Powers) -> Any:
    registry = _registry()
    return registry.Unit(
        registry.UnitsContainer({registry.get_name(s): p for s, p in powers.items()})
    )


@functools.lru_cache(maxsize=1024)
def _look_up(symbol: str) -> Unit:
    import pint

    quantity = _registry().Quantity
    try:
        unit = _pint_unit({"percent" if symbol == "%" else symbol: 1})
        zero, one, two = (quantity(value, unit).to_base_units() for value in (1e-300, 1.0, 2.0))
    except (pint.PintError, ArithmeticError, KeyError, ValueError):
        raise JaxmixError(f"{symbol!r} is unknown") from None
    offset = float(f"{zero.magnitude:.15g}") if zero.magnitude > 1e-100 else 0.0
    if not math.isclose(two.magnitude - offset, 2 * (one.magnitude - offset), rel_tol=1e-9):
        raise JaxmixError(f"{symbol!r} is not proportional to an SI unit")
    factor = (quantity(1.0, unit) - quantity(0.0, unit)).to_base_units().magnitude
    if not unit.dimensionality:
        return Unit("-", factor)
    for si in (*_SI, *_SI_PRODUCTS):
        if _pint_unit(take_apart(si)[1]).dimensionality == unit.dimensionality:
            return Unit(si, factor, offset)
    base = {_registry().get_symbol(name): power for name, power in one.unit_items()}
    if not all(symbol in _SI and power == int(power) for symbol, power in base.items()):
        raise JaxmixError(f"{symbol!r} has no SI counterpart")
    return Unit(put_together({symbol: int(power) for symbol, power in base.items()}), factor)
