"""Cubic equations of state, each as one residual Helmholtz function."""

import copy
import dataclasses
import math
from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.logarithm import log1p, power_or_zero
from jaxmix._core.polynomials import horner
from jaxmix._core.safe import divide, with_slope
from jaxmix._engine.parts import Parts, dot, each, split, sum_of, weighted_sums
from jaxmix.eos.base import AbstractEquationOfState, Blend
from jaxmix.eos.roots import free_volume

_FEW = 4  # species, whose pairs cost less than a branch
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


@dataclasses.dataclass(frozen=True)
class _Soave:
    """√α = 1 + m (1 − √T_r), with m a polynomial in the acentric factor."""

    factors: tuple[float, float, float]
    signed: bool = False  # otherwise its absolute value is taken

    def line(self, T_c: Array, omega: Array) -> tuple[Array, Array]:
        """The signed T_c √α as a line in √T: its intercept and its slope."""
        m = self.factors[0] + omega * (self.factors[1] + omega * self.factors[2])
        ideal = T_c <= 0
        return (1 + m) * T_c, -m * jnp.where(ideal, 0, jnp.sqrt(jnp.where(ideal, 1, T_c)))

    def __call__(self, T: Array, T_c: Array, omega: Array, _: Array) -> Array:
        intercept, slope = self.line(T_c, omega)
        root = intercept + slope * jnp.sqrt(T)
        return root if self.signed else jnp.where(root < 0, -root, root)


class CubicEquation(AbstractEquationOfState):
    """A cubic equation with its species' constants. With no `kij`, no pair interacts."""

    form: Cubic = eqx.field(static=True)
    T_c: Array
    p_c: Array
    omega: Array
    attraction_slope: Array
    covolume: Array
    volume_shift: Array
    kij: Array | None

    def helmholtz(self, T: Array, V: Array, n: Parts) -> Array:
        return self.blend(n).helmholtz(T, V)

    def least_volume(self, n: Parts) -> Array:
        return self.blend(n).least_volume

    def blend(self, n: Parts) -> "CubicBlend":
        return CubicBlend(self, n)

    def volume(self, T: Array, p: Array, n: Parts, phase: str) -> Array:
        """`Blend.volume`, as a function of the amounts too."""
        return self.blend(n).volume(T, p, phase)


class CubicBlend(Blend):
    """Fixed amounts of a cubic's fluid, with the sums over species that do not depend on T or V."""

    def __init__(self, cubic: CubicEquation, n: Parts) -> None:
        self._cubic, self._amounts = cubic, n
        self._scales = GAS_CONSTANT * jnp.sqrt(cubic.form.omega_a / cubic.p_c)
        self.quadratic: tuple[Array, list[Array]] | None = None
        self.gas_constant = GAS_CONSTANT * sum_of(n)
        self.covolume, self.shift = _sums(n, cubic.covolume, cubic.volume_shift)
        self.least_volume = self.covolume - self.shift
        # Worked out for all species at once, and outside any loop.
        self._lines = None
        if isinstance(alpha := cubic.form.root_alpha, _Soave):
            self._lines = [self._scales * x for x in alpha.line(cubic.T_c, cubic.omega)]
            self._signed = alpha.signed

    def _flipped(self, root: Array) -> Parts:
        """The amounts, each with the sign that its species' line has at this √T."""
        assert self._lines is not None
        if self._signed:
            return self._amounts
        return each(
            lambda n, intercept, slope: jnp.where(intercept + slope * root < 0, -n, n),
            self._amounts,
            *map(split, self._lines),
        )

    def _roots(self, T: Array) -> Parts:
        """n √a of each species."""
        if self._lines is not None:
            root, lines = jnp.sqrt(T), map(split, self._lines)
            return each(lambda n, a, b: n * (a + b * root), self._flipped(root), *lines)
        cubic = self._cubic
        constants = map(split, (self._scales, cubic.T_c, cubic.omega, cubic.attraction_slope))
        return each(
            lambda n, scale, *own: n * scale * cubic.form.root_alpha(T, *own),
            self._amounts,
            *constants,
        )

    def _paired(self, v: Parts, w: Parts) -> Array:
        """Σ_i Σ_j v_i w_j (1 − k_ij)."""
        kij = self._cubic.kij
        return sum_of(v) * sum_of(w) if kij is None else dot(v, weighted_sums(w, 1 - kij))

    def _attraction(self, T: Array) -> Array:
        """a n²."""
        if self.quadratic:
            return horner(self.quadratic[1], jnp.sqrt(T) - self.quadratic[0])
        w = self._roots(T)
        return self._paired(w, w)

    def near(self, T: Array) -> "CubicBlend":
        """A stand-in whose cost does not depend on the species, with a as a quadratic in √T.

        With Soave's α it is exact from T as far as the nearest zero of any species' α.
        """
        root, kij = jnp.sqrt(T), self._cubic.kij

        def roots(root: Array) -> tuple[Parts, Parts]:
            return with_slope(lambda r: self._roots(r * r), root)

        def expansion(paired: Callable[[Parts, Parts], Array]) -> list[Array]:
            if self._lines is None:
                (w, dw), (_, bend) = with_slope(roots, root)
                return [paired(w, w), 2 * paired(w, dw), paired(dw, dw) + paired(bend, w)]
            w, dw = self._roots(T), each(jnp.multiply, self._flipped(root), split(self._lines[1]))
            return [paired(w, w), 2 * paired(w, dw), paired(dw, dw)]

        def with_pairs() -> list[Array]:
            return expansion(self._paired)

        def without() -> list[Array]:
            if self._lines is None:
                return expansion(lambda v, w: sum_of(v) * sum_of(w))
            intercept, slope = _sums(self._flipped(root), *self._lines)
            w = intercept + slope * root
            return [w * w, 2 * w * slope, slope * slope]

        near = copy.copy(self)
        if kij is None or len(kij) <= _FEW:
            near.quadratic = root, with_pairs()
        else:
            near.quadratic = root, lax.cond(jnp.any(kij != 0), with_pairs, without)
        return near

    def _over_T(self, T: Array, V: Array) -> Array:
        first, second = self._cubic.form.deltas
        # Species with T_c = 0 have no covolume, and the quotient below has its limit all the same.
        width = (first - second) * (self.covolume + _LEAST_COVOLUME * self.gas_constant)
        reach = divide(log1p(width / (V + self.shift + second * self.covolume)), width)
        return -self.gas_constant * log1p(-self.least_volume / V) - self._attraction(T) / T * reach

    def volume(self, T: Array, p: Array, phase: str) -> Array:
        """As for any equation, from the closed forms of a cubic's roots."""
        ideal = self.gas_constant * T / jnp.where(p > 0, p, jnp.nan)
        A, B = self._attraction(T) / T / (self.gas_constant * ideal), self.covolume / ideal
        return (free_volume(A, B, self._cubic.form.deltas, phase) + B) * ideal - self.shift


def _sums(n: Parts, *columns: Array) -> Parts:
    """Σ n_i c_i for each column c. Over many species, one product is faster than the sums."""
    if isinstance(n, tuple):
        return tuple(dot(n, split(column)) for column in columns)
    return weighted_sums(n, jnp.stack(columns, 1))


def _redlich_kwong(T: Array, T_c: Array, _: Array, attraction_slope: Array) -> Array:
    variation = power_or_zero(1 + attraction_slope * T, 0.5)
    return power_or_zero(T_c, 1.25) * variation * lax.rsqrt(jnp.sqrt(T))


_RK_ROOT = 2 ** (1 / 3) - 1
_RK = 1 / (9 * _RK_ROOT), _RK_ROOT / 3, (1.0, 0.0)
_PR_ROOT = 1 / (1 + (4 - math.sqrt(8)) ** (1 / 3) + (4 + math.sqrt(8)) ** (1 / 3))
PENG_ROBINSON = Cubic(
    (8 + 40 * _PR_ROOT) / (49 - 37 * _PR_ROOT),
    _PR_ROOT / (3 + _PR_ROOT),
    (1 + math.sqrt(2), 1 - math.sqrt(2)),
    _Soave((0.37464, 1.54226, -0.26992)),
)

EQUATIONS: dict[str, Cubic | None] = {
    "ideal": None,
    "srk": Cubic(*_RK, _Soave((0.480, 1.574, -0.176))),
    "srk-pele": Cubic(0.42748, 0.08664, _RK[2], _Soave((0.48508, 1.5517, -0.151613), signed=True)),
    "peng-robinson": PENG_ROBINSON,
    "redlich-kwong": Cubic(*_RK, _redlich_kwong, needs_omega=False),
}


def critical_volume(T_c: Array, p_c: Array, omega: Array) -> Array:
    """Pitzer's estimate in m³/mol. A cubic equation's own is far too large for transport."""
    return (0.291 - 0.08 * omega) * GAS_CONSTANT * T_c / p_c
