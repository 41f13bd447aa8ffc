"""Binary diffusivities."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike


def fuller_diffusivity(
    t: ArrayLike, p: ArrayLike, mw_a: ArrayLike, mw_b: ArrayLike, v_a: ArrayLike, v_b: ArrayLike
) -> Array:
    """The binary diffusivity of two dilute gases in m²/s, with molar masses in kg/mol."""
    t, p, mw_a, mw_b, v_a, v_b = map(jnp.asarray, (t, p, mw_a, mw_b, v_a, v_b))
    pair = 0.0143 / (jnp.sqrt(2000 / (1 / mw_a + 1 / mw_b)) * (jnp.cbrt(v_a) + jnp.cbrt(v_b)) ** 2)
    return pair * (t * jnp.sqrt(t * jnp.sqrt(t)) / p)
