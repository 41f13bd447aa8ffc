"""Coolants from CoolProp's incompressible fluids, whose formulas are recovered from samples."""

import functools
import itertools
import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.polynomial import polynomial

from jaxmix import laws
from jaxmix._core.errors import JaxmixError, require, warn
from jaxmix.io.compounds.coolant_names import coolant_code, described, solute_mass
from jaxmix.laws.base import AbstractLaw
from jaxmix.laws.exp_polynomial import ExpPolynomial, centred
from jaxmix.liquid import Liquid
from jaxmix.liquid.solution import LOGARITHMIC, Solution

Ends = tuple[float, float]
Samples = Callable[[np.ndarray], Any]

_OUTPUTS = {
    "density": "rhomass",
    "viscosity": "viscosity",
    "conductivity": "conductivity",
    "heat_capacity": "cpmass",
}
_PRESSURE = 1e9  # Pa. No value depends on it, but CoolProp refuses a liquid that would boil.
_WATER = 0.01801528
_EXACT, _CLOSE = 1e-9, 1e-6  # relative misfits: that of the right form, and the most accepted
_MOST_DEGREE, _SAMPLES = 16, 48
_NONE = "none: CoolProp has none"
# CoolProp's HFE has over 0.5 W/m/K. Its HFE2, which is the same liquid, has 0.07.
_WRONG = {("HFE", "conductivity")}


def coolant_parts(name: str) -> tuple[list[Liquid], Solution | None]:
    """The components of `LiquidMixture.coolant`, and the properties of a solution."""
    library = require("CoolProp.CoolProp", extra="coolprop")
    solutions, pure = (
        library.get_global_param_string(f"incompressible_list_{kind}").split(",")
        for kind in ("solution", "pure")
    )
    code = coolant_code(name, [*solutions, *pure])
    if name.strip().lower().endswith("nak"):
        warn("CoolProp's NaK is a molten nitrate, and no metal. Ask for it as 'solar salt'.")
    sampler = _Sampler(library, code)
    source = f"CoolProp {library.get_global_param_string('version')}, {described(code)}"
    if code in pure:
        return [_oil(name.strip().removeprefix("INCOMP::"), sampler, source)], None
    if not sampler.state.using_mass_fractions():
        raise JaxmixError(
            f"CoolProp has {code} by volume fraction, with no way to mass fractions. Use a "
            "solution by mass, such as 'ethylene glycol' or 'propylene glycol'."
        )
    solution = _solution(sampler)
    span = "{:g} to {:g} K, mass fraction {:g} to {:g}"
    notes = {"solution": f"{source}, {span.format(*solution.T_range, *solution.fraction_range)}"}
    solute = Liquid("solute", molar_mass=solute_mass(code), sources=notes)
    return [Liquid("water", molar_mass=_WATER), solute], solution


class _Sampler:
    """One of CoolProp's fluids, which gives NaN where CoolProp raises."""

    def __init__(self, library: Any, code: str) -> None:
        self.library, self.code = library, code
        self.state = library.AbstractState("INCOMP", code)
        self.T_range = round(self.state.Tmin(), 9), round(self.state.Tmax(), 9)

    def value(self, key: str, T: float = math.nan, fraction: float | None = None) -> float:
        library, state = self.library, self.state
        try:
            if fraction is not None:
                state.set_mass_fractions([fraction])
            if key == "freezing_point":
                return state.keyed_output(library.iT_freeze)
            if key not in _OUTPUTS:
                state.update(library.QT_INPUTS, 0, T)
                return state.p()
            state.update(library.PT_INPUTS, _PRESSURE, T)
            return getattr(state, _OUTPUTS[key])()
        except ValueError:
            return math.nan

    def values(self, key: str, *points: np.ndarray) -> np.ndarray | None:
        """A property at these points, or None if CoolProp has none, or only a placeholder."""
        values = np.array([self.value(key, *point) for point in zip(*points, strict=True)])
        is_real = np.isfinite(values).all() and np.median(values) > 0 and np.ptp(values) > 0
        return values if is_real and (self.code, key) not in _WRONG else None


def _nodes(lowest: float, highest: float, count: int) -> np.ndarray:
    """Chebyshev's points, which lie strictly within the range."""
    return lowest + (highest - lowest) * (1 + np.polynomial.chebyshev.chebpts1(count)) / 2


def _least_degree(
    basis: Callable[[int], np.ndarray], values: np.ndarray, scale: float
) -> np.ndarray | None:
    """The coefficients of the lowest degree that is exact, or else of the highest if close."""
    for degree in range(1, _MOST_DEGREE + 1):
        terms = np.linalg.lstsq(basis(degree), values)[0]
        if (misfit := np.abs(basis(degree) @ terms - values).max() / scale) < _EXACT:
            return terms
        if degree == _MOST_DEGREE and misfit < _CLOSE:
            return terms
    return None


def _curve(x: np.ndarray, values: np.ndarray, scale: float) -> np.ndarray | None:
    return _least_degree(lambda degree: polynomial.polyvander(x, degree), values, scale)


def _solution(sampler: _Sampler) -> Solution:
    library, (coldest, hottest) = sampler.library, sampler.T_range
    ends = [sampler.state.keyed_output(k) for k in (library.ifraction_min, library.ifraction_max)]
    fractions, found = _nodes(ends[0], ends[1], 24), {}
    lowest = np.full_like(fractions, coldest)
    if (freezing := sampler.values("freezing_point", lowest, fractions)) is not None:
        found["freezing_point"] = _curve(centred(fractions, *ends), freezing, hottest)
        lowest = np.maximum(lowest, freezing)
    # CoolProp refuses a frozen solution, so each concentration has temperatures of its own.
    liquid = lowest < hottest
    T = np.concatenate([_nodes(start, hottest, _MOST_DEGREE + 4) for start in lowest[liquid]])
    fractions = np.repeat(fractions[liquid], _MOST_DEGREE + 4)
    u, v = centred(T, coldest, hottest), centred(fractions, *ends)
    for key in (*_OUTPUTS, "bubble_pressure"):
        if (values := sampler.values(key, T, fractions)) is not None:
            values, scale = (np.log(values), 1) if key in LOGARITHMIC else (values, values.max())
            terms = _least_degree(lambda n: polynomial.polyvander2d(u, v, (n, 5)), values, scale)
            found[key] = None if terms is None else terms.reshape(-1, 6)
    return Solution((coldest, hottest), (ends[0], ends[1]), **found)


def _oil(name: str, sampler: _Sampler, source: str) -> Liquid:
    found: dict[str, Any] = {}
    sources: dict[str, str] = dict.fromkeys(["molar_mass", "surface_tension", "latent_heat"], _NONE)
    for key in (*_OUTPUTS, "vapor_pressure"):
        ends = _boiling_range(sampler) if key == "vapor_pressure" else sampler.T_range
        sample = functools.partial(sampler.values, key)
        if (values := sample(_nodes(*ends, _SAMPLES))) is not None:
            is_steep = key in ("viscosity", "vapor_pressure") and values.min() > 0
            found[key] = (_exponential if is_steep else _polynomial)(sample, ends)
        sources[key] = (
            _NONE if found.get(key) is None else "{}, {:g} to {:g} K".format(source, *ends)
        )
    return Liquid(name, **found, sources=sources)


def _boiling_range(sampler: _Sampler) -> Ends:
    """Most fluids have a vapour pressure only from some temperature up."""
    lowest, hottest = sampler.T_range
    known = hottest
    for _ in range(40):
        middle = (lowest + known) / 2
        is_known = sampler.value("vapor_pressure", middle) > 0
        lowest, known = (lowest, middle) if is_known else (middle, known)
    return round(known, 6), hottest


def _polynomial(sample: Samples, ends: Ends) -> AbstractLaw | None:
    T = _nodes(*ends, _SAMPLES)
    values, half = sample(T), (ends[1] - ends[0]) / 2
    if (terms := _curve(centred(T, *ends), values, values.max())) is None:
        return None
    return laws.Polynomial(terms / half ** np.arange(len(terms)), ends[0] + half, valid_range=ends)


def _exponential(sample: Samples, ends: Ends) -> AbstractLaw | None:
    """Vogel's form, ln = A + B / (T − C), if it is exact. Times T − C, it is linear."""
    T = _nodes(*ends, _SAMPLES)
    logarithms = np.log(sample(T))
    A, constant, C = np.linalg.lstsq(np.stack([T, T**0, logarithms], -1), T * logarithms)[0]
    B = constant + A * C
    if C < ends[0] - 1 and np.abs(A + B / (T - C) - logarithms).max() < _EXACT:
        return laws.Vogel(A, B, C, valid_range=ends)
    if (terms := _curve(centred(T, *ends), logarithms, 1)) is not None:
        return ExpPolynomial(terms, *ends, valid_range=ends)
    # The other forms have a pole a little below the range, so the pieces shorten towards it.
    joints = ends[0] + (ends[1] - ends[0]) * np.array([0, 1 / 256, 1 / 64, 1 / 16, 1 / 4, 1])
    pieces = []
    for own in itertools.pairwise(joints):
        T = _nodes(*own, _SAMPLES)
        if (terms := _curve(centred(T, *own), np.log(sample(T)), 1)) is None:
            return None
        pieces.append(ExpPolynomial(terms, *own))
    return laws.Piecewise(joints[1:-1], pieces, valid_range=ends)
