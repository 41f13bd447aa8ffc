"""Where a fluid's equation holds."""

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import POSITIVE, as_leaf, as_optional_leaf, check_leaf


class Limits(eqx.Module):
    """The range of an equation of state, in K and Pa.

    Attributes:
        T_min: The lowest temperature, but where a melting line goes lower.
        T_max: The highest temperature.
        p_max: The highest pressure.
        melting: Rows of p and the melting temperature, in rising order of p. Where the line is
            not known, the temperatures are 0.
        glide: For a blend, rows of T and the logarithms of its dew and bubble pressures.
    """

    T_min: Array = eqx.field(converter=as_leaf)
    T_max: Array = eqx.field(converter=as_leaf)
    p_max: Array = eqx.field(converter=as_leaf)
    melting: Array = eqx.field(converter=as_leaf)
    glide: Array | None = eqx.field(converter=as_optional_leaf, default=None)

    def __check_init__(self) -> None:
        for name in ("T_min", "T_max", "p_max"):
            check_leaf(name, getattr(self, name), POSITIVE)
        for name, width in (("melting", 2), ("glide", 3)):
            if (rows := getattr(self, name)) is not None:
                check_leaf(name, rows, ndim=2)
                if rows.shape[1] != width:
                    raise JaxmixError(f"{name} needs rows of {width} numbers, got {rows.shape}.")

    def melting_temperature(self, p: Array) -> Array:
        """At a pressure, or 0 where there is no liquid to melt to, or no known line."""
        return jnp.interp(p, self.melting[:, 0], self.melting[:, 1], left=0)

    def glides(self, T: Array, log_p: Array) -> Array:
        """Whether a blend is between its dew and bubble points."""
        assert self.glide is not None
        temperatures, dew, bubble = self.glide.T
        lowest = jnp.interp(T, temperatures, dew, right=jnp.inf)
        return (log_p > lowest) & (log_p < jnp.interp(T, temperatures, bubble))
