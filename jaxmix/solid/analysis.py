"""Thermogravimetry and scanning calorimetry of a small sample of a reacting material."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from jaxtyping import Array

from jaxmix._core.composition import as_composition, as_input, in_one_precision
from jaxmix._core.errors import JaxmixError, option, require, suggests_keywords
from jaxmix._core.leaves import NON_NEGATIVE, POSITIVE, UNIT_INTERVAL, check_leaf, is_traced
from jaxmix._core.safe import divide_or_zero, matmul
from jaxmix._engine import plan
from jaxmix._engine.cells import AbstractProgram, map_cells
from jaxmix._engine.parts import stack
from jaxmix.solid.cell import MaterialCell
from jaxmix.solid.material import Material
from jaxmix.solid.trajectory import accuracy, trajectory

_STRIDE = 25.0  # K; no step of the solver passes over a larger excursion unseen
_OXYGEN_STRIDE = 0.01  # the same, for the mole fraction of oxygen
_SPARE_STEPS = 1000  # beyond one for every two points of the history

Conditions = tuple[Array, ...]  # T and oxygen


@suggests_keywords
def thermal_analysis(
    material: Material, time: Any, T: Any, xi: Any | Mapping[str, Any] = None, oxygen: Any = 0.0
) -> dict[str, Array]:
    """The TGA and DSC curves of a sample that follows a history of temperature.

    The sample has one temperature, and its gases leave at once. Its volume follows its contents,
    V = Σ γ m / ρ, so that ξ = m / V. The history is linear between its points. The result has
    derivatives in both modes, and is NaN for a curve that cannot be solved.

    Args:
        material: A `Material` with reactions.
        time: In s, of shape (..., points), where any leading axes run over curves. Pad the end of
            a shorter curve with NaN.
        T: The temperature in K at those times.
        xi: What the sample holds at the first time, of shape (..., components) or as a dict by
            name. Only the proportions of its solids and liquids count.
        oxygen: The mole fraction of O₂, which broadcasts against `time`.

    Returns:
        Each over the first mass: `mass`; `masses`, with a last axis of components;
        `mass_loss_rate` in 1/s; and `heat_flow` in W/kg, which is positive inwards.

    Example:
        >>> import jaxmix as jm
        >>> resin = jm.Component.solid("resin", density=1e3, heat_capacity=1e3, conductivity=0.2)
        >>> material = jm.Material([resin], reactions=[jm.Reaction("decay", "resin", 0.01)])
        >>> curves = thermal_analysis(material, [0.0, 100.0], 600.0)  # doctest: +SKIP
        >>> curves["mass"].round(4)  # doctest: +SKIP
        Array([1.    , 0.3679], dtype=float64)
    """
    require("diffrax", extra="diffrax")
    if not isinstance(material, Material):
        raise JaxmixError(f"thermal_analysis takes a Material first, got {material!r:.80}.")
    if not material.reactions:
        raise JaxmixError(
            "This material has no reactions, so its mass cannot change. Give it reactions=[...], "
            f"or load it with {option('reactions', 'True')}."
        )
    history = {"time": time, "T": T, "oxygen": oxygen}
    history = {name: as_input(value, name) for name, value in history.items()}
    shape = _checked_shape(history)
    is_implied = xi is None and len(material.names) == 1
    first = as_composition([1.0] if is_implied else xi, "xi", material.names, normalise=False)
    if first.ndim > len(shape) and first.shape[-2] == 1:  # it was shaped to broadcast against time
        first = first[..., 0, :]
    _check_sample(material, first)
    inputs = in_one_precision(history | {"xi": first})
    ranks = tuple((name, min(np.ndim(value), 1)) for name, value in inputs.items())
    return map_cells(_Curve(shape[-1]), material, inputs, ranks)


def _checked_shape(history: dict[str, Any]) -> tuple[int, ...]:
    shapes = {name: np.shape(value) for name, value in history.items()}
    try:
        shape = np.broadcast_shapes(*shapes.values())
    except ValueError:
        shape = ()
    if not shape or shapes["time"][-1:] < (2,):
        raise JaxmixError(
            "time needs two or more points on its last axis, and T and oxygen must broadcast "
            f"against it; got the shapes {shapes}. Give a value for each curve the shape (..., 1)."
        )
    if is_traced(history["time"]):
        return shape
    time = np.broadcast_to(history["time"], shape)
    given, steps = ~np.isnan(time), np.diff(time)
    if (
        (steps < 0).any()
        or (np.nansum(steps, -1) <= 0).any()
        or (given[..., 1:] > given[..., :-1]).any()
    ):
        raise JaxmixError(
            "time must rise along its last axis, with NaN only to pad the end of a curve. Sort "
            "the rows, and drop those with no time."
        )
    for name, within in (("T", POSITIVE), ("oxygen", UNIT_INTERVAL)):
        if not is_traced(history[name]):
            values = np.broadcast_to(history[name], shape)[given]
            check_leaf(f"At each time, {name}", values, within, ndim=1)
    return shape


def _check_sample(material: Material, xi: Any) -> None:
    if is_traced(xi):
        return
    check_leaf("xi", xi, NON_NEGATIVE, ndim=None)
    if not np.asarray(xi)[..., _is_condensed(material)].any(-1).all():
        raise JaxmixError("xi holds no solid or liquid, so there is no sample. Give it some.")


def _is_condensed(material: Material) -> np.ndarray:
    return np.array([component.phase != "gas" for component in material.components])


@dataclasses.dataclass(frozen=True)
class _Curve(AbstractProgram):
    """One curve, which the engine maps as it does a cell."""

    points: int

    def work(self, _: Material) -> plan.Work:
        return plan.Work(solves=True, pairwise=True, matrices=True, scalar=False)

    def __call__(self, material: Material, given: dict[str, Array]) -> dict[str, Array]:
        history = [jnp.broadcast_to(given[key], self.points) for key in ("time", "T", "oxygen")]
        is_given = ~jnp.isnan(history[0])
        last = jnp.sum(is_given) - 1
        time, T, oxygen = (jnp.where(is_given, own, own[last]) for own in history)
        duration = lax.stop_gradient(time[-1] - time[0])
        progress = (time - time[0]) / duration
        sample = _Sample(material, given["xi"], duration)

        def conditions(t: Array) -> Conditions:
            after = jnp.clip(jnp.searchsorted(progress, t, method="compare_all"), 1, last)
            span = progress[after] - progress[after - 1]
            back = divide_or_zero(progress[after] - t, span, span <= 0)
            return tuple(x[after] + back * (x[after - 1] - x[after]) for x in (T, oxygen))

        solved = trajectory(
            lambda extents, there: sample.rates(extents, there)[0],
            conditions,
            len(material.reactions),
            progress,
            stops=jnp.concatenate(
                [_stops(progress, T, _STRIDE), _stops(progress, oxygen, _OXYGEN_STRIDE)]
            ),
            max_steps=_SPARE_STEPS + self.points // 2,
        )
        rates, stiffness = jax.vmap(sample.rates)(solved.y, (T, oxygen))
        # A fast reaction's rate would magnify the error in the little that is left of its reactant.
        rates = jnp.where(stiffness * solved.step[:, None] < 2, rates, solved.slopes) / duration
        curves = jax.vmap(sample.curves)(solved.y, rates, T, _slope(T, time))
        missing = jnp.where(is_given & jnp.all(jnp.diff(time) >= 0), 0, jnp.nan)
        return {name: (x.T + jnp.broadcast_to(missing, x.T.shape)).T for name, x in curves.items()}


def _stops(times: Array, x: Array, stride: float) -> Array:
    """The time at the higher end of each interval in which x has travelled one more stride."""
    times, x = lax.optimization_barrier((times, x))  # XLA is slow to fold constant histories
    change = jnp.diff(x)
    strides = jnp.floor(jnp.cumsum(jnp.abs(change)) / stride)
    higher = jnp.where(change > 0, times[1:], times[:-1])
    return jnp.where(jnp.diff(strides, prepend=0) > 0, higher, jnp.inf)


def _slope(T: Array, time: Array) -> Array:
    """dT/dt between each point's two neighbours."""
    rise, span = (own[2:] - own[:-2] for own in (jnp.pad(x, 1, "edge") for x in (T, time)))
    return divide_or_zero(rise, span, span <= 0)


class _Sample:
    """A sample as its reactions see it. An extent is the mass that one of them has consumed.

    Masses are over the first mass, and times over the history's duration.
    """

    def __init__(self, material: Material, xi: Array, duration: Array) -> None:
        self.material, self.duration = material, duration
        self.is_condensed = _is_condensed(material)
        self.tolerance, self.fastest, _ = accuracy(xi.dtype)
        masses = jnp.where(self.is_condensed, xi, 0)
        self.first = masses / jnp.sum(masses)
        gains = self._cell(xi, duration).stoichiometry
        self.gains = jnp.where(self.is_condensed[None], gains, 0)
        self.reactants = np.array([material.names.index(r.reactant) for r in material.reactions])

    def _cell(self, xi: Array, T: Array, **more: Array) -> MaterialCell:
        return MaterialCell(self.material, {"xi": xi, "T": T, **more}, {})

    def masses(self, extents: Array) -> Array:
        return self.first + matmul(extents, self.gains)

    def rates(self, extents: Array, conditions: Conditions) -> tuple[Array, Array]:
        """The rate of each reaction, and the rate at which its reactant decays."""
        (T, oxygen), masses = conditions, self.masses(extents)
        # Rates are linear in a mass that the solver cannot tell from 0, on either side of it.
        held = jnp.where(self.is_condensed, jnp.sqrt(masses**2 + self.tolerance**2), 0)
        cell = self._cell(held, T)
        swollen = jnp.sum(stack(cell.matrix_volumes))
        volume = jnp.where(swollen > 0, swollen, jnp.sum(stack(cell.all_volumes)))
        rates = stack(self._cell(held / volume, T, oxygen=oxygen).reaction_rates)
        specific = rates * (self.duration * volume) / held[self.reactants]
        # What is over at once is slowed, with all that competes for its reactant, until it is not.
        competing = self.reactants[:, None] == self.reactants
        decay = jnp.sum(jnp.where(competing, specific[None], 0), 1)
        slowed = self.fastest / jnp.maximum(decay, self.fastest)
        return specific * slowed * masses[self.reactants], decay

    def curves(self, extents: Array, rates: Array, T: Array, heating: Array) -> dict[str, Array]:
        masses = self.masses(extents)
        cell = self._cell(masses, T)
        heats = stack(cell.of_reactions("heat"))
        return {
            "mass": jnp.sum(masses),
            "masses": masses,
            "mass_loss_rate": -jnp.sum(rates * jnp.sum(self.gains, 1)),
            "heat_flow": cell.total_heat_capacity * heating + jnp.sum(rates * heats),
        }
