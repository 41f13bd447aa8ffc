"""Cells whose temperature is ambiguous, because fitted polynomials do not meet."""

import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.safe import matmul
from jaxmix._engine.parts import stack
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.reading import law_of
from jaxmix.gas.thermo import ideal
from jaxmix.gas.thermo.composition import Composition

_HARMLESS = 1.0  # K between two temperatures of one energy


def ambiguous(mixture: Composition, T: Array, name: str) -> Problems:
    """Whether another temperature has this cell's "enthalpy", "internal_energy" or "entropy"."""
    gas, Y = mixture.gas, stack(mixture.Y)
    inner = [switch for _, rows in gas.heat_capacity.fixed for row in rows for switch in row[1:-1]]
    if not inner:
        return {}
    switches = np.unique(np.array(inner, T.dtype))
    sides = np.concatenate([np.nextafter(switches, 0), np.nextafter(switches, np.inf)])

    values = ideal.entropies if name == "entropy" else ideal.enthalpies
    below, above = jnp.split(jax.vmap(lambda t: stack(values(gas, t)))(jnp.asarray(sides)), 2)
    harmless = _HARMLESS * stack(ideal.heat_capacities(gas, T)) / (T if name == "entropy" else 1)
    drop = matmul(below - above, Y)
    height = jnp.sum(stack(values(gas, T)) * Y) - matmul(above, Y)
    if name == "internal_energy":
        height -= mixture.gas_constant * (T - switches)
    twice = (height >= 0) & (height <= drop) & (drop > jnp.sum(harmless * Y))
    culprits = matmul(twice.astype(T.dtype), below - above) > harmless
    reason = Reason(
        f"T is not unique for this {name}, as the polynomials of {{name}} jump at a switch",
        "Correct or refit the thermo entry of {name}, so that its ranges meet.",
        (law_of("heat_capacity"),),
    )
    return {reason: (Y > ABSENT) & culprits}
