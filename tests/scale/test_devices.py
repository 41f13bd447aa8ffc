"""Every family across several devices, and lowered for a GPU, which is not run."""

import functools
import re

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import AxisType, NamedSharding
from jax.sharding import PartitionSpec as P

import jaxmix as jm
from jaxmix._engine.plan import Tuning

COLLECTIVE = re.compile(r"all-(reduce|gather|to-all)|collective-|reduce-scatter")
CELLS = 4 * 131  # a prime number on each device, which no chunk divides


@functools.cache
def family(name):
    """A model, and a function of it and of (cells, 3) numbers in (0, 1)."""
    if name == "solid":
        parts = [
            jm.Component.solid(name, density=300.0, heat_capacity=1e3, conductivity=k)
            for name, k in zip("abc", (0.1, 2.0, 30.0), strict=True)
        ]
        model = jm.Material(parts, conductivity_rule="bruggeman")
        return model, lambda m, x: m.at(T=300 + x[:, 0], xi=100 * x).conductivity
    if name == "liquid":
        model = jm.LiquidMixture.from_names(["water", "ethanol", "acetone"])
        return model, lambda m, x: m.at(T=300 + x[:, 0], X=x).viscosity
    model = jm.load_gas(
        "h2o2.yaml", species=["H2", "O2", "N2"], eos="srk" if name == "srk" else None
    )
    if name == "srk":
        return model, lambda m, x: m.at(T=300 + x[:, 0], p=1e7, X=x).density
    return model, lambda m, x: m.at(enthalpy=1e6 * x[:, 0], p=1e5, X=x).diffusivities[:, 0]


@pytest.fixture(params=["solid", "gas", "srk", "liquid"])
def case(request, small_chunks):
    """A family, made to work in small chunks."""
    model, function = family(request.param)
    return (model, function, np.random.default_rng(0).uniform(0.1, 1, (CELLS, 3)))


def mesh(kind=AxisType.Auto):
    return jax.make_mesh((4,), ("cells",), axis_types=(kind,))


def with_gradient(function):
    def both(model, x):
        value, pull_back = jax.vjp(lambda x: function(model, x), x)
        return value, pull_back(jnp.ones_like(value))[0]

    return both


def assert_same(actual, expected):
    for a, b in zip(jax.tree.leaves(actual), jax.tree.leaves(expected), strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-9, atol=1e-12 * np.abs(b).max())


def test_shard_map_needs_no_communication(case):
    model, function, x = case
    both = with_gradient(function)
    sharded = jax.shard_map(both, mesh=mesh(), in_specs=(P(), P("cells")), out_specs=P("cells"))
    compiled = jax.jit(sharded).lower(model, x).compile()
    assert not COLLECTIVE.search(compiled.as_text())
    assert "while" in compiled.as_text()
    assert_same(compiled(model, x), jax.jit(both)(model, x))


def test_parameter_gradient_through_shard_map():
    model, function = family("solid")
    x = np.random.default_rng(0).uniform(0.1, 1, (CELLS, 3))
    sharded = jax.shard_map(function, mesh=mesh(), in_specs=(P(), P("cells")), out_specs=P("cells"))
    gradients = [
        jax.jit(jax.grad(lambda m, f=f: f(m, x).sum()))(model) for f in (sharded, function)
    ]
    assert_same(*(jm.parameters(gradient)["b.conductivity.value"] for gradient in gradients))


def test_a_fused_pass_is_chunked_when_differentiated():
    def total(k, T):
        part = jm.Component.solid("a", density=1.0, heat_capacity=1.0, conductivity=lambda t: k * t)
        return jm.Material([part]).at(T=T, xi=[1.0]).conductivity.sum(keepdims=True)

    T = np.linspace(300.0, 900.0, 4 * (4 * Tuning().cells_in_a_chunk(1) + 1))
    sharded = jax.shard_map(total, mesh=mesh(), in_specs=(P(), P("cells")), out_specs=P("cells"))
    slope = jax.jit(jax.grad(lambda k: sharded(k, T).sum())).lower(2.0).compile()
    assert "while" in slope.as_text()
    assert "while" not in jax.jit(total).lower(2.0, T).as_text()
    assert_same(slope(2.0), T.sum())


@pytest.mark.parametrize("case", ["solid", "gas", "liquid"], indirect=True)
def test_sharded_inputs_under_jit(case):
    model, function, x = case
    expected = jax.jit(function)(model, x)
    for kind in (AxisType.Auto, AxisType.Explicit):
        sharded = jax.device_put(x, NamedSharding(mesh(kind), P("cells")))
        assert_same(jax.jit(function)(model, sharded), expected)


def test_a_sharded_input_beside_one_that_is_not():
    model, _ = family("solid")
    xi = np.random.default_rng(0).uniform(1, 100, (CELLS, 3))
    T = jax.device_put(np.full(CELLS, 300.0), NamedSharding(mesh(AxisType.Explicit), P("cells")))
    assert_same(model.at(T=T, xi=xi).volumetric_heat_capacity, 1e3 * xi.sum(-1))
    assert model.at(T=T, xi={"a": T}).inputs["xi"].sharding.spec[0] == "cells"
    with jax.set_mesh(mesh(AxisType.Explicit)):
        assert_same(model.at(T=T, xi=xi).total_heat_capacity, 1e3 * xi.sum(-1))


def test_lowers_for_cuda_unchunked_and_with_no_callback(case):
    model, function, x = case
    leaves, structure = jax.tree.flatten(model)
    both = jax.jit(lambda leaves, x: with_gradient(function)(structure.unflatten(leaves), x))
    text = jax.export.export(both, platforms=["cuda"])(leaves, x).mlir_module()
    assert "custom_call" not in text  # which is what a host callback lowers to
    assert "tensor<8x" not in text


def test_no_workaround_is_lowered_for_cuda():
    gas, pine = jm.load_gas("gri30.yaml"), jm.load_material("pine")

    def properties(T):
        solid = pine.at(T=T, xi={"virgin": 300.0}).get("density", "conductivity")
        return solid, gas.at(T=T, p=1e5, X={"N2": 1.0}).diffusivities

    T = jax.ShapeDtypeStruct((10**6,), float)
    workarounds = re.compile(
        r"stablehlo\.(while|optimization_barrier)|init: %cst\w*\), \(%\w+ init: %cst"
    )
    for platform, expected in (("cpu", True), ("cuda", False)):
        text = jax.export.export(jax.jit(properties), platforms=[platform])(T).mlir_module()
        assert bool(workarounds.search(text)) == expected
