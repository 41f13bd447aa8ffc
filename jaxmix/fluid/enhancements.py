"""Critical enhancements of conductivity in forms older than Olchowy and Sengers'."""

from types import ModuleType
from typing import Any, NamedTuple

import equinox as eqx
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError, unknown_name
from jaxmix._core.leaves import as_optional_leaf

FORMS = ("Helium", "Methane", "R23")
_T, _DENSITY = 190.55, 162.66  # the reducing values of methane's form, in K and kg/m³
_SCALED = 0.03  # within this of both, a scaled equation gives the susceptibility


class Local(NamedTuple):
    """What a form needs of one phase, in SI."""

    T: Any
    density: Any
    viscosity: Any
    thermal_pressure: Any  # (∂p/∂T) / ρR
    stiffness: Any  # (∂p/∂ρ) / RT


class OlderEnhancement(eqx.Module):
    """The parts of a fluid's conductivity that no smooth surface can follow.

    Attributes:
        form: The fluid whose correlation it is.
        vapor: For methane, the saturated vapour's ln δ over √(1 − T / T_c), as a polynomial in
            that root.
    """

    form: str = eqx.field(static=True)
    vapor: Array | None = eqx.field(converter=as_optional_leaf, default=None)

    def __check_init__(self) -> None:
        if self.form not in FORMS:
            raise JaxmixError(unknown_name("form", self.form, FORMS))
        if self.form == "Methane" and (self.vapor is None or self.vapor.ndim != 1):
            raise JaxmixError("Methane's form needs vapor, a list of coefficients.")

    def __call__(self, xp: ModuleType, at: Local) -> Any:
        """In W/m/K. `xp` is NumPy while a surface is fitted, and `jax.numpy` afterwards."""
        if self.form == "Methane":
            return _friend(xp, xp.asarray(self.vapor), at)
        return _hands_arp(xp, at) if self.form == "Helium" else _shan(xp, at)


def _power(xp: ModuleType, base: Any, exponent: float) -> Any:
    return xp.exp(exponent * xp.log(base))


def _shan(xp: ModuleType, at: Local) -> Any:
    """R23's peak, whose widths are 1 K and 1 mol/L."""
    warmer, denser = (
        xp.minimum(abs(x), 30) for x in (at.T - 299.2793, at.density / 70.014 - 7.5114)
    )
    return 0.025 / xp.cosh(warmer) / xp.cosh(denser)


def helium_remoteness(T: Any, density: Any) -> Any:
    """Below 1, helium's form blends its compressibility with that of a scaled equation."""
    return ((1 - T / 5.18992) / 0.2) ** 2 + ((1 - density / 69.158) / 0.25) ** 2


def _hands_arp(xp: ModuleType, at: Local) -> Any:
    """Helium's, from 3.5 to 12 K."""
    (T, density), R, beta = at[:2], 2077.26, 0.3554
    warm, dense = abs(1 - T / 5.18992), xp.maximum(abs(1 - density / 69.158), 1e-3)
    x = xp.minimum(warm, 0.2) * _power(xp, dense, -1 / beta) / 0.392
    rise = 0.27156 * _power(xp, 1 + x, 2 * beta)
    h = 2.8461 * (1 + x) * _power(xp, 1 + rise, 0.1743 / (2 * beta))
    log_slope = x / (1 + x) * (1 + 0.1743 * rise / (1 + rise))
    scaled = 2.2746e5 * _power(xp, dense, 3.304) * h * (4.304 - log_slope / beta) / 69.158**2
    own = xp.minimum(helium_remoteness(T, density), 1)
    softness = own * density / (R * T * at.stiffness) + (1 - own) / scaled  # ρ² κ_T
    size = 1.29245e-16 * xp.sqrt(softness) * (R * T * at.thermal_pressure) ** 2 / at.viscosity
    return xp.where((T > 3.5) & (T < 12), size * xp.exp(-18.66 * warm**2 - 4.25 * dense**4), 0)


def _friend(xp: ModuleType, vapor: Any, at: Local) -> Any:
    """Methane's by Friend, Ely and Ingham, with their term of the vapour below T_c."""
    T, density, viscosity, *slopes = at
    delta, cold = density / _DENSITY, 1 - T / _T
    thin, root = 1 - delta, xp.sqrt(abs(cold) + 1e-10)
    near = (abs(cold) < _SCALED) & (abs(thin) < _SCALED)
    susceptibility = xp.where(near, _scaled(xp, cold, thin), 0.28631 * delta * _T / T / slopes[1])
    damping = xp.exp(-2.646 * root - 2.678 * thin**2 + 0.637 * thin)
    critical = 0.091855 / (1e6 * viscosity) * (T / _T * slopes[0]) ** 2
    is_vapor = (cold > 0) & (thin > 0)
    root = xp.where(is_vapor, xp.minimum(root, 0.73), 0)  # which is the triple point
    of_vapor = 0.0097938 * delta**2 * xp.expm1(-root * xp.polyval(vapor, root))
    return critical * _power(xp, susceptibility, 0.4681) * damping + of_vapor


def _scaled(xp: ModuleType, cold: Any, thin: Any) -> Any:
    """The susceptibility, held at its values on the critical isotherm and near the isochore."""
    distance = xp.maximum(abs(thin), 1e-3)
    warmth = -xp.minimum(cold, 0) * _power(xp, distance, -1 / 0.355)
    theta = 1 + 0.287 * _power(xp, 1 + 6.098 * warmth, 0.71)
    below = xp.log(theta + 1.401 * warmth * (theta + 0.535))
    return 0.1133 * xp.exp(0.732 * xp.log(theta) - 3.352 * xp.log(distance) - below)
