"""Several results of a cell from one pass over the cells, where XLA would make one for each."""

from typing import Any

import jax
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.tangents import with_tangent
from jaxmix._engine import plan
from jaxmix._engine.workarounds.loops import on_cpus

_MOST_TOGETHER = 10  # LLVM does not vectorise a kernel with many more results


def together(results: Any) -> Any:
    """One cell's results as they are, with its single numbers all computed in one kernel."""
    leaves, structure = jax.tree.flatten(results)
    places = [i for i, x in enumerate(leaves) if x.ndim == 0 and x.dtype.kind == "f"]
    if len(places) < 2:
        return results
    for group in np.array_split(places, -(-len(places) // _MOST_TOGETHER)):
        for place, number in zip(group, _one_kernel([leaves[i] for i in group]), strict=True):
            leaves[place] = number
    return jax.tree.unflatten(structure, leaves)


def _as_one_sum(numbers: list[Array]) -> list[Array]:
    """x + (−0) for each x, as one sum.

    XLA makes a pass over the cells for each result, and stores what they share. Only a reduction
    may have several results. It is over two terms since XLA would remove one over a single term.
    """
    zeros = [np.array(-0.0, x.dtype) for x in numbers]
    pairs = [lax.pad(x[None], zero, [(0, 1, 0)]) for x, zero in zip(numbers, zeros, strict=True)]
    return lax.reduce(pairs, zeros, lambda a, b: list(map(lax.add, a, b)), (0,))


def _one_kernel(numbers: list[Array]) -> list[Array]:
    found = on_cpus(_as_one_sum, list, lax.stop_gradient(numbers), plan=plan.current())
    return with_tangent(lambda _, __, tangents: tangents, found, numbers)
