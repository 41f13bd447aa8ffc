"""Derivatives through a loop over time steps."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax import lax
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix._core import logarithm, safe

STEPS, CELLS = 50, 20


def heated(capacity):
    """The last T of cells that gain 1 kJ/m³ in each step: 298.15 + 1000 STEPS / (ξ c)."""
    part = jm.Component.solid("a", density=2.0, heat_capacity=capacity, conductivity=1.0)
    material = jm.Material([part], "bruggeman")

    def step(carry, _):
        state = material.at(volumetric_enthalpy=carry[0] + 1e3, xi=[2.0])
        T, k = state.get("T", "conductivity").values()
        return (carry[0] + 1e3 * k, T), None

    return lax.scan(step, (jnp.zeros(CELLS), jnp.zeros(CELLS)), length=STEPS)[0][1].mean()


@pytest.mark.parametrize("first", [jax.grad, jax.jacfwd])
def test_first_and_second_derivatives(first):
    rise = 1e3 * STEPS / 2
    assert_allclose(jax.jit(first(heated))(500.0), -rise / 500**2)
    assert_allclose(jax.jit(jax.grad(first(heated)))(500.0), 2 * rise / 500**3)


def test_second_derivatives_of_a_root_that_moves_in_the_loop():
    """Each step sets T² to 4 a T, by way of an enthalpy T² / 2. So T = (4 a)^¾ T₀^¼ after two."""
    law = jm.laws.Polynomial([0.0, 1.0])
    material = jm.Material([jm.Component.solid("a", density=1, heat_capacity=law, conductivity=1)])

    def last(a, weight):
        def step(carry, _):
            state = material.at(volumetric_enthalpy=2 * a * carry[0] - 298.15**2 / 2, xi=[1.0])
            T, capacity = state.get("T", "heat_capacity").values()
            return (T, weight * capacity), None

        return lax.scan(step, (jnp.full(40, 300.0), jnp.zeros(40)), length=2)[0][1].mean()

    T = 400**0.75 * 300**0.25
    assert_allclose(jax.jit(jax.hessian(last))(100.0, 1.0), -3 / 16 * T / 100**2)
    # The inner derivative does not move the root, and the outer one must.
    assert_allclose(jax.jit(jax.jacfwd(jax.grad(last, 1)))(100.0, 1.0), 0.75 * T / 100)


@pytest.mark.parametrize(
    ("function", "x", "slope"),
    [
        (logarithm.log, 2.0, 0.5),
        (logarithm.log1p, 3.0, 0.25),
        (safe.clamp_fraction, 1.0, 1.0),
        (lambda x: safe.plus_zero(2 * x, x - 1), 1.0, 3.0),
    ],
)
def test_derivative_rules_last_through_a_loop(function, x, slope):
    def total(weight, x):
        return lax.scan(lambda y, x: (y + weight * function(x), None), 0.0, jnp.full(2, x))[0]

    assert_allclose(jax.jacfwd(jax.grad(total), 1)(1.0, x), 2 * slope)


def test_reverse_mode_keeps_only_inputs_and_roots_and_solves_once():
    forward, backward = (jax.jit(f).lower(500.0) for f in (heated, jax.grad(heated)))
    loops = [own.as_text().count("stablehlo.while") for own in (forward, backward)]
    assert loops[1] == loops[0] + 1  # the steps, backwards
    assert backward.compile().memory_analysis().temp_size_in_bytes < 8 * 8 * STEPS * CELLS


def test_equal_requests_are_traced_once():
    traces = []

    class Counted(jm.laws.AbstractLaw):
        def evaluate(self, T):
            traces.append(T)
            return 1 + 1e-3 * T

    part = jm.Component.solid("a", density=1.0, heat_capacity=1.0, conductivity=Counted())

    def total(material, T):
        for _ in range(35):
            T = T + material.at(T=T, xi=[1.0]).conductivity
        return T.sum()

    slopes = jax.jit(jax.grad(total, 1))(jm.Material([part]), np.full(3, 300.0))
    assert_allclose(slopes, 1.001**35)
    assert len(traces) <= 2  # for the values, and for their derivatives


@pytest.mark.parametrize("xi", [{"pmma": 1210.0}, [1210.0], [1210]])
def test_a_python_number_sets_no_precision(xi):
    state = jm.load_material("pmma").at(T=np.full(4, 300.0, "float32"), xi=xi)
    assert state.conductivity.dtype == "float32"
