"""Closures for flow and diffusion through pores."""

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.leaves import POSITIVE
from jaxmix._core.safe import non_negative
from jaxmix.rules.registry import Parameter, rule


@rule(
    serves=("permeability",),
    parameters={"length_scale": Parameter(POSITIVE), "constant": Parameter(POSITIVE)},
)
def carman_kozeny(
    porosity: Array, length_scale: Array | float, constant: Array | float = 180.0
) -> Array:
    """The permeability of a packed bed in m², ℓ² φ³ / (C (1 − φ)²), capped at ℓ².

    `length_scale` ℓ is the particle diameter in m, and C = 180 suits spheres. With that C the
    cap binds above φ ≈ 0.93.

    Example:
        >>> f"{carman_kozeny(0.5, 6e-5):.1e}"
        '1.0e-11'
    """
    open_part, drag = non_negative(porosity) ** 3, constant * (1 - porosity) ** 2
    capped = (open_part > drag) | (porosity > 1)
    return length_scale**2 * jnp.where(capped, 1, open_part / jnp.where(capped, 1, drag))
