"""Parameters that differ from cell to cell."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import AxisType, NamedSharding
from jax.sharding import PartitionSpec as P
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix.cli import main
from tests.engine.families import gas

K = np.linspace(1.0, 4.0, 4)


@pytest.fixture(scope="module")
def layers():
    """Equal volumes in parallel, so that the conductivity is the mean of the two."""
    laws = {"a": 1.0, "b": jm.laws.Polynomial([2.0, 0.01])}
    parts = [
        jm.Component.solid(name, density=2.0, heat_capacity=1e3, conductivity=law)
        for name, law in laws.items()
    ]
    return jm.Material(parts, "parallel")


def at(model, parameters, T=300.0):
    return model.at(T=T, xi=[1.0, 1.0], parameters=parameters)


def test_it_broadcasts_and_has_a_slope_under_its_path(layers):
    T = np.array([[300.0], [400.0]])
    state = at(layers, {"a.conductivity.value": K}, T)
    assert state.shape == (2, 4)
    assert_allclose(state.conductivity, (K + 2 + 0.01 * T) / 2)
    for mode in ("forward", "reverse"):
        slopes = state.jacobian("conductivity", mode=mode)["conductivity"]
        assert_allclose(slopes["a.conductivity.value"], np.full((2, 4), 0.5))
    assert state.units["a.conductivity.value"] == "W/m/K"
    assert "a.conductivity.value" in repr(state)


def test_its_own_axes_come_last(layers):
    coefficients = np.stack([K, 0.001 * K], -1)
    state = at(layers, {"b.conductivity.coefficients": coefficients})
    assert_allclose(state.conductivity, (1 + 1.3 * K) / 2)
    slopes = state.jacobian("conductivity")["conductivity"]["b.conductivity.coefficients"]
    assert_allclose(slopes, [[0.5, 150.0]] * 4)
    assert_allclose(state.to_dataframe("density")["b.conductivity.coefficients[1]"], 0.001 * K)
    assert_allclose(at(layers, {"b.conductivity.coefficients[0]": K}).conductivity, (4 + K) / 2)


def test_gradients_in_the_field_and_in_the_model(layers):
    def total(model, k):
        return jnp.sum(at(model, {"a.conductivity.value": k}).conductivity ** 2)

    in_model, in_field = jax.jit(jax.grad(total, (0, 1)))(layers, K)
    assert_allclose(in_field, (K + 5) / 2)
    assert jm.parameters(in_model)["a.conductivity.value"] == 0
    assert_allclose(jm.parameters(in_model)["b.conductivity.coefficients"][0], np.sum(K + 5) / 2)
    assert_allclose(jax.hessian(total, 1)(layers, K), np.eye(4) / 2)


def test_a_wildcard_sets_all_that_it_matches(layers):
    assert_allclose(at(layers, {"*.density.value": 2 * K}).density, 2 * K)


def test_a_gas_and_a_liquid():
    M = np.array([0.002, 0.004])
    state = gas().at(T=300.0, p=1e5, X={"H2": 1}, parameters={"molar_mass[H2]": M})
    assert_allclose(state.density, 1e5 * M / (8.31446261815324 * 300))
    oil = jm.LiquidMixture([jm.Liquid("oil", viscosity=1.0)])
    assert_allclose(oil.at(T=300.0, parameters={"oil.viscosity.value": K}).viscosity, K)


def test_a_path_that_is_also_an_input():
    air = jm.GasMixture([jm.Species("air", molar_mass=0.029, heat_capacity=1e3, enthalpy=0.0)])
    state = air.at(enthalpy=5e3, p=1e5, parameters={"enthalpy": 1e3 * K[:, None]})
    assert_allclose(state.T, 298.15 + 5 - K)
    assert_allclose(state.jacobian("T")["T"]["parameters.enthalpy"], -1e-3)


def test_it_shards(layers):
    mesh = jax.make_mesh((4,), ("cells",), axis_types=(AxisType.Explicit,))
    k = jax.device_put(K, NamedSharding(mesh, P("cells")))
    found = at(layers, {"a.conductivity.value": k}).conductivity
    assert found.sharding.spec == P("cells")
    assert_allclose(found, (K + 5) / 2)


def test_check_fails_a_value_that_the_model_would_refuse(layers):
    report = at(layers, {"a.swelling": np.array([0.5, 2.0, np.nan])}).check()
    assert report.failed.tolist() == [False, True, True]
    assert "the given swelling of 'a' is not in [0, 1]" in report.reasons


@pytest.mark.parametrize(
    ("parameters", "message"),
    [
        ({"a.conductivty.value": K}, "Did you mean 'a.conductivity.value'"),
        ({"b.conductivity.coefficients": K}, "its own last"),
        ({"a.density.value": K, "*.density.value": K}, "both set"),
        ({"a.density.value": K, "b.density.value": K[:3]}, "do not broadcast"),
        ([K], "dict of arrays by path"),
    ],
)
def test_mistakes(layers, parameters, message):
    with pytest.raises(jm.JaxmixError, match=message):
        at(layers, parameters)


def test_a_column_of_the_command_line(tmp_path, capsys):
    (tmp_path / "cells.csv").write_text("T,pmma.emissivity.value\n300,0.5\n300,0.25\n")
    assert main(["eval", "pmma", str(tmp_path / "cells.csv"), "-p", "emissivity"]) == 0
    rows = capsys.readouterr().out.split()[-2:]
    assert [float(row.split(",")[-1]) for row in rows] == [0.5, 0.25]
