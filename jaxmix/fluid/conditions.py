"""The equations that a state must meet, each scaled to be of order 1, and their linear algebra."""

from collections.abc import Callable, Sequence
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jaxtyping import Array

from jaxmix._core.safe import divide, divide_or_zero
from jaxmix.fluid.phase import Phase

# In two phases, the first of a pair fixes the temperature and the second the quality.
PAIRS = (
    ("T", "p"),
    ("T", "density"),
    ("internal_energy", "density"),
    ("p", "enthalpy"),
    ("p", "entropy"),
    ("p", "density"),
    ("p", "quality"),
    ("T", "quality"),
)
LOGARITHMIC = ("T", "p", "density")

Vector = tuple[Array, ...]


class Given(NamedTuple):
    """One reduced input. Of those in `LOGARITHMIC` it holds the logarithm."""

    name: str
    value: Array


def miss(given: Given, phase: Phase) -> Array:
    """How far one phase is from having an input."""
    match given.name:
        case "T":
            return phase.x - given.value
        case "density":
            return phase.y - given.value
        case "p":
            return phase.Z - jnp.exp(given.value - phase.x - phase.y)
        case name:
            return getattr(phase, name) - given.value


def quality_from(given: Given, liquid: Phase, vapor: Phase, single: Array | bool = False) -> Array:
    """The lever rule. It gives 0 where the two phases are a `single` one."""
    if given.name == "quality":
        return given.value
    if given.name == "density":
        above, below = (jnp.exp(liquid.y - y) - 1 for y in (given.value, vapor.y))
    else:
        least, most = getattr(liquid, given.name), getattr(vapor, given.name)
        above, below = given.value - least, most - least
    return divide_or_zero(above, below, single)


def coexistence(
    first: Given, second: Given, liquid: Phase, vapor: Phase, single: Array | bool = False
) -> Vector:
    """How far two phases are from equal pressure, equal Gibbs energy and the first input."""
    fixed = miss(first, vapor)
    if first.name == "internal_energy":
        quality = quality_from(second, liquid, vapor, single)
        fixed = (1 - quality) * miss(first, liquid) + quality * fixed
    pressure = liquid.Z - vapor.Z * jnp.exp(vapor.y - liquid.y)
    return pressure, liquid.potential - vapor.potential, fixed


def solve_linear(function: Callable[[Vector], Vector], right: Vector) -> Vector:
    """The small step in two or three unknowns that changes a function of it by `right`.

    Cramer's rule is elementwise, so it fuses over the cells.
    """
    zero = jnp.zeros((), right[0].dtype)
    units = [tuple(zero + (i == j) for i in range(len(right))) for j in range(len(right))]
    columns = [jax.jvp(function, ((zero,) * len(right),), (unit,))[1] for unit in units]
    if len(right) == 2:
        (a, c), (b, d) = columns
        rows = [(d, -b), (-c, a)]
    else:
        rows = [_cross(columns[i - 2], columns[i - 1]) for i in range(3)]
    determinant = _dot(rows[0], columns[0])
    # It is 0 only by rounding, at the critical point.
    determinant = jnp.where(determinant == 0, jnp.finfo(zero.dtype).eps, determinant)
    return tuple(divide(_dot(row, right), determinant) for row in rows)


def _cross(a: Vector, b: Vector) -> Vector:
    return tuple(a[i - 2] * b[i - 1] - a[i - 1] * b[i - 2] for i in range(3))


def _dot(a: Sequence[Array], b: Sequence[Array]) -> Array:
    return sum((x * y for x, y in zip(a[1:], b[1:], strict=True)), a[0] * b[0])
