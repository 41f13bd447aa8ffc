"""A heated pipe that boils water, and the same pipe with CO₂ through its pseudo-critical point.

    python examples/heated_pipe.py [--cells N] [--out DIR]

The flow is steady and homogeneous, with Blasius' friction and Dittus and Boelter's heat transfer.
Those are crude where water boils and where CO₂'s properties are steep; the properties are exact.
Each case is solved again with CoolProp's properties. Then the heat is shared out among six
heaters, by gradient, so that the hottest point of the wall is as cool as it can be.
"""

import argparse
from pathlib import Path
from typing import NamedTuple

import CoolProp.CoolProp as CP
import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import minimize

import jaxmix as jm

LENGTH, DIAMETER, MASS_FLUX = 4.0, 0.01, 1000.0  # m, m, kg/m²/s
HEATERS, SWEEPS = 6, 5
NAMES = ("T", "density", "cp", "viscosity", "conductivity")


class Case(NamedTuple):
    p: float  # Pa, at the inlet
    T: float  # K, at the inlet
    heat: float  # J/kg, in all


CASES = {"Water": Case(7e6, 500.0, 8e5), "CO2": Case(8e6, 285.0, 2.4e5)}


def sweep(properties, case, enthalpy, shares, p):
    """The pipe's profiles from those of a guessed pressure, with a better pressure."""
    cells = len(p)
    added = case.heat * jnp.repeat(shares, cells // HEATERS) * HEATERS / cells
    cell = properties(p, enthalpy + jnp.cumsum(added) - added / 2)
    volume, reynolds = 1 / cell["density"], MASS_FLUX * DIAMETER / cell["viscosity"]
    friction = 0.316 * reynolds**-0.25 * LENGTH / cells / DIAMETER * volume / 2
    p = case.p - MASS_FLUX**2 * (jnp.cumsum(friction) + volume - volume[0])
    prandtl = cell["viscosity"] * cell["cp"] / cell["conductivity"]
    transfer = 0.023 * reynolds**0.8 * prandtl**0.4 * cell["conductivity"] / DIAMETER
    flux = added * MASS_FLUX * DIAMETER / 4 * cells / LENGTH
    return p, cell | {"p": p, "flux": flux, "wall": cell["T"] + flux / transfer}


def solve(fluid, case, enthalpy, shares, cells):
    """The profiles, for the inlet's enthalpy and each heater's share of the heat."""

    def properties(p, h):
        return fluid.at(p=p, enthalpy=h).get(*NAMES)

    def step(p, _):
        return sweep(properties, case, enthalpy, shares, p)

    _, profiles = jax.lax.scan(step, jnp.full(cells, case.p), length=SWEEPS)
    return {name: values[-1] for name, values in profiles.items()}


def solve_with_coolprop(name, case, enthalpy, shares, cells):
    """The same, with the same means of the two phases."""
    state = CP.AbstractState("HEOS", name)

    def read():
        return state.T(), state.rhomass(), state.cpmass(), state.viscosity(), state.conductivity()

    def saturated(p, quality):
        state.update(CP.PQ_INPUTS, p, quality)
        return read()

    def one(p, h):
        state.update(CP.HmassP_INPUTS, h, p)
        if state.phase() != CP.iphase_twophase:
            return read()
        mass, density = np.array([1 - state.Q(), state.Q()]), state.rhomass()
        T, densities, cp, viscosity, k = np.transpose([saturated(p, 0), saturated(p, 1)])
        return (
            T[0],
            density,
            mass @ cp,
            1 / (mass @ (1 / viscosity)),
            density * mass / densities @ k,
        )

    def properties(p, h):
        return dict(zip(NAMES, np.transpose([*map(one, p.tolist(), h.tolist())]), strict=True))

    p = np.full(cells, case.p)
    for _ in range(SWEEPS):
        p, profiles = sweep(properties, case, enthalpy, shares, p)
    return profiles


def study(name, cells):
    """The profiles with even heating, CoolProp's, and those with the best heating."""
    fluid, case = jm.Fluid.from_name(name), CASES[name]
    enthalpy = fluid.at(T=case.T, p=case.p).enthalpy

    def hottest(weights):
        profiles = solve(fluid, case, enthalpy, jax.nn.softmax(weights), cells)
        return jax.nn.logsumexp(profiles["wall"]), profiles  # a smooth maximum, to about 1 K

    run, even = jax.jit(jax.value_and_grad(hottest, has_aux=True)), np.zeros(HEATERS)

    def objective(weights):
        (value, _), gradient = run(weights)
        return value, gradient

    best = minimize(objective, even, jac=True, method="L-BFGS-B", bounds=[(-1, 1)] * HEATERS).x
    peer = solve_with_coolprop(name, case, enthalpy, jax.nn.softmax(even), cells)
    return run(even)[0][1], peer, run(best)[0][1]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--cells", type=int, default=120, help=f"a multiple of {HEATERS}")
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args(arguments)
    if options.cells < HEATERS or options.cells % HEATERS:
        parser.error(f"--cells must be a multiple of {HEATERS}")
    jax.config.update("jax_enable_x64", True)

    z, results = (np.arange(options.cells) + 0.5) / options.cells * LENGTH, {}
    figure, axes = plt.subplots(2, 3, figsize=(12, 6), layout="constrained", sharex=True)
    for name, row in zip(CASES, axes, strict=True):
        even, peer, best = results[name] = study(name, options.cells)
        errors = (f"{key} {abs(even[key] / peer[key] - 1).max():.0e}" for key in (*NAMES, "wall"))
        print(f"{name}, largest difference from CoolProp: {', '.join(errors)}")
        print(f"  hottest wall: {even['wall'].max():.1f} K, and {best['wall'].max():.1f} K at best")
        row[0].plot(z, even["density"], label="jaxmix")
        row[0].plot(z[::6], peer["density"][::6], "k.", label="CoolProp")
        for label, own, colour in (("even", even, "C0"), ("best", best, "C1")):
            row[1].plot(z, own["wall"], colour, label=f"wall, {label}")
            row[1].plot(z, own["T"], f"{colour}--", label=f"fluid, {label}")
            row[2].plot(z, own["flux"] / 1e3, colour, label=label)
        for ax, label in zip(row, ("density [kg/m³]", "T [K]", "heat flux [kW/m²]"), strict=True):
            ax.set(title=f"{name} at {CASES[name].p / 1e6:g} MPa", xlabel="z [m]", ylabel=label)
            ax.legend()
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "heated_pipe.png", dpi=110)
    plt.close(figure)
    print(f"Wrote {options.out / 'heated_pipe.png'}")
    return results


if __name__ == "__main__":
    main()
