"""Recover a wall's hidden conductivity field from its temperatures, by reverse mode in time.

python examples/hidden_field.py [--out DIR]
"""

import argparse
from pathlib import Path

import jax
import jax.numpy as jnp
import matplotlib.pyplot as plt
import numpy as np
from jax import lax
from scipy.optimize import minimize

import jaxmix as jm

CELLS, DX, DT, STEPS = 50, 1e-3, 0.5, 4000  # m and s
SENSORS, EVERY = slice(2, None, 5), 50  # ten thermocouples, read every 25 s
NOISE = 0.05  # K


def temperatures(material, conductivity):
    """The readings, as a wall at 300 K is held at 400 K on one face and 300 K on the other."""

    def step(T, _):
        field = {"brick.conductivity.value": conductivity}
        state = material.at(T=T, xi=[1800.0], parameters=field)
        k, capacity = state.get("conductivity", "volumetric_heat_capacity").values()
        faces = jnp.concatenate([2 * k[:1], jm.faces.harmonic_row(k)[1:-1], 2 * k[-1:]])
        flux = -faces * jnp.diff(T, prepend=400.0, append=300.0) / DX
        T = T - DT * jnp.diff(flux) / (DX * capacity)
        return T, T[SENSORS]

    return lax.scan(step, jnp.full(CELLS, 300.0), length=STEPS)[1][::EVERY]


def main(arguments=None):
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--out", type=Path, default=Path("out"))
    options = parser.parse_args(arguments)
    jax.config.update("jax_enable_x64", True)

    capacity = jm.laws.Polynomial([600.0, 0.8])
    brick = jm.Component.solid("brick", density=1800.0, heat_capacity=capacity, conductivity=0.7)
    wall = jm.Material([brick])
    depth = (np.arange(CELLS) + 0.5) * DX * 1e3
    hidden = 0.7 - 0.45 * np.exp(-(((depth - 20) / 6) ** 2))
    readings = temperatures(wall, hidden)
    readings += np.random.default_rng(0).normal(0, NOISE, readings.shape)

    @jax.jit
    @jax.value_and_grad
    def misfit(log_k):
        errors = (temperatures(wall, jnp.exp(log_k)) - readings) / NOISE
        roughness = jnp.diff(log_k, 2) / 0.02  # ten sensors cannot fix fifty cells alone
        return jnp.sum(errors**2) + jnp.sum(roughness**2)

    bounds = [(np.log(0.05), np.log(1.0))] * CELLS  # the explicit steps are stable below 1 W/m/K
    start, limit = np.log(np.full(CELLS, 0.7)), {"maxiter": 300}
    best = minimize(misfit, start, jac=True, method="L-BFGS-B", bounds=bounds, options=limit)
    found = np.exp(best.x)
    print(f"Largest error of the field: {np.abs(found / hidden - 1).max():.1%}")

    figure, ax = plt.subplots(figsize=(6, 3.2), layout="constrained")
    ax.plot(depth, hidden, label="hidden")
    ax.plot(depth, found, ".", label="recovered")
    ax.plot(depth[SENSORS], np.full(10, 0.02), "k^", label="thermocouples")
    ax.set(xlabel="depth [mm]", ylabel="conductivity [W/m/K]", ylim=(0, None))
    ax.legend()
    options.out.mkdir(parents=True, exist_ok=True)
    figure.savefig(options.out / "hidden_field.png", dpi=100)
    plt.close(figure)
    return found, hidden


if __name__ == "__main__":
    main()
