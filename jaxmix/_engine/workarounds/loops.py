"""Loops over blocks of work that XLA's CPU compiler can vectorise.

In a plain `lax.scan`, XLA fuses the slicing of a block into every kernel that uses it, and such
kernels stay scalar. Each loop here keeps the two apart, which `lax.optimization_barrier` does not
in JAX 0.10. In reverse mode both recompute a step, which is cheaper than storing its temporaries.
"""

from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jax import checkpoint, lax  # pyright: ignore[reportPrivateImportUsage]
from jaxtyping import Array

from jaxmix._engine.plan import Plan


def on_cpus(
    workaround: Callable[..., Any], plain: Callable[..., Any], *args: Any, plan: Plan
) -> Any:
    """`workaround(*args)` on a CPU, and `plain(*args)` on any other platform."""
    if plan.on_cpu:
        return workaround(*args)
    return lax.platform_dependent(*args, cpu=workaround, default=plain)


def map_blocks(function: Callable[[Any], Any], blocks: Any, after: Callable[[Any], Any]) -> Any:
    """`function` of each block along the first axis, behind a branch that is always taken.

    `after` rearranges each result while it is copied out.
    """
    function = checkpoint(function, prevent_cse=False)  # which also traces it only once

    def never(block: Any) -> Any:
        return jax.tree.map(jnp.zeros_like, function(block))

    def apart(numbered: tuple[Array, Any]) -> Any:
        number, block = numbered
        return after(lax.cond(number >= 0, function, never, block))

    return lax.map(checkpoint(apart, prevent_cse=False), (jnp.arange(_count(blocks)), blocks))


def fold_blocks(add: Callable[[Any, Any], Any], total: Any, blocks: Any) -> Any:
    """`total = add(total, block)` for each block, which is sliced one step ahead."""

    def block(index: Any) -> Any:
        return jax.tree.map(lambda x: lax.dynamic_index_in_dim(x, index, keepdims=False), blocks)

    def step(carry: tuple[Any, Any], following: Array) -> tuple[tuple[Any, Any], None]:
        return (checkpoint(add, prevent_cse=False)(*carry), block(following)), None

    first, count = jax.tree.map(lambda x: x[0], blocks), _count(blocks)
    if count == 1:
        return add(total, first)
    ahead = jnp.asarray([*range(1, count), 0], jnp.uint32)
    return lax.scan(step, (total, first), ahead)[0][0]


def _count(blocks: Any) -> int:
    return len(jax.tree.leaves(blocks)[0])
