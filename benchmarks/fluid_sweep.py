"""Every pair of inputs over the whole surface of each fluid, against CoolProp.

    python benchmarks/fluid_sweep.py [--states N] [--float32] [NAME ...]

With no names it takes all of CoolProp's fluids. It measures errors, not time.
"""

import argparse
import dataclasses
import math

import CoolProp.CoolProp as CP
import jax
import numpy as np

import jaxmix as jm
from jaxmix.fluid.equation import (
    EinsteinTerms,
    IdealPart,
    NonAnalyticTerms,
    PowerTerms,
    ResidualTerms,
)

PAIRS = [
    ("T", "p"),
    ("T", "density"),
    ("internal_energy", "density"),
    ("enthalpy", "p"),
    ("entropy", "p"),
    ("density", "p"),
    ("p", "quality"),
    ("T", "quality"),
]
BATCH = 1000
COLDEST = {"PropyleneGlycol": 360.0}  # below, CoolProp's two phases are not in equilibrium
OF_ANY = {
    "T": "T",
    "p": "p",
    "density": "rhomass",
    "internal_energy": "umass",
    "enthalpy": "hmass",
    "entropy": "smass",
}
OF_ONE_PHASE = {
    "cp": "cpmass",
    "cv": "cvmass",
    "sound_speed": "speed_sound",
    "thermal_expansion": "isobaric_expansion_coefficient",
    "viscosity": "viscosity",
    "conductivity": "conductivity",
}


def padded(fluid, transport=False):
    """The same fluid with terms of size 0 added, so that a sweep compiles once for all fluids.

    A blend loses its dew and bubble points, between which a sweep has no states.
    """

    def filled(kind, terms, count):
        def column(name):
            own = getattr(terms, name, None)
            own = np.zeros(0) if own is None else np.asarray(own)
            filler = kind is NonAnalyticTerms and name != "n"
            return np.pad(own, (0, count - len(own)), constant_values=filler)

        return kind(**{field.name: column(field.name) for field in dataclasses.fields(kind)})

    ideal = fluid.ideal
    dropped = () if transport else ("viscosity", "conductivity", "critical_region")
    return dataclasses.replace(
        fluid,
        limits=dataclasses.replace(fluid.limits, glide=None),
        residual=filled(ResidualTerms, fluid.residual, 56),
        non_analytic=filled(NonAnalyticTerms, fluid.non_analytic, 3),
        ideal=IdealPart(
            ideal.a, filled(EinsteinTerms, ideal.einstein, 12), filled(PowerTerms, ideal.powers, 12)
        ),
        **dict.fromkeys(("surface_tension", *dropped)),
    )


def states(fluid, count, seed=0):
    """CoolProp's values at seeded states. A quarter are within 2 % of T_c, and a fifth boil.

    Those near T_c are at 0.3 to 1.9 times the critical density, and half of them crowd towards it.
    `quality` is NaN in one phase, as is whatever else CoolProp does not give.
    """
    rng, state, rows = np.random.default_rng(seed), CP.AbstractState("HEOS", fluid.name), []
    T_c, density_c = float(fluid.T_c), float(fluid.density_c)
    limits = jax.tree.map(np.asarray, fluid.limits)
    is_blend, vapor = limits.glide is not None, CP.AbstractState("HEOS", fluid.name)
    vapor.specify_phase(CP.iphase_gas)

    def log_uniform(low, high):
        return math.exp(rng.uniform(math.log(low), math.log(high)))

    def read(method):
        try:
            return getattr(state, method)()
        except ValueError:
            return math.nan

    state.update(CP.QT_INPUTS, 1, limits.T_min * 1.0001)
    lowest_p = min(state.p() / 2, 1e3)
    coldest = COLDEST.get(fluid.name, limits.T_min)
    for _ in range(100 * count):
        if len(rows) == count:
            break
        kind, p, T = len(rows) % 20, None, log_uniform(coldest, limits.T_max)
        try:
            if kind < 5:
                closeness = 1 if len(rows) % 40 < 20 else log_uniform(1e-2, 1)
                T = T_c * (1 + 0.02 * closeness**2 * rng.uniform(-1, 1))
                density = density_c * (1 + closeness * rng.uniform(-0.7, 0.9))
            elif kind < 9 and not is_blend:
                quality = [rng.uniform(), log_uniform(1e-6, 1), 1 - log_uniform(1e-6, 1)][kind % 3]
                T = rng.uniform(coldest, T_c)
                state.update(CP.QT_INPUTS, quality, T)
                density = state.rhomass()
            else:
                p = log_uniform(lowest_p if kind % 2 else float(fluid.p_c) / 30, limits.p_max)
                state.update(CP.PT_INPUTS, p, T)
                density = state.rhomass()
            state.update(CP.DmassT_INPUTS, density, T)
        except ValueError:
            continue
        boils = state.phase() == CP.iphase_twophase
        # CoolProp's own p is noisy in a cold liquid, and is a fit in the dome.
        p, lightest = p or state.p(), state.rhomass()
        if boils and not is_blend:
            vapor.update(CP.DmassT_INPUTS, state.saturated_vapor_keyed_output(CP.iDmass), T)
            p, lightest = vapor.p(), vapor.rhomass()
        if is_blend and not boils:  # leave out what either code takes for two phases
            dew, bubble = (np.interp(T, limits.glide[:, 0], limits.glide[:, j]) for j in (1, 2))
            low, high = (dew, np.inf) if density < density_c else (-np.inf, bubble)
            boils = T < limits.glide[-1, 0] and 0.999 * np.exp(low) < max(p, 1e-9) < 1.001 * np.exp(
                high
            )
        frozen = T < np.interp(p, *limits.melting.T, left=0)
        if frozen or T > limits.T_max or not 0 < p < limits.p_max or (boils and is_blend):
            continue
        row = {name: read(method) for name, method in OF_ANY.items()}
        row |= {name: math.nan if boils else read(method) for name, method in OF_ONE_PHASE.items()}
        if boils or min(row["cp"], row["cv"]) > 0:
            rows.append(
                row | {"p": p, "quality": state.Q() if boils else math.nan, "lightest": lightest}
            )
    return {name: np.array([row[name] for row in rows]) for name in rows[0]}


def serves(pair, truth):
    """The states that a pair fixes. Below water's density maximum, (ρ, p) gives a warmer one."""
    boils = np.isfinite(truth["quality"])
    if pair == ("density", "p"):
        return ~(truth["thermal_expansion"] < 0)
    return boils if "quality" in pair else ~boils if pair == ("T", "p") else np.ones_like(boils)


def errors(fluid, truth, pair, names, dtype=np.float64):
    """The error of each property in each state that the pair serves. Energies are over RT."""
    chosen = serves(pair, truth)
    # The other cells repeat one of these, so that every pair runs on one shape.
    rows = np.where(chosen, np.arange(len(chosen)), chosen.argmax())
    batches = [
        fluid.at(**{name: truth[name][own].astype(dtype) for name in pair}).get(*names)
        for own in np.array_split(rows, -(-len(rows) // BATCH))
    ]
    found = {name: np.concatenate([batch[name] for batch in batches]) for name in names}
    R = float(fluid.gas_constant / fluid.molar_mass)
    floors = {"entropy": R, "enthalpy": R * truth["T"], "internal_energy": R * truth["T"]}
    # A liquid's pressure is a small difference of terms the size of ρRT.
    floors["p"] = np.where(np.isnan(truth["quality"]), 1e-3 * truth["density"] * R * truth["T"], 0)
    # In the dome, that of density is the error of the volume over the vapour's, as of the quality.
    floors["density"] = truth["density"] ** 2 / truth["lightest"]
    result = {}
    for name, value in found.items():
        scale = np.maximum(abs(truth[name]), floors.get(name, 0))
        error = abs(np.asarray(value, float) - truth[name]) / scale
        result[name] = np.where(chosen & np.isfinite(truth[name]), error, 0)
    return result


def report(name, count, dtype):
    fluid = jm.Fluid.from_name(name)
    plain, whole, truth = padded(fluid), padded(fluid, transport=True), states(fluid, count)
    names = [*OF_ANY, "cp", "cv", "sound_speed"]
    cells = []
    for pair in PAIRS:
        if serves(pair, truth).any():
            found = errors(plain, truth, pair, names, dtype)
            place = np.maximum(found["T"], found["density"])
            cells.append(
                f"{np.nanmax(place):.0e}" + (f" ({n} NaN)" if (n := np.isnan(place).sum()) else "")
            )
    every = np.max([*errors(plain, truth, ("T", "density"), names, dtype).values()], 0)
    cells.append(f"| {np.nanpercentile(every, 99):.0e} {np.nanmax(every):.0e} |")
    for key in ("viscosity", "conductivity"):
        if getattr(fluid, key) is not None:
            error = errors(whole, truth, ("T", "density"), [key], dtype)[key][truth[key] > 0]
            cells.append("{:.2%} {:.2%}".format(*np.percentile(error, [90, 99])))
    print(f"{fluid.name:20}", *cells, flush=True)


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*")
    parser.add_argument("--states", type=int, default=1000)
    parser.add_argument("--float32", action="store_true")
    options = parser.parse_args()
    jax.config.update("jax_enable_x64", True)
    print("The worst error of T or ρ from", *(f"({a}, {b})" for a, b in PAIRS))
    print("| of all thermodynamics from (T, ρ), at 99 % and at worst |")
    print("of viscosity and of conductivity, each at 90 % and 99 %")
    for name in options.names or sorted(CP.get_global_param_string("FluidsList").split(",")):
        report(name, options.states, np.float32 if options.float32 else np.float64)


if __name__ == "__main__":
    main()
