"""How a residual z, in units of its sigma, counts: ρ(z²), which is z² for a small one."""

from collections.abc import Callable

import jax.numpy as jnp
from jaxtyping import Array


def _huber(square: Array, width: float = 1.345) -> Array:
    far = square > width**2
    return jnp.where(far, width * (2 * jnp.sqrt(jnp.where(far, square, 1)) - width), square)


def _soft_l1(square: Array, width: float = 1.287) -> Array:
    return 2 * square / (1 + jnp.sqrt(1 + square / width**2))


def _cauchy(square: Array, width: float = 2.385) -> Array:
    return width**2 * jnp.log1p(square / width**2)


# Each width keeps 95 % of the efficiency of least squares on Gaussian noise.
LOSSES: dict[str, Callable[[Array], Array]] = {
    "squares": lambda square: square,
    "huber": _huber,
    "soft_l1": _soft_l1,
    "cauchy": _cauchy,
}
