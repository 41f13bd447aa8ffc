"""The grounds to distrust the components' laws in one cell, in any family."""

from typing import Any

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.leaves import Interval
from jaxmix._engine import problems
from jaxmix._engine.datum import AbstractDatum
from jaxmix._engine.parts import Parts, each
from jaxmix._engine.problems import Problems, Reason
from jaxmix._engine.reading import law_of
from jaxmix.laws.base import AbstractLaw


def of_laws(
    T: Array,
    shares: Parts,
    key: str,
    within: Interval,
    laws: AbstractDatum,
    *,
    series: bool = False,
) -> tuple[Problems, Problems]:
    """The problems and the cautions of one property's law in each component.

    Args:
        T: The temperature.
        shares: Each component's share of the cell.
        key: The property's name.
        within: The values that it may take.
        laws: Each component's law, or None.
        series: Whether a rule may mix it, so that a trace with no positive value blocks the path.
    """
    if laws.missing().all():
        return {}, {}
    values = laws.map(lambda law: jnp.zeros_like(T) if law is None else law.evaluate(T))
    weights = problems.weights(shares, values)
    if series:
        weights = each(
            lambda w, x, v: jnp.where((x > ABSENT) & (v < 0), 1, w), weights, shares, values
        )
    wrong = each(lambda v, lacks: ~within.contains(v) & ~lacks, values, laws.missing())
    found = {
        problems.out_of_range(key): problems.of_each(
            weights, lambda law: law.outside_range(T), laws
        ),
        problems.unphysical(key, within): problems.where_present(weights, wrong),
    }
    if not laws.where(_has_data_range).any():
        return found, {}
    extrapolated = Reason(
        f"the {key} of {{name}} is used beyond the temperatures of its data",
        f"If that matters, give a {key} that was measured there.",
        (law_of(key),),
    )
    beyond = problems.of_each(weights, lambda law: _beyond_data(law, T), laws)
    return found, {extrapolated: beyond}


def _inner(node: Any) -> Any:
    """What tells `jax.tree` to stop at the laws directly inside `node`."""
    return lambda other: other is not node and isinstance(other, AbstractLaw)


def _has_data_range(node: Any) -> bool:
    inside = filter(_inner(node), jax.tree.leaves(node, _inner(node)))
    return getattr(node, "data_range", None) is not None or any(map(_has_data_range, inside))


def _as_stated(node: Any) -> Any:
    """A copy in which each range of data is a valid range."""
    is_law = _inner(node)
    copy = jax.tree.map(lambda x: _as_stated(x) if is_law(x) else x, node, is_leaf=is_law)
    if getattr(node, "data_range", None) is not None:
        object.__setattr__(copy, "valid_range", node.data_range)
    return copy


def _beyond_data(law: Any, T: Array) -> Array:
    return _as_stated(law).outside_range(T) & ~law.outside_range(T)
