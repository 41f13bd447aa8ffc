"""What density adds to viscosity and conductivity, by corresponding states.

The viscosity is that of Lohrenz, Bray and Clark, J. Pet. Technol. 16, 1171 (1964). The conductivity
is one polynomial fitted to the three pieces of Stiel and Thodos, AIChE J. 10, 26 (1964).
"""

from typing import NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ATMOSPHERE, GAS_CONSTANT
from jaxmix._core.logarithm import power_or_zero
from jaxmix._core.polynomials import horner
from jaxmix._engine.parts import Parts, stack, weighted_sums
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.stack import Stack
from jaxmix.eos.cubic import critical_volume

_BAR = 1e5
_USUAL_Z_C = 0.29
_VISCOSITY = 0.1023, 0.023364, 0.058533, -0.040758, 0.0093324
_CONDUCTIVITY = 6.226e-3, 3.129e-3, 1.451e-4, 3.733e-4

_MATTERS = 0.15  # a residual, over the dilute value
_DENSEST, _LIQUID = 3.0, 2.0  # V_c / v
_COLDEST, _ANCHORED_FROM = 0.5, 0.58  # T / T_c
_MOST_UNANCHORED, _NEARLY_PURE = 0.1, 0.9  # mole fractions
_HEAVY = 0.125  # kg/mol
_LONG = 0.42  # the acentric factor, which is this for a chain of eight or nine carbons

_BOTH = ("viscosity", "conductivity")
_FLUID = "For a pure fluid, jm.Fluid has the reference correlations."
_FROM_A_LIQUID = f"Take viscosity and conductivity from a LiquidMixture. {_FLUID}"
_TOO_DENSE = Reason(
    "the density is over 3 times the critical one, which is beyond dense transport",
    _FROM_A_LIQUID,
    _BOTH,
)
_TOO_COLD = Reason(
    "the liquid is below half its critical temperature, where dense transport's viscosity fails",
    _FROM_A_LIQUID,
    _BOTH,
)
_BELOW_ANCHORS = Reason(
    "dense transport is extrapolated, as the liquid is below 0.58 of its critical temperature",
    "Compare viscosity and conductivity with those of a LiquidMixture.",
    _BOTH,
)
_UNANCHORED = Reason(
    "dense transport has no liquid data for {name}, and is a rough estimate at this density",
    "Give it a viscosity_anchor and a conductivity_anchor, or use GasMixture.from_names.",
    _BOTH,
)
_NEAR_CRITICAL = Reason(
    "the conductivity lacks its rise near the critical point",
    f"Take it as a lower bound. {_FLUID}",
    ("conductivity",),
)
_CRITICAL = _NEAR_CRITICAL._replace(
    cause="the conductivity lacks its peak at the critical point, and may be far too low"
)
_CHAINS = Reason(
    "dense transport understates the viscosity of long molecules at this density, by up to 40 %",
    f"Take it as a lower bound. {_FLUID}",
    ("viscosity",),
)
DILUTE_DIFFUSION = Reason(
    "diffusivities are those of the dilute gas, though this cell is dense",
    "Take them as orders of magnitude, or use measured ones.",
    ("_diffusion_scale", "thermal_diffusion"),
)


def left_out(name: str, remedy: str) -> Reason:
    """The reason given where a property is the dilute gas's, and should not be."""
    return Reason(
        f"density would add over 15 % to the dilute {name}", f"{remedy} {_FLUID}", (name,)
    )


class Dense(NamedTuple):
    """The fields of a `GasMixture` of these names."""

    molar_mass: Stack
    T_c: Stack
    p_c: Stack
    V_c: Stack
    omega: Stack
    viscosity_anchor: Stack
    conductivity_anchor: Stack

    def critical_point(self) -> tuple[Array, Array, Array]:
        """Each species' T_c, p_c and V_c, the last estimated where it is not known."""
        T_c, p_c = self.T_c.array(), jnp.where(self.p_c.missing(), _BAR, self.p_c.array())
        estimate = critical_volume(T_c, p_c, self.omega.array())
        return T_c, p_c, jnp.where(self.V_c.missing(), estimate, self.V_c.array())


def residuals(r: Array, M: Array, T_c: Array, p_c: Array, V_c: Array) -> tuple[Array, Array]:
    """Δμ in Pa·s and Δk in W/m/K, with no anchors, at r = V_c / v. Both are 0 where T_c is."""
    ideal = T_c <= 0
    T_c, V_c = jnp.where(ideal, 1, T_c), jnp.where(ideal, 1, V_c)
    scale = jnp.where(ideal, 0, power_or_zero((p_c / _BAR) ** 4 / T_c, 1 / 6))
    root_M = jnp.sqrt(1000 * M)
    # P⁴ − P₀⁴ in factors, so that nothing cancels at low density.
    P_0, rise = _VISCOSITY[0], r * horner(jnp.asarray(_VISCOSITY[1:], r.dtype), r)
    quartic = rise * (2 * P_0 + rise) * ((P_0 + rise) ** 2 + P_0**2)
    viscosity = 1e-3 * (_BAR / ATMOSPHERE) ** (2 / 3) * quartic * scale * root_M
    S = r * horner(jnp.asarray(_CONDUCTIVITY, r.dtype), r)
    return viscosity, S * scale * (GAS_CONSTANT * T_c / (p_c * V_c)) ** 5 / (210 * root_M)


class Residual:
    """What density adds in one cell, whose constants are the species' means by mole fraction."""

    def __init__(
        self, gas: Dense, critical: tuple[Array, Array, Array], X: Parts, molar_density: Array
    ) -> None:
        self.gas, self.X = gas, X
        T_c, p_c, V_c = critical
        anchors = gas.viscosity_anchor.array(), gas.conductivity_anchor.array()
        Z_c = jnp.where(
            T_c > 0, p_c * V_c / (GAS_CONSTANT * jnp.where(T_c > 0, T_c, 1)), _USUAL_Z_C
        )
        table = jnp.stack([gas.molar_mass.array(), T_c, p_c, V_c, Z_c, *anchors], 1)
        M, self.T_c, p_c, V_c, Z_c, a_viscosity, a_conductivity = weighted_sums(X, table)
        self.r = V_c * molar_density
        viscosity, _ = residuals(self.r, M, self.T_c, p_c, V_c)
        # Conductivity goes as Z_c⁻⁵, and the mean p_c of unlike species gives far too high a Z_c.
        # So it takes the p_c that gives the mean Z_c, which is Prausnitz and Gunn's rule.
        p_c = Z_c * GAS_CONSTANT * self.T_c / jnp.where(V_c > 0, V_c, 1)
        _, conductivity = residuals(self.r, M, self.T_c, jnp.where(p_c > 0, p_c, _BAR), V_c)
        self.viscosity = viscosity * jnp.exp(a_viscosity * self.r**2)
        self.conductivity = conductivity * jnp.exp(a_conductivity * self.r**2)

    def matters(self, T: Array, dilute: dict[str, Array]) -> dict[str, Array]:
        """Whether density adds much to each of these dilute properties."""
        large = {name: getattr(self, name) > _MATTERS * value for name, value in dilute.items()}
        if "conductivity" in large:
            large["conductivity"] |= self.at_the_peak(T)
        return large

    def at_the_peak(self, T: Array) -> Array:
        """Whether the conductivity's critical enhancement, which is left out, may be large."""
        r, reduced = self.r, T / self.T_c
        near = (reduced > 0.97) & (reduced < 1.06) & (r > 0.4) & (r < 1.4)
        return near & (jnp.max(stack(self.X)) > _NEARLY_PURE)

    def problems(self, T: Array) -> Problems:
        """Where it is wrong."""
        X, r, reduced = stack(self.X), self.r, T / self.T_c
        long = (self.gas.omega.array() > _LONG) & (self.gas.molar_mass.array() > _HEAVY)
        return {
            _TOO_DENSE: r > _DENSEST,
            _TOO_COLD: (r > _LIQUID) & (reduced < _COLDEST),
            _CRITICAL: self.at_the_peak(T),
            _CHAINS: (jnp.sum(jnp.where(long, X, 0)) > 0.5) & (r > 0.9) & (r < _LIQUID),
        }

    def cautions(self, T: Array) -> Problems:
        """Where it is uncertain."""
        liquid, reduced = self.r > _LIQUID, T / self.T_c
        lacking = self.gas.viscosity_anchor.missing() | self.gas.conductivity_anchor.missing()
        unanchored = jnp.where(lacking, stack(self.X), 0)
        many = liquid & (jnp.sum(unanchored) > _MOST_UNANCHORED)
        near = (jnp.abs(reduced - 1.02) < 0.1) & (jnp.abs(self.r - 1) < 0.6)
        return {
            _BELOW_ANCHORS: liquid & (reduced >= _COLDEST) & (reduced < _ANCHORED_FROM),
            _UNANCHORED: many & (unanchored >= jnp.max(unanchored) / 2),
            _NEAR_CRITICAL: near & ~self.at_the_peak(T),
        }
