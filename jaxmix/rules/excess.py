"""Rules for liquids with a series of excess terms for each pair, to be fitted."""

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.polynomials import horner
from jaxmix._engine.parts import Parts, dot, each
from jaxmix.rules.registry import Parameter, rule

_SERIES = {"coefficients": Parameter(rank=2, by_pair=True)}


def _excess(x: Parts, coefficients: Array) -> Array:
    """Σ over i < j of xᵢ xⱼ Σₖ Aₖ (xᵢ − xⱼ)ᵏ, with a row A of `coefficients` for each pair."""
    first, second = np.triu_indices(len(x), 1)

    def term(a: Array, b: Array, series: Array) -> Array:
        return a * b * horner(series, a - b)

    if not isinstance(x, tuple):
        return jnp.sum(term(x[first], x[second], coefficients.T))
    pairs = enumerate(zip(first, second, strict=True))
    return sum((term(x[i], x[j], coefficients[n]) for n, (i, j) in pairs), jnp.zeros_like(x[0]))


@rule(
    basis="mole",
    serves=("viscosity",),
    parameters=_SERIES,
    bounded=False,
    interaction="coefficients",
)
def jouyban_acree(
    fractions: Parts, values: Parts, T: Array, coefficients: Array | float = 0.0, terms: int = 2
) -> Array:
    """The viscosity of a liquid mixture, ln μ = Σ Xᵢ ln μᵢ + Σ Xᵢ Xⱼ Σₖ Aₖ (Xᵢ − Xⱼ)ᵏ / T.

    The second sum is over the pairs i < j. `coefficients`, in K, has a row A of `terms` numbers
    for each, in the order (0, 1), (0, 2), ..., (1, 2), ...

    Example:
        >>> f"{jouyban_acree([0.5, 0.5], [1e-3, 4e-3], 300.0, [[1200.0, 0.0]]):.3e}"
        '5.437e-03'
    """
    excess = _excess(fractions, jnp.asarray(coefficients))
    return jnp.exp(dot(fractions, each(jnp.log, values)) + excess / T)


@rule(
    basis="mole",
    serves=("molar_volume",),
    parameters=_SERIES,
    bounded=False,
    interaction="coefficients",
)
def redlich_kister(
    fractions: Parts, values: Parts, coefficients: Array | float = 0.0, terms: int = 2
) -> Array:
    """The molar volume of a liquid mixture, Σ Xᵢ Vᵢ + Σ Xᵢ Xⱼ Σₖ Aₖ (Xᵢ − Xⱼ)ᵏ.

    The second sum is over the pairs i < j. `coefficients`, in m³/mol, has a row A of `terms`
    numbers for each, in the order (0, 1), (0, 2), ..., (1, 2), ...

    Example:
        >>> f"{redlich_kister([0.5, 0.5], [2e-5, 6e-5], [[-4e-6, 0.0]]):.1e}"
        '3.9e-05'
    """
    return dot(fractions, values) + _excess(fractions, jnp.asarray(coefficients))
