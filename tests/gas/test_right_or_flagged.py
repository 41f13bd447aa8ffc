"""A gas's values are right, or `check(name)` fails them. `pytest -s` prints the figures."""

import itertools
import warnings

import jax
import numpy as np
import pytest
from CoolProp.CoolProp import PropsSI

import jaxmix as jm
from tests.gas.support import CP, assert_close, load, ternary

FLUIDS = {
    "carbon dioxide": "CO2",
    "nitrogen": "Nitrogen",
    "methane": "Methane",
    "hydrogen": "Hydrogen",
    "water": "Water",
    "propane": "Propane",
    "dodecane": "n-Dodecane",
}
KEYS = {"density": "D", "cp": "C", "sound_speed": "A", "viscosity": "V", "conductivity": "L"}
REDUCED_T = (0.7, 0.8, 0.9, 0.97, 1.03, 1.1, 1.25, 1.5, 2, 3)
REDUCED_P = (0.005, 0.02, 0.1, 0.3, 0.6, 0.9, 1.2, 2, 4)
REAL = {"eos": "peng-robinson", "dense_transport": True}


@pytest.fixture(scope="module")
def nature():
    """The cells, CoolProp's values in them, and whether each is a dilute gas."""
    rows = []
    for index, fluid in enumerate(FLUIDS.values()):
        T_c, p_c, hottest = (PropsSI(key, fluid) for key in ("Tcrit", "pcrit", "Tmax"))
        for t, p in itertools.product(REDUCED_T, REDUCED_P):
            if PropsSI("Ttriple", fluid) < t * T_c <= hottest:
                values = PropsSI([*KEYS.values(), "Z"], "T", t * T_c, "P", p * p_c, fluid)
                rows.append([index, t * T_c, p * p_c, p, *np.ravel(values)])
    index, T, p, reduced, *values, Z = np.transpose(rows)
    cells = {"T": T, "p": p, "X": np.eye(len(FLUIDS))[index.astype(int)]}
    return cells, dict(zip(KEYS, values, strict=True)), (abs(Z - 1) < 0.05) & (reduced <= 0.3)


@pytest.mark.parametrize("options", [{}, REAL], ids=["ideal", "peng-robinson"])
def test_the_sweep_against_coolprop(nature, options):
    cells, expected, dilute = nature
    state = jm.GasMixture.from_names(list(FLUIDS), **options).at(**cells)
    counts, flags = np.zeros(4, int), jax.device_get(state.check()._problems)
    for name, value in state.get(*KEYS).items():
        # Tracing tells which reasons `check(name)` has, so one compiled program serves all five.
        reasons = jax.eval_shape(lambda name=name: state.check(name))._problems
        error = abs(np.asarray(value) / expected[name] - 1)
        failed = np.any([flags[r].reshape(len(error), -1).any(1) for r in reasons if r in flags], 0)
        wrong, good = ~(error < 0.3), dilute & (error < 0.05)
        own = np.sum([wrong, wrong & ~failed, good, good & failed], 1)
        print(f"{name}: of {len(error)}, {own[0]} wrong, of which {own[1]} pass;", end=" ")
        print(f"{own[2]} good and dilute, of which {own[3]} fail")
        counts += own
    wrong, missed, good, refused = counts
    assert good > 500
    assert missed <= 0.01 * wrong
    assert refused <= 0.03 * good


def test_an_ideal_gas_that_is_not_one():
    gas = load("gri30.yaml", species=("H2", "CO2", "H2O", "N2", "O2", "OH"))
    air, flame = [0, 0, 0, 0.79, 0.21, 0], [0.01, 0.09, 0.18, 0.7, 0.01, 0.01]
    cells = [
        (288.0, 7e7, [1, 0, 0, 0, 0, 0]),  # nature has 40 kg/m³, and the ideal gas 59
        (300.0, 8e6, [0, 1, 0, 0, 0, 0]),  # 753, and 141
        (300.0, 1e5, [0, 0, 1, 0, 0, 0]),
        (293.15, 1e5, [0, 0, 0.12, 0.88, 0, 0]),  # a humidity of 500 %
        *[(T, 1e5, air) for T in (220.0, 300.0, 2000.0)],
        (800.0, 4e6, air),
        (2200.0, 1e7, flame),
        (373.15, 101325.0, [0, 0, 1, 0, 0, 0]),
    ]
    for T in (274.0, 293.15, 330.0):
        x = PropsSI("P", "T", T, "Q", 1, "Water") / 1e5
        cells.append((T, 1e5, [0, 0, x, 1 - x, 0, 0]))
    T, p, X = map(np.array, zip(*cells, strict=True))
    report = gas.at(T=T, p=p, X=X).check("density", "cp")
    assert np.flatnonzero(report.failed).tolist() == [0, 1, 2]
    assert all("jm.Fluid" in text for text in report.reasons)
    ((text, mask),) = report.cautions.items()
    assert "H2O is supersaturated" in text
    assert np.flatnonzero(mask).tolist() == [3]


def test_a_cubic_fails_where_it_is_poor():
    water = jm.Species("water", molar_mass=0.018015, heat_capacity=2020.0)
    T = np.array([620.0, 600.0, 700.0])  # nature has a c_p of 9,968 J/kg/K in the first
    report = jm.GasMixture([water], eos="srk").at(T=T, p=[1.5e7, 2e7, 5e6]).check()
    flagged = {text.split("'s ")[1][:7]: mask.tolist() for text, mask in report.reasons.items()}
    liquid = [False, True, False]
    assert flagged == {"c_p may": [True, True, False], "speed o": liquid, "density": liquid}


def test_a_species_is_not_judged_by_its_name_alone():
    gas = jm.GasMixture([jm.Species("water", molar_mass=0.029, heat_capacity=1005.0)])
    assert gas.at(T=300.0, p=1e5).check()


def test_the_new_names():
    T, p, Y = np.array([250.0, 320.0, 900.0]), np.array([5e6, 1e7, 1e5]), [0.8, 0.1, 0.1]
    state = ternary("peng-robinson").at(T=T, p=p, Y=Y)
    names = ("thermal_expansion", "isothermal_compressibility", "joule_thomson")
    got = state.get(*names, "density", "pure_heat_capacities")
    density, enthalpy = state.jacobian("density", "enthalpy").values()
    assert_close(got["thermal_expansion"], -density["T"] / got["density"], 1e-10)
    assert_close(got["isothermal_compressibility"], density["p"] / got["density"], 1e-10)
    assert_close(got["joule_thomson"], -enthalpy["p"] / enthalpy["T"], 1e-9)
    assert_close(got["pure_heat_capacities"], np.tile(CP, (3, 1)), 1e-14)
    air = jm.GasMixture([jm.Species("air", molar_mass=0.029, heat_capacity=1e3, viscosity=2e-5)])
    got = air.at(T=T, p=p).get(*names, "kinematic_viscosity")
    assert_close(got["thermal_expansion"], 1 / T, 1e-14)
    assert_close(got["isothermal_compressibility"], 1 / p, 1e-14)
    assert_close(got["kinematic_viscosity"], 2e-5 * 8.31446261815324 * T / (p * 0.029), 1e-14)
    assert abs(got["joule_thomson"]).max() < 1e-17


def test_a_parameter_that_does_nothing_is_warned_of():
    gas, cell = load("h2o2.yaml"), {"T": 600.0, "p": 1e5, "X": {"H2": 0.3, "N2": 0.7}}
    with pytest.warns(jm.JaxmixWarning, match="sigma_angstrom moves .*kinetic-theory"):
        jm.replace(gas, {"sigma_angstrom[H2]": 6.0})
    with pytest.warns(jm.JaxmixWarning, match=r"fuel\.well_depth"):
        jm.replace({"fuel": gas, "scale": 1.0}, {"fuel.well_*": 40.0})
    with pytest.warns(jm.JaxmixWarning, match="well_depth"):
        gas.at(**cell, parameters={"well_depth[H2]": np.ones(2)})
    with pytest.warns(jm.JaxmixWarning, match="'ideal' does not read it"):
        jm.replace(ternary("ideal"), {"T_c[CO2]": 300.0})
    theory = load("h2o2.yaml", transport_model="kinetic-theory")
    with pytest.warns(jm.JaxmixWarning, match="Kinetic theory reads only"):
        jm.replace(theory, {"diffusion_fits[H2,H2,0]": 1.0})
    with warnings.catch_warnings(action="error"):
        jm.replace(theory, {"sigma_angstrom[H2]": 6.0})
        jm.replace(ternary("srk"), {"T_c[CO2]": 300.0})
