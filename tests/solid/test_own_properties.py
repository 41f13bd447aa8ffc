"""Properties that a user defines, against the closed forms of their rules."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import laws
from jaxmix._engine.parameter_units import parameter_units

THERMAL = {"heat_capacity": 1000.0, "conductivity": 1.0}


def solid(name, **properties):
    return jm.Component.solid(name, density=1000.0, **THERMAL, properties=properties)


GRAPHITE = solid("graphite", electronic=laws.Orthotropic(1e4, 1e4, 100.0), permittivity=12.0)
SALT = jm.Component.liquid(
    "electrolyte",
    density=1000.0,
    **THERMAL,
    properties={"ionic": laws.Polynomial([1.0, 0.02], origin=300), "permittivity": 40.0},
)
AIR = jm.Component.gas("air", molar_mass=0.029, **THERMAL, properties={"permittivity": 1.0})
ELECTRODE = jm.Material(
    [GRAPHITE, SALT, AIR],
    properties={
        "electronic": jm.Mixed("S/m", "parallel", basis="pores"),
        "ionic": jm.Mixed("S/m", jm.Rule("bruggeman_tortuosity", host="electrolyte")),
        "permittivity": jm.Mixed("-", jm.Rule("power_mean", exponent=0.5), basis="pores"),
    },
)
STATE = ELECTRODE.at(T=310.0, xi=[600.0, 300.0, 0.1])


def test_each_has_its_own_rule_basis_and_unit():
    got = STATE.get("electronic_tensor", "ionic", "permittivity", "permittivity_tensor")
    refractive = 0.6 * 12**0.5 + 0.3 * 40**0.5 + 0.1
    assert_allclose(got["electronic_tensor"], np.diag([6e3, 6e3, 60]))
    assert_allclose(got["ionic"], 1.2 * 0.3**1.5)
    assert_allclose(got["permittivity_tensor"], refractive**2 * np.eye(3))
    assert_allclose(got["permittivity"], refractive**2)
    assert STATE.units["ionic"] == "S/m"
    units = parameter_units(ELECTRODE)
    assert units["electrolyte.properties.ionic.coefficients[1]"] == "S/m/K"
    assert units["properties.ionic.rule.exponent"] == "-"


def test_direction():
    with pytest.raises(jm.JaxmixError, match="electronic_tensor"):
        STATE.electronic  # noqa: B018
    assert_allclose(ELECTRODE.along("z").at(**STATE.inputs).electronic, 60)


def test_derivatives():
    state = ELECTRODE.at(**STATE.inputs, parameters={"properties.ionic.rule.exponent": 2.0})
    slopes = state.jacobian("ionic")["ionic"]
    assert_allclose(slopes["T"], 0.02 * 0.09)
    assert_allclose(slopes["xi"], [0, 1.2 * 0.6 / 1000, 0])
    assert_allclose(slopes["properties.ionic.rule.exponent"], 1.2 * 0.09 * np.log(0.3))


@pytest.mark.parametrize(("basis", "expected"), [("matrix", 2.0), ("volume", -0.5)])
def test_a_users_rule_on_the_other_bases(basis, expected):
    wet = jm.Component.liquid("wet", density=1000.0, **THERMAL, properties={"seebeck": -3.0})
    mixed = jm.Mixed("V/K", lambda fractions, values: fractions @ values, basis)
    material = jm.Material([solid("dry", seebeck=2.0), wet], properties={"seebeck": mixed})
    assert_allclose(material.at(T=300.0, xi=[400.0, 400.0]).seebeck, expected)


def test_check_names_what_has_no_law_and_what_is_unphysical():
    state = ELECTRODE.at(T=[310.0, 200.0], xi=STATE.inputs["xi"])
    report = state.check("ionic", "electronic_tensor")
    wrong = "the ionic of electrolyte is not non-negative and finite"
    assert report.reasons[wrong].tolist() == [False, True]
    assert [text.cause for text in report.cautions] == [
        f"{name} has no electronic, which counts as 0" for name in ("electrolyte", "air")
    ]


def test_saved_and_loaded(tmp_path):
    jm.save(ELECTRODE, tmp_path / "electrode.yaml")
    again = jm.load_material(tmp_path / "electrode.yaml")
    assert jax.tree.structure(again) == jax.tree.structure(ELECTRODE)
    np.testing.assert_equal(*jax.device_get([jm.parameters(again), jm.parameters(ELECTRODE)]))


@pytest.mark.parametrize(
    ("laws_", "name", "rule", "words"),
    [
        ({"porosity": 1.0}, "porosity", "series", "Rename"),
        ({"check": 1.0}, "check", "series", "Rename"),
        ({}, "two words", "series", "underscores"),
        ({}, "permittivity", "series", "No component has"),
        ({"permitivity": 1.0}, "permittivity", "series", "Did you mean 'permittivity'"),
        ({"permittivity": -1.0}, "permittivity", "series", "non-negative"),
        ({"permittivity": 1.0}, "permittivity", "wilke", "cannot serve"),
        ({"permittivity": 1.0}, "permittivity", ("series", "series"), "or three"),
    ],
)
def test_a_wrong_property_is_refused(laws_, name, rule, words):
    with pytest.raises(jm.JaxmixError, match=words):
        jm.Material([solid("a", **laws_)], properties={name: jm.Mixed("-", rule)})
