"""The estimates of `jaxmix.correlations` as laws, whose constants are leaves.

`Liquid.from_constants` and `from_names` build them. Temperatures are in K, `p_c` in Pa, volumes in
m³/mol and `molar_mass` in kg/mol.
"""

from typing import ClassVar

from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import is_traced
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.safe import below_critical
from jaxmix.correlations import transport, volume
from jaxmix.laws.base import AbstractLaw, as_law
from jaxmix.laws.fitted import AbstractCriticalForm, AbstractForm, converted, number
from jaxmix.rules.saturated_volume import pure_costald

# 99 % of the liquids on which the estimates were scored have no more carbon atoms than about this.
MOST_CARBONS = 20


def _check_boils(T_b: Array, T_c: Array) -> None:
    if not is_traced((T_b, T_c)) and float(T_b) >= float(T_c):
        raise JaxmixError(
            f"The boiling point T_b = {T_b:g} K must be below the critical temperature "
            f"T_c = {T_c:g} K. Check both, and that they are in kelvin."
        )


class AbstractLiquidEstimate(AbstractCriticalForm):
    """An estimate for a liquid, which holds over a range of reduced temperature."""

    method: ClassVar[str]
    error: ClassVar[str]  # its median. A test holds the manual's table to it.
    suits_large_molecules: ClassVar[bool] = False  # whether that error holds for them too

    T_c: Array = number()

    def reduced_range(self) -> tuple[float, float]:
        """The lowest and highest T / T_c at which it holds."""
        return 0.0, 1.0

    def outside_range(self, T: Array) -> Array:
        lower, upper = self.reduced_range()
        return (T < lower * self.T_c) | (T > upper * self.T_c) | super().outside_range(T)


class Rackett(AbstractLiquidEstimate):
    """Liquid density in kg/m³, from `correlations.rackett_volume`.

    Example:
        >>> f"{Rackett(T_c=369.83, p_c=4.248e6, z_ra=0.2766, molar_mass=0.044096)(300.0):.0f}"
        '489'
    """

    method = "Rackett"
    error = "7 %"

    p_c: Array = number()
    z_ra: Array = number()
    molar_mass: Array = number()

    def evaluate(self, T: Array) -> Array:
        return 1 / self.reciprocal(T)

    def reciprocal(self, T: Array) -> Array:
        return volume.rackett_volume(T, self.T_c, self.p_c, self.z_ra) * (1 / self.molar_mass)


class Costald(AbstractLiquidEstimate):
    """Liquid density in kg/m³, from `correlations.costald_volume`, for 0.25 ≤ T / T_c ≤ 0.95."""

    method = "COSTALD"
    error = "3.4 %"

    characteristic_volume: Array = number()
    omega_srk: Array = number()
    molar_mass: Array = number()

    def reduced_range(self) -> tuple[float, float]:
        return 0.25, 0.95

    def evaluate(self, T: Array) -> Array:
        return 1 / self.reciprocal(T)

    def reciprocal(self, T: Array) -> Array:
        molar = volume.costald_volume(T, self.T_c, self.characteristic_volume, self.omega_srk)
        return molar * (1 / self.molar_mass)


class AnchoredCostald(AbstractLiquidEstimate):
    """Liquid density: a measured `value` at `T_ref`, carried to other temperatures by COSTALD."""

    method = "anchored COSTALD"
    error = "0.37 %"
    suits_large_molecules = True

    omega_srk: Array = number()
    value: Array = number()
    T_ref: Array = number()

    def reduced_range(self) -> tuple[float, float]:
        return 0.25, 0.95

    def evaluate(self, T: Array) -> Array:
        return 1 / self.reciprocal(T)

    def reciprocal(self, T: Array) -> Array:
        anchor = pure_costald(self.T_ref, self.T_c, self.value, self.omega_srk)
        return pure_costald(T, self.T_c, 1 / anchor, self.omega_srk)


class IncrementCostald(Costald):
    """Liquid density by COSTALD, with the V* that gives the density of volume increments."""

    method = "volume increments"
    error = "1.5 %"
    suits_large_molecules = True


class LetsouStiel(AbstractLiquidEstimate):
    """Liquid viscosity, `correlations.letsou_stiel_viscosity`, for 0.76 ≤ T / T_c ≤ 0.98."""

    method = "Letsou-Stiel"
    error = "21 %"

    p_c: Array = number()
    omega: Array = number()
    molar_mass: Array = number()

    def reduced_range(self) -> tuple[float, float]:
        return 0.76, 0.98

    def evaluate(self, T: Array) -> Array:
        return transport.letsou_stiel_viscosity(T, self.T_c, self.p_c, self.omega, self.molar_mass)


class SatoRiedel(AbstractLiquidEstimate):
    """Liquid conductivity, `correlations.sato_riedel_thermal_conductivity`."""

    method = "Sato-Riedel"
    error = "7.1 %"

    T_b: Array = number()
    molar_mass: Array = number()

    def __check_init__(self) -> None:
        _check_boils(self.T_b, self.T_c)

    def evaluate(self, T: Array) -> Array:
        return transport.sato_riedel_thermal_conductivity(T, self.T_c, self.T_b, self.molar_mass)


class BrockBird(AbstractLiquidEstimate):
    """Surface tension, `correlations.brock_bird_surface_tension`."""

    method = "Brock-Bird"
    error = "4.2 %"

    p_c: Array = number()
    T_b: Array = number()

    def __check_init__(self) -> None:
        _check_boils(self.T_b, self.T_c)

    def evaluate(self, T: Array) -> Array:
        return transport.brock_bird_surface_tension(T, self.T_b, self.T_c, self.p_c)


class SastriRao(AbstractLiquidEstimate):
    """Surface tension with hydrogen bonds: `value` at the boiling point, by a power of T_c − T."""

    method = "Sastri-Rao"
    error = "5.2 %"

    T_b: Array = number()
    value: Array = number()
    exponent: Array = number()

    def __check_init__(self) -> None:
        _check_boils(self.T_b, self.T_c)

    def evaluate(self, T: Array) -> Array:
        ratio = below_critical(T, self.T_c) * (self.T_c / (self.T_c - self.T_b))
        return self.value * power_or_zero(ratio, self.exponent)


class ChungViscosity(AbstractForm):
    """Dilute-gas viscosity, `correlations.chung_viscosity_gas`."""

    T_c: Array = number()
    V_c: Array = number()
    omega: Array = number()
    molar_mass: Array = number()
    dipole_debye: Array = number(0.0)
    kappa: Array = number(0.0)

    def evaluate(self, T: Array) -> Array:
        return transport.chung_viscosity_gas(
            T, self.T_c, self.V_c, self.omega, self.molar_mass, self.dipole_debye, self.kappa
        )


class ChungConductivity(AbstractForm):
    """Dilute-gas conductivity, `correlations.chung_thermal_conductivity_gas`.

    It holds its own laws of `viscosity` (Pa·s) and ideal-gas `heat_capacity` (J/kg/K).
    """

    T_c: Array = number()
    omega: Array = number()
    molar_mass: Array = number()
    viscosity: AbstractLaw = converted(as_law)
    heat_capacity: AbstractLaw = converted(as_law)

    def evaluate(self, T: Array) -> Array:
        molar = self.heat_capacity.evaluate(T) * self.molar_mass
        return transport.chung_thermal_conductivity_gas(
            T, self.T_c, self.omega, self.molar_mass, self.viscosity.evaluate(T), molar
        )

    def outside_range(self, T: Array) -> Array:
        inner = self.viscosity.outside_range(T) | self.heat_capacity.outside_range(T)
        return inner | super().outside_range(T)
