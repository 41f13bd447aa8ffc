"""The temperature and volume of one cell, from whichever pair of variables was given."""

import jax
import jax.numpy as jnp
from jax import lax
from jaxtyping import Array

from jaxmix._core.root import find_root
from jaxmix._core.safe import rounding, with_slope
from jaxmix._engine.parts import largest
from jaxmix.gas.thermo import isobar
from jaxmix.gas.thermo.composition import Composition
from jaxmix.gas.thermo.ideal import IdealGas
from jaxmix.laws.nasa import AbstractNasa

PAIRS = (
    ("T", "p"),
    ("T", "density"),
    ("internal_energy", "density"),
    ("enthalpy", "p"),
    ("entropy", "p"),
    ("density", "p"),
)

# Wide enough for a gamma-law gas in a solver's scaled units.
_COLDEST, _HOTTEST = 1e-9, 1e9
_USUAL_START = 1500.0
_OPENING_STEPS = 5
_MOST_BARE_STEPS = 20


def locate(mixture: Composition, given: dict[str, Array], phase: str) -> tuple[Array, Array]:
    """T in K and the volume of one kilogram in m³."""

    def volume(T: Array) -> Array:
        return 1 / given["density"] if "density" in given else mixture.volume(T, given["p"], phase)

    if "T" in given:
        return given["T"], volume(given["T"])
    if "density" in given and "p" in given:
        name, start = "p", given["p"] / (given["density"] * mixture.gas_constant)
        if mixture.real is None:
            return start, volume(start)
    else:
        name = next(name for name, _ in PAIRS if name in given and name != "density")
        start = jnp.full_like(given[name], _USUAL_START)

    def residual(T: Array) -> Array:
        return getattr(mixture, name)(T, volume(T)) - given[name]

    if "T_guess" in given:
        start = jnp.where(given["T_guess"] > 0, given["T_guess"], start)
    bracket = _COLDEST, _hottest(mixture.gas)
    if mixture.real is None:
        # Opening steps pay only where the residual is a few operations.
        T = find_root(
            residual, start, *bracket, opening_steps=_OPENING_STEPS if mixture.blended else 1
        )
        return T, volume(T)
    if "density" not in given:
        return isobar.locate(mixture, name, given[name], given["p"], phase, start, bracket)
    V = 1 / given["density"]

    def searched(T: Array) -> Array:
        return getattr(mixture.near(lax.stop_gradient(T)), name)(T, V) - given[name]

    def refine(T: Array) -> Array:
        return _at_density(mixture, name, given[name], T, V)

    return find_root(residual, start, *bracket, refine=refine, searched=searched), V


def _at_density(mixture: Composition, name: str, target: Array, start: Array, V: Array) -> Array:
    """Nearly the temperature of a real fluid, by bare Newton steps on stand-ins."""
    tolerance = rounding(start) ** 0.42  # one more Newton step is then within find_root's

    def steps(search: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        T, _, count = search
        near = getattr(mixture.near(T), name)

        @jax.jit  # traced once for all the steps
        def step(T: Array) -> Array:
            value, slope = with_slope(lambda t: near(t, V), T)
            return jnp.maximum(T - (value - target) / slope, T / 5)

        # A stand-in may be wrong far from its T, so the whole move must be small.
        found = step(step(T))
        return found, jnp.abs(found / T - 1) / 100, count + 1

    def unfinished(search: tuple[Array, Array, Array]) -> Array:
        return (search[1] > tolerance) & (search[2] < _MOST_BARE_STEPS)

    # Under shard_map, all that a loop carries must vary across devices as its steps do.
    zero = 0 * (start + V + target + mixture.gas_constant)
    found, error, _ = lax.while_loop(unfinished, steps, (start + zero, zero + 1, zero))
    return jnp.where(error < 0.01, found, start)


def _hottest(gas: IdealGas) -> Array | float:
    """A polynomial that is followed without limit soon turns over, so stay near its range."""

    def unlimited(law: object) -> bool:
        return isinstance(law, AbstractNasa) and law.extrapolation == "polynomial"

    if not gas.heat_capacity.where(unlimited).any():
        return _HOTTEST
    ends = gas.heat_capacity.map(lambda law: law.T_ranges[-1] if unlimited(law) else 0.0)
    return 2 * largest(ends)
