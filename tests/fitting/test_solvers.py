"""Getting to the minimum, or saying why not."""

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose
from scipy import optimize

import jaxmix as jm
from jaxmix.fitting.problem import Problem
from tests.fitting.cases import (
    CURVED,
    DECAYED,
    DESIGN,
    NOISE,
    START,
    X,
    decay,
    decay_on_host,
    linear_solution,
    noise,
    vector,
)

BEST, COVARIANCE = optimize.curve_fit(
    decay_on_host, X, DECAYED, [2, 0.7, 0.3], NOISE, absolute_sigma=True
)


def test_an_arrhenius_pair_is_found_from_decades_away():
    T = 550 + 37.5 * X

    def rate(m):
        return m["A"] * jnp.exp(-m["E"] / (8.314 * T)) + m["background"]

    exact = rate({"A": 1e12, "E": 1.7e5, "background": 0.01})
    result = jm.fit({"A": 1e6, "E": 1e5, "background": 0.0}, rate, exact, free="*", max_steps=100)
    assert result.converged
    assert_allclose(vector(result.values), [1e12, 1.7e5, 0.01], rtol=1e-8)


@pytest.mark.parametrize("raises", [False, True], ids=["NaN", "an error"])
def test_steps_to_where_predict_fails_are_taken_back(raises):
    def predict(m):
        c = eqx.error_if(m["c"], m["c"] <= 1, "c is too small") if raises else m["c"]
        return m["a"] + m["b"] * X + jnp.log(c - 1) * X**2

    result = jm.fit(START | {"c": 500.0}, predict, CURVED, free="*", sigma=NOISE)
    assert_allclose(np.log(result.values["c"] - 1), linear_solution(DESIGN, CURVED)[0][2], 1e-6)


def test_a_wall_of_nan_is_not_called_a_minimum():
    def predict(m):
        return jnp.where(m["b"] > 1.5, decay(m), jnp.nan)

    result = jm.fit(START, predict, DECAYED, free="*", sigma=NOISE)
    assert not result.converged
    assert "NOT CONVERGED" in result.summary()


def test_running_out_of_steps_is_not_convergence(capsys):
    result = jm.fit(START, decay, DECAYED, free="*", sigma=NOISE, max_steps=2, progress=True)
    assert not result.converged
    assert "max_steps" in result.reason
    assert len(result.history) == 3
    assert "2/2" in capsys.readouterr().err


def test_the_bar_can_be_turned_off(capsys):
    jm.fit(START, decay, DECAYED, free="*", sigma=NOISE, progress=False)
    assert capsys.readouterr().err == ""


def test_an_interrupt_returns_the_best_so_far(monkeypatch):
    calls, evaluate = [], Problem.at

    def interrupted(*args):
        calls.append(None)
        if len(calls) == 5:
            raise KeyboardInterrupt
        return evaluate(*args)

    monkeypatch.setattr(Problem, "at", interrupted)
    result = jm.fit(START, decay, DECAYED, free="*", sigma=NOISE)
    assert not result.converged
    assert "interrupted" in result.reason
    misfit = np.sum(((decay_on_host(X, **result.values) - DECAYED) / NOISE) ** 2)
    assert_allclose(result.history.min(), misfit)
    assert misfit < result.history[0] / 2


def test_many_starts_escape_a_local_minimum():
    def wave(m):
        return m["a"] * jnp.sin(m["b"] * X) + m["c"]

    observed = 2 * np.sin(7 * X) + noise()
    free = {"a": (0.1, 5), "b": (0.5, 10), "c": None}
    assert abs(jm.fit(START, wave, observed, free=free).values["b"] - 7) > 1
    result = jm.fit(START, wave, observed, free=free, starts=16, key=jax.random.key(1))
    assert_allclose(vector(result.values), [2, 7, 0], atol=0.02)
    assert_allclose(result.residuals, observed - wave(result.model), atol=1e-12)
    assert "of 16 starts" in result.summary()

    both = np.stack([observed, np.sin(4 * X) + noise()])
    batch = jm.fit(START, wave, both, free=free, starts=8, batched=True)
    assert_allclose(batch.values["b"], [7, 4], atol=0.02)


@pytest.mark.parametrize("optimizer", [optax.adam(0.03), optax.lbfgs()], ids=["adam", "lbfgs"])
def test_optax_reaches_the_same_minimum(optimizer):
    result = jm.fit(START, decay, DECAYED, free="*", sigma=NOISE, optimizer=optimizer)
    errors = np.sqrt(np.diag(COVARIANCE))
    assert result.converged
    assert np.all(np.abs(vector(result.values) - BEST) < 0.1 * errors)
    assert_allclose(vector(result.stderr), errors, rtol=1e-2)


def test_optax_scales_keeps_bounds_and_estimates_each_noise():
    def predict(m):
        return 1e15 * m["a"] + m["b"] / 2000 * X, 1e3 * m["c"] * X**2

    model = {"a": 0.0, "b": 500.0, "c": 1.0}
    observed = 2 + 0.7 * X + noise(), 300 * X**2 + 1e4 * noise(1)
    free = {"*": None, "c": (0.35, 2)}
    result = jm.fit(model, predict, observed, free=free, optimizer=optax.adam(0.03))
    assert result.converged
    assert result.on_bound == ("c",)
    line = linear_solution(DESIGN[:, :2], observed[0])[0]
    assert_allclose(vector(result.values), [*line * [1e-15, 2000], 0.35], rtol=1e-3)
    assert_allclose(result.sigma[0], NOISE, rtol=0.3)


def test_an_optimiser_that_barely_moves_has_not_converged():
    slow = optax.adam(1e-12)
    assert not jm.fit(START, decay, DECAYED, free="*", optimizer=slow, max_steps=300).converged


def test_a_large_network_trains_without_a_jacobian():
    network = eqx.nn.MLP("scalar", "scalar", 24, 2, jnp.tanh, key=jax.random.key(0))
    result = jm.fit(
        network,
        lambda network: jax.vmap(network)(X - 2),
        DECAYED,
        free="*",
        optimizer=optax.adam(0.01),
        max_steps=500,
    )
    assert result.rms < 1.5 * NOISE
    assert np.isnan(result.stderr["layers.0.weight"]).all()
    assert "no standard errors for 673" in result.summary()
