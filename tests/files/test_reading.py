"""Files as people write them by hand, and the mistakes that they make."""

import re

import pytest

import jaxmix as jm
from jaxmix.io.models import load_model
from tests.files.support import SMALL, VERSION_1, assert_identical, written

SAME = {
    "byte-order mark": SMALL.encode("utf-8-sig"),
    "UTF-16": SMALL.encode("utf-16"),
    "Windows-1252": (SMALL + "# at 20 °C\n").encode("cp1252"),
    "CRLF": SMALL.replace("\n", "\r\n"),
    "exponent without a point": SMALL.replace("0.1", "1e-1"),
    "Fortran's exponent": SMALL.replace("380", "3.8D+2"),
    "leading zero": SMALL.replace("380", "0380"),
    "quoted number": SMALL.replace("380", "'380'"),
    "case of a rule": SMALL.replace("parallel", "PARALLEL"),
    "case of a law": SMALL.replace("polynomial", "Polynomial"),
    "case of a phase": SMALL + "    phase: Solid\n",
    "keywords": SMALL.replace("[100, 4]", "{coefficients: [100, 4], valid_range: null}"),
    "document markers": f"%YAML 1.2\n---\n{SMALL}...\n",
    "empty last document": f"{SMALL}---\n",
    "null for none": SMALL + "    porosity: ~\n",
    "JSON's syntax": '{"jaxmix": "material", "format_version": 1, "conductivity_rule": "parallel", '
    '"components": [{"name": "wood", "density": 380, "conductivity": 0.1, '
    '"heat_capacity": {"polynomial": [100, 4]}}]}',
}


@pytest.mark.parametrize("text", SAME.values(), ids=SAME)
def test_other_ways_to_write_the_same_file(text, tmp_path):
    wood = jm.Component.solid(
        "wood", density=380, heat_capacity=jm.laws.Polynomial([100, 4]), conductivity=0.1
    )
    assert_identical(jm.load_material(written(tmp_path, text)), jm.Material([wood], "parallel"))


@pytest.mark.parametrize("name", ["NO", "null", "true", "1e3", "007", "1:30", "2024-01-01"])
def test_a_name_is_text_whatever_it_looks_like(name, tmp_path):
    assert jm.load_material(written(tmp_path, SMALL.replace("wood", name))).names == (name,)


@pytest.mark.parametrize(
    ("old", "new", "line", "message"),
    [
        ("density", "densty", 6, "Did you mean 'density'"),
        ("density", "Density", 6, "Did you mean 'density'"),
        ("name", "nme", 5, "Did you mean 'name'"),
        ("components", "componets", 4, "Did you mean 'components'"),
        ("format_version", "format_verison", 2, "Did you mean 'format_version'"),
        ("jaxmix", "jaxmx", 1, "Did you mean 'jaxmix'"),
        ("conductivity_rule", "conductivity_rul", 3, "Did you mean 'conductivity_rule'"),
        ("material", "materal", 1, "Did you mean 'material'"),
        ("parallel", "paralel", 3, "Did you mean 'parallel'"),
        ("parallel", "\n  weighted:\n    bta: 1", 5, "Did you mean 'beta'"),
        ("parallel", "{maxwell: {hots: wood}}", 3, "Did you mean 'host'"),
        ("polynomial", "polynomal", 7, "Did you mean 'polynomial'"),
        ("[100, 4]", "{\n      coeficients: [1]}", 8, "Did you mean 'coefficients'"),
        ("0.1\n", "0.1\n    density: 400\n", 9, "'density' is repeated from line 6"),
        ("0.1\n", "0.1\ncomponents: []\n", 9, "'components' is repeated from line 4"),
        ("0.1\n", "0.1\n" + SMALL.partition("components:\n")[2], 9, "'wood' is repeated"),
        ("0.1\n", "0.1\n    molar_mass: 0.03\n", 9, "key of the solid 'wood': 'molar_mass'"),
        ("0.1\n", "0.1\n    phase: plasma\n", 9, "Choose from: solid, liquid, gas"),
        ("0.1\n", "0.1\n    emissivity: 1.2\n", 9, "emissivity of 'wood' must be in [0, 1]"),
        ("0.1\n", f"0.1\n---\n{SMALL}", 10, "second document"),
        ("0.1", "0,1", 8, "decimal point"),
        ("0.1", "{constant: {value: 0,1}}", 8, "decimal point"),
        ("0.1", "0.1 W/m/K", 8, "no unit"),
        ("0.1", "", 8, "conductivity has no value"),
        ("0.1", ".nan", 8, "finite"),
        ("0.1", "[0.1, 0.2]", 8, "a number or a law"),
        ("0.1", "{law: constant, value: 1}", 8, "name is the key of its arguments"),
        ("0.1", "{constant: 1, valid_range: [1, 2]}", 8, "arguments go inside it"),
        ("0.1", "{power_law: {value: 1}}", 8, "has no exponent"),
        ("0.1", "{table: {T: [2, 1], values: [1, 2]}}", 8, "strictly increase"),
        ("0.1", "*k", 8, "anchor &k"),
        ("0.1", "&k {sum: [*k]}", 8, "anchor &k"),
        ("0.1", "!!python/object/apply:math.sqrt [4]", 8, "takes no tags"),
        ("0.1", "0.\x071", 8, "U+0007"),
        ("[100, 4]", "[[100], [4, 5]]", 7, "differ in length"),
        ("[100, 4]", "{coefficients: {shape: [3], rows: 1 2}}", 7, "hold 2 numbers"),
        ("[100, 4]", "[100, 4", 7, "Not valid YAML"),
        ("    density", "\tdensity", 6, "not tabs"),
        ("version: 1", "version:\xa01", 3, "Line 2 has a no-break space"),
        ("    density: 380\n", "", 5, "has no density"),
        ("parallel", "carman_kozeny", 3, "length_scale"),
        ("parallel", "{weighted: {beta: 2}}", 3, "must be in [0, 1]"),
        ("conductivity_rule: parallel", "gas_transfer_rule: bruggeman", 3, "cannot serve"),
        ("0.1\n", "1e300\nprecision: float32\n", 8, "finite"),
        ("format_version: 1\n", "", 1, "`format_version: 1`"),
        ("format_version: 1", "format_version: one", 2, "must be 1"),
        ("format_version: 1", "new_key: 3\nformat_version: 4", 3, "newer than this jaxmix"),
        ("material", "gas", 1, "Use load_gas"),
        (SMALL, "# nothing\n", 1, "empty"),
    ],
)
def test_a_mistake_is_named_with_its_line(old, new, line, message, tmp_path):
    path = written(tmp_path, SMALL.replace(old, new, 1))
    with pytest.raises(jm.JaxmixError, match=rf"model.yaml, line {line}\b.*{re.escape(message)}"):
        jm.load_material(path)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("{AR: 0.05}}", "{Ar: 0.05}}", "line 5.*Did you mean 'AR'"),
        ("{AR: 0.05}}", "{AR: 0.05}, AR: {NO: 0.06}}", "line 5.*two values"),
        ("{NO: {AR: 0.05}}", "{NO: 0.05}", "line 5.*pairs of names"),
        ("peng-robinson", "peng-robinsen", "line 4.*Did you mean 'peng-robinson'"),
        ("3e-4 4e-5", "3e-4 4e-S", "line 47.*'4e-S'"),
        ("power: 2", "power: 1.5", "line 20.*whole number"),
    ],
)
def test_mistakes_in_a_gas(old, new, message, tmp_path):
    text = (VERSION_1 / "gas.yaml").read_text().replace(old, new, 1)
    with pytest.raises(jm.JaxmixError, match=message):
        jm.load_gas(written(tmp_path, text))


def test_an_equation_of_state_in_any_case(tmp_path):
    text = (VERSION_1 / "gas.yaml").read_text().replace("peng-robinson", "Peng-Robinson")
    assert jm.load_gas(written(tmp_path, text)).eos == "peng-robinson"


def test_keywords_take_the_place_of_the_files():
    assert jm.load_material("pmma", conductivity_rule="series").conductivity_rule.name == "series"
    gas = jm.load_gas(VERSION_1 / "gas.yaml", eos="ideal", species=["AR"])
    assert (gas.eos, gas.names) == ("ideal", ("AR",))
    assert gas.diffusion_fits.tolist() == [[[5e-4, 6e-5]]]
    liquid = jm.load_liquid(VERSION_1 / "liquid.yaml", viscosity_rule="parallel")
    assert liquid.viscosity_rule.name == "parallel"


def test_a_keyword_that_cannot_apply_is_not_ignored():
    with pytest.raises(jm.JaxmixError, match="heat_flux= does not apply to pine"):
        jm.load_material("pine", heat_flux=3e4)
    with pytest.raises(jm.JaxmixError, match="thermo= does not apply"):
        jm.load_gas(VERSION_1 / "gas.yaml", thermo="therm.dat")
    with pytest.raises(jm.JaxmixError, match="takes no direction"):
        load_model("h2o2.yaml", direction="parallel")
    with pytest.raises(jm.JaxmixError, match="Did you mean 'heat_flux'"):
        jm.load_material("pine", heatflux=3e4)


def test_bundled_names_and_files(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "pmma").mkdir()
    assert jm.load_material("PMMA").names == jm.load_material("pmma").names == ("pmma",)
    written(tmp_path, SMALL, "pine")
    assert jm.load_material("pine").names == ("wood",)
    with pytest.raises(jm.JaxmixError, match=r"no file 'pin'.*Did you mean 'pine'"):
        jm.load_material("pin")
    with pytest.raises(jm.JaxmixError, match=r"no file 'wood\.yaml'"):
        load_model("wood.yaml")
    with pytest.raises(jm.JaxmixError, match="path of a file"):
        jm.load_material(None)


def test_load_model_tells_the_kinds_apart(tmp_path):
    kinds = {"material": jm.Material, "gas": jm.GasMixture, "liquid": jm.LiquidMixture}
    for name, kind in kinds.items():
        assert type(load_model(VERSION_1 / f"{name}.yaml", eos=None)) is kind
    assert load_model("h2o2.yaml", species=["H2", "O2"]).names == ("H2", "O2")
    with pytest.raises(jm.JaxmixError, match="A model file starts with"):
        load_model(written(tmp_path, "T,virgin\n300,1\n", "cells.csv"))
