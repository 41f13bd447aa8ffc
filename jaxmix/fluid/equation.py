"""A multiparameter equation of state: a / RT, as sums of terms.

Throughout this package x = ln(T / T_reducing) = −ln τ, and y = ln(ρ / ρ_reducing) = ln δ.
"""

import dataclasses
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_leaf, as_optional_leaf, check_leaf, is_traced
from jaxmix._core.logarithm import log, log1p

_HIGHEST_POWER = 7


class Jet(NamedTuple):
    """A function of x and y at one point, with its first and second derivatives."""

    a: Any
    x: Any
    y: Any
    xx: Any
    xy: Any
    yy: Any

    def plus(self, other: "Jet") -> "Jet":
        """The jet of the sum of two functions."""
        return Jet(*(mine + its for mine, its in zip(self, other, strict=True)))

    def moved(self, dx: Array, dy: Array) -> "Jet":
        """The jet a small step away, whose value and slopes are right to first order."""
        return self._replace(
            a=self.a + self.x * dx + self.y * dy,
            x=self.x + self.xx * dx + self.xy * dy,
            y=self.y + self.xy * dx + self.yy * dy,
        )


def numbers() -> Any:
    """A field that holds a leaf."""
    return eqx.field(converter=as_leaf)


def optional_numbers() -> Any:
    """A field that holds a leaf, or by default None."""
    return eqx.field(converter=as_optional_leaf, default=None)


class AbstractTerms(eqx.Module):
    """Terms of one form. Each field has an entry for each term."""

    n: Array = numbers()

    def __check_init__(self) -> None:
        for field in dataclasses.fields(self):
            if (column := getattr(self, field.name)) is not None:
                check_leaf(f"The terms' {field.name}", column, ndim=1)
                if len(column) != len(self.n):
                    raise JaxmixError(
                        f"{field.name} needs an entry for each of {len(self.n)} terms, "
                        f"got {len(column)}."
                    )


class ResidualTerms(AbstractTerms):
    """n τ^t δ^d exp(−c δ^l − η (δ − ε)² − β (τ − γ)² − k τ^m), where l is a whole number.

    Where b is positive, 1 / (b + β (τ − γ)²) stands in the place of −β (τ − γ)², as in ammonia.
    """

    t: Array = numbers()
    d: Array = numbers()
    c: Array = numbers()
    l: Array = numbers()  # noqa: E741  (as in every paper)
    eta: Array = numbers()
    epsilon: Array = numbers()
    beta: Array = numbers()
    gamma: Array = numbers()
    k: Array | None = optional_numbers()
    m: Array | None = optional_numbers()
    b: Array | None = optional_numbers()

    def __check_init__(self) -> None:
        if not is_traced(self.l) and not np.isin(self.l, range(_HIGHEST_POWER + 1)).all():
            raise JaxmixError(f"Each l must be a whole number from 0 to {_HIGHEST_POWER}.")
        if (self.k is None) != (self.m is None):
            raise JaxmixError("Give both k and m, or neither.")

    def __call__(self, x: Array, y: Array) -> Array:
        bell = self.beta * _squared(jnp.exp(-x) - self.gamma)
        if self.b is not None:
            bell = jnp.where(self.b > 0, -1 / jnp.where(self.b > 0, self.b + bell, 1), bell)
        of_T = self.t * x + bell
        if self.k is not None and self.m is not None:
            of_T += self.k * jnp.exp(-self.m * x)
        decay = self.c * _whole_power(y, self.l) + self.eta * _squared(jnp.exp(y) - self.epsilon)
        return self.n * jnp.exp(self.d * y - decay - of_T)


class NonAnalyticTerms(AbstractTerms):
    """n Δ^b δ exp(−C (δ − 1)² − D (τ − 1)²), which shape the critical region of water and CO₂.

    Δ = θ² + B |δ − 1|^2a, and θ = 1 − τ + A |δ − 1|^(1/β).
    """

    a: Array = numbers()
    b: Array = numbers()
    beta: Array = numbers()
    A: Array = numbers()
    B: Array = numbers()
    C: Array = numbers()
    D: Array = numbers()

    def __call__(self, x: Array, y: Array) -> Array:
        # Adding less than the rounding of τ and δ keeps derivatives finite at the critical point.
        least = float(jnp.finfo(x.dtype).eps) ** 2
        warmth, spread = 1 - jnp.exp(-x), _squared(jnp.exp(y) - 1)
        log_spread = log(spread + least)
        theta = warmth + self.A * jnp.exp(log_spread * (0.5 / self.beta))
        distance = _squared(theta) + self.B * jnp.exp(self.a * log_spread) + least
        decay = self.C * spread + self.D * _squared(warmth)
        return self.n * jnp.exp(self.b * log(distance) + y - decay)


class PowerTerms(AbstractTerms):
    """n τ^t, of the ideal gas."""

    t: Array = numbers()

    def __call__(self, x: Array, y: Array) -> Array:
        return self.n * jnp.exp(-self.t * x)


class EinsteinTerms(AbstractTerms):
    """n ln(1 + c exp(−θ τ)), of the ideal gas. A vibration has c = −1."""

    c: Array = numbers()
    theta: Array = numbers()

    def __call__(self, x: Array, y: Array) -> Array:
        return self.n * log1p(self.c * jnp.exp(-self.theta * jnp.exp(-x)))


class IdealPart(eqx.Module):
    """a₁ + a₂ τ + (a₃ + a₄ τ) ln τ and further terms: the ideal gas's a / RT, but for ln δ."""

    a: Array = numbers()
    einstein: EinsteinTerms
    powers: PowerTerms | None = None

    def __check_init__(self) -> None:
        check_leaf("The ideal part's a", self.a, ndim=1)
        if len(self.a) != 4:
            raise JaxmixError(f"The ideal part's a needs 4 entries, got {len(self.a)}.")

    def __call__(self, x: Array, y: Array) -> Array:
        a1, a2, a3, a4 = jnp.unstack(self.a)
        tau = jnp.exp(-x)
        return a1 + a2 * tau - (a3 + a4 * tau) * x


@jax.jit  # so that it is traced once, however many states a solve needs
def residual_jet(terms: ResidualTerms, critical: NonAnalyticTerms | None, x: Array, y: Array) -> Jet:
    """The residual part of a / RT."""
    jet = Jet(*_sums(list(_jet(terms, x, y))))
    return jet if critical is None else jet.plus(Jet(*_sums(list(_jet(critical, x, y)))))


@jax.jit
def ideal_jet(ideal: IdealPart, x: Array) -> Jet:
    """The ideal part of a / RT, but for ln δ."""
    zero = jnp.zeros_like(x)
    found = _along(lambda x: ideal(x, zero), x)
    for terms in (ideal.einstein, ideal.powers):
        if terms is not None:
            sums = _sums(_along(lambda x, terms=terms: terms(x, zero), x))
            found = [total + own for total, own in zip(found, sums, strict=True)]
    return Jet(found[0], found[1], zero, found[2], zero, zero)


def _with_slope(function: Callable[[Array], Any], x: Array) -> tuple[Any, Any]:
    return jax.jvp(function, (x,), (jnp.ones_like(x),))


def _along(function: Callable[[Array], Array], x: Array) -> list[Array]:
    """The value, the slope and the curvature."""
    (value, slope), (_, curvature) = _with_slope(lambda x: _with_slope(function, x), x)
    return [value, slope, curvature]


def _jet(function: Callable[[Array, Array], Array], x: Array, y: Array) -> Jet:
    # The compiler merges what the three passes share.
    a, a_x, a_xx = _along(lambda x: function(x, y), x)
    _, a_y, a_yy = _along(lambda y: function(x, y), y)
    _, a_xy = _with_slope(lambda y: _with_slope(lambda x: function(x, y), x)[1], y)
    return Jet(a, a_x, a_y, a_xx, a_xy, a_yy)


def _squared(x: Array) -> Array:
    return x * x


@jax.custom_jvp
def _whole_power(y: Array, power: Array) -> Array:
    """exp(power · y) for whole powers up to 7, with one exponential for all of them."""
    value, factor, bits = 1, jnp.exp(y), power.astype(jnp.int32)
    for bit in (1, 2, 4):
        value, factor = value * jnp.where(bits & bit > 0, factor, 1), factor * factor
    return jnp.asarray(value)


_whole_power.defjvps(lambda dy, value, _, power: value * (power * dy), None)


@jax.custom_jvp
def _sums(columns: list[Array]) -> list[Array]:
    """The sum of each column. As one reduction, they share each term without storing it."""
    zeros = [np.zeros((), column.dtype) for column in columns]
    return lax.reduce(columns, zeros, lambda a, b: list(map(lax.add, a, b)), (0,))


_sums.defjvp(lambda primals, tangents: (_sums(*primals), list(map(jnp.sum, tangents[0]))))
