"""Published forms for a saturated liquid. In each, τ = 1 − T / T_c, and 0 from T_c up."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.leaves import POSITIVE, as_leaf, check_increasing, check_leaf
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.safe import at_most, below_critical, clamp, slope
from jaxmix.laws.base import AbstractLaw, as_law, change
from jaxmix.laws.fitted import AbstractCriticalForm, number

_SUPERCOOLED = 0.64  # τ at 233 K, below which the last term of IAPWS's density runs away


class IapwsDensity(AbstractCriticalForm):
    """Density, A + B τ^⅓ + C τ^⅔ + D τ^(5/3) + E τ^(16/3) + F τ^(43/3) + G τ^(110/3).

    The defaults are IAPWS's equation of 1992 for saturated water, in kg/m³. Below 0.36 T_c it
    keeps its value.

    Example:
        >>> f"{IapwsDensity()(277.15):.1f}"
        '999.9'
    """

    T_c: Array = number(647.096)
    A: Array = number(322.0)
    B: Array = number(322 * 1.99274064)
    C: Array = number(322 * 1.09965342)
    D: Array = number(322 * -0.510839303)
    E: Array = number(322 * -1.75493479)
    F: Array = number(322 * -45.5170352)
    G: Array = number(322 * -6.74694450e5)

    def evaluate(self, T: Array) -> Array:
        tau = at_most(below_critical(T, self.T_c), _SUPERCOOLED)
        root = power_or_zero(tau, 1 / 3)
        thirds = self.B + tau**5 * (self.E + self.F * tau**9)
        two_thirds = self.C + tau * (self.D + self.G * tau**35)
        return self.A + root * (thirds + root * two_thirds)


def wagner(T: Array, T_c: Array, p_c: Array, terms: list[Array], power: float = 2.5) -> Array:
    """p_c exp((A τ + B τ^1.5 + C τ^power + D τ^(2 power)) T_c / T), for `terms` A to D."""
    A, B, C, D = terms
    tau = below_critical(T, T_c)
    root = power_or_zero(tau, 0.5)
    high = root ** round(2 * power)
    return p_c * jnp.exp((tau * (A + B * root) + high * (C + D * high)) * (T_c / T))


class Wagner(AbstractCriticalForm):
    """Vapour pressure, p_c exp((A τ + B τ^1.5 + C τ^2.5 + D τ⁵) T_c / T)."""

    T_c: Array = number()
    p_c: Array = number()
    A: Array = number()
    B: Array = number()
    C: Array = number()
    D: Array = number()

    def evaluate(self, T: Array) -> Array:
        return wagner(T, self.T_c, self.p_c, [self.A, self.B, self.C, self.D])


class OriginalWagner(Wagner):
    """Vapour pressure, p_c exp((A τ + B τ^1.5 + C τ³ + D τ⁶) T_c / T)."""

    def evaluate(self, T: Array) -> Array:
        return wagner(T, self.T_c, self.p_c, [self.A, self.B, self.C, self.D], power=3)


class Ppds12(AbstractCriticalForm):
    """Latent heat, A τ^⅓ + B τ^⅔ + C τ + D τ² + E τ⁶, in the units of its coefficients."""

    T_c: Array = number()
    A: Array = number()
    B: Array = number()
    C: Array = number()
    D: Array = number()
    E: Array = number()

    def evaluate(self, T: Array) -> Array:
        tau = below_critical(T, self.T_c)
        root = power_or_zero(tau, 1 / 3)
        return root * (self.A + self.B * root) + tau * (self.C + tau * (self.D + self.E * tau**4))


class Extended(AbstractLaw):
    """A heat capacity `law` between `T_min` and `T_max`, and its tangents outside.

    Their slopes are kept between 0 and c_p / T, so that it stays positive and every enthalpy
    has one temperature.
    """

    law: AbstractLaw = eqx.field(converter=as_law)
    T_min: Array = eqx.field(converter=as_leaf)
    T_max: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("Extended T_min", self.T_min, POSITIVE)
        check_leaf("Extended T_max", self.T_max, POSITIVE)
        check_increasing("Extended T_min and T_max", [self.T_min, self.T_max])

    def _tangent(self, T: Array) -> tuple[Array, Array]:
        """The nearest temperature within the range, and the slope that leads from there to T."""
        below, above = (
            clamp(slope(self.law.evaluate, end), 0, self.law.evaluate(end) / end)
            for end in (self.T_min, self.T_max)
        )
        return clamp(T, self.T_min, self.T_max), jnp.where(T < self.T_min, below, above)

    def evaluate(self, T: Array) -> Array:
        held, gradient = self._tangent(T)
        return self.law.evaluate(held) + gradient * (T - held)

    def antiderivative(self, T: Array) -> Array:
        held, gradient = self._tangent(T)
        beyond = (T - held) * (self.law.evaluate(held) + gradient * (T - held) / 2)
        return change(self.law, held, self.T_min, log=False) + beyond

    def outside_range(self, T: Array) -> Array:
        return (T < self.T_min) | (T > self.T_max) | super().outside_range(T)
