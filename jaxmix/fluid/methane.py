"""The parts of methane's conductivity that no smooth surface can follow.

They are those of Friend, Ely and Ingham's correlation, which is older than Olchowy and Sengers'
form, as CoolProp has it.
"""

from collections.abc import Callable
from types import ModuleType
from typing import Any

import equinox as eqx
from jaxtyping import Array

from jaxmix._core.leaves import as_leaf, check_leaf

_T, _DENSITY = 190.55, 162.66  # its own reducing values, in K and kg/m³
_SCALED = 0.03  # within this of both, a scaled equation gives the susceptibility


class FriendConductivity(eqx.Module):
    """A critical enhancement, and a term of the vapour below the critical temperature.

    Attributes:
        vapor: The saturated vapour's ln δ over √(1 − T / T_c), as a polynomial in that root.
    """

    vapor: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("Friend's vapor", self.vapor, ndim=1)


def friend_conductivity(
    xp: ModuleType, vapor: Any, T: Any, density: Any, viscosity: Any, slopes: tuple[Any, Any]
) -> Any:
    """In W/m/K. `slopes` are (∂p/∂T) / ρR and (∂p/∂ρ) / RT, and `xp` is NumPy or `jax.numpy`."""

    def power(base: Any, exponent: float) -> Any:
        return xp.exp(exponent * xp.log(base))

    delta, cold = density / _DENSITY, 1 - T / _T
    thin, root = 1 - delta, xp.sqrt(abs(cold) + 1e-10)
    near = (abs(cold) < _SCALED) & (abs(thin) < _SCALED)
    susceptibility = xp.where(
        near, _scaled(xp, power, cold, thin), 0.28631 * delta * _T / T / slopes[1]
    )
    damping = xp.exp(-2.646 * root - 2.678 * thin**2 + 0.637 * thin)
    critical = 0.091855 / (1e6 * viscosity) * (T / _T * slopes[0]) ** 2
    is_vapor = (cold > 0) & (thin > 0)
    root = xp.where(is_vapor, xp.minimum(root, 0.73), 0)  # which is the triple point
    of_vapor = 0.0097938 * delta**2 * xp.expm1(-root * xp.polyval(vapor, root))
    return critical * power(susceptibility, 0.4681) * damping + of_vapor


def _scaled(xp: ModuleType, power: Callable[[Any, float], Any], cold: Any, thin: Any) -> Any:
    """The susceptibility, held at its values on the critical isotherm and near the isochore."""
    distance = xp.maximum(abs(thin), 1e-3)
    warmth = -xp.minimum(cold, 0) * power(distance, -1 / 0.355)
    theta = 1 + 0.287 * power(1 + 6.098 * warmth, 0.71)
    below = xp.log(theta + 1.401 * warmth * (theta + 0.535))
    return 0.1133 * xp.exp(0.732 * xp.log(theta) - 3.352 * xp.log(distance) - below)
