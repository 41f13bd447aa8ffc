"""Mapping over a batch of cells: in one pass or, on a CPU, a chunk at a time."""

import dataclasses
import functools
import math
from collections.abc import Callable, Mapping
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import checkpoint, checkpoint_policies, lax  # pyright: ignore[reportPrivateImportUsage]
from jaxtyping import Array

from jaxmix._core.root import ROOT
from jaxmix._engine.plan import Plan
from jaxmix._engine.workarounds.loops import map_blocks, on_cpus

OneCell = Callable[[Any], Any]

_ROOTS_ONLY = checkpoint_policies.save_only_these_names(ROOT)


def over_batch(
    one_cell: Callable[[Plan, Any, Any], Any],
    common: Any,
    inputs: Mapping[str, Array],
    batch: tuple[int, ...],
    plan: Plan,
) -> Any:
    """`one_cell(plan, common, a cell's inputs)` over `batch`. A tuple of results is an axis."""
    other = plan.for_derivatives or plan
    # Where the compiler chooses the sharding, a loop over chunks would gather all devices' cells.
    meshes = [jax.typeof(value).sharding.mesh for value in inputs.values()]
    if any(mesh.auto_axes and mesh.size > 1 for mesh in meshes):
        plan = other = dataclasses.replace(other, chunk=None, for_derivatives=None)

    def by(chosen: Plan, common: Any) -> OneCell:
        # It is traced once, whichever way it is mapped.
        return jax.jit(functools.partial(one_cell, chosen, common), inline=True)

    def values(common: Any, inputs: Any) -> Any:
        if not (plan.one_pass and plan.chunk):
            return _mapped(by(plan, common), inputs, batch, plan)
        # Without the barrier, a caller's sum over the cells breaks up the fused pass.
        found = _whole(by(plan, common), inputs, batch)
        return on_cpus(lax.optimization_barrier, lambda found: found, found, plan=plan)

    @functools.partial(checkpoint, prevent_cse=False, policy=_ROOTS_ONLY)
    def differentiable(common: Any, inputs: Any) -> Any:
        """Reverse mode works a cell out again, which costs less than storing its temporaries."""
        return _mapped(by(other, common), inputs, batch, other)

    if plan.on_cpu:
        return values(common, inputs)
    if other is plan and not (plan.one_pass and plan.chunk):
        return differentiable(common, inputs)
    traced, closed_over = jax.closure_convert(values, common, inputs)
    # The other plan is traced only if it is used, unless a user's function closes over tracers.
    derived, more = differentiable, []
    if closed_over:
        derived, more = jax.closure_convert(differentiable, common, inputs)

    @eqx.filter_custom_jvp
    def both(arguments: tuple[Any, Any], closed_over: list[Array], _: list[Array]) -> Any:
        return traced(*arguments, *closed_over)

    both.def_jvp(functools.partial(eqx.filter_jvp, lambda given, _, more: derived(*given, *more)))
    return both((common, inputs), closed_over, more)


def _mapped(one_cell: OneCell, inputs: Any, batch: tuple[int, ...], plan: Plan) -> Any:
    whole = functools.partial(_whole, one_cell, batch=batch)
    if plan.chunk is None:
        return whole(inputs)
    in_chunks = functools.partial(_in_chunks, one_cell, batch=batch, plan=plan)
    return on_cpus(in_chunks, whole, inputs, plan=plan)


def _whole(one_cell: OneCell, inputs: Any, batch: tuple[int, ...]) -> Any:
    mapped = functools.partial(one_cell)  # vmap would hash a closure that holds arrays
    for _ in batch:
        mapped = jax.vmap(mapped)
    return _stacked(mapped(inputs))


def _stacked(results: Any) -> Any:
    def is_parts(result: Any) -> bool:
        return isinstance(result, tuple)

    return jax.tree.map(lambda x: jnp.stack(x, -1) if is_parts(x) else x, results, is_leaf=is_parts)


def _in_chunks(one_cell: OneCell, inputs: Any, *, batch: tuple[int, ...], plan: Plan) -> Any:
    cells, target = math.prod(batch), plan.chunk or 1
    # A size that divides the batch saves copying the inputs and outputs.
    size = next((size for size in range(target, target // 2, -1) if cells % size == 0), target)
    padding = -cells % size

    def to_chunks(x: Array) -> Array:
        x = x.reshape(cells, *x.shape[len(batch) :])
        if padding:  # with real cells, since zeros could put NaN in a gradient
            x = jnp.concatenate([x, x[:padding]])
        return x.reshape(-1, size, *x.shape[1:])

    def from_chunks(y: Array) -> Array:
        return y.reshape(cells + padding, *y.shape[2:])[:cells].reshape(batch + y.shape[2:])

    one_chunk, chunks = jax.vmap(functools.partial(one_cell)), jax.tree.map(to_chunks, inputs)
    if plan.fence:
        chunks = map_blocks(one_chunk, chunks, _stacked)
    else:
        chunks = lax.map(lambda chunk: _stacked(one_chunk(chunk)), chunks)
    return jax.tree.map(from_chunks, chunks)
