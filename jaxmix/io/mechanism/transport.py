"""Cantera's fits of transport, and their continuation by kinetic theory."""

import math
from typing import Any

import numpy as np

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix.gas.species import ROTATIONS
from jaxmix.gas.transport import kinetic
from jaxmix.io.mechanism import entries
from jaxmix.io.mechanism.phase import Phase, solution
from jaxmix.laws.nasa import FOLLOWED_DOWN_TO
from jaxmix.laws.transport_fit import REACH, TransportFit, continuations

_USUAL_RANGE = 300.0, 3000.0
_NARROWEST = 1.2  # the ratio of a range's ends
_NODES = 24
_CONSTANTS = (
    "sigma_angstrom",
    "well_depth",
    "dipole_debye",
    "polarizability",
    "rotational_relaxation",
)


def fits(
    cantera: Any, phase: Phase, species: list[Any], source: str
) -> tuple[list[dict[str, Any]], dict[str, Any]]:
    """Each species' laws and the keywords of the mixture, if all species have transport data."""
    if any(one.transport is None for one in species):
        return [{}] * len(species), {}
    gas = solution(cantera, _with_a_common_range(phase, species), source, "mixture-averaged")
    fitted, molecules = (gas.min_temp, gas.max_temp), _molecules(species)
    ranges = {"fitted_range": fitted, "valid_range": (fitted[0] / REACH, fitted[1] * REACH)}

    def conductivities(T: Any) -> Any:
        capacities = np.array([_molar_heat_capacities(one, T[:, 0]) for one in species]).T
        return kinetic.conductivities(molecules, T, capacities / molecules.molar_mass)  # pyright: ignore

    viscous = continuations(lambda T: kinetic.viscosities(molecules, T), fitted)
    thermal = continuations(conductivities, fitted)
    laws = [
        {
            "viscosity": TransportFit(
                gas.get_viscosity_polynomial(k), 2, continuation=viscous[k], **ranges
            ),
            "conductivity": TransportFit(
                gas.get_thermal_conductivity_polynomial(k), 1, continuation=thermal[k], **ranges
            ),
        }
        for k in range(len(species))
    ]
    pairs = np.empty((len(species), len(species), 5))
    for j, k in zip(*np.triu_indices(len(species)), strict=True):
        pairs[j, k] = pairs[k, j] = gas.get_binary_diff_coeffs_polynomial(j, k)
    soret = _soret_fits(gas, molecules)
    return laws, {"diffusion_fits": pairs, "diffusion_range": fitted, "soret_fits": soret}


def _molecules(species: list[Any]) -> kinetic.Molecules:
    data = [entries.lennard_jones(one) for one in species]
    columns = [[one.molecular_weight / 1000 for one in species]]
    columns += [[own[key] for own in data] for key in _CONSTANTS]
    columns += [[ROTATIONS[own["geometry"]] for own in data]]
    return kinetic.Molecules._make(np.array(columns, float))


def _molar_heat_capacities(species: Any, T: np.ndarray) -> np.ndarray:
    """Held outside the polynomials' range, and never below that of an atom."""
    thermo = species.thermo
    held = np.clip(T, min(thermo.min_temp, FOLLOWED_DOWN_TO), thermo.max_temp)
    return np.maximum([thermo.cp(t) / 1000 for t in held], 2.5 * GAS_CONSTANT)


def _with_a_common_range(phase: Phase, species: list[Any]) -> Phase:
    """Cantera fits over the range that all species share. Where that will not do, set one."""
    low = max(one.thermo.min_temp for one in species)
    high = min(one.thermo.max_temp for one in species)
    if 0 < low * _NARROWEST < high < math.inf:
        return phase
    T = np.geomspace(*_USUAL_RANGE, _NODES)

    def stand_in(one: Any) -> dict[str, Any]:
        capacities = _molar_heat_capacities(one, T) / GAS_CONSTANT
        terms = np.polynomial.polynomial.polyfit(T, capacities, 4, w=1 / capacities).tolist()
        return {"model": "NASA7", "temperature-ranges": _USUAL_RANGE, "data": [[*terms, 0, 0]]}

    pairs = zip(phase.entries, species, strict=True)
    return phase._replace(entries=[entry | {"thermo": stand_in(one)} for entry, one in pairs])


def _soret_fits(gas: Any, molecules: kinetic.Molecules) -> np.ndarray:
    """A pair's C* depends on its reduced dipole alone, so one pair of each kind is enough."""
    polarity = np.asarray(kinetic.pair_constants(molecules)[2])
    _, first = np.unique(polarity.round(12), return_index=True)
    pairs = zip(*np.unravel_index(first, polarity.shape), strict=True)
    return np.array(
        [[polarity[j, k], *gas.get_collision_integral_polynomials(j, k)[2]] for j, k in pairs]
    )
