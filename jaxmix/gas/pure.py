"""The ideal-gas thermodynamics of every species at one temperature, per unit mass."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.safe import clamp
from jaxmix.gas.species import require_data
from jaxmix.gas.stack import Stack
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.nasa import AbstractNasa
from jaxmix.laws.table import Table

if TYPE_CHECKING:
    from jaxmix.gas.mixture import GasMixture


def _laws(gas: GasMixture) -> Stack:
    require_data(gas.names, "This property", gas.heat_capacity.missing(), "a heat_capacity")
    return gas.heat_capacity


def heat_capacities(gas: GasMixture, T: Array) -> Array:
    """c_p in J/kg/K."""
    return _laws(gas).map(lambda law: law.evaluate(T))


def enthalpies(gas: GasMixture, T: Array) -> Array:
    """h in J/kg."""
    integrals = _laws(gas).map(
        lambda law: law.antiderivative(T) if isinstance(law, AbstractNasa) else law.integral(T)
    )
    return _with_datum(gas, T, integrals, gas.enthalpy, lambda end: T - end)


def entropies(gas: GasMixture, T: Array) -> Array:
    """s in J/kg/K, each at its reference pressure."""
    integrals = _laws(gas).map(
        lambda law: (
            law.log_antiderivative(T) if isinstance(law, AbstractNasa) else law.log_integral(T)
        )
    )
    return _with_datum(gas, T, integrals, gas.entropy, lambda end: jnp.log(T / end))


def _with_datum(
    gas: GasMixture, T: Array, integrals: Array, datum: Stack, beyond: Callable[[Array], Array]
) -> Array:
    """Add a species' value at 298.15 K to its integral of c_p, or use its own law instead."""
    if datum.missing().all():
        return integrals

    def own(item: Any) -> Array:
        if isinstance(item, AbstractLaw):
            return item.evaluate(T)
        return jnp.zeros_like(T) if item is None else item

    def overhang(item: Any) -> Array:
        """Past a table's end, h and s go on from c_p, so that energy stays monotone."""
        return (
            beyond(clamp(T, item.T[0], item.T[-1]))
            if isinstance(item, Table)
            else jnp.zeros_like(T)
        )

    is_law = datum.where(lambda item: isinstance(item, AbstractLaw))
    if not is_law.any():
        return integrals + datum.map(own)
    extension = heat_capacities(gas, T) * datum.map(overhang)
    return datum.map(own) + jnp.where(is_law, extension, integrals)
