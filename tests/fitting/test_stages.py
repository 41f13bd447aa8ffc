"""Fits in stages: an earlier result as a prior, and several results in one prediction."""

import pickle

import jax
import jax.numpy as jnp
import numpy as np
import optax
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import jaxmix as jm
from benchmarks import stages
from jaxmix.sensitivity import propagate
from tests.fitting.cases import (
    CURVED,
    DESIGN,
    NOISE,
    START,
    X,
    linear_solution,
    noise,
    parabola,
    vector,
)

LINE = 2.0 + 0.7 * X + noise(1)
BOTH = np.vstack([DESIGN * [1, 1, 0], DESIGN]), np.append(LINE, CURVED)
ABC = list("abc")


def line(m):
    return m["a"] + m["b"] * X


def in_order(result, names=ABC):
    order = [result.names.index(name) for name in names]
    return vector(result.values)[order], result.covariance[np.ix_(order, order)]


def assert_is(result, solution, rtol=1e-6):
    for ours, expected in zip(in_order(result), solution, strict=True):
        assert_allclose(ours, expected, rtol=rtol)


@pytest.fixture(scope="module")
def first():
    return jm.fit(START, line, LINE, free=["a", "b"], sigma=NOISE)


@pytest.mark.parametrize("free", ["*", "c"])
def test_two_stages_of_a_linear_model_equal_one_joint_fit(first, free):
    stored = pickle.loads(pickle.dumps(first))
    second = jm.fit(START, parabola, CURVED, free=free, sigma=NOISE, priors=stored)
    assert_is(second, linear_solution(*BOTH))
    assert second.warnings == ()
    assert second.summary().count("prior") == 2
    assert_is(pickle.loads(pickle.dumps(second)), linear_solution(*BOTH))


def test_the_joint_prior_serves_profiles_samplers_optax_and_batches(first):
    values, covariance = linear_solution(*BOTH)
    options = {"free": "*", "sigma": NOISE, "priors": first}
    second = jm.fit(START, parabola, CURVED, **options)
    ends = stats.norm.interval(0.95, values[1], covariance[1, 1] ** 0.5)
    assert_allclose(second.interval(method="profile")["b"], ends, rtol=1e-6)
    curvature = jax.jit(jax.hessian(second.log_density))(values)
    assert_allclose(curvature, -np.linalg.inv(covariance))
    descended = jm.fit(START, parabola, CURVED, optimizer=optax.lbfgs(), **options)
    assert_allclose(vector(descended.values), values, atol=1e-4)
    batch = jm.fit(START, parabola, np.stack([CURVED + 0.001, CURVED]), batched=True, **options)
    assert_is(batch[1], (values, covariance))


def test_two_stages_in_float32():
    x = X.copy()  # JAX 0.12 remembers an array's precision from an earlier trace
    with jax.enable_x64(False):
        one = jm.fit(START, lambda m: m["a"] + m["b"] * x, LINE, free=["a", "b"], sigma=NOISE)
        two = jm.fit(
            START,
            lambda m: m["a"] + m["b"] * x + m["c"] * x**2,
            CURVED,
            free="c",
            sigma=NOISE,
            priors=one,
        )
    assert_is(two, linear_solution(*BOTH), rtol=1e-4)


def test_a_logarithmic_parameter_keeps_its_scale_and_bounds():
    T = np.array([550 + 5 * X, 620 + 5 * X])
    design = np.stack([T**0, -1 / (8.314 * T)], -1)
    observed = design @ [np.log(1e12), 1.7e5] + 10 * noise(2, T.shape)

    def log_rate(m, T):
        return jnp.log(m["A"]) - m["E"] / (8.314 * T)

    guess, free = {"A": 1e10, "E": 1.5e5}, {"A": (1e3, 1e21), "E": None}
    cool = jm.fit(guess, log_rate, observed[0], free=free, sigma=0.2, args=(T[0],))
    assert cool.stderr["A"] > 2 * cool.values["A"]  # far from Gaussian in A itself
    hot = jm.fit(guess, log_rate, observed[1], free="*", sigma=0.2, args=(T[1],), priors=cool)
    values, covariance = linear_solution(design.reshape(-1, 2), observed.ravel(), 0.2)
    ends = stats.norm.interval(0.95, values[0], covariance[0, 0] ** 0.5)
    assert_allclose(np.log(hot.interval()["A"]), ends, rtol=1e-6)
    assert_allclose(hot.stderr["E"], covariance[1, 1] ** 0.5, rtol=1e-6)


def test_ties_and_arrays_are_inherited_and_a_missing_parameter_is_integrated_out():
    def early(m):
        return m["p"][0] + (m["p"][1] + m["twin"]) / 2 * X + m["baseline"] * X**2

    model = {"p": np.ones(2), "twin": 1.0, "baseline": 0.0}
    one = jm.fit(model, early, LINE, free=["p", ("p[1]", "twin"), "baseline"], sigma=NOISE)
    two = jm.fit(
        {"p": np.ones(2), "twin": 1.0, "c": 0.0},
        lambda m: m["p"][0] + m["twin"] * X + m["c"] * X**2,
        CURVED,
        free="c",
        sigma=NOISE,
        priors=one,
    )
    design = np.block([[DESIGN * [1, 1, 0], X[:, None] ** 2], [DESIGN, 0 * X[:, None]]])
    values, covariance = linear_solution(design, BOTH[1])
    assert_allclose([*two.values["p"], two.values["c"]], values[:3], rtol=1e-6)
    assert_allclose([*two.stderr["p"], two.stderr["c"]], np.diag(covariance)[:3] ** 0.5)
    assert two.values["twin"] == two.values["p"][1]
    assert "leaves out baseline" in two.summary()


def test_an_undetermined_combination_stays_free():
    one = jm.fit(START, lambda m: m["a"] + m["b"] + 0 * X, 2.7 + noise(3), free="*", sigma=NOISE)
    two = jm.fit(START, parabola, CURVED, free="*", sigma=NOISE, priors=one)
    design = np.vstack([np.tile([1.0, 1.0, 0.0], (len(X), 1)), DESIGN])
    assert_is(two, linear_solution(design, np.append(2.7 + noise(3), CURVED)))
    assert ["combinations of a, b were" in text for text in two.warnings] == [True]


def test_an_earlier_estimate_of_the_noise_keeps_its_degrees_of_freedom():
    few = np.array([1.0, 1.3, 0.9])
    one = jm.fit(START, lambda m: m["a"] * np.ones(3), few, free="a")
    two = jm.fit(START, lambda m: m["a"] + m["b"], 3.0, free="b", sigma=1e-6, priors=one)
    expected = stats.t.interval(0.95, 2, 3 - few.mean(), stats.sem(few))
    assert_allclose(two.interval()["b"], expected, rtol=1e-6)
    for method, rtol in (("linear", 1e-6), ("monte_carlo", 0.01)):
        spread = propagate(two.model, lambda m: m["b"], two, method=method)
        assert_allclose([spread.lower, spread.upper], expected, rtol=rtol)


def test_three_stages_cover_the_truth():
    random, truth, covered = np.random.default_rng(0), stages.prediction(stages.TRUTH), []
    predict = jax.jit(stages.prediction)
    for _ in range(200):
        band = stages.calibrate(random)[-1].band(predict)
        covered.append(abs(band.value - truth) < stats.t.ppf(0.975, 60) * band.stderr)
    assert 0.93 <= np.mean(covered) <= 0.97


def test_stages_that_disagree_and_earlier_warnings_are_pointed_out(first):
    second = jm.fit(START, parabola, CURVED + 0.1, free="c", sigma=NOISE, priors=first)
    assert any("disagree with the fit in priors" in text for text in second.warnings)
    wrong = jm.fit(START, line, CURVED, free=["a", "b"])
    later = jm.fit(START, parabola, CURVED, free="c", priors=wrong)
    assert f"From the fit in priors: {wrong.warnings[0]}" in later.warnings


def test_separate_fits_serve_together(first):
    other = jm.fit(START, lambda m: m["c"] * X**2, 0.3 * X**2 + noise(5), free="c", sigma=NOISE)
    design = np.vstack([DESIGN * [1, 1, 0], DESIGN * [0, 0, 1]])
    observed = np.append(LINE, 0.3 * X**2 + noise(5))
    values, covariance = linear_solution(design, observed)
    spread = propagate(START, parabola, [first, other])
    assert_allclose(spread.mean, DESIGN @ values, rtol=1e-6)
    assert_allclose(spread.covariance, DESIGN @ covariance @ DESIGN.T, atol=1e-12)

    priors = [first, other, {"c": (0.3, 0.001)}]
    last = jm.fit(START, parabola, CURVED, free="*", sigma=NOISE, priors=priors)
    sigma = np.append(np.full(3 * len(X), NOISE), 0.001)
    rows = np.vstack([design, DESIGN, [0, 0, 1]])
    assert_is(last, linear_solution(rows, np.hstack([observed, CURVED, 0.3]), sigma))

    with pytest.raises(jm.JaxmixError, match="overlap: more than one has fitted a, b"):
        propagate(START, parabola, [first, last])
    with pytest.raises(jm.JaxmixError, match="nothing else"):
        propagate(START, parabola, [first, {"c": 0.1}])


def test_what_cannot_be_a_prior_is_refused(first):
    def fitted(observed=CURVED, **options):
        return jm.fit(START, parabola, observed, **{"free": "*"} | options)

    for priors, message in (
        (fitted(free={"*": None, "c": (None, 0.25)}), "no standard error for c"),
        (fitted(groups=np.arange(len(X)) % 3), "too few groups"),
        (fitted(np.where(np.arange(len(X)) % 15, np.nan, CURVED)), "too few groups or measure"),
        (fitted(np.stack([CURVED] * 2), batched=True), "not a batch"),
        ([first, first], "overlap"),
        (first.covariance, "priors must be"),
    ):
        with pytest.raises(jm.JaxmixError, match=message):
            fitted(priors=priors)
    with pytest.raises(jm.JaxmixError, match="has none of those paths"):
        jm.fit({"m": START}, lambda m: parabola(m["m"]), CURVED, free="*", priors=first)
