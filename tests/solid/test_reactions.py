"""The source terms of reactions, against their formula."""

from pathlib import Path

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import laws
from jaxmix._engine import plan
from jaxmix._engine.parameter_units import parameter_units

R = 8.31446261815324
SAMPLE = Path(__file__).parents[1] / "files" / "version_3" / "solid.yaml"
PARTS = [
    jm.Component.solid("wood", density=500.0, heat_capacity=1500.0, conductivity=0.12),
    jm.Component.solid("char", density=150.0, heat_capacity=1100.0, conductivity=0.08),
    jm.Component.gas("tar", molar_mass=0.06, heat_capacity=1400.0, conductivity=0.02),
]
WOOD = jm.Material(
    PARTS,
    reactions=[
        jm.Reaction(
            "charring",
            "wood",
            laws.Arrhenius(2e9, 1.45e5, exponent=0.5, valid_range=(250, 1000)),
            {"char": 0.25},
            gas="tar",
            order=1.5,
            heat=3e5,
            reference_density=500.0,
        ),
        jm.Reaction("burning", "char", laws.Arrhenius(1e6, 1.2e5), heat=-3e7, oxygen_order=0.7),
    ],
)
SOURCES = ("production_rates", "mass_loss_rate", "heat_release")
T = np.array([550.0, 700.0, 900.0])
XI = np.array([[500.0, 0.0, 0.0], [200.0, 60.0, 0.1], [-1e-9, 100.0, 0.2]])
OXYGEN = np.array([0.21, 0.0, 0.1])
CHARRING = 2e9 * T**0.5 * np.exp(-1.45e5 / (R * T))
BURNING = 1e6 * np.exp(-1.2e5 / (R * T))


@pytest.mark.parametrize("unroll", [True, False])
def test_sources_follow_the_formula(unroll):
    with plan.tuned(unroll=unroll):
        got = WOOD.at(T=T, xi=XI, oxygen=OXYGEN).get(*SOURCES)
    a, b = CHARRING * 500 * (XI[:, 0].clip(0) / 500) ** 1.5, BURNING * XI[:, 1] * OXYGEN**0.7
    assert_allclose(got["production_rates"], np.c_[-a, 0.25 * a - b, 0.75 * a], rtol=1e-12)
    assert_allclose(got["mass_loss_rate"], 0.75 * a + b, rtol=1e-12)
    assert_allclose(got["heat_release"], 3e7 * b - 3e5 * a, rtol=1e-12)


def test_the_gas_takes_the_rest_of_any_yield():
    by_cell = {"reactions.charring.products.char": np.array([0.0, 0.37, 1.0])}
    rates = WOOD.at(T=700.0, xi=XI[1], parameters=by_cell).production_rates
    assert_allclose(rates[:, 1] / -rates[:, 0], [0.0, 0.37, 1.0], rtol=1e-14)
    assert np.abs(rates.sum(-1)).max() < 1e-15 * np.abs(rates).max()


@pytest.mark.parametrize("dtype", ["float64", "float32"])
def test_slopes_where_the_reactant_is_used_up(dtype):
    def rate(xi, order):
        state = WOOD.at(T=xi * 0 + 700, xi=[xi, 0, 0], parameters={"*.charring.order": order})
        return -state.production_rates[0]

    def with_slopes(xi, order):
        return rate(xi, order), jax.grad(rate, (0, 1))(xi, order), jax.hessian(rate)(xi, order)

    orders = np.array([0.0, 0.5, 1.0, 2.0], dtype)
    value, (slope, in_order), curvature = jax.jit(jax.vmap(with_slopes))(0 * orders, orders)
    assert value.dtype == dtype
    assert not value.any()
    assert not in_order.any()
    assert np.isfinite([slope, curvature]).all()
    assert_allclose(slope[2:], [CHARRING[1], 0], rtol=1e-4)
    assert_allclose(curvature[2:], [0, 2 * CHARRING[1] / 500], rtol=1e-4)


def test_a_material_without_reactions_has_no_sources():
    assert not any(map(np.any, jm.Material(PARTS).at(T=T, xi=XI).get(*SOURCES).values()))


def test_check_covers_the_rates_and_nothing_else_of_them():
    state = WOOD.at(T=[600.0, 1100.0, 600.0], xi=XI[0], oxygen=[0.21, 0.21, 21.0])
    reasons = state.check("heat_release").reasons
    outside = "T is outside the range of the rate of the reaction 'charring'"
    assert reasons[outside].tolist() == [False, True, False]
    assert reasons["oxygen is not in [0, 1]"].tolist() == [False, False, True]
    assert state.check("density")


@pytest.mark.parametrize(
    ("arguments", "keywords", "words"),
    [
        (("wod", 1.0), {}, "Did you mean 'wood'"),
        (("wood", 1.0, {"chra": 0.2}), {}, "Did you mean 'char'"),
        (("wood", 1.0, {"char": 1.2}), {}, r"yield of char .* must be in \[0, 1\]"),
        (("wood", 1.0, {"char": 0.6, "tar": 0.6}), {}, "sum of the yields"),
        (("wood", 1.0, {"wood": 0.5}), {}, "among its products"),
        (("wood", 1.0, ["char"]), {}, "dict of yields"),
        (("tar", 1.0), {}, "is a gas"),
        (("wood", -1.0), {}, "rate .* non-negative"),
        (("wood", 1.0), {"gas": "char"}, "is a solid"),
        (("wood", 1.0), {"order": -1}, "order"),
        (("wood", 1.0), {"heats": 1}, "Did you mean 'heat'"),
    ],
)
def test_a_wrong_reaction_is_refused(arguments, keywords, words):
    with pytest.raises(jm.JaxmixError, match=words):
        jm.Material(PARTS, reactions=[jm.Reaction("r", *arguments, **keywords)])


def test_reactions_go_by_their_names():
    with pytest.raises(jm.JaxmixError, match="used 2 times"):
        jm.Material(PARTS, reactions=[WOOD.reactions[0]] * 2)
    with pytest.raises(jm.JaxmixError, match="yield"):
        jm.replace(WOOD, {"reactions.charring.products.char": 1.1})
    units = parameter_units(WOOD)
    assert units["reactions.burning.rate.prefactor"] == "1/s"
    assert units["reactions.burning.heat"] == "J/kg"


def test_a_file_of_format_3_keeps_opening(tmp_path):
    material = jm.load_material(SAMPLE)
    jm.save(material, tmp_path / "again.yaml")
    again = jm.load_material(tmp_path / "again.yaml")
    assert jax.tree.structure(again) == jax.tree.structure(material)
    np.testing.assert_equal(*jax.device_get([jm.parameters(again), jm.parameters(material)]))
    state = again.at(T=373.15, xi={"clay": 1000.0, "brine": 250.0})
    got = state.get("saturation", "ionic_conductivity", "volumetric_heat_capacity", *SOURCES)
    rate = 2.0 * 373.15**0.5 * np.exp(-3e4 / (R * 373.15)) * 250
    assert repr(state.check("ionic_conductivity")) == "The cell passes."
    assert_allclose(got["saturation"], 0.5)
    assert_allclose(got["ionic_conductivity"], 4 * 0.25**2)
    assert_allclose(got["volumetric_heat_capacity"], 1000 * 4.184 * (200 + 10) + 250 * 4000)
    assert_allclose(got["production_rates"], [0.03 * rate, -rate, 0.97 * rate])
