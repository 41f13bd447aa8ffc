"""Whether the integral of a law can be trusted, where it comes from a quadrature."""

from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._engine.problems import Reason
from jaxmix.laws.base import AbstractLaw, has_antiderivative
from jaxmix.laws.quadrature import fine_quadrature

UNCONVERGED = Reason(
    "the quadrature of the heat_capacity of {name} has not converged, so the enthalpy is wrong",
    "Write a narrow peak as laws.Peak and a jump as laws.Piecewise, whose integrals are exact.",
    ("enthalpy", "volumetric_enthalpy", "solved_T"),
)

_TOLERANCE = 1e-3


class _Refined(AbstractLaw):
    """A law that is integrated far more finely than usual."""

    law: AbstractLaw

    def evaluate(self, T: Array) -> Array:
        return self.law.evaluate(T)

    def _change(self, T: Array, T_from: Array, log: bool) -> Array:
        return fine_quadrature(lambda t: self.evaluate(t) / (t if log else 1), T, T_from)


def _by_quadrature(node: Any) -> bool:
    return isinstance(node, AbstractLaw) and not has_antiderivative(node)


def unconverged(law: AbstractLaw, T: Array) -> Array:
    """Whether `law.integral(T)` is off by more than 0.1 %, for one cell."""
    if not any(map(_by_quadrature, jax.tree.leaves(law, _by_quadrature))):
        return jnp.zeros_like(T, bool)
    # Only the parts with no closed form are refined, since the samples may miss a narrow Peak.
    refined = jax.tree.map(
        lambda node: _Refined(node) if _by_quadrature(node) else node, law, is_leaf=_by_quadrature
    )
    reference = refined.integral(T)
    one_kelvin = jnp.abs(law.evaluate(T))  # keeps rounding from counting where the integral is 0
    return jnp.abs(law.integral(T) - reference) > _TOLERANCE * (jnp.abs(reference) + one_kelvin)
