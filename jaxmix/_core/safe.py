"""Arithmetic whose derivatives stay right at zeros and bounds, in float32 too.

Every function lets a NaN through, so that a bad cell never looks like a good one.
"""

from collections.abc import Callable
from contextlib import AbstractContextManager
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from jaxmix._core.tangents import with_tangent

_ROUNDING_ULPS = 4


def non_negative(x: ArrayLike) -> Array:
    """max(x, 0), with the full slope at 0 where `jnp.maximum` gives half."""
    return jnp.where(jnp.less(x, 0), 0, x)


def at_least(x: ArrayLike, floor: ArrayLike) -> Array:
    """max(x, floor), with the slope of x on the floor itself."""
    return jnp.where(jnp.less(x, floor), floor, x)


def at_most(x: ArrayLike, cap: ArrayLike) -> Array:
    """min(x, cap), with the slope of x on the cap itself."""
    return jnp.where(jnp.greater(x, cap), cap, x)


def clamp(x: ArrayLike, lower: ArrayLike, upper: ArrayLike) -> Array:
    """x held within its bounds, with the slope of x on them."""
    return at_most(at_least(x, lower), upper)


def below_critical(T: ArrayLike, T_c: ArrayLike) -> Array:
    """τ = 1 − T / T_c, and 0 from T_c up. Subtracting first makes it exactly 0 at T_c."""
    return non_negative(jnp.subtract(T_c, T) * jnp.divide(1, T_c))


def rounding(x: ArrayLike) -> float:
    """The relative error that a few operations in the precision of `x` may leave."""
    return _ROUNDING_ULPS * float(jnp.finfo(jnp.result_type(x, float)).eps)


def clamp_fraction(x: Array) -> Array:
    """x held within [0, 1]. A sum that misses a bound only by rounding keeps its slope."""

    def tangent(clamped: Array, x: Array, dx: Array) -> Array:
        return jnp.where(jnp.abs(x - clamped) > rounding(x), 0, dx)

    # `clip` reads x once, so that XLA need not store a quotient.
    return with_tangent(tangent, jnp.clip(x, 0, 1), x)


@jax.custom_jvp
def divide(x: Array, y: Array) -> Array:
    """x / y. JAX's own derivative forms 1 / y², which overflows float32 below y = 1e-19."""
    return x / y


@divide.defjvp
def _divide_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    (x, y), (dx, dy) = primals, tangents
    quotient = divide(x, y)
    return quotient, (dx - quotient * dy) * divide(jnp.ones_like(y), y)


@jax.custom_jvp
def share(x: Array, whole: Array) -> Array:
    """`divide`, for many x over one `whole`: they then cost a single division between them."""
    return x * (1 / whole)


@share.defjvp
def _share_jvp(primals: tuple[Array, Array], tangents: tuple[Array, Array]) -> tuple[Array, Array]:
    (x, whole), (dx, dwhole) = primals, tangents
    quotient = share(x, whole)
    return quotient, share(dx - quotient * dwhole, whole)


def divide_or_zero(x: Array, y: Array, undefined: ArrayLike) -> Array:
    """x / y, or 0 with zero derivatives where `undefined`."""
    return jnp.where(undefined, 0, divide(x, jnp.where(undefined, 1, y)))


def plus_zero(x: Array, zero: Array) -> Array:
    """x plus a quantity known to be 0, which is then computed only where its slope is wanted."""
    return with_tangent(lambda _, __, dx: dx, x, x + zero)


def smoothstep(x: Array, lower: ArrayLike, upper: ArrayLike) -> Array:
    """0 up to `lower`, 1 from `upper`, and a cubic with level ends between."""
    t = clamp((x - lower) / jnp.subtract(upper, lower), 0, 1)
    return t * t * (3 - 2 * t)


def matmul(a: ArrayLike, b: ArrayLike) -> Array:
    """a @ b at full precision, which accelerators do not give by default."""
    return jnp.matmul(a, b, precision=jax.lax.Precision.HIGHEST)


def with_slope(function: Callable[[Array], Any], x: Array) -> tuple[Any, Any]:
    """The value and the derivative of a function of one number."""
    return jax.jvp(function, (x,), (jnp.ones_like(x),))


def slope(function: Callable[[Array], Array], x: Array) -> Array:
    """The derivative of a function of one number."""
    return with_slope(function, x)[1]


def mixing_precisions() -> AbstractContextManager[None]:
    """A context in which types promote as usual, even if the caller has made that strict.

    Meeting a model's float64 parameters with float32 cells is jaxmix's job, and is no mistake.
    """
    return jax.numpy_dtype_promotion("standard")
