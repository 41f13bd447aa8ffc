"""Values and error bars, against SciPy, closed forms and repeated experiments."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import optimize, stats

import jaxmix as jm
from tests.fitting.cases import (
    CURVED,
    DECAYED,
    DESIGN,
    NOISE,
    START,
    TRUTH,
    X,
    decay,
    decay_on_host,
    linear_solution,
    noise,
    parabola,
    vector,
)

TIGHT = {"xtol": 1e-14, "ftol": 1e-14, "gtol": 1e-14}


@pytest.mark.parametrize("sigma", [None, NOISE, NOISE * (1 + X)], ids=["none", "one", "each"])
def test_agrees_with_curve_fit(sigma):
    result = jm.fit(START, decay, DECAYED, free="*", sigma=sigma)
    values, covariance = optimize.curve_fit(
        decay_on_host, X, DECAYED, [1, 2, 0], sigma, absolute_sigma=sigma is not None, **TIGHT
    )
    assert result.converged
    assert result.names == ("a", "b", "c")
    assert_allclose(vector(result.values), values, rtol=1e-6)
    assert_allclose(vector(result.stderr), np.sqrt(np.diag(covariance)), rtol=1e-6)
    assert_allclose(result.covariance, covariance, rtol=1e-5)
    assert_allclose(vector(result.model), values, rtol=1e-6)


@pytest.mark.parametrize("sigma", [NOISE, None])
def test_95_per_cent_intervals_cover_the_truth(sigma):
    observed = decay_on_host(X, **TRUTH) + noise(1, (200, len(X)))
    batch = jm.fit(START, decay, observed, free="*", sigma=sigma, batched=True)
    assert batch.converged.all()
    reach = stats.norm.ppf(0.975) if sigma else stats.t.ppf(0.975, len(X) - 3)
    for path, truth in TRUTH.items():
        covered = np.mean(np.abs(batch.values[path] - truth) < reach * batch.stderr[path])
        print(sigma, path, covered)
        assert 0.91 <= covered <= 0.99

    alone = jm.fit(START, decay, observed[7], free="*", sigma=sigma)
    assert_allclose(batch[7].covariance, alone.covariance, rtol=1e-6)
    assert_allclose(batch[7].residuals, alone.residuals, atol=1e-8)
    assert_allclose(batch[7].band().stderr, alone.band().stderr, rtol=1e-6)
    assert_allclose([batch.rms[7], batch.model["b"][7]], [alone.rms, alone.values["b"]], rtol=1e-6)
    assert len(list(batch)) == 200
    assert "200 of 200 fits converged" in batch.summary()


def test_goodness_of_fit_and_band_of_a_linear_model():
    result = jm.fit(START, parabola, CURVED, free="*", sigma=NOISE)
    values, covariance = linear_solution(DESIGN, CURVED)
    residuals, errors = CURVED - DESIGN @ values, np.sqrt(np.diag(covariance))
    chi_squared = np.sum((residuals / NOISE) ** 2)
    assert_allclose(result.residuals, residuals, atol=1e-7)
    assert_allclose(result.correlation, covariance / np.outer(errors, errors))
    assert_allclose([result.chi_squared, result.history[-1]], chi_squared)
    assert result.dof == len(X) - 3
    assert_allclose(result.p_value, stats.chi2.sf(chi_squared, len(X) - 3))
    assert_allclose(result.rms, np.sqrt(np.mean(residuals**2)))
    assert_allclose(result.r_squared, 1 - np.mean(residuals**2) / CURVED.var())
    assert_allclose(result.history[0], np.sum(((CURVED - 1 - 2 * X) / NOISE) ** 2))
    assert np.all(np.diff(result.history) <= 1e-9)
    assert_allclose(result.band().stderr, np.sqrt(np.diag(DESIGN @ covariance @ DESIGN.T)))
    total = result.band(lambda m, weight: m["a"] + weight * m["b"], 2.0)
    assert_allclose(total.stderr**2, np.array([1, 2, 0]) @ covariance @ [1, 2, 0])


def test_a_sigma_that_is_too_small_is_pointed_out():
    assert "too large" in jm.fit(START, parabola, CURVED, free="*", sigma=NOISE / 5).summary()


def test_nan_marks_a_missing_measurement_whatever_is_predicted_there():
    kept = np.arange(len(X)) % 3 > 0
    x, observed, sigma = (np.where(kept, array, np.nan) for array in (X, DECAYED, NOISE))
    result = jm.fit(START, lambda m: decay(m, x), observed, free="*", sigma=sigma)
    values, covariance = optimize.curve_fit(
        decay_on_host, X[kept], DECAYED[kept], [1, 2, 0], NOISE, absolute_sigma=True, **TIGHT
    )
    assert_allclose(vector(result.values), values, rtol=1e-6)
    assert_allclose(result.covariance, covariance, rtol=1e-5)
    assert result.dof == kept.sum() - 3
    assert np.array_equal(np.isnan(result.residuals), ~kept)


def test_a_prior_is_one_more_measurement():
    result = jm.fit(START, parabola, CURVED, free="*", sigma=NOISE, priors={"b": (0.6, 0.01)})
    values, covariance = linear_solution(
        np.vstack([DESIGN, [0, 1, 0]]), np.append(CURVED, 0.6), np.append(NOISE + 0 * X, 0.01)
    )
    assert_allclose(vector(result.values), values, rtol=1e-6)
    assert_allclose(result.covariance, covariance)


def two_sets(model):
    return {"small": 1e-15 * parabola(model), "large": 1e3 * parabola(model)}


SETS = {"small": 1e-15 * CURVED, "large": 1e3 * (DESIGN @ [2.0, 0.7, 0.3] + 10 * noise(2))}


@pytest.mark.parametrize("given", [("small", "large"), ("small",), ()])
def test_each_data_set_has_its_own_sigma_given_or_estimated(given):
    true = {"small": 1e-15 * NOISE, "large": 1e4 * NOISE}
    result = jm.fit(START, two_sets, SETS, free="*", sigma={name: true[name] for name in given})
    assert result.converged
    for name in true:
        # Forty residuals fix a standard deviation to 11 %.
        assert_allclose(result.sigma[name], true[name], rtol=0 if name in given else 0.3)
    values, covariance = linear_solution(
        np.vstack([DESIGN, DESIGN]),
        np.append(SETS["small"] * 1e15, SETS["large"] / 1e3),
        np.repeat([result.sigma["small"] * 1e15, result.sigma["large"] / 1e3], len(X)),
    )
    assert np.all(np.abs(vector(result.values) - values) < 0.01 * np.sqrt(np.diag(covariance)))
    assert_allclose(result.covariance, covariance, rtol=1e-6)


SPOILT = DECAYED + np.where(np.arange(len(X)) % 13 == 5, 1.0, 0.0)


@pytest.mark.parametrize(
    ("loss", "width"), [("huber", 1.345), ("soft_l1", 1.287), ("cauchy", 2.385)]
)
def test_robust_losses_agree_with_scipy(loss, width):
    result = jm.fit(START, decay, SPOILT, free="*", sigma=NOISE, loss=loss)
    theirs = optimize.least_squares(
        lambda p: (decay_on_host(X, *p) - SPOILT) / NOISE,
        [2, 0.7, 0.3],
        loss=loss,
        f_scale=width,
        **TIGHT,
    )
    assert result.converged
    assert_allclose(vector(result.values), theirs.x, rtol=1e-5)
    assert_allclose(result.chi_squared, 2 * theirs.cost)


def test_a_robust_fit_estimates_the_noise_without_the_outliers():
    result = jm.fit(START, decay, SPOILT, free="*", loss="cauchy")
    assert result.converged
    assert_allclose(result.sigma, NOISE, rtol=0.35)
    assert np.all(np.abs(vector(result.values) - vector(TRUTH)) < 3 * vector(result.stderr))
    assert np.all(vector(result.stderr) < 0.02)


def test_exact_data_converge_to_rounding():
    result = jm.fit(START, decay, decay_on_host(X, **TRUTH), free="*")
    assert result.converged
    assert_allclose(vector(result.values), vector(TRUTH), rtol=1e-11)
    assert np.all(vector(result.stderr) < 1e-11)


def test_as_many_parameters_as_points_leave_no_estimate_of_the_noise():
    observed = np.where(np.isin(np.arange(len(X)), [0, 10, 30]), CURVED, np.nan)
    result = jm.fit(START, parabola, observed, free="*")
    assert_allclose(result.rms, 0, atol=1e-11)
    assert np.all(vector(result.stderr) == np.inf)
    assert "give sigma" in result.summary()
