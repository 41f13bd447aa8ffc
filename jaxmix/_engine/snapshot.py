"""A user's function as it was when a model was built.

JAX knows a function by its identity, so a model built after a global or an attribute has changed
would get the program compiled for the old value.
"""

import contextlib
import inspect
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from typing import Any

import jax
import jax.numpy as jnp

from jaxmix._core.safe import mixing_precisions
from jaxmix._core.skeleton import Skeleton, take_apart
from jaxmix._engine.jaxprs import Frozen

_Types = tuple[tuple[tuple[int, ...], Any], ...]


class Snapshot:
    """`call(*arguments)` as traced now, in each precision. It can be a static field.

    The user's function is one of the arguments. With others than those that it was taken for, as
    after surgery on a network, the function itself is called.
    """

    def __init__(self, call: Callable[..., Any], skeleton: Skeleton, types: _Types) -> None:
        self._call, self._skeleton, self._types = call, skeleton, types
        self._frozen: dict[tuple[Any, ...], Frozen] = {}
        seen = []

        def traced(arrays: list[Any]) -> Any:
            seen.append(_signature(arrays))
            with mixing_precisions():
                return call(*skeleton.fill(arrays))

        for precision in dict.fromkeys([jnp.result_type(float), jnp.dtype("float32")]):
            example = [
                jax.ShapeDtypeStruct(shape, precision if _is_real(dtype) else dtype)
                for shape, dtype in types
            ]
            # A function that fails is refused when it is needed, and other properties still work.
            with contextlib.suppress(Exception):
                self._frozen[seen[-1]] = Frozen(traced, example)

    @classmethod
    def of(cls, call: Callable[..., Any], *arguments: Any) -> "Snapshot":
        """The snapshot for arguments of these shapes."""
        arrays, skeleton = take_apart(arguments)
        return cls(call, skeleton, tuple((x.shape, x.dtype) for x in arrays))

    def __call__(self, *arguments: Any) -> Any:
        arrays, skeleton = take_apart(arguments)
        frozen = self._frozen.get(_signature(arrays)) if skeleton == self._skeleton else None
        return frozen(arrays) if frozen and frozen.takes(arrays) else self._call(*arguments)

    def __bool__(self) -> bool:
        """Whether the function could be traced."""
        return bool(self._frozen)

    def __hash__(self) -> int:
        return hash(tuple(self._frozen.values()))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Snapshot) and [*self._frozen.values()] == [*other._frozen.values()]

    def __deepcopy__(self, _: Any) -> "Snapshot":
        return self

    def __reduce__(self) -> tuple[Any, ...]:
        return Snapshot, (self._call, self._skeleton, self._types)


class Held:
    """A user's function, which equals any other that does the same. It can be a static field."""

    def __init__(self, function: Any, snapshot: Snapshot | None = None) -> None:
        self.function, self.snapshot = function, snapshot

    def __hash__(self) -> int:
        return hash(self.snapshot) if self.snapshot else 0

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Held) or self.snapshot != other.snapshot:
            return False
        if not self.snapshot:
            return self.function == other.function
        # A rule's arguments are passed by the names in its signature.
        return _argument_names(self.function) == _argument_names(other.function)


def _argument_names(function: Any) -> tuple[str, ...]:
    try:
        return tuple(inspect.signature(function).parameters)[1:]
    except (TypeError, ValueError):
        return ()


_keeping = ContextVar("keeping", default=False)


@contextlib.contextmanager
def keeping_functions() -> Iterator[None]:
    """A context in which a model that is built from another's parts keeps their snapshots."""
    token = _keeping.set(True)
    try:
        yield
    finally:
        _keeping.reset(token)


def is_kept(snapshot: Snapshot | None) -> bool:
    """Whether a new model takes this snapshot over, and does not take another."""
    return snapshot is not None and _keeping.get()


def _is_real(dtype: Any) -> bool:
    return jnp.issubdtype(dtype, jnp.floating)


def _signature(arrays: list[Any]) -> tuple[Any, ...]:
    return jnp.result_type(float), *((x.shape, x.dtype) for x in arrays)
