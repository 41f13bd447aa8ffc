"""Logarithms from arithmetic alone, and powers. XLA vectorises neither in float64 on CPUs."""

import math

import jax.numpy as jnp
from jax import lax
from jaxtyping import Array, ArrayLike

from jaxmix._core.polynomials import horner
from jaxmix._core.safe import share
from jaxmix._core.tangents import with_tangent

_ROOT_HALF = 0x3FE6A09E  # the upper word of √½
_SERIES = [1 / ((2 * n + 1) * 4**n) for n in range(10)]  # of 2 artanh(s / 2) / s, for |s| < 0.35


def _reduced(x: Array) -> tuple[Array, Array]:
    """m and e, where x = m 2^e with m between √½ and √2."""
    bits = lax.bitcast_convert_type(x, jnp.int64)
    exponent = (lax.shift_right_logical(bits, jnp.int64(32)).astype(jnp.int32) - _ROOT_HALF) >> 20
    return lax.bitcast_convert_type(
        bits - (exponent.astype(jnp.int64) << 52), jnp.float64
    ), exponent


def _assembled(x: Array, excess: Array, exponent: Array) -> Array:
    """ln x, where x = (1 + excess) 2^exponent."""
    s = excess / (1 + excess / 2)
    value = s * horner(_SERIES, s * s) + math.log(2) * exponent.astype(s.dtype)
    otherwise = jnp.where(x > 0, x, jnp.where(x == 0, -jnp.inf, jnp.nan))
    return jnp.where((x > 0) & (x < jnp.inf), value, otherwise)


def _log(x: Array) -> Array:
    if jnp.result_type(x) != jnp.float64:
        return jnp.log(x)
    mantissa, exponent = _reduced(x)
    return _assembled(x, mantissa - 1, exponent)


def _log1p(x: Array) -> Array:
    if jnp.result_type(x) != jnp.float64:
        return jnp.log1p(x)
    mantissa, exponent = _reduced(1 + x)
    return _assembled(1 + x, jnp.where(exponent == 0, x, mantissa - 1), exponent)


def log(x: Array) -> Array:
    """ln x."""
    return with_tangent(lambda _, x, dx: share(dx, x), _log(lax.stop_gradient(x)), x)


def log1p(x: Array) -> Array:
    """ln(1 + x)."""
    return with_tangent(lambda _, x, dx: share(dx, 1 + x), _log1p(lax.stop_gradient(x)), x)


def power_or_zero(x: Array, exponent: ArrayLike) -> Array:
    """x ** exponent for finite x > 0, and 0 with zero derivatives where x ≤ 0."""
    vanished = x <= 0
    return jnp.where(vanished, 0, jnp.exp(exponent * log(jnp.where(vanished, 1.0, x))))
