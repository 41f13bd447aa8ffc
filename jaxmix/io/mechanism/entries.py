"""From a species' entry to the keywords of `Species`."""

import itertools
from typing import Any

import numpy as np

from jaxmix._core.constants import GAS_CONSTANT, STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError, listing, option, warn
from jaxmix.io.mechanism.phase import Entry
from jaxmix.laws.nasa import Nasa7, Nasa9

_POLYNOMIALS = {"NASA7": 7, "NASA9": 9, "Shomate": 7}
_LARGE_JUMP = 5.0  # K


def prepared(entry: Entry, source: str) -> Entry:
    """The entry as Cantera can take it, once its model and its ranges are checked."""
    thermo, name = entry["thermo"], entry["name"]
    model, ends, rows = (thermo.get(key) for key in ("model", "temperature-ranges", "data"))
    if model == "constant-cp":
        return entry
    if not isinstance(model, str) or model not in _POLYNOMIALS:
        raise JaxmixError(
            f"The species {name!r} has the thermo model {model!r}. jaxmix reads NASA7, "
            f"NASA9, Shomate and constant-cp; leave it out with {option('species', '[...]')}."
        )
    if not (_are_numbers(ends) and isinstance(rows, list) and len(rows) == len(ends) - 1 > 0):
        return entry  # Cantera says what is wrong, or converts units
    if any(high < low for low, high in itertools.pairwise(ends)) or ends[0] == ends[-1]:
        raise JaxmixError(
            f"In {source}, the temperatures of {name!r} do not increase: "
            f"{listing(f'{T:g}' for T in ends)}. Correct its ranges, or leave it out with "
            f"{option('species', '[...]')}."
        )
    if len(rows) > 2 and model != "NASA9" and all(_are_numbers(r) and len(r) == 7 for r in rows):
        # Cantera takes more than two ranges only in this form, which holds the others exactly.
        rows = [_shomate_as_nasa9(*row) if model == "Shomate" else [0, 0, *row] for row in rows]
        return entry | {"thermo": thermo | {"model": "NASA9", "data": rows}}
    return entry


def _are_numbers(values: Any) -> bool:
    return isinstance(values, list) and all(isinstance(value, float) for value in values)


def thermodynamics(name: str, species: Any, extrapolation: str) -> dict[str, Any]:
    """Molar mass, and the heat capacity with its enthalpy and entropy."""
    M, thermo = species.molecular_weight / 1000, species.thermo
    keywords = {"molar_mass": M, "reference_pressure": thermo.reference_pressure}
    data = thermo.input_data
    model = data["model"]
    if model == "constant-cp":
        per_mass = [f(STANDARD_TEMPERATURE) / (1000 * M) for f in (thermo.cp, thermo.h, thermo.s)]
        return keywords | dict(zip(("heat_capacity", "enthalpy", "entropy"), per_mass, strict=True))
    ends = data["temperature-ranges"]
    ranges = list(dict.fromkeys(ends))  # a single range may come as two, one of them empty
    rows = [
        row for row, low, high in zip(data["data"], ends, ends[1:], strict=False) if low != high
    ]
    if len(rows) == 1:  # split in two, so that it stacks with the usual species
        ranges, rows = [ranges[0], (ranges[0] + ranges[1]) / 2, ranges[1]], rows * 2
    if model == "Shomate":  # whose switch temperature belongs to the lower range
        ranges[1] = np.nextafter(ranges[1], np.inf)
        rows = [_shomate_as_nasa9(*row) for row in rows]
    try:
        law = (Nasa7 if model == "NASA7" else Nasa9)(ranges, rows, M, extrapolation)  # pyright: ignore
    except JaxmixError as error:
        raise JaxmixError(f"In the thermo entry of {name!r}: {error}") from None
    return keywords | {"heat_capacity": law}


def _shomate_as_nasa9(*shomate: float) -> list[float]:
    """The same polynomial, in T and units of R."""
    A, B, C, D, E, F, G = shomate
    row = [E * 1e6, 0, A, B * 1e-3, C * 1e-6, D * 1e-9, 0, F * 1e3, G - A * np.log(1e3)]
    return (np.array(row) / GAS_CONSTANT).tolist()


def warn_of_jumps(species: dict[str, Any], source: str) -> None:
    """Name the species whose enthalpy or entropy jumps by the worth of several kelvin."""
    found = []
    for name, one in species.items():
        thermo = one.thermo
        for T in thermo.input_data.get("temperature-ranges", [])[1:-1]:
            below, above = T * (1 - 1e-9), T * (1 + 1e-9)
            jumps = thermo.h(above) - thermo.h(below), T * (thermo.s(above) - thermo.s(below))
            jump, capacity = max(map(abs, jumps)), max(thermo.cp(below), thermo.cp(above))
            if thermo.min_temp < T < thermo.max_temp and jump > _LARGE_JUMP * capacity > 0:
                found.append(f"{name} ({jump / capacity:.0f} K at {T:g} K)")
    if found:
        warn(
            f"In {source}, enthalpy or entropy jumps between the polynomials of {listing(found)}. "
            "Where such a species is abundant, T from an energy is ambiguous or sticks at the "
            f"switch. Correct or refit these entries, or leave them out with "
            f"{option('species', '[...]')}."
        )


def lennard_jones(species: Any) -> dict[str, Any]:
    """The molecular transport data, if there are any."""
    if species.transport is None:
        return {}
    data = species.transport.input_data
    return {
        "geometry": data["geometry"],
        "sigma_angstrom": data["diameter"],
        "well_depth": data["well-depth"],
        "dipole_debye": data.get("dipole", 0.0),
        "polarizability": data.get("polarizability", 0.0),
        "rotational_relaxation": data.get("rotational-relaxation", 0.0),
    }
