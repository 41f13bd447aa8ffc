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
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_leaf, as_optional_leaf, check_leaf, is_traced
from jaxmix._core.logarithm import log, log1p
from jaxmix._core.safe import with_slope
from jaxmix._engine.sums import sum_over_terms

_HIGHEST_POWER = 7
_TERMS_AT_A_TIME = 4


class Point(NamedTuple):
    """x and y, with the exponentials that all terms share."""

    x: Array
    y: Array
    tau: Array
    delta: Array

    def moved(self, dx: Array, dy: Array) -> "Point":
        """The point a step away."""
        return Point(self.x + dx, self.y + dy, self.tau * jnp.exp(-dx), self.delta * jnp.exp(dy))


class Jet(NamedTuple):
    """A function of x and y at one point, with its first and second derivatives."""

    a: Any
    x: Any
    y: Any
    xx: Any
    xy: Any
    yy: Any

    def moved(self, dx: Array, dy: Array) -> "Jet":
        """The jet a small step away, whose value and slopes are right to first order."""
        return self._replace(
            a=self.a + self.x * dx + self.y * dy,
            x=self.x + self.xx * dx + self.xy * dy,
            y=self.y + self.xy * dx + self.yy * dy,
        )


class AbstractTerms(eqx.Module):
    """Terms of one form. Each field has an entry for each term."""

    n: Array = eqx.field(converter=as_leaf)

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

    t: Array = eqx.field(converter=as_leaf)
    d: Array = eqx.field(converter=as_leaf)
    c: Array = eqx.field(converter=as_leaf)
    l: Array = eqx.field(converter=as_leaf)  # noqa: E741  (as in every paper)
    eta: Array = eqx.field(converter=as_leaf)
    epsilon: Array = eqx.field(converter=as_leaf)
    beta: Array = eqx.field(converter=as_leaf)
    gamma: Array = eqx.field(converter=as_leaf)
    k: Array | None = eqx.field(converter=as_optional_leaf, default=None)
    m: Array | None = eqx.field(converter=as_optional_leaf, default=None)
    b: Array | None = eqx.field(converter=as_optional_leaf, default=None)

    def __check_init__(self) -> None:
        if not is_traced(self.l) and not np.isin(self.l, range(_HIGHEST_POWER + 1)).all():
            raise JaxmixError(f"Each l must be a whole number from 0 to {_HIGHEST_POWER}.")
        if (self.k is None) != (self.m is None):
            raise JaxmixError("Give both k and m, or neither.")

    def __call__(self, at: Point) -> Array:
        bell = self.beta * _squared(at.tau - self.gamma)
        if self.b is not None:
            bell = jnp.where(self.b > 0, -1 / jnp.where(self.b > 0, self.b + bell, 1), bell)
        of_T = self.t * at.x + bell
        if self.k is not None and self.m is not None:
            of_T += self.k * jnp.exp(-self.m * at.x)
        decay = self.c * _whole_power(at, self.l) + self.eta * _squared(at.delta - self.epsilon)
        return self.n * jnp.exp(self.d * at.y - decay - of_T)


class NonAnalyticTerms(AbstractTerms):
    """n Δ^b δ exp(−C (δ − 1)² − D (τ − 1)²), which shape the critical region of water and CO₂.

    Δ = θ² + B |δ − 1|^2a, and θ = 1 − τ + A |δ − 1|^(1/β).
    """

    a: Array = eqx.field(converter=as_leaf)
    b: Array = eqx.field(converter=as_leaf)
    beta: Array = eqx.field(converter=as_leaf)
    A: Array = eqx.field(converter=as_leaf)
    B: Array = eqx.field(converter=as_leaf)
    C: Array = eqx.field(converter=as_leaf)
    D: Array = eqx.field(converter=as_leaf)

    def __call__(self, at: Point) -> Array:
        # Adding less than the rounding of τ and δ keeps derivatives finite at the critical point.
        least = float(jnp.finfo(at.x.dtype).eps) ** 2
        warmth, spread = 1 - at.tau, _squared(at.delta - 1)
        log_spread = log(spread + least)
        theta = warmth + self.A * jnp.exp(log_spread * (0.5 / self.beta))
        distance = _squared(theta) + self.B * jnp.exp(self.a * log_spread) + least
        decay = self.C * spread + self.D * _squared(warmth)
        return self.n * jnp.exp(self.b * log(distance) + at.y - decay)


class PowerTerms(AbstractTerms):
    """n τ^t, of the ideal gas."""

    t: Array = eqx.field(converter=as_leaf)

    def __call__(self, at: Point) -> Array:
        return self.n * jnp.exp(-self.t * at.x)


class EinsteinTerms(AbstractTerms):
    """n ln(1 + c exp(−θ τ)), of the ideal gas. A vibration has c = −1."""

    c: Array = eqx.field(converter=as_leaf)
    theta: Array = eqx.field(converter=as_leaf)

    def __call__(self, at: Point) -> Array:
        return self.n * log1p(self.c * jnp.exp(-self.theta * at.tau))


class IdealPart(eqx.Module):
    """a₁ + a₂ τ + (a₃ + a₄ τ) ln τ and further terms: the ideal gas's a / RT, but for ln δ."""

    a: Array = eqx.field(converter=as_leaf)
    einstein: EinsteinTerms
    powers: PowerTerms | None = None

    def __check_init__(self) -> None:
        check_leaf("The ideal part's a", self.a, ndim=1)
        if len(self.a) != 4:
            raise JaxmixError(f"The ideal part's a needs 4 entries, got {len(self.a)}.")

    def __call__(self, at: Point) -> Array:
        a1, a2, a3, a4 = jnp.unstack(self.a)
        return a1 + a2 * at.tau - (a3 + a4 * at.tau) * at.x


def residual_jet(
    terms: ResidualTerms, critical: NonAnalyticTerms | None, x: Array, y: Array
) -> Jet:
    """The residual part of a / RT."""
    at = Point(x, y, jnp.exp(-x), jnp.exp(y))
    jet = Jet(*[0 * (x + y)] * 6)  # which varies by cell, as what a loop carries must
    jet = sum_over_terms(lambda term: _jet(term, at), jet, terms, _TERMS_AT_A_TIME)
    return jet if critical is None else sum_over_terms(lambda term: _jet(term, at), jet, critical)


def ideal_jet(ideal: IdealPart, x: Array) -> Jet:
    """The ideal part of a / RT, but for ln δ."""
    zero = jnp.zeros((), x.dtype)
    at = Point(x, zero, jnp.exp(-x), zero + 1)

    def in_x(term: Callable[[Point], Array]) -> list[Array]:
        return _along(lambda dx: term(at.moved(dx, zero)), zero)

    found = [own + 0 * x for own in in_x(ideal)]
    for terms in (ideal.einstein, ideal.powers):
        found = found if terms is None else sum_over_terms(in_x, found, terms)
    return Jet(found[0], found[1], zero, found[2], zero, zero)


def _along(function: Callable[[Array], Array], x: Array) -> list[Array]:
    """The value, the slope and the curvature."""
    (value, slope), (_, curvature) = with_slope(lambda x: with_slope(function, x), x)
    return [value, slope, curvature]


def _jet(term: Callable[[Point], Array], at: Point) -> Jet:
    def near(dx: Array, dy: Array) -> Array:
        return term(at.moved(dx, dy))

    # The compiler merges what the three passes share.
    zero = jnp.zeros((), at.x.dtype)
    a, a_x, a_xx = _along(lambda dx: near(dx, zero), zero)
    _, a_y, a_yy = _along(lambda dy: near(zero, dy), zero)
    _, a_xy = with_slope(lambda dy: with_slope(lambda dx: near(dx, dy), zero)[1], zero)
    return Jet(a, a_x, a_y, a_xx, a_xy, a_yy)


def _squared(x: Array) -> Array:
    return x * x


@jax.custom_jvp
def _whole_power(at: Point, power: Array) -> Array:
    """δ to a whole power up to 7, by products, which cost less than exp(power · y)."""
    value, factor, bits = 1, at.delta, power.astype(jnp.int32)
    for bit in (1, 2, 4):
        value, factor = value * jnp.where(bits & bit > 0, factor, 1), factor * factor
    return jnp.asarray(value)


@_whole_power.defjvp
def _whole_power_jvp(primals: tuple[Point, Array], tangents: tuple[Point, Array]) -> Any:
    value = _whole_power(*primals)
    return value, value * (primals[1] * tangents[0].y)
