"""What every law of temperature has in common, and the laws that wrap a number or a function."""

import abc
import functools
import math
import re
from collections.abc import Callable, Iterable
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array, ArrayLike

from jaxmix._core.constants import STANDARD_TEMPERATURE
from jaxmix._core.errors import JaxmixError
from jaxmix._core.leaves import as_leaf, as_numbers, check_leaf
from jaxmix._core.paths import INLINE
from jaxmix._core.safe import mixing_precisions
from jaxmix._engine.plan import Declares
from jaxmix._engine.snapshot import Held, Snapshot, is_kept
from jaxmix.laws.quadrature import quadrature

Range = tuple[float, float]
LawLike = ArrayLike | Callable[[Array], ArrayLike]

# jaxmix's own laws, by the name that files give them.
LAWS: dict[str, type["AbstractLaw"]] = {}

_UNTRACEABLE = (jax.errors.ConcretizationTypeError, jax.errors.TracerArrayConversionError)


def as_range(value: Any) -> Range | None:
    """A checked range of temperature, or None for no limit."""
    if value is None:
        return None
    try:
        lower, upper = map(float, value)
    except (TypeError, ValueError):
        lower = upper = math.nan
    if not lower < upper:
        raise JaxmixError(
            f"A range such as valid_range must be (lowest T, highest T) in K, got {value!r}."
        )
    return lower, upper


class AbstractLaw(eqx.Module, Declares):
    """A property as a function of temperature in kelvin, called as `law(T)`.

    Every law takes `valid_range=(lowest, highest)`. `state.check()` fails the cells outside it,
    and the formula is followed there all the same. `data_range` only says where the law's data were
    taken, and outside it a cell gets a caution. Limits that are part of a law do change its
    value: `Table`, `Clamped` and the NASA polynomials hold it beyond their ends, and a viscosity
    with a pole is held short of it. `law + other` and `2.0 * law` are laws.

    A subclass gives `evaluate` and, where they have a closed form, `antiderivative` and
    `log_antiderivative`. Its fields are its constructor's keywords, which is how files store it.
    """

    valid_range: Range | None = eqx.field(
        static=True, default=None, kw_only=True, converter=as_range, repr=False
    )
    data_range: Range | None = eqx.field(
        static=True, default=None, kw_only=True, converter=as_range, repr=False
    )

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        if cls.__module__.startswith("jaxmix.") and not cls.__name__.startswith(("_", "Abstract")):
            LAWS[re.sub(r"(?<=[a-z0-9])(?=[A-Z])", "_", cls.__name__).lower()] = cls

    @abc.abstractmethod
    def evaluate(self, T: Array) -> Array:
        """The law at a float array of temperatures, elementwise."""

    def antiderivative(self, T: Array) -> Array:
        """∫ law dT, up to a constant. By default, Gauss-Legendre quadrature from 298.15 K."""
        return quadrature(self.evaluate, T, STANDARD_TEMPERATURE)

    def log_antiderivative(self, T: Array) -> Array:
        """∫ law / T dT, up to a constant. By default, by quadrature too."""
        return quadrature(lambda t: self.evaluate(t) / t, T, STANDARD_TEMPERATURE)

    def _change(self, T: Array, T_from: Array, log: bool) -> Array:
        """Either integral from `T_from` to `T`, calling the law nowhere else: it may be NaN."""
        if not has_antiderivative(self, log):
            return quadrature(lambda t: self.evaluate(t) / (t if log else 1), T, T_from)
        primitive = self.log_antiderivative if log else self.antiderivative
        rise = jnp.subtract(*jnp.broadcast_arrays(primitive(T), primitive(T_from)))
        # The two ends may be rounded differently, yet an integral over no range is exactly 0.
        same = jnp.equal(*jnp.broadcast_arrays(T, T_from))
        return rise - jax.lax.stop_gradient(jnp.where(same, rise, 0))

    def outside_range(self, T: Array) -> Array:
        """Whether each temperature is outside the range that the law is known to hold over."""
        if self.valid_range is None:
            return jnp.zeros_like(T, bool)
        return (T < self.valid_range[0]) | (T > self.valid_range[1])

    def __call__(self, T: ArrayLike) -> Array:
        """The law's value, with the shape of `T`."""
        T = _as_temperature(T)
        with mixing_precisions():
            return jnp.broadcast_to(self.evaluate(T), T.shape).astype(T.dtype)

    def integral(self, T: ArrayLike, T_from: ArrayLike = STANDARD_TEMPERATURE) -> Array:
        """∫ law dT from `T_from` to `T`: of a heat capacity, the change in enthalpy.

        With no closed form it is a 48-point quadrature, which misses a narrow peak or a jump.
        Write those as `Peak` and `Piecewise`.
        """
        return _integral(self, T, T_from, log=False)

    def log_integral(self, T: ArrayLike, T_from: ArrayLike = STANDARD_TEMPERATURE) -> Array:
        """∫ law / T dT from `T_from` to `T`: of a heat capacity, the change in entropy."""
        return _integral(self, T, T_from, log=True)

    def __add__(self, other: LawLike) -> "Sum":
        return Sum((self, other))

    def __radd__(self, other: LawLike) -> "Sum":
        return Sum((other, self))

    def __mul__(self, factor: ArrayLike) -> "Scaled":
        if callable(factor):
            raise JaxmixError(
                "A law can be multiplied only by a number. For a product of two laws, write a "
                "function of T that calls both."
            )
        return Scaled(self, factor)

    __rmul__ = __mul__


def change(law: AbstractLaw, T: Array, T_from: Array, log: bool) -> Array:
    """∫ law dT, or with `log` ∫ law / T dT, as a law that holds this one needs it."""
    return law._change(T, T_from, log)  # noqa: SLF001  (its class is in this module)


def has_antiderivative(law: AbstractLaw, log: bool = False) -> bool:
    """Whether that integral has a closed form."""
    name = "log_antiderivative" if log else "antiderivative"
    return getattr(type(law), name) is not getattr(AbstractLaw, name)


def known_range(law: AbstractLaw) -> Range | None:
    """Where a law is said to hold, or else where its data were taken."""
    return law.valid_range or law.data_range


def _as_temperature(T: ArrayLike) -> Array:
    """T as floats of at least single precision, which is then that of the result."""
    array = jnp.asarray(as_numbers(T, "T"))
    with mixing_precisions():
        return array.astype(jnp.promote_types(jnp.result_type(array, float), jnp.float32))


def _integral(law: AbstractLaw, T: ArrayLike, T_from: ArrayLike, *, log: bool) -> Array:
    T = _as_temperature(T)
    with mixing_precisions():
        return change(law, T, _as_temperature(T_from).astype(T.dtype), log).astype(T.dtype)


class Constant(AbstractLaw):
    """The same `value` at every temperature. A number given for a law becomes one of these."""

    value: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("A constant's value", self.value)

    def evaluate(self, T: Array) -> Array:
        return self.value

    def antiderivative(self, T: Array) -> Array:
        return self.value * T

    def log_antiderivative(self, T: Array) -> Array:
        return self.value * jnp.log(T)


class _Function(AbstractLaw):
    """A user's callable of one temperature, such as a plain function or an equinox network."""

    module: Any = eqx.field(metadata=INLINE)  # the callable, if it is a pytree with leaves
    held: Held = eqx.field(static=True)  # otherwise the callable; and the snapshot of either

    def evaluate(self, T: Array) -> Array:
        call = self.held.snapshot or functools.partial(_at_one, self.held.function)
        return jnp.vectorize(lambda t: call(self.module, t))(T)


def _at_one(function: Any, module: Any, T: Array) -> Array:
    function = function if module is None else module
    takes_vector = getattr(function, "in_size", None) == 1
    try:
        value = jnp.asarray(function(T[None] if takes_vector else T))
    except _UNTRACEABLE as error:
        raise JaxmixError(
            "JAX cannot trace a function that was given as a law. Write it with jax.numpy "
            "in place of math or numpy, and with jnp.where in place of `if`."
        ) from error
    if value.size != 1:
        raise JaxmixError(
            f"A law must return one number for one temperature, but {function!r} "
            f"returned shape {value.shape}."
        )
    return value.reshape(()).astype(T.dtype)


def as_they_are_now(components: Iterable[Any]) -> tuple[Any, ...]:
    """The components for a new model, which holds each user's function as it is at this moment."""

    def is_function(node: Any) -> bool:
        return isinstance(node, _Function)

    def renewed(node: Any) -> Any:
        if not is_function(node) or is_kept(node.held.snapshot):
            return node
        call = functools.partial(_at_one, node.held.function)
        snapshot = Snapshot.of(call, node.module, np.zeros(()))
        return _Function(node.module, Held(node.held.function, snapshot))

    return tuple(
        jax.tree.map(renewed, part, is_leaf=is_function)
        if any(map(is_function, jax.tree.leaves(part, is_function)))
        else part
        for part in components
    )


def as_law(value: Any, name: str = "A law") -> AbstractLaw:
    """A law from a law, a number, or any callable of T."""
    if isinstance(value, AbstractLaw):
        return value
    if isinstance(value, type):
        raise JaxmixError(f"{name} was given the class {value.__name__}. Call it to make a law.")
    if callable(value):
        # A bare function would be a leaf, and jax.jit and jax.grad take only arrays as leaves.
        is_leaf = jax.tree_util.all_leaves([value])
        return _Function(None, Held(value)) if is_leaf else _Function(value, Held(None))
    leaf = as_leaf(value, f"{name}, if not a law or a function of T,")
    check_leaf(name, leaf)
    return Constant(leaf)


def as_laws(values: Any) -> tuple[AbstractLaw, ...]:
    """`as_law` for each of a list."""
    if not isinstance(values, list | tuple) or not values:
        raise JaxmixError(f"Expected a list of one or more laws, got {values!r}.")
    return tuple(as_law(value) for value in values)


class Sum(AbstractLaw):
    """The sum of several `terms`, each a law. `a + b` makes one."""

    terms: tuple[AbstractLaw, ...] = eqx.field(converter=as_laws)

    def evaluate(self, T: Array) -> Array:
        return sum((term.evaluate(T) for term in self.terms), jnp.zeros_like(T))

    def antiderivative(self, T: Array) -> Array:
        return sum((term.antiderivative(T) for term in self.terms), jnp.zeros_like(T))

    def log_antiderivative(self, T: Array) -> Array:
        return sum((term.log_antiderivative(T) for term in self.terms), jnp.zeros_like(T))

    def _change(self, T: Array, T_from: Array, log: bool) -> Array:
        first, *rest = (change(term, T, T_from, log) for term in self.terms)
        return sum(rest, first)

    def outside_range(self, T: Array) -> Array:
        outside = super().outside_range(T)
        for term in self.terms:
            outside |= term.outside_range(T)
        return outside


class Scaled(AbstractLaw):
    """`law` times the number `factor`. `factor * law` makes one."""

    law: AbstractLaw = eqx.field(converter=as_law)
    factor: Array = eqx.field(converter=as_leaf)

    def __check_init__(self) -> None:
        check_leaf("The factor of a law", self.factor)

    def evaluate(self, T: Array) -> Array:
        return self.factor * self.law.evaluate(T)

    def antiderivative(self, T: Array) -> Array:
        return self.factor * self.law.antiderivative(T)

    def log_antiderivative(self, T: Array) -> Array:
        return self.factor * self.law.log_antiderivative(T)

    def _change(self, T: Array, T_from: Array, log: bool) -> Array:
        return self.factor * change(self.law, T, T_from, log)

    def outside_range(self, T: Array) -> Array:
        return self.law.outside_range(T) | super().outside_range(T)
