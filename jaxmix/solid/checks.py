"""The grounds to distrust one cell of a porous material."""

from collections.abc import Iterator

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import ABSENT, ATMOSPHERE
from jaxmix._core.leaves import NON_NEGATIVE
from jaxmix._core.safe import matmul, non_negative, rounding
from jaxmix._engine.datum import Listed
from jaxmix._engine.parts import Parts, each, normalised, select, stack, sum_of
from jaxmix._engine.problems import TRACE, Problems, Reason, of_inputs, where_present
from jaxmix.laws.checks import of_laws
from jaxmix.laws.convergence import UNCONVERGED, unconverged
from jaxmix.laws.orthotropic import AXES
from jaxmix.rules.bound import declaration, rule_problems
from jaxmix.solid.cell import MaterialCell
from jaxmix.solid.component import FIELDS
from jaxmix.solid.fields import basis_of, limits_of, mixed_names, rule_along, rules_of
from jaxmix.solid.mixed import each_rule

_NEAR_ATMOSPHERE = 1.5  # as a factor either way
_NOTICEABLE = 0.01  # of the cell's volume
_MUCH = 0.1  # likewise
_RAREFIED = 1e4  # Pa; below it, walls 0.1 mm apart take more than 2 % off air's conductivity
_ROTATION_TOLERANCE = 1e-3
_CONDUCTION = ("conductivity", "conductivity_tensor")
_HOLLOW, _SPARSE = 0.05, 0.25  # of the cell's volume, which the matrix is taken to fill
_DENSEST_GAS = 1e4  # mol/m³, or 250 bar at 300 K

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
    ("orientation",),
)
_NO_ROOM = Reason(
    "the gas has next to no pores to fill, so its pressure has no meaning",
    "Give the solids an intrinsic_density or a porosity.",
    ("pressure",),
)
_NO_MOLE_FRACTION = Reason(
    "oxygen is not in [0, 1]", "Give it as a mole fraction: 0.21 for air.", ("reaction_rates",)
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
    for wrong, doubtful in (*_of_laws(cell, shares), *_of_mixing(cell), *_of_reactions(cell)):
        _gather(found, wrong)
        _gather(cautions, doubtful)
    if cell.gases:
        moles = sum_of(cell.gas_moles)
        room = jnp.where(cell.porosity > rounding(T), cell.porosity, 0)
        found[_NO_ROOM] = (room < _NOTICEABLE) & (moles > ABSENT + _DENSEST_GAS * room)
    found[UNCONVERGED] = where_present(
        each(jnp.multiply, shares, _in_phase(cell, "solid", "liquid")),
        cell.datum("heat_capacity").map(lambda law: unconverged(law, T)),
    )
    if "T" not in cell.given:
        posed = jnp.isfinite(cell.given["volumetric_enthalpy"])
        if "xi" in cell.given:
            posed &= jnp.isfinite(cell.total_density)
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
    own = {name: limits_of(cell.model, name) for name in cell.model.properties}
    for key, within in {**FIELDS.laws, **own}.items():
        is_mixed = key in mixed_names(cell.model)
        for axis in AXES if is_mixed and cell.has_direction(key) else "x":
            laws = cell.datum(key, axis=axis)
            yield of_laws(cell.T, shares, key, within, laws, series=is_mixed)


def _of_reactions(cell: MaterialCell) -> Iterator[tuple[Problems, Problems]]:
    if (oxygen := cell.given.get("oxygen")) is not None:
        yield {_NO_MOLE_FRACTION: (oxygen < -TRACE) | (oxygen > 1)}, {}
    for reaction in cell.model.reactions:
        share = stack(cell.mass_fractions)[cell.model.names.index(reaction.reactant)]
        found = of_laws(cell.T, share[None], "rate", NON_NEGATIVE, Listed([reaction.rate]))
        yield _of_reaction(reaction.name, found[0]), _of_reaction(reaction.name, found[1])


def _of_reaction(name: str, found: Problems) -> Problems:
    """What was found of a law as if it were a lone component's, said of a reaction."""
    return {
        Reason(cause.replace("{name}", f"the reaction {name!r}"), remedy, ("reaction_rates",)): x[0]
        for (cause, remedy, _), x in found.items()
    }


def _of_mixing(cell: MaterialCell) -> Iterator[tuple[Problems, Problems]]:
    """The grounds to distrust each property that a rule mixes, which bear on that one alone."""
    for name in mixed_names(cell.model):
        of_components = _without_law if name in cell.model.properties else _of_bound_liquids
        found = [_of_basis(cell, name), ({}, of_components(cell, name))]
        for axis in AXES if isinstance(rules_of(cell.model, name), tuple) else "x":
            rule, arguments = cell.mixing(name, axis)
            found.append((rule_problems(rule, cell.model.names, **arguments), {}))
        for both in found:
            wrong, doubtful = (
                {reason._replace(about=(name, f"{name}_tensor")): x for reason, x in own.items()}
                for own in both
            )
            yield wrong, doubtful


def _of_basis(cell: MaterialCell, name: str) -> tuple[Problems, Problems]:
    """Of the part of the cell that the components leave empty."""
    if name in ("gas_transfer", "permeability") or basis_of(cell.model, name) == "volume":
        return {}, {}
    if declaration(rule_along(cell.model, name, "x")).from_gas:  # it takes no fractions
        return {}, {}
    if basis_of(cell.model, name) == "matrix":
        blend, filled = cell.model.depletion_blend, sum_of(cell.matrix_volumes)
        counts = (filled > (ABSENT if blend is None else blend[1])) & (cell.skeleton > ABSENT)
        if cell.gases and name == "conductivity":
            counts &= ~_miscounts_gas(cell)  # which has a reason of its own, with the same remedy
        keyword = "conductivity_basis" if name == "conductivity" else "its Mixed the basis"
        hollow, sparse = (
            Reason(
                f"the matrix fills under {limit:.0%} of the cell, yet has the {name} of a full one",
                f"For a foam or a wool, set {keyword} to 'pores'. If it is burning away, shrink "
                "the cell with it.",
            )
            for limit in (_HOLLOW, _SPARSE)
        )
        is_hollow = filled < _HOLLOW
        return {hollow: counts & is_hollow}, {sparse: counts & ~is_hollow & (filled < _SPARSE)}
    remedy = "Give the material a Component.gas, and xi some of it, as concentrations() does."
    blocked = Reason(
        f"the pores hold no gas, and their vacuum makes the {name} 0",
        f"{remedy} For a true vacuum, choose a rule in which the solid is connected.",
    )
    empty = Reason(f"the pores hold no gas, so they count as 0 in the {name}", remedy)
    vacuum = (cell.pressure <= 0) & (cell.skeleton > ABSENT) & (cell.porosity > 0)
    axes = AXES if cell.has_direction(name) else "x"
    is_zero = jnp.any(jnp.stack([cell.along(name, axis) for axis in axes]) == 0)
    if name != "conductivity":  # 0 may be the right value, as below a percolation threshold
        return {}, {empty: vacuum & (is_zero | (cell.porosity > _NOTICEABLE))}
    is_meant = bool(cell.gases) or cell.model.pore_diameter is not None
    noticeable = vacuum & ~is_zero & (cell.porosity > _NOTICEABLE)
    return {blocked: vacuum & is_zero}, {} if is_meant else {empty: noticeable}


def _without_law(cell: MaterialCell, name: str) -> Problems:
    """The components that weigh in one of a user's own properties, and have no law for it."""
    names, rule = cell.model.names, rule_along(cell.model, name, "x")
    lacks = np.array([name not in part.properties for part in cell.model.components])
    if declaration(rule).from_gas:
        lacks &= np.array(names) == dict(rule.options)["host"]
    if not lacks.any():
        return {}
    weighs = stack(cell.fractions(name, rule))[: len(names)] > TRACE
    if basis_of(cell.model, name) == "pores" or declaration(rule).from_gas:
        weighs = stack(cell.xi) > 0
    lacking = Reason(
        f"{{name}} has no {name}, which counts as 0",
        f"Give it properties={{{name!r}: ...}}, with 0 if that is meant.",
    )
    return {lacking: weighs & lacks}


def _of_bound_liquids(cell: MaterialCell, name: str) -> Problems:
    """The liquids that a closure in the porosity takes for solids, where that matters."""
    parts, rules = cell.model.components, each_rule(rules_of(cell.model, name))
    if name == "permeability":
        matters = any("porosity" in declaration(rule).arguments for rule in rules)
    else:
        matters = name == "gas_transfer" and "saturation" in rules[0].parameters
    is_bound = _in_phase(cell, "liquid") & ~np.array([part.in_pores for part in parts])
    if not (matters and is_bound.any()):
        return {}
    as_solid = Reason(
        f"the liquid {{name}} takes over a tenth of the pores, and counts as solid in the {name}",
        "If it is free to flow, give it in_pores=True.",
    )
    volumes, swelling = stack(cell.true_volumes), stack(cell.numbers("swelling"))
    return {as_solid: (swelling == 0) & is_bound & (volumes > _MUCH * (cell.pore_space + volumes))}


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
