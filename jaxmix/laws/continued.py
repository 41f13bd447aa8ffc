"""A dilute gas's published fit, carried beyond its range by kinetic theory."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import POSITIVE, as_leaf, check_increasing, check_leaf
from jaxmix._core.paths import INLINE
from jaxmix.laws.base import AbstractLaw, as_law
from jaxmix.laws.transport_fit import REACH, levelled, root_of_change


class Continued(AbstractLaw):
    """`law` from `T_min` to `T_max`, and beyond them a smooth continuation that stays positive.

    Just outside the range the temperature that `law` sees levels off. With x the part of ln T that
    it does not follow, it is multiplied by exp(x / 2) (1 + b₀ x + b₁ x² + ...)². `continuation`
    has a row b for below the range and one for above. They hold to a factor of 16 in T.

    The parameters of `law` keep the paths that they have without this wrapper.
    """

    law: AbstractLaw = eqx.field(converter=as_law, metadata=INLINE)
    T_min: Array = eqx.field(converter=as_leaf)
    T_max: Array = eqx.field(converter=as_leaf)
    continuation: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("Continued T_min", self.T_min, POSITIVE)
        check_leaf("Continued T_max", self.T_max, POSITIVE)
        check_increasing("Continued T_min and T_max", [self.T_min, self.T_max])
        check_leaf("Continued continuation", self.continuation, ndim=2)
        if len(self.continuation) != 2:
            raise JaxmixError("A continuation needs two rows: for below and above the range.")

    def evaluate(self, T: Array) -> Array:
        log_T = jnp.log(T)
        x = log_T - levelled(log_T, jnp.log(self.T_min), jnp.log(self.T_max))
        root = jnp.exp(-x / 2)
        return self.law.evaluate(T * root**2) * root_of_change(self.continuation, x) ** 2 / root

    def outside_range(self, T: Array) -> Array:
        return (T < self.T_min / REACH) | (T > self.T_max * REACH) | super().outside_range(T)
