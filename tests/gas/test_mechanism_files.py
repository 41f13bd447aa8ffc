"""Reading CHEMKIN and Cantera files as people have them."""

import sys

import numpy as np
import pytest

import jaxmix as jm

R = 8.31446261815324


def thermo_entry(name, element, count, cp):
    """A species of constant c_p / R."""
    row = [cp, 0, 0, 0, 0, -745.0, 4.0]
    numbers = [f"{x:15.8E}" for x in row + row]
    head = f"{name:<24}{element:<2}{count:>3}{'':15}G{200:10.2f}{5000:10.2f}{1000:8.2f}"
    lines = [head, "".join(numbers[:5]), "".join(numbers[5:10]), "".join(numbers[10:])]
    return "".join(f"{line:<79}{index}\n" for index, line in enumerate(lines, 1))


HEAD = "ELEMENTS AR N END\nSPECIES AR N2 END\n"
ARGON, NITROGEN = thermo_entry("AR", "AR", 1, 2.5), thermo_entry("N2", "N", 2, 3.5)
THERMO = f"THERMO ALL\n300. 1000. 5000.\n{ARGON}{NITROGEN}END\n"
TRANSPORT = "AR 0 136.5 3.33 0 0 0\nN2 1 97.53 3.621 0 1.76 4\n"
BAD_REACTIONS = "REACTIONS FURLONGS\nAR + XX => what 1.0 oops\nEND\nstray text\n"


def load(folder, mechanism, encoding="utf-8", **others):
    paths = {}
    for key, text in {"mechanism": mechanism, **others}.items():
        paths[key] = folder / f"{key}.dat"
        paths[key].write_bytes(text.encode(encoding))
    return jm.load_gas(paths.pop("mechanism"), **paths)


@pytest.mark.parametrize(
    "files",
    [
        {"mechanism": HEAD + BAD_REACTIONS, "thermo": THERMO, "transport": TRANSPORT},
        {"mechanism": f"{HEAD}TRANS ALL\n{TRANSPORT}END\n{THERMO}{BAD_REACTIONS}"},
        {"mechanism": f"{HEAD}{BAD_REACTIONS}{THERMO}TRANSPORT\n{TRANSPORT}END"},
        {
            "mechanism": f"! Müller, 25 °C\n{HEAD}{THERMO}".replace("\n", "\r\n"),
            "transport": TRANSPORT + "N2 1 50 9 0 0 0\nXE broken\n",
            "encoding": "latin-1",
        },
        {"mechanism": HEAD + THERMO, "transport": TRANSPORT, "encoding": "utf-16"},
        {
            "mechanism": f"{HEAD}THERMO\n! none yet\n{ARGON}END\n",
            "thermo": thermo_entry("AR", "AR", 1, 9) + NITROGEN + thermo_entry("N2", "N", 2, 9),
            "transport": TRANSPORT,
            "encoding": "utf-8-sig",
        },
    ],
)
def test_layouts_encodings_and_duplicates(tmp_path, files):
    gas = load(tmp_path, **files)
    assert gas.names == ("AR", "N2")
    assert {file.suffix for file in tmp_path.iterdir()} == {".dat"}
    cp = gas.at(T=500.0, p=1e5, X=np.eye(2)).cp
    np.testing.assert_allclose(cp, [2.5 * R / 0.03995, 3.5 * R / 0.028014], rtol=1e-12)
    np.testing.assert_allclose(jm.parameters(gas)["sigma_angstrom"], [3.33, 3.621])


@pytest.mark.parametrize(
    ("files", "message"),
    [
        (
            {"thermo": THERMO.replace("3.50000000E+00", "3.5000oooE+00 ")},
            r"N2 in .*thermo\.dat, line 7",
        ),
        ({"thermo": THERMO.replace(NITROGEN, NITROGEN[:162] + NITROGEN)}, r"N2 in .*thermo\.dat"),
        ({"thermo": THERMO.replace(NITROGEN, "")}, r"no thermo data for N2 in .*thermo\.dat"),
        ({}, "no thermo data for AR, N2.*thermo="),
        ({"thermo": THERMO, "transport": "N2 1 97.53\n"}, r"N2 in .*transport\.dat, line 1"),
        ({"thermo": THERMO, "transport": "N2 1 x 3 0 0 0\n"}, r"N2 in .*transport\.dat, line 1"),
        ({"thermo": THERMO, "transport": "N2 7 9 3 0 0 0\n"}, r"N2 in .*transport\.dat, line 1"),
        ({"thermo": THERMO, "transport": "N2 0 9 3 0 0 0\n"}, r"(?s)transport\.dat.*N2"),
    ],
)
def test_a_malformed_entry_is_reported_with_its_species_and_file(tmp_path, files, message):
    with pytest.raises(jm.JaxmixError, match=message):
        load(tmp_path, HEAD, **files)


def test_partial_transport_data_serve_thermodynamics(tmp_path):
    state = load(tmp_path, HEAD + THERMO, transport=TRANSPORT[:22]).at(T=500.0, p=1e5, X=[0, 1])
    assert state.gamma == pytest.approx(1.4)
    with pytest.raises(jm.JaxmixError, match=r"for N2\."):
        state.get("viscosity")


YAML = """
extensions: [{type: python, name: planted_module}]
phases: [{name: gas, thermo: ideal-gas, species: all, kinetics: gas}]
species:
- name: NO
  composition: {N: 1, O: 1}
  thermo: {model: constant-cp, cp0: 30 J/mol/K}
  critical-parameters: {critical-temperature: 180, critical-pressure: 64.8 bar,
    acentric-factor: 0.58}
reactions:
- equation: NO + XX => nothing
"""


def test_yaml_reactions_and_extensions_are_ignored(tmp_path, monkeypatch):
    (tmp_path / "planted_module.py").write_text("")
    monkeypatch.syspath_prepend(tmp_path)
    (tmp_path / "no.yaml").write_text(YAML)
    gas = jm.load_gas(tmp_path / "no.yaml", eos="srk")
    assert "planted_module" not in sys.modules
    assert gas.names == ("NO",)
    assert gas.sources["NO"]["critical constants"] == "no.yaml"
    assert jm.parameters(gas)["p_c"] == pytest.approx(64.8e5)


def test_yaml_species_from_a_neighbouring_file_with_broken_reactions(tmp_path):
    (tmp_path / "no.yaml").write_text(YAML)
    (tmp_path / "main.yaml").write_bytes(
        b"# 25 \xb0C\r\nphases:\r\n"
        b"- {name: g, thermo: ideal-gas, species: [no.yaml/species: [NO]]}\r\n"
        b"reactions:\r\n- equation: [never closed\r\n"
    )
    assert jm.load_gas(tmp_path / "main.yaml", eos="srk").names == ("NO",)


def test_constants_are_read_in_the_files_units_whatever_the_phase(tmp_path):
    (tmp_path / "units.yaml").write_text("""
units: {pressure: bar, length: cm, quantity: mol}
phases: [{name: gas, thermo: ideal-gas}]
species:
- name: A
  composition: {N: 2}
  thermo: &thermo {model: constant-cp, cp0: 30}
  critical-parameters: {critical-temperature: 126, critical-pressure: 34, acentric-factor: 0}
  equation-of-state: {model: Peng-Robinson, a: 4e6, b: 30, acentric-factor: 0, binary-a: {B: 1.8e6}}
- name: B
  composition: {N: 2}
  thermo: *thermo
  critical-parameters: {units: {pressure: Pa}, critical-temperature: 9, critical-pressure: 7,
    acentric-factor: 0}
  equation-of-state: {model: Peng-Robinson, a: 0.1 Pa*m^6/mol^2, b: 20, acentric-factor: 0}
""")
    np.testing.assert_allclose(
        jm.parameters(jm.load_gas(tmp_path / "units.yaml", eos="srk"))["p_c"], [34e5, 7]
    )
    values = jm.parameters(jm.load_gas(tmp_path / "units.yaml", eos="peng-robinson"))
    np.testing.assert_allclose(
        0.07779607 * R * values["T_c"] / values["p_c"], [3e-5, 2e-5], rtol=1e-6
    )
    assert values["kij"][0, 1] == pytest.approx(0.1)


def test_custom_atomic_weights(tmp_path):
    head = HEAD.replace("AR N END", "AR /36.0/ N END")
    gas = load(tmp_path, head + THERMO, transport=TRANSPORT)
    assert jm.parameters(gas)["molar_mass"][0] == pytest.approx(0.036)
    light = load(tmp_path, HEAD + THERMO, transport=TRANSPORT)
    viscosities = [one.species[0].viscosity(500.0) for one in (gas, light)]
    assert viscosities[0] / viscosities[1] == pytest.approx(np.sqrt(36 / 39.95))


def test_a_malformed_yaml_entry_names_its_species(tmp_path):
    (tmp_path / "no.yaml").write_text(YAML.replace("constant-cp, cp0: 30 J/mol/K", "NASA7"))
    with pytest.raises(jm.JaxmixError, match=r"(?s)no\.yaml.*NO"):
        jm.load_gas(tmp_path / "no.yaml")


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("gri3.yaml", {}, "Did you mean 'gri30.yaml'"),
        ("h2o2.yaml", {"thermo": "therm.dat"}, "go with a CHEMKIN file"),
        ("h2o2.yaml", {"species": ["H2", "n2"]}, "Did you mean 'N2'"),
        ("h2o2.yaml", {"phase": "nope"}, "nope"),
        ("graphite.yaml", {}, "not a gas"),
    ],
)
def test_mistakes_are_explained(name, options, message):
    with pytest.raises(jm.JaxmixError, match=message):
        jm.load_gas(name, **options)
