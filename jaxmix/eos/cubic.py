"""Cubic equations of state, each as one residual Helmholtz function."""

import copy
import dataclasses
import math
from collections.abc import Callable

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.logarithm import log, log1p, power_or_zero
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import divide, slope
from jaxmix._engine.parts import Parts, dot, each, split, sum_of, weighted_sums
from jaxmix.eos.roots import free_volume

PHASES = ("stable", "vapor", "liquid")
_LEAST_COVOLUME = 1e-19  # m³ for each J/K of n R
RootAlpha = Callable[[Array, Array, Array, Array], Array]


@dataclasses.dataclass(frozen=True)
class Cubic:
    """p = R T / (v − b) − a(T) / ((v + δ₁ b) (v + δ₂ b)).

    Attributes:
        omega_a: a(T_c) p_c / (R T_c)².
        omega_b: b p_c / (R T_c).
        deltas: δ₁ and δ₂.
        root_alpha: T_c √(a(T) / a(T_c)), which is finite at T_c = 0, from T and a species' T_c,
            acentric factor and attraction slope.
        needs_omega: Whether `root_alpha` uses the acentric factor.
    """

    omega_a: float
    omega_b: float
    deltas: tuple[float, float]
    root_alpha: RootAlpha
    needs_omega: bool = True

    def covolume(self, T_c: Array, p_c: Array) -> Array:
        """b in m³/mol."""
        return self.omega_b * GAS_CONSTANT * T_c / p_c


class Fluid(eqx.Module):
    """A cubic equation with its species' constants. Amounts `n` are in mol and `V` is in m³."""

    form: Cubic = eqx.field(static=True)
    T_c: Array
    p_c: Array
    omega: Array
    attraction_slope: Array
    covolume: Array
    volume_shift: Array
    kij: Array

    def blend(self, n: Parts) -> "Blend":
        """The fluid at one composition."""
        return Blend(self, n)

    def helmholtz(self, T: Array, V: Array, n: Parts) -> Array:
        """`Blend.helmholtz`, as a function of the amounts too."""
        return self.blend(n).helmholtz(T, V)

    def pressure(self, T: Array, V: Array, n: Parts) -> Array:
        """`Blend.pressure`, likewise."""
        return self.blend(n).pressure(T, V)

    def energy(self, T: Array, V: Array, n: Parts) -> Array:
        """`Blend.energy`, likewise."""
        return self.blend(n).energy(T, V)

    def enthalpy(self, T: Array, V: Array, n: Parts) -> Array:
        """`Blend.enthalpy`, likewise."""
        return self.blend(n).enthalpy(T, V)

    def volume(self, T: Array, p: Array, n: Parts, phase: str) -> Array:
        """`Blend.volume`, likewise."""
        return self.blend(n).volume(T, p, phase)


class Blend:
    """Fixed amounts of a `Fluid`, with the sums over species that do not depend on T or V."""

    def __init__(self, fluid: Fluid, n: Parts) -> None:
        self._fluid = fluid
        at_critical = GAS_CONSTANT * jnp.sqrt(fluid.form.omega_a / fluid.p_c)
        self._weights = each(jnp.multiply, n, split(at_critical))
        self.quadratic: tuple[Array, list[Array]] | None = None
        self.gas_constant = GAS_CONSTANT * sum_of(n)
        self.covolume, self.shift = dot(n, fluid.covolume), dot(n, fluid.volume_shift)

    def _roots(self, T: Array) -> Parts:
        """n √a of each species."""
        fluid = self._fluid
        constants = map(split, (fluid.T_c, fluid.omega, fluid.attraction_slope))
        return each(lambda w, *own: w * fluid.form.root_alpha(T, *own), self._weights, *constants)

    def _paired(self, w: Parts) -> Parts:
        """Σ_j (1 − k_ij) w_j for each i."""
        return weighted_sums(w, 1 - self._fluid.kij)

    def _attraction(self, T: Array) -> Array:
        """a n²."""
        if self.quadratic:
            return horner(self.quadratic[1], jnp.sqrt(T) - self.quadratic[0])
        w = self._roots(T)
        return dot(w, self._paired(w))

    def near(self, T: Array) -> "Blend":
        """A stand-in whose cost does not depend on the species, with each √a a line in √T.

        With Soave's α it is exact from T as far as the nearest zero of any species' α. It is not
        to be differentiated in the parameters.
        """
        root = jnp.sqrt(T)

        def lines() -> tuple[Parts, Parts]:
            return jax.jvp(self._roots, (T,), (2 * root,))

        def with_pairs() -> list[Array]:
            w, dw = lines()
            paired = self._paired(dw)
            return [dot(w, self._paired(w)), 2 * dot(w, paired), dot(dw, paired)]

        def without() -> list[Array]:
            w, dw = map(sum_of, lines())
            return [w * w, 2 * w * dw, dw * dw]

        near = copy.copy(self)
        near.quadratic = root, lax.cond(jnp.any(self._fluid.kij != 0), with_pairs, without)
        return near

    def _reduced(self, V: Array, cohesion: Array) -> Array:
        """The residual Helmholtz energy over T, from a n² / T."""
        first, second = self._fluid.form.deltas
        # Species with T_c = 0 have no covolume, and the quotient below has its limit all the same.
        width = (first - second) * (self.covolume + _LEAST_COVOLUME * self.gas_constant)
        reach = divide(log1p(width / (V + self.shift + second * self.covolume)), width)
        return -self.gas_constant * log1p((self.shift - self.covolume) / V) - cohesion * reach

    def _over_T(self, T: Array, V: Array) -> Array:
        return self._reduced(V, self._attraction(T) / T)

    def helmholtz(self, T: Array, V: Array) -> Array:
        """The Helmholtz energy less that of the ideal gas at the same T, V and n, in J."""
        return T * self._over_T(T, V)

    def pressure(self, T: Array, V: Array) -> Array:
        """−∂A/∂V."""
        return T * (self.gas_constant / V - slope(lambda v: self._over_T(T, v), V))

    def entropy(self, T: Array, V: Array) -> Array:
        """The residual entropy, −∂A/∂T."""
        return -slope(lambda t: self.helmholtz(t, V), T)

    def energy(self, T: Array, V: Array) -> Array:
        """The residual internal energy, and NaN beyond close packing."""
        possible = jnp.where(V + self.shift > self.covolume, T, jnp.nan)
        return -T * possible * slope(lambda t: self._over_T(t, V), T)

    def enthalpy(self, T: Array, V: Array) -> Array:
        """The residual enthalpy."""
        return self.energy(T, V) - T * V * slope(lambda v: self._over_T(T, v), V)

    def volume(self, T: Array, p: Array, phase: str) -> Array:
        """The volume at a pressure: the largest root, the smallest, or the one of least G."""
        ideal = self.gas_constant * T / jnp.where(p > 0, p, jnp.nan)
        cohesion = self._attraction(T) / T
        A, B = cohesion / (self.gas_constant * ideal), self.covolume / ideal

        def gibbs(y: Array) -> Array:
            # It is level at a root, so a rough root gives it closely.
            V = (y + B) * ideal - self.shift
            return self._reduced(V, cohesion) + self.gas_constant * (y - log(V / ideal))

        def dense(small: Array, large: Array) -> Array | bool:
            return gibbs(small) < gibbs(large) if phase == "stable" else phase == "liquid"

        return (free_volume(A, B, self._fluid.form.deltas, dense) + B) * ideal - self.shift


def _soave(*factors: float, signed: bool = False) -> RootAlpha:
    """√α = 1 + m (1 − √T_r), with m a polynomial in the acentric factor."""

    def root_alpha(T: Array, T_c: Array, omega: Array, _: Array) -> Array:
        m = factors[0] + omega * (factors[1] + omega * factors[2])
        root = (1 + m) * T_c - m * power_or_zero(T_c, 0.5) * jnp.sqrt(T)
        return root if signed else jnp.where(root < 0, -root, root)

    return root_alpha


def _redlich_kwong(T: Array, T_c: Array, _: Array, attraction_slope: Array) -> Array:
    variation = power_or_zero(1 + attraction_slope * T, 0.5)
    return power_or_zero(T_c, 1.25) * variation * lax.rsqrt(jnp.sqrt(T))


_RK_ROOT = 2 ** (1 / 3) - 1
_RK = 1 / (9 * _RK_ROOT), _RK_ROOT / 3, (1.0, 0.0)
_PR_ROOT = 1 / (1 + (4 - math.sqrt(8)) ** (1 / 3) + (4 + math.sqrt(8)) ** (1 / 3))
_PR = (
    (8 + 40 * _PR_ROOT) / (49 - 37 * _PR_ROOT),
    _PR_ROOT / (3 + _PR_ROOT),
    (1 + math.sqrt(2), 1 - math.sqrt(2)),
)

EQUATIONS: dict[str, Cubic | None] = {
    "ideal": None,
    "srk": Cubic(*_RK, _soave(0.480, 1.574, -0.176)),
    "srk-pele": Cubic(0.42748, 0.08664, _RK[2], _soave(0.48508, 1.5517, -0.151613, signed=True)),
    "peng-robinson": Cubic(*_PR, _soave(0.37464, 1.54226, -0.26992)),
    "redlich-kwong": Cubic(*_RK, _redlich_kwong, needs_omega=False),
}
