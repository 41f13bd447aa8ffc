"""The constants that a cubic equation of state needs, and how far a cell can trust them."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import AVOGADRO, GAS_CONSTANT
from jaxmix._core.errors import JaxmixError, MissingDataError, check_choice, listing, option
from jaxmix._core.leaves import as_leaf
from jaxmix._engine.problems import TRACE, Problems, Reason
from jaxmix._engine.stack import Stack
from jaxmix.eos.base import AbstractEquationOfState
from jaxmix.eos.cubic import EQUATIONS, CubicEquation
from jaxmix.eos.stability import log_vapor_pressure
from jaxmix.gas import compounds
from jaxmix.gas.species import Species, amended

_LENNARD_JONES = "Lennard-Jones estimate"
_GIVE_CONSTANTS = (
    "Give {name} its T_c, p_c and omega (`critical-parameters` in a Cantera file), or use "
    'eos="ideal" for a dilute gas.'
)
_ESTIMATE_MATTERS = Reason(
    "the critical constants of {name} are a Lennard-Jones estimate, and matter here",
    _GIVE_CONSTANTS,
)
_ESTIMATE_SHOWS = Reason(
    "the result rests a little on the estimated critical constants of {name}", _GIVE_CONSTANTS
)
_PREDICTED = Reason("the critical constants of {name} are a prediction", _GIVE_CONSTANTS)

_MATTERS, _SHOWS = 0.02, 0.005  # shares of the compressibility
# The mole fraction below which such a species is not asked whether it would condense.
_TRACE_OF_AN_ESTIMATE = 1e-3
# A real molecule may have this much more T_c than the estimate, and such an acentric factor.
_POSSIBLE_T_C, _POSSIBLE_OMEGA = 1.25, 0.3


def with_critical_constants(
    species: list[Species], eos: str | AbstractEquationOfState
) -> list[Species]:
    """The species, with the bundled constants or an estimate for those that lack their own."""
    if eos == "ideal":
        return species
    form = EQUATIONS[eos] if isinstance(eos, str) else None
    species = [_completed(one, eos) if one.T_c is None else one for one in species]
    needs_omega = form is not None and form.needs_omega
    if lacking := [s.name for s in species if s.T_c is None or (needs_omega and s.omega is None)]:
        user = f"The equation of state {eos!r}" if form else "Dense transport"
        instead = option("eos", repr("ideal")) if form else option("dense_transport", "False")
        raise MissingDataError(
            f"{user} needs critical constants for {listing(lacking)}. Give "
            "T_c, p_c and omega (`critical-parameters` in a Cantera file) or Lennard-Jones data, "
            f"or use {instead}."
        )
    return species


def _completed(species: Species, eos: str | AbstractEquationOfState) -> Species:
    if (row := compounds.of_species(species)) is not None:
        own = [key for key in row.constants if getattr(species, key) is not None]
        return amended(species, **{k: v for k, v in row.keywords.items() if k not in own})
    if species.sigma_angstrom is None or species.well_depth is None:
        return species
    T_c, p_c, covolume = _estimate(species.sigma_angstrom, species.well_depth)
    return amended(
        species,
        T_c=T_c,
        p_c=p_c,
        omega=0.0 if species.omega is None else species.omega,
        # The three rounded constants disagree by 3e-4, so p_c cannot give both a and b as printed.
        covolume=covolume if eos == "srk-pele" else None,
        sources={"critical constants": _LENNARD_JONES},
    )


def _estimate(sigma: Array, depth: Array) -> tuple[Array, Array, Array]:
    """T_c, p_c and b, from PelePhysics' T_c = 1.316 ε / k, a = 5.55 ε σ³ and b = 0.855 σ³."""
    volume, T_c = AVOGADRO * 1e-30 * sigma**3, 1.316 * depth
    attraction = 5.55 * GAS_CONSTANT * depth * volume
    return T_c, 0.42748 * (GAS_CONSTANT * T_c) ** 2 / attraction, 0.855 * volume


def interaction_matrix(kij: Any, names: tuple[str, ...]) -> Array:
    """kij, from a matrix, a dict by pairs of names, or None."""
    if kij is not None and not isinstance(kij, Mapping):
        return as_leaf(kij, "kij")
    matrix = as_leaf(np.zeros((len(names), len(names))))
    for pair, value in (kij or {}).items():
        if not isinstance(pair, tuple) or len(pair) != 2:
            raise JaxmixError(f"A key of kij is a pair of names, as ('CO2', 'CH4'); got {pair!r}.")
        for name in pair:
            check_choice("species in kij:", name, names)
        i, j = map(names.index, pair)
        value = as_leaf(value, f"kij of {pair}")
        matrix = matrix.at[i, j].set(value).at[j, i].set(value)
    return matrix


class Origins(NamedTuple):
    """What tells whether a mixture's critical constants are known."""

    sources: tuple[Mapping[str, str], ...]
    sigma_angstrom: Stack
    well_depth: Stack

    def estimated(self, fluid: CubicEquation) -> Array:
        """By Lennard-Jones. `replace` keeps the sources, so new T_c and p_c are seen by value."""
        noted = np.array([own.get("critical constants") == _LENNARD_JONES for own in self.sources])
        T_c, p_c, _ = _estimate(self.sigma_angstrom.array(), self.well_depth.array())
        ratios = jnp.stack([fluid.T_c / T_c, fluid.T_c / fluid.p_c / (T_c / p_c)])
        return ~jnp.all(jnp.abs(ratios - 1) > 1e-5, 0) & noted

    def predicted(self) -> np.ndarray:
        """By a database's group contributions."""
        notes = (own.get("T_c", "") + own.get("p_c", "") for own in self.sources)
        return np.array(["prediction" in note or "estimate" in note for note in notes])


def doubts(
    fluid: CubicEquation, origins: Origins, T: Array, p: Array, v: Array, X: Array
) -> tuple[Problems, Problems, Array]:
    """The problems and cautions at molar volume `v`, and which species may enter a new phase."""
    estimated = origins.estimated(fluid)
    # A species' parts in b / v and a / (v R T). They are added, as their errors need not cancel.
    alpha = fluid.form.root_alpha(T, fluid.T_c, fluid.omega, fluid.attraction_slope)
    roots = jnp.abs(alpha) * jnp.sqrt(fluid.form.omega_a * GAS_CONSTANT / (fluid.p_c * T))
    influence = X * (fluid.covolume + roots * jnp.sum(X * roots)) / v

    def leading(among: Array | np.ndarray, limit: float) -> Array:
        own = jnp.where(among, influence, 0)
        return (jnp.sum(own) > limit) & (own > jnp.max(own) / 4)

    counted = X > jnp.where(estimated, _TRACE_OF_AN_ESTIMATE, TRACE)
    lowest = log_vapor_pressure(T, _POSSIBLE_T_C * fluid.T_c, fluid.p_c, _POSSIBLE_OMEGA)
    may_condense = estimated & counted & (jnp.log(X * p) > lowest)
    matters = leading(estimated, _MATTERS) | may_condense
    cautions: Problems = {
        _ESTIMATE_SHOWS: leading(estimated, _SHOWS) & ~matters,
        _PREDICTED: leading(origins.predicted(), _MATTERS),
    }
    return {_ESTIMATE_MATTERS: matters}, cautions, counted
