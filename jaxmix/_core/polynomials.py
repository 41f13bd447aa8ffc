"""Polynomials, by their ascending coefficients."""

from collections.abc import Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array


def horner(coefficients: Sequence[Any] | Array, x: Array) -> Array:
    """The polynomial with these ascending coefficients, or 0 with none."""
    if len(coefficients) == 0:
        return jnp.zeros_like(x)
    if isinstance(coefficients, jax.Array):  # reverse mode then joins their slopes in one kernel
        coefficients = jnp.unstack(coefficients)
    value = coefficients[-1]
    for power in range(len(coefficients) - 2, -1, -1):
        value = value * x + coefficients[power]
    return value


def integrated(coefficients: Sequence[Array] | Array, x: Array) -> Array:
    """∫ p dx, for the polynomial p with these ascending coefficients."""
    terms = jnp.unstack(coefficients) if isinstance(coefficients, jax.Array) else coefficients
    return x * horner([term / (n + 1) for n, term in enumerate(terms)], x)


def integrated_over_x(coefficients: Sequence[Array] | Array, x: Array) -> Array:
    """∫ p / x dx, for the polynomial p with these ascending coefficients."""
    return coefficients[0] * jnp.log(x) + integrated(coefficients[1:], x)
