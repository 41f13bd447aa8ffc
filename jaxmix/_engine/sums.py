"""Loops over the rows of a table of constants, such as the terms of a long series.

As an array axis, the rows would make XLA's CPU kernels scalar. Unrolled, they would be slow to
compile.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._engine import plan
from jaxmix._engine.workarounds.fusion import together
from jaxmix._engine.workarounds.loops import fold_blocks


def fold_rows(step: Callable[[Any, Array], Any], start: Any, rows: Array) -> Any:
    """`start = step(start, row)` for each row, where `start` holds single numbers."""

    def fused(carried: Any, row: Array) -> Any:
        found = step(carried, row)
        return together(found) if plan.current().fuse_reused else found

    return fold_blocks(fused, start, rows)


def sum_over_terms(term: Callable[[Any], Any], total: Any, columns: Any, at_a_time: int = 1) -> Any:
    """`total` plus `term(one entry of each column)` for every entry. Both may be pytrees."""
    leaves, structure = jax.tree.flatten(columns)
    table = jnp.stack(leaves, 1)
    size = at_a_time if len(table) % at_a_time == 0 else 1
    of_row = jax.jit(lambda row: term(structure.unflatten(jnp.unstack(row))))  # traced once

    def add(total: Any, block: Array) -> Any:
        for row in jnp.unstack(block):
            total = jax.tree.map(jnp.add, total, of_row(row))
        return total

    return fold_rows(add, total, table.reshape(-1, size, len(leaves)))
