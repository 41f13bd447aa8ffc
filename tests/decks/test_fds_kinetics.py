import math
from pathlib import Path

import jax
import jax.numpy as jnp
import numpy as np
import pytest

import jaxmix as jm
from jaxmix import laws
from tests.decks.support import WOOD, assert_same, groups, material, numbers, put, solid, unwarned

REACTING = Path(__file__).with_name("reacting.fds")
R = 8.31446261815324
CHAR = WOOD.replace("wood", "char")
KINETICS = "A=1E10, E=1.4E5, HEAT_OF_REACTION=300., ADJUST_H=F"
GAS = "SPEC_ID='METHANE', NU_SPEC=1."
# From FDS's own analysis of that deck: °C, mass, its rate of loss in 1/s, and the heat flow in W/g.
FROM_FDS = np.array(
    [
        [100, 0.96227247, 4.7125234e-4, 1.3318856],
        [200, 0.88751459, 8.9359790e-5, 0.21101747],
        [275, 0.70036113, 9.8504580e-4, 0.16713390],
        [300, 0.52531791, 1.2495125e-3, 0.16794688],
        [325, 0.36839542, 7.2617241e-4, 0.10597612],
        [400, 0.30116594, 1.1212408e-7, 0.05520019],
    ]
)


def deck(folder, keywords, more=CHAR):
    return put(folder, WOOD.replace(" /", f", {keywords} /") + more)


def with_reactions(*reactions, parts=()):
    return material(solid("wood"), solid("char"), *parts, reactions=list(reactions))


def charring(name="charring", **changes):
    usual = {"rate": laws.Arrhenius(1e10, 1.4e5), "products": {"char": 0.25}}
    return jm.Reaction(name, "wood", **(usual | changes))


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out.fds"


def test_a_decks_reactions_give_fdss_own_thermal_analysis():
    assert not jm.load_material(REACTING).reactions
    sample = jm.load_material(REACTING, reactions=True)
    celsius = np.append(20.0, FROM_FDS[:, 0])
    xi = np.array([0.9, 0.0, 0.1]) / (0.9 / 500 + 0.1 / 1000)
    found = jm.thermal_analysis(sample, 6 * (celsius - 20), celsius + 273.15, xi)
    np.testing.assert_allclose(found["mass"][1:], FROM_FDS[:, 1], atol=1e-4)
    np.testing.assert_allclose(found["mass_loss_rate"][1:], FROM_FDS[:, 2], atol=2e-6)
    np.testing.assert_allclose(found["heat_flow"][1:], 1e3 * FROM_FDS[:, 3], rtol=3e-3)


def test_a_reference_temperature_is_where_the_rate_peaks(tmp_path):
    given = "REFERENCE_TEMPERATURE=326.85, REFERENCE_RATE=0.002, HEATING_RATE=6"
    path = deck(tmp_path, f"{KINETICS}, {given}, {GAS}")
    (reaction,) = jm.load_material(path, reactions="concentration").reactions
    energy = math.e * 0.002 * R * 600**2 / 0.1
    assert float(reaction.rate.activation_energy) == pytest.approx(energy, rel=1e-12)
    assert float(reaction.rate(600.0)) == pytest.approx(math.e * 0.002, rel=1e-12)


def test_a_surfaces_moisture_has_fdss_own_kinetics(tmp_path, out):
    path = put(tmp_path, WOOD + "&SURF ID='s', MATL_ID='wood', MOISTURE_CONTENT=0.1 /")
    with pytest.warns(jm.JaxmixWarning, match="ADJUST_H is on for 'MOISTURE'"):
        wet = jm.load_material(path, surface="s", reactions=True)
    rate = 6e5 / 20 * math.exp(-48200 / (R * 400))
    assert float(wet.reactions[0].rate(400.0)) == pytest.approx(rate, rel=1e-12)
    jm.save(wet, out, template=path)
    assert out.read_bytes() == path.read_bytes()


@pytest.mark.parametrize(
    ("keywords", "words"),
    [
        (f"{KINETICS}, ADJUST_H=T", "ADJUST_H is on for 'wood'"),
        (f"{KINETICS}, MAX_REACTION_RATE=5", "MAX_REACTION_RATE of 'wood' was not read"),
        (f"{KINETICS}, N_O2=1, GAS_DIFFUSION_DEPTH=0.01", "GAS_DIFFUSION_DEPTH"),
        (f"{KINETICS}, HEAT_OF_COMBUSTION=2E4", "HEAT_OF_COMBUSTION"),
        (f"{KINETICS}, SPEC_ID='CO2','OXYGEN', NU_SPEC=2.6,-1.6", "negative NU_SPEC"),
        (f"{KINETICS}, NU_MATL=0.2", r"NU_MATL\(1,1\) has no MATL_ID"),
        (f"{KINETICS}, A(2)=1, E(2)=1", "beyond N_REACTIONS"),
        ("A=1, E=1, ADJUST_H=F", "no HEAT_OF_REACTION"),
    ],
)
def test_what_is_left_out_is_named(tmp_path, keywords, words):
    path = deck(tmp_path, keywords)
    jm.load_material(path)
    with pytest.warns(jm.JaxmixWarning, match=words):
        assert len(jm.load_material(path, reactions=True).reactions) == 1


@pytest.mark.parametrize(
    ("keywords", "options", "words"),
    [
        ("BOILING_TEMPERATURE=100", {}, "line 1: BOILING_TEMPERATURE"),
        (f"{KINETICS}, SURFACE_OXIDATION_MODEL=T", {}, "SURFACE_OXIDATION_MODEL"),
        (f"{KINETICS}, PART_ID='ember', NU_PART=0.1", {}, "PART_ID"),
        (f"{KINETICS}, N_REACTIONS=2", {}, "Reaction 2 of 'wood' needs A and E"),
        (f"{KINETICS}, N_REACTIONS=11", {}, "whole number from 0 to 10"),
        (f"{KINETICS}, MATL_ID='chr', NU_MATL=0.2", {}, "Did you mean 'char'"),
        (f"{KINETICS}, MATL_ID='char', NU_MATL=20", {}, "line 1: The yield of char"),
        ("REFERENCE_TEMPERATURE=300, PYROLYSIS_RANGE=1", {}, "A overflows"),
        ("REFERENCE_TEMPERATURE=300, HEATING_RATE=0", {}, "HEATING_RATE must be above 0"),
        (f"{KINETICS}, MATL_ID='char'", {"materials": ["wood"]}, "residue 'char'. Add that"),
        (KINETICS, {"reactions": "fraction"}, "always by concentration"),
        (KINETICS, {"reactions": "fractoin"}, "Did you mean 'fraction'"),
        (KINETICS, {"reactions": [1]}, "takes True, False"),
    ],
)
def test_what_cannot_be_read_is_refused(tmp_path, keywords, options, words):
    with pytest.raises(jm.JaxmixError, match=words):
        jm.load_material(deck(tmp_path, keywords), **({"reactions": True} | options))


def test_reactions_are_written_in_fdss_units_and_convention(out):
    tar = jm.Component.gas("tar", molar_mass=0.1, heat_capacity=1e3, conductivity=0.03)
    first = charring(order=2.0, reference_density=400.0, heat=3e5, gas="tar")
    second = charring("burning\n&MATL", rate=laws.Arrhenius(5.0, 7e4, 0.5), oxygen_order=0.7)
    with pytest.warns(jm.JaxmixWarning, match="PYROLYZATE', which does not burn|left out: 'tar'"):
        jm.save(with_reactions(first, second, parts=[tar]), out)
    wood, char = groups(out, "MATL")
    expected = {
        "n_reactions": 2,
        "a": [1e10 / 400, 5],
        "e": [1.4e5, 7e4],
        "n_s": [2],
        "n_t": [0.5],
        "n_o2": [0.7],
        "heat_of_reaction": [300, 0],
        "matl_id": [["char"], ["char"]],
        "nu_matl": [[0.25], [0.25]],
        "spec_id": [["tar"], ["PYROLYZATE"]],
        "nu_spec": [[0.75], [0.75]],
        "adjust_h": False,
    }
    assert {key: wood[key] for key in expected} == expected
    assert "a" not in char
    assert [group["id"] for group in groups(out, "SPEC")] == ["PYROLYZATE"]


@pytest.mark.parametrize(
    ("rate", "expected"),
    [
        (lambda: lambda T: 0.01 * jnp.exp(-1.4e5 / R * (1 / T - 1 / 600)), None),
        (lambda: 2.0 * laws.Arrhenius(1e9, 1e5, -0.5), [2e9, 1e5, -0.5]),
        (lambda: 0.1, [0.1, 0, 0]),
    ],
)
def test_any_rate_of_fdss_form_is_written(out, rate, expected):
    with unwarned():
        jm.save(with_reactions(charring(rate=rate())), out)
    wood = groups(out, "MATL")[0]
    expected = expected or [0.01 * math.exp(1.4e5 / R / 600), 1.4e5, 0]
    np.testing.assert_allclose([*wood["a"], *wood["e"], *wood.get("n_t", [0])], expected, 1e-9)


@pytest.mark.parametrize(
    ("reactions", "words"),
    [
        (lambda: [charring(rate=laws.Polynomial([1.0, 0.01]))], r"charring\.rate is of another"),
        (lambda: [charring(rate=laws.Arrhenius(1.0, -5e3))], "E=-5000"),
        (lambda: [charring(f"r{i}") for i in range(11)], "FDS takes 10 reactions"),
    ],
)
def test_what_fds_cannot_take_is_refused(out, reactions, words):
    with pytest.raises(jm.JaxmixError, match=words):
        jm.save(with_reactions(*reactions()), out)
    assert not out.exists()


def test_gpyro_has_no_reactions_either_way(tmp_path):
    with pytest.warns(jm.JaxmixWarning, match="reactions were left out"):
        jm.save(with_reactions(charring()), tmp_path / "out.data")
    with pytest.raises(jm.JaxmixError, match="whose reactions jaxmix does not read"):
        jm.load_material(tmp_path / "out.data", reactions=True)


@pytest.mark.parametrize(
    ("changes", "edits"),
    [
        ({}, {}),
        ({"wood_1.rate.prefactor": 3e9}, {"2.0E9": "3000000000."}),
        ({"wood_2.heat": 5e4, "wood_2.rate.exponent": 1.0}, {"-80.": "50.", "=0.5,": "=1.,"}),
        ({"wood_2.products.char": 0.3}, {"=0.4,": "=0.3,", "=0.6 /": "=0.7 /"}),
        ({"wood_2.order": 2.0}, {"=0.6 /": "=0.6, N_S(2)=2. /"}),
        ({"wood_1.reference_density": 100.0}, {"2.0E9": "200000000."}),
    ],
)
def test_a_template_changes_only_where_a_reaction_did(out, changes, edits):
    model, expected = jm.load_material(REACTING, reactions=True), REACTING.read_text()
    changes = {f"reactions.{path}": value for path, value in changes.items()}
    jm.save(jm.replace(model, changes), out, template=REACTING)
    for old, new in edits.items():
        assert expected.count(old) == 1
        expected = expected.replace(old, new)
    assert out.read_text() == expected


@pytest.mark.parametrize("energy", [1.2e5, 0.0])
def test_a_new_rate_is_not_overruled_by_the_reference_temperature(out, energy):
    model = jm.load_material(REACTING, reactions=True)
    model = jm.replace(model, {"reactions.water_1.rate.activation_energy": energy})
    jm.save(model, out, template=REACTING)
    assert_same(jm.load_material(out, reactions=True), model, rtol=1e-11)


def test_float32_rounding_is_no_change_to_a_reaction(out):
    with jax.enable_x64(False):
        jm.save(jm.load_material(REACTING, reactions=True), out, template=REACTING)
    assert out.read_bytes() == REACTING.read_bytes()


def test_a_templates_gases_share_a_change_of_yield(tmp_path, out):
    gases = "SPEC_ID='CO','CO2','OXYGEN', NU_SPEC=2*0.75,-1., MATL_ID='char', NU_MATL=0.5"
    with unwarned():
        jm.save(with_reactions(charring()), out, template=deck(tmp_path, f"{KINETICS}, {gases}"))
    assert "NU_MATL=0.25, NU_SPEC(1,1)=0.875, NU_SPEC(2,1)=0.875 /" in out.read_text()


@pytest.mark.parametrize(
    "old",
    [
        "SPEC_ID='METHANE'",
        "A=1,1 E=1,1 N_REACTIONS=2",
        f"{KINETICS}, {GAS}, N_S(2)=3, REFERENCE_TEMPERATURE(2)=300",  # which is beyond N_REACTIONS
    ],
)
@pytest.mark.parametrize("count", [1, 3])
def test_reactions_and_products_come_and_go_in_a_template(tmp_path, out, old, count):
    model = with_reactions(*(charring(f"wood_{i + 1}", heat=1e3 * i) for i in range(count)))
    with unwarned():
        jm.save(model, out, template=deck(tmp_path, old))
        back = jm.load_material(out, reactions=True)
    assert numbers(back.reactions) == pytest.approx(numbers(model.reactions), rel=1e-11)
    assert len(groups(out, "SPEC")) == ("PYROLYZATE" in out.read_text())
    assert all(line.count("=") < 20 for line in out.read_text().splitlines())


def test_a_templates_reaction_stays_unless_the_material_has_another(tmp_path, out):
    template = deck(tmp_path, f"{KINETICS}, {GAS}", CHAR.replace(" /", " BOILING_TEMPERATURE=9 /"))
    jm.save(with_reactions(), out, template=template)
    assert out.read_bytes() == template.read_bytes()
    with pytest.warns(jm.JaxmixWarning, match="'char' has no reaction in the material, but keeps"):
        jm.save(with_reactions(charring()), out, template=template)
