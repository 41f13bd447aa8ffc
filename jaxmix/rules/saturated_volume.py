"""COSTALD: the volume of a saturated liquid from corresponding states."""

import jax.numpy as jnp
from jaxtyping import Array, ArrayLike
from numpy.polynomial import Polynomial

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import POSITIVE
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.safe import below_critical, divide_or_zero
from jaxmix._engine.parts import Parts, dot, each
from jaxmix.rules.registry import Parameter, rule

# COSTALD's cubic in T_r, as one in 1 − T_r: at T_c its terms cancel to less than float32 holds.
_DEVIATION = Polynomial([-0.296123, 0.386914, -0.0427258, -0.0480645])(Polynomial([1, -1]))


def pure_costald(t: ArrayLike, tc: ArrayLike, vchar: ArrayLike, omega_srk: ArrayLike) -> Array:
    """The formula of `correlations.costald_volume`."""
    tau = below_critical(t, tc)
    root = power_or_zero(tau, 1 / 3)
    spherical = 1 + root * (-1.52816 + root * (1.43907 + root * (-0.81446 + root * 0.190454)))
    a, b, c, d = _DEVIATION.coef.tolist()
    deviation = -(a + tau * (b + tau * (c + tau * d))) / (tau + 1e-5)
    return vchar * spherical * (1 - omega_srk * deviation)


@rule(
    basis="mole",
    serves=("molar_volume",),
    parameters={
        "T_c": Parameter(POSITIVE, rank=1),
        "characteristic_volume": Parameter(POSITIVE, rank=1),
        "omega_srk": Parameter(rank=1),
    },
    bounded=False,
    from_components=("T_c", "characteristic_volume", "omega_srk"),
)
def costald(
    fractions: Parts,
    T: Array,
    T_c: Parts | None = None,
    characteristic_volume: Parts | None = None,
    omega_srk: Parts | None = None,
) -> Array:
    """The molar volume of a saturated liquid mixture: `costald_volume` of mixed constants.

    V* = ¼ (Σ Xᵢ V*ᵢ + 3 Σ Xᵢ V*ᵢ^⅔ Σ Xᵢ V*ᵢ^⅓), T_c = (Σ Xᵢ √(V*ᵢ T_cᵢ))² / V* and ω = Σ Xᵢ ωᵢ.
    In a `LiquidMixture`, constants that are left out are the components' own.

    Source: R. W. Hankinson and G. H. Thomson, AIChE J. 25, 653 (1979).

    Example:
        >>> constants = [512.58, 647.29], [1.17e-4, 5.6e-5], [0.559, 0.344]
        >>> f"{costald([0.4576, 0.5424], 298.0, *constants):.3e}"
        '2.707e-05'
    """
    if T_c is None or characteristic_volume is None or omega_srk is None:
        raise JaxmixError(
            "costald needs each component's T_c, characteristic_volume and omega_srk."
        )
    side = each(jnp.cbrt, characteristic_volume)
    cross = dot(fractions, each(jnp.square, side)) * dot(fractions, side)
    volume = (dot(fractions, characteristic_volume) + 3 * cross) / 4
    energy = dot(fractions, each(lambda v, t: jnp.sqrt(v * t), characteristic_volume, T_c)) ** 2
    empty = volume == 0
    critical = jnp.where(empty, 1, divide_or_zero(energy, volume, empty))
    return pure_costald(T, critical, volume, dot(fractions, omega_srk))
