"""Transport and entropy at pure, trace and slightly negative compositions."""

import cantera as ct
import jax
import numpy as np
import pytest

import jaxmix as jm
from tests.gas.support import assert_close, load

FILES = ["h2o2.yaml", "gri30.yaml"]


@pytest.mark.parametrize("file", FILES)
def test_pure_and_trace_diffusivities_and_their_derivatives(file):
    gas, solution = load(file), ct.Solution(file)
    solution.TP = 1200.0, 1e5
    D, W = solution.binary_diff_coeffs, solution.molecular_weights
    major, trace = gas.names.index("N2"), gas.names.index("H2")
    Y = np.zeros((4, len(W)))
    Y[:, major] = 1
    Y[1:, trace] = 1e-15, 1e-19, -1e-5
    state = gas.at(T=1200.0, p=1e5, Y=Y)
    assert_close(state.diffusivities[0], D[major], 1e-12)
    assert_close(state.diffusivities[3], D[major], 1e-4)
    # In a binary, D_k = D M_other Σ (Y / M), which is linear in Y.
    assert_close(state.diffusivities[1:3, major], D[major, trace] * W[trace] / W[major], 1e-12)
    for mode in ("forward", "reverse"):
        slopes = state.jacobian("diffusivities", mode=mode)["diffusivities"]
        assert all(np.isfinite(value).all() for value in slopes.values())
        assert_close(slopes["Y"][1:3, major, trace], D[major, trace], 1e-10)


def test_zero_and_slightly_negative_fractions_are_finite():
    gas = load("h2o2.yaml", species=("H2", "O2", "N2"))
    state = gas.at(T=900.0, p=1e5, Y=np.array([[-1e-5, 0.3, 0.70001], [0, 0, 1], [0, 0.3, 0.7]]))
    names = tuple(state.cell_type.properties)
    results = state.get(*names), state.jacobian(*names, mode="reverse")
    assert all(np.isfinite(leaf).all() for leaf in jax.tree.leaves(results))
    solution = ct.Solution("h2o2.yaml")
    solution.TPY = 900.0, 1e5, "O2:0.3, N2:0.7"
    assert results[0]["entropy"][2] == pytest.approx(solution.s, rel=1e-12)
    assert list(state.check().reasons) == ["Y of H2 is negative"]


def test_wassiljewa_against_the_double_sum():
    gas, solution = load("h2o2.yaml", conductivity_rule="wassiljewa"), ct.Solution("h2o2.yaml")
    X, W, k = np.random.default_rng(1).dirichlet(np.ones(10)), solution.molecular_weights, []
    for name in gas.names:
        solution.TPX = 800.0, 1e5, {name: 1}
        k.append(solution.thermal_conductivity)
    mu = solution.species_viscosities
    phi = (1 + np.sqrt(mu[:, None] / mu) * (W / W[:, None]) ** 0.25) ** 2
    phi /= np.sqrt(8 * (1 + W[:, None] / W))
    assert_close(gas.at(T=800.0, p=1e5, X=X).conductivity, np.sum(X * k / (phi @ X)), 1e-12)


def test_kinetic_theory_is_differentiable_in_the_potential():
    gas = load("h2o2.yaml", species=("H2O", "N2"), transport_model="kinetic-theory")

    @jax.jit
    def properties(x):
        model = jm.replace(gas, {"sigma_angstrom": x[:2], "well_depth": x[2:]})
        got = model.at(T=700.0, p=1e5, X=[0.4, 0.6]).get(
            "viscosity", "conductivity", "diffusivities"
        )
        return jax.numpy.hstack(list(got.values()))

    x = np.array([2.605, 3.621, 572.4, 97.53])
    expected = [(properties(x + h) - properties(x - h)) / (2 * h.sum()) for h in np.diag(1e-6 * x)]
    np.testing.assert_allclose(jax.jacrev(properties)(x).T, expected, rtol=1e-6)


def test_no_matrix_for_each_cell():
    gas, cells = load("gri30.yaml"), 100
    program = jax.jit(
        lambda Y: gas.at(T=900.0 + Y[:, 0], p=1e5, Y=Y).get("viscosity", "diffusivities")
    )
    text = program.lower(np.ones((cells, 53))).as_text()
    assert f"{cells}x53x" in text
    assert f"{cells}x53x53" not in text
    assert f"53x{cells}x53" not in text


@pytest.mark.parametrize(("dtype", "tolerance"), [("float64", 1e-10), ("float32", 1e-3)])
@pytest.mark.parametrize("file", FILES)
def test_chunks_of_mixed_and_nearly_pure_cells(file, dtype, tolerance, small_chunks):
    gas, solution, random = load(file), ct.Solution(file), np.random.default_rng(2)
    T, Y = random.uniform(300, 3000, 37), random.dirichlet(np.ones(len(gas.names)), 37)
    Y[::2] *= np.geomspace(1e-18, 1, 19)[:, None]
    Y[::2, -1] = 1
    Y /= Y.sum(-1, keepdims=True)
    state = gas.at(T=T.astype(dtype), p=1e5, Y=Y.astype(dtype))
    found, others = state.get("cp", "viscosity", "diffusivities"), 1 - np.eye(len(gas.names))
    for i in range(len(T)):
        solution.TPY = T[i], 1e5, Y[i]
        expected = (others @ Y[i]) / ((others / solution.binary_diff_coeffs) @ solution.X)
        np.testing.assert_allclose(found["diffusivities"][i], expected, tolerance)
        np.testing.assert_allclose(found["viscosity"][i], solution.viscosity, tolerance)
        np.testing.assert_allclose(found["cp"][i], solution.cp, tolerance)


def test_a_gradient_from_outside_is_compact_and_right_at_the_edges():
    gas, names = load("h2o2.yaml"), ("viscosity", "conductivity", "diffusivities")
    T, Y = np.array([1200.0, 150.0, 5000.0, 900.0]), np.zeros((4, 10))
    Y[:, -1], Y[1:, 0], Y[3, 1:-1] = 1, (1e-15, 1e-19, 0.2), 0.1

    def total(model, T, Y):
        found = model.at(T=T, p=1e5, Y=Y).get(*names)
        return sum(jax.numpy.log(value).sum() for value in found.values())

    program = jax.jit(jax.grad(total, (0, 1, 2))).lower(gas, T, Y).compile()
    assert program.as_text().count(" fusion(") < 300  # by blocks of rows it is over 500
    _, in_T, in_Y = program(gas, T, Y)
    state = gas.at(T=T, p=1e5, Y=Y)
    values, slopes = state.get(*names), state.jacobian(*names)
    for key, found in (("T", in_T[:, None]), ("Y", in_Y)):
        expected = sum(
            (slopes[name][key].reshape(4, -1, found.shape[1]) / values[name].reshape(4, -1, 1)).sum(
                1
            )
            for name in names
        )
        assert_close(found, expected, 1e-9)
