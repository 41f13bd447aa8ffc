"""Viscosity and conductivity: a smooth surface in T and ρ, and what the critical point adds."""

import math
from types import ModuleType
from typing import Any

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import BOLTZMANN
from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import NON_NEGATIVE, POSITIVE, as_leaf, check_leaf
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.safe import clamp
from jaxmix._engine.sums import fold_rows
from jaxmix.fluid.enhancements import OlderEnhancement

EXPONENT = 0.63 / 1.239  # ν / γ, which is universal


class TransportSurface(eqx.Module):
    """The exponential of a Chebyshev series in x and δ, which holds its value outside its bounds.

    Attributes:
        coefficients: A row for each degree in x, and a column for each in δ.
        bounds: The lowest and highest x, and the highest δ.
        critical: The size of the critical enhancement. For conductivity it is R_D, and for
            viscosity the exponent of the correlation length.
        misfit: The relative error within which 99 % of states were, when it was fitted.
    """

    coefficients: Array = eqx.field(converter=as_leaf)
    bounds: Array = eqx.field(converter=as_leaf)
    critical: Array = eqx.field(converter=as_leaf)
    misfit: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("The surface's coefficients", self.coefficients, ndim=2)
        check_leaf("The surface's bounds", self.bounds, ndim=1)
        check_leaf("The surface's critical", self.critical)
        check_leaf("The surface's misfit", self.misfit, NON_NEGATIVE)
        if len(self.bounds) != 3:
            raise JaxmixError(f"A surface's bounds are 3 numbers, got {len(self.bounds)}.")

    def __call__(self, x: Array, delta: Array) -> Array:
        coldest, hottest, densest = jnp.unstack(self.bounds)
        in_x, in_delta = _centred((x - coldest) / (hottest - coldest)), _centred(delta / densest)

        def add(sums: tuple[Array, Array], row: Array) -> tuple[Array, Array]:
            return _clenshaw(sums, _series(row, in_delta), in_x)

        last, before = fold_rows(add, (0 * (x + delta),) * 2, self.coefficients[::-1])
        return jnp.exp(last - in_x * before)


class CriticalRegion(eqx.Module):
    """The correlation length ξ of density fluctuations, as in Olchowy and Sengers' simplified form.

    Attributes:
        amplitude: ξ in m where the reduced susceptibility δ ∂δ/∂p exceeds its background by 1.
        cutoff: The length 1 / q_D in m.
        background: A Chebyshev series in δ for ln(RT ∂ρ/∂p) at the reference temperature.
        densest: The δ at which that series ends.
        older: What takes the place of that form in the conductivity of a few fluids.
    """

    amplitude: Array = eqx.field(converter=as_leaf)
    cutoff: Array = eqx.field(converter=as_leaf)
    background: Array = eqx.field(converter=as_leaf)
    densest: Array = eqx.field(converter=as_leaf)
    older: OlderEnhancement | None = None

    def __check_init__(self) -> None:
        for name in ("amplitude", "cutoff", "densest"):
            check_leaf(f"The critical region's {name}", getattr(self, name), POSITIVE)
        check_leaf("The critical region's background", self.background, ndim=1)

    def length(self, T: Array, delta: Array, stiffness: Array) -> Array:
        """ξ in m, from the reduced T, δ and (∂p/∂ρ) / RT."""
        background = jnp.exp(_series(self.background, _centred(delta / self.densest)))
        return self.amplitude * power_or_zero(delta * (1 / stiffness - background) / T, EXPONENT)


def viscous_growth(length: Any) -> Any:
    """The g in a viscosity's enhancement, (1 + g)^exponent. It follows IAPWS's form for water."""
    nanometres = 1e9 * length
    return nanometres**2 / (5.623 * (2.553 + nanometres))


def critical_diffusion(
    xp: ModuleType, length: Any, cutoff: Any, T: Any, delta: Any, ratio: Any
) -> Any:
    """The enhancement of k μ / (ρ c_p), where R_D is 1. `ratio` is c_v / c_p.

    `xp` is NumPy while a surface is fitted, and `jax.numpy` afterwards.
    """
    absent = length < 1e-4 * cutoff  # the enhancement goes as the length
    y = xp.where(absent, 1, length / cutoff)
    crossover = (1 - ratio) * xp.arctan(y) + ratio * y
    thin = xp.where(absent, 1, delta) ** 2
    background = -xp.expm1(-y * thin / (thin + y**3 / 3))
    scale = BOLTZMANN / (3 * math.pi**2) / cutoff
    return xp.where(absent, 0, scale * T * (crossover - background) / y)


def _centred(share: Array) -> Array:
    return 2 * clamp(share, 0, 1) - 1


def _clenshaw(sums: tuple[Array, Array], coefficient: Array, t: Array) -> tuple[Array, Array]:
    """One step of the recurrence that sums a Chebyshev series from its last term."""
    return coefficient + 2 * t * sums[0] - sums[1], sums[0]


def _series(coefficients: Array, t: Array) -> Array:
    sums = jnp.zeros_like(t), jnp.zeros_like(t)
    for coefficient in reversed(jnp.unstack(coefficients)):
        sums = _clenshaw(sums, coefficient, t)
    return sums[0] - t * sums[1]
