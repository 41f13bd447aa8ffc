"""A material's properties against the plain reading, and the manual's worked numbers."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import correlations, laws, rules
from tests.solid import plain
from tests.solid.cases import DEFAULT, MATERIALS, PARTS, PROPERTIES, XI, T, component, row


def assert_same(found, expected, rtol, cells=slice(None)):
    for name in found:
        assert_allclose(found[name][cells], expected[name][cells], rtol=rtol, err_msg=name)


def test_the_plain_reading_covers_every_property():
    tensors = {"conductivity_tensor", "permeability_tensor"}  # in test_direction.py
    elsewhere = {"saturation", "production_rates", "mass_loss_rate", "heat_release"}
    assert {*PROPERTIES, *tensors, *elsewhere} == set(DEFAULT.at(T=T, xi=XI).cell_type.properties)


@pytest.mark.parametrize("case", MATERIALS)
def test_every_property_matches_the_plain_reading(case):
    material, choices = MATERIALS[case]
    random = np.random.default_rng(0)
    batches = [(T, XI)] + [
        (
            random.uniform(250, 1500, len(T)),
            random.uniform(0, [400, 90, 50, 1, 0.1], XI.shape) * (random.random(XI.shape) < 0.7),
        )
        for _ in range(15)
    ]
    for temperatures, xi in batches:
        found = material.at(T=temperatures, xi=xi).get(*PROPERTIES)
        assert_same(found, plain.cells(PARTS, temperatures, xi, **choices), rtol=1e-12)


def test_float32_inputs_give_float32_results_to_its_precision():
    material, choices = MATERIALS["default"]
    T32, xi32 = T.astype("float32"), XI.astype("float32")
    found = material.at(T=T32, xi=xi32).get(*PROPERTIES)
    assert {value.dtype for value in found.values()} == {np.dtype("float32")}
    assert_same(found, plain.cells(PARTS, T32.astype(float), xi32.astype(float), **choices), 2e-5)


def test_float32_with_float64_switched_off():
    material, choices = MATERIALS["charring"]
    with jax.enable_x64(False):
        single = jax.tree.map(lambda leaf: jax.numpy.asarray(np.asarray(leaf)), material)
        found = single.at(T=T, xi=XI).get(*PROPERTIES)
        assert {value.dtype for value in found.values()} == {np.dtype("float32")}
        found = jax.tree.map(np.asarray, found)
    assert_same(found, plain.cells(PARTS, T, XI, **choices), 2e-5)


def test_more_components_than_are_unrolled():
    random = np.random.default_rng(1)
    parts = [
        {key: random.uniform(0.5, 1) * x if isinstance(x, float) else x for key, x in part.items()}
        | {"name": f"{part['name']} {copy}"}
        for copy in range(9)
        for part in (PARTS[1] | {"conductivity": 0.1, "emissivity": 0.9}, PARTS[3], PARTS[3])
    ] + [PARTS[0], PARTS[2]]
    parts = [part | {"name": f"c{index}"} for index, part in enumerate(parts)]
    material = jm.Material([component(part) for part in parts], "bruggeman", "series")
    gas = np.array([part["phase"] == "gas" for part in parts])
    xi = random.uniform(0, 5, (4, len(parts))) * np.where(gas, 0.01, 1)
    xi[1, ::2], xi[2, ~gas], xi[3] = 0, 0, 0
    expected = plain.cells(
        parts, T[:4], xi, conductivity=plain.bruggeman, gas_transfer=plain.series
    )
    assert_same(material.at(T=T[:4], xi=xi).get(*PROPERTIES), expected, rtol=1e-12)


def test_a_material_with_no_gas_and_one_with_nothing_else():
    for part, xi in [(PARTS[2], 500.0), (PARTS[3] | {"viscosity": None}, 0.5)]:
        found = jm.Material([component(part)]).at(T=400.0, xi=[xi]).get(*PROPERTIES)
        assert_same(
            found, jax.tree.map(np.asarray, plain.cell([part], 400.0, np.array([xi]))), 1e-12, ()
        )


def test_worked_numbers():
    assert_allclose(laws.Sutherland()([300.0, 600.0]), [1.846e-5, 3.016e-5], atol=0.5e-8, rtol=0)
    assert_allclose(rules.bruggeman([0.5, 0.5], [1.0, 0.0]), 0.25, rtol=1e-14)
    assert rules.series([0.5, 0.5], [1.0, 0.0]) == 0
    below, above = rules.carman_kozeny([0.93, 0.94], 1.0)
    assert below < above == 1
    # With unit collision parameters, all that is left is the prefactor.
    D = correlations.chapman_enskog_diffusivity(
        1.0, 2.0, 1.0, 1.0, 1.0, other_molar_mass=2.0, other_sigma_angstrom=1, other_well_depth=1
    )
    assert_allclose(D * correlations.collision_integral_diffusion(1.0), 5.9543e-4, rtol=1e-5)


def test_a_depleted_cell_conducts_as_its_gas_and_keeps_the_floor():
    state = DEFAULT.at(T=T, xi=XI).get(*PROPERTIES)
    cell = {name: value[row("depleted")] for name, value in state.items()}
    assert 0.02 < cell["conductivity"] < 0.18
    assert cell["volumetric_heat_capacity"] == 1e3
    assert cell["density"] == cell["permeability"] == 0
    assert state["pressure"][row("pure virgin")] == 0


@pytest.mark.parametrize("case", MATERIALS)
def test_a_nan_spoils_its_own_cell_and_no_other(case):
    material, choices = MATERIALS[case]
    xi, temperatures = XI.copy(), T.copy()
    xi[0, 1], temperatures[1] = np.nan, np.nan
    found = material.at(T=temperatures, xi=xi).get(*PROPERTIES)
    assert_same(found, plain.cells(PARTS, T, XI, **choices), 1e-12, slice(2, None))
    for cell, unaffected in enumerate(
        [
            {"gas_storage_gap", "gas_viscosity", "T"},
            {"total_density", "mass_fractions", "absorption"},
        ]
    ):
        finite = {name for name in found if np.isfinite(found[name][cell]).any()}
        assert finite <= unaffected | ({"gas_storage_gap"} if cell else set())
