"""The ideal-gas heat capacity of the Thermodynamics Research Center's tables."""

import equinox as eqx
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_leaf, check_leaf
from jaxmix._core.safe import divide_or_zero, non_negative
from jaxmix.laws.fitted import AbstractForm, number

_NODES = 24


class Trc(AbstractForm):
    """Heat capacity (R / molar_mass) (a₀ + a₁ e^(−a₂/T) / T² + a₃ y² + (a₄ − a₅ / (T − a₇)²) y⁸).

    Here y = (T − a₇) / (T + a₆) above a₇, and 0 below. `coefficients` are a₀ to a₇. With
    `molar_mass` in kg/mol the law is in J/kg/K; without, it stays per mole. Unlike a polynomial
    it levels off at both ends.

    Source: M. Frenkel et al., Thermodynamics of Organic Compounds in the Gas State (1994).

    Example:
        >>> f"{Trc([4.0, 7.65e5, 720.0, 3.565, -0.052, -1.55e6, 52.0, 201.0])(300.0):.2f}"
        '42.07'
    """

    coefficients: Array = eqx.field(converter=as_leaf)
    molar_mass: Array = number(1.0)

    def __check_init__(self) -> None:
        check_leaf("Trc coefficients", self.coefficients, ndim=1)
        if len(self.coefficients) != 8:
            raise JaxmixError(
                f"Trc takes the 8 coefficients a0 to a7, got {len(self.coefficients)}. "
                "I and J only fix the datum of enthalpy and entropy: leave them out."
            )

    def _y(self, T: Array) -> Array:
        a = self.coefficients
        return non_negative(T - a[7]) / (T + a[6])

    def _span(self) -> Array:
        """a₆ + a₇. An atom has none, and no terms in y either."""
        span = self.coefficients[6] + self.coefficients[7]
        return jnp.where(span == 0, 1, span)

    def _gap(self, T: Array) -> Array:
        """1 − y, formed without cancelling."""
        a = self.coefficients
        return jnp.where(T < a[7], 1, self._span() / (T + a[6]))

    def evaluate(self, T: Array) -> Array:
        a, y = self.coefficients, self._y(T)
        modes = a[1] * jnp.exp(-a[2] / T) / (T * T) + a[3] * y**2
        late = y**6 * (a[4] * y**2 - a[5] / (T + a[6]) ** 2)
        return GAS_CONSTANT / self.molar_mass * (a[0] + modes + late)

    def antiderivative(self, T: Array) -> Array:
        a, y, gap, span = self.coefficients, self._y(T), self._gap(T), self._span()
        first = divide_or_zero(a[1], a[2], a[2] == 0) * jnp.exp(-a[2] / T)
        second = y + y / gap + 2 * jnp.log(gap)
        eighth = y * sum((7 - n) / (n + 1) * y**n for n in range(7)) + y / gap + 8 * jnp.log(gap)
        powers = span * (a[3] * second + a[4] * eighth) - a[5] / (7 * span) * y**7
        return GAS_CONSTANT / self.molar_mass * (a[0] * T + first + powers)

    def log_antiderivative(self, T: Array) -> Array:
        a, y, log_gap = self.coefficients, self._y(T), jnp.log(self._gap(T))
        first = divide_or_zero(a[1], a[2] ** 2, a[2] == 0) * (1 + a[2] / T) * jnp.exp(-a[2] / T)
        second = -log_gap - y * (1 + y / 2)
        eighth = -log_gap - sum(y**n / n for n in range(1, 9))
        # The rest has a closed form in (a₇ / a₆)⁸, which cancels to noise. Quadrature does not.
        nodes, weights = np.polynomial.legendre.leggauss(_NODES)
        u = jnp.multiply.outer(y, jnp.asarray((1 + nodes) / 2, y.dtype))
        above = a[6] * (a[3] * u**2 + a[4] * u**8) - a[5] / self._span() * u**6 * (1 - u)
        below = a[7] + a[6] * u
        weights = jnp.broadcast_to(jnp.asarray(weights / 2, y.dtype), u.shape)
        rest = y * jnp.sum(weights * divide_or_zero(above, below, below == 0), -1)
        powers = a[3] * second + a[4] * eighth + rest
        return GAS_CONSTANT / self.molar_mass * (a[0] * jnp.log(T) + first + powers)
