"""One cell's per-component values: a tuple where there are few, an array where there are many.

XLA fuses a tuple of scalars into one pass over the cells, several times faster than it reduces
a short axis. An array keeps compile time flat when the axis is long. A formula written with
`each` and `total` serves both.
"""

import functools
import itertools
import operator
from collections.abc import Callable, Sequence
from typing import Any

import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.safe import divide, matmul, share
from jaxmix._engine import plan
from jaxmix._engine.workarounds.fusion import together

Parts = tuple[Array, ...] | Array


class _Shares(tuple[Array, ...]):
    """Unrolled fractions that remember their numerators and their common denominator.

    XLA writes to memory every quotient that has several uses, and all that feeds it. `dot` and
    `present` therefore work on the numerators, and the unused quotients are dropped.
    """

    amounts: Parts
    whole: Array


def normalised(amounts: Parts) -> Parts:
    """Amounts as fractions of their sum, or zeros if there is nothing."""
    whole = sum_of(amounts)
    whole = jnp.where(whole < ABSENT, jnp.inf, whole)
    fractions = each(lambda amount: share(amount, whole), amounts)
    if isinstance(fractions, tuple):
        fractions = _Shares(fractions)
        fractions.amounts, fractions.whole = amounts, whole
    return fractions


def present(fractions: Parts) -> Parts:
    """Whether each fraction is large enough to count. A NaN counts, so that it spreads."""
    if isinstance(fractions, _Shares):
        return each(lambda amount: ~(amount <= ABSENT * fractions.whole), fractions.amounts)
    return each(lambda fraction: ~(fraction <= ABSENT), fractions)


def proportions(fractions: Parts) -> Parts:
    """The fractions up to a common factor, which is cheaper for a formula that cancels it."""
    return fractions.amounts if isinstance(fractions, _Shares) else fractions


def split(values: Parts) -> Parts:
    """Unroll a component axis, if the plan has one so short unrolled."""
    if isinstance(values, tuple) or len(values) > plan.current().most_unrolled:
        return values
    return tuple(values[index] for index in range(len(values)))


def stack(parts: Parts) -> Array:
    """The parts as one array."""
    return jnp.stack(parts) if isinstance(parts, tuple) else parts


def each(function: Callable[..., Any], *parts: Parts | np.ndarray) -> Parts:
    """Apply an elementwise function to every component."""
    if any(isinstance(part, tuple) for part in parts):
        return tuple(function(*entries) for entries in zip(*parts, strict=True))
    return function(*parts)


def total(function: Callable[..., Any], *parts: Parts | np.ndarray) -> Array:
    """Σ_j function(a_j, b_j, ...)."""
    return sum_of(each(function, *parts))


def sum_of(parts: Parts) -> Array:
    """The sum over components."""
    return functools.reduce(operator.add, parts) if isinstance(parts, tuple) else jnp.sum(parts)


def dot(a: Parts, b: Parts) -> Array:
    """Σ_j a_j b_j. It is fastest with any fractions first."""
    if isinstance(a, _Shares):
        return divide(dot(a.amounts, b), a.whole)
    return total(operator.mul, a, b)


def over_pairs(x: Parts, matrix: Array) -> Array:
    """Σ_i Σ_j x_i x_j matrix_ij over i ≠ j."""
    if not isinstance(x, tuple):
        return jnp.sum(x * matmul(x, jnp.where(np.eye(len(x), dtype=bool), 0, matrix)))
    pairs = itertools.combinations(range(len(x)), 2)
    terms = tuple((matrix[i, j] + matrix[j, i]) * x[i] * x[j] for i, j in pairs)
    return sum_of(terms) if terms else jnp.zeros_like(x[0])


def weighted_sums(x: Parts, matrix: Array) -> Parts:
    """Σ_i x_i matrix_ij for each j."""
    if not isinstance(x, tuple):
        return matmul(x, matrix)
    return tuple(dot(x, tuple(column)) for column in matrix.T)


def reused(values: Any) -> Any:
    """The values as they are, marked as read again and again, as by each step of a solve."""
    return together(values) if plan.current().fuse_reused else values


def columns(coefficients: Array) -> Any:
    """One component's coefficients, in a form that is quick to read when components are stacked.

    In a large batch each gets an array of its own, or every cell would gather them from rows.
    """
    if plan.current().chunk is None or plan.current().most_unrolled:
        return coefficients
    return reused(list(jnp.unstack(coefficients)))


def over_one_denominator(numerators: Parts, denominators: Parts) -> tuple[Array, Array]:
    """Σ_j a_j / b_j as a numerator and a denominator, which for a tuple takes no division."""
    if not isinstance(denominators, tuple):
        whole = total(operator.truediv, numerators, denominators)
        return whole, jnp.ones_like(whole)
    above, below = numerators[0], denominators[0]
    for a, b in zip(numerators[1:], denominators[1:], strict=True):
        above, below = above * b + a * below, below * b
    return above, below


def smallest(parts: Parts) -> Array:
    """The minimum over components."""
    return functools.reduce(jnp.minimum, parts) if isinstance(parts, tuple) else jnp.min(parts)


def largest(parts: Parts) -> Array:
    """The maximum over components."""
    return functools.reduce(jnp.maximum, parts) if isinstance(parts, tuple) else jnp.max(parts)


def select(parts: Parts, indices: Sequence[int]) -> Parts:
    """The components at `indices`."""
    if isinstance(parts, tuple):
        return tuple(parts[index] for index in indices)
    if indices and list(indices) == list(
        range(indices[0], indices[-1] + 1)
    ):  # cheaper than a gather
        return split(parts[indices[0] : indices[-1] + 1])
    return split(parts[np.asarray(indices)])
