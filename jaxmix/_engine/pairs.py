"""Sums over the partners of each component."""

import functools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.safe import divide
from jaxmix._engine import plan
from jaxmix._engine.parts import Parts, over_one_denominator
from jaxmix._engine.workarounds.loops import fold_blocks, on_cpus

_MOST_ROWS_AT_A_TIME = 12


def sum_over_partners(
    weights: Parts, formula: Callable[..., Array], constants: Sequence[Array]
) -> Parts:
    """Σ_{j≠k} weights_j / formula(constants_jk) for each k.

    Each constant is a symmetric matrix, and the formula grows without limit with the first. By the
    usual plan it goes a block of rows at a time, so that no cell holds a matrix.
    """
    count = len(weights)
    if isinstance(weights, tuple):
        return _over_unrolled_partners(weights, formula, constants)
    own = jnp.eye(count, dtype=bool)
    if not plan.current().pair_blocks:
        return jnp.sum(jnp.where(own, 0, divide(weights[:, None], formula(*constants))), 0)
    # A huge denominator takes a component's own term out of the sum, at no cost for each cell.
    scale, *others = constants
    scale = jnp.where(own, jnp.finfo(scale.dtype).max ** 0.8, scale)
    return sum_over_rows(lambda weight, row: (weight, formula(*row)), weights, [scale, *others])


def _over_unrolled_partners(
    weights: tuple[Array, ...], formula: Callable[..., Array], constants: Sequence[Array]
) -> Parts:
    @functools.cache
    def value(j: int, k: int) -> Array:
        return formula(*(constant[j, k] for constant in constants))

    def own_sum(k: int) -> Array:
        others = [j for j in range(len(weights)) if j != k]
        above = tuple(weights[j] for j in others)
        below = tuple(value(*sorted((j, k))) for j in others)
        return _add_quotients(jnp.zeros_like(weights[k]), above, below)

    return tuple(map(own_sum, range(len(weights))))


def _add_quotients(total: Array, above: tuple[Array, ...], below: tuple[Array, ...]) -> Array:
    for j in range(0, len(above), 2):  # two terms share a division
        total += divide(*over_one_denominator(above[j : j + 2], below[j : j + 2]))
    return total


def sum_over_rows(
    quotient: Callable[[Array, Any], tuple[Array, Array]], weights: Array, constants: Any
) -> Array:
    """Σ_j above / below over the rows j, from `quotient(weights[j], row j of each constant)`.

    The quotient has an entry for each component, and is 0 where the weights are.
    """

    def at_once(weights: Array, constants: Any) -> Array:
        return jnp.sum(jax.vmap(lambda *row: divide(*quotient(*row)))(weights, constants), 0)

    if not plan.current().pair_blocks:
        return at_once(weights, constants)
    by_blocks = functools.partial(_sum_by_blocks, quotient)
    return on_cpus(by_blocks, at_once, weights, constants, plan=plan.current())


def _sum_by_blocks(
    quotient: Callable[[Array, Any], tuple[Array, Array]], weights: Array, constants: Any
) -> Array:
    count = len(weights)
    blocks = -(-count // _MOST_ROWS_AT_A_TIME)
    rows = -(-count // blocks)

    def in_blocks(array: Array, mode: str) -> Array:
        padding = [(0, blocks * rows - count)] + [(0, 0)] * (array.ndim - 1)
        return jnp.pad(array, padding, mode).reshape(blocks, rows, *array.shape[1:])

    def add(total: Array, block: tuple[Array, Any]) -> Array:
        terms = (quotient(*jax.tree.map(operator.itemgetter(j), block)) for j in range(rows))
        return _add_quotients(total, *zip(*terms, strict=True))

    stacked = (
        in_blocks(weights, "constant"),
        jax.tree.map(lambda c: in_blocks(c, "wrap"), constants),
    )
    return fold_blocks(add, jnp.zeros_like(weights.reshape(count, -1)[:, 0]), stacked)
