"""A liquid's heat capacity, vapour pressure and latent heat by corresponding states.

In each, T_r = T / T_c and τ = 1 − T_r. The coefficients are those that the `chemicals` package
gives under the same names.
"""

import math

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import below_critical
from jaxmix.laws.base import AbstractLaw, as_law, change
from jaxmix.laws.estimates import AbstractLiquidEstimate
from jaxmix.laws.fitted import AbstractDivergingForm, converted, number
from jaxmix.laws.saturation import wagner

# Each of Wagner's four coefficients, as a polynomial in ω.
AMBROSE_WALTON = (
    (-5.97616, -5.03365, -0.64771),
    (1.29874, 1.11505, 2.41539),
    (-0.60394, -5.41217, -4.26979),
    (-1.06841, -7.46628, 3.25259),
)


class RowlinsonPoling(AbstractLiquidEstimate, AbstractDivergingForm):
    """Heat capacity in J/kg/K: that of the ideal gas, and what the liquid has in excess of it.

    The excess is (R / M) (1.586 + 0.49 / τ + ω (4.2775 + 6.3 τ^⅓ / T_r + 0.4355 / τ)). Below
    0.25 T_c and above 0.99 T_c the law keeps its value.
    """

    method = "Rowlinson-Poling"
    error = "2.7 %, or 14 % for acids"

    omega: Array = number()
    molar_mass: Array = number()
    ideal_gas_heat_capacity: AbstractLaw = converted(as_law)

    def reduced_range(self) -> tuple[float, float]:
        return 0.25, 0.99

    def _followed(self) -> tuple[float, float]:
        return self.reduced_range()

    def _formula(self, T: Array) -> Array:
        tau = below_critical(T, self.T_c)
        shape = 4.2775 + 6.3 * power_or_zero(tau, 1 / 3) / (1 - tau)
        excess = 1.586 + self.omega * shape + (0.49 + 0.4355 * self.omega) / tau
        return self.ideal_gas_heat_capacity.evaluate(T) + GAS_CONSTANT / self.molar_mass * excess

    def _primitive(self, T: Array) -> Array:
        tau = below_critical(T, self.T_c)
        u, root_3 = power_or_zero(tau, 1 / 3), math.sqrt(3)
        # ∫ τ^⅓ / T_r dT_r
        curved = 3 * u + jnp.log((1 - u) / jnp.sqrt(1 + u + u * u))
        curved -= root_3 * jnp.arctan((1 + 2 * u) / root_3)
        excess = 6.3 * self.omega * curved - (1.586 + 4.2775 * self.omega) * tau
        excess -= (0.49 + 0.4355 * self.omega) * jnp.log(tau)
        ideal = change(self.ideal_gas_heat_capacity, T, 0.6 * self.T_c, log=False)
        return ideal + GAS_CONSTANT * self.T_c / self.molar_mass * excess


class AmbroseWalton(AbstractLiquidEstimate):
    """Vapour pressure in Pa: Wagner's form, with coefficients that are quadratic in ω."""

    method = "Ambrose-Walton"
    error = "3.8 %, or 56 % for alcohols"

    p_c: Array = number()
    omega: Array = number()

    def reduced_range(self) -> tuple[float, float]:
        return 0.35, 1.0

    def evaluate(self, T: Array) -> Array:
        terms = [horner(jnp.asarray(row, self.omega.dtype), self.omega) for row in AMBROSE_WALTON]
        return wagner(T, self.T_c, self.p_c, terms)


class Pitzer(AbstractLiquidEstimate):
    """Latent heat in J/kg, (R T_c / M) (7.08 τ^0.354 + 10.95 ω τ^0.456), and 0 from T_c up."""

    method = "Pitzer"
    error = "2.4 %, or 12 % for alcohols"

    omega: Array = number()
    molar_mass: Array = number()

    def reduced_range(self) -> tuple[float, float]:
        return 0.3, 1.0

    def evaluate(self, T: Array) -> Array:
        tau = below_critical(T, self.T_c)
        reduced = 7.08 * power_or_zero(tau, 0.354) + 10.95 * self.omega * power_or_zero(tau, 0.456)
        return GAS_CONSTANT * self.T_c / self.molar_mass * reduced
