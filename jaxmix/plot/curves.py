"""A fit's measurements, cut into the curves that a figure tells apart."""

from collections.abc import Callable, Iterator, Mapping
from typing import Any, NamedTuple

import jax
import numpy as np

from jaxmix._core.errors import JaxmixError, check_choice, listing
from jaxmix._core.leaves import as_numbers
from jaxmix._engine.estimates import critical_value
from jaxmix.fitting import FitResult
from jaxmix.fitting.result import solution_of


class Points(NamedTuple):
    """Measurements, and the fit at each with the half width of its band."""

    x: np.ndarray
    observed: np.ndarray
    sigma: np.ndarray  # NaN where it was not given
    residuals: np.ndarray
    value: np.ndarray
    half: np.ndarray


def confidence_band(
    result: FitResult, confidence: float, predict: Callable[..., Any] | None = None, *args: Any
) -> tuple[Any, Any]:
    """A prediction, by default the fitted one, and the half width of its confidence band."""
    value, errors, dof = solution_of(result).band(predict, args)
    return value, jax.tree.map(lambda s, n: s * critical_value(n, confidence), errors, dof)


def curves(
    result: FitResult, sets: Mapping[Any, Any], groups: Any, confidence: float
) -> Iterator[tuple[list[str], Points]]:
    """Each curve of the data sets, whose abscissas are given by key, with what names it."""
    band, fit = confidence_band(result, confidence), solution_of(result)
    # As error bars, an estimated sigma would make any misfit look like noise.
    pairs = zip(jax.tree.leaves(result.sigma), fit.observations.estimated, strict=True)
    given = fit.as_data([np.nan if estimated else sigma for sigma, estimated in pairs])
    for key, x in sets.items():
        parts = result.observed, given, result.residuals, *band
        observed, *others = (np.asarray(data_set(part, key), float) for part in parts)
        x = np.asarray(as_numbers(x, "x"), float)
        if x.shape not in (observed.shape, observed.shape[-1:]):
            raise JaxmixError(f"x has shape {x.shape}, but the measurements have {observed.shape}.")
        arrays = [array.ravel() for array in np.broadcast_arrays(x, observed, *others)]
        owners = _owners(groups, key, observed.shape)
        names = list(dict.fromkeys(owners.tolist()))
        for name in names:
            words = [word for word, among in ((str(key), sets), (name, names)) if len(among) > 1]
            yield words, Points(*(array[owners == name] for array in arrays))


def fitted_groups(result: FitResult) -> dict[str, np.ndarray | None] | None:
    """The label of each measurement by data set, if the fit was given `groups`."""
    data = solution_of(result).observations
    if not data.group_names:
        return None
    names = np.array(list(map(str, data.group_names)))
    labels = [None if own.groups is None else names[own.groups[0]] for own in data.given]
    return dict(zip(by_key(result.observed), labels, strict=True))


def _owners(groups: Any, key: Any, shape: tuple[int, ...]) -> np.ndarray:
    """The curve of each measurement: its group, or else its row."""
    if isinstance(groups, Mapping):
        by_set = {str(name): own for name, own in groups.items()}
        groups = next(iter(by_set.values())) if len(by_set) == 1 else by_set.get(str(key))
    if groups is None:
        rows = np.arange(int(np.prod(shape))) // (shape[-1] if shape else 1)
        return np.char.add("curve ", (rows + 1).astype(str))
    given = np.asarray(groups)
    names = np.array([str(name) for name in given.ravel().tolist()]).reshape(given.shape)
    if len(shape) > 1 and names.shape == shape[:-1]:
        names = names[..., None]
    try:
        return np.broadcast_to(names, shape).ravel()
    except ValueError:
        raise JaxmixError(
            f"groups has shape {given.shape}, but the measurements have {shape}. Label each."
        ) from None


def by_key(tree: Any) -> dict[str, Any]:
    """The arrays of a prediction by their keys or indices, as text."""
    return {
        jax.tree_util.keystr(keys, simple=True, separator="."): leaf
        for keys, leaf in jax.tree_util.tree_leaves_with_path(tree)
    }


def data_set(tree: Any, name: Any) -> Any:
    """The one array of a prediction, or the one that `name` picks."""
    if jax.tree_util.all_leaves([tree]):
        return tree
    found = by_key(tree)
    if name is None:
        if len(found) > 1:
            raise JaxmixError(f"There are several outputs. Pick one of {listing(found)} by name=.")
        (name,) = found
    check_choice("output", str(name), found)
    return found[str(name)]


def picked(tree: Any, name: Any, index: Any) -> np.ndarray:
    """The part of a prediction that a plot's `name` and `index` pick."""
    array = np.asarray(data_set(tree, name))
    try:
        return array[index]
    except IndexError as error:
        raise JaxmixError(f"index={index!r} is no entry of the output: {error}.") from None
