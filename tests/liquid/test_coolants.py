"""Coolants, against CoolProp."""

import functools

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import LiquidMixture
from jaxmix._core.errors import MissingDataError
from jaxmix._engine.parameter_units import parameter_units
from jaxmix.cli import main
from jaxmix.liquid.coolants import COOLANTS
from tests.files.support import assert_identical, round_trip

coolant = functools.cache(LiquidMixture.coolant)
OUTPUTS = {"density": "D", "heat_capacity": "C", "conductivity": "L", "viscosity": "V"}


def peer(output, code, T, y=None):
    return PropsSI(output, "T", T, "P", 1e8, f"INCOMP::{code}" + ("" if y is None else f"[{y}]"))


def mixed(solute):
    return np.stack([1 - np.asarray(solute), solute], -1)


@pytest.mark.filterwarnings("ignore:CoolProp's NaK")
@pytest.mark.parametrize("name", COOLANTS)
def test_every_named_coolant_equals_coolprop(name):
    """The formulas are called directly, as a state of each would cost a compilation."""
    model, code = coolant(name), COOLANTS[name].code
    lowest, highest = (PropsSI(end, f"INCOMP::{code}") for end in ("Tmin", "Tmax"))
    y = model.solution and 0.8 * model.solution.fraction_range[1]
    if y and model.solution.freezing_point is not None:
        lowest = max(lowest, peer("T_freeze", code, highest, y))
    T = np.linspace(lowest + 0.01, highest, 9)
    for key, output in OUTPUTS.items():
        found = model.solution.evaluate(key, T, y) if y else getattr(model.components[0], key)(T)
        assert_allclose(found, peer(output, code, T, y), 2e-8, err_msg=key)


def test_glycol_has_values_slopes_and_an_enthalpy_that_inverts():
    T, y = np.array([240.0, 273.15, 360.0]), np.array([0.55, 0.5, 0.0])
    state = coolant("ethylene glycol").at(T=T, Y=mixed(y))
    found = state.get(*OUTPUTS, "freezing_point", "thermal_expansion", "enthalpy")

    def each(output, dT=0.0, dy=0.0):
        return np.array([peer(output, "MEG", t + dT, w + dy) for t, w in zip(T, y, strict=True)])

    for key, output in (OUTPUTS | {"freezing_point": "T_freeze"}).items():
        assert_allclose(found[key], each(output), 1e-10)
    assert_allclose(
        found["thermal_expansion"], np.log(each("D", -0.01) / each("D", 0.01)) / 0.02, 1e-6
    )
    slopes = state.jacobian("viscosity", "enthalpy")
    assert_allclose(slopes["viscosity"]["Y"][:, 1], (each("V", dy=1e-7) - each("V")) / 1e-7, 1e-5)
    assert_allclose(slopes["enthalpy"]["T"], each("C"), 1e-10)
    single = state.model.at(enthalpy=np.float32(found["enthalpy"]), Y=np.float32(mixed(y)))
    assert_allclose(single.T, T, atol=1e-3)


def test_it_passes_below_zero_and_fails_frozen_or_outside_its_data():
    T, y = [253.15, 373.15, 253.15, 380.0, 300.0], [0.5, 0.6, 0.2, 0.5, 0.7]
    report = coolant("MEG").at(T=T, Y=mixed(y)).check()
    assert not report.cautions
    assert {text.cause[:22]: np.flatnonzero(m).tolist() for text, m in report.reasons.items()} == {
        "T is below the freezin": [2],
        "T is outside the coola": [3],
        "the solute's mass frac": [4],
    }


def test_seawater_boils_and_an_oil_needs_no_molar_mass():
    T = coolant("sea water").at(bubble_pressure=101325.0, Y=[0.965, 0.035]).T
    assert_allclose(PropsSI("P", "T", float(T), "Q", 0, "INCOMP::MITSW[0.035]"), 101325, 1e-8)
    state = coolant("Therminol 66").at(T=np.float32([400, 640, 660]), p=np.float32([1e5, 5e4, 1e6]))
    found = state.get(*OUTPUTS)
    for key, output in OUTPUTS.items():
        assert_allclose(found[key][:2], peer(output, "T66", [400, 640]), 1e-5)
    assert state.check().failed.tolist() == [False, True, True]


@pytest.mark.parametrize(
    ("name", "key"),
    [
        ("MEG", "surface_tension"),
        ("MEG", "bubble_pressure"),
        ("MEG", "activity_coefficients"),
        ("MEG", "excess_enthalpy"),
        ("MITSW", "molar_mass"),
        ("LiBr", "freezing_point"),
        ("T66", "freezing_point"),
        ("Acetone", "conductivity"),
        ("FoodFat", "viscosity"),
        ("HFE", "conductivity"),
    ],
)
def test_what_coolprop_lacks_is_missing(name, key):
    model = coolant(name)
    with pytest.raises(MissingDataError):
        model.at(T=300.0, Y=[0.9, 0.1] if model.solution else None).get(key)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: coolant("AEG"), "by volume fraction"),
        (lambda: coolant("IceNA"), "slurry"),
        (lambda: coolant("brine"), "'sodium chloride', 'calcium chloride'"),
        (lambda: coolant("ethylen glycol"), "Did you mean 'ethylene glycol'"),
        (lambda: coolant("INCOMP::MEG-30%"), "Give the concentration to `at`"),
        (lambda: coolant("MEG").at(T=300.0, Y={"solute": 0.3}), "Give the water too"),
        (lambda: LiquidMixture.from_names(["seawater"]), r'coolant\("seawater"\)'),
        (lambda: LiquidMixture.from_names(["water", "Brine"]), r'coolant\("sodium chloride"\)'),
    ],
)
def test_mistakes_name_the_fix(call, message):
    with pytest.raises(jm.JaxmixError, match=message):
        call()


def test_from_names_points_to_the_coolant_of_a_salt():
    with pytest.warns(jm.JaxmixWarning, match=r'coolant\("calcium chloride"\)'):
        LiquidMixture.from_names(["water", "calcium chloride"])


@pytest.mark.parametrize("name", ["MEG", "Therminol 72"])
def test_a_coolant_is_saved_and_takes_no_rule(name, tmp_path):
    assert_identical(round_trip(coolant(name), tmp_path), coolant(name))
    if coolant(name).solution:
        with pytest.raises(jm.JaxmixError, match="takes no mixing rule"):
            jm.load_liquid(next(tmp_path.iterdir()), viscosity_rule="series")


def test_a_coolant_is_refitted():
    T, model = np.linspace(260, 350, 5), coolant("MEG")
    measured = np.log(1.1 * peer("V", "MEG", T, 0.5))

    def predict(model):
        return jnp.log(model.at(T=T, Y=[0.5, 0.5]).viscosity)

    fitted = jm.fit(model, predict, measured, free="solution.viscosity[0,0]").model
    change = jax.device_get(fitted.solution.viscosity - model.solution.viscosity)
    assert_allclose(change[0, 0], np.log(1.1), 1e-8)


def test_the_command_line_has_coolants_and_excess_rules(capsys):
    cell = ["--fractions", "mass", "--set", "T=263.15", "water=0.5", "solute=0.5"]
    assert main(["eval", "coolant:MEG", *cell, "--properties", "density"]) == 0
    assert_allclose(float(capsys.readouterr().out.split(",")[-1]), peer("D", "MEG", 263.15, 0.5))
    options = ["--excess-gibbs-rule", "unifac", "--enthalpy-datum", "formation"]
    assert main(["show", "liquid:water+ethanol", *options]) == 0
    shown = capsys.readouterr().out
    assert "excess_gibbs_rule.areas" in shown and "water.formation_enthalpy" in shown


def test_the_coefficients_of_a_logarithm_have_no_unit():
    units = parameter_units(jm.LiquidMixture.coolant("MEG"))
    assert (units["solution.viscosity"], units["solution.density"]) == ("-", "kg/m^3")
