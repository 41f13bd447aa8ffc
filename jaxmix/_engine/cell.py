"""The base of a family's physics: the properties of one cell, each a pure function."""

import dataclasses
import functools
from collections.abc import Callable, Sequence
from typing import Any, ClassVar, Generic, TypeVar

from jaxtyping import Array

from jaxmix._engine.plan import Work

Model = TypeVar("Model")
Value = TypeVar("Value")


@dataclasses.dataclass(frozen=True)
class Quantity:
    """What is known of an input or a property without evaluating it."""

    unit: str  # "-" where there is none
    rank: int = 0  # its number of component axes
    doc: str = ""
    axes: tuple[int, ...] = ()  # the lengths of its axes in space, which come last
    entries: tuple[int, ...] = ()  # in their place, the shape of a parameter

    @property
    def ndim(self) -> int:
        """Its number of axes in one cell."""
        return self.rank + len(self.axes + self.entries)

    def shape(self, components: int) -> tuple[int, ...]:
        """Its shape in one cell."""
        return (components,) * self.rank + self.axes + self.entries

    def suffix(self, entry: Sequence[int], components: Sequence[str]) -> str:
        """What follows its name in the label of one entry, such as ".char" or ".xy"."""
        if self.entries:
            return f"[{','.join(map(str, entry))}]"
        space = "".join("xyz"[axis] for axis in entry[self.rank :])
        words = [*(components[j] for j in entry[: self.rank]), *filter(None, [space])]
        return "".join(f".{word}" for word in words)


class _Property(functools.cached_property[Value]):
    quantity: Quantity


def quantity(
    unit: str, *, rank: int = 0, axes: tuple[int, ...] = ()
) -> Callable[[Callable[[Any], Value]], _Property[Value]]:
    """Declare a method of a cell to be a property of every state of that family."""

    def declare(method: Callable[[Any], Value]) -> _Property[Value]:
        declared = _Property(method)
        declared.quantity = Quantity(unit, rank, method.__doc__ or "", axes)
        return declared

    return declare


class AbstractCell(Generic[Model]):
    """One cell of a model while it is traced. Each property is worked out once, on demand."""

    inputs: ClassVar[dict[str, Quantity]]  # all that `at` may be given
    hints: ClassVar[tuple[str, ...]] = ()  # inputs that only speed a solve, and have no derivative
    summary: ClassVar[tuple[str, ...]]  # the properties that tables show by default
    properties: ClassVar[dict[str, Quantity]] = {}

    def __init_subclass__(cls) -> None:
        super().__init_subclass__()
        cls.properties = cls.properties | {
            name: member.quantity
            for name, member in vars(cls).items()
            if isinstance(member, _Property)
        }

    def __init__(self, model: Model, given: dict[str, Array], options: dict[str, Any]) -> None:
        self.model = model
        self.given = given
        self.options = options

    @classmethod
    def properties_of(cls, model: Model) -> dict[str, Quantity]:
        """The family's properties, and any that this model adds. `value` must then know them."""
        return cls.properties

    def value(self, name: str) -> Any:
        """A property by its name."""
        return getattr(self, name)

    @classmethod
    def work(cls, model: Model, names: tuple[str, ...]) -> Work:
        """What is true of computing these properties. The engine adds what it can see itself."""
        return Work()
