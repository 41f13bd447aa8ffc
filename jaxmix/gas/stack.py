"""One datum of every species, stored as arrays with the species first.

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
from jaxmix._core.parts import grouped, interleave
from jaxmix._core.paths import INLINE, check_all, leaf_paths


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


class Stack(Module):
    """A law, a number or None for each species.

    Where the species differ in structure, an array's key starts with its first species' name.
    """

    arrays: dict[str, Array] = eqx.field(metadata=INLINE)
    groups: tuple[_Group, ...] = eqx.field(static=True, repr=False)
    # The ranges of NASA polynomials. They are not parameters, so programs can be built on them.
    fixed: tuple[tuple[str, tuple[tuple[float, ...], ...]], ...] = eqx.field(
        static=True, repr=False
    )

    def __init__(self, items: Sequence[Any], names: Sequence[str]) -> None:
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

    def items(self) -> list[Any]:
        """The datum of each species."""
        if is_traced(self.arrays):
            return self._items(self._columns())
        items = self._items(jax.device_get(self._columns()))
        return jax.tree.map(lambda x: as_leaf(x) if eqx.is_array(x) else x, items)

    def where(self, condition: Callable[[Any], bool]) -> np.ndarray:
        """Whether each species' datum is of a kind, judged by its structure alone."""
        mask, columns = np.zeros(len(self), bool), self._columns()
        for group in self.groups:
            mask[list(group.members)] = condition(group.fill(columns.__getitem__))
        return mask

    def missing(self) -> np.ndarray:
        """Whether each species lacks the datum."""
        return self.where(lambda item: item is None)

    def map(self, function: Callable[[Any], Any]) -> Array:
        """`function(datum)`, for each species, along a first axis."""
        columns = self._columns()

        def of_group(group: _Group) -> Array:
            slots = [x for x in jax.tree.leaves(group.template) if isinstance(x, _Slot)]
            own = {slot.key: columns[slot.key] for slot in slots}
            return jax.vmap(
                lambda row: jnp.asarray(function(group.fill(row.__getitem__))),
                axis_size=len(group.members),
            )(own)

        return interleave(list(map(of_group, self.groups)), [g.members for g in self.groups])

    def numbers(self) -> Array:
        """The species' numbers as one array, with 0 for those that have none."""
        return self.map(lambda number: 0.0 if number is None else number)
