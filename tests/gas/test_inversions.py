"""Temperature from every pair, and conservative variables."""

import cantera as ct
import jax
import jax.numpy as jnp
import numpy as np
import pytest
import thermo

import jaxmix as jm
from tests.gas.support import assert_close, cantera_states, load, random_states, ternary

PAIRS = [("internal_energy", "density"), ("enthalpy", "p"), ("entropy", "p"), ("density", "p")]
STATE = ("p", "density", "internal_energy", "enthalpy", "entropy")


@pytest.mark.parametrize("pair", PAIRS)
def test_round_trip_from_50_to_10000_kelvin(pair):
    gas = load("gri30.yaml")
    T, p, Y = random_states(53, cells=400)
    T, Y[::2] = np.geomspace(50, 1e4, 400), np.eye(53)[gas.names.index("O2")]
    values = gas.at(T=T, p=p, Y=Y).get(*STATE, "cp")
    assert (values["cp"] > 0).all()
    assert_close(gas.at(Y=Y, **{name: values[name] for name in pair}).T, T, 1e-10)


@pytest.mark.parametrize("pair", PAIRS)
def test_round_trip_of_a_real_fluid(pair):
    gas = ternary("peng-robinson")
    T, p, Y = random_states(3, T=(120, 900), p=(1e4, 5e7), cells=300)
    values = gas.at(T=T, p=p, Y=Y).get(*STATE)
    assert_close(gas.at(Y=Y, **{name: values[name] for name in pair}).T, T, 1e-9)


def test_implicit_derivatives_match_canteras_heat_capacity():
    T, p, Y = random_states(10)
    states = cantera_states(ct.Solution("h2o2.yaml"), T, p, Y)
    state = load("h2o2.yaml").at(
        internal_energy=states.u, density=states.density, Y=Y, T_guess=2 * T
    )
    energies = states.partial_molar_int_energies / states.molecular_weights
    for mode in ("forward", "reverse"):
        slopes = state.jacobian("T", mode=mode)["T"]
        assert set(slopes) == {"internal_energy", "density", "Y"}
        assert_close(slopes["internal_energy"], 1 / states.cv, 1e-10)
        assert_close(slopes["Y"], -energies / states.cv[:, None], 1e-9)


def test_enthalpy_inside_a_jump_gives_the_switch_temperature():
    gas, solution = load("gri30.yaml"), ct.Solution("gri30.yaml")
    switch = np.array([one.thermo.coeffs[0] for one in solution.species()])
    below, above, cp = (
        np.array([getattr(one.thermo, f)(t) for one, t in zip(solution.species(), at, strict=True)])
        / solution.molecular_weights
        for f, at in [("h", switch), ("h", np.nextafter(switch, np.inf)), ("cp", switch)]
    )
    gaps = above - below > 1e-6
    assert gaps.sum() > 10
    state = gas.at(enthalpy=((below + above) / 2)[gaps], p=1e5, Y=np.eye(53)[gaps])
    assert_close(state.T, switch[gaps], 1e-12)
    assert_close(state.jacobian("T", mode="reverse")["T"]["enthalpy"], 1 / cp[gaps], 1e-3)


def test_a_failed_cell_is_nan_alone_and_is_reported():
    gas = ternary("ideal")
    state = gas.at(internal_energy=np.array([0.0, np.nan, -1e9]), density=1.0, Y=[0, 0, 1.0])
    assert state.T[0] == pytest.approx(1040 * 298.15 / (1040 - 8.31446261815324 / 0.028014))
    assert np.isnan(state.T[1:]).all()
    assert state.check().failed.tolist() == [False, True, True]
    assert "no single-phase state" in str(state.check())


def test_an_enthalpy_between_liquid_and_vapour_is_nan():
    gas = ternary("peng-robinson")
    boiling = thermo.PR(Tc=304.13, Pc=7.377e6, omega=0.224, T=270.0, P=3e6).Tsat(3e6)
    T = boiling + np.array([-1e-3, 1e-3])
    liquid, vapor = gas.at(T=T, p=3e6, Y=[1.0, 0, 0]).enthalpy
    h = np.resize([liquid, vapor, (liquid + vapor) / 2], 300)
    found = gas.at(enthalpy=h, p=np.full(300, 3e6), Y=np.tile([1.0, 0, 0], (300, 1))).T
    assert_close(found[:2], T, 1e-10)
    assert np.isnan(found[2])


@pytest.mark.parametrize("dimensions", [1, 2, 3])
def test_conservative_round_trip(dimensions):
    gas = load("h2o2.yaml")
    T, p, Y = random_states(10)
    u = np.random.default_rng(0).normal(0, 500, (len(T), dimensions))
    states = cantera_states(ct.Solution("h2o2.yaml"), T, p, Y)
    conserved = gas.at(T=T, p=p, Y=Y).conservative(u)
    assert_close(conserved.partial_densities, states.density[:, None] * Y, 1e-12)
    assert_close(conserved.momentum, states.density[:, None] * u, 1e-12)
    assert_close(conserved.energy, states.density * (states.u + (u**2).sum(-1) / 2), 1e-10)
    state, velocity = gas.from_conservative(*conserved)
    assert_close(state.p, p, 1e-10)
    assert_close(velocity, u, 1e-12)


def test_gamma_law_gas_in_scaled_units_to_second_order():
    R, gamma = 8.31446261815324 / 0.029, 1.4
    cp = gamma * R / (gamma - 1)
    gas = jm.GasMixture([jm.Species("a", molar_mass=0.029, heat_capacity=cp, enthalpy=cp * 298.15)])

    def pressure(x):
        return gas.from_conservative(x[:1], x[1:2], x[2])[0].p

    def exact(x):
        return (gamma - 1) * (x[2] - x[1] ** 2 / (2 * x[0]))

    x = jnp.array([0.125, 0.3, 2.5])
    assert_close(jax.jit(pressure)(x), exact(x), 1e-9)
    np.testing.assert_allclose(jax.jit(jax.hessian(pressure))(x), jax.hessian(exact)(x), atol=1e-8)


def test_float32():
    T, p, Y = random_states(10)
    states = cantera_states(ct.Solution("h2o2.yaml"), T, p, Y)
    e, rho, Y = (np.float32(x) for x in (states.u, states.density, Y))
    got = (
        load("h2o2.yaml")
        .at(internal_energy=e, density=rho, Y=Y)
        .get("T", "viscosity", "diffusivities")
    )
    assert all(value.dtype == np.float32 for value in got.values())
    for value, expected in zip(
        got.values(), (T, states.viscosity, states.mix_diff_coeffs), strict=True
    ):
        assert_close(value, expected, 2e-4)


@pytest.mark.parametrize("name", ["enthalpy", "entropy"])
def test_float32_near_the_critical_point(name):
    gas, random = ternary("peng-robinson"), np.random.default_rng(0)
    spread = np.geomspace(1e-5, 0.02, 3000)
    T = 304.13 * (1 + spread * random.uniform(-1, 1, 3000))
    p = 7.377e6 * (1 + 6.5 * (T / 304.13 - 1) + spread * random.uniform(-1, 1, 3000))
    exact = gas.at(T=T, p=p, Y=[1.0, 0, 0]).get("enthalpy", "entropy", "density")
    given = {name: np.float32(exact[name]), "p": np.float32(p), "Y": np.float32([1, 0, 0])}
    found = gas.at(**given).get("T", "density")
    assert_close(found["T"], T, 3e-6)
    assert_close(found["density"], exact["density"], 1e-4)


def test_a_real_fluid_inside_a_jump_of_its_polynomials():
    pieces = [[3.5, 0, 0, 0, 0, 0, 0], [3.5, 0, 0, 0, 0, 7.0, 0]]  # a gap worth 2 K
    law = jm.laws.Nasa7([200.0, 1000.0, 3000.0], pieces, 0.028)
    nitrogen = jm.Species("N2", molar_mass=0.028, heat_capacity=law)
    gas = jm.GasMixture([nitrogen], eos="srk")
    state = gas.at(enthalpy=8.31446261815324 / 0.028 * np.array([3503.5, -1e9, np.nan]), p=1e3)
    assert state.T[0] == pytest.approx(1000.0, rel=1e-12)
    assert np.isnan(state.T[1:]).all()


def test_derivatives_from_enthalpy_and_pressure():
    gas, Y = ternary("peng-robinson"), [0.8, 0.1, 0.1]
    at = gas.at(T=290.0, p=1.2e7, Y=Y)
    h, cp, mu = at.get("enthalpy", "cp", "joule_thomson").values()

    def slopes(x):
        return (jax.grad(lambda x: gas.at(enthalpy=x[0], p=x[1], Y=Y).T)(x),) * 2

    second, first = jax.jit(jax.jacfwd(slopes, has_aux=True))(jnp.array([h, 1.2e7]))
    assert_close(first, [1 / cp, mu], 1e-9)
    assert_close(second[0, 0], -at.jacobian("cp")["cp"]["T"] / cp**3, 1e-8)
