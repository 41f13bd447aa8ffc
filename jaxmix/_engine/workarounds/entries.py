"""A Jacobian one entry at a time, where XLA would multiply by the zeros of `jacfwd`'s seeds."""

import functools
from collections.abc import Callable
from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._engine.workarounds.fusion import together


def jacobian_by_entry(
    function: Callable[[dict[str, Any]], dict[str, Array]],
    variables: dict[str, Any],
    *,
    reverse: bool,
) -> dict[str, dict[str, Any]]:
    """The slopes of single numbers in unrolled variables. Those of a result share one kernel."""
    entries, form = jax.tree.flatten(variables)

    def values(*entries: Array) -> dict[str, Array]:
        return function(form.unflatten(entries))

    found, linear = jax.linearize(values, *entries)
    zeros = [jnp.zeros_like(entry) for entry in entries]

    def row(name: str) -> Any:
        transposed = jax.linear_transpose(lambda *steps: linear(*steps)[name], *zeros)
        return transposed(jnp.ones_like(found[name]))

    @functools.cache
    def column(i: int) -> dict[str, Array]:
        def along(step: Array) -> dict[str, Array]:
            return linear(*zeros[:i], step, *zeros[i + 1 :])

        return jax.jvp(along, (zeros[i],), (zeros[i] + 1,))[1]

    def slopes(name: str) -> Any:
        return row(name) if reverse else [column(i)[name] for i in range(len(zeros))]

    return {name: together(form.unflatten(slopes(name))) for name in found}
