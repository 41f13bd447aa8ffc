"""The forms of MaCFP property sets. Expected values are worked from the numbers in the files."""

import json
import re

import jax
import numpy as np
import pytest
from pytest import approx

import jaxmix as jm
from jaxmix._core.errors import MissingDataError
from tests.files.property_set import CHOICES, RICH, plain
from tests.files.support import assert_identical, round_trip, written


@pytest.fixture
def load(tmp_path):
    return lambda text, **options: jm.load_material(written(tmp_path, text, "set.json"), **options)


@pytest.fixture
def published(data):
    def load(name, **options):
        (path,) = (data / "matl-db").rglob(f"*_{name}.json")
        return jm.load_material(path, **options)

    return load


def value(material, path, T=400.0):
    name, quantity = path.split(".")
    return float(getattr(material.components[material.names.index(name)], quantity)(T))


SHOMATE_WATER = (
    -203.606 + 1523.29 * 0.4 - 3196.413 * 0.4**2 + 2474.455 * 0.4**3 + 3.855326 / 0.4**2
) / 0.01801528
ACROSS = {"direction": "perpendicular", "heat_flux": 4e4}
AT_400_K = {
    "Aalto_I": {"component_1.absorption": 3421.3 / 1150, "component_1.conductivity": 0.155},
    "BUW-FZJ_A": {"component_1.density": 1168.49, "component_2.emissivity": 0.40704},
    "DBI_1": {"component_1.heat_capacity": 1600 - 5 * 26.85, "component_1.conductivity": 0.1777},
    "GIDAZE+": {"component_1.conductivity": 0.2 * (4 / 3) ** -1.2},
    "NIST": {"component_1.absorption": 1e9 / 1100, "component_1.gas_transfer": 0},
    "UMD": {"component_1.heat_capacity": 851 + 3.07 * 400, "component_1.gas_transfer": 2e-5},
    "UMET_TK": {"component_1.density": 1140, "component_1.absorption": 2700 / 1140},
    "UMET": {"component_1.conductivity": 0.27 - 2.4e-4 * 400, "component_1.absorption": 0},
    "INSTITUTE-X": {"component_3.absorption": 2620 / 1177},
    "UCB-CONST-1": {"Lignin.conductivity": 0.194, "Char2.heat_capacity": 1187.794},
    "UCB-TDEP-1": {
        "Char1.conductivity": 0.124 * (4 / 3) ** 1.623,
        "Lignin.heat_capacity": 2153.245 * (4 / 3) ** 0.702,
    },
    "UMD_FSRI-DM": {
        "Virgin.heat_capacity": 1590 + 50 * 82 / 107,
        "Char.absorption": 50000 / 90,
        "Char.emissivity": 0.677 + (0.833 - 0.677) / 3,
        "Int2.conductivity": 0.084 - 0.005 * 27 / 50,
    },
    "UMD_FSRI-OPT": {
        "Virgin.heat_capacity": 1441.5826 + 0.464644 * 400,
        "Virgin.emissivity": (0.838 + 0.807) / 2,
        "Moisture.heat_capacity": SHOMATE_WATER,
        "H2O_vapor.heat_capacity": 1716.7 + 0.4154 * 400 + 1.53e-4 * 400**2,
        "Int1.permeability": 3e-15,
        "Gas3.gas_transfer": 1.541e-5,
    },
}


@pytest.mark.parametrize("name", AT_400_K)
def test_published_sets(name, published, tmp_path):
    material = published(name, **ACROSS)
    found = {path: value(material, path) for path in AT_400_K[name]}
    assert found == approx(AT_400_K[name], rel=1e-12, abs=0)
    assert_identical(round_trip(material, tmp_path), material)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("Aalto_II", "line 62, column 13"),
        ("Sandia_1", "Density.*Heat Capacity.*Conductivity"),
        ("BUW-FZJ_C", r"Heat Capacity: The Form \[\[\[1\], .*Conductivity: The Form"),
        ("UMD_FSRI-OPT", "Emissivity.*Give heat_flux=.*30000 to 70000"),
    ],
)
def test_published_sets_that_are_refused(name, message, published):
    with pytest.raises(jm.JaxmixError, match=message):
        published(name)


@pytest.mark.parametrize(("name", "source"), [("pmma", "UMD"), ("pine", "UMD_FSRI-OPT")])
def test_bundled_materials_are_their_published_sets(name, source, published):
    bundled, original = jm.load_material(name), published(source, heat_flux=5e4)
    assert name == "pmma" or bundled.names == tuple(name.lower() for name in original.names)
    for ours, theirs in zip(bundled.components, original.components, strict=True):
        assert_identical(
            vars(ours) | {"name": None, "phase": None}, vars(theirs) | {"name": None, "phase": None}
        )
        assert ours.phase == theirs.phase
    assert_identical(jax.tree.leaves(bundled), jax.tree.leaves(original))


@pytest.mark.parametrize("name", ["UCB-CONST-1", "UCB-TDEP-1"])
def test_a_directional_set_loads_whole_with_x_along_the_grain(name, published, tmp_path):
    """The words say how the grain lies to the heated face, so "perpendicular" heat follows it."""
    whole = published(name)
    for axis, direction in zip("xyz", ["perpendicular", "parallel", "parallel"], strict=True):
        assert_identical(whole.along(axis), published(name, direction=direction))
    assert_identical(round_trip(whole, tmp_path), whole)


def test_a_set_that_seems_to_name_the_direction_of_the_heat(load):
    with pytest.warns(jm.JaxmixWarning, match="swap its two words"):
        load(plain(Conductivity={"parallel": 0.3, "perpendicular": 0.1}))


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"Conductivity": {"parallel": 0.2}}, "Give direction='parallel'"),
        ({"Conductivity": {"parallel": 0.2, "perpendicular": None}}, "Give direction="),
        ({"Conductivity": {"parallel": 0.2, "perpendicular": 0.1, "radial": 0.12}}, "'radial'"),
        ({"Mass_Diffusivity": {"parallel": 2e-5, "perpendicular": 1e-6}}, "Give direction="),
    ],
)
def test_directions_that_make_no_orthotropic_law(changes, message, load):
    with pytest.raises(jm.JaxmixError, match=message):
        load(plain(**changes))


def test_units_phases_ranges_and_rules(load):
    material = load(json.dumps(RICH), **CHOICES)
    expected = {
        "Wood.heat_capacity": 1400,
        "Water.heat_capacity": 4300,
        "Tar.heat_capacity": 1280,
        "Wood.conductivity": 0.2 * (4 / 3) ** 0.5,
        "Tar.conductivity": 0.03,
        "Wood.emissivity": 0.875,
        "Tar.emissivity": 0,
        "Wood.absorption": 5,
        "Water.absorption": 2,
    }
    assert {path: value(material, path) for path in expected} == approx(expected, rel=1e-12)
    wood, _, tar = material.components
    assert [component.phase for component in material.components] == ["solid", "liquid", "gas"]
    assert (wood.heat_capacity.data_range, tar.heat_capacity.data_range) == (
        (300, 500),
        (300, 900),
    )
    assert tar.molar_mass == approx(0.06)
    assert jm.parameters(material)["conductivity_rule.beta"] == 0.3


@pytest.mark.parametrize(("heat_flux", "emissivity"), [(0, 0.9), (1e4, 0.9), (1e5, 0.8)])
def test_a_table_over_heat_flux_holds_its_ends(heat_flux, emissivity, load):
    material = load(json.dumps(RICH), direction="Parallel", heat_flux=heat_flux)
    assert value(material, "Wood.emissivity") == emissivity


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"heat_flux": None}, "Give heat_flux="),
        ({"direction": "paralel"}, "Did you mean 'parallel'"),
        ({"direction": 0}, "direction must be"),
        ({"heat_flux": 50}, "looks like kW/m²"),
        ({"heat_flux": -1.0}, "non-negative"),
        ({"heat_flux": "high"}, "real number"),
    ],
)
def test_a_missing_or_wrong_choice(options, message, load):
    with pytest.raises(jm.JaxmixError, match=message):
        load(json.dumps(RICH), **CHOICES | options)


@pytest.mark.parametrize(
    "absorption",
    [
        {"Form": "Single Value", "Value": 2400},
        {"Form": "Single Value", "Value": [2400]},
        {"Form": "Single Value (m^2/kg)", "Value": 2},
        {"Form": "Single Value [m² kg⁻¹]", "Value": 2},
        {"Form": "single value", "Value": 2.4, "Units": "mm^-1"},
        {"Form": "Table", "Temperatures": [300, 500], "Values": [2000, 2800]},
    ],
)
def test_units_of_absorption(absorption, load):
    assert value(load(plain(Absorption=absorption)), "component_1.absorption") == approx(2)


def test_absorption_per_length_holds_as_density_changes(load):
    density = {"Form": "Linear", "Slope": -0.6, "Intercept": 1380}
    material = load(plain(Density=density, Absorption={"Form": "Single Value", "Value": 2700}))
    T = np.array([300.0, 600.0])
    assert material.at(T=T, xi=(1380 - 0.6 * T)[:, None]).absorption.tolist() == approx([2700] * 2)


@pytest.mark.parametrize(
    ("entry", "message"),
    [
        ({"Form": "Temperature-function*depth-function", "Value": [1, 2]}, "depth-function"),
        ({"Form": "Exponential", "Value": 3}, "'Exponential' is not one"),
        ({"Form": "Polynomial", "Equation": "k = exp(T)"}, "evaluates no text"),
        ({"Form": "Polynomial", "Equation": "k = print('run')"}, "evaluates no text"),
        ({"Form": "Polynomial", "Equation": "k = 1 + 2*T^-1"}, "evaluates no text"),
        ({"Form": "Polynomial", "Equation": "k = 1 + 2*T^1.5"}, "evaluates no text"),
        ({"Form": "Polynomial", "Equation": "k = C0 + C1*T", "C0": 1}, "'C1' is missing"),
        ({"Equation": "virgin constant, char constant", "Values": [0.3, 0.1]}, "char constant"),
        ({"Form": "Linear", "C0": 1, "C1": 2, "C2": 3}, "'C2' is not part"),
        ({"Form": "Linear", "C0": 1, "C1": 2, "Equation": "k = C1 + C0*T"}, "does not agree"),
        ({"Form": "Linear", "C0": 1, "C1": 2, "Temperature Units": "C"}, "'Temperature Units'"),
        ({"Form": "Linear (T in °C)", "C0": 1, "C1": 2}, "kelvin"),
        ({"Form": "Table", "Components": {"a": 0.2}}, "calls for more than a number"),
        ({"Form": "Single Value (Btu/h/ft/°F)", "Value": 1}, "unit 'Btu/h/ft/°F'"),
        ({"Form": "Single Value", "Value": 1, "Units": "1e-3 W/m/K"}, "unit '1e-3 W/m/K'"),
        ({"Form": "Single Value", "Value": "0.1 + 0.1"}, "finite number"),
        ({"Form": "Single Value", "Value": True}, "finite number"),
        ({"Form": "Single Value", "Value": [0.1, 0.2]}, "finite number"),
        ({"Form": "Table", "Temperatures": [300, 400], "Values": [1]}, "1 values"),
        ({"Form": "Piecewise Linear", "Boundary": 1, "Slope": [1], "Intercept": [1, 2]}, "slopes"),
        (
            {
                "Form": "Piecewise linear",
                "Segments": [{"Temperatures": T, "C0": 1, "C1": 0} for T in ([1, 2], [3, 4])],
            },
            "ends at 2 K; the next starts at 3 K",
        ),
    ],
)
def test_an_unsettled_form_is_refused_by_name(entry, message, load):
    with pytest.raises(jm.JaxmixError, match=f"set.json: Conductivity: .*{re.escape(message)}"):
        load(plain(Conductivity=entry))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (plain(Absorption={"Form": "Single Value", "Value": 2.38}), "1/m or in m\\^2/kg"),
        (plain(Emisivity={"Form": "Single Value", "Value": 0.5}), "Did you mean 'Emissivity'"),
        (plain().replace("Thermodynamics", "Thermodynamic"), "Did you mean 'Thermodynamics'"),
        (plain().replace("1200", '1200, "Value": 900'), "'Value' is given 2 times"),
        (plain().replace("1200", "NaN"), "finite number"),
        (plain().replace("1200", "-1200"), "density of 'component_1' must be positive"),
        (json.dumps(RICH).replace('"K"', '"°C"'), "unit '°C'"),
        (json.dumps(RICH).replace('"Wood": 400', '"Wod": 400'), "Did you mean 'Wood'"),
        (json.dumps(RICH).replace("[null, null, 60]", "[60]"), "1 values for 3 components"),
        (json.dumps(RICH).replace("[null, null, 60]", "null"), r"Molar Mass .* of Tar"),
        (json.dumps(RICH).replace("4.3", "1e308"), "must be finite"),
        ("[1]", "one JSON object"),
        ("\n", "is empty"),
    ],
    ids=lambda text: text[:30],
)
def test_a_faulty_set(text, message, load):
    with pytest.raises(jm.JaxmixError, match=message):
        load(text, **CHOICES)


@pytest.mark.parametrize(
    ("composition", "count"),
    [
        ({}, 1),
        ({"Number of Components": 4}, 4),
        ({"Initial Mass Fraction": [0.4, 0.6]}, 2),
        ({"Initial Components": [1, 2], "Final Components": [3]}, 3),
    ],
)
def test_unnamed_components_are_numbered(composition, count, load):
    material = load(json.dumps(json.loads(plain()) | {"Composition": composition}))
    assert material.names == tuple(f"component_{n + 1}" for n in range(count))


def test_kinetics_alone_is_missing_data(load):
    with pytest.raises(MissingDataError, match=r"Density.*Heat Capacity.*Conductivity"):
        load('{"Kinetics": {"Pre-exponential": 1e10}}')


def test_numbers_stored_as_text(load):
    quoted = re.sub(r"(?<=[ \[])(\d[\d.e-]*)(?=[,\]}])", r'"\1"', json.dumps(RICH))
    assert '"Beta": "0.3"' in quoted
    assert_identical(load(quoted, **CHOICES), load(json.dumps(RICH), **CHOICES))


def test_a_name_with_its_accent_stored_apart(load):
    text = json.dumps(RICH).replace("Wood", "Che\u0302ne", 1).replace("Wood", "Chêne")
    assert load(text, **CHOICES).components[0].density(300.0) == 400


def test_latin_1(load):
    text = plain(Density={"Form": "Component Specific", "Value": {"Résine": 900}})
    assert load(text.replace("\\u00e9", "é").encode("latin-1")).names == ("Résine",)
