"""A prediction as a function from one vector of parameters to one vector of outputs."""

import itertools
import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._core.paths import Target, assign, parameters, resolve, with_leaves
from jaxmix._engine.predictions import (
    check_predict,
    check_prediction,
    in_either_mode,
    over_indices,
)

_NUMBERS_AT_ONCE = 2**18  # in the outputs, or the parameters, of one batch
_MOST_AT_ONCE = 1024


class Response:
    """`predict(model, *args)` in the parameters that some paths name."""

    def __init__(
        self, model: Any, predict: Callable[..., Any], paths: str | Iterable[str], args: Any
    ) -> None:
        check_predict(predict)
        paths = [paths] if isinstance(paths, str) else list(paths)
        self._model = with_leaves(model, paths)
        self._predict, self._args = predict, args if isinstance(args, tuple) else (args,)
        self.targets: dict[str, Target] = {}
        self.patterns: dict[str, str] = {}  # the last that named each parameter
        self.named: dict[str, list[str]] = {}  # the parameters that each pattern names
        for pattern in paths:
            for target in resolve(self._model, pattern):
                key = str(target) if "*" in pattern else pattern
                self.targets[key], self.patterns[key] = target, pattern
                self.named.setdefault(pattern, []).append(key)
        if not self.targets:
            raise JaxmixError("Name at least one parameter; jaxmix.parameters(model) lists them.")
        _check_distinct(self.targets)
        known = parameters(self._model)
        self.nominal = {key: known[path][entry] for key, (path, entry) in self.targets.items()}
        self.size = sum(value.size for value in self.nominal.values())
        shapes = eqx.filter_eval_shape(self._checked, self._model, self._args)
        self._shapes, self._form = jax.tree.flatten(shapes)
        dtypes = [part.dtype for part in (*self._shapes, *self.nominal.values())]
        self.eps = max(float(jnp.finfo(jnp.promote_types(x, jnp.float32)).eps) for x in dtypes)
        self.outputs = sum(math.prod(part.shape) for part in self._shapes)

    def __call__(self, vector: Array, args: tuple[Any, ...]) -> Array:
        values = dict(zip(self.targets.values(), self._split(vector), strict=True))
        prediction = self._checked(assign(self._model, values), args)
        return jnp.concatenate([part.ravel() for part in jax.tree.leaves(prediction)])

    def start(self) -> Array:
        """The model's own values."""
        return jnp.concatenate([jnp.ravel(value) for value in self.nominal.values()])

    def names(self) -> list[str]:
        """The path of each entry of the vector."""
        return [
            str(Target(path, entry + rest)) if rest else key
            for key, (path, entry) in self.targets.items()
            for rest in np.ndindex(self.nominal[key].shape)
        ]

    def by_output(self, array: Any) -> Any:
        """An array whose first axis is over the outputs, in the form that `predict` returns."""
        parts = _pieces(array, [part.shape for part in self._shapes])
        return jax.tree.unflatten(self._form, [part[()] for part in parts])

    def by_path(self, matrix: Any) -> dict[str, Any]:
        """A matrix of parameters by outputs, with each parameter's own axes last."""
        return {
            key: self.by_output(part.transpose(-1, *range(part.ndim - 1)))
            for key, part in zip(self.targets, self._split(matrix), strict=True)
        }

    def batch_size(self, given: int | None) -> int:
        """Models to evaluate at once: a power of two that keeps their arrays small."""
        if given is None:
            given = min(_MOST_AT_ONCE, _NUMBERS_AT_ONCE // max(self.outputs, self.size, 1)) or 1
        elif not isinstance(given, int) or given < 1:
            raise JaxmixError(f"batch_size must be a positive whole number, got {given!r}.")
        return 1 << (given.bit_length() - 1)

    def over_samples(self) -> Callable[[np.ndarray], np.ndarray]:
        """A compiled function from rows of parameters to rows of outputs, which must be finite."""
        compiled = eqx.filter_jit(lambda rows, args: jax.vmap(lambda row: self(row, args))(rows))

        def evaluate(rows: np.ndarray) -> np.ndarray:
            outputs = np.asarray(compiled(rows, self._args), float)
            for row in rows[~np.isfinite(outputs).all(1)][:1]:
                sample = ", ".join(map("{} = {:g}".format, self.names(), row))
                raise JaxmixError(
                    f"predict is NaN or infinite at {sample:.600}. Keep the parameters where the "
                    "model is valid."
                )
            return outputs

        return evaluate

    def linearise(self, scales: Array) -> tuple[Array, Array]:
        """The outputs, and their derivative in each parameter times its scale, a row for each."""

        def jacobian(forward: bool, start: Array, scales: Array, args: Any) -> tuple[Array, Array]:
            def moved(steps: Array) -> Array:
                return self(start + scales * steps, args)

            zero = jnp.zeros_like(start)
            if forward:
                rows = self._each_unit(lambda unit: jax.jvp(moved, (zero,), (unit,))[1], zero)
                return moved(zero), rows
            value, back = jax.vjp(moved, zero)
            return value, self._each_unit(lambda unit: back(unit)[0], value).T

        def attempt(forward: bool) -> tuple[Array, Array]:
            return eqx.filter_jit(jacobian)(forward, self.start(), scales, self._args)

        cheaper = self.size <= self.outputs
        return in_either_mode(attempt, cheaper, not cheaper)

    def _each_unit(self, function: Callable[[Array], Array], like: Array) -> Array:
        """`function` of each unit vector."""

        def row(index: Array) -> Array:
            return function((jnp.arange(like.size) == index).astype(like.dtype))

        return over_indices(row, like.size, self.batch_size(None))

    def _split(self, array: Any) -> Iterator[Any]:
        return _pieces(array, [value.shape for value in self.nominal.values()])

    def _checked(self, model: Any, args: tuple[Any, ...]) -> Any:
        prediction = self._predict(model, *args)
        check_prediction(prediction)
        return jax.tree.map(lambda leaf: jnp.asarray(leaf) * 1.0, prediction)


def _pieces(array: Any, shapes: list[tuple[int, ...]]) -> Iterator[Any]:
    """Cut the first axis into arrays of the given shapes."""
    ends = itertools.accumulate(map(math.prod, shapes), initial=0)
    for (begin, end), shape in zip(itertools.pairwise(ends), shapes, strict=True):
        yield array[begin:end].reshape(shape + array.shape[1:])


def _check_distinct(targets: dict[str, Target]) -> None:
    keys = {target: key for key, target in targets.items()}
    for key, (path, entry) in targets.items():
        for length in range(len(entry) + 1):
            if (other := keys.get(Target(path, entry[:length]), key)) != key:
                raise JaxmixError(f"{key} and {other} name the same number. Keep one of them.")
