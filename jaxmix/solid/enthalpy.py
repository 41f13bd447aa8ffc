"""The temperature at which a cell holds a given enthalpy."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.root import find_root, kept
from jaxmix._engine import plan

_STRIDE = 1.25
_COLDEST, _HOTTEST = 0.4, 2e5  # K
_MARGIN = 1.001  # the root may be on an end of its stride, and a bracket is open


def temperature(enthalpy: Callable[[Array], Array], target: Array) -> Array:
    """The T nearest to 298.15 K at which `enthalpy(T)` is `target`, or NaN if there is none.

    A fitted heat capacity often turns negative far from its data, where the enthalpy then takes
    the same values again. So the root is bracketed by striding outwards from the datum.
    """

    def residual(T: Array) -> Array:
        return enthalpy(T) - target

    @jax.jit  # traced once for all its uses
    def searched(T: Array) -> Array:
        with plan.solving():
            return residual(T)

    def stride_past(datum: Array) -> Array:
        at_datum = searched(datum)
        upwards = at_datum <= 0

        def short(stride: tuple[Array, Array]) -> Array:
            T, value = stride
            return jnp.where(upwards, (value < 0) & (T < _HOTTEST), (value > 0) & (T > _COLDEST))

        def onwards(stride: tuple[Array, Array]) -> tuple[Array, Array]:
            T = stride[0] * jnp.where(upwards, _STRIDE, 1 / _STRIDE)
            return T, searched(T)

        # Under shard_map, all that the loop carries must vary across devices as the residual does.
        return lax.while_loop(short, onwards, (datum + jnp.zeros_like(at_datum), at_datum))[0]

    datum = jnp.asarray(STANDARD_TEMPERATURE, target.dtype)
    far = kept(stride_past, datum)
    near = jnp.where(far > datum, far / _STRIDE, jnp.where(far < datum, far * _STRIDE, far))
    lower, upper = jnp.minimum(near, far) / _MARGIN, jnp.maximum(near, far) * _MARGIN
    return find_root(residual, (near + far) / 2, lower, upper, opening_steps=3, searched=searched)
