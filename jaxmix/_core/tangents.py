"""Values whose derivatives come from a rule, and not from how they were computed.

`jax.custom_jvp` would not do. Reverse mode through `lax.scan` drops its rules from the loop's body,
and a second derivative is then wrong without a word. A primitive keeps its rule.
"""

import functools
from collections.abc import Callable, Sequence
from typing import Any, TypeVar

import jax
import jax.numpy as jnp
from jax import lax
from jax.extend.core import Primitive
from jax.interpreters import ad, batching, mlir

_T = TypeVar("_T")
Rule = Callable[[Any, Any, Any], Any]

WITH_TANGENT = Primitive("with_tangent")
WITH_TANGENT.multiple_results = True


def with_tangent(rule: Rule, value: _T, operands: Any) -> _T:
    """`value` as it is, with the tangent `rule(value, operands, their tangents)`.

    Both are pytrees of arrays. A tangent that is known to be 0 is None, for the rule and from it.
    The rule is traced only where a derivative is wanted, so it must close over no tracer.
    """
    values, structure = jax.tree.flatten(lax.stop_gradient(value))
    others, of_others = jax.tree.flatten(operands)

    def flat_rule(values: Any, others: Any, tangents: Any) -> Any:
        found = rule(structure.unflatten(values), *map(of_others.unflatten, (others, tangents)))
        return structure.flatten_up_to(found)

    arrays = map(jnp.asarray, [*values, *others])
    return structure.unflatten(WITH_TANGENT.bind(*arrays, count=len(values), rule=flat_rule))


def _values(*arrays: Any, count: int, rule: Rule) -> Any:
    return arrays[:count]


def _jvp(primals: Sequence[Any], tangents: Sequence[Any], *, count: int, rule: Rule) -> Any:
    values = WITH_TANGENT.bind(*primals, count=count, rule=rule)
    moved = [None if isinstance(dx, ad.Zero) else dx for dx in tangents[count:]]
    found = rule(list(values), list(primals[count:]), moved)
    return values, [
        ad.Zero(jax.typeof(x).to_tangent_aval()) if dx is None else dx
        for x, dx in zip(values, found, strict=True)
    ]


def _batched(arrays: Sequence[Any], axes: Sequence[Any], *, count: int, rule: Rule) -> Any:
    # A value that the batch shares may still have a tangent for each member.
    values = jax.vmap(functools.partial(_values, count=count, rule=rule), tuple(axes))(*arrays)
    own = list(axes[count:])

    def of_batch(values: Any, others: Any, tangents: Any) -> Any:
        return jax.vmap(rule, (0, own, own))(values, others, tangents)

    return WITH_TANGENT.bind(*values, *arrays[count:], count=count, rule=of_batch), [0] * count


WITH_TANGENT.def_impl(_values)
WITH_TANGENT.def_abstract_eval(_values)
mlir.register_lowering(WITH_TANGENT, lambda _, *arrays, count, rule: arrays[:count])
ad.primitive_jvps[WITH_TANGENT] = _jvp
batching.primitive_batchers[WITH_TANGENT] = _batched
