"""The grounds to distrust one cell of a porous material."""

import functools
from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, ATMOSPHERE
from jaxmix._core.safe import matmul, non_negative, rounding
from jaxmix._engine.parts import Parts, each, normalised, select, stack, sum_of
from jaxmix._engine.problems import Problems, Reason, of_inputs, where_present
from jaxmix.laws.checks import of_laws
from jaxmix.laws.convergence import UNCONVERGED, unconverged
from jaxmix.laws.orthotropic import AXES
from jaxmix.rules.bound import rule_problems
from jaxmix.solid.cell import MaterialCell
from jaxmix.solid.component import FIELDS
from jaxmix.solid.fields import rule_along

_NEAR_ATMOSPHERE = 1.5  # as a factor either way
_NOTICEABLE = 0.01  # of the cell's volume
_MUCH = 0.1  # likewise
_RAREFIED = 1e4  # Pa; below it, walls 0.1 mm apart take more than 2 % off air's conductivity
_ROTATION_TOLERANCE = 1e-3
_CONDUCTION = ("conductivity", "conductivity_tensor")
_MIXED_BY_RULE = ("conductivity", "gas_transfer", "permeability")

_OVERFULL = Reason(
    "solids and liquids overfill the cell (Σ xi / intrinsic density > 1)",
    "Give xi in kg per m³ of bulk, and porous components their intrinsic_density.",
)
_NO_TEMPERATURE = Reason(
    "no single temperature has this volumetric_enthalpy",
    "Give it in J/m³ from 298.15 K, for a cell with a solid or liquid of positive heat capacity.",
)
_NO_ROTATION = Reason(
    "orientation is not a rotation matrix",
    "Make its columns, the material's axes, perpendicular unit vectors.",
    ("conductivity_tensor", "permeability_tensor"),
)
_SWOLLEN = Reason(
    "a gas with swelling is far from 1 atm, the pressure at which its volume is counted",
    "Give the material conductivity_basis='pores', and a pore_diameter for low pressures.",
    ("all_volumes", "density"),
)
_IDLE_LIQUID = Reason(
    "the liquid {name} fills over a tenth of the cell, but with swelling=0 it conducts nothing",
    "Give the material conductivity_basis='pores', or a melt swelling=1.",
    _CONDUCTION,
)
_NO_WALLS = Reason(
    "the pore gas is below 0.1 bar, and is taken to conduct as well as it does in the open",
    "Give the material a pore_diameter, for the Knudsen effect.",
    _CONDUCTION,
)


def doubts(cell: MaterialCell) -> tuple[Problems, Problems]:
    """The cell's problems, and its cautions."""
    T, xi, shares, cautions = cell.T, cell.xi, _shares(cell), _of_conduction(cell)
    found = of_inputs(T, "xi", xi, fractions=False)
    found[_OVERFULL] = cell.skeleton > 1 + rounding(T)
    for wrong, doubtful in _of_laws(cell, shares):
        _gather(found, wrong)
        _gather(cautions, doubtful)
    for wrong in _of_rules(cell):
        _gather(found, wrong)
    found[UNCONVERGED] = where_present(
        each(jnp.multiply, shares, _in_phase(cell, "solid", "liquid")),
        cell.datum("heat_capacity").map(lambda law: unconverged(law, T)),
    )
    if "T" not in cell.given:
        posed = jnp.isfinite(cell.given["volumetric_enthalpy"]) & jnp.isfinite(cell.total_density)
        found[_NO_TEMPERATURE] = posed & jnp.isnan(T)
        # Every law is NaN there too, which is no fault of theirs.
        found |= {
            reason: stack(flags) & ~jnp.isnan(T)
            for reason, flags in found.items()
            if reason != _NO_TEMPERATURE
        }
    if (axes := cell.given.get("orientation")) is not None:
        skew = jnp.abs(matmul(axes.T, axes) - np.eye(3))
        found[_NO_ROTATION] = jnp.any(skew > _ROTATION_TOLERANCE)
    if cell.gases and cell.model.conductivity_basis == "matrix":
        found[_SWOLLEN] = _miscounts_gas(cell)
    return found, cautions


def _gather(found: Problems, more: Problems) -> None:
    for reason, flags in more.items():
        found[reason] = each(jnp.logical_or, found.get(reason, flags), flags)


def _shares(cell: MaterialCell) -> Parts:
    """Of the mass of the gases or of the rest, since some properties are of either alone."""
    is_gas, xi = _in_phase(cell, "gas"), each(non_negative, cell.xi)
    gas, rest = (normalised(each(jnp.multiply, xi, own)) for own in (is_gas, ~is_gas))
    return each(jnp.add, gas, rest)


def _of_conduction(cell: MaterialCell) -> Problems:
    if cell.model.conductivity_basis == "matrix":
        idle = each(
            lambda liquid, volume, share: liquid & (volume > _MUCH) & (share < ABSENT),
            _in_phase(cell, "liquid"),
            cell.true_volumes,
            cell.mixing_fractions,
        )
        return {_IDLE_LIQUID: idle}
    if cell.model.pore_diameter is None:
        return {_NO_WALLS: (cell.pressure > 0) & (cell.pressure < _RAREFIED)}
    return {}


def _in_phase(cell: MaterialCell, *phases: str) -> np.ndarray:
    return np.array([member.phase in phases for member in cell.model.components])


def _of_laws(cell: MaterialCell, shares: Parts) -> Iterator[tuple[Problems, Problems]]:
    for key, within in FIELDS.laws.items():
        for axis in AXES if key in FIELDS.directional and cell.has_direction(key) else "x":
            laws = cell.datum(key, axis=axis)
            yield of_laws(cell.T, shares, key, within, laws, series=key in _MIXED_BY_RULE)


def _of_rules(cell: MaterialCell) -> Iterator[Problems]:
    for purpose in _MIXED_BY_RULE:
        for axis in AXES if isinstance(getattr(cell.model, f"{purpose}_rule"), tuple) else "x":
            rule = rule_along(cell.model, purpose, axis)
            fractions = {
                "conductivity": functools.partial(cell.conducting_fractions, rule),
                "gas_transfer": lambda: cell.volume_fractions,
                "permeability": lambda: cell.matrix_fractions,
            }[purpose]
            found = rule_problems(rule, cell.model.names, **cell.rule_arguments(fractions))
            about = purpose, f"{purpose}_tensor"
            yield {reason._replace(about=about): flags for reason, flags in found.items()}


def _miscounts_gas(cell: MaterialCell) -> Array:
    """Whether a swelling gas has a volume at 1 atm that is far from the one that it fills."""
    gases, p = cell.gases, cell.pressure / ATMOSPHERE
    counted = sum_of(select(cell.matrix_volumes, gases))
    swells = sum_of(cell.numbers("swelling", gases)) > 0
    # A gas that is all pumped out leaves the room between the solids, beyond their own pores.
    room = 1 - (sum_of(cell.all_volumes) - sum_of(select(cell.all_volumes, gases)))
    fills = jnp.where(p > 0, counted / p, jnp.where(swells, room, 0))
    far = (p < 1 / _NEAR_ATMOSPHERE) | (p > _NEAR_ATMOSPHERE)
    # With no matrix beside them, the gases' fractions do not depend on the pressure.
    return far & (jnp.abs(fills - counted) > _NOTICEABLE) & (cell.skeleton > ABSENT)
