"""One datum of every component, stored as arrays with the components first.

A mechanism then has a few leaves however many species it has, and compiles as fast as a small one.
"""

import dataclasses
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.leaves import as_leaf, is_traced
from jaxmix._core.module import Module
from jaxmix._core.paths import INLINE, check_all, leaf_paths
from jaxmix._engine.datum import AbstractDatum, Group, grouped
from jaxmix._engine.parts import Parts
from jaxmix._engine.reading import law_of, note


@dataclasses.dataclass(frozen=True)
class _Slot:
    """The place of an array in a datum."""

    key: str


class _Group(NamedTuple):
    """The species whose data have one structure."""

    members: tuple[int, ...]
    template: Any  # that structure, with a slot for each array

    def fill(self, array: Callable[[str], Any]) -> Any:
        return jax.tree.map(lambda x: array(x.key) if isinstance(x, _Slot) else x, self.template)


class Stack(Module, AbstractDatum):
    """A law, a number or None for each species.

    Where the species differ in structure, an array's key starts with its first species' name.
    """

    arrays: dict[str, Array] = eqx.field(metadata=INLINE)
    groups: tuple[_Group, ...] = eqx.field(static=True, repr=False)
    # The ranges of NASA polynomials. They are not parameters, so programs can be built on them.
    fixed: tuple[tuple[str, tuple[tuple[float, ...], ...]], ...] = eqx.field(
        static=True, repr=False
    )

    key: str = eqx.field(static=True, repr=False)  # the keyword that it holds

    def __init__(self, items: Sequence[Any], names: Sequence[str], key: str) -> None:
        self.key = key
        self.arrays, fixed, groups = {}, {}, []
        found = grouped(items)
        stack = jnp.stack if is_traced(items) else np.stack
        for members in found:
            first = items[members[0]]
            prefix = (names[members[0]],) if len(found) > 1 else ()
            columns = zip(*(jax.tree.leaves(items[index]) for index in members), strict=True)
            slots = []
            for path, column in zip(leaf_paths(first, prefix), columns, strict=True):
                if path.endswith("T_ranges") and not is_traced(column):
                    fixed[path] = tuple(map(tuple, np.stack(column).tolist()))
                elif eqx.is_inexact_array(column[0]):
                    self.arrays[path] = as_leaf(stack(column))
                slots.append(_Slot(path) if path in self.arrays or path in fixed else column[0])
            groups.append(_Group(tuple(members), jax.tree.structure(first).unflatten(slots)))
        self.groups, self.fixed = tuple(groups), tuple(fixed.items())

    def __check_init__(self) -> None:
        if not is_traced(self.arrays):
            check_all(self._items(jax.device_get(self._columns())))

    def __len__(self) -> int:
        return sum(len(group.members) for group in self.groups)

    def _columns(self) -> dict[str, Any]:
        dtype = next((array.dtype for array in self.arrays.values()), None)
        return self.arrays | {key: np.array(rows, dtype) for key, rows in self.fixed}

    def _items(self, arrays: dict[str, Any]) -> list[Any]:
        items: list[Any] = [None] * len(self)
        for group in self.groups:
            for row, index in enumerate(group.members):
                items[index] = group.fill(lambda key, row=row: arrays[key][row, ...])
        return items

    def map(self, function: Callable[[Any], Any]) -> Parts:
        note(law_of(self.key))
        return super().map(function)

    def rows(self) -> list[Any]:
        return self._items(self._columns())

    def stacks(self) -> list[Group]:
        columns = self._columns()
        return [(group.members, group.fill(columns.__getitem__)) for group in self.groups]

    def items(self) -> list[Any]:
        """`rows`, as leaves of the default precision. Concrete ones are cut apart on the host."""
        if is_traced(self.arrays):
            return self.rows()
        items = self._items(jax.device_get(self._columns()))
        return jax.tree.map(lambda x: as_leaf(x) if eqx.is_array(x) else x, items)

    def where(self, condition: Callable[[Any], bool]) -> np.ndarray:
        mask = np.zeros(len(self), bool)
        for members, data in self.stacks():
            mask[list(members)] = condition(data)
        return mask
