"""Checking what users pass to `at`: per-cell scalars, and compositions by array or by name."""

from collections import Counter
from collections.abc import Mapping, Sequence
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxmix._core.batches import batch_shape
from jaxmix._core.errors import JaxmixError, listing, unknown_name
from jaxmix._core.leaves import as_numbers
from jaxmix._core.safe import mixing_precisions


def check_names(names: Sequence[str], kind: str = "component") -> None:
    """Raise unless there is at least one name, and all are distinct, non-empty text."""
    if not names:
        raise JaxmixError(f"A mixture needs at least one {kind}, got none.")
    for name in names:
        if not isinstance(name, str) or not name.strip():
            raise JaxmixError(f"The name of a {kind} must be non-empty text, got {name!r}.")
    for name, count in Counter(names).items():
        if count > 1:
            raise JaxmixError(
                f"The {kind} name {name!r} is used {count} times. Rename the repeats."
            )


def check_members(members: Any, kind: type, keyword: str, advice: str) -> None:
    """Raise unless a model was given a list of its own kind of component."""
    if not isinstance(members, list | tuple) or not all(isinstance(x, kind) for x in members):
        raise JaxmixError(
            f"{keyword} must be a list of {kind.__name__}, got {members!r:.80}. {advice}"
        )


class _Plain(np.ndarray):
    """An array of Python numbers, which set no precision."""


def _is_plain(value: Any) -> bool:
    if isinstance(value, list | tuple):
        return all(map(_is_plain, value))
    return type(value) in (int, float, _Plain)


def in_one_precision(inputs: Mapping[str, Any]) -> dict[str, Any]:
    """The inputs, with arrays of Python numbers in the precision of the other arrays."""
    if _Plain not in map(type, inputs.values()):
        return dict(inputs)
    with mixing_precisions():
        dtype = jnp.result_type(float, *(x for x in inputs.values() if not _is_plain(x)))
        dtype = jnp.promote_types(dtype, jnp.float32)
    return {name: np.asarray(x, dtype) if type(x) is _Plain else x for name, x in inputs.items()}


def as_input(value: Any, name: str) -> Any:
    """A number or array for each cell. A Python number adopts the other inputs' precision."""
    if type(value) in (int, float):
        return float(value)
    array = as_numbers(value, name)
    if isinstance(array, np.ndarray) and (array.dtype.kind in "iu" or _is_plain(value)):
        return array.astype(float).view(_Plain)
    if array.dtype.kind in "iu":
        return array.astype(float)
    # A state is evaluated later, and must not see the caller change a NumPy array meanwhile.
    return array.copy() if isinstance(array, np.ndarray) else array


def as_pair(given: Mapping[str, Any], pairs: Sequence[tuple[str, str]]) -> dict[str, Any]:
    """The inputs that are not None, which must be one of the pairs that fix a state."""
    inputs = {name: as_input(value, name) for name, value in given.items() if value is not None}
    if not any(inputs.keys() == set(pair) for pair in pairs):
        raise JaxmixError(
            f"Give one of the pairs {listing(f'({a}, {b})' for a, b in pairs)}; "
            f"got {listing(inputs) or 'none'}."
        )
    return inputs


def as_composition(value: Any, name: str, names: Sequence[str], *, normalise: bool) -> Any:
    """An array with the component axis last.

    An array is used as it is. A mapping by name is completed with zeros and, if `normalise`,
    scaled to sum to one.
    """
    if isinstance(value, Mapping):
        return _from_names(value, name, names, normalise)
    array = as_input(value, name)
    if np.shape(array)[-1:] != (len(names),):
        raise JaxmixError(
            f"{name} must have shape (..., {len(names)}), one entry on the last axis for each of "
            f"{listing(names)}; got shape {np.shape(array)}. Put the component axis last, or give "
            f"a dict such as {{{names[0]!r}: ...}}."
        )
    return array


def as_fractions(X: Any, Y: Any, names: Sequence[str]) -> dict[str, Any]:
    """Whichever of mole fractions and mass fractions was given. One component needs neither."""
    if X is None and Y is None and len(names) == 1:
        X = [1.0]
    if (X is None) == (Y is None):
        raise JaxmixError(
            "Give the composition once, as X= (mole fractions) or Y= (mass fractions); got "
            f"{'neither' if X is None else 'both'}."
        )
    key, fractions = ("X", X) if Y is None else ("Y", Y)
    return {key: as_composition(fractions, key, names, normalise=True)}


def _from_names(given: Mapping[str, Any], name: str, names: Sequence[str], normalise: bool) -> Any:
    for key in given.keys() - set(names):
        raise JaxmixError(f"In {name}: {unknown_name('component', key, names)}")
    columns = {key: as_input(value, f"{name}[{key!r}]") for key, value in given.items()}
    shape = batch_shape(columns, tuple((key, 0) for key in columns))
    plain = all(map(_is_plain, columns.values()))
    columns = in_one_precision(columns)
    # Values that are on the host are put together there, which compiles nothing.
    xp: Any = jnp if any(isinstance(column, jax.Array) for column in columns.values()) else np
    with mixing_precisions():
        dtype = jnp.result_type(float, *columns.values())
    zero = xp.zeros(shape, dtype)
    array = xp.stack(
        [zero + xp.asarray(columns[key], dtype) if key in columns else zero for key in names], -1
    )
    array = array.view(_Plain) if plain else array
    if not normalise:
        return array
    total = array.sum(-1, keepdims=True)
    if xp is np and total.size and not total.any():
        raise JaxmixError(
            f"The fractions in {name} sum to zero. Give at least one a positive value."
        )
    with np.errstate(invalid="ignore", divide="ignore"):
        return array / total
