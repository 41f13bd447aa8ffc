"""Fits to CoolProp's viscosities and conductivities, many of which are code rather than data."""

import dataclasses
import math
from typing import Any, NamedTuple

import numpy as np
from numpy.polynomial import chebyshev
from scipy.optimize import minimize_scalar

from jaxmix.fluid.enhancements import FORMS, Local, OlderEnhancement, helium_remoteness
from jaxmix.fluid.transport import (
    EXPONENT,
    CriticalRegion,
    TransportSurface,
    critical_diffusion,
    viscous_growth,
)
from jaxmix.io.fluids.source import Source

_DEGREES = (9, 11)  # in x and in δ
_BACKGROUND_DEGREE = 9
_HELD_OUT = 5  # one state in so many measures the misfit
# Olchowy and Sengers' constants where a record has none: CoolProp's defaults, and IAPWS's.
_USUAL = {"R0": 1.03, "GAMMA": 0.0496, "zeta0": 1.94e-10, "qD": 2e9}
_CODED = {
    "Water": {"R0": 1.01, "GAMMA": 0.06, "zeta0": 1.3e-10, "qD": 1 / 0.4e-9},
    "HeavyWater": {"R0": 0.909, "GAMMA": 0.06, "zeta0": 1.3e-10, "qD": 1 / 0.36e-9},
}
_OF_ANOTHER_FORM = ("Methane", "R123")  # so the size of the enhancement is fitted
_VISCOUS_EXPONENT = 0.068  # IAPWS's


class _States(NamedTuple):
    x: np.ndarray
    delta: np.ndarray
    stiffness: np.ndarray
    thermal_pressure: np.ndarray
    capacity: np.ndarray  # ρ c_p
    ratio: np.ndarray  # c_v / c_p
    viscosity: np.ndarray
    conductivity: np.ndarray


def transport(
    source: Source, places: np.ndarray, curve: np.ndarray
) -> tuple[dict[str, Any], dict[str, str]]:
    """A fluid's keywords for transport and their sources, from single-phase rows of x and y."""
    records = source.record.get("TRANSPORT", {})
    notes: dict[str, str] = dict.fromkeys(("viscosity", "conductivity"), "none: CoolProp has none")
    if not records.keys() & notes.keys():
        return {}, notes
    records = {key: own[0] if isinstance(own, list) else own for key, own in records.items()}
    states = _sample(source, places, records)
    published = records.get("conductivity", {}).get("critical", {})
    constants = _USUAL | (_CODED.get(source.name) or published)
    region, length = _critical_region(source, constants, states)
    viscous = _VISCOUS_EXPONENT if source.name in _CODED else 0.0
    T, cutoff = source.T * np.exp(states.x), 1 / constants["qD"]
    diffusion = critical_diffusion(np, length, cutoff, T, states.delta, states.ratio)
    enhancement = np.nan_to_num(states.capacity * diffusion / states.viscosity)
    size = 0.0 if published.get("hardcoded") == "None" else constants["R0"]
    density = states.delta * source.density
    if source.name in FORMS:
        root = np.sqrt(1 - np.exp(curve[1:, 0] - curve[0, 0]))
        vapor = np.polyfit(root, (curve[1:, 3] - curve[0, 3]) / root, 7, w=root)
        older = OlderEnhancement(source.name, vapor if source.name == "Methane" else None)
        region = dataclasses.replace(region, older=older)
        at = Local(T, density, states.viscosity, states.thermal_pressure, states.stiffness)
        size, enhancement = 1.0, older(np, at)
    if source.name == "Helium":  # CoolProp 8.1 has other exponents there, and runs to NaN
        states.conductivity[helium_remoteness(T, density) < 1] = math.nan
    if source.name in _OF_ANOTHER_FORM:
        size = minimize_scalar(
            lambda size: _surface(states, states.conductivity, size * enhancement, size)[1],
            bounds=(0, 2),
            options={"xatol": 1e-3},
        ).x  # pyright: ignore[reportAttributeAccessIssue]
    parts = {
        "viscosity": (viscous, states.viscosity * (1 - (1 + viscous_growth(length)) ** -viscous)),
        "conductivity": (size, size * enhancement),
    }
    found: dict[str, Any] = {"critical_region": region}
    for key, (critical, added) in parts.items():
        values = getattr(states, key)
        if np.isfinite(values).sum() > 5 * math.prod(_DEGREES):
            found[key], _, (most, nearly_all) = _surface(states, values, added, critical)
            notes[key] = (
                f"a fit to CoolProp's {records[key].get('BibTeX', key)}, within {most:.2%} in 90 % "
                f"of held-out states and {nearly_all:.2%} in 99 %"
            )
    if source.name == "Helium":
        notes["conductivity"] += ". Near the critical point it has the published enhancement"
    return found, notes


def _sample(source: Source, places: np.ndarray, records: dict[str, Any]) -> _States:
    def value(state: Any, key: str) -> float:
        try:
            found = getattr(state, key)() if key in records else math.nan
        except ValueError:  # as where a corresponding state is not found
            return math.nan
        return found if 0 < found < math.inf else math.nan

    rows = []
    for x, y in places.tolist():
        state = source.at(x, y)
        stiffness, cp, cv = source.stiffness(), state.cpmass(), state.cvmass()
        if stiffness > 1e-5 and cv > 0:
            measured = value(state, "viscosity"), value(state, "conductivity")
            delta = math.exp(y)
            thermal = (
                state.compressibility_factor() - delta * state.tau() * state.d2alphar_dDelta_dTau()
            )
            rows.append((x, delta, stiffness, thermal, state.rhomass() * cp, cv / cp, *measured))
    return _States(*np.array(rows).T)


def _critical_region(
    source: Source, constants: dict[str, Any], states: _States
) -> tuple[CriticalRegion, np.ndarray]:
    """The region, and the correlation length of each state."""
    reference = math.log(constants.get("T_ref", 1.5 * source.T) / source.T)
    densest = states.delta.max()

    def softness(t: float) -> float:
        source.at(reference, math.log(densest * (t + 1) / 2))
        return -math.log(source.stiffness())

    series = chebyshev.chebinterpolate(np.vectorize(softness), _BACKGROUND_DEGREE)
    Z = source.equation["STATES"]["reducing"]["p"] / source.p
    amplitude = constants["zeta0"] * (Z / constants["GAMMA"]) ** EXPONENT
    background = np.exp(chebyshev.chebval(2 * states.delta / densest - 1, series))
    excess = states.delta * (1 / states.stiffness - background) / np.exp(states.x)
    region = CriticalRegion(amplitude, 1 / constants["qD"], series, densest)
    return region, amplitude * np.maximum(excess, 0) ** EXPONENT


def _surface(
    states: _States, values: np.ndarray, added: np.ndarray, critical: float
) -> tuple[TransportSurface, float, np.ndarray]:
    """The fit of what the critical point has not `added`, its mean and held-out misfits."""
    known = np.isfinite(values)
    x, delta, values, added = (own[known] for own in (states.x, states.delta, values, added))
    bounds = (x.min(), x.max(), delta.max())
    scaled = (x - bounds[0]) / (bounds[1] - bounds[0]), delta / bounds[2]
    basis = chebyshev.chebvander2d(2 * scaled[0] - 1, 2 * scaled[1] - 1, _DEGREES)
    smooth = np.maximum(values - added, 0.05 * values)
    held_out = np.random.default_rng(0).integers(_HELD_OUT, size=len(x)) == 0
    share = np.where(held_out, 0, smooth / values)
    # A slight penalty keeps the series tame where there are no states, as inside the dome.
    penalty, weights = 1e-9 * np.eye(basis.shape[1]), share
    coefficients = misfit = np.zeros(0)
    for _ in range(4):  # a correlation may run wild at its edges, so outliers weigh less each time
        rows = basis * weights[:, None]
        coefficients = np.linalg.solve(rows.T @ rows + penalty, rows.T @ (weights * np.log(smooth)))
        misfit = np.abs((np.exp(np.minimum(basis @ coefficients, 50)) + added) / values - 1)
        weights = share / np.sqrt(1 + (misfit / 0.02) ** 2)
    percentiles = np.percentile(misfit[held_out], [90, 99])
    grid = coefficients.reshape(np.add(_DEGREES, 1))
    return (
        TransportSurface(grid, bounds, critical, percentiles[1]),
        misfit[~held_out].mean(),
        percentiles,
    )
