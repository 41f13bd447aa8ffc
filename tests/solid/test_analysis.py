"""TGA and DSC curves, against FDS and closed forms. The cases share one compiled program."""

from pathlib import Path

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.special import expn

import jaxmix as jm
from jaxmix.laws import Arrhenius

R = 8.31446261815324
FDS = np.loadtxt(Path(__file__).with_name("reacting_tga.csv"), delimiter=",")
TIME = np.append(0, FDS[:, 0])
RAMP = 293.15 + TIME / 6
# FDS's drying, from REFERENCE_TEMPERATURE=100 and PYROLYSIS_RANGE=60 at 5 K/min.
ENERGY = np.e * R * 373.15**2 * 2 / 60
PREFACTOR = np.e * (2 / 12 / 60) * np.exp(ENERGY / (R * 373.15))
WOOD = jm.Material(
    [
        jm.Component.solid("wood", density=500.0, heat_capacity=1500.0, conductivity=0.12),
        jm.Component.solid("char", density=150.0, heat_capacity=1100.0, conductivity=0.08),
        jm.Component.solid("water", density=1000.0, heat_capacity=4180.0, conductivity=0.6),
    ],
    reactions=[
        jm.Reaction("a", "wood", Arrhenius(2e9, 1.45e5), {"char": 0.1}, order=1.5, heat=3e5),
        jm.Reaction("b", "wood", Arrhenius(4e2, 7e4, 0.5), {"char": 0.4}, heat=-8e4),
        jm.Reaction("drying", "water", Arrhenius(PREFACTOR, ENERGY), heat=2.26e6),
    ],
)
MOIST, WATER = [0.9, 0.0, 0.1], [0.0, 0.0, 1000.0]


def curves(changes=(), time=TIME, T=RAMP, xi=WATER, oxygen=0.0, material=WOOD):
    """Of one sample, beside the moist wood on FDS's ramp."""
    material = jm.replace(material, {f"reactions.{k}": x for k, x in dict(changes).items()}, False)
    history = [TIME, time], [RAMP, np.broadcast_to(T, TIME.shape)]
    both = jm.thermal_analysis(material, *map(np.array, history), [MOIST, xi], [[0.0], [oxygen]])
    return {name: np.asarray(values[1]) for name, values in both.items()}


def exposure(T):
    """∫ k dt along the ramp, from its start."""
    primitive = [t * expn(2, ENERGY / (R * t)) for t in (T, RAMP[0])]
    return PREFACTOR * 6 * (primitive[0] - primitive[1])


def near(got, expected, share):
    assert_allclose(got, expected, rtol=0, atol=share * np.abs(expected).max())


def test_agrees_with_fds():
    got = curves(xi=MOIST)
    near(got["masses"][1:], FDS[:, 1:4], 1e-5)
    near(got["mass"][1:], FDS[:, 1:4].sum(1), 1e-5)
    near(got["mass_loss_rate"][1:], FDS[:, 4], 1e-4)
    near(got["heat_flow"][1:], 1e3 * FDS[:, 5], 1e-4)


def test_one_reaction_follows_its_closed_form():
    got, mass = curves(), np.exp(-exposure(RAMP))
    rate = PREFACTOR * np.exp(-ENERGY / (R * RAMP)) * mass
    near(got["mass"], mass, 2e-6)
    near(got["mass_loss_rate"], rate, 1e-5)
    near(got["heat_flow"], 4180 * mass / 6 + 2.26e6 * rate, 1e-5)


@pytest.mark.parametrize("order", [0.0, 0.5, 2.0])
def test_other_orders_in_a_sample_that_keeps_its_volume(order):
    inert = {"a.rate.prefactor": 0.0, "b.rate.prefactor": 0.0}
    changes = inert | {"drying.order": order, "drying.reference_density": 500.0}
    got = curves(changes, xi=[1.0, 0.0, 1.0], material=jm.replace(WOOD, {"water.swelling": 0.0}))
    left = np.maximum(1 - (1 - order) * exposure(RAMP), 0) ** (1 / (1 - order))
    near(2 * got["masses"][:, 2], left, 3e-5)


def test_a_short_pulse_in_a_long_hold_is_not_missed():
    time, T = np.linspace(0, 1e5, len(TIME)), np.full(len(TIME), 200.0)
    time[60:63], T[61] = time[60] + np.array([0, 2, 4]), 450.0
    integral = np.diff([t * expn(2, ENERGY / (R * t)) for t in (200.0, 450.0)])[0]
    held = 1e5 * np.exp(-ENERGY / (R * 200))
    expected = np.exp(-PREFACTOR * (2 * integral * 2 / 250 + held))
    assert 0.1 < expected < 0.9
    near(curves(time=time, T=T)["mass"][-1], expected, 1e-5)


def test_oxygen_and_padding():
    time = np.where(TIME > 2000, np.nan, TIME)
    got = curves({"drying.oxygen_order": 0.5}, time=time, T=350.0, oxygen=0.25)["mass"]
    expected = np.exp(-0.5 * PREFACTOR * np.exp(-ENERGY / (R * 350)) * time)
    assert_allclose(got, expected, atol=2e-6)  # with NaN in the same places


@pytest.mark.parametrize(
    "wild",
    [
        {"*.prefactor": 1e60},
        {"*.activation_energy": 0.0},
        {"*.activation_energy": 0.0, "*.order": 0.0},
        {"*.activation_energy": 3e6},
        {"*.order": 9.0},
    ],
    ids=str,
)
def test_survives_wild_parameters(wild):
    got = curves(wild, xi=MOIST)
    assert all(np.isfinite(values).all() for values in got.values())
    assert got["masses"].min() > -1e-4
    assert np.diff(got["mass"]).max() < 1e-4


def test_what_cannot_be_solved_is_nan():
    assert np.isnan(curves({"drying.rate.prefactor": np.nan})["mass"]).all()


def test_derivatives_in_both_modes():
    def mass(x):
        material = jm.replace(WOOD, {"reactions.drying.rate.prefactor": PREFACTOR * x[0]})
        return jm.thermal_analysis(material, TIME[:40], RAMP[:40] + x[1], WATER)["mass"]

    @jax.jit
    def both(x):
        _, forward = jax.linearize(mass, x)
        backward = jax.linear_transpose(forward, x)
        return jax.vmap(forward)(np.eye(2)), backward(np.ones(40))[0]

    forward, backward = both(np.array([1.0, 0.0]))
    k, left = PREFACTOR * np.exp(-ENERGY / (R * RAMP[:40])), np.exp(-exposure(RAMP[:40]))
    for index, expected in enumerate([-exposure(RAMP[:40]) * left, -6 * (k - k[0]) * left]):
        near(forward[index], expected, 1e-4)
        near(backward[index], expected.sum(), 1e-4)


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({"material": jm.Material(WOOD.components)}, "no reactions"),
        ({"time": TIME[::-1]}, "time must rise"),
        ({"time": 5.0, "T": 300.0}, "two or more points"),
        ({"time": np.where(TIME == 60, np.nan, TIME)}, "NaN only to pad"),
        ({"T": RAMP[1:]}, "must broadcast"),
        ({"T": RAMP - 300}, "T must be positive"),
        ({"oxygen": 21.0}, r"oxygen must be in \[0, 1\]"),
        ({"xi": {"wod": 1.0}}, "Did you mean 'wood'"),
        ({"xi": {}}, "no solid or liquid"),
    ],
)
def test_wrong_input_is_refused(changes, words):
    with pytest.raises(jm.JaxmixError, match=words):
        jm.thermal_analysis(**{"material": WOOD, "time": TIME, "T": RAMP, "xi": MOIST} | changes)
