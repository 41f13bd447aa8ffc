"""What fitting and sensitivity share: calling a user's `predict`, and tying parameters."""

from collections.abc import Callable, Hashable, Iterable, Sequence
from typing import Any, NamedTuple, TypeVar

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.errors import JaxmixError
from jaxmix._engine.state import AbstractState

_Mode = TypeVar("_Mode")

# JAX has no exception of its own for a mode of differentiation that a function lacks.
_REFUSALS = ("custom_vjp", "custom_lin", "forward-mode", "reverse-mode", "jvp", "differentiat")


def check_predict(predict: Any) -> None:
    """Raise unless `predict` is a function."""
    if not callable(predict):
        raise JaxmixError(
            "predict must be a function of the model, such as "
            f"lambda m: m.at(T=T, xi=xi).conductivity; got {predict!r:.80}."
        )


def over_indices(row: Callable[[Array], Array], count: int, most_at_once: int) -> Array:
    """`row(index)` for `count` indices. The blocks are equal, so that `row` compiles once."""
    blocks = -(-count // most_at_once)
    indices = jnp.arange(blocks * -(-count // blocks)).reshape(blocks, -1)
    return lax.map(jax.vmap(row), indices).reshape(indices.size, -1)[:count]


def check_prediction(prediction: Any) -> None:
    """Raise unless `predict` returned some numbers."""
    leaves = jax.tree.leaves(prediction, is_leaf=lambda node: isinstance(node, AbstractState))
    if not all(map(eqx.is_array_like, leaves)) or not sum(map(jnp.size, leaves)):
        raise JaxmixError(
            "predict must return an array, or a dict or tuple of arrays, such as "
            f"m.at(...).conductivity; got {type(prediction).__name__}."
        )


def in_either_mode(attempt: Callable[[_Mode], Any], first: _Mode, second: _Mode) -> Any:
    """`attempt(mode)` in the first mode of differentiation that `predict` allows."""
    refusal = None
    for mode in (first, second):
        try:
            return attempt(mode)
        except (TypeError, ValueError, NotImplementedError, RuntimeError) as error:
            if isinstance(error, JaxmixError) or not any(
                w in str(error).lower() for w in _REFUSALS
            ):
                raise
            refusal = error
    raise JaxmixError(
        f"predict can be differentiated in neither forward nor reverse mode: {refusal}\n"
        "Give every diffrax solve in it the same adjoint, best diffrax.ForwardMode(), and "
        "give every callback a jax.custom_jvp."
    ) from refusal


def random_generator(key: Any) -> np.random.Generator:
    """From a JAX key or a whole number. None is the seed 0, so that results repeat."""
    try:
        seed = np.asarray(jax.random.key_data(key)) if isinstance(key, jax.Array) else key
        return np.random.default_rng(0 if key is None else seed)
    except (TypeError, ValueError):
        raise JaxmixError(f"key must be a jax.random.key or a whole number, got {key!r}.") from None


class Match(NamedTuple):
    """A parameter, or the part of one, that a path names."""

    key: str
    shape: tuple[int, ...]
    places: tuple[Any, ...]  # where each of its numbers is
    names: tuple[str, ...] = ()  # of each number


def number_with_ties(parts: Iterable[Match], ties: Iterable[Sequence[Match]]) -> dict[Any, int]:
    """Number the places of some parameters in order. Places that are tied share a number."""
    leader = {place: place for part in parts for place in part.places}

    def root(place: Hashable) -> Hashable:
        while leader[place] != place:
            place = leader[place]
        return place

    for first, *others in ties:
        for other in others:
            if other.shape != first.shape:
                raise JaxmixError(
                    f"{first.key} has shape {first.shape} and {other.key} has shape "
                    f"{other.shape}, so they cannot be tied. Tie single entries, as in path[0]."
                )
            for kept, joined in zip(first.places, other.places, strict=True):
                leader[root(joined)] = root(kept)
    numbers: dict[Hashable, int] = {}
    return {place: numbers.setdefault(root(place), len(numbers)) for place in leader}
