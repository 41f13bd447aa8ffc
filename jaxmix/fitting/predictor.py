"""A user's `predict` as a function of the unknowns, with its Jacobian."""

import dataclasses
import functools
from collections.abc import Callable
from typing import Any, Literal

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._engine.jaxprs import on_device, stage
from jaxmix._engine.predictions import check_predict, check_prediction, in_either_mode, over_indices
from jaxmix.fitting.observations import unmasked
from jaxmix.fitting.unknowns import Layout, Unknowns

Mode = Literal["forward", "reverse", "none"]

_ROWS_AT_ONCE = 64  # of a Jacobian in reverse mode, where each row holds a whole backward pass


class Binding:
    """`predict` with the model's arrays and the data made into explicit arguments."""

    def __init__(
        self, predict: Callable[..., Any], unknowns: Unknowns, args: Any, fits: int | None
    ) -> None:
        check_predict(predict)
        self._predict, self.unknowns, self.fits = predict, unknowns, fits
        self.originals = on_device(unknowns.originals)
        moving = set(unknowns.layout.leaves)
        self.fixed = [
            leaf if eqx.is_array(leaf) and index not in moving else None
            for index, leaf in enumerate(unknowns.leaves)
        ]
        args = args if isinstance(args, tuple) else (args,)
        data, self._other_data = eqx.partition(jax.tree.map(_as_array, args), eqx.is_array)
        self.data = on_device(data)
        self._one_fit = self.data
        if fits is not None:
            self._one_fit = jax.tree.map(functools.partial(_one_of, fits), self.data)

    def __call__(self, changed: list[Array], fixed: list[Array | None], data: Any) -> Any:
        pairs = zip(self.unknowns.leaves, fixed, strict=True)
        model = self.unknowns.rebuild(changed, [old if new is None else new for old, new in pairs])
        return self.predict(model, data)

    def predict(self, model: Any, data: Any) -> Any:
        """The user's function of a whole model, with its result checked."""
        prediction = self._predict(model, *eqx.combine(data, self._other_data))
        check_prediction(prediction)
        return jax.tree.map(jnp.asarray, prediction)

    def staged(self, mode: Mode) -> tuple["Predictor", Any]:
        """The predictor, and the shapes of what it predicts."""

        def push(changed: list[Array], fixed: Any, data: Any, tangents: list[Array]) -> Any:
            return jax.jvp(lambda moved: self(moved, fixed, data), (changed,), (tangents,))

        def pull(changed: list[Array], fixed: Any, data: Any, cotangents: list[Array]) -> Any:
            _, back = jax.vjp(lambda moved: jax.tree.leaves(self(moved, fixed, data)), changed)
            return back(cotangents)[0]

        example = (self.originals, self.fixed, self._one_fit)
        if mode == "forward":
            derivative, (shapes, _) = stage(push, *example, self.originals)
            value = None
        else:
            value, shapes = stage(self, *example)
            derivative = None
            if mode == "reverse":
                derivative, _ = stage(pull, *example, jax.tree.leaves(shapes))
        layout = self.unknowns.layout
        return Predictor(value, derivative, self.originals, self.fixed, layout), shapes


def _as_array(leaf: Any) -> Any:
    """A pandas column or a masked array as an array. All else reaches `predict` as it is."""
    is_column = hasattr(leaf, "to_numpy") and getattr(leaf, "ndim", None) == 1
    return np.asarray(leaf) if is_column else unmasked(leaf)


def _one_of(fits: int, array: Array) -> jax.ShapeDtypeStruct:
    if array.shape[:1] != (fits,):
        raise JaxmixError(
            f"observed holds {fits} fits, but an array in args has shape {array.shape}. In a "
            "batch, each has a first axis over the fits; close over what the fits share."
        )
    return jax.ShapeDtypeStruct(array.shape[1:], array.dtype)


@jax.tree_util.register_dataclass
@dataclasses.dataclass(frozen=True)
class Predictor:
    """The staged prediction. In forward mode `derivative` gives the value too."""

    value: Any
    derivative: Any
    originals: list[Array]
    fixed: list[Array | None]
    layout: Layout = dataclasses.field(metadata={"static": True})

    def linearise(
        self, values: Array, slopes: Array, data: Any
    ) -> tuple[list[Array], list[Array] | None]:
        """Each predicted array, and its derivatives in the coordinates, along a first axis."""
        changed = self.layout.place(values, self.originals)
        zeros = [jnp.zeros_like(leaf) for leaf in changed]
        if self.value is None:
            predicted, jacobians = jax.vmap(
                lambda seed: self.derivative(
                    changed, self.fixed, data, self.layout.place(seed, zeros)
                ),
                out_axes=(None, 0),
            )(jnp.diag(slopes))
            return jax.tree.leaves(predicted), jax.tree.leaves(jacobians)

        predicted = jax.tree.leaves(self.value(changed, self.fixed, data))
        if self.derivative is None:
            return predicted, None
        ends = np.cumsum([part.size for part in predicted])
        _, gather = jax.vjp(lambda vector: self.layout.place(vector, zeros), values)

        def row(index: Array) -> Array:
            cotangents = [
                (jnp.arange(end - part.size, end) == index).reshape(part.shape).astype(part.dtype)
                for part, end in zip(predicted, ends, strict=True)
            ]
            return gather(self.derivative(changed, self.fixed, data, cotangents))[0] * slopes

        rows = over_indices(row, int(ends[-1]), _ROWS_AT_ONCE)
        return predicted, [
            rows[end - part.size : end].T.reshape(len(values), *part.shape)
            for part, end in zip(predicted, ends, strict=True)
        ]


def linearise(
    predict: Callable[..., Any], args: tuple[Any, ...], unknowns: Unknowns, values: np.ndarray
) -> tuple[Any, list[Any]]:
    """A prediction, and the derivatives of its arrays in the solver's coordinates."""
    binding = Binding(predict, unknowns, args, None)

    def attempt(mode: Mode) -> tuple[Any, list[Any]]:
        predictor, shapes = binding.staged(mode)
        predicted, jacobians = _linearise(predictor, values, unknowns.slopes(values), binding.data)
        return jax.tree.unflatten(jax.tree.structure(shapes), map(np.asarray, predicted)), jacobians

    return in_either_mode(attempt, "forward", "reverse")


_linearise = jax.jit(Predictor.linearise)
