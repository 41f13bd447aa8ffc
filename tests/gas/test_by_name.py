"""Gases by name: fits beyond their ranges, screened data, and the flags on transport."""

import functools
import itertools
from pathlib import Path

import cantera as ct
import chemicals
import equinox as eqx
import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import jaxmix as jm
from jaxmix.io.compounds import constants, fits, molecules
from jaxmix.io.compounds.formation import enthalpy_of_formation
from jaxmix.io.compounds.identity import identify
from tests.gas.support import assert_close

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning:chemicals")

TRANSPORT = ("viscosity", "conductivity")
SAMPLE = Path(__file__).parents[1] / "files" / "version_3" / "transport.yaml"


@functools.cache
def named(*names, **options):
    return jm.GasMixture.from_names(names, **options)


def compound(name):
    return identify(name, "Species")


def by_cantera(T, X):
    solution = ct.Solution("gri30.yaml")
    solution.TPX = T, 1e5, X
    return solution


def test_fits_that_state_no_range_stay_positive_and_rise():
    T, evaluate = np.geomspace(20, 6000, 60), eqx.filter_jit(lambda law, T: law(T))
    atlas = chemicals.viscosity.mu_data_VDI_PPDS_8.index
    numbers = atlas.difference(chemicals.viscosity.mu_data_Perrys_8E_2_312.index)
    found = [
        find(compound(cas))
        for cas in numbers[::4]
        for find in (fits.gas_viscosity, fits.gas_conductivity)
    ]
    values = np.array([evaluate(fit.law, T) for fit in found if fit])
    assert len(values) > 45
    assert (values > 0).all()
    exponents = np.diff(np.log(values[:, T > 1200])) / np.diff(np.log(T[T > 1200]))
    assert 0.5 < exponents.min() < exponents.max() < 1.5  # hard spheres have 0.5


def test_a_continued_fit_is_the_fit_within_its_range_and_smooth_at_its_ends():
    law = fits.gas_conductivity(compound("methane")).law
    row = chemicals.thermal_conductivity.k_data_Perrys_8E_2_314.loc["74-82-8"]
    T = np.array([row.Tmin, 300.0, row.Tmax])
    assert_close(law(T), [chemicals.EQ102(t, *row["C1":"C4"]) for t in T], 1e-12)
    slopes = jax.jit(jax.vmap(jax.grad(law)))(np.outer(T[::2], [1 - 1e-9, 1 + 1e-9]).ravel())
    assert_close(slopes[::2], slopes[1::2], 1e-6)
    assert law(1500.0) == pytest.approx(by_cantera(1500.0, "CH4:1").thermal_conductivity, rel=0.1)


def test_inorganic_gases_are_screened():
    gas = named("argon", "nitrogen dioxide", "HCN")
    state = gas.at(T=[2000.0, 1000.0, 600.0], p=1e5, X=np.eye(3))
    mu, k = state.get(*TRANSPORT).values()
    assert mu[0] == pytest.approx(PropsSI("V", "T", 2000, "P", 1e5, "Argon"), rel=0.02)
    assert k[1] == pytest.approx(by_cantera(1000.0, "NO2:1").thermal_conductivity, rel=0.15)
    assert mu[2] == pytest.approx(by_cantera(600.0, "HCN:1").viscosity, rel=0.2)
    assert state.check(*TRANSPORT)
    assert fits.gas_viscosity(compound("3-octanone")) is None  # under half the estimate at 256 K


@pytest.mark.parametrize("rule", ["wassiljewa", "weighted"])
def test_an_absent_species_whose_laws_fail_spoils_nothing(rule):
    falling = jm.laws.Polynomial([1.0, -1e-3])
    species = [
        jm.Species(name, molar_mass=0.04, heat_capacity=520.0, viscosity=mu, conductivity=k)
        for name, mu, k in [("good", 3e-5, 0.02), ("bad", falling, falling)]
    ]
    gas = jm.GasMixture(species, conductivity_rule=rule)
    state = gas.at(T=[1e3, 2e3, 2e3, 2e3], p=1e5, X=[[1, 0], [1, 0], [1, 1e-12], [0.5, 0.5]])
    for values, own in zip(state.get(*TRANSPORT).values(), (3e-5, 0.02), strict=True):
        assert_close(values[:3], [own] * 3, 1e-10)
    slopes = state.jacobian(*TRANSPORT, mode="reverse")
    assert all(np.isfinite(leaf[:3]).all() for leaf in jax.tree.leaves(slopes))
    assert state.check().failed.tolist() == [False, False, False, True]


@pytest.mark.parametrize(("name", "tolerance"), [("hydrogen", 0.006), ("deuterium", 0.015)])
def test_hydrogen_and_deuterium_are_the_normal_ones(name, tolerance):
    T = np.array([22.0, 45.0, 80.0, 110.0, 150.0, 300.0, 590.0])
    law = fits.gas_heat_capacity(compound(name)).law
    expected = [PropsSI("Cp0mass", "T", t, "Dmolar", 1e-3, name.title()) for t in T]
    assert_close(law(T), expected, tolerance)
    assert not law.outside_range(T).any()


@pytest.mark.parametrize(
    ("name", "expected", "words"),
    [
        ("methane", -74.5, "ATCT"),
        ("phenylacetylene", 307, "though API_TDB_G has 85"),
        ("1-ethylnaphthalene", 97, "though API_TDB_G has 324"),
        ("1-chlorodecane", -275, "YAWS"),  # TRC's −224 is for 0 K
        ("2-methylnonadecane", -461, "YAWS"),
    ],
)
def test_enthalpies_of_formation_are_screened(name, expected, words):
    found = enthalpy_of_formation(compound(name))
    assert found.value * compound(name).molar_mass / 1e3 == pytest.approx(expected, abs=1)
    assert words in found.source
    assert not found.disputed


def test_a_value_for_0_k_is_brought_to_room_temperature(monkeypatch):
    methane = compound("methane")
    only = [(chemicals.Hfg(methane.cas, method="TRC") / methane.molar_mass, "chemicals, TRC")]
    monkeypatch.setattr(constants, "listed", lambda *_: only)
    found = enthalpy_of_formation(methane)
    assert found.value * methane.molar_mass == pytest.approx(-74.5e3, abs=200)
    assert "from 0 K" in found.source


def test_a_disputed_enthalpy_of_formation_is_a_warning():
    with pytest.warns(jm.JaxmixWarning, match="WEBBOOK: -194 kJ/mol, though YAWS has -133"):
        jm.GasMixture.from_names(["hexylamine"])
    jm.GasMixture.from_names(["hexylamine"], overrides={"hexylamine": {"enthalpy": -1.3e6}})


def test_shapes_of_molecules():
    shapes = {
        "atom": ["argon"],
        "linear": ["deuterium", "CO2", "N2O", "acetylene", "HCN"],
        "nonlinear": ["water", "SO2", "ozone", "allene", "propyne"],
    }
    for shape, names in shapes.items():
        assert {molecules.geometry(compound(name)) for name in names} == {shape}


def test_soret_coefficients_by_name_are_near_a_mechanisms():
    X = {"H2": 0.25, "O2": 0.15, "N2": 0.5, "H2O": 0.1}
    state, solution = named(*X).at(T=1500.0, p=1e5, X=X), by_cantera(1500.0, X)
    expected = solution.thermal_diff_coeffs[[solution.species_index(name) for name in X]]
    assert_close(state.thermal_diffusion, expected, 0.15)
    report = state.check()
    assert report
    assert not report.cautions


def test_the_saved_sample_opens_and_keeps_the_paths_of_its_fit():
    gas = jm.load_gas(SAMPLE)
    assert {"viscosity.A", "viscosity.continuation"} <= jm.parameters(gas).keys()
    (krypton,) = gas.species
    assert krypton.viscosity(300.0) == pytest.approx(25.5e-6, rel=0.02)
    assert krypton.viscosity(3000.0) > krypton.viscosity(2000.0)


FLUIDS = {"methane": "Methane", "decane": "n-Decane", "CO2": "CO2", "water": "Water"}
FLUIDS |= {"hydrogen": "Hydrogen", "helium": "Helium", "nitrogen": "Nitrogen"}
DENSE = {"eos": "peng-robinson", "peneloux": True, "dense_transport": True}


def test_a_dense_mixture_conducts_about_as_its_pure_fluids_do():
    x = np.linspace(0, 1, 6)
    k = named(*FLUIDS, **DENSE).at(T=450.0, p=4e7, X={"methane": x, "decane": 1 - x}).conductivity
    ends = [PropsSI("L", "T", 450, "P", 4e7, fluid) for fluid in ("n-Decane", "Methane")]
    assert_close(k[::5], ends, 0.1)
    assert 0.9 * min(ends) < k.min() < k.max() < 1.1 * max(ends)


@functools.cache
def sweep():
    """Rows of a fluid's index, T, p, p / p_c, viscosity and conductivity, from CoolProp."""
    rows = []
    reduced = itertools.product((0.7, 0.9, 1.02, 1.1, 1.5, 2, 3), (0.005, 0.05, 0.5, 1.1, 2, 4))
    for (t, pi), (j, fluid) in itertools.product(reduced, enumerate(FLUIDS.values())):
        T, p = t * PropsSI("Tcrit", fluid), pi * PropsSI("pcrit", fluid)
        if PropsSI("Tmin", fluid) < T < PropsSI("Tmax", fluid):
            rows.append([j, T, p, pi, *(PropsSI(key, "T", T, "P", p, fluid) for key in "VL")])
    return np.array(rows)


@pytest.mark.parametrize("options", [{}, DENSE], ids=["ideal", "dense"])
def test_wrong_transport_fails_and_good_dilute_transport_passes(options):
    index, T, p, pi, *expected = sweep().T
    state = named(*FLUIDS, **options).at(T=T, p=p, X=np.eye(len(FLUIDS))[index.astype(int)])
    for name, reference in zip(TRANSPORT, expected, strict=True):
        error = np.abs(state.get(*TRANSPORT)[name] / reference - 1)
        failed = np.asarray(state.check(name).failed)
        wrong, good = ~(error < 0.3), (error < 0.05) & (pi < 0.1)
        print(f"\n{name}: {wrong.sum()} wrong, of which {(wrong & ~failed).sum()} pass;", end=" ")
        print(f"{good.sum()} good and dilute, of which {(good & failed).sum()} fail")
        assert not (wrong & ~failed).any()
        assert (good & failed).sum() <= 0.03 * good.sum()
