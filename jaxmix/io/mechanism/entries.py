"""From Cantera's species objects to the keywords of `Species`."""

import json
from typing import Any

import numpy as np

from jaxmix._core.constants import GAS_CONSTANT, STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError
from jaxmix.laws.nasa import Nasa7, Nasa9
from jaxmix.laws.transport_fit import TransportFit


def thermodynamics(species: Any, extrapolation: str) -> dict[str, Any]:
    """Molar mass, and the heat capacity with its enthalpy and entropy."""
    M, thermo = species.molecular_weight / 1000, species.thermo
    keywords = {"molar_mass": M, "reference_pressure": getattr(thermo, "reference_pressure", None)}
    data = dict(thermo.input_data) if thermo else {}
    model = data.get("model")
    if model == "constant-cp":
        per_mass = [f(STANDARD_TEMPERATURE) / (1000 * M) for f in (thermo.cp, thermo.h, thermo.s)]
        return keywords | dict(zip(("heat_capacity", "enthalpy", "entropy"), per_mass, strict=True))
    if model not in ("NASA7", "NASA9", "Shomate"):
        raise JaxmixError(
            f"The species {species.name!r} has the thermo model {model!r}. jaxmix reads NASA7, "
            "NASA9, Shomate and constant-cp; leave it out with species=[...]."
        )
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
        raise JaxmixError(f"In the thermo entry of {species.name!r}: {error}") from None
    return keywords | {"heat_capacity": law}


def _shomate_as_nasa9(*shomate: float) -> np.ndarray:
    """The same polynomial, in T and units of R."""
    A, B, C, D, E, F, G = shomate
    row = [E * 1e6, 0, A, B * 1e-3, C * 1e-6, D * 1e-9, 0, F * 1e3, G - A * np.log(1e3)]
    return np.array(row) / GAS_CONSTANT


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


def transport_fits(
    cantera: Any, phase: Any, species: list[Any]
) -> tuple[list[dict], np.ndarray | None]:
    """Each species' fitted laws and the pairs' diffusion fits, if all have transport data."""
    count = len(species)
    if not species or any(one.transport is None for one in species):
        return [{}] * count, None
    # A phase of these species alone, which keeps any atomic weights that the file sets.
    weights = zip(phase.element_names, phase.atomic_weights, strict=True)
    definition = {
        "elements": [{"symbol": symbol, "atomic-weight": weight} for symbol, weight in weights],
        "phases": [{"name": "gas", "thermo": "ideal-gas", "elements": phase.element_names}],
        "species": [
            {key: one.input_data[key] for key in ("name", "composition", "thermo", "transport")}
            for one in species
        ],
    }
    gas = cantera.Solution(yaml=json.dumps(definition), transport_model="mixture-averaged")
    fitted = (gas.min_temp, gas.max_temp)
    laws = [
        {
            "viscosity": TransportFit(gas.get_viscosity_polynomial(k), 2, valid_range=fitted),
            "conductivity": TransportFit(
                gas.get_thermal_conductivity_polynomial(k), valid_range=fitted
            ),
        }
        for k in range(count)
    ]
    pairs = np.empty((count, count, 5))
    for j, k in zip(*np.triu_indices(count), strict=True):
        pairs[j, k] = pairs[k, j] = gas.get_binary_diff_coeffs_polynomial(j, k)
    return laws, pairs
