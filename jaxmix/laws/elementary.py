"""Laws that are one closed formula."""

import abc
from collections.abc import Sequence
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT, STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import (
    NON_NEGATIVE,
    POSITIVE,
    as_leaf,
    as_numbers,
    as_optional_leaf,
    check_leaf,
    is_traced,
)
from jaxmix._core.polynomials import horner, integrated, integrated_over_x
from jaxmix.laws.base import AbstractLaw


def _power_integral(exponent: Array, log_x: Array) -> Array:
    """(xⁿ − 1) / n, which tends smoothly to ln x at n = 0."""
    z = exponent * log_x
    small = jnp.abs(z) < 1e-3
    series = 1 + z / 2 * (1 + z / 3 * (1 + z / 4 * (1 + z / 5)))
    return log_x * jnp.where(small, series, jnp.expm1(z) / jnp.where(small, 1, z))


class AbstractPolynomial(AbstractLaw):
    """A law that is a polynomial in T, however it stores the coefficients."""

    @abc.abstractmethod
    def _ascending(self) -> Sequence[Array] | Array: ...

    def evaluate(self, T: Array) -> Array:
        return horner(self._ascending(), T)

    def antiderivative(self, T: Array) -> Array:
        return integrated(self._ascending(), T)

    def log_antiderivative(self, T: Array) -> Array:
        return integrated_over_x(self._ascending(), T)


def _as_origin(value: Any) -> float:
    if is_traced(value):
        raise JaxmixError("A Polynomial's origin is no parameter. Give it a plain number.")
    check_leaf("Polynomial origin", as_numbers(value, "Polynomial origin"))
    return float(value)


class Polynomial(AbstractPolynomial):
    """c₀ + c₁ T + c₂ T² + ..., from `coefficients` in ascending order.

    With an `origin` it is in powers of T − origin, so 273.15 takes a formula in °C. The origin is
    part of the law's form, and is no parameter.

    Example:
        >>> float(Polynomial([100.0, 4.0])(300.0))
        1300.0
    """

    coefficients: Array = eqx.field(converter=as_leaf)
    origin: float = eqx.field(static=True, default=0.0, converter=_as_origin)

    def __check_init__(self) -> None:
        check_leaf("Polynomial coefficients", self.coefficients, ndim=1)
        if len(self.coefficients) == 0:
            raise JaxmixError("A Polynomial needs at least one coefficient, got none.")

    def _ascending(self) -> Sequence[Array] | Array:
        if not self.origin:
            return self.coefficients
        terms = list(jnp.unstack(self.coefficients))
        for done in range(len(terms) - 1):  # Taylor's shift, by Horner's scheme
            for n in range(len(terms) - 2, done - 1, -1):
                terms[n] -= self.origin * terms[n + 1]
        return terms

    def evaluate(self, T: Array) -> Array:
        return horner(self.coefficients, T - self.origin if self.origin else T)

    def antiderivative(self, T: Array) -> Array:
        return integrated(self.coefficients, T - self.origin if self.origin else T)


class PowerLaw(AbstractLaw):
    """value · (T / T_ref) ^ exponent.

    Example:
        >>> round(float(PowerLaw(0.1, exponent=0.5, T_ref=300.0)(1200.0)), 6)
        0.2
    """

    value: Array = eqx.field(converter=as_leaf)
    exponent: Array = eqx.field(converter=as_leaf)
    T_ref: Array = eqx.field(converter=as_leaf, default=STANDARD_TEMPERATURE)

    def __check_init__(self) -> None:
        check_leaf("PowerLaw value", self.value)
        check_leaf("PowerLaw exponent", self.exponent)
        check_leaf("PowerLaw T_ref", self.T_ref, POSITIVE)

    def _log_ratio(self, T: Array) -> Array:
        return jnp.log(T) - jnp.log(self.T_ref)  # so that all laws of a cell share one log T

    def evaluate(self, T: Array) -> Array:
        return self.value * jnp.exp(self.exponent * self._log_ratio(T))

    def antiderivative(self, T: Array) -> Array:
        return self.value * self.T_ref * _power_integral(self.exponent + 1, self._log_ratio(T))

    def log_antiderivative(self, T: Array) -> Array:
        return self.value * _power_integral(self.exponent, self._log_ratio(T))


class Arrhenius(AbstractLaw):
    """prefactor · exp(−activation_energy / (R T)), with the energy in J/mol.

    With an `exponent` n it is the modified Arrhenius law, which has the further factor (T / 1 K)ⁿ.
    """

    prefactor: Array = eqx.field(converter=as_leaf)
    activation_energy: Array = eqx.field(converter=as_leaf)
    exponent: Array | None = eqx.field(converter=as_optional_leaf, default=None)

    def __check_init__(self) -> None:
        check_leaf("Arrhenius prefactor", self.prefactor)
        check_leaf("Arrhenius activation_energy", self.activation_energy)
        if self.exponent is not None:
            check_leaf("Arrhenius exponent", self.exponent)

    def evaluate(self, T: Array) -> Array:
        power = -self.activation_energy / (GAS_CONSTANT * T)
        if self.exponent is not None:
            power += self.exponent * jnp.log(T)
        return self.prefactor * jnp.exp(power)


class Sutherland(AbstractLaw):
    """Gas viscosity, value · (T / T_ref)^1.5 · (T_ref + S) / (T + S). The defaults are for air.

    For air it holds from about 200 K to 2000 K.

    Example:
        >>> f"{Sutherland()(300.0):.3e}"
        '1.846e-05'
    """

    value: Array = eqx.field(converter=as_leaf, default=1.716e-5)
    T_ref: Array = eqx.field(converter=as_leaf, default=273.15)
    S: Array = eqx.field(converter=as_leaf, default=110.4)

    def __check_init__(self) -> None:
        check_leaf("Sutherland value", self.value, POSITIVE)
        check_leaf("Sutherland T_ref", self.T_ref, POSITIVE)
        check_leaf("Sutherland S", self.S, NON_NEGATIVE)

    def evaluate(self, T: Array) -> Array:
        ratio = T / self.T_ref
        return self.value * ratio * jnp.sqrt(ratio) * (self.T_ref + self.S) / (T + self.S)


class Shomate(AbstractLaw):
    """Heat capacity (A + B t + C t² + D t³ + E / t²) / molar_mass, with t = T / 1000 K.

    `coefficients` are A to E in J/mol/K, as the NIST WebBook lists them. With `molar_mass` in
    kg/mol the law is in J/kg/K; without, it stays per mole.
    """

    coefficients: Array = eqx.field(converter=as_leaf)
    molar_mass: Array = eqx.field(converter=as_leaf, default=1.0)

    def __check_init__(self) -> None:
        check_leaf("Shomate coefficients", self.coefficients, ndim=1)
        check_leaf("Shomate molar_mass", self.molar_mass, POSITIVE)
        if len(self.coefficients) != 5:
            raise JaxmixError(
                f"Shomate takes the 5 coefficients A to E, got {len(self.coefficients)}. "
                "F, G and H only fix the datum of enthalpy and entropy: leave them out."
            )

    def evaluate(self, T: Array) -> Array:
        t, c = T / 1000, self.coefficients / self.molar_mass
        return horner(c[:4], t) + c[4] / (t * t)

    def antiderivative(self, T: Array) -> Array:
        t, c = T / 1000, self.coefficients / self.molar_mass
        return 1000 * (integrated(c[:4], t) - c[4] / t)

    def log_antiderivative(self, T: Array) -> Array:
        t, c = T / 1000, self.coefficients / self.molar_mass
        return integrated_over_x(c[:4], t) - c[4] / (2 * t * t)
