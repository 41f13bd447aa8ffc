"""Critical constants for a mechanism's species: from its file, or else from a table."""

import functools
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import yaml

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError, listing, warn
from jaxmix.eos.cubic import EQUATIONS, Cubic
from jaxmix.gas import compounds
from jaxmix.gas.species import Species, amended
from jaxmix.gas.thermo.critical import with_critical_constants
from jaxmix.io.mechanism.cantera_yaml import GAS_MODELS, LOADER
from jaxmix.io.mechanism.phase import Entry
from jaxmix.io.text import read_text

Keywords = dict[str, Any]  # of `Species`

_TABLE = "critical-properties.yaml"
_SAME = 0.02  # the relative difference within which two sources agree
_GUESSED = (
    "These names do not tell one isomer from another, and got the critical constants of the one "
    "shown: {}. For another, give its `critical-parameters`, or a name such as IC8H18 or C2H5OH."
)
_PASSED_OVER = (
    "The a and b of {} have no acentric-factor beside them. As in Cantera they are passed over "
    "for critical constants, which here differ from them. Add acentric-factor to use them."
)
_NO_OMEGA = "The a and b of {} have no acentric-factor, so 0 is used. Add acentric-factor."


class _Coefficients(NamedTuple):
    """A species' a = a₀ + a₁ T and b, in SI per mole."""

    a: tuple[float, float]
    b: float
    omega: float | None


def with_constants(
    cantera: Any, species: list[Species], entries: list[Entry], eos: str, file: str
) -> list[Species]:
    """The species with what a cubic equation needs. Each kind of doubt is one warning."""
    doubts: dict[str, list[str]] = {}
    found = [
        amended(one, **_critical(cantera, entry, float(one.molar_mass), eos, file, doubts))
        for one, entry in zip(species, entries, strict=True)
    ]
    found = with_critical_constants(found, eos)
    for message, names in doubts.items():
        warn(message.format(listing(names)))
    return found


def _critical(
    cantera: Any, entry: Entry, molar_mass: float, eos: str, file: str, doubts: dict[str, list[str]]
) -> Keywords:
    name, atoms = entry["name"], {"E": -entry.get("charge", 0)} | entry["composition"]
    bundled, own = compounds.by_composition(name, atoms), None
    if (given := _coefficients(cantera, entry, eos)) is not None:
        own = _from_coefficients(name, given, eos)
        if given.omega is not None or not _form(eos).needs_omega or not own["T_c"]:
            return _keywords(own, f"a and b in {file}", bundled)
    if "critical-parameters" in entry:
        found = _keywords(_from_parameters(cantera, entry), file, bundled)
    elif row := _table_row(cantera, name, molar_mass, bundled):
        if bundled is None:
            described = row.get("descriptive-name", "")
            bundled = compounds.by_composition(described, atoms)
            if _has_isomers(cantera, name) or atoms.get("C", 0) > 2:
                doubts.setdefault(_GUESSED, []).append(f"{name} ({described})")
        found = _keywords(_from_parameters(cantera, row), f"Cantera's {_TABLE}", bundled)
    elif own and bundled:
        source = f"a and b in {file}, with omega from jaxmix's table"
        return _keywords(own | {"omega": bundled.constants["omega"]}, source, bundled)
    elif own:
        doubts.setdefault(_NO_OMEGA, []).append(name)
        return _keywords(own, f"a and b in {file}, with omega = 0 as an estimate", None)
    else:
        return bundled.keywords if bundled else {}
    if own and any(abs(found.get(key, 0) / own[key] - 1) > _SAME for key in ("T_c", "p_c")):
        doubts.setdefault(_PASSED_OVER, []).append(name)
    return found


def _keywords(constants: Keywords, source: str, bundled: compounds.Row | None) -> Keywords:
    """The bundled table adds its V_c, and the identity by which dense transport finds its row."""
    sources = {"critical constants": source}
    if bundled is None or constants.get("T_c") == 0:
        return constants | {"sources": sources}
    return {"V_c": bundled.constants["V_c"], **constants, "sources": bundled.identity | sources}


def interactions(
    cantera: Any, species: list[Species], entries: list[Entry], eos: str
) -> np.ndarray:
    """The kij that the file's `binary-a` entries amount to."""
    names = [one.name for one in species]
    kij = np.zeros((len(names), len(names)))

    def attraction(index: int) -> float:
        T_c, p_c = (float(getattr(species[index], key)) for key in ("T_c", "p_c"))
        root = math.sqrt(T_c) if eos == "redlich-kwong" else 1
        return _form(eos).omega_a * (GAS_CONSTANT * T_c) ** 2 * root / p_c

    for j, entry in enumerate(entries):
        part = _part(entry, eos)
        for name, value in part.get("binary-a", {}).items():
            if name in names:
                a, slope = _attraction(cantera, entry, part, value, eos)
                product = attraction(j) * attraction(k := names.index(name))
                if slope or not product > 0:
                    raise JaxmixError(
                        f"The binary-a of {names[j]!r} and {name!r} cannot be written as a "
                        "constant kij. Give kij=... yourself."
                    )
                kij[j, k] = kij[k, j] = 1 - a / math.sqrt(product)
    return kij


def _form(eos: str) -> Cubic:
    form = EQUATIONS[eos]
    assert form is not None
    return form


def _converter(cantera: Any, entry: Entry, part: Entry) -> Callable[[Any, str], float]:
    """Reads a number of `part`, with or without its unit, in a given unit."""

    def convert(value: Any, unit: str) -> float:
        try:
            units = cantera.UnitSystem(entry.get("units", {}) | part.get("units", {}))
            return float(units.convert_to(value if " " in str(value) else float(value), unit))
        except (TypeError, ValueError, cantera.CanteraError):
            raise JaxmixError(
                f"In the entry of {entry['name']!r}, {value!r} is not in {unit}."
            ) from None

    return convert


def _part(entry: Entry, eos: str) -> Entry:
    """The entry's `equation-of-state` for this equation, or an empty one."""
    parts = entry.get("equation-of-state", [])
    parts = [p for p in (parts if isinstance(parts, list) else [parts]) if isinstance(p, dict)]
    return next((part for part in parts if GAS_MODELS.get(str(part.get("model"))) == eos), {})


def _attraction(
    cantera: Any, entry: Entry, part: Entry, value: Any, eos: str
) -> tuple[float, float]:
    convert = _converter(cantera, entry, part)
    unit = "Pa*m^6/mol^2*K^0.5" if eos == "redlich-kwong" else "Pa*m^6/mol^2"
    constant, slope = (*value, 0, 0)[:2] if isinstance(value, list) else (value, 0)
    return convert(constant, unit), convert(slope, f"{unit}/K")


def _coefficients(cantera: Any, entry: Entry, eos: str) -> _Coefficients | None:
    part = _part(entry, eos)
    if "a" not in part or "b" not in part:
        return None
    convert = _converter(cantera, entry, part)
    return _Coefficients(
        _attraction(cantera, entry, part, part["a"], eos),
        convert(part["b"], "m^3/mol"),
        convert(part["acentric-factor"], "1") if "acentric-factor" in part else None,
    )


def _from_coefficients(name: str, given: _Coefficients, eos: str) -> Keywords:
    """The T_c and p_c at which the equation has this a and b."""
    form, (a, slope), b, omega = _form(eos), given.a, given.b, given.omega or 0.0
    if a == slope == 0:
        return {"T_c": 0.0, "p_c": 1.0, "omega": omega, "covolume": b}
    if not (a > 0 and b > 0):
        raise JaxmixError(
            f"The species {name!r} has a = {a:g} and b = {b:g}; both must be positive."
        )
    T_c = a * form.omega_b / (b * form.omega_a * GAS_CONSTANT)
    if eos == "redlich-kwong":  # whose a carries a factor √T_c
        T_c **= 2 / 3
    p_c = form.omega_b * GAS_CONSTANT * T_c / b
    return {"T_c": T_c, "p_c": p_c, "omega": omega, "attraction_slope": slope / a or None}


def _from_parameters(cantera: Any, entry: Entry) -> Keywords:
    part = entry["critical-parameters"]
    if not isinstance(part, dict) or not part.keys() >= {
        "critical-temperature",
        "critical-pressure",
    }:
        raise JaxmixError(
            f"The critical-parameters of {entry['name']!r} need a critical-temperature and a "
            "critical-pressure. Add them."
        )
    convert = _converter(cantera, entry, part)
    keys = {
        "T_c": ("critical-temperature", "K"),
        "p_c": ("critical-pressure", "Pa"),
        "omega": ("acentric-factor", "1"),
    }
    return {ours: convert(part[key], unit) for ours, (key, unit) in keys.items() if key in part}


def _table_row(
    cantera: Any, name: str, molar_mass: float, bundled: compounds.Row | None
) -> Entry | None:
    """Cantera's row of this name. Its C4H8-1 is not a mechanism's, so a known isomer overrules."""
    row = _table(tuple(cantera.get_data_directories())).get(name.upper())
    if row is None or (bundled and "-" in name):
        return None
    weight = 1000 * molar_mass
    # The table's names are in capitals, so the weight tells Co from CO.
    return row if abs(float(row.get("molecular-weight", weight)) / weight - 1) < _SAME else None


def _has_isomers(cantera: Any, name: str) -> bool:
    formula = name.upper().partition("-")[0]
    return any(
        key.startswith(f"{formula}-") for key in _table(tuple(cantera.get_data_directories()))
    )


@functools.cache
def _table(folders: tuple[str, ...]) -> dict[str, dict[str, Any]]:
    for folder in folders:
        if (file := Path(folder, _TABLE)).is_file():
            return {row["name"]: row for row in yaml.load(read_text(file), LOADER)["species"]}
    return {}
