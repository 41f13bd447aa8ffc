"""Reusing compiled programs for functions that are written anew, with other data inside.

`jax.jit` knows a function by its identity. A new lambda therefore compiles again, and an old one
keeps the arrays that it first closed over. Here a function is traced every time, which is cheap,
and known by the operations that it performs. The arrays that it closed over become arguments.
"""

import functools
import weakref
from collections.abc import Callable, Hashable
from typing import Any

import jax
import numpy as np
from jax.core import eval_jaxpr
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal
from jax.tree_util import Partial

_CUSTOM_DERIVATIVES = ("custom_jvp_call", "custom_vjp_call")


def stage(function: Callable[..., Any], *example: Any) -> tuple[Partial, Any]:
    """`function` as a pytree whose leaves are the arrays it closes over, and its output shapes.

    Two such pytrees have equal structure, and so share a compiled program, when they perform the
    same operations. Custom derivative rules are not compared: differentiate inside `function`,
    never through the result.
    """
    # The wrapper is new, so JAX cannot answer from an earlier trace.
    closed, shapes = jax.make_jaxpr(lambda *args: function(*args), return_shape=True)(*example)
    program = _Program(closed.jaxpr, jax.tree.structure(shapes))
    return Partial(_first_seen(program), on_device(list(closed.consts))), shapes


def on_device(tree: Any) -> Any:
    """Copy host arrays once, not at each step. The rest stay put, and may span processes."""
    return jax.tree.map(lambda x: x if isinstance(x, jax.Array) else jax.device_put(x), tree)


class _Key:
    """A large nested tuple that is hashed only once."""

    def __init__(self, content: Hashable) -> None:
        self._content, self._hash = content, hash(content)

    def __hash__(self) -> int:
        return self._hash

    def __eq__(self, other: object) -> bool:
        return self is other or (isinstance(other, _Key) and self._content == other._content)


class _Program(_Key):
    def __init__(self, jaxpr: Jaxpr, outputs: Any) -> None:
        super().__init__((_operations(jaxpr), outputs))
        self._jaxpr, self._outputs = jaxpr, outputs

    def __call__(self, constants: list[Any], *args: Any) -> Any:
        results = eval_jaxpr(self._jaxpr, constants, *jax.tree.leaves(args))
        return jax.tree.unflatten(self._outputs, results)


@functools.lru_cache(maxsize=64)
def _first_seen(program: _Program) -> _Program:
    """One object for equal programs, which jit then tells apart by identity alone."""
    return program


_described: weakref.WeakKeyDictionary[Jaxpr, _Key] = weakref.WeakKeyDictionary()


def _operations(jaxpr: Jaxpr) -> _Key:
    """All that decides what a jaxpr computes from its inputs and constants."""
    if jaxpr in _described:
        return _described[jaxpr]
    inputs = [*jaxpr.constvars, *jaxpr.invars]
    variables = [*inputs, *(variable for step in jaxpr.eqns for variable in step.outvars)]
    number = {variable: index for index, variable in enumerate(variables)}

    def operands(atoms: Any) -> Hashable:
        return tuple(
            (atom.aval, _contents(atom.val)) if isinstance(atom, Literal) else number[atom]
            for atom in atoms
        )

    steps = tuple((step.primitive, operands(step.invars), _settings(step)) for step in jaxpr.eqns)
    types = tuple(variable.aval for variable in variables)
    _described[jaxpr] = key = _Key((len(jaxpr.constvars), types, steps, operands(jaxpr.outvars)))
    return key


def _settings(step: JaxprEqn) -> Hashable:
    if step.primitive.name in _CUSTOM_DERIVATIVES:
        return _describe(step.params["call_jaxpr"])
    return _describe(step.params)


def _describe(value: Any) -> Hashable:
    if isinstance(value, ClosedJaxpr):
        return _operations(value.jaxpr), tuple(map(_contents, value.consts))
    if isinstance(value, Jaxpr):
        return _operations(value)
    if isinstance(value, tuple | list):
        return tuple(map(_describe, value))
    if isinstance(value, dict):
        return tuple((name, _describe(item)) for name, item in value.items())
    if isinstance(value, float | np.ndarray | jax.Array):
        return _contents(value)
    try:
        return _Key((type(value), value))
    except TypeError:
        return object()  # what cannot be compared is never taken to be the same


def _contents(array: Any) -> Hashable:
    try:
        values = np.asarray(array)
    except (TypeError, RuntimeError):  # a random key, or an array held by other processes
        return object()
    return values.dtype, values.shape, values.tobytes()
