"""A fit of five reactions to six TGA curves, beside SciPy's least_squares over solve_ivp."""

import time

import jax
import numpy as np
from scipy.integrate import solve_ivp
from scipy.optimize import least_squares
from timing import Row, side_by_side

import jaxmix as jm

R = 8.31446261815324
NAMES = ("water", "extractives", "hemicellulose", "cellulose", "lignin")
SHARES = np.array([0.05, 0.05, 0.25, 0.45, 0.2])
PREFACTORS = np.array([1e5, 1e6, 1e8, 1e14, 1e1])  # 1/s
ENERGIES = np.array([5e4, 8.5e4, 1.15e5, 2e5, 6e4])  # J/mol
YIELDS = np.array([0.0, 0.1, 0.25, 0.08, 0.5])
HEATING = np.array([2.0, 5.0, 10.0, 20.0, 30.0, 40.0]) / 60  # K/s
T = np.linspace(300.0, 900.0, 301)
TIME = (T - T[0]) / HEATING[:, None]
XI = dict(zip(NAMES, SHARES, strict=True))
FREE = {
    "reactions.*.prefactor": (0, None),
    "reactions.*.activation_energy": (0, None),
    "reactions.cellulose.products.char": (0, 1),
}


def by_scipy(x):
    """The six curves, for ln A, E / 100 kJ/mol and the yield of cellulose."""
    A, E, yields = np.exp(x[:5]), 1e5 * x[5:10], np.where(np.arange(5) == 3, x[10], YIELDS)
    curves = []
    for heating, times in zip(HEATING, TIME, strict=True):

        def slopes(t, masses, heating=heating):
            return -A * np.exp(-E / (R * (T[0] + heating * t))) * masses

        left = solve_ivp(slopes, times[[0, -1]], SHARES, "LSODA", times, rtol=1e-6, atol=1e-8).y
        curves.append(SHARES @ yields + (1 - yields) @ left)
    return np.array(curves)


def material(x):
    yields = np.where(np.arange(5) == 3, x[10], YIELDS)
    parts = [
        jm.Component.solid(name, density=500.0, heat_capacity=1500.0, conductivity=0.1)
        for name in (*NAMES, "char")
    ]
    reactions = [
        jm.Reaction(name, name, jm.laws.Arrhenius(np.exp(log_A), 1e5 * E), {"char": char})
        for name, log_A, E, char in zip(NAMES, x[:5], x[5:10], yields, strict=True)
    ]
    return jm.Material(parts, reactions=reactions)


def mass(model, times=TIME):
    return jm.thermal_analysis(model, times, T, XI)["mass"]


def run(quick):
    true = np.r_[np.log(PREFACTORS), ENERGIES / 1e5, YIELDS[3]]
    start = true * np.r_[np.ones(5), 1.03, 0.97, 1.03, 0.98, 1.05, 2.0]
    observed = by_scipy(true) + np.random.default_rng(0).normal(0, 1e-3, TIME.shape)
    model, found = material(start), {}

    def ours():
        found["ours"] = mass(jm.fit(model, mass, observed, free=FREE, progress=False).model)

    def theirs():
        best = least_squares(lambda x: (by_scipy(x) - observed).ravel(), start, diff_step=1e-5)
        found["theirs"] = by_scipy(best.x)

    began = time.perf_counter()
    ours()
    first = time.perf_counter() - began
    warm, scipy = side_by_side(ours, theirs, repeats=1 if quick else 3)
    # SciPy's differences carry its solver's error, so it stops a little short of the minimum.
    misfits = [np.std(found[side] - observed) for side in ("ours", "theirs")]
    assert misfits[0] <= misfits[1] < 1.05e-3
    work = "Five reactions fitted to six TGA curves"
    rows = [
        Row(work, "SciPy", warm, scipy, "s"),
        Row(f"{work}, first call", "SciPy", first, scipy, "s"),
    ]
    if quick:
        return rows
    many = np.tile(TIME, (100, 1))
    gradient = jax.jit(jax.grad(lambda model: mass(model).sum()))

    def differences():
        return [by_scipy(start + step).sum() for step in 1e-5 * np.eye(12, 11)]

    batch = side_by_side(
        lambda: mass(model, many), lambda: [by_scipy(start) for _ in range(100)], repeats=3
    )
    slopes = side_by_side(lambda: gradient(model), differences, repeats=3)
    return [
        *rows,
        Row("600 TGA curves", "SciPy", *batch, "s"),
        Row("The gradient of six TGA curves", "SciPy, by differences", *slopes, "s"),
    ]
