"""The reasons for which a cell of any family may fail `check`."""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.constants import ABSENT
from jaxmix._core.leaves import Interval
from jaxmix._core.safe import rounding
from jaxmix._engine.datum import AbstractDatum
from jaxmix._engine.parts import Parts, each, sum_of, total
from jaxmix._engine.reading import law_of

_SUM_TOLERANCE = 1e-6
_ROUND_OFF = 1e-9  # of the whole: what a converged solver may leave below zero
TRACE = 1e-6  # a share of the cell, and of a result, that is too small to matter


class Reason(NamedTuple):
    """What is wrong or doubtful in a cell, and what the user can do about it."""

    cause: str  # a clause; with `{name}` in it, there is one flag for each component
    remedy: str  # whole sentences, which may use `{name}` too
    # What it spoils: attributes of the cell, or names given to `reading.note`. It bears on each
    # property that reads any of them and, with none, on every property.
    about: tuple[str, ...] = ()


Problems = dict[Reason, Parts]


def of_inputs(T: Array, name: str, amounts: Parts, *, fractions: bool) -> Problems:
    """Of the temperature, and of the composition that was given as `name`."""
    negative = Reason(f"{name} of {{name}} is negative", "Clip it at 0, or take a shorter step.")
    least = -max(_ROUND_OFF, rounding(T)) * jnp.fmax(sum_of(amounts), 1)
    found: Problems = {
        Reason("T is not positive", "Give it in kelvin."): T <= 0,
        negative: each(lambda x: x < least, amounts),
    }
    if fractions:
        remedy = "Divide by the sum, or give a dict by name, which is normalised."
        tolerance = max(_SUM_TOLERANCE, 8 * rounding(T))
        found[Reason(f"{name} does not sum to 1", remedy)] = abs(sum_of(amounts) - 1) > tolerance
    return found


def where_present(shares: Parts, flags: Parts) -> Parts:
    """The flags of only those components of which the cell holds more than a trace."""
    return each(lambda share, flag: (share > TRACE) & flag, shares, flags)


def of_each(shares: Parts, test: Callable[[Any], Any], datum: AbstractDatum) -> Parts:
    """`test(item)` for each component that is more than a trace, and has the datum."""
    return where_present(shares, datum.map(lambda item: item is not None and test(item)))


def weights(shares: Parts, values: Parts) -> Parts:
    """The most that each component may weigh in a mean of these values, in parallel or in series.

    A trace weighs much if its value is extreme, and a value that is not finite weighs everything.
    """

    def weight_in(form: Callable[[Array], Array]) -> Parts:
        terms = each(
            lambda x, v: jnp.where((x > ABSENT) & (v != 0), x * form(v), 0), shares, values
        )
        whole = total(lambda term: jnp.where(jnp.isfinite(term), term, 0), terms)
        return each(
            lambda term: jnp.where(term == 0, 0, jnp.nan_to_num(term / whole, nan=1)), terms
        )

    parallel, series = weight_in(jnp.abs), weight_in(lambda v: 1 / jnp.abs(v))
    return each(lambda x, a, b: jnp.maximum(x, jnp.maximum(a, b)), shares, parallel, series)


def out_of_range(key: str) -> Reason:
    """The reason given for a law that is used outside its range."""
    return Reason(
        f"T is outside the range of the {key} of {{name}}",
        f"Stay within it, or give a {key} that holds there.",
        (law_of(key),),
    )


def unphysical(key: str, within: Interval) -> Reason:
    """The reason given for a law whose value cannot be."""
    return Reason(
        f"the {key} of {{name}} is not {within}",
        "Check the law's units, or hold it where it is valid with laws.Clamped.",
        (law_of(key),),
    )
