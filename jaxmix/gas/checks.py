"""The grounds on which a cell of gas fails `check`, or gets a caution."""

import jax.numpy as jnp

from jaxmix._engine import problems
from jaxmix._engine.parts import split, stack
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.reading import law_of
from jaxmix.gas import transport_checks
from jaxmix.gas.cell import GasCell
from jaxmix.gas.species import DATUMS, FIELDS
from jaxmix.gas.thermo import critical, jumps
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.checks import of_laws

_NO_STATE = Reason(
    "no single-phase state has these inputs",
    "Check their units and the datum of energy. Between liquid and vapour, use a flash code.",
)
_NO_CAPACITY = Reason(
    "c_v is not positive",
    'Give heat capacities in J/kg/K, and keep extrapolation="hold".',
    (law_of("heat_capacity"),),
)
_UNSTABLE = Reason(
    "the state is mechanically unstable",
    "It lies between the liquid and vapour phases. Give (T, p), or use a flash code.",
)
_OVERPACKED = Reason(
    "the density is beyond close packing", "Check its unit, and the species' critical constants."
)


def doubts(cell: GasCell) -> tuple[Problems, Problems]:
    """The cell's problems, and its cautions."""
    found, cautions = _of_thermodynamics(cell)
    wrong, doubtful = transport_checks.doubts(cell)
    return found | wrong, cautions | doubtful


def _of_thermodynamics(cell: GasCell) -> tuple[Problems, Problems]:
    found, cautions = _of_laws(cell)
    found = _of_any_gas(cell) | found
    mixture, (T, V) = cell.mixture, cell.place
    if (fluid := mixture.fluid) is None:
        return found, cautions
    found[_UNSTABLE] = cell.pressure_slopes[1] > 0
    found[_OVERPACKED] = jnp.isnan(fluid.helmholtz(T, V, mixture.n)) & (T > 0) & (V > 0)
    model = cell.model
    origins = critical.Origins(
        tuple(model.sources.values()), model.sigma_angstrom, model.well_depth
    )
    volume, X = V / mixture.total_moles, stack(cell.dilute.X)
    wrong, doubtful = critical.doubts(fluid, origins, T, cell.p, volume, X)
    return found | wrong, cautions | doubtful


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
    if not mixture.gas.heat_capacity.missing().any():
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
