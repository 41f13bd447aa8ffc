"""A multi-species shock tube, with conservative → primitive variables at every stage.

    python examples/shock_tube.py [--cells N] [--out DIR]

It runs Sod's problem in a gamma-law gas beside the exact solution, hydrogen driving argon with
NASA polynomials, and nitrogen driving dense carbon dioxide with the SRK equation. Then it
differentiates the pressure behind the shock in the driver's composition, through the whole solve.
"""

import argparse
import functools
from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from scipy.optimize import brentq

import jaxmix as jm

GAMMA = 1.4


def centres(cells):
    return (np.arange(cells) + 0.5) / cells  # the tube is 1 m long, with the diaphragm halfway


def primitives(gas, U, T_guess):
    """A row of U holds a cell's partial densities, momentum and energy."""
    state, velocity = gas.from_conservative(U[:, :-2], U[:, -2:-1], U[:, -1], T_guess=T_guess)
    return state.get("T", "p", "density", "sound_speed") | {"u": velocity[:, 0]}


def rate(gas, U, T_guess):
    """dU/dt by Lax-Friedrichs flux splitting with minmod slopes, and the temperature."""
    cell = primitives(gas, U, T_guess)
    u, p = cell["u"], cell["p"]
    flux = (u[:, None] * U).at[:, -2].add(p).at[:, -1].add(p * u)
    speed = jnp.max(jnp.abs(u) + cell["sound_speed"])

    def at_faces(values, side):
        values = jnp.pad(values, ((2, 2), (0, 0)), mode="edge")
        back, ahead = values[1:-1] - values[:-2], values[2:] - values[1:-1]
        slope = jnp.where(back * ahead > 0, jnp.where(abs(back) < abs(ahead), back, ahead), 0)
        return values[1:-1] + side * slope / 2

    faces = at_faces(flux + speed * U, 1)[:-1] + at_faces(flux - speed * U, -1)[1:]
    return -jnp.diff(faces, axis=0) / 2 * len(U), cell["T"]


@functools.partial(jax.jit, static_argnames="cells")
def solve(gas, left, right, seconds, cells):
    """The tube after `seconds`, from two dicts of keywords for `gas.at`.

    The steps are fixed, so a wave may cross at most about half the tube in that time.
    """
    sides = [gas.at(**side) for side in (left, right)]
    rows = [jnp.hstack(side.conservative(jnp.zeros(1))) for side in sides]
    is_left = centres(cells) < 0.5
    steps = 3 * cells // 2
    dt = seconds / steps

    def heun_step(carry, _):
        U, T = carry
        first, T = rate(gas, U, T)
        second, T = rate(gas, U + dt * first, T)
        return (U + dt * (first + second) / 2, T), None

    start = jnp.where(is_left[:, None], rows[0][None], rows[1][None])
    T = jnp.where(is_left, sides[0].T, sides[1].T)
    (U, T), _ = jax.lax.scan(heun_step, (start, T), length=steps)
    return primitives(gas, U, T)


def sod(cells):
    cp = GAMMA / (GAMMA - 1) * 8.31446261815324 / 0.029
    gas = jm.GasMixture([jm.Species(name, molar_mass=0.029, heat_capacity=cp) for name in "AB"])
    left = {"density": 1.0, "p": 1e5, "Y": {"A": 1.0}}
    right = {"density": 0.125, "p": 1e4, "Y": {"B": 1.0}}
    return solve(gas, left, right, 6e-4, cells)


def exact_sod_density(x, seconds=6e-4):
    """The exact Riemann solution, for a fan to the left and a shock to the right."""
    (rho_l, p_l), (rho_r, p_r), g = (1.0, 1e5), (0.125, 1e4), GAMMA
    c_l, m = np.sqrt(g * p_l / rho_l), (g - 1) / (g + 1)

    def behind_fan(p):
        return 2 * c_l / (g - 1) * (1 - (p / p_l) ** ((g - 1) / (2 * g)))

    def behind_shock(p):
        return (p - p_r) * np.sqrt((1 - m) / (rho_r * (p + m * p_r)))

    p = brentq(lambda p: behind_fan(p) - behind_shock(p), p_r, p_l)
    u, ray = behind_fan(p), (x - 0.5) / seconds
    shocked = rho_r * (p + m * p_r) / (m * p + p_r)
    c_fan = np.clip((1 - m) * c_l - m * ray, c_l - (g - 1) / 2 * u, c_l)
    expanded = rho_l * (c_fan / c_l) ** (2 / (g - 1))
    return np.select([ray < u, ray < shocked * u / (shocked - rho_r)], [expanded, shocked], rho_r)


def hydrogen_driver(gas, nitrogen, cells):
    """Hydrogen, diluted with a mole fraction of nitrogen, driving argon."""
    left = {"T": 600.0, "p": 2e6, "X": {"H2": 1 - nitrogen, "N2": nitrogen}}
    return solve(gas, left, {"T": 300.0, "p": 1e5, "X": {"AR": 1.0}}, 2.4e-4, cells)


def shocked_pressure(gas, nitrogen, cells):
    """The mean pressure from 0.6 m to 0.7 m, which lies on the plateau behind the shock."""
    return hydrogen_driver(gas, nitrogen, cells)["p"][int(0.6 * cells) : int(0.7 * cells)].mean()


def dense(cells, eos="srk"):
    gas = jm.load_gas("gri30.yaml", species=["N2", "CO2"], eos=eos)
    left = {"T": 500.0, "p": 3e7, "X": {"N2": 1.0}}
    return solve(gas, left, {"T": 380.0, "p": 1e7, "X": {"CO2": 1.0}}, 7e-4, cells)


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--cells", type=int, default=400)
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args(arguments)
    cells, x = options.cells, centres(options.cells)
    jax.config.update("jax_enable_x64", True)

    gas = jm.load_gas("h2o2.yaml", species=["H2", "N2", "AR"])
    density = sod(cells)["density"]
    print(f"Sod: mean density error {np.abs(density - exact_sod_density(x)).mean():.2e} kg/m³")
    p, slope = jax.jvp(lambda n: shocked_pressure(gas, n, cells), (0.1,), (1.0,))
    print(f"Behind the shock: {p / 1e5:.2f} bar, {slope / 1e7:+.3f} bar per % of N2 in the driver")

    figure, axes = plt.subplots(1, 3, figsize=(12, 3.6), layout="constrained")
    axes[0].plot(x, exact_sod_density(x), "k--", label="exact")
    axes[0].plot(x, density, label="gamma law")
    for nitrogen in (0.0, 0.1):
        axes[1].plot(x, hydrogen_driver(gas, nitrogen, cells)["T"], label=f"{nitrogen:.0%} N₂")
    for eos in ("srk", "ideal"):
        axes[2].plot(x, dense(cells, eos)["density"], label=eos)
    titles = "Sod's problem", "H₂ at 20 bar into Ar", "N₂ at 300 bar into CO₂ at 100 bar"
    labels = "density [kg/m³]", "T [K]", "density [kg/m³]"
    for ax, title, label in zip(axes, titles, labels, strict=True):
        ax.set(title=title, xlabel="x [m]", ylabel=label)
        ax.legend()
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "shock_tube.png", dpi=110)
    plt.close(figure)
    print(f"Wrote {options.out / 'shock_tube.png'}")


if __name__ == "__main__":
    main()
