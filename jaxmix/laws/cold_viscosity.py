"""Estimates of the viscosity of a cold liquid, which pass into Letsou-Stiel's as it heats."""

import abc
from typing import Any

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.safe import at_least, at_most, non_negative, smoothstep
from jaxmix.correlations import letsou_stiel_viscosity
from jaxmix.laws.estimates import AbstractLiquidEstimate
from jaxmix.laws.fitted import number

BLEND = (0.6, 0.8)  # the T / T_c between which ln μ passes from the one to the other


class AbstractColdViscosity(AbstractLiquidEstimate):
    """A viscosity in Pa·s that is Letsou-Stiel's from 0.8 T_c up."""

    p_c: Array = number()
    omega: Array = number()
    molar_mass: Array = number()

    @abc.abstractmethod
    def _cold_logarithm(self, T: Array) -> Array: ...

    def reduced_range(self) -> tuple[float, float]:
        return 0.3, 0.98

    def evaluate(self, T: Array) -> Array:
        hot = letsou_stiel_viscosity(T, self.T_c, self.p_c, self.omega, self.molar_mass)
        weight = smoothstep(T, BLEND[0] * self.T_c, BLEND[1] * self.T_c)
        # Far below its range the exponential would overflow float32.
        cold = self._cold_logarithm(at_most(at_least(T, 0.2 * self.T_c), self.T_c))
        # Letsou-Stiel errs low in the cold, so it is a floor, and the blend never rises with T.
        return hot * jnp.exp((1 - weight) * non_negative(cold - jnp.log(hot)))


class Joback(AbstractColdViscosity):
    """M exp(A + B / T) with M in g/mol, from sums over the molecule's groups."""

    method = "Joback"
    error = "15 %, or 35 % for alcohols"

    A: Array = number()
    B: Array = number()

    def _cold_logarithm(self, T: Array) -> Array:
        return jnp.log(1000 * self.molar_mass) + self.A + self.B / T


def reduced_volume(T_r: Any, omega: Any) -> Any:
    """V / V_c, as Przezdziecki and Sridhar take it."""
    simple = 0.33593 + T_r * (-0.33953 + T_r * (1.51941 + T_r * (-2.02512 + T_r * 1.11422)))
    return simple * (1 - omega * (0.29607 - T_r * (0.09045 + T_r * 0.04842)))


class PrzezdzieckiSridhar(AbstractColdViscosity):
    """`scale` V₀ / (V − V₀): flow needs free volume. `packed` is V₀ / V_c."""

    method = "Przezdziecki-Sridhar"
    error = "21 %"

    scale: Array = number()
    packed: Array = number()

    def _cold_logarithm(self, T: Array) -> Array:
        free = reduced_volume(T / self.T_c, self.omega) / self.packed - 1
        return jnp.log(self.scale / at_least(free, 1e-3))
