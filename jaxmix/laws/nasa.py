"""The NASA polynomials for the heat capacity, enthalpy and entropy of an ideal gas."""

import abc
from collections.abc import Callable
from typing import ClassVar, Literal

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError, check_choice
from jaxmix._core.leaves import NON_NEGATIVE, POSITIVE, as_leaf, check_increasing, check_leaf
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import at_most, clamp
from jaxmix._engine.parts import columns
from jaxmix.laws.base import AbstractLaw

EXTRAPOLATIONS = ("hold", "polynomial")

# Fits that start at 300 K are still good at room temperature and somewhat below.
FOLLOWED_DOWN_TO = 200.0


class AbstractNasa(AbstractLaw):
    """A heat capacity whose antiderivatives are the absolute enthalpy and entropy."""

    _COUNT: ClassVar[int]

    T_ranges: Array = eqx.field(converter=as_leaf)
    coefficients: Array = eqx.field(converter=as_leaf)
    molar_mass: Array = eqx.field(converter=as_leaf, default=1.0)
    extrapolation: Literal["hold", "polynomial"] = eqx.field(static=True, default="hold")

    def __check_init__(self) -> None:
        name = type(self).__name__
        check_choice("extrapolation", self.extrapolation, EXTRAPOLATIONS)
        check_leaf(f"{name} T_ranges", self.T_ranges, NON_NEGATIVE, ndim=1)
        check_increasing(f"{name} T_ranges", self.T_ranges)
        check_leaf(f"{name} molar_mass", self.molar_mass, POSITIVE)
        check_leaf(f"{name} coefficients", self.coefficients, ndim=None)
        if len(self.T_ranges) < 2 or self.coefficients.shape != (
            len(self.T_ranges) - 1,
            self._COUNT,
        ):
            raise JaxmixError(
                f"{name} needs a row of {self._COUNT} coefficients for each range, from the "
                f"coldest up. Got shape {self.coefficients.shape} for "
                f"{len(self.T_ranges)} T_ranges."
            )

    @abc.abstractmethod
    def _is_below(self, T: Array, switch: Array) -> Array:
        """Whether T belongs to the range below a switch temperature, as Cantera has it."""

    def _limits(self) -> tuple[Array, Array]:
        return at_most(self.T_ranges[0], FOLLOWED_DOWN_TO), self.T_ranges[-1]

    def _held(self, T: Array) -> Array:
        return clamp(T, *self._limits()) if self.extrapolation == "hold" else T

    def _in_range(self, T: Array, formula: Callable[[Array], Array]) -> Array:
        """`formula` of the row for T, in the law's units.

        Choosing among results, unlike among coefficients, leaves a loop that XLA can vectorise.
        """
        rows = list(map(columns, self.coefficients * (GAS_CONSTANT / self.molar_mass)))
        value = formula(rows[0])
        for index in range(1, len(rows)):
            value = jnp.where(self._is_below(T, self.T_ranges[index]), value, formula(rows[index]))
        return value

    def _capacity(self, a: Array, t: Array) -> Array:
        value = horner(a[-7:-2], t)
        return value + (a[0] / t + a[1]) / t if self._COUNT == 9 else value

    def evaluate(self, T: Array) -> Array:
        t = self._held(T)
        return self._in_range(T, lambda a: self._capacity(a, t))

    def antiderivative(self, T: Array) -> Array:
        t = self._held(T)

        def enthalpy(a: Array) -> Array:
            powers = horner([a[n - 7] * (1 / (n + 1)) for n in range(5)], t)
            value = a[-2] + t * powers + self._capacity(a, t) * (T - t)
            return value - a[0] / t + a[1] * self._log_held(T) if self._COUNT == 9 else value

        return self._in_range(T, enthalpy)

    def log_antiderivative(self, T: Array) -> Array:
        t, log_t = self._held(T), self._log_held(T)

        def entropy(a: Array) -> Array:
            powers = horner([a[n - 7] * (1 / n) for n in range(1, 5)], t)
            value = a[-1] + a[-7] * log_t + t * powers + self._capacity(a, t) * (jnp.log(T) - log_t)
            return value - (a[0] / (2 * t) + a[1]) / t if self._COUNT == 9 else value

        return self._in_range(T, entropy)

    def _log_held(self, T: Array) -> Array:
        """ln of `_held`, from the one ln T that all species of a cell share."""
        if self.extrapolation != "hold":
            return jnp.log(T)
        lowest, highest = self._limits()
        log_lowest = jnp.log(jnp.where(lowest > 0, lowest, 1))
        return jnp.where(
            T < lowest, log_lowest, jnp.where(T > highest, jnp.log(highest), jnp.log(T))
        )

    def outside_range(self, T: Array) -> Array:
        lowest, highest = self._limits()
        return (T < lowest) | (T > highest) | super().outside_range(T)


class Nasa7(AbstractNasa):
    """c_p / R = a₀ + a₁ T + a₂ T² + a₃ T³ + a₄ T⁴, with a₅ and a₆ fixing enthalpy and entropy.

    Args:
        T_ranges: The ends of the ranges in K, such as [200, 1000, 3500].
        coefficients: A row for each range, coldest first.
        molar_mass: In kg/mol, for a law in J/kg/K. Without it the law is per mole.
        extrapolation: With "hold", the fit is followed from 200 K (or its own lower limit, if
            lower) to its upper limit, and c_p is held outside, so that energy stays monotone.
            With "polynomial" it is followed everywhere.

    Source: B. J. McBride, S. Gordon and M. A. Reno, NASA TM-4513 (1993).
    """

    _COUNT = 7

    def enthalpy_polynomial(self, T: Array) -> Array:
        """The ascending coefficients of `antiderivative`, over the piece that holds one T."""
        divisors = jnp.asarray([1, 1, 2, 3, 4, 5], T.dtype)
        inside = self._in_range(T, lambda a: jnp.stack([a[5], *a[:5]]) / divisors)
        slope = self.evaluate(T)
        line = jnp.zeros_like(inside).at[:2].set([self.antiderivative(T) - slope * T, slope])
        return jnp.where(self._held(T) == T, inside, line)

    def _is_below(self, T: Array, switch: Array) -> Array:
        return T <= switch


class Nasa9(AbstractNasa):
    """c_p / R = a₀ / T² + a₁ / T + a₂ + a₃ T + ... + a₆ T⁴, with the arguments of `Nasa7`.

    a₇ and a₈ fix enthalpy and entropy.

    Source: B. J. McBride, M. J. Zehe and S. Gordon, NASA TP-2002-211556 (2002).
    """

    _COUNT = 9

    def _is_below(self, T: Array, switch: Array) -> Array:
        return T < switch
