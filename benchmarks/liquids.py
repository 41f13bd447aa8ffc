"""Liquids beside fugacio-thermo under jit and vmap, and beside loops over thermo and CoolProp.

Importing the first switches on float64.
"""

import functools

import jax
import numpy as np
from timing import Row, once, side_by_side

import jaxmix as jm

NAMES = ["water", "methanol", "ethanol", "acetone", "toluene"]
PROPERTIES = ("density", "viscosity", "conductivity", "surface_tension")
COOLANT = ("density", "viscosity", "conductivity", "heat_capacity")
PEER_CELLS = 2_000

# The fits are the same but for the density of water, where the peer's is about 1 % from
# IAPWS's. That weighs on surface tension too. Molar masses differ in their last digits.
TOLERANCES = {"density": 2e-2, "viscosity": 1e-9, "conductivity": 1e-4, "surface_tension": 1e-2}


def against_fugacio(quick):
    from fugacio.thermo import transport, volumetric

    cells = 2_000 if quick else 200_000
    rng = np.random.default_rng(0)
    T = jax.device_put(rng.uniform(285, 350, cells))
    X = jax.device_put(rng.dirichlet(np.ones(len(NAMES)), cells))
    mixture = jm.LiquidMixture.from_names(NAMES)

    @jax.jit
    @jax.vmap
    def peer(T, X):
        return {
            "density": volumetric.liquid_density(NAMES, T, X),
            "viscosity": transport.liquid_mixture_viscosity(NAMES, T, X),
            "conductivity": transport.liquid_mixture_thermal_conductivity(NAMES, T, X),
            "surface_tension": transport.mixture_surface_tension(NAMES, T, X),
        }

    def ours():
        return mixture.at(T=T, X=X).get(*PROPERTIES)

    found, expected = ours(), peer(T, X)
    for name, tolerance in TOLERANCES.items():
        np.testing.assert_allclose(found[name], expected[name], rtol=tolerance, err_msg=name)
    seconds = side_by_side(ours, lambda: peer(T, X))
    work = "Five liquids, four properties"
    return [Row(work, "fugacio-thermo", *(1e9 * s / cells for s in seconds))]


def four_of(model, T, Y):
    return model.at(T=T, Y=Y).get(*COOLANT)


def mixing_of(model, T, X):
    return model.at(T=T, X=X).get("activity_coefficients", "excess_enthalpy")


def against_a_loop(work, peer, evaluate, model, cells, loop):
    """The first call, the batch and its gradient. `loop(T, fractions)` is the peer on a few."""
    T, fractions = map(jax.device_put, cells)
    few = [x[:PEER_CELLS].tolist() for x in cells]

    @jax.jit
    @functools.partial(jax.grad, argnums=(0, 1, 2))
    def gradient(model, T, fractions):
        return sum(x.sum() for x in evaluate(model, T, fractions).values())

    first = once(lambda: evaluate(model, T, fractions))
    ours, slopes, theirs = side_by_side(
        lambda: evaluate(model, T, fractions),
        lambda: gradient(model, T, fractions),
        lambda: loop(*few),
        repeats=5,
    )
    theirs /= len(few[0])
    return [
        Row(work, peer, 1e9 * ours / len(T), 1e9 * theirs),
        Row(f"{work}, gradient", f"{peer}, values only", 1e9 * slopes / len(T), 1e9 * theirs),
        Row(f"{work}, first call on {len(T):,} cells", peer, first, theirs * len(T), "s"),
    ]


def against_thermo(count):
    from chemicals import CAS_from_any
    from thermo.unifac import UNIFAC, UNIFAC_group_assignment_DDBST

    rng = np.random.default_rng(0)
    T, X = rng.uniform(285, 350, count), rng.dirichlet(np.ones(len(NAMES)), count)
    groups = [UNIFAC_group_assignment_DDBST(CAS_from_any(n), "MODIFIED_UNIFAC") for n in NAMES]
    start = UNIFAC.from_subgroups(300.0, X[0].tolist(), groups, version=1)

    def loop(T, X):
        return [[*own.gammas(), own.HE()] for own in map(start.to_T_xs, T, X)]

    model = jm.LiquidMixture.from_names(NAMES, excess_gibbs_rule="unifac")
    work = "UNIFAC's activities and heat of five liquids"
    rows = against_a_loop(work, "a loop over thermo", mixing_of, model, (T, X), loop)
    found = mixing_of(model, T, X)
    mass = X @ [float(liquid.molar_mass) for liquid in model.components]
    found = np.c_[found["activity_coefficients"], found["excess_enthalpy"] * mass]
    np.testing.assert_allclose(found[:50], loop(T[:50].tolist(), X[:50].tolist()), 1e-8)
    return rows


def against_coolprop(count):
    from CoolProp import PT_INPUTS, AbstractState

    rng = np.random.default_rng(0)
    T, y = rng.uniform(275, 360, count), rng.uniform(0.1, 0.6, count)
    Y, state = np.stack([1 - y, y], -1), AbstractState("INCOMP", "MEG")

    def one(T, Y):
        state.set_mass_fractions(Y[1:])
        state.update(PT_INPUTS, 1e5, T)
        return state.rhomass(), state.viscosity(), state.conductivity(), state.cpmass()

    def loop(T, Y):
        return list(map(one, T, Y))

    model = jm.LiquidMixture.coolant("MEG")
    work = "A coolant's four properties"
    rows = against_a_loop(work, "a loop over CoolProp", four_of, model, (T, Y), loop)
    found = np.stack([*four_of(model, T, Y).values()], -1)
    np.testing.assert_allclose(found[:50], loop(T[:50].tolist(), Y[:50].tolist()), 1e-9)
    return rows


def run(quick: bool) -> list[Row]:
    count = 2_000 if quick else 100_000
    return [*against_fugacio(quick), *against_thermo(count), *against_coolprop(count)]
