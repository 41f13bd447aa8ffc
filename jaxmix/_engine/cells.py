"""From a function of one cell to a compiled function of any batch of cells."""

import abc
import collections
import math
import weakref
from collections.abc import Callable
from typing import Any, NamedTuple

import equinox as eqx
import jax
import jax.numpy as jnp
from jax import lax
from jax.sharding import PartitionSpec as P
from jaxtyping import Array

from jaxmix._core.batches import Inputs, Ranks, batch_shape, leading_shape
from jaxmix._core.leaves import is_traced
from jaxmix._core.safe import mixing_precisions
from jaxmix._core.skeleton import Skeleton, take_apart
from jaxmix._engine import plan
from jaxmix._engine.plan import Plan, Tuning, Work
from jaxmix._engine.workarounds.chunks import over_batch


class AbstractProgram(abc.ABC):
    """A function of one cell. It keys the compiled program, so it is a frozen dataclass."""

    @abc.abstractmethod
    def __call__(self, shared: Any, given: dict[str, Array], /) -> Any: ...

    def work(self, shared: Any, /) -> Work:
        """The facts from which the engine plans how to run it."""
        return Work()


def map_cells(function: AbstractProgram, shared: Any, inputs: Inputs, ranks: Ranks) -> Any:
    """Evaluate `function(shared, one cell's inputs)` over the broadcast batch of `inputs`.

    The inputs set the precision: `shared` is cast to their float type.

    Args:
        function: What to compute for one cell.
        shared: A pytree common to all cells, usually the model. Only its arrays are traced.
        inputs: Arrays by name, with the batch axes first.
        ranks: The trailing axes of each input that belong to one cell.
    """
    arrays, compiled = _flatten(shared)
    eager = jax.default_backend() == "cpu" and not is_traced([inputs, arrays])
    return compiled(function, ranks, plan.tuning(), eager, arrays, dict(inputs))


class _Flat(NamedTuple):
    arrays: list[Array]
    compiled: Callable[..., Any]
    dicts: list[dict[Any, Any]]  # all of a model that can be changed in place
    entries: list[Any]  # what they held
    facts: dict[Any, Any]


_flattened: dict[int, _Flat] = {}
# A structure's compiled programs last while a model of it does, or while it is among the latest.
_by_structure: weakref.WeakValueDictionary[Skeleton, Any] = weakref.WeakValueDictionary()
_latest: collections.deque[Any] = collections.deque(maxlen=32)


def _flatten(tree: Any) -> tuple[list[Array], Callable[..., Any]]:
    """Flattening a model costs more than evaluating a cell, so it is done once per model."""
    flat = _flattened.get(id(tree))
    if flat and list(map(id, _entries(flat.dicts))) == list(map(id, flat.entries)):
        return flat.arrays, flat.compiled
    arrays, skeleton = take_apart(tree)
    if (compiled := _by_structure.get(skeleton)) is None:
        compiled = _by_structure[skeleton] = _jit_for(skeleton)
    if compiled not in _latest:
        _latest.append(compiled)
    if isinstance(tree, eqx.Module):
        dicts = [x for x in jax.tree.leaves(tree, lambda x: type(x) is dict) if type(x) is dict]
        _flattened[id(tree)] = _Flat(arrays, compiled, dicts, _entries(dicts), {})
        weakref.finalize(tree, _flattened.pop, id(tree), None)
    return arrays, compiled


def remembered(model: Any, key: Any, find: Callable[[], Any]) -> Any:
    """`find()`, which depends on the model's structure alone, and is worked out once for it."""
    _flatten(model)
    facts = _flattened[id(model)].facts
    if key not in facts:
        facts[key] = find()
    return facts[key]


def _entries(dicts: list[dict[Any, Any]]) -> list[Any]:
    return [entry for own in dicts for entry in own.values()]


def _jit_for(skeleton: Skeleton) -> Any:
    def properties(*arguments: Any) -> Any:
        return _over_cells(skeleton, *arguments)

    return jax.jit(properties, static_argnums=(0, 1, 2, 3))


def _over_cells(
    skeleton: Skeleton,
    function: AbstractProgram,
    ranks: Ranks,
    tuning: Tuning,
    eager: bool,
    arrays: list[Array],
    inputs: dict[str, Array],
) -> Any:
    with mixing_precisions():
        dtype = jnp.promote_types(jnp.result_type(float, *inputs.values()), jnp.float32)
    inputs = {name: jnp.asarray(value, dtype) for name, value in inputs.items()}
    arrays = [jnp.asarray(x, dtype) if eqx.is_inexact_array(x) else x for x in arrays]
    batch = batch_shape(inputs, ranks)
    varying = {
        name: jnp.broadcast_to(inputs[name], batch + inputs[name].shape[len(leading) :])
        for name, rank in ranks
        if (leading := leading_shape(inputs[name], rank))
    }
    uniform = {name: value for name, value in inputs.items() if name not in varying}

    def one_cell(chosen: Plan, common: tuple[list[Array], Inputs], own: Inputs) -> Any:
        with plan.following(chosen), mixing_precisions():
            return function(skeleton.fill(common[0]), {**common[1], **own})

    def evaluate(arrays: list[Array], uniform: Inputs, varying: Inputs) -> Any:
        # Of sharded cells, these are one device's.
        local = next((value.shape[: len(batch)] for value in varying.values()), ())
        work = function.work(skeleton.fill(arrays))
        chosen = plan.choose(work, math.prod(local), tuning, eager=eager)
        return over_batch(one_cell, (arrays, uniform), varying, local, chosen)

    for value in varying.values():
        sharding = jax.typeof(value).sharding
        if any(cells := tuple(sharding.spec)[: len(batch)]):
            return _on_each_device(evaluate, sharding.mesh, P(*cells), arrays, uniform, varying)
    return evaluate(arrays, uniform, varying)


def _on_each_device(evaluate: Callable[..., Any], mesh: Any, cells: P, *arguments: Any) -> Any:
    """Cells that are sharded explicitly stay where they are, and the other inputs join them."""
    specs = (P(), P(), cells)
    # The barrier keeps jit from dropping an unused input, which may be what names the devices.
    arguments = lax.optimization_barrier(arguments)
    with jax.sharding.use_abstract_mesh(mesh):
        placed = [jax.sharding.reshard(x, spec) for x, spec in zip(arguments, specs, strict=True)]
        return jax.shard_map(evaluate, in_specs=specs, out_specs=cells, check_vma=False)(*placed)
