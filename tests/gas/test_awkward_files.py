"""One small file for each kind of fault that published mechanisms have shown."""

import warnings
from pathlib import Path

import cantera as ct
import numpy as np
import pytest

import jaxmix as jm
from tests.gas.support import assert_close, load

CASES = Path(__file__).with_name("mechanisms")
PLAIN = {"thermo": CASES / "plain_therm.dat"}
R = 8.31446261815324


def written(folder, entries, phase="thermo: Peng-Robinson"):
    """A file of species, each given by its name, its atoms and any further keys."""
    lines = "".join(
        f"- {{name: {name}, composition: {{{atoms}}}, thermo: {{model: constant-cp, cp0: 37}}, "
        f"{more}}}\n"
        for name, atoms, more in entries
    )
    text = f"units: {{quantity: mol}}\nphases: [{{name: gas, {phase}}}]\nspecies:\n{lines}"
    (folder / "gas.yaml").write_text(text, encoding="utf-8")
    return folder / "gas.yaml"


@pytest.mark.parametrize(
    ("file", "options", "grams"),
    [
        ("fifth_element.inp", {}, {"FIVE": 79.48}),
        ("fractional_atoms.inp", {}, {"FUEL": 110.01}),
        ("fractional_atoms_nasa9.inp", {}, {"AIRMIX": 28.85}),
        ("decimal_continuation.inp", {}, {"SOOT": 2503.0}),
        ("specie_keyword.inp", {}, {"N2": 28.01}),
        ("name_ends_in_end.inp", {}, {"N2": 28.01, "BLEND": 114.23}),
        ("note_in_atoms.inp", {"species": ["N2"]}, {"N2": 28.01}),
        ("database_bad_entry.dat", {"species": ["H"]}, {"H": 1.01}),
        ("liquid_first.yaml", {"phase": "air"}, {"N2": 28.01}),
    ],
)
def test_molar_masses(file, options, grams):
    found = {
        one.name: 1000 * one.molar_mass for one in jm.load_gas(CASES / file, **options).species
    }
    assert found == pytest.approx(grams, abs=0.006)


@pytest.mark.parametrize(
    ("file", "transport", "species", "depths"),
    [
        ("plain.inp", "pairs_after_end.tran", None, [100, 150, 10]),
        ("plain.inp", "atom_as_linear.tran", ["N2"], [100]),
        ("plain.inp", "lower_case.tran", None, [100, 150, 10]),
        ("lower_case.inp", "lower_case.tran", None, [100, 150]),
    ],
)
def test_transport_files(file, transport, species, depths):
    gas = jm.load_gas(CASES / file, transport=CASES / transport, species=species, **PLAIN)
    assert_close(jm.parameters(gas)["well_depth"], depths, 1e-12)


@pytest.mark.parametrize(
    ("file", "options", "message"),
    [
        ("note_in_atoms.inp", {}, "'OX'"),
        ("plain.inp", PLAIN | {"transport": CASES / "atom_as_linear.tran"}, "'H'"),
        ("plain.inp", PLAIN | {"transport": CASES / "trailing_note.tran"}, "N2.*found 7"),
        ("liquid_first.yaml", {}, "'solid'.*phase=...: air"),
        ("old_format.cti", {}, "cti2yaml"),
        ("ranges_out_of_order.yaml", {}, "temperatures of 'N2' do not increase"),
    ],
)
def test_refusals(file, options, message):
    with pytest.raises(jm.JaxmixError, match=message):
        jm.load_gas(CASES / file, **options)


def test_case_is_kept_where_it_tells_species_apart(tmp_path):
    (tmp_path / "two.inp").write_text("SPECIES N2 n2 END")
    with pytest.raises(jm.JaxmixError, match="no thermo data for n2"):
        jm.load_gas(tmp_path / "two.inp", **PLAIN)


def test_a_database_names_what_it_leaves_out():
    with pytest.warns(jm.JaxmixWarning, match="O2"):
        assert jm.load_gas(CASES / "database_bad_entry.dat").names == ("N2", "H")


def test_three_ranges_of_shomate_and_a_stated_pressure():
    [nitrogen] = jm.load_gas(CASES / "three_range_shomate.yaml").species
    T = np.array([200.0, 1000.0, 4000.0])
    assert_close(nitrogen.heat_capacity.antiderivative(T) * 0.028014, 29 * T - 8600, 1e-12)
    assert jm.load_gas(CASES / "one_bar.yaml").species[0].reference_pressure == 1e5


@pytest.mark.parametrize("file", ["constant_cp_transport.yaml", "narrow_neighbour.yaml"])
def test_transport_does_not_depend_on_the_range_of_the_thermo(file):
    alone = ct.Solution(
        thermo="ideal-gas",
        species=ct.Species.list_from_file(str(CASES / "narrow_neighbour.yaml"))[:1],
        transport_model="mixture-averaged",
    )
    alone.TP = 2200.0, 1e5
    nitrogen = jm.load_gas(CASES / file).species[0]
    assert nitrogen.viscosity(2200.0) == pytest.approx(alone.viscosity, rel=3e-3)
    assert nitrogen.conductivity(2200.0) == pytest.approx(alone.thermal_conductivity, rel=5e-3)
    assert not nitrogen.viscosity.outside_range(np.array(2200.0))


def test_a_jump_is_named_and_fails_where_the_temperature_is_ambiguous():
    with pytest.warns(jm.JaxmixWarning, match="JUMP"):
        gas = jm.load_gas(CASES / "big_jump.inp")
    # h / R falls from 25,000 to 21,400 K at 1000 K, so 861.5 to 1300 K is ambiguous.
    report = gas.at(T=np.array([860.0, 863.0, 1299.0, 1301.0]), p=1e5, X=[1.0]).check()
    [(reason, mask)] = report.reasons.items()
    assert "JUMP" in reason
    assert mask.tolist() == [False, True, True, False]


def test_a_high_pressure_model_switches_dense_transport_on():
    with pytest.warns(jm.JaxmixWarning, match="not Chung's"):
        assert jm.load_gas(CASES / "chung.yaml").dense_transport
    assert not jm.load_gas(CASES / "chung.yaml", dense_transport=False).dense_transport


def test_names_beyond_ascii(tmp_path):
    gas = jm.load_gas(written(tmp_path, [("CO₂", "C: 1, O: 2", ""), ("CO", "C: 1, O: 1", "")]))
    assert gas.names == ("CO₂", "CO")
    assert_close(jm.parameters(gas)["T_c"], [304.13, 133.4], 1e-4)
    text = (CASES / "specie_keyword.inp").read_text()
    for padded in ("N₂   ", "N₂ "):  # in columns of letters, and of bytes
        (tmp_path / "n.inp").write_text(text.replace("N2   ", padded).replace("N2", "N₂"), "utf-8")
        [one] = jm.load_gas(tmp_path / "n.inp").species
        assert (one.name, one.molar_mass) == ("N₂", pytest.approx(0.028014))


def test_ammonia_is_a_gas():
    gas = jm.load_gas(CASES / "polar_no_critical.yaml", eos="peng-robinson")
    assert gas.at(T=300.0, p=101325.0, X=[1.0]).density == pytest.approx(0.699, abs=0.003)


def test_isomers_are_told_by_their_spelling_or_named_in_a_warning(tmp_path):
    known = {
        ("NC12H26", "C: 12, H: 26"): 658,
        ("NXC7H16", "C: 7, H: 16"): 540,
        ("IC8H18", "C: 8, H: 18"): 544,
        ("n-C8H18", "C: 8, H: 18"): 569,
        ("C4H8-1", "C: 4, H: 8"): 419.5,
        ("c2h5oh", "C: 2, H: 6, O: 1"): 514,
        ("CH3OCH3", "C: 2, H: 6, O: 1"): 400,
        ("vapour", "H: 2, O: 1"): 647,
        ("HE", "He: 1"): 5.2,
    }
    gas = jm.load_gas(written(tmp_path, [(*key, "") for key in known]))
    assert_close(jm.parameters(gas)["T_c"], list(known.values()), 3e-3)
    with pytest.warns(jm.JaxmixWarning, match=r"C2H6O \(methyl-ether\)"):
        jm.load_gas(CASES / "isomer_by_formula.yaml", eos="peng-robinson")
    for name, atoms in [("FUEL", "C: 8, H: 18"), ("O2-", "O: 2, E: 1")]:
        with pytest.raises(jm.JaxmixError, match=f"critical constants for {name}"):
            jm.load_gas(written(tmp_path, [(name, atoms, "")]))


def test_an_estimate_fails_only_where_it_matters():
    gas = load("gri30.yaml", species=("N2", "OH", "CH2CHO"), eos="peng-robinson")
    X = [[1 - 2e-5, 1e-5, 1e-5], [0.99, 0.01, 0], [0, 1, 0], [0, 0, 1], [0, 1, 0], [0, 0, 1]]
    T = np.array([300.0, 2500.0, 2000.0, 300.0, 400.0, 900.0])
    cells = {"T": T, "p": np.array([2e6, 1e7, 1e5, 1e5, 5e6, 5e6]), "X": np.array(X)}

    def flagged(model):
        reasons = model.at(**cells).check().reasons
        return {
            text.split()[4]: np.flatnonzero(mask).tolist()
            for text, mask in reasons.items()
            if "estimate" in text
        }

    assert flagged(gas) == {"OH": [4], "CH2CHO": [3, 5]}
    assert flagged(jm.replace(gas, {"T_c[CH2CHO]": 466.0, "p_c[CH2CHO]": 5.6e6})) == {"OH": [4]}


def test_peng_robinson_entries_are_completed_as_cantera_does(tmp_path):
    critical = "critical-parameters: {critical-temperature: %g, critical-pressure: %g, "
    critical += "acentric-factor: %g}"
    own = "equation-of-state: {model: Peng-Robinson, %s}"
    file = written(
        tmp_path,
        [
            ("CO2", "C: 1, O: 2", own % "a: 0.3958, b: 2.663e-5"),
            (
                "A",
                "C: 1, O: 2",
                own % "a: 0.3958, b: 2.663e-5" + ", " + critical % (304, 7.38e6, 0.22),
            ),
            ("B", "N: 2", critical % (126.2, 3.4e6, 0.037)),
            (
                "C",
                "H: 2, O: 1",
                own % "a: 0.6, b: 1.9e-5, acentric-factor: 0.34, binary-a: {B: 0.2}",
            ),
        ],
    )
    X, states = np.array([*np.eye(4)[:2], [0, 0, 0.7, 0.3]]), ct.SolutionArray(ct.Solution(file), 3)
    states.TPX = np.array([400.0, 400.0, 700.0]), 5e6, X
    assert_close(jm.load_gas(file).at(T=states.T, p=5e6, X=X).density, states.density, 1e-9)
    for name, message in [("CO2", "passed over"), ("D", "0 is used")]:
        atoms = "C: 1, O: 2" if name == "CO2" else "C: 9"
        with pytest.warns(jm.JaxmixWarning, match=message):
            jm.load_gas(written(tmp_path, [(name, atoms, own % "a: 0.5, b: 2.663e-5")]))


@pytest.mark.parametrize("file", ["ohn.yaml", "gri30_ion.yaml", "ptcombust.yaml"])
def test_species_from_other_files_are_canteras(file):
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solution = ct.Solution(file, transport_model=None)
    gas = jm.load_gas(file, transport_model="fits")
    assert list(gas.names) == solution.species_names
    assert_close(1000 * jm.parameters(gas)["molar_mass"], solution.molecular_weights, 1e-13)
