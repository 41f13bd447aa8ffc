"""A fluid's stored saturation curve, and its limits."""

import math
from collections.abc import Iterator

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.optimize import fsolve

from jaxmix.io.fluids.source import Source

_NODES = 384
_CLOSEST = 1e-7  # in x; closer to the critical point, the dome is a parabola
_CLOSEST_OF_BLENDS = 1e-5
_MELTING_NODES = 128
_GLIDE_NODES = 256


def saturation_nodes(source: Source) -> np.ndarray:
    """The rows of a `SaturationCurve`."""
    if source.is_blend:
        top, middle = _critical_point(source)
        coldest, closest = source.state.Tmin(), _CLOSEST_OF_BLENDS
    else:
        data = source.equation["SUPERANCILLARY"]
        top = math.log(data["meta"]["Tcrittrue / K"] / source.T)
        middle = math.log(data["meta"]["rhocrittrue / mol/m^3"] / source.state.rhomolar_reducing())
        coldest, closest = data["jexpansions_p"][0]["xmin"], _CLOSEST
    distance = (top - math.log(coldest * (1 + 1e-15) / source.T)) * np.linspace(0, 1, _NODES) ** 4
    x, first = top - distance, int(np.searchsorted(distance, closest))
    solver = _by_equation if source.is_blend else _by_expansions
    far = np.array([*solver(source, x[first:])])
    near = middle + np.sqrt(distance[:first] / distance[first])[:, None] * (far[0] - middle)
    rows = []
    for own, (liquid, vapor) in zip(x, np.vstack([near, far]), strict=True):
        energy, state = source.at(own, liquid).umass(), source.at(own, vapor)
        energies = (energy / source.energy, state.umass() / source.energy)
        rows.append((own, math.log(state.p() / source.p), liquid, vapor, *energies))
    return np.array(rows)


def places_by_pressure(nodes: np.ndarray) -> np.ndarray:
    """The `by_pressure` of a curve."""
    places, drop = np.linspace(0, 1, len(nodes)), nodes[0, 1] - nodes[:, 1]
    kept = (drop > 1e-7) | (places == 0)  # the rest are lost in rounding
    return CubicSpline((drop[kept] / drop[-1]) ** 0.25, places[kept])(places)


def _by_expansions(source: Source, x: np.ndarray) -> Iterator[np.ndarray]:
    coolprop = source.coolprop
    state = coolprop.AbstractState("HEOS", source.name)
    last = before = np.zeros(2)
    for own in x:
        state.update(coolprop.QT_INPUTS, 0, source.T * math.exp(own))
        sides = (state.saturated_liquid_keyed_output, state.saturated_vapor_keyed_output)
        y = np.log([side(coolprop.iDmass) / source.density for side in sides])
        liquid, vapor = (source.at(own, side).gibbsmass() / source.energy for side in y)
        if not abs(liquid - vapor) < 1e-7:  # as in CoolProp 8.1 for cold propylene glycol
            y = _coexisting(source, own, 2 * last - before)
        yield y
        last, before = y, last


def _coexisting(source: Source, x: float, y: np.ndarray) -> np.ndarray:
    """The y of two phases with equal pressure and Gibbs energy, by Newton's method."""
    for _ in range(50):
        sides = []
        for side in y:
            state = source.at(x, side)
            Z = state.compressibility_factor()
            sides.append((Z * math.exp(side), side + state.alphar() + Z, source.stiffness()))
        p, g, stiffness = np.array(sides).T
        slopes = np.array([stiffness * np.exp(y), stiffness]) * [1, -1]
        step = np.linalg.solve(slopes, [p[1] - p[0], g[1] - g[0]])
        y = y + step
        if np.abs(step).max() < 1e-7:
            break
    return y


def _critical_point(source: Source) -> tuple[float, float]:
    def flatness(at: np.ndarray) -> list[float]:
        state, coolprop = source.at(*at), source.coolprop
        by_density = (coolprop.iDmass, coolprop.iT)
        curvature = state.second_partial_deriv(coolprop.iP, *by_density, *by_density)
        return [source.stiffness(), curvature * source.density**2 / source.p]

    x, y = fsolve(flatness, [0.0, 0.0], xtol=1e-12, full_output=True)[0]
    return x, y


def _by_equation(source: Source, x: np.ndarray) -> Iterator[np.ndarray]:
    """Equal pressure and Gibbs energy, from the critical point down, for a blend taken as pure.

    That curve lies about between its dew and bubble points, and so parts liquid from vapour.
    """
    top, middle = _critical_point(source)
    last = guess = middle + 6 * math.sqrt(top - x[0]) * np.array([1, -1])
    for index, own in enumerate(x):
        yield (y := _coexisting(source, own, guess))
        guess, last = 2 * y - last if index else middle + 1.1 * (y - middle), y


def melting_line(source: Source, triple: tuple[float, float]) -> np.ndarray:
    """The `melting` of a fluid's limits, from the T and p at which its saturation curve ends."""
    state, coolprop = source.state, source.coolprop
    p = triple[1] + (state.pmax() * 1.001 - triple[1]) * np.linspace(0, 1, _MELTING_NODES) ** 2
    T = np.zeros_like(p)
    if parts := source.record["ANCILLARIES"].get("melting_line", {}).get("parts"):
        for kink in (part["p_0"] for part in parts if p[1] < part["p_0"] < p[-2]):
            p[np.abs(p - kink).argmin()] = kink
        T[0] = triple[0]
        for index in range(1, len(p)):
            try:
                T[index] = state.melting_line(coolprop.iT, coolprop.iP, p[index])
            except ValueError:  # beyond the ends of the published line
                slope = np.diff(T[:index][-2:]) / np.diff(p[:index][-2:])
                T[index] = T[index - 1] + slope.sum() * (p[index] - p[index - 1])
        if T[-1] < triple[0] or T[_MELTING_NODES // 8] > triple[0]:  # only water's line falls
            T = np.maximum(T, triple[0])
    return np.stack([p, T], 1)


def glide(source: Source, nodes: np.ndarray) -> np.ndarray:
    """The `glide` of a blend's limits, widened to hold the saturation curve of its equation."""
    dew, bubble = (source.record["ANCILLARIES"][key] for key in ("pV", "pL"))
    T = dew["T_r"] - (dew["T_r"] - source.state.Tmin()) * np.linspace(1, 0, _GLIDE_NODES) ** 2

    def log_p(curve: dict) -> np.ndarray:
        theta = np.maximum(1 - T / curve["T_r"], 0)[:, None]
        series = theta ** np.array(curve["t"]) @ curve["n"]
        return np.log(curve["reducing_value"]) + curve["T_r"] / T * series

    own = np.interp(-np.log(T / source.T), -nodes[:, 0], nodes[:, 1], left=np.nan)
    own += math.log(source.p)
    return np.stack([T, np.fmin(log_p(dew), own), np.fmax(log_p(bubble), own)], 1)
