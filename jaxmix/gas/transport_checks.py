"""The grounds to distrust the transport properties of a cell of gas."""

import functools

import jax.numpy as jnp

from jaxmix._engine.problems import Problems
from jaxmix.gas.cell import GasCell
from jaxmix.gas.fields import fields_of
from jaxmix.gas.species import FIELDS
from jaxmix.gas.transport.dense import DILUTE_DIFFUSION, Dense, Residual, left_out
from jaxmix.laws.checks import of_laws

_SWITCH_ON = "Build the mixture with dense_transport=True."
_LEAVE_IDEAL = 'Build the mixture with eos="peng-robinson" and dense_transport=True.'


def doubts(cell: GasCell) -> tuple[Problems, Problems]:
    """The cell's problems, and its cautions."""
    model, T = cell.model, cell.T
    found, cautions = cell.dilute.failures(), cell.dilute.cautions()
    for key in ("viscosity", "conductivity") if cell.dilute.gas.uses_laws else ():
        wrong, doubtful = of_laws(T, cell.dilute.X, key, FIELDS.laws[key], getattr(model, key))
        found, cautions = found | wrong, cautions | doubtful
    wrong, doubtful = _of_density(cell)
    return found | wrong, cautions | doubtful


def _of_density(cell: GasCell) -> tuple[Problems, Problems]:
    model, dilute = cell.model, cell.dilute.available("viscosity", "conductivity")
    if not dilute:
        return {}, {}
    if model.eos != "ideal":
        matters, remedy = cell.residual.matters(cell.T, dilute), _SWITCH_ON
    elif (real := cell.as_real) is not None:
        critical = real.T_c, real.p_c, real.V_c
        residual = Residual(fields_of(model, Dense), critical, cell.dilute.X, 1 / real.molar_volume)
        matters = residual.matters(cell.T, dilute)
        matters = {name: large | real.liquid for name, large in matters.items()}
        remedy = _LEAVE_IDEAL
    else:
        return {}, {}
    if model.dense_transport:
        found, cautions = cell.residual.problems(cell.T), cell.residual.cautions(cell.T)
    else:
        found: Problems = {left_out(name, remedy): large for name, large in matters.items()}
        cautions = {}
    if cell.dilute.available("pairs"):
        cautions[DILUTE_DIFFUSION] = functools.reduce(jnp.logical_or, matters.values())
    return found, cautions
