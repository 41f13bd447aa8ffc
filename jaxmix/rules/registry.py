"""Declaring a rule once: its formula for one cell, and the facts that models and tests need."""

import dataclasses
import functools
import inspect
from collections.abc import Callable, Mapping
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.composition import as_input, in_one_precision
from jaxmix._core.errors import JaxmixError, suggests_keywords
from jaxmix._core.leaves import FINITE, Interval, check_leaf, is_traced
from jaxmix._engine.cells import AbstractProgram, map_cells
from jaxmix._engine.parts import split
from jaxmix._engine.plan import Work
from jaxmix._engine.problems import Problems

Kernel = Callable[..., Array]

# Arguments that a model supplies from its cell, with their number of component axes.
# Any other argument of a rule is one of its parameters.
CELL_ARGUMENTS = {
    "fractions": 1,
    "values": 1,
    "molar_mass": 1,
    "viscosities": 1,
    "molar_volumes": 1,
    "porosity": 0,
    "T": 0,
    "pressure": 0,
    "guess": 0,
}

BY_PAIR = ", with a row for each pair of components and a column for each of its `terms`"
_MOST_TERMS = 12


@dataclasses.dataclass(frozen=True)
class Parameter:
    """The values that a rule's parameter may take, and its number of component axes.

    A single number given for a parameter with component axes stands for all its entries. The two
    axes of one that is `by_pair` are the pairs of components and the rule's `terms`.
    """

    within: Interval = FINITE
    rank: int = 0
    by_pair: bool = False


@dataclasses.dataclass(frozen=True, eq=False)
class Declaration:
    """A rule's formula and the facts about it.

    Attributes:
        kernel: The formula for one cell. Per-component arguments come as `Parts`, and an
            argument named `host` as the index of a component.
        basis: What its fractions are of: "volume", "mole" or "mass". None if any will do.
        parameters: The limits of its parameters.
        serves: The properties that it is meant for. None if any.
        because: Why it serves no other.
        iterative: Whether it solves an equation.
        bounded: Whether it lies between the series and parallel means.
        from_gas: Arguments that are one number in a call on arrays, and that a model takes from
            the pore gas named as `host`; each with the one of `CELL_ARGUMENTS` that holds it.
        from_components: Parameters that a model takes from its components' constants of the same
            name, where they are left out.
        of_logarithms: The formula with the logarithms of `values`, for laws that have them cheaply.
        interaction: Its parameter for pairs of components. Where that is 0, they mix ideally.
        problems: The grounds to fail a cell, from those of the formula's arguments that it names.
        name: What it is registered as.
    """

    kernel: Kernel
    basis: str | None = None
    parameters: Mapping[str, Parameter] = dataclasses.field(default_factory=dict)
    serves: tuple[str, ...] | None = None
    because: str = ""
    iterative: bool = False
    bounded: bool = True
    from_gas: Mapping[str, str] = dataclasses.field(default_factory=dict)
    from_components: tuple[str, ...] = ()
    of_logarithms: Kernel | None = None
    interaction: str | None = None
    problems: Callable[..., Problems] | None = None
    name: str = ""

    @functools.cached_property
    def arguments(self) -> Mapping[str, inspect.Parameter]:
        """The formula's arguments by name."""
        return inspect.signature(self.kernel).parameters

    def rank(self, name: str) -> int:
        """The number of component axes of an argument."""
        if name in self.from_gas:
            return 0
        return CELL_ARGUMENTS.get(name, self.parameters.get(name, Parameter()).rank)

    def by_pair(self, name: str) -> bool:
        """Whether an argument has a row for each pair of components."""
        return self.parameters.get(name, Parameter()).by_pair

    def shape(self, name: str, count: int, settings: Mapping[str, Any]) -> tuple[int, ...]:
        """The shape of an argument in one cell of so many components."""
        if self.by_pair(name):
            return count * (count - 1) // 2, settings["terms"]
        return (count,) * self.rank(name)

    def evaluate(self, arguments: Mapping[str, Any]) -> Array:
        """The rule for one cell."""
        count = len(arguments.get("values", arguments.get("fractions", ())))

        def prepare(name: str, value: Any) -> Any:
            rank = self.rank(name)
            if rank == 0 or value is None or isinstance(value, tuple):
                return value
            shape = self.shape(name, count, arguments)
            full = jnp.broadcast_to(value, shape) if value.ndim == 0 else value
            return split(full) if rank == 1 else full

        return self.kernel(**{name: prepare(name, value) for name, value in arguments.items()})


RULES: dict[str, Declaration] = {}


def rule(**facts: Any) -> Callable[[Kernel], Kernel]:
    """Register a formula for one cell, and return it as a function over any batch of cells.

    `facts` are the fields of `Declaration`.
    """

    def register(kernel: Kernel) -> Kernel:
        declaration = dataclasses.replace(Declaration(kernel, name=kernel.__name__), **facts)
        RULES[declaration.name] = declaration
        signature = inspect.signature(kernel)

        @suggests_keywords
        @functools.wraps(kernel)
        def over_cells(*args: Any, **kwargs: Any) -> Array:
            try:
                given = signature.bind(*args, **kwargs).arguments
            except TypeError as error:
                expected = ", ".join(signature.parameters)
                raise TypeError(f"{declaration.name}({expected}): {error}.") from None
            return _over_cells(declaration, dict(given))

        return over_cells

    return register


@dataclasses.dataclass(frozen=True)
class _Call(AbstractProgram):
    declaration: Declaration
    components: int
    options: tuple[tuple[str, Any], ...]

    def __call__(self, _: None, given: dict[str, Array]) -> Array:
        return self.declaration.evaluate(given | dict(self.options))

    def work(self, _: None) -> Work:
        return Work(self.components, solves=self.declaration.iterative)


def is_option(name: str, value: Any, default: Any = None) -> bool:
    """Whether an argument picks a formula, and so is not a number to differentiate in.

    Text or None in the place of a number is no option, so that it is refused as a number.
    """
    if name == "host" or (name == "terms" and default is not None):
        return True
    if default is None:
        from_cell = name in CELL_ARGUMENTS and name != "pressure"  # which may be a user's own
        return value is None or (isinstance(value, str | bool) and not from_cell)
    return isinstance(default, str | bool) and isinstance(value, str | bool)


def as_terms(value: Any, label: str) -> int:
    """The checked number of terms of a series."""
    number = np.asarray(None if is_traced(value) else value)
    if number.ndim or number.dtype.kind not in "iuf" or number not in range(1, _MOST_TERMS + 1):
        raise JaxmixError(
            f"terms of {label} must be a whole number from 1 to {_MOST_TERMS}, got {value!r}."
        )
    return int(number)


def _over_cells(declaration: Declaration, given: dict[str, Any]) -> Array:
    label = declaration.name
    for name, argument in declaration.arguments.items():
        if argument.default is not argument.empty:
            given.setdefault(name, argument.default)
    options = {
        name: value
        for name, value in given.items()
        if is_option(name, value, declaration.arguments[name].default)
        and (value is None or name not in declaration.parameters)
    }
    inputs = {name: as_input(given[name], name) for name in given if name not in options}
    for name, parameter in declaration.parameters.items():
        if name in inputs:
            check_leaf(f"{name} of {label}", inputs[name], parameter.within, ndim=None)
    ranks = {
        name: declaration.rank(name) if name in CELL_ARGUMENTS or np.ndim(value) else 0
        for name, value in inputs.items()
    }
    count = _component_count(
        label, inputs, {name: rank for name, rank in ranks.items() if not declaration.by_pair(name)}
    )
    if "terms" in options:
        options["terms"] = as_terms(options["terms"], label)
    for name in filter(declaration.by_pair, inputs):
        expected = declaration.shape(name, count, options)
        if ranks[name] and np.shape(inputs[name])[-2:] != expected:
            raise JaxmixError(
                f"{name} of {label} must have shape {expected}{BY_PAIR}; "
                f"got {np.shape(inputs[name])}."
            )
    if "host" in options:
        options["host"] = _host_index(label, options["host"], count)
    call = _Call(declaration, count, tuple(options.items()))
    return map_cells(call, None, in_one_precision(inputs), tuple(ranks.items()))


def _component_count(label: str, inputs: dict[str, Any], ranks: dict[str, int]) -> int:
    shapes = {name: np.shape(inputs[name]) for name, rank in ranks.items() if rank}
    count = next((shape[-1] for shape in shapes.values() if shape), 0)
    if any(not count or shapes[name][-ranks[name] :] != (count,) * ranks[name] for name in shapes):
        described = ", ".join(f"{name} {shape}" for name, shape in shapes.items())
        raise JaxmixError(
            f"{label} needs one entry for each component on the last axis of its arguments, "
            f"but their shapes are: {described}."
        )
    return max(count, 1)


def _host_index(label: str, host: Any, count: int) -> int:
    if (
        isinstance(host, bool)
        or not isinstance(host, int | np.integer)
        or not -count <= host < count
    ):
        raise JaxmixError(
            f"host of {label} must be the index of one of the {count} components, got {host!r}."
        )
    return int(host) % count
