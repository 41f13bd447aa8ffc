"""The properties of a solution in water as polynomials in temperature and concentration."""

from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError, MissingDataError
from jaxmix._core.leaves import as_optional_leaf, check_leaf
from jaxmix._core.polynomials import horner, integrated
from jaxmix._core.safe import clamp
from jaxmix.laws.base import as_range
from jaxmix.laws.exp_polynomial import centred

SURFACES = ("density", "viscosity", "conductivity", "heat_capacity", "bubble_pressure")
LOGARITHMIC = ("viscosity", "bubble_pressure")
_FOLLOWED = 1.1  # of the scaled fraction: a solver may stray so far, and keep its slopes


def _as_ends(value: Any) -> tuple[float, float]:
    ends = as_range(() if value is None else value)  # which refuses an empty range
    assert ends is not None
    return ends


def _coefficients() -> Any:
    return eqx.field(converter=as_optional_leaf, default=None)


class Solution(eqx.Module):
    """What `LiquidMixture.coolant` holds of a solution, in place of pure laws and mixing rules.

    Each property is Σ cᵢⱼ uⁱ vʲ, where u runs from −1 to 1 over `T_range`, and v over
    `fraction_range`, which is of the solute by mass. For `viscosity` and `bubble_pressure` that
    sum is the logarithm. `freezing_point` is a polynomial in v alone. Beyond `T_range`, and a
    little beyond `fraction_range`, each keeps its value.
    """

    T_range: tuple[float, float] = eqx.field(static=True, converter=_as_ends)
    fraction_range: tuple[float, float] = eqx.field(static=True, converter=_as_ends)
    density: Array | None = _coefficients()
    viscosity: Array | None = _coefficients()
    conductivity: Array | None = _coefficients()
    heat_capacity: Array | None = _coefficients()
    bubble_pressure: Array | None = _coefficients()
    freezing_point: Array | None = _coefficients()

    def __check_init__(self) -> None:
        for key in ("T_range", "fraction_range"):
            check_leaf(f"The {key} of a solution", getattr(self, key), ndim=1)
        for key in (*SURFACES, "freezing_point"):
            if (terms := getattr(self, key)) is not None:
                check_leaf(f"The {key} of a solution", terms, ndim=2 if key in SURFACES else 1)
                if not terms.size:
                    raise JaxmixError(f"The {key} of a solution needs a coefficient, got none.")

    def evaluate(self, key: str, T: Array, fraction: Array) -> Array:
        """One of `SURFACES`."""
        value = horner(self._in_temperature(key, fraction), self._held(T))
        return jnp.exp(value) if key in LOGARITHMIC else value

    def freezes_at(self, fraction: Array) -> Array:
        """The temperature at which ice starts to form."""
        return horner(self._terms("freezing_point"), self._scaled(fraction))

    def enthalpy(self, T: Array, fraction: Array) -> Array:
        """∫ c_p dT from 298.15 K, at this concentration."""
        terms, (lowest, highest) = self._in_temperature("heat_capacity", fraction), self.T_range

        def primitive(T: Array) -> Array:
            beyond = T - clamp(T, lowest, highest)
            u = self._held(T)
            return (highest - lowest) / 2 * integrated(terms, u) + horner(terms, u) * beyond

        return primitive(T) - primitive(jnp.asarray(STANDARD_TEMPERATURE, T.dtype))

    def _terms(self, key: str) -> Array:
        if (terms := getattr(self, key)) is None:
            raise MissingDataError(f"There is no {key} in the data of this coolant.")
        return terms

    def _held(self, T: Array) -> Array:
        return centred(clamp(T, *self.T_range), *self.T_range)

    def _scaled(self, fraction: Array) -> Array:
        return clamp(centred(fraction, *self.fraction_range), -_FOLLOWED, _FOLLOWED)

    def _in_temperature(self, key: str, fraction: Array) -> list[Array]:
        v = self._scaled(fraction)
        return [horner(row, v) for row in self._terms(key)]
