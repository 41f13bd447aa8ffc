"""The root of a cubic equation of state that stands for a phase."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.logarithm import log, log1p
from jaxmix._core.polynomials import horner
from jaxmix._core.root import find_root

# cos(arccos(x) / 3) to 7e-5, as a polynomial in √(1 + x).
_THIRD_ANGLE = [0.5, 0.40818208, -0.05455131, 0.01522361, -0.00281987]


def free_volume(A: Array, B: Array, deltas: tuple[float, float], phase: str) -> Array:
    """A positive root y = Z − B: of two phases, the "liquid", the "vapor" or the "stable" one.

    Each is bracketed by a turning point of the cubic, so roots with Z < B never come near.
    """
    u, w = (1 + deltas[0]) * B, (1 + deltas[1]) * B

    def cubic(y: Array) -> Array:
        return (y - 1) * (y + u) * (y + w) + A * y

    ascending = lax.stop_gradient([-u * w, u * w - u - w + A, u + w - 1])
    _, linear, quadratic = ascending
    discriminant = quadratic**2 - 3 * linear
    trough = (jnp.sqrt(jnp.maximum(discriminant, 0)) - quadratic) / 3
    crest = linear / (3 * trough)
    turns = (discriminant > 0) & (trough > 0)
    has_liquid = turns & (crest > 0) & (cubic(crest) > 0)
    has_vapor = turns & (cubic(trough) < 0)
    first, second = _rough_roots(*ascending)
    small, large = jnp.minimum(first, second), jnp.maximum(first, second)
    both = has_liquid & has_vapor
    dense = _is_lower(small, large, A, u, w) if phase == "stable" else phase == "liquid"
    liquid = has_liquid & (~has_vapor | dense)
    return find_root(
        cubic,
        jnp.where(both, jnp.where(liquid, small, large), first),
        jnp.where(has_vapor & ~liquid, trough, 0),
        jnp.where(liquid, crest, 2 + jnp.abs(A)),
    )


def _is_lower(small: Array, large: Array, A: Array, u: Array, w: Array) -> Array:
    """Whether the small root has the lower G / R T = y − ln y − A ln((y + u) / (y + w)) / (u − w).

    That is level at a root, so rough roots give it closely.
    """
    gap = large - small
    attraction = A * log1p((u - w) * gap / ((small + w) * (large + u))) / (u - w)
    return log(large / small) < gap + attraction


def _rough_roots(constant: Array, linear: Array, quadratic: Array) -> tuple[Array, Array]:
    """The largest root of a monic cubic, and the smallest if three are real, by closed forms."""
    shift = quadratic / 3
    p, q = shift**2 - linear / 3, (shift * linear - constant) / 2 - shift**3  # t³ = 3 p t + 2 q
    # Single precision serves for a start, and has a fast logarithm.
    excess = (q**2 - p**3).astype(jnp.float32)
    p, q = p.astype(jnp.float32), q.astype(jnp.float32)
    term = jnp.sign(q) * jnp.exp(jnp.log(jnp.abs(q) + jnp.sqrt(excess)) / 3)
    angle = jnp.sqrt(jnp.maximum(1 + q * lax.rsqrt(p**3), 0))
    three = 2 * jnp.sqrt(p) * horner(_THIRD_ANGLE, angle)
    y = jnp.where(excess > 0, term + p / term, three).astype(shift.dtype) - shift
    for _ in range(2):
        value, slope = jax.jvp(
            lambda y: horner([constant, linear, quadratic, 1], y), (y,), (jnp.ones_like(y),)
        )
        y -= value / slope
    # Dividing that root out leaves the product and the sum of the others, with nothing cancelled.
    product = -constant / y
    half = (linear - product) / (2 * y)
    return y, product / (half + jnp.sqrt(jnp.maximum(half**2 - product, 0)))
