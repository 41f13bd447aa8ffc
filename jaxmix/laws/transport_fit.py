"""The form in which Cantera fits the transport properties of a dilute gas."""

import math
from collections.abc import Callable
from typing import Any

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_leaf, as_optional_leaf, check_leaf
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import clamp, matmul
from jaxmix._engine import plan
from jaxmix.laws.base import AbstractLaw, Range, as_range

REACH = 16.0  # a continuation holds to this factor in T beyond the fitted range
_OVERHANG = 0.03  # in ln T
_TERMS, _NODES = 4, 24  # of a continuation, and the temperatures that it is fitted at


def followed(log_T: Any, fitted: Range) -> Array:
    """The ln T at which to take a fit: itself within the range, and levelling off just beyond.

    It has two continuous derivatives, and serves NumPy arrays too.
    """
    return levelled(log_T, *map(math.log, fitted))


def levelled(log_T: Any, low: Any, high: Any) -> Array:
    """`followed`, for a range that is given by the logarithms of its ends."""
    xp = log_T.__array_namespace__()
    held = xp.where(log_T < low, low, xp.where(log_T > high, high, log_T))
    beyond = log_T - held
    return held + beyond / xp.sqrt(1 + (beyond * (1 / _OVERHANG)) ** 2)


def as_fitted_range(value: object) -> Range | None:
    """A checked range that has a logarithm at both ends, or None."""
    fitted = as_range(value)
    if fitted is not None and not 0 < fitted[0] < fitted[1] < math.inf:
        raise JaxmixError(f"A fit's range must be positive and finite, in K; got {value!r}.")
    return fitted


class TransportFit(AbstractLaw):
    """√T (c₀ + c₁ ln T + c₂ ln² T + ...)^power, with power 2 for viscosity, 1 for conductivity.

    Args:
        coefficients: c₀, c₁ and so on.
        power: 1 or 2.
        fitted_range: Beyond these temperatures, the ln T of the polynomial levels off.
        continuation: Two rows b, for below and above that range. With x the part of ln T that
            the polynomial does not follow, the law is multiplied by (1 + b₀ x + b₁ x² + ...)².
    """

    coefficients: Array = eqx.field(converter=as_leaf)
    power: int = eqx.field(static=True, default=1)
    fitted_range: Range | None = eqx.field(static=True, default=None, converter=as_fitted_range)
    continuation: Array | None = eqx.field(default=None, converter=as_optional_leaf)

    def __check_init__(self) -> None:
        check_leaf("TransportFit coefficients", self.coefficients, ndim=1)
        if self.power not in (1, 2):
            raise JaxmixError(f"TransportFit power must be 1 or 2, got {self.power!r}.")
        if self.continuation is not None:
            check_leaf("TransportFit continuation", self.continuation, ndim=2)
            if self.fitted_range is None or len(self.continuation) != 2:
                raise JaxmixError(
                    "A TransportFit's continuation needs a fitted_range, and two rows: for below "
                    "and above it."
                )

    def evaluate(self, T: Array) -> Array:
        fit = _polynomial(self.coefficients, _log_followed(self, T)) ** int(self.power)
        return jnp.sqrt(T) * fit * root_factor(self, T) ** 2


def _polynomial(coefficients: Array, x: Array) -> Array:
    if plan.current().few_kernels:
        return matmul(_powers(x, range(len(coefficients))), coefficients)
    return horner(coefficients, x)


def _powers(x: Array, exponents: range) -> Array:
    return jnp.stack([x**n for n in exponents], -1)


def _log_followed(fit: TransportFit, T: Array) -> Array:
    return followed(jnp.log(T), fit.fitted_range) if fit.fitted_range else jnp.log(T)


def root_factor(fit: TransportFit, T: Array) -> Array:
    """1 + b₀ x + ..., which is exactly 1 within the fitted range."""
    if fit.continuation is None:
        return jnp.ones_like(T)
    return root_of_change(fit.continuation, jnp.log(T) - _log_followed(fit, T))


def root_of_change(continuation: Array, x: Array) -> Array:
    """1 + b₀ x + b₁ x² + ..., with the row b of the side that x is on, and x held within reach."""
    x = clamp(x, -math.log(REACH), math.log(REACH))
    if plan.current().few_kernels:
        powers, cold = _powers(x, range(1, continuation.shape[1] + 1)), x[..., None] < 0
        sides = jnp.where(cold, powers, 0), jnp.where(cold, 0, powers)
        return 1 + matmul(jnp.concatenate(sides, -1), continuation.ravel())
    below, above = continuation
    return 1 + x * jnp.where(x < 0, horner(below, x), horner(above, x))


def continuations(theory: Callable[[Any], Any], fitted: Range) -> np.ndarray:
    """For each species, the `continuation` by which a fit changes as `theory` does.

    `theory` takes a column of temperatures, and gives a column for each species.
    """
    distances = math.log(REACH) * np.linspace(0, 1, _NODES + 1)[1:] ** 2  # closer near the range
    sides = []
    for log_T in (math.log(fitted[0]) - distances, math.log(fitted[1]) + distances):
        last = np.asarray(followed(log_T, fitted))
        x = (log_T - last)[:, None]
        now, before = theory(np.exp(log_T)[:, None]), theory(np.exp(last)[:, None])
        roots = np.sqrt(now / before * np.exp(-x / 2)).T[..., None]
        weights = 1 / (roots * (0.2 + np.abs(x)))
        powers = x ** np.arange(1, _TERMS + 1)
        sides.append((np.linalg.pinv(weights * powers) @ (weights * (roots - 1)))[..., 0])
    return np.stack(sides, 1)
