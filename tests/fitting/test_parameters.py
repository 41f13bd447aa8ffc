"""Choosing what is free, and what is said of parameters that the data cannot determine."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from scipy import optimize

import jaxmix as jm
from tests.fitting.cases import (
    CURVED,
    DESIGN,
    NOISE,
    START,
    X,
    cells,
    linear_solution,
    parabola,
    vector,
    wood,
)


def test_entries_wildcards_and_ties_leave_the_rest_fixed():
    model = {"p": jnp.array([0.0, 5.0, 0.0]), "u": {"k": 1.0}, "v": {"k": 3.0}, "w": 9.0}

    def predict(m):
        return m["p"][0] + (m["u"]["k"] + m["v"]["k"]) * X + m["p"][2] * X**2 + m["p"][1] - 5

    result = jm.fit(model, predict, CURVED, free=["p[0]", ("*.k",), "p[-1]"], sigma=NOISE)
    (a, half, c), covariance = linear_solution(DESIGN * [1, 2, 1], CURVED)
    assert result.names == ("p[0]", "u.k", "v.k", "p[-1]")
    assert_allclose(vector(result.values), [a, half, half, c], rtol=1e-6)
    assert_allclose(result.covariance, covariance[np.ix_([0, 1, 1, 2], [0, 1, 1, 2])])
    assert_allclose(result.model["p"], [a, 5, c], rtol=1e-6)
    assert result.model["w"] == 9
    assert model["p"][0] == 0


def test_an_array_has_arrays_of_values_errors_and_bounds():
    law = jm.laws.Polynomial([0.0, 0.0, 0.0])
    free = {"coefficients": ([-9, 0, 0], None)}
    result = jm.fit(law, lambda law: law(X), CURVED, free=free, sigma=NOISE)
    values, covariance = linear_solution(DESIGN, CURVED)
    assert result.names == ("coefficients[0]", "coefficients[1]", "coefficients[2]")
    assert_allclose(result.values["coefficients"], values, rtol=1e-6)
    assert_allclose(result.stderr["coefficients"], np.sqrt(np.diag(covariance)))
    assert pickle.loads(pickle.dumps(result)).summary() == result.summary()


ENDS = st.lists(st.integers(-10, 30), min_size=2, max_size=2, unique=True).map(sorted)


@given(st.tuples(ENDS, ENDS, ENDS), st.tuples(*[st.sampled_from([0, 0.3, 1])] * 3))
def test_any_box_and_any_start_in_it_give_the_bounded_minimum(ends, places):
    lower, upper = np.transpose(ends) / 10
    start = np.clip(lower + np.array(places) * (upper - lower), lower, upper)
    free = dict(zip("abc", zip(lower, upper, strict=True), strict=True))
    model = dict(zip("abc", start.tolist(), strict=True))
    result = jm.fit(model, parabola, CURVED, free=free, sigma=NOISE, tolerance=1e-7)
    theirs = optimize.lsq_linear(DESIGN, CURVED, (lower, upper), method="bvls")
    assert result.converged
    assert_allclose(vector(result.values), theirs.x, atol=1e-6)
    assert result.on_bound == tuple(np.array(list("abc"))[theirs.active_mask != 0])


def test_a_parameter_on_a_bound_has_no_error_bar_and_spoils_no_other():
    free = {"*": None, "c": (None, 0.25)}
    result = jm.fit(START, parabola, CURVED, free=free, sigma=NOISE)
    values, covariance = linear_solution(DESIGN[:, :2], CURVED - 0.25 * X**2)
    assert result.values["c"] == 0.25
    assert result.on_bound == ("c",)
    assert np.isnan(result.stderr["c"])
    assert_allclose(vector(result.values)[:2], values, rtol=1e-6)
    assert_allclose(result.covariance[:2, :2], covariance)
    assert "on its upper bound" in result.summary()


LINE = CURVED - 0.3 * X**2


def product(m):
    return m["a"] * m["b"] + m["c"] * X


@pytest.mark.parametrize("bounds", [None, (0.5, 1.0)], ids=["free", "one ends on a bound"])
def test_an_inseparable_pair_is_named_and_spoils_no_other(bounds):
    result = jm.fit(START | {"b": 1.5}, product, LINE, free={"*": None, "a": bounds})
    (values, covariance), a, b = linear_solution(DESIGN[:, :2], LINE), *vector(result.values)[:2]
    variance = np.sum((LINE - DESIGN[:, :2] @ values) ** 2) / (len(X) - 2) / NOISE**2
    assert result.converged
    assert result.undetermined == ("a", "b")
    assert result.stderr["a"] == result.stderr["b"] == np.inf
    assert result.combinations == [{"a": 1, "b": pytest.approx(-b / a)}]
    assert_allclose(result.stderr["c"] ** 2, variance * covariance[1, 1])
    band = result.band(lambda m: (m["a"] * m["b"], m["a"] + 0 * m["b"]))
    assert_allclose(band.value[0], values[0], rtol=1e-6)
    assert_allclose(band.stderr, [np.sqrt(variance * covariance[0, 0]), np.inf])
    assert "cannot separate a, b" in result.summary()


def test_a_prior_separates_the_pair():
    result = jm.fit(START, product, LINE, free="*", sigma=NOISE, priors={"a": (4.0, 0.1)})
    assert result.undetermined == ()
    assert_allclose([result.values["a"], result.stderr["a"]], [4.0, 0.1], rtol=1e-5)


def test_a_parameter_that_cancels_to_rounding_stays_where_it_was():
    def predict(m):
        return jnp.log(jnp.exp((m["a"] + m["c"] * X) * m["b"])) / m["b"]

    result = jm.fit(START | {"b": 0.7}, predict, LINE, free="*", sigma=NOISE)
    assert result.undetermined == ("b",)
    assert result.values["b"] == 0.7
    assert "say nothing of b" in result.summary()


def test_a_prediction_that_ignores_the_model_has_not_converged():
    result = jm.fit(START, lambda _: parabola(START), CURVED, free="*")
    assert not result.converged
    assert "does not change" in result.reason


def test_a_start_where_a_derivative_vanishes_is_left():
    def predict(m):
        return m["a"] + m["b"] * X + m["c"] ** 2 * X**2

    result = jm.fit(START, predict, CURVED, free="*", sigma=NOISE)
    assert_allclose(result.values["c"] ** 2, linear_solution(DESIGN, CURVED)[0][2], rtol=1e-6)


@pytest.mark.parametrize("x64", [True, False], ids=["float64", "float32"])
def test_a_permeability_and_a_heat_capacity_fit_together(x64):
    truth = {
        "virgin.permeability.value": 1e-15,
        "virgin.heat_capacity.value": 2000.0,
        "char.conductivity.exponent": 0.7,
    }
    T, xi = cells(60)
    names = "permeability", "volumetric_heat_capacity", "conductivity"
    with jax.enable_x64(x64):

        def predict(model):
            return model.at(T=T, xi=xi).get(*names)

        exact = jax.tree.map(np.asarray, predict(wood()))
        for start, bounds in ((3e-13, None), (3e-13, (1e-20, 1e-10)), (0.0, (0, None))):
            model = jm.replace(wood(), dict(zip(truth, (start, 500.0, 0.0), strict=True)))
            free = dict.fromkeys(truth) | {"virgin.permeability.value": bounds}
            result = jm.fit(model, predict, exact, free=free)
            assert result.converged
            assert not result.undetermined
            assert_allclose(vector(result.values), vector(truth), rtol=1e-8 if x64 else 1e-4)
        assert jax.tree.map(jax.typeof, result.model) == jax.tree.map(jax.typeof, model)


def test_an_unphysical_result_is_kept_and_pointed_out():
    model = wood().components[0]
    result = jm.fit(model, lambda m: m.emissivity(X), 1.5 + 0 * X, free="emissivity.value")
    assert_allclose(result.model.emissivity.value, 1.5)
    assert "not valid" in result.summary()


def test_names_stay_text_in_a_notebook():
    result = jm.fit({"<b>": 1.0}, lambda m: m["<b>"] + 0 * X, CURVED, free="*")
    assert "&lt;b&gt;" in result._repr_html_()
