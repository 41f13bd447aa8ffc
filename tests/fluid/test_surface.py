"""Values over the whole surface, against CoolProp and published tables."""

import csv

import CoolProp.CoolProp as CP
import numpy as np
import pytest

import jaxmix as jm
from jaxmix.fluid.conditions import PAIRS
from jaxmix.fluid.enhancements import helium_remoteness

NAMES = ["T", "p", "density", "internal_energy", "enthalpy", "entropy", "cp", "cv", "sound_speed"]
# Between them they have every kind of term, and the highest and lowest reduced pressures.
FLUIDS = [
    *("Water", "CO2", "Hydrogen", "Nitrogen", "R134a", "Ammonia", "Methanol", "R125", "R13"),
    *("Fluorine", "n-Heptane", "n-Undecane", "Methane", "1-Butene", "Helium"),
]


@pytest.mark.parametrize("pair", PAIRS, ids="-".join)
def test_each_pair_finds_coolprops_state(sweep, case, pair):
    for name in FLUIDS:
        fluid, truth = case(name)
        errors = sweep.errors(fluid, truth, pair, NAMES)
        # Rounding in the inputs is magnified without limit towards the critical point.
        apart = abs(truth["T"] / float(fluid.T_c) - 1) > 1e-3
        for key, error in errors.items():
            assert error[apart].max() < 1e-8, (name, key)
        assert errors["T"].max() < 1e-6 and errors["density"].max() < 1e-3, name


def test_float32_works_to_its_precision(sweep, case):
    for name in FLUIDS[:5]:
        errors = sweep.errors(*case(name), ("enthalpy", "p"), NAMES, np.float32)
        assert errors["T"].max() < 2e-4 and errors["density"].max() < 5e-3, name
        assert np.median(errors["cp"]) < 1e-4 and np.isfinite(errors["cp"]).all(), name


def published(path):
    with path.open() as file:
        rows = list(csv.DictReader(file))
    return {key: np.resize([row[key] for row in rows], 400) for key in rows[0]}


def test_iapws_check_values(data, case):
    table = {k: x.astype(float) for k, x in published(data / "check-values/iapws95.csv").items()}
    found = case("Water")[0].at(T=table["T_K"], density=table["rho_kg_m3"]).get(*NAMES)
    columns = {"p": ("p_MPa", 1e6), "cv": ("cv_kJ_kg_K", 1e3), "entropy": ("s_kJ_kg_K", 1e3)}
    for name, (column, unit) in (columns | {"sound_speed": ("w_m_s", 1)}).items():
        np.testing.assert_allclose(found[name], table[column] * unit, rtol=1e-8)


def test_span_and_wagners_check_values(data, case):
    table, co2 = published(data / "check-values/span_wagner.csv"), case("CO2")[0]
    phase = table.pop("phase")
    table = {key: column.astype(float) for key, column in table.items()}
    single = co2.at(T=table["T_K"], p=1e6 * table["p_MPa"]).get(*NAMES)
    saturated = co2.at(T=table["T_K"], quality=1.0 * (phase == "saturated vapour")).get(*NAMES)
    columns = {"p": ("p_MPa", 1e6), "density": ("rho_kg_m3", 1), "cp": ("cp_kJ_kg_K", 1e3)}
    for name, (column, unit) in (columns | {"sound_speed": ("w_m_s", 1)}).items():
        found = np.where(phase == "single", single[name], saturated[name])
        np.testing.assert_allclose(found, table[column] * unit, rtol=1e-4)  # five figures


@pytest.mark.parametrize("name", ["Water", "CO2", "Nitrogen", "Methane"])
def test_transport_is_within_one_percent(sweep, named, case, name):
    fluid, truth = sweep.padded(named(name), transport=True), case(name)[1]
    errors = sweep.errors(fluid, truth, ("T", "density"), ["viscosity", "conductivity"])
    for key, error in errors.items():
        assert np.percentile(error[truth[key] > 0], 99) < 0.01, key
        assert "held-out" in named(name).sources[key]


@pytest.mark.parametrize("name", ["Helium", "R23"])
def test_older_enhancements_are_within_three_percent(sweep, named, case, name):
    fluid, truth = sweep.padded(named(name), transport=True), case(name)[1]
    error = sweep.errors(fluid, truth, ("T", "density"), ["conductivity"])["conductivity"]
    sound = helium_remoteness(truth["T"], truth["density"]) > 1
    assert np.percentile(error[sound & (truth["conductivity"] > 0)], 90) < 0.03


def test_helium_near_its_critical_point_follows_hands_and_arp(named):
    """CoolProp's background, plus their enhancement with the exponent 2β, worked out in NumPy."""
    state = named("Helium").at(T=np.array([5.3, 5.3, 6.0]), density=np.array([60.0, 72.0, 70.0]))
    np.testing.assert_allclose(state.conductivity, [0.019358, 0.021248, 0.018241], 0.03)


def test_water_near_its_density_maximum_is_the_warmer_state(case):
    water, T = case("Water")[0], np.linspace(274.0, 276.5, 400)
    density, p = CP.PropsSI("D", "T", T, "P", 1e5, "Water"), np.full(400, 1e5)
    warmer = np.asarray(water.at(density=density, p=p).get(*NAMES)["T"])
    assert (warmer > 277.2).all()
    np.testing.assert_allclose(CP.PropsSI("D", "T", warmer, "P", 1e5, "Water"), density, 1e-10)
    assert np.isnan(water.at(density=density + 0.2, p=p).get(*NAMES)["T"]).all()


def test_impossible_input_spoils_its_own_cell_alone(case):
    water, truth = case("Water")
    impossible = {
        ("enthalpy", "p"): [(np.nan, 1e5), (1e6, -1.0), (1e6, 0.0), (np.inf, 1e5), (-1e9, 1e5)],
        ("internal_energy", "density"): [(1e6, 0.0), (-1e7, 500.0), (np.nan, 1.0), (1e6, -1.0)],
        ("T", "p"): [(-1.0, 1e5), (0.0, 1e5), (300.0, np.inf)],
        ("T", "quality"): [(700.0, 0.5), (400.0, 1.1), (400.0, -0.1), (200.0, 0.5)],
    }
    truth = truth | {"quality": np.full(400, 0.5), "T": np.linspace(300, 600, 400)}
    for pair, rows in impossible.items():
        given = {name: truth[name].copy() for name in pair}
        good = water.at(**given).get(*NAMES)["entropy"]
        given[pair[0]][: len(rows)], given[pair[1]][: len(rows)] = np.transpose(rows)
        entropy = water.at(**given).get(*NAMES)["entropy"]
        assert np.isnan(entropy[: len(rows)]).all(), pair
        np.testing.assert_array_equal(entropy[len(rows) :], good[len(rows) :])


@pytest.mark.parametrize(
    ("given", "name"),
    [
        ("steam", "Water"),
        ("carbon dioxide", "CarbonDioxide"),
        ("R-134a", "R134a"),
        ("7732-18-5", "Water"),
        ("hexane", "n-Hexane"),
        ("NH3", "Ammonia"),
    ],
)
def test_usual_names(given, name):
    from jaxmix.io.fluids.source import own_name

    assert own_name(given) == name


def test_mistakes_name_their_fix(water, named):
    with pytest.raises(jm.JaxmixError, match="Did you mean 'Nitrogen'"):
        jm.Fluid.from_name("nitrogn")
    with pytest.raises(jm.JaxmixError, match=r"Give one of the pairs.*got T, enthalpy"):
        water.at(T=300.0, enthalpy=1e5)
    with pytest.raises(jm.JaxmixError, match="no viscosity"):
        named("1-Butene").at(T=300.0, density=1.0).get("prandtl")
    with pytest.raises(jm.JaxmixError, match="whole number"):
        jm.replace(water, {"residual.l[9]": 1.5})
