"""Laws made of other laws."""

from collections.abc import Callable

import equinox as eqx
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import POSITIVE, as_leaf, check_increasing, check_leaf
from jaxmix._core.safe import at_least, at_most, clamp
from jaxmix.laws.base import AbstractLaw, as_law, as_laws, change


class Piecewise(AbstractLaw):
    """One of `laws` in each range between `breakpoints`, of which there is one fewer.

    A breakpoint belongs to the piece above it. The pieces need not meet; the integrals are
    continuous all the same.

    Example:
        >>> Piecewise([395.0], [0.25, 0.5])([300.0, 395.0]).tolist()
        [0.25, 0.5]
    """

    breakpoints: Array = eqx.field(converter=as_leaf)
    laws: tuple[AbstractLaw, ...] = eqx.field(converter=as_laws)

    def __check_init__(self) -> None:
        check_leaf("Piecewise breakpoints", self.breakpoints, POSITIVE, ndim=1)
        check_increasing("Piecewise breakpoints", self.breakpoints)
        if len(self.laws) != len(self.breakpoints) + 1:
            raise JaxmixError(
                f"Piecewise has {len(self.laws)} laws, which need {len(self.laws) - 1} "
                f"breakpoints; got {len(self.breakpoints)}. Give only those between the pieces."
            )

    def _choose(self, T: Array, piece: Callable[[int, Array], Array]) -> Array:
        """Each piece sees only its own range, since it may be NaN elsewhere."""
        chosen = T
        for index in range(len(self.laws)):
            own = T if index == len(self.breakpoints) else at_most(T, self.breakpoints[index])
            if index == 0:
                chosen = piece(0, own)
            else:
                start = self.breakpoints[index - 1]
                chosen = jnp.where(T < start, chosen, piece(index, at_least(own, start)))
        return chosen

    def _joined(self, T: Array, log: bool) -> Array:
        """An integral from the first breakpoint. Each piece is integrated from one of its ends."""
        joints = list(self.breakpoints) or [jnp.asarray(STANDARD_TEMPERATURE, T.dtype)]
        starts, offsets = [joints[0], *joints], [jnp.zeros((), T.dtype)] * 2
        for index in range(1, len(joints)):
            offsets.append(
                offsets[-1] + change(self.laws[index], joints[index], starts[index], log)
            )
        return self._choose(T, lambda i, t: change(self.laws[i], t, starts[i], log) + offsets[i])

    def evaluate(self, T: Array) -> Array:
        chosen = self._choose(T, lambda index, t: self.laws[index].evaluate(t))
        return jnp.where(jnp.isnan(T), jnp.nan, chosen)

    def antiderivative(self, T: Array) -> Array:
        return self._joined(T, log=False)

    def log_antiderivative(self, T: Array) -> Array:
        return self._joined(T, log=True)

    def outside_range(self, T: Array) -> Array:
        outside = self._choose(T, lambda index, t: self.laws[index].outside_range(t))
        return outside | super().outside_range(T)


class Clamped(AbstractLaw):
    """`law` between `T_min` and `T_max`, holding its end values outside.

    Example:
        >>> float(Clamped(lambda T: 2 * T, 300.0, 500.0)(900.0))
        1000.0
    """

    law: AbstractLaw = eqx.field(converter=as_law)
    T_min: Array = eqx.field(converter=as_leaf)
    T_max: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("Clamped T_min", self.T_min)
        check_leaf("Clamped T_max", self.T_max, POSITIVE)
        check_increasing("Clamped T_min and T_max", [self.T_min, self.T_max])

    def evaluate(self, T: Array) -> Array:
        return self.law.evaluate(clamp(T, self.T_min, self.T_max))

    def _continued(self, T: Array, log: bool) -> Array:
        held, start = (clamp(t, self.T_min, self.T_max) for t in (T, STANDARD_TEMPERATURE))
        beyond = jnp.log(T / held) if log else T - held
        return change(self.law, held, start, log) + self.law.evaluate(held) * beyond

    def antiderivative(self, T: Array) -> Array:
        return self._continued(T, log=False)

    def log_antiderivative(self, T: Array) -> Array:
        return self._continued(T, log=True)

    def outside_range(self, T: Array) -> Array:
        held = clamp(T, self.T_min, self.T_max)
        return (T != held) | self.law.outside_range(held) | super().outside_range(T)


class Quotient(AbstractLaw):
    """The law `numerator` divided by the law `denominator`."""

    numerator: AbstractLaw = eqx.field(converter=as_law)
    denominator: AbstractLaw = eqx.field(converter=as_law)

    def evaluate(self, T: Array) -> Array:
        return self.numerator.evaluate(T) / self.denominator.evaluate(T)

    def outside_range(self, T: Array) -> Array:
        parts = self.numerator.outside_range(T) | self.denominator.outside_range(T)
        return parts | super().outside_range(T)
