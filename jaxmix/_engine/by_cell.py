"""Parameters that differ from cell to cell, and so are inputs."""

from collections.abc import Collection, Mapping
from typing import Any, NamedTuple

import jax.numpy as jnp
import numpy as np

from jaxmix._core.composition import as_input
from jaxmix._core.errors import JaxmixError
from jaxmix._core.paths import Target, assign, parameters, resolve
from jaxmix._engine.cells import remembered


class ByCell(NamedTuple):
    """One such input: its key among the others, what it sets, and its shape in one cell."""

    key: str
    targets: tuple[Target, ...]
    shape: tuple[int, ...]


def as_inputs(model: Any, given: Any, taken: Collection[str]) -> dict[ByCell, Any]:
    """The checked `parameters=` of `at`. A path that is `taken` by an input gets a prefix."""
    if not isinstance(given, Mapping):
        raise JaxmixError(
            "parameters must be a dict of arrays by path, such as "
            f"{{'char.conductivity.value': k}}; got {given!r:.80}."
        )
    found, owners = {}, {}
    for path, value in given.items():
        targets, shape = remembered(model, path, lambda path=path: _located(model, path))
        for target in targets:
            for other in filter(target.overlaps, owners):
                raise JaxmixError(f"{owners[other]} and {path} both set {target}. Keep one.")
        owners |= dict.fromkeys(targets, path)
        array = as_input(value, path)
        if shape and not np.ndim(array):
            array = jnp.full(shape, array)
        if shape and np.shape(array)[-len(shape) :] != shape:
            raise JaxmixError(
                f"{path} has shape {shape} in one cell, but its values have shape "
                f"{np.shape(array)}. Put the axes of the cells first and its own last, or pick "
                f"one entry, as in {path}[0]."
            )
        found[ByCell(f"parameters.{path}" if path in taken else path, targets, shape)] = array
    return found


def _located(model: Any, path: str) -> tuple[tuple[Target, ...], tuple[int, ...]]:
    targets, known = tuple(resolve(model, path)), parameters(model)
    shapes = {known[target.path].shape[len(target.entry) :] for target in targets}
    if len(shapes) > 1:
        raise JaxmixError(f"{path} names parameters of different shapes. Give each its own path.")
    return targets, shapes.pop()


def for_cell(model: Any, by_cell: tuple[ByCell, ...], given: dict[str, Any]) -> tuple[Any, Any]:
    """The model with one cell's parameters, and that cell's other inputs."""
    if not by_cell:
        return model, given
    others = dict(given)
    values = [(own.targets, others.pop(own.key)) for own in by_cell]
    return assign(model, {target: x for targets, x in values for target in targets}), others
