"""The units that a property set may state. Where it is silent, values are in SI."""

import re

from jaxmix._core.errors import JaxmixError, listing

PER_LENGTH = {"1/m": 1.0, "1/cm": 1e2, "1/mm": 1e3}
_DIFFUSIVITY = {"m^2/s": 1.0, "cm^2/s": 1e-4, "mm^2/s": 1e-6}

# For each quantity, the factor to SI of each unit.
UNITS: dict[str, dict[str, float]] = {
    "temperature": {"K": 1.0},
    "heat_flux": {"W/m^2": 1.0, "kW/m^2": 1e3},
    "density": {"kg/m^3": 1.0, "g/cm^3": 1e3},
    "heat_capacity": {"J/(kg*K)": 1.0, "J/(g*K)": 1e3, "kJ/(kg*K)": 1e3},
    "conductivity": {"W/(m*K)": 1.0, "kW/(m*K)": 1e3, "mW/(m*K)": 1e-3},
    "gas_transfer": _DIFFUSIVITY,
    "permeability": {"m^2": 1.0},
    "emissivity": {"-": 1.0, "1": 1.0, "dimensionless": 1.0},
    "absorption": PER_LENGTH | {"m^2/kg": 1.0},
    "molar_mass": {"kg/mol": 1.0, "g/mol": 1e-3, "kg/kmol": 1e-3},
    "prefactor": {"1/s": 1.0, "1/min": 1 / 60},
    "activation_energy": {"J/mol": 1.0, "kJ/mol": 1e3, "kJ/kmol": 1.0, "J/kmol": 1e-3},
    "heat": {"J/kg": 1.0, "kJ/kg": 1e3, "J/g": 1e3, "kJ/g": 1e6, "MJ/kg": 1e6},
}

_SUPERSCRIPTS = str.maketrans("⁻¹²³−", "-123-")
_FACTOR = re.compile(r"(/?)\s*(?:([^\W\d_]+|°\w|%)\s*\^?(-?\d)?|(\()|(\)))")
_BRACKETED = re.compile(r"[(\[]((?:[^()\[\]]|\([^()]*\))*)[)\]]")
_SYMBOL = re.compile(r"[kcmMµ]?(m|g|J|W|mol|s|cal)|K|°[CF]|deg[CF]|Btu|BTU|lb|ft|h|hr|%")


def known_unit(quantity: str, stated: str) -> str:
    """The key in `UNITS` of a unit, however its products and quotients are written."""
    for unit in UNITS[quantity]:
        if _powers(unit) == _powers(stated):
            return unit
    raise JaxmixError(
        f"The unit {stated!r} is not one that jaxmix reads for {quantity.replace('_', ' ')}. "
        f"Convert the values to one of: {listing(UNITS[quantity])}."
    )


def unit_in(form: str) -> str | None:
    """The unit that a form's name gives in brackets, as in "Table (W/(m*K))"."""
    for bracketed in _BRACKETED.findall(form):
        symbols = _powers(bracketed)
        # "(300-1200 K)" is a range.
        is_range = re.search(r"\d\d", bracketed)
        if symbols and not is_range and all(map(_SYMBOL.fullmatch, symbols)):
            return bracketed
    return None


def _powers(unit: str) -> dict[str, int]:
    """Each symbol's power. All that follows a slash divides, as in J/kg*K, up to a bracket."""
    powers: dict[str, int] = {}
    signs = [1]
    for slash, symbol, power, opens, closes in _FACTOR.findall(
        unit.translate(_SUPERSCRIPTS).replace("**", "^")
    ):
        if slash:
            signs[-1] = -1
        if opens:
            signs.append(signs[-1])
        elif closes:
            signs = signs[:-1] or [1]
        else:
            powers[symbol] = powers.get(symbol, 0) + signs[-1] * int(power or 1)
    # A factor, as in "1e-3 W/m/K", makes it another unit.
    if re.search(r"(?<![\w^-])(?!1\s*(/|$))\d", unit.translate(_SUPERSCRIPTS).replace("**", "^")):
        powers["a factor"] = 1
    return powers
