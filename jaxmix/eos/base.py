"""What an equation of state is, and what follows from any of them."""

import abc
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jaxtyping import Array, ArrayLike

from jaxmix._core.constants import GAS_CONSTANT
from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_leaf
from jaxmix._core.logarithm import log
from jaxmix._core.safe import slope
from jaxmix._engine.parts import Parts, stack, sum_of
from jaxmix.eos.isotherm import outer_volumes, saturation_pressure

PHASES = ("stable", "vapor", "liquid")


class AbstractEquationOfState(eqx.Module):
    """An equation of state, for `GasMixture(species, eos=...)`. Its arrays are parameters.

    A subclass writes `helmholtz` and `least_volume` for one cell, in `jax.numpy`. Every property,
    the volume at a pressure, the input pairs and the test of stability follow from those two.

    Example:
        >>> class VanDerWaals(AbstractEquationOfState):
        ...     a: float
        ...     b: float
        ...
        ...     def helmholtz(self, T, V, n):
        ...         repulsion = -n[0] * 8.314462618 * T * jnp.log1p(-self.least_volume(n) / V)
        ...         return repulsion - self.a * n[0] ** 2 / V
        ...
        ...     def least_volume(self, n):
        ...         return self.b * n[0]
        >>> p, liquid, vapor = VanDerWaals(a=0.364, b=4.267e-5).saturation(280.0, [1.0])
        >>> f"{p:.2e}"
        '5.28e+06'
    """

    @abc.abstractmethod
    def helmholtz(self, T: Array, V: Array, n: Array) -> Array:
        """The Helmholtz energy less that of the ideal gas at the same T, V and n, in J.

        T is in K, V is in m³, and `n` holds the amount of each species in mol.
        """

    @abc.abstractmethod
    def least_volume(self, n: Array) -> Array:
        """The volume in m³ at or below which these amounts have no state, such as the covolume."""

    def saturation(self, T: ArrayLike, n: ArrayLike) -> tuple[Array, Array, Array]:
        """The vapour pressure in Pa, and the volumes of the saturated liquid and vapour in m³.

        `n` holds the amount of one species, and 0 for any others. Each result has the shape of T,
        and is NaN above the critical temperature, or for a mixture.
        """
        return _saturation(self, as_leaf(T, "T"), as_leaf(n, "n"))

    def blend(self, n: Parts) -> "Blend":
        """The fluid at one composition. jaxmix's own equations override this for speed."""
        return Blend(self, n)


class Blend:
    """Fixed amounts of a fluid, whose residual properties are functions of T and V."""

    def __init__(self, equation: AbstractEquationOfState, n: Parts) -> None:
        self._equation, self._n = equation, stack(n)
        self.gas_constant = GAS_CONSTANT * sum_of(n)
        self.least_volume = jnp.asarray(equation.least_volume(self._n), self._n.dtype)

    def near(self, T: Array) -> "Blend":
        """A stand-in for a search, which may be cheaper, and is exact at T to second order.

        It is not to be differentiated in the amounts or the parameters.
        """
        return self

    def _over_T(self, T: Array, V: Array) -> Array:
        """The residual Helmholtz energy over T, and NaN beyond close packing."""
        possible = jnp.where(self.least_volume < V, 1 / T, jnp.nan)
        return possible * jnp.asarray(self._equation.helmholtz(T, V, self._n), possible.dtype)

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
        possible = jnp.where(self.least_volume < V, T, jnp.nan)
        return -T * possible * slope(lambda t: self._over_T(t, V), T)

    def enthalpy(self, T: Array, V: Array) -> Array:
        """The residual enthalpy."""
        return self.energy(T, V) - T * V * slope(lambda v: self._over_T(T, v), V)

    def gibbs(self, T: Array, V: Array, p: Array) -> Array:
        """(A + p V) / T, up to a function of T. It is level in V where p is the pressure."""
        return self._over_T(T, V) - self.gas_constant * log(V) + p * V / T

    def volume(self, T: Array, p: Array, phase: str) -> Array:
        """The volume at a pressure: the largest root, the smallest, or the one of least G."""
        vapor, liquid = outer_volumes(self, T, p)
        if phase != "stable":
            return liquid if phase == "liquid" else vapor
        return jnp.where(self.gibbs(T, liquid, p) < self.gibbs(T, vapor, p), liquid, vapor)


@eqx.filter_jit
def _saturation(equation: AbstractEquationOfState, T: Array, n: Array) -> Any:
    blend = equation.blend(n * jnp.where(jnp.count_nonzero(n) == 1, 1, jnp.nan))

    def one(T: Array) -> tuple[Array, Array, Array]:
        p = saturation_pressure(blend, T)
        vapor, liquid = outer_volumes(blend, T, p)
        return p, liquid, vapor

    return jnp.vectorize(one)(T)


def as_equation(equation: AbstractEquationOfState, count: int) -> AbstractEquationOfState:
    """A user's equation with its floats as leaves, once it is seen to work for so many species."""
    equation = jax.tree.map(lambda x: as_leaf(x) if isinstance(x, float) else x, equation)
    number, n = (jax.ShapeDtypeStruct(shape, jnp.result_type(float)) for shape in [(), (count,)])
    for method, arguments in {"least_volume": (n,), "helmholtz": (number, number, n)}.items():
        label = f"{type(equation).__name__}.{method}"
        try:
            result = eqx.filter_eval_shape(getattr(equation, method), *arguments)
        except (TypeError, ValueError, IndexError) as error:
            raise JaxmixError(
                f"{label} fails for amounts n of shape ({count},). Write it in jax.numpy, with "
                f"constants for each of the {count} species. It raised: {error}"
            ) from error
        if (shape := getattr(result, "shape", () if result is not None else None)) != ():
            got = "None" if shape is None else f"shape {shape}"
            raise JaxmixError(f"{label} must return one number for all the amounts; got {got}.")
    return equation
