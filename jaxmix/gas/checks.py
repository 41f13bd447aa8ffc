"""The grounds on which a cell of gas fails `check`, or gets a caution."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.safe import rounding
from jaxmix._engine import problems
from jaxmix._engine.parts import split, stack
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.reading import law_of
from jaxmix.eos.base import AbstractEquationOfState
from jaxmix.eos.cubic import CubicEquation
from jaxmix.eos.stability import would_split
from jaxmix.gas import transport_checks
from jaxmix.gas.cell import GasCell
from jaxmix.gas.species import DATUMS, FIELDS
from jaxmix.gas.thermo import critical, jumps, nonideal
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.checks import of_laws

_NO_STATE = Reason(
    "no single-phase state has these inputs",
    "Check their units and the datum of energy. Between liquid and vapour, use jm.Fluid for a "
    "pure fluid, or a flash code for a mixture.",
)
_NO_CAPACITY = Reason(
    "c_v is not positive",
    'Give heat capacities in J/kg/K, and keep extrapolation="hold".',
    (law_of("heat_capacity"),),
)
_UNSTABLE = Reason(
    "the state is mechanically unstable",
    "It lies between the liquid and vapour phases. Give (T, p), or use jm.Fluid for a pure fluid "
    "and a flash code for a mixture.",
)
_OVERPACKED = Reason(
    "the density is beyond close packing", "Check its unit, and the species' critical constants."
)
_SPLITS = Reason(
    "the cell would split into two phases, or change its phase",
    "Its values are those of one metastable phase. Use jm.Fluid for a pure fluid. For a mixture, "
    "use a flash code, and evaluate each phase.",
)
_NOT_EXTENSIVE = Reason(
    "the Helmholtz energy of the equation of state does not double with V and n",
    "Return it in J for the amounts n, not per mole or per kilogram.",
)
_NOT_RESIDUAL = Reason(
    "the Helmholtz energy of the equation of state does not vanish at low density",
    "Return only the residual. The species' heat capacities give the ideal gas's part.",
)
_DILUTE_TRANSPORT = Reason(
    "viscosity and conductivity are those of the dilute gas, though this cell is dense",
    "Give the species T_c and p_c, and build the mixture with dense_transport=True.",
    ("viscosity", "conductivity"),
)
_MOST_DILUTE = 0.08  # the least volume over the volume: about a quarter of the critical density


def doubts(cell: GasCell) -> tuple[Problems, Problems]:
    """The cell's problems, and its cautions."""
    found, cautions = _of_thermodynamics(cell)
    wrong, doubtful = transport_checks.doubts(cell)
    return found | wrong, cautions | doubtful


def _of_thermodynamics(cell: GasCell) -> tuple[Problems, Problems]:
    found, cautions = _of_laws(cell)
    found = _of_any_gas(cell) | found
    if (equation := cell.mixture.equation) is not None:
        wrong, doubtful = _of_a_real_fluid(cell, equation)
    elif cell.as_real is not None:
        molar_cp = cell.ideal_cp * cell.molar_mass if _has_capacity(cell) else None
        wrong, doubtful = cell.as_real.doubts(molar_cp)
    else:
        return found, cautions
    return found | wrong, cautions | doubtful


def _has_capacity(cell: GasCell) -> bool:
    return not cell.model.heat_capacity.missing().any()


def _of_a_real_fluid(cell: GasCell, equation: AbstractEquationOfState) -> tuple[Problems, Problems]:
    model, mixture, (T, V), p = cell.model, cell.mixture, cell.place, cell.p
    v, X = V / mixture.total_moles, stack(cell.dilute.X)
    if isinstance(equation, CubicEquation):
        sources = tuple(model.sources.values())
        origins = critical.Origins(sources, model.sigma_angstrom, model.well_depth)
        found, cautions, counted = critical.doubts(equation, origins, T, p, v, X)
        added_cp = 1 - cell.ideal_cp / cell.cp if _has_capacity(cell) else 0.0
        wrong, doubtful = nonideal.of_cubic(equation, T, v, X, added_cp, "density" in cell.given)
        found, cautions = found | wrong, cautions | doubtful
    else:
        found, cautions, counted = _of_own_equation(equation, T, v, X), {}, X > problems.TRACE
        if model.T_c.missing().any() and cell.dilute.available("viscosity", "conductivity"):
            found[_DILUTE_TRANSPORT] = equation.blend(X).least_volume > _MOST_DILUTE * v
    possible, least = (T > 0) & (V > 0), equation.blend(mixture.n).least_volume
    stretched = (p <= 0) & possible & jnp.isfinite(V) & (least < V)
    return found | {
        _UNSTABLE: cell.pressure_slopes[1] > 0,
        _OVERPACKED: possible & (least >= V),
        _SPLITS: stretched | would_split(equation, T, p, v, X, counted),
    }, cautions


def _of_own_equation(equation: AbstractEquationOfState, T: Array, v: Array, X: Array) -> Problems:
    """Whether a user's function is what it should be."""
    one, RT = equation.blend(X), GAS_CONSTANT * T
    own, doubled = one.helmholtz(T, v), equation.blend(2 * X).helmholtz(T, 2 * v)
    return {
        _NOT_EXTENSIVE: jnp.abs(doubled - 2 * own) > 1e-3 * jnp.abs(own) + 8 * rounding(T) * RT,
        _NOT_RESIDUAL: jnp.abs(one.helmholtz(T, 1e6 * jnp.maximum(v, 1))) > 1e-3 * RT,
    }


def _of_any_gas(cell: GasCell) -> Problems:
    T, name = cell.T, "Y" if "Y" in cell.given else "X"
    fractions = cell.given[name]
    finite = jnp.all(jnp.array([jnp.all(jnp.isfinite(x)) for x in cell.given.values()]))
    mixture, (_, V) = cell.mixture, cell.place
    found = problems.of_inputs(T, name, fractions, fractions=True) | {
        _NO_STATE: finite & jnp.isnan(T + V),
        Reason("p is not positive", "Give the absolute pressure in Pa."): cell.p <= 0,
        Reason("density is not positive", "Give it in kg/m³."): cell.density <= 0,
    }
    if _has_capacity(cell):
        found[_NO_CAPACITY] = cell.cv <= 0
        solved = next((k for k in ("internal_energy", "entropy") if k in cell.given), "enthalpy")
        found |= jumps.ambiguous(mixture, T, solved)
    return found


def _of_laws(cell: GasCell) -> tuple[Problems, Problems]:
    model, T, key = cell.model, cell.T, "heat_capacity"
    fractions = split(cell.given["Y" if "Y" in cell.given else "X"])
    found, cautions = of_laws(T, fractions, key, FIELDS.laws[key], model.heat_capacity)
    for key in DATUMS:
        found[problems.out_of_range(key)] = problems.of_each(
            fractions,
            lambda law: isinstance(law, AbstractLaw) and law.outside_range(T),
            getattr(model, key),
        )
    return found, cautions
