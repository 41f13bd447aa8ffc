"""Checks of the solver: an exact conduction solution, and the balances of mass and energy."""

import jax
import numpy as np
from scipy.integrate import quad, simpson
from scipy.optimize import brentq

import jaxmix as jm
from gasification.slab import Conditions, Model, simulate

# Two inert layers, warmed by convection: thickness, conductivity and ρ c_p of each.
FRONT, BACK = (4e-3, 0.2, 1.8e6), (8e-3, 0.06, 0.3e6)
T_INITIAL, T_GAS, CONVECTION, SECONDS = 300.0, 500.0, 100.0, 64


def exact_temperature(x, t):
    """The eigenfunction series for the two layers, at depths x."""
    (L1, k1, c1), (L2, k2, c2) = FRONT, BACK

    def mode(rate, x):
        """The shape that decays as exp(−rate² t), and its slope in the front layer."""
        w1, w2 = rate * np.sqrt(c1 / k1), rate * np.sqrt(c2 / k2)
        a, b = np.cos(w2 * L2), k2 * w2 / (k1 * w1) * np.sin(w2 * L2)
        cos, sin = np.cos(w1 * (x - L1)), np.sin(w1 * (x - L1))
        shape = np.where(x < L1, a * cos + b * sin, np.cos(w2 * (L1 + L2 - x)))
        return shape, w1 * (b * cos - a * sin)

    def surface_imbalance(rate):
        shape, slope = mode(rate, 0.0)
        return k1 * slope - CONVECTION * shape

    def moment(rate, power):
        def shape(x):
            return mode(rate, x)[0] ** power

        return c1 * quad(shape, 0, L1)[0] + c2 * quad(shape, L1, L1 + L2)[0]

    scan = np.linspace(1e-6, np.sqrt(40 / t), 2000)  # faster modes are below exp(−40)
    crossings = np.flatnonzero(np.diff(np.sign(surface_imbalance(scan))))
    rates = [brentq(surface_imbalance, scan[i], scan[i + 1]) for i in crossings]
    series = sum(moment(r, 1) / moment(r, 2) * mode(r, x)[0] * np.exp(-r * r * t) for r in rates)
    return T_GAS + (T_INITIAL - T_GAS) * series


def conduction_error(cells):
    """The largest error in K, over the cells and the interface. Steps shrink with the cells."""

    def inert(layer):
        _, k, capacity = layer
        given = {"density": 1e3, "heat_capacity": capacity / 1e3, "conductivity": k}
        return jm.Material([jm.Component.solid("layer", **given)])

    model = Model(inert(FRONT), inert(BACK), kinetics=inert(FRONT))
    dark = jm.laws.Table([0.0, 1.0], [0.0, 0.0])
    conditions = Conditions(FRONT[0], T_INITIAL, dark, T_GAS, T_INITIAL, CONVECTION, BACK[0])
    run = simulate(model, conditions, seconds=SECONDS, cells=cells, steps_per_second=cells // 8)
    T, width, T_back = (np.asarray(run[name])[-1] for name in ("T", "width", "T_back"))
    depths = np.append(np.cumsum(width) - width / 2, FRONT[0])
    return np.abs(np.append(T, T_back) - exact_temperature(depths, SECONDS)).max()


def imbalances(run):
    """What the mass and the energy balance leave over, as shares of the mass and of the heat in."""
    run = jax.device_get(run)
    gone, heat_in, heat_to_gas = (
        simpson(run[name], x=run["time"]) for name in ("mass_loss_rate", "heat_in", "heat_to_gas")
    )
    mass, enthalpy = run["mass"], run["enthalpy"]
    return (
        abs(mass[0] - mass[-1] - gone) / mass[0],
        abs(enthalpy[-1] - enthalpy[0] + heat_to_gas - heat_in) / heat_in,
    )
