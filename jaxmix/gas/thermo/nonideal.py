"""Cells in which the ideal gas, or a cubic equation, is known to be far from nature.

The limits were set against CoolProp's reference equations for 17 pure fluids.
"""

from collections.abc import Mapping
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import slope
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.stack import Stack
from jaxmix.eos.cubic import PENG_ROBINSON, CubicEquation, critical_volume
from jaxmix.gas import compounds
from jaxmix.laws.energy_estimates import AMBROSE_WALTON
from jaxmix.laws.saturation import wagner

_USE_REAL = (
    'Build the mixture with a cubic equation, such as eos="peng-robinson", or use jm.Fluid for a '
    "pure fluid."
)
_USE_FLUID = "Use jm.Fluid for a pure fluid, or a LiquidMixture for a liquid."
_STATE = ("place", "cp", "cv", "partial_enthalpies", "fugacity_coefficients")
_STIFFNESS = ("sound_speed", "isothermal_compressibility", "dp_drho_e")

_NOT_IDEAL = Reason("the gas is too dense to be ideal, by over 10 %", _USE_REAL, _STATE)
_NEARLY_IDEAL = Reason("the gas is dense enough to be over 3 % from ideal", _USE_REAL, _STATE)
_NOT_IDEAL_CP = Reason("density would add over 10 % to the ideal gas's c_p", _USE_REAL, ("cp",))
_CONDENSED = Reason(
    "{name} is above its vapour pressure, and would not be a gas", _USE_FLUID, _STATE
)
_SUPERSATURATED = Reason(
    "the vapour of {name} is supersaturated, and some would condense",
    "The values are those with all of it as gas. Lower its fraction if the cell is in equilibrium.",
    _STATE,
)
_POOR_CP = Reason("a cubic equation's c_p may be over 30 % off here", _USE_FLUID, ("cp",))
_POOR_SOUND = Reason(
    "a cubic equation's speed of sound may be over 30 % off here", _USE_FLUID, _STIFFNESS
)
_POOR_DENSITY = Reason(
    "this cubic equation's density may be over 30 % off here", _USE_FLUID, ("density",)
)
_ROUGH = Reason(
    "a cubic equation is rough at a liquid's density, often by 10 to 20 %",
    _USE_FLUID,
    ("density", "cp", *_STIFFNESS),
)

_FAILS, _SHOWS = 0.1, 0.03  # departures from the ideal gas
_LEAST_VAPOR = 1e-3  # a mole fraction whose condensing would change little
_NO_P_C = 1e6  # Pa, for a species with no constants. With T_c = 0, any would do.
# ω p_c is above this in Pa for water, ammonia and the light alcohols, and below it for CO₂ and SO₂.
_HYDROGEN_BONDED = 2.5e6
_QUANTUM = 40.0  # K; helium, hydrogen and deuterium have a T_c below it


class Constants(NamedTuple):
    """The fields of a `GasMixture` of these names."""

    names: tuple[str, ...]
    sources: Mapping[str, Mapping[str, str]]
    molar_mass: Stack
    T_c: Stack
    p_c: Stack
    omega: Stack
    V_c: Stack


class AsReal:
    """A cell of ideal gas, as Peng and Robinson's equation has it.

    A species' constants are its own, or else the bundled table's. With neither, T_c and V_c are 0.
    """

    def __init__(
        self, gas: Constants, rows: list[compounds.Row | None], T: Array, p: Array, X: Array
    ) -> None:
        masses = jnp.array([row.molar_mass if row else np.nan for row in rows], T.dtype)
        same = jnp.abs(gas.molar_mass.array() / masses - 1) < compounds.MASS_TOLERANCE

        def column(key: str) -> Array:
            values = [row.constants[key] if row else 0 for row in rows]
            return jnp.where(same, jnp.array(values, T.dtype), 0)

        def completed(key: str, otherwise: Array) -> Array:
            own = getattr(gas, key)
            return jnp.where(own.missing(), otherwise, own.array())

        self.T_c, self.omega = completed("T_c", column("T_c")), completed("omega", column("omega"))
        self.p_c = completed("p_c", jnp.where(same, column("p_c"), _NO_P_C))
        estimate = critical_volume(self.T_c, self.p_c, self.omega)
        self.V_c = completed("V_c", jnp.where(same, column("V_c"), estimate))
        covolume, zero = PENG_ROBINSON.covolume(self.T_c, self.p_c), jnp.zeros_like(self.T_c)
        constants = self.T_c, self.p_c, self.omega, zero, covolume, zero
        self._blend = CubicEquation(PENG_ROBINSON, *constants, kij=None).blend(X).near(T)
        self._T, self._p, self._X = T, p, X
        self.molar_volume = self._blend.volume(T, p, "vapor")
        self.supersaturated = X * p > _most_vapor_pressure(T, self.T_c, self.p_c, self.omega)
        self.liquid = jnp.any(self.supersaturated & (X > 0.5))

    def doubts(self, molar_cp: Array | None) -> tuple[Problems, Problems]:
        """The cell's problems, and its cautions."""
        T, v, blend = self._T, self.molar_volume, self._blend
        # Z passes through 1 in a dense gas, where the speed of sound is still far from ideal.
        departure = jnp.maximum(
            jnp.abs(GAS_CONSTANT * T / (self._p * v) - 1), blend.least_volume / v / 1.5
        )
        found: Problems = {
            _NOT_IDEAL: departure > _FAILS,
            _CONDENSED: self.supersaturated & (self._X > 0.5),
        }
        if molar_cp is not None:
            dp_dT = slope(lambda t: blend.pressure(t, v), T)
            dp_dv = slope(lambda own: blend.pressure(T, own), v)
            extra = slope(lambda t: blend.energy(t, v), T) - T * dp_dT**2 / dp_dv - GAS_CONSTANT
            found[_NOT_IDEAL_CP] = (
                (extra > _FAILS * molar_cp) & (molar_cp > 0) & (departure <= _FAILS)
            )
        return found, {
            _NEARLY_IDEAL: (departure > _SHOWS) & (departure <= _FAILS),
            _SUPERSATURATED: self.supersaturated & (self._X <= 0.5) & (self._X > _LEAST_VAPOR),
        }


def as_real(gas: Constants, T: Array, p: Array, X: Array) -> AsReal | None:
    """The cell as a real gas, or None if no species' critical constants are known."""
    rows = [compounds.named(name, own) for name, own in gas.sources.items()]
    return AsReal(gas, rows, T, p, X) if any(rows) or not gas.T_c.missing().all() else None


def _most_vapor_pressure(T: Array, T_c: Array, p_c: Array, omega: Array) -> Array:
    """Ambrose and Walton's plus its likely error, which grows below 0.7 T_c."""
    terms = [horner(jnp.asarray(row, T.dtype), omega) for row in AMBROSE_WALTON]
    margin = 0.01 + 1.5 * jnp.maximum(0.7 - T / T_c, 0)
    return jnp.where((T > 0) & (T_c > T), wagner(T, T_c, p_c, terms) * jnp.exp(margin), jnp.inf)


def of_cubic(
    cubic: CubicEquation, T: Array, v: Array, X: Array, added_cp: Array | float, at_density: bool
) -> tuple[Problems, Problems]:
    """The problems and cautions at molar volume `v`, where density adds this share of c_p.

    A cubic equation follows from corresponding states, which hydrogen bonds and quantum effects
    break, and it misses the critical region of every fluid.
    """
    reduced, packing = T / jnp.sum(X * cubic.T_c), jnp.sum(X * cubic.covolume) / v
    bonded = jnp.sum(jnp.where(cubic.omega * cubic.p_c > _HYDROGEN_BONDED, X, 0)) > 0.5
    quantum = jnp.sum(jnp.where(cubic.T_c < _QUANTUM, X, 0)) > 0.5
    dense = (packing > 0.14) & (reduced < 1.25)
    critical = dense & (packing < 0.46) & (reduced > 0.95) & (reduced < 1.03)
    # With no acentric factor, an equation fits only the simplest fluids.
    unfit = dense & (bonded | quantum | (not cubic.form.needs_omega))
    clustered = bonded & (added_cp > 0.12) & (reduced < 1.02)
    too_light = unfit & (packing > 0.3) & (cubic.form != PENG_ROBINSON) & (bonded | quantum)
    poor, rough = _POOR_DENSITY, _ROUGH
    if at_density:  # the error is then in the pressure, and in all that follows from the state
        poor, rough = poor._replace(about=("place",)), rough._replace(about=("place",))
    found: Problems = {
        _POOR_CP: critical | unfit | clustered,
        _POOR_SOUND: unfit,
        poor: too_light,
    }
    return found, {rough: (packing > 0.3) & (reduced < 1.25)}
