"""Measurements with their errors and groups, in the form of what `predict` returns."""

import copy
import math
from collections.abc import Mapping
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
import numpy as np

from jaxmix._core.errors import JaxmixError, listing, option
from jaxmix._core.leaves import as_numbers
from jaxmix._core.paths import children


class Given(NamedTuple):
    """What a fit is told of its measurements. Once read, each has a first axis over the fits."""

    observed: Any
    sigma: Any
    covariance: Any
    groups: Any  # once read, each measurement's place in `Observations.group_names`


class DataSet(NamedTuple):
    """One array of measurements. Each field has a first axis over the fits, even if there is one.

    `previous`, `lag_correlation` and `whitener` are over the flattened measurements.
    """

    observed: Any  # NaN where missing
    weight: Any  # 1 / sigma, or 1 where the noise is to be estimated; 0 where missing
    previous: Any = None  # with AR(1) noise, the measurement before each on its curve
    lag_correlation: Any = None  # with that measurement
    whitener: Any = None  # with a known covariance, the inverse Cholesky factor of its correlations

    def weighted(self, predicted: Any, xp: Any) -> Any:
        """(predicted − observed) / sigma, and 0 where a measurement is missing."""
        return xp.where(self.weight > 0, predicted - self.observed, 0) * self.weight

    def whiten(self, rows: Any, xp: Any) -> Any:
        """Take the correlation out of each of some rows over the flattened measurements."""
        if self.whitener is not None:
            return rows @ self.whitener.swapaxes(-1, -2)
        if self.lag_correlation is None:
            return rows
        rho, previous = self.lag_correlation[..., None, :], self.previous[..., None, :]
        return (rows - rho * xp.take_along_axis(rows, previous, -1)) / xp.sqrt(1 - rho**2)

    def rounding_gain(self) -> np.ndarray:
        """The factor by which `whiten` magnifies rounding, for each fit."""
        if self.whitener is not None:
            return np.sqrt((self.whitener**2).sum(-1).max(-1, initial=1))
        if self.lag_correlation is None:
            return np.ones(len(self.observed))
        square = self.lag_correlation**2
        return np.sqrt(((1 + square) / (1 - square)).max(-1, initial=1))


class Observations:
    """The data sets of a fit, on the host and in the order of the prediction's leaves.

    `count`, `magnitude` (the root mean square of observed / sigma) and `rho` (of AR(1) noise, or
    None) have an axis over the fits, even if there is one, and an axis over the data sets.
    """

    def __init__(self, given: Given, shapes: Any, fits: int | None) -> None:
        keyed, self.structure = jax.tree_util.tree_flatten_with_path(shapes)
        self.labels = [jax.tree_util.keystr(keys) for keys, _ in keyed]
        self.fits, self.rho = fits, None
        columns = (_by_set(name, part, shapes) for name, part in given._asdict().items())
        raw = [Given(*own) for own in zip(*columns, strict=True)]
        self.estimated = np.array([own.sigma is None and own.covariance is None for own in raw])
        self.sharded = [own.observed if _is_sharded(own.observed) else None for own in raw]
        self.group_names: dict[Any, int] = {}
        self.given = [
            self._read(label, like, own)
            for label, (_, like), own in zip(self.labels, keyed, raw, strict=True)
        ]
        precisions = (jnp.promote_types(like.dtype, jnp.float32) for _, like in keyed)
        self.eps = max(float(jnp.finfo(dtype).eps) for dtype in precisions)
        self.update_weights()
        if not self.count.any():
            raise JaxmixError("There is nothing to fit: observed is empty, or NaN throughout.")
        if self.group_names and self.groups_present().sum(-1).min() < 2:
            raise JaxmixError(
                "groups has only one label among the measurements of a fit, so there is no scatter "
                f"between groups. For a single curve, use {option('correlation', repr('ar1'))}."
            )

    def with_correlation(self, rho: np.ndarray) -> "Observations":
        """The same, with AR(1) noise along each curve."""
        return self._changed(rho=rho)

    def without_group(self, group: int) -> "Observations":
        """The same, with one group's measurements missing."""
        given = [
            own._replace(observed=np.where(own.groups == group, np.nan, own.observed))
            for own in self.given
        ]
        return self._changed(given=given)

    def of_fit(self, index: int) -> "Observations":
        """Those of one fit of a batch."""
        given, rho = jax.tree.map(lambda x: x[index % len(x)][None], (self.given, self.rho))
        return self._changed(given=given, rho=rho, fits=None, sharded=[None] * len(given))

    def groups_present(self) -> np.ndarray:
        """For each fit, whether each group has a measurement."""
        present = np.zeros((self.fits or 1, len(self.group_names)), bool)
        for own in self.given:
            if own.groups is not None:
                places = np.nonzero(~np.isnan(own.observed))
                present[places[0], own.groups[places]] = True
        return present

    def _changed(self, **changes: Any) -> "Observations":
        changed = copy.copy(self)
        vars(changed).update(changes)
        changed.update_weights()
        return changed

    def update_weights(self) -> None:
        self.sets = [self._data_set(index) for index in range(len(self.given))]
        counts, magnitudes = [], []
        for data in self.sets:
            sizes = data.weighted(0, np).reshape(len(data.observed), -1)
            counts.append((data.weight > 0).reshape(sizes.shape).sum(-1))
            with np.errstate(over="ignore"):
                mean_square = (sizes**2).sum(-1) / np.maximum(counts[-1], 1)
            magnitudes.append(data.rounding_gain() * np.sqrt(mean_square))
        self.count, self.magnitude = np.stack(counts, -1).astype(float), np.stack(magnitudes, -1)

    def _data_set(self, index: int) -> DataSet:
        own = self.given[index]
        present = ~np.isnan(own.observed)
        weight = np.divide(1, own.sigma, out=np.zeros(present.shape), where=present)
        data = DataSet(own.observed, weight)
        if own.covariance is not None:
            try:
                inverse = _whitener(own.covariance, present.reshape(len(present), -1))
            except np.linalg.LinAlgError:
                raise JaxmixError(
                    f"covariance{self.labels[index]} must be finite, symmetric and positive "
                    "definite, and is not. If it is singular, add each measurement's own variance "
                    "to its diagonal."
                ) from None
            return data._replace(whitener=inverse)
        if self.rho is not None:
            previous, lag = neighbours(present, own.groups)
            lag_correlation = np.where(lag > 0, self.rho[:, index, None] ** lag, 0)
            return data._replace(previous=previous, lag_correlation=lag_correlation)
        return data

    def _read(self, label: str, like: Any, raw: Given) -> Given:
        if not jnp.issubdtype(like.dtype, jnp.floating):
            raise JaxmixError(f"predict(model){label} must be real numbers, got {like.dtype}.")
        observed = _as_floats(raw.observed, f"observed{label}")
        shape = like.shape if self.fits is None else (self.fits, *like.shape)
        if observed.shape != shape:
            each = "" if self.fits is None else f" for each of {self.fits} fits"
            raise JaxmixError(
                f"predict returns shape {like.shape}{each}, but observed{label} has shape "
                f"{observed.shape}. Give one measurement for each prediction, NaN if it is missing."
            )
        if np.isinf(observed).any():
            raise JaxmixError(
                f"observed{label} is infinite{first_index(np.isinf(observed))}. Mark a missing "
                "measurement with NaN."
            )
        covariance = None
        if raw.covariance is None:
            name = f"sigma{label}"
            sigma = _as_floats(1.0 if raw.sigma is None else raw.sigma, name)
        else:
            name = f"The diagonal of covariance{label}"
            covariance = self._read_covariance(label, raw, math.prod(like.shape))
            variances = np.maximum(np.diagonal(covariance, 0, 1, 2), 0)
            sigma = np.sqrt(variances).reshape(shape if len(covariance) > 1 else like.shape)
        sigma = _aligned_with(name, sigma, shape, "Give a single number, or one for each.")
        present = ~np.isnan(observed)
        if (wrong := present & ~((sigma > 0) & (sigma < np.inf))).any():
            raise JaxmixError(
                f"{name} must be positive and finite, but is not{first_index(wrong)}. To leave a "
                "measurement out, make it NaN in observed."
            )
        groups = None if raw.groups is None else self._read_groups(label, raw.groups, present)
        if self.fits is None:
            observed, sigma, groups = jax.tree.map(lambda x: x[None], (observed, sigma, groups))
        return Given(observed, sigma, covariance, groups)

    def _read_covariance(self, label: str, raw: Given, size: int) -> np.ndarray:
        if raw.sigma is not None:
            raise JaxmixError(
                f"observed{label} has both a sigma and a covariance. Keep the covariance, with "
                "sigma² added to its diagonal if it is not there yet."
            )
        matrix = _as_floats(raw.covariance, f"covariance{label}")
        if matrix.shape not in ((size, size), (self.fits, size, size)):
            raise JaxmixError(
                f"covariance{label} has shape {matrix.shape}, but there are {size} measurements. "
                "Give each data set a matrix with a row and a column for each of its measurements."
            )
        return matrix if matrix.ndim == 3 else matrix[None]

    def _read_groups(self, label: str, given: Any, present: np.ndarray) -> np.ndarray:
        given = on_host(given) if isinstance(given, jax.Array) else unmasked(given)
        advice = "Give a label for each measurement, or an array that broadcasts against them."
        names = _aligned_with(f"groups{label}", np.array(given, object), present.shape, advice)
        known = self.group_names
        numbers = [known.setdefault(x, len(known)) if _is_label(x) else -1 for x in names.flat]
        groups = np.broadcast_to(np.reshape(numbers, names.shape), present.shape).astype(int)
        if (wrong := present & (groups < 0)).any():
            raise JaxmixError(
                f"groups{label} has no label{first_index(wrong)}. Give that measurement a name or "
                "a number, or make it NaN in observed."
            )
        return groups


def neighbours(present: np.ndarray, groups: np.ndarray | None) -> tuple[np.ndarray, np.ndarray]:
    """For each fit's flattened measurements, the one before on its curve, and how far back it is.

    A curve is the measurements of one group along the last axis that has several. Its first is 0
    places back.
    """
    rows = present.reshape(-1, next((n for n in present.shape[:0:-1] if n > 1), 1))
    labels = np.zeros(rows.shape, int) if groups is None else groups.reshape(rows.shape)
    order = np.argsort(labels, axis=-1, kind="stable")
    there, labels = (np.take_along_axis(array, order, -1) for array in (rows, labels))
    places = np.arange(rows.shape[1])
    latest = np.maximum.accumulate(np.where(there, places, -1), -1)
    before = np.concatenate([np.full_like(latest[:, :1], -1), latest[:, :-1]], -1)
    linked = there & (before >= 0) & (np.take_along_axis(labels, before, -1) == labels)
    previous, lag = np.empty_like(order), np.empty_like(order)
    np.put_along_axis(previous, order, np.take_along_axis(order, before, -1), -1)
    np.put_along_axis(lag, order, np.where(linked, places - before, 0), -1)
    size = max(present[0].size, 1)
    previous = (previous + rows.shape[1] * np.arange(len(rows))[:, None]) % size
    return previous.reshape(len(present), -1), lag.reshape(len(present), -1)


def _whitener(covariance: np.ndarray, present: np.ndarray) -> np.ndarray:
    """For each fit, L⁻¹ where L Lᵀ holds the correlations of the measurements that are present."""
    shared = len(covariance) == 1 and (present == present[:1]).all()
    kept = present[:1] if shared else present
    both = kept[:, :, None] & kept[:, None, :]
    sigma = np.sqrt(np.where(kept, np.diagonal(covariance, 0, 1, 2), 1))
    correlation = covariance / sigma[:, :, None] / sigma[:, None, :]
    correlation = np.where(both, correlation, np.eye(kept.shape[1]))
    if not np.allclose(correlation, correlation.swapaxes(1, 2), rtol=0, atol=1e-6):
        raise np.linalg.LinAlgError("not symmetric")
    inverse = np.linalg.inv(np.linalg.cholesky(correlation)) * both
    return np.broadcast_to(inverse, (len(present), *inverse.shape[1:]))


def _are_labels(given: Any, like: Any) -> bool:
    """Whether this is a list with a label for each measurement, and not one for each data set."""
    if not (isinstance(given, list) and all(map(np.isscalar, given))):
        return False
    return not (isinstance(like, tuple | list) and len(like) == len(given))


def _by_set(name: str, given: Any, like: Any) -> list[Any]:
    """A part of `given` for each leaf of the prediction. But for `observed`, one may serve all."""
    optional = name != "observed"
    if jax.tree_util.all_leaves([like]) and not isinstance(given, Mapping):
        return [given]
    is_labels = name == "groups" and _are_labels(given, like)
    if optional and (given is None or is_labels or jax.tree_util.all_leaves([given])):
        return [given] * len(jax.tree.leaves(like))
    if isinstance(like, Mapping) and hasattr(given, "keys"):
        keys = list(given.keys())
        if set(keys) == set(like) or (optional and set(keys) <= set(like)):
            order = [entry.key for entry, _ in children(like) or ()]
            return [x for key in order for x in _by_set(name, given.get(key), like[key])]
    elif isinstance(like, tuple | list) and isinstance(
        given, tuple | list | np.ndarray | jax.Array
    ):
        if getattr(given, "ndim", 1) and len(given) == len(like):
            return [x for pair in zip(given, like, strict=True) for x in _by_set(name, *pair)]
    elif type(given) is type(like):
        pairs = zip(children(given) or (), children(like) or (), strict=True)
        return [x for (_, own), (_, part) in pairs for x in _by_set(name, own, part)]
    if like is None:
        return []
    raise JaxmixError(
        f"predict returns {_form(like)}, but {name} is {_form(given)}. Give them the same form."
    )


def _form(tree: Any) -> str:
    if hasattr(tree, "keys") and not hasattr(tree, "dtype"):
        return f"a dict of {listing(map(repr, tree.keys()))}"
    if isinstance(tree, tuple | list):
        return f"a {type(tree).__name__} of {len(tree)} items"
    return f"an array of shape {tree.shape}" if hasattr(tree, "shape") else type(tree).__name__


def unmasked(given: Any) -> Any:
    """With NaN for the masked entries of a NumPy masked array, or of a list of them."""
    if isinstance(given, list | tuple):
        return [unmasked(item) for item in given]
    if isinstance(given, np.ndarray) and hasattr(given, "mask"):
        masked: Any = given
        if not masked.mask.any():
            return np.asarray(masked)
        is_text = given.dtype.kind in "OSU"
        return np.where(masked.mask, np.nan, masked.astype(object if is_text else float))
    return given


def _as_floats(given: Any, name: str) -> np.ndarray:
    """A user's numbers as a float64 array of its own, on the host."""
    return np.array(on_host(as_numbers(unmasked(given), name)), float)


def on_host(array: Any) -> np.ndarray:
    """The whole of an array, even if other processes hold parts of it."""
    if isinstance(array, jax.Array) and not (
        array.is_fully_addressable or array.is_fully_replicated
    ):
        from jax.experimental import multihost_utils

        array = multihost_utils.process_allgather(array, tiled=True)
    return np.asarray(array)


def sharded_like(like: jax.Array | None, array: np.ndarray) -> Any:
    """An array of the host's on the devices of another, if there is one."""
    if like is None:
        return array
    return jax.make_array_from_callback(array.shape, like.sharding, array.__getitem__)


def _aligned_with(name: str, array: np.ndarray, shape: tuple[int, ...], advice: str) -> np.ndarray:
    """An array that broadcasts against measurements, with as many axes as they have."""
    padded = (1,) * (len(shape) - array.ndim) + array.shape
    if len(padded) > len(shape) or any(
        size not in (1, full) for size, full in zip(padded, shape, strict=True)
    ):
        raise JaxmixError(
            f"{name} has shape {array.shape}, but its measurements have shape {shape}. {advice}"
        )
    return array.reshape(padded)


def first_index(flags: np.ndarray | np.bool) -> str:
    """Where the first of some faults is, as the end of a sentence."""
    if not flags.ndim:
        return ""
    places = np.argwhere(flags)
    more = f" and at {len(places) - 1} more" if len(places) > 1 else ""
    return f" at index {places[0].tolist()}{more}"


def _is_label(name: Any) -> bool:
    try:
        return name is not None and bool(name == name) and hash(name) is not None
    except (TypeError, ValueError):  # a list, or pandas' NA
        return False


def _is_sharded(array: Any) -> bool:
    return isinstance(array, jax.Array) and len(array.sharding.device_set) > 1
