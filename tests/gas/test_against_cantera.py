"""Agreement with another code: Cantera."""

import warnings

import cantera as ct
import numpy as np
import pytest

import jaxmix as jm
from tests.gas.support import assert_close, cantera_states, load, random_states

SETS = ("BurkeDryer", "JL4", "LiDryer", "dodecane_lu", "drm19", "grimech30", "sCO2")


def thermodynamics(states):
    W = states.molecular_weights
    return {
        "density": states.density,
        "X": states.X,
        "molar_mass": states.mean_molecular_weight / 1000,
        "cp": states.cp,
        "cv": states.cv,
        "sound_speed": states.sound_speed,
        "enthalpy": states.h,
        "internal_energy": states.u,
        "entropy": states.s,
        "gibbs": states.g,
        "partial_enthalpies": states.partial_molar_enthalpies / W,
        "chemical_potentials": states.chemical_potentials / W,
    }


def transport(states):
    return {
        "viscosity": states.viscosity,
        "conductivity": states.thermal_conductivity,
        "diffusivities": states.mix_diff_coeffs,
        "binary_diffusivities": states.binary_diff_coeffs,
    }


def assert_agree(state, expected, rtol=1e-10):
    for name, value in state.get(*expected).items():
        assert_close(value, expected[name], rtol)


@pytest.mark.parametrize("file", ["h2o2.yaml", "gri30.yaml"])
def test_thermodynamics_and_transport(file):
    gas = load(file)
    T, p, Y = random_states(len(gas.names))
    T[0] = 1000.0  # the switch temperature belongs to the lower range
    states = cantera_states(ct.Solution(file), T, p, Y)
    assert_agree(gas.at(T=T, p=p, Y=Y), thermodynamics(states) | transport(states))


def test_nasa9():
    T, p, Y = random_states(11, T=(300, 20000))
    T[:2] = 1000.0, 6000.0
    states = cantera_states(ct.Solution("airNASA9.yaml"), T, p, Y)
    assert_agree(load("airNASA9.yaml").at(T=T, p=p, Y=Y), thermodynamics(states))


@pytest.mark.parametrize("name", SETS)
def test_chemkin_set_matches_its_maintainers_yaml(data, name):
    folder = data / "chemkin" / name
    before = sorted(folder.iterdir())
    tran = folder / "tran.dat"
    gas = jm.load_gas(
        folder / "mechanism.inp",
        thermo=folder / "therm.dat",
        transport=tran if tran.exists() else None,
    )
    assert sorted(folder.iterdir()) == before
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        solution = ct.Solution(folder / "mechanism.yaml")
    assert list(gas.names) == solution.species_names
    T, p, Y = random_states(len(gas.names), T=(300, 2500))
    states = cantera_states(solution, T, p, Y)
    expected = thermodynamics(states) | transport(states)
    names = ("cp", "enthalpy", "entropy", "viscosity", "conductivity", "binary_diffusivities")
    assert_agree(gas.at(T=T, p=p, Y=Y), {name: expected[name] for name in names})


def test_polynomial_extrapolation_follows_cantera_beyond_the_range():
    T, p, Y = random_states(10, T=(60, 7000))
    states = cantera_states(ct.Solution("h2o2.yaml"), T, p, Y)
    state = load("h2o2.yaml", extrapolation="polynomial").at(T=T, p=p, Y=Y)
    assert_agree(state, {"cp": states.cp, "enthalpy": states.h, "entropy": states.s})


def test_shomate_and_constant_cp_entries(tmp_path):
    file = tmp_path / "mixed.yaml"
    file.write_text("""
phases: [{name: gas, thermo: ideal-gas, species: all}]
species:
- name: CO
  composition: {C: 1, O: 1}
  thermo:
    model: Shomate
    reference-pressure: 1 bar
    temperature-ranges: [298, 1300, 6000]
    data:
    - [25.56759, 6.096130, 4.054656, -2.671301, 0.131021, -118.0089, 227.3665]
    - [35.15070, 1.300095, -0.205921, 0.013550, -3.282780, -127.8375, 231.7120]
- name: AR
  composition: {Ar: 1}
  thermo: {model: constant-cp, T0: 500, h0: 4 kJ/mol, s0: 165 J/mol/K, cp0: 20.8 J/mol/K,
    reference-pressure: 1 bar}
""")
    T, p, Y = random_states(2)
    T[0] = 1300.0
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        states = cantera_states(ct.Solution(file), T, p, Y)
    assert_agree(jm.load_gas(file).at(T=T, p=p, Y=Y), thermodynamics(states))


@pytest.mark.parametrize(
    ("file", "phase"), [("h2o2.yaml", "ohmech-RK"), ("example_data/co2-thermo.yaml", "CO2-RK")]
)
def test_redlich_kwong_phase_uses_the_files_a_and_b(file, phase):
    gas = jm.load_gas(file, phase=phase)
    assert gas.eos == "redlich-kwong"
    T, p, Y = random_states(len(gas.names), T=(700, 1500), p=(1e5, 3e7))
    expected = thermodynamics(cantera_states(ct.Solution(file, phase), T, p, Y))
    names = ("density", "cp", "enthalpy", "entropy", "sound_speed", "chemical_potentials")
    assert_agree(gas.at(T=T, p=p, Y=Y), {name: expected[name] for name in names})


def test_kinetic_theory_stays_near_the_fits_for_every_species():
    # Cantera fits the tables of Monchick and Mason; jaxmix has Neufeld's and Brokaw's formulas.
    gas, solution = load("gri30.yaml", transport_model="kinetic-theory"), ct.Solution("gri30.yaml")
    T, Y = np.repeat([300.0, 500, 1000, 2000, 3000], 53), np.tile(np.eye(53), (5, 1))
    expected = transport(cantera_states(solution, T, 1e5, Y))
    del expected["diffusivities"]
    for name, value in gas.at(T=T, p=1e5, Y=Y).get(*expected).items():
        error = np.abs(value / expected[name] - 1)
        print(name, np.median(error), error.max())
        assert np.median(error) < 0.003
        assert error.max() < 0.06
