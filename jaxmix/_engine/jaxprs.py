"""All that jaxmix knows of jaxprs: how to trace, compare and replay them.

It leans on JAX's less stable interfaces, so look here first after an upgrade.
"""

import functools
import weakref
from collections.abc import Callable, Hashable, Sequence
from typing import Any

import jax
import numpy as np
from jax import lax
from jax.core import eval_jaxpr
from jax.extend.core import ClosedJaxpr, Jaxpr, JaxprEqn, Literal
from jax.tree_util import Partial

from jaxmix._core.tangents import WITH_TANGENT

_CUSTOM_DERIVATIVES = ("custom_jvp_call", "custom_vjp_call")


def trace(function: Callable[..., Any], *example: Any) -> tuple[Any, Any]:
    """The program that `function` is now, and its output shapes."""
    # The wrapper is new, so JAX cannot answer from an earlier trace.
    return jax.make_jaxpr(lambda *args: function(*args), return_shape=True)(*example)


def _opened(program: Any) -> tuple[Jaxpr, Sequence[Any]]:
    """A program's operations and its constants. Newer JAX holds both in the one object."""
    if ClosedJaxpr is not Jaxpr and isinstance(program, ClosedJaxpr):
        return program.jaxpr, program.consts
    return program, getattr(program, "consts", ())


class Frozen:
    """A function as it is now, for arguments like `example`, with its derivative rules.

    Two are equal if they perform the same operations on the same constants.
    """

    def __init__(self, function: Callable[..., Any], *example: Any) -> None:
        program, shapes = trace(function, *example)
        self._jaxpr, constants = _opened(program)
        self._constants = [x.copy() if isinstance(x, np.ndarray) else x for x in constants]
        self._outputs = jax.tree.structure(shapes)
        self._key = _Key(_describe(program))

    def __call__(self, *args: Any) -> Any:
        leaves = jax.tree.leaves(args)
        replay = _replay_varying if any(map(_varying, leaves)) else eval_jaxpr
        return jax.tree.unflatten(self._outputs, replay(self._jaxpr, self._constants, *leaves))

    def takes(self, *args: Any) -> bool:
        """False inside `shard_map`, for a function with control flow or derivative rules."""
        return not any(map(_varying, jax.tree.leaves(args))) or _is_straight(self._jaxpr)

    def __hash__(self) -> int:
        return hash(self._key)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Frozen) and self._key == other._key


def _varying(value: Any) -> frozenset[Any]:
    """The axes of `shard_map` across which a value differs."""
    return jax.typeof(value).manual_axis_type.varying


def _is_straight(jaxpr: Jaxpr) -> bool:
    return all(
        _is_straight(_opened(step.params["jaxpr"])[0])
        if step.primitive.name == "jit"
        else not any(isinstance(x, ClosedJaxpr | Jaxpr) for x in jax.tree.leaves(step.params))
        for step in jaxpr.eqns
    )


def _replay_varying(jaxpr: Jaxpr, constants: Sequence[Any], *args: Any) -> list[Any]:
    """`eval_jaxpr` inside `shard_map`, where an operation's operands must all vary alike."""
    values = dict(zip([*jaxpr.constvars, *jaxpr.invars], [*constants, *args], strict=True))

    def read(atoms: Any) -> list[Any]:
        return [atom.val if isinstance(atom, Literal) else values[atom] for atom in atoms]

    for step in jaxpr.eqns:
        operands = read(step.invars)
        if step.primitive.name == "jit":
            found = _replay_varying(*_opened(step.params["jaxpr"]), *operands)
        else:
            axes = frozenset().union(*map(_varying, operands))
            operands = [lax.pcast(x, tuple(axes - _varying(x)), to="varying") for x in operands]
            found = step.primitive.bind(*operands, **step.params)
            found = found if step.primitive.multiple_results else [found]
        values.update(zip(step.outvars, found, strict=True))
    return read(jaxpr.outvars)


def stage(function: Callable[..., Any], *example: Any) -> tuple[Partial, Any]:
    """`function` as a pytree whose leaves are the arrays it closes over, and its output shapes.

    `jax.jit` knows a function by its identity, so a new lambda compiles again, and an old one keeps
    the arrays that it first closed over. Here it is traced every time, which is cheap.

    Two such pytrees have equal structure, and so share a compiled program, when they perform the
    same operations. Custom derivative rules are not compared: differentiate inside `function`,
    never through the result.
    """
    traced, shapes = trace(function, *example)
    jaxpr, constants = _opened(traced)
    program = _Program(jaxpr, jax.tree.structure(shapes))
    return Partial(_first_seen(program), on_device(list(constants))), shapes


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
    return step.params["count"] if step.primitive is WITH_TANGENT else _describe(step.params)


def _describe(value: Any) -> Hashable:
    if isinstance(value, ClosedJaxpr | Jaxpr):
        jaxpr, constants = _opened(value)
        return _operations(jaxpr), tuple(map(_contents, constants))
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
    except (TypeError, RuntimeError):  # a tracer, a random key, or another process's array
        return object()
    return values.dtype, values.shape, values.tobytes()
