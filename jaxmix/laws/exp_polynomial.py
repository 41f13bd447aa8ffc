"""A viscosity or a vapour pressure whose logarithm is a polynomial over a range of temperature."""

from typing import Any

import equinox as eqx
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import POSITIVE, as_leaf, check_increasing, check_leaf
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import clamp, slope
from jaxmix.laws.fitted import AbstractExponentialForm


def centred(x: Any, lowest: Any, highest: Any) -> Any:
    """x on a scale from −1 at `lowest` to 1 at `highest`, where polynomials keep their digits."""
    return (x - (lowest + highest) / 2) * (2 / (highest - lowest))


class ExpPolynomial(AbstractExponentialForm):
    """exp(c₀ + c₁ u + c₂ u² + ...), where u runs from −1 at `T_min` to 1 at `T_max`.

    Beyond those, its logarithm goes on as a straight line in 1 / T.
    """

    coefficients: Array = eqx.field(converter=as_leaf)
    T_min: Array = eqx.field(converter=as_leaf)
    T_max: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("ExpPolynomial coefficients", self.coefficients, ndim=1)
        if len(self.coefficients) == 0:
            raise JaxmixError("An ExpPolynomial needs at least one coefficient, got none.")
        check_leaf("ExpPolynomial T_min", self.T_min, POSITIVE)
        check_leaf("ExpPolynomial T_max", self.T_max, POSITIVE)
        check_increasing("ExpPolynomial T_min and T_max", [self.T_min, self.T_max])

    def logarithm(self, T: Array, log_T: Array) -> Array:
        def within(T: Array) -> Array:
            return horner(self.coefficients, centred(T, self.T_min, self.T_max))

        held = clamp(T, self.T_min, self.T_max)
        return within(held) + slope(within, held) * (T - held) * (held / T)
