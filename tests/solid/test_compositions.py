"""Compositions as people know them, liquids in pores, and cells that would mislead."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import quad

import jaxmix as jm
from jaxmix import laws, rules

AIR = jm.Component.gas(
    "air", molar_mass=0.029, heat_capacity=1005.0, conductivity=0.026, gas_transfer=2e-5
)
AIR_DENSITY = 101325 * 0.029 / (8.31446261815324 * 300)


def solid(name, density, conductivity=1.0, **more):
    return jm.Component.solid(
        name, density=density, heat_capacity=1e3, conductivity=conductivity, **more
    )


def water(**more):
    return jm.Component.liquid("water", density=1e3, heat_capacity=4180, conductivity=0.6, **more)


def sand(*, in_pores, conductivity_rule="weighted"):
    return jm.Material(
        [solid("sand", 2650.0, 5.0), water(in_pores=in_pores), AIR],
        conductivity_rule,
        gas_transfer_rule=jm.Rule("millington_quirk", host="air"),
        permeability_rule=jm.Rule("carman_kozeny", length_scale=2e-4),
        conductivity_basis="pores",
    )


S = np.array([0, 0.5, 1])
WET = np.c_[1590 + 0 * S, 400 * S, 0.4 * AIR_DENSITY * (1 - S)]


def causes(masks):
    return {text.cause: mask.tolist() for text, mask in masks.items()}


def test_volume_fractions():
    by_volume = {"sand": 60, "water": 40 * S, "air": 40 * (1 - S)}
    xi = sand(in_pores=True).concentrations(300.0, volume_fractions=by_volume)
    assert_allclose(xi, WET, atol=1e-12)


def test_mass_fractions_and_the_gases_that_are_named():
    wood = jm.Material([solid("wood", 400.0, porosity=0.75), water(), AIR])
    moist = {"wood": 0.8, "water": 0.2}
    assert_allclose(wood.concentrations(300.0, mass_fractions=moist), [400, 100, 0])
    xi = wood.concentrations(300.0, mass_fractions=moist | {"air": 0}, pressure=2 * 101325)
    assert_allclose(xi, [400, 100, 2 * 0.65 * AIR_DENSITY])
    saturated = sand(in_pores=True).concentrations(
        300.0, mass_fractions=[1590 / 1990, 400 / 1990, 0]
    )
    assert_allclose(saturated, WET[2])
    with pytest.raises(jm.JaxmixError, match="once"):
        wood.concentrations(300.0)
    with pytest.raises(jm.JaxmixError, match="xi is not given"):
        wood.at(T=300.0)


def test_water_in_the_pores_of_sand():
    state = sand(in_pores=True).at(T=300.0, xi=WET)
    got = state.get("permeability", "gas_transfer", "saturation", "pressure")
    assert_allclose(got["permeability"], 4e-8 * 0.4**3 / (180 * 0.6**2))
    assert_allclose(got["gas_transfer"] / 2e-5, 0.4 ** (4 / 3) * (1 - S) ** (10 / 3), atol=1e-15)
    assert_allclose(got["saturation"], S)
    assert_allclose(got["pressure"][:2], 101325)
    slopes = state.jacobian("saturation", "gas_transfer", mode="reverse")
    assert_allclose(slopes["saturation"]["xi"][:, 1], 1 / 400)
    expected = -2e-5 * 0.4 ** (4 / 3) * 10 / 3 * (1 - S) ** (7 / 3) / 400
    assert_allclose(slopes["gas_transfer"]["xi"][:, 1], expected, atol=1e-20)
    assert repr(state.check()) == "All 3 cells pass."


def test_bound_water_in_sand_is_cautioned_and_a_dry_host_fails():
    hosted = jm.Rule("differential_bruggeman", host="water")
    report = sand(in_pores=False, conductivity_rule=hosted).at(T=300.0, xi=WET).check()
    counts = "the liquid water takes over a tenth of the pores, and counts as solid in the"
    assert causes(report.cautions) == {
        f"{counts} {name}": [False, True, True] for name in ("gas_transfer", "permeability")
    }
    scarce = "the rule's host takes under 1% of the volume, and cannot be continuous"
    assert causes(report.reasons) == {scarce: [True, False, False]}


def test_glass_wool_and_gas_with_no_room():
    xi = [[20.0, 1.17], [500.0, 0.9], [2500.0, 0.0], [2500.0, 0.5], [0.0, 1.17]]
    state = jm.Material([solid("glass", 2500.0), AIR]).at(T=300.0, xi=xi)
    conduction = state.check("thermal_diffusivity")
    assert conduction.failed.tolist() == [True, False, False, False, False]
    assert list(causes(conduction.cautions).values()) == [[False, True, False, False, False]]
    assert state.check("pressure").failed.tolist() == [False, False, False, True, False]


def test_a_forgotten_gas():
    powder = jm.Material([solid("glass", 2500.0), AIR], "bruggeman", conductivity_basis="pores")
    report = powder.at(T=300.0, xi=[[500.0, 0], [2000.0, 0], [500.0, 0.9], [2500.0, 0]]).check()
    assert report.failed.tolist() == [True, False, False, False]
    gasless = jm.Material(powder.components[:1], "parallel", conductivity_basis="pores")
    assert list(causes(gasless.at(T=300.0, xi=[[500.0], [2500.0]]).check().cautions).values()) == [
        [True, False]
    ]


@pytest.mark.parametrize("bound", [rules.hashin_shtrikman_lower, rules.hashin_shtrikman_upper])
def test_a_bound_has_no_jump_as_a_second_phase_appears(bound):
    k = np.array([1.0, 0.2, 3.0])
    k0 = (np.minimum if bound is rules.hashin_shtrikman_lower else np.maximum)(k, 1)
    pure = np.array([1.0, 0, 0])
    slope = jax.grad(bound)
    slopes, curvatures = jax.jit(lambda v: (slope(v, k), jax.jacfwd(slope)(v, k)))(pure)
    first = (k - 1) * (1 + 2 * k0) / (k + 2 * k0)
    assert_allclose(slopes, first, atol=1e-15)
    assert_allclose(np.diag(curvatures), 2 * first * ((k - 1) / (k + 2 * k0) - 1), atol=1e-14)


def test_one_component_fills_its_cell():
    melt = jm.Material([solid("melt", laws.Polynomial([1000.0, -0.5], origin=298.15))])
    state = melt.at(T=398.15)
    assert_allclose(state.volumetric_enthalpy, 950 * 1e5)
    assert_allclose(state.jacobian("total_density")["total_density"]["T"], -0.5)
    solved = melt.at(volumetric_enthalpy=950 * 1e5)
    assert_allclose(solved.T, 398.15)
    assert solved.check()
    assert_allclose(jm.Material([AIR]).at(T=300.0).pressure, 101325)


def test_the_design_curves():
    celsius = np.array([20.0, 110.0, 300.0, 700.0, 735.0, 800.0, 1200.0])
    names = "conductivity", "heat_capacity", "density", "volumetric_enthalpy"
    states = [jm.load_material(name).at(T=celsius + 273.15) for name in ("steel", "concrete")]
    steel, concrete = (state.get(*names) for state in states)

    def specific_heat(t):
        if t < 600:
            return 425 + 0.773 * t - 1.69e-3 * t**2 + 2.22e-6 * t**3
        return 666 + 13002 / (738 - t) if t < 735 else 545 + 17820 / (t - 731) if t < 900 else 650

    assert_allclose(steel["heat_capacity"], list(map(specific_heat, celsius)))
    assert_allclose(steel["conductivity"], np.where(celsius < 800, 54 - 0.0333 * celsius, 27.3))
    enthalpy = quad(specific_heat, 25, 1200, points=[600, 735, 900])[0]
    assert_allclose(steel["volumetric_enthalpy"][-1], 7850 * enthalpy)
    assert_allclose(concrete["heat_capacity"], [900, 1470, 1050, 1100, 1100, 1100, 1100])
    t = celsius / 100
    assert_allclose(concrete["conductivity"], 1.36 - 0.136 * t + 0.0057 * t**2)
    assert_allclose(concrete["density"][np.array([0, 2, 6])] / 2300, [1, 0.965, 0.88])


@pytest.mark.parametrize(
    ("law", "formula"),
    [
        (laws.Polynomial([2, 0.1, 1e-3], origin=273.15), lambda t: 2 + 0.1 * t + 1e-3 * t * t),
        (np.float64(3) * laws.Polynomial([2, 0.1], origin=273.15) * 0.5, lambda t: 3 + 0.15 * t),
    ],
)
def test_a_handbooks_formula_in_celsius(law, formula):
    assert_allclose(law(500.0), formula(500 - 273.15))
    assert_allclose(law.integral(500.0), quad(formula, 25, 500 - 273.15)[0])
    assert_allclose(
        law.log_integral(500.0), quad(lambda T: formula(T - 273.15) / T, 298.15, 500)[0]
    )
    assert not any("origin" in path for path in jm.parameters(law))
    with pytest.raises(jm.JaxmixError, match="only by a number"):
        law * law
