"""Elasticities, Sobol indices and propagation, against closed forms."""

import tracemalloc

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import jaxmix as jm
from jaxmix import sensitivity
from tests.fitting.cases import CURVED, DESIGN, NOISE, START, linear_solution, parabola, wood

T = np.array([400.0, 600.0, 900.0])
LAWS = {"k": jm.laws.PowerLaw(0.08, exponent=0.7, T_ref=300.0), "c": jm.laws.Polynomial([100, 4])}


def test_elasticities_have_the_predictions_form_and_the_parameters_axes_last():
    found = sensitivity.elasticities(
        LAWS, lambda m, T: {"ratio": m["k"](T) / m["c"](T), "k": m["k"](T)}, args=(T,)
    )
    assert list(found) == list(jm.parameters(LAWS))
    assert_allclose(found["k.value"]["ratio"], 1)
    assert_allclose(found["k.exponent"]["k"], 0.7 * np.log(T / 300))
    assert_allclose(found["k.T_ref"]["k"], -0.7)
    terms = np.stack([100 + 0 * T, 4 * T], -1)
    assert_allclose(found["c.coefficients"]["ratio"], -terms / terms.sum(-1, keepdims=True))
    assert not found["c.coefficients"]["k"].any()


@pytest.mark.parametrize("x64", [True, False])
def test_elasticities_of_a_mean_sum_to_one(x64):
    # Euler's theorem: a mixing rule is homogeneous of degree one in the values.
    with jax.enable_x64(x64):
        found = sensitivity.elasticities(
            wood(), lambda m: m.at(T=600.0, xi=[190.0, 45.0]).get("conductivity", "permeability")
        )
    for name in ("conductivity", "permeability"):
        shares = [float(found[f"{part}.{name}.value"][name]) for part in ("virgin", "char")]
        assert_allclose(sum(shares), 1, rtol=1e-12 if x64 else 1e-5)
    assert np.isfinite(jax.tree.leaves(found)).all()


def forward_only(m):
    return jax.lax.while_loop(lambda y: y == 0, lambda _: m["a"] ** 2 * m["b"], 0.0)


@jax.custom_vjp
def square(x):
    return x**2


square.defvjp(lambda x: (x**2, x), lambda x, cotangent: (2 * x * cotangent,))


@pytest.mark.parametrize("predict", [forward_only, lambda m: square(m["a"]) * m["b"] * T])
def test_elasticities_use_the_mode_that_there_is(predict):
    found = sensitivity.elasticities({"a": 3.0, "b": 5.0}, predict)
    assert_allclose(found["a"], 2)
    assert_allclose(found["b"], 1)


def test_elasticities_at_zeros_and_infinities():
    model = {"a": 2.0, "limit": np.inf, "zero": 0.0}
    found = sensitivity.elasticities(
        model, lambda m: jnp.stack([jnp.minimum(m["a"], m["limit"]), m["a"] - 2, m["zero"]])
    )
    assert_allclose(list(found.values()), [[1, np.nan, 0], [0, 0, 0], [0, 0, 0]])


def ishigami(m):
    x, y, z = m["x"]
    return jnp.sin(x) + 7 * jnp.sin(y) ** 2 + 0.1 * z**4 * jnp.sin(x)


# Its partial variances (Ishigami and Homma, 1990), for a = 7 and b = 0.1.
V1, V2, V13 = (1 + 0.1 * np.pi**4 / 5) ** 2 / 2, 49 / 8, 0.01 * np.pi**8 * (1 / 18 - 1 / 50)
VARIANCE = V1 + V2 + V13
FIRST, TOTAL = np.array([V1, V2, 0]) / VARIANCE, np.array([V1 + V13, V2, V13]) / VARIANCE
CUBE = {"x": np.zeros(3)}, ishigami, {"x": (-np.pi, np.pi)}


def test_sobol_matches_the_ishigami_function():
    found = sensitivity.sobol(*CUBE, n=2**14, key=jax.random.key(0))
    print(np.abs(found.first["x"] - FIRST).max(), np.abs(found.total["x"] - TOTAL).max())
    assert_allclose(found.first["x"], FIRST, atol=0.005)
    assert_allclose(found.total["x"], TOTAL, atol=0.005)
    assert_allclose([found.mean, found.variance], [3.5, VARIANCE], rtol=1e-3)
    for exact, (lower, upper) in (
        (FIRST, found.first_interval["x"]),
        (TOTAL, found.total_interval["x"]),
    ):
        assert np.all((lower < exact) & (exact < upper) & (upper - lower < 0.06))


def test_sobol_intervals_cover_the_exact_indices_at_the_default_n():
    covered = []
    for key in range(20):
        found = sensitivity.sobol(*CUBE, key=key)
        lower, upper = np.hstack([found.first_interval["x"], found.total_interval["x"]])
        covered.append((lower < np.append(FIRST, TOTAL)) & (np.append(FIRST, TOTAL) < upper))
    print("covered", np.sum(covered), "of", np.size(covered))
    assert np.mean(covered) >= 0.91  # two standard errors below 95 %, for 120 intervals


def test_sobol_depends_on_the_key_and_not_on_the_batches():
    first, small, other = (
        sensitivity.sobol(*CUBE, n=1000, **options)
        for options in ({"key": 1}, {"key": 1, "batch_size": 5}, {"key": 2})
    )
    assert first.n == 1024
    assert_allclose(small.first_interval["x"], first.first_interval["x"], atol=1e-12)
    assert not np.allclose(other.first["x"], first.first["x"])


def test_sobol_with_distributions_several_outputs_and_a_large_mean():
    def predict(m):
        return {"sum": 1e9 + m["a"] + np.array([1.0, 2.0]) * m["b"], "fixed": m["c"]}

    found = sensitivity.sobol(START, predict, {"a": stats.norm(0, 1), "b": (0, np.sqrt(12))})
    assert_allclose(found.first["a"]["sum"], [1 / 2, 1 / 5], atol=0.005)
    assert_allclose(found.total["b"]["sum"], [1 / 2, 4 / 5], atol=0.005)
    assert found.total["a"]["fixed"] == 0
    assert "0.000 ± 0.000" in repr(found)


def test_sobol_never_holds_all_its_outputs():
    x, n = np.linspace(1, 2, 2**12), 2**12
    tracemalloc.start()
    found = sensitivity.sobol(START, lambda m: m["a"] * x, {"a": (0, 1)}, n=n)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert_allclose(found.first["a"], 1, atol=0.005)
    assert peak < 8 * n * len(x) / 4


@pytest.mark.parametrize(("method", "rtol"), [("linear", 1e-9), ("monte_carlo", 0.01)])
def test_a_linear_model_carries_a_covariance_exactly(method, rtol):
    covariance = linear_solution(DESIGN, CURVED)[1]
    spread = sensitivity.propagate(START, parabola, covariance, ["a", "b", "c"], method=method)
    expected = DESIGN @ covariance @ DESIGN.T
    std = np.sqrt(np.diag(expected))
    assert_allclose(spread.std, std, rtol=rtol)
    assert_allclose(spread.covariance, expected, atol=rtol * expected.max())
    assert_allclose(spread.mean, parabola(START), atol=rtol * std.min())
    assert_allclose(spread.upper - spread.lower, 2 * stats.norm.ppf(0.975) * std, rtol=2 * rtol)


def test_monte_carlo_sees_curvature():
    spread = sensitivity.propagate(
        {"a": 1e-15}, lambda m: jnp.exp(1e15 * m["a"]), {"a": 0.5e-15}, method="monte_carlo"
    )
    exact = stats.lognorm(0.5, scale=np.e)
    assert_allclose([spread.mean, spread.std], [exact.mean(), exact.std()], rtol=0.01)
    assert_allclose([spread.lower, spread.upper], exact.interval(0.95), rtol=0.01)
    assert spread.samples.shape == (4096,)


def test_a_fit_carries_its_ties_and_holds_its_bounds():
    def predict(m):
        return parabola(m) + m["twin"]

    free = {("a", "twin"): None, "b": None, "c": (None, 0.25)}
    result = jm.fit(START | {"twin": 1.0}, predict, CURVED, free=free, sigma=NOISE)
    design = DESIGN[:, :2]
    expected = np.sqrt(np.diag(design @ linear_solution(design, CURVED)[1] @ design.T))
    assert_allclose(sensitivity.propagate(result.model, predict, result).std, expected)


@pytest.mark.parametrize(
    ("call", "arguments", "message"),
    [
        ("elasticities", ["d"], "Unknown parameter path 'd'"),
        ("elasticities", [[]], "at least one parameter"),
        ("sobol", [["a"]], "ranges must be a dict"),
        ("sobol", [{"a": (1, 0)}], "range of a must be"),
        ("sobol", [{"a": (0, None)}], "range of a must be"),
        ("sobol", [{"a": (0, 1)}, 0], "n must be"),
        ("sobol", [{"a": (-1, 1)}], "NaN or infinite at a = -"),
        ("propagate", [np.eye(2)], "paths="),
        ("propagate", [np.eye(2), "*"], r"shape \(2, 2\), but there are 3"),
        ("propagate", [[[1, 2], [2, 1]], ["a", "b"]], "positive semi-definite"),
        ("propagate", [[[-1.0]], "a"], "positive semi-definite"),
        ("propagate", [{"a": np.inf}], "a: undetermined"),
        ("propagate", [{"a": -1}], "must not be negative"),
    ],
)
def test_the_error_names_the_cause(call, arguments, message):
    with pytest.raises(jm.JaxmixError, match=message):
        getattr(sensitivity, call)(START, lambda m: jnp.sqrt(m["a"]), *arguments)


def test_a_number_cannot_have_two_ranges():
    with pytest.raises(jm.JaxmixError, match="name the same number"):
        sensitivity.sobol(*CUBE[:2], {"x": (0, 1), "x[0]": (0, 2)})


@pytest.mark.parametrize("x64", [True, False])
def test_rounding_has_no_sobol_index(x64):
    solid = jm.Component.solid("a", density=900.0, heat_capacity=1e3, conductivity=0.23)

    def predict(m):
        state = m.at(T=300.0, xi=[500.0])
        k, c = state.conductivity, state.heat_capacity
        return {"k": k, "cancelled": jnp.exp(jnp.log(c)) - c, "slight": 1e6 + c}

    ranges = {"a.density.value": (800.0, 1000.0), "a.heat_capacity.value": (1e3, 2e3)}
    with jax.enable_x64(x64):
        model = jax.tree.map(lambda x: jnp.asarray(np.asarray(x)), jm.Material([solid]))
        found = sensitivity.sobol(model, predict, ranges, key=0)
    for path in ranges:
        for shares in (found.first[path], found.total[path], *found.total_interval[path]):
            assert shares["k"] == shares["cancelled"] == 0
    assert_allclose(found.first["a.heat_capacity.value"]["slight"], 1, atol=0.005)


def test_sobol_takes_tied_paths():
    found = sensitivity.sobol(START, lambda m: sum(m.values()), {"*": (0, 1), ("a", "b"): (0, 2)})
    assert_allclose(list(found.first.values()), [16 / 17, 16 / 17, 1 / 17], atol=0.005)
    assert [line[:5] for line in repr(found).splitlines()[1:]] == ["a = b", "c    "]
    with pytest.raises(jm.JaxmixError, match="cannot be tied"):
        sensitivity.sobol({"x": np.zeros(3), "y": 0.0}, ishigami, {("x", "y"): (0, 1)})


def test_the_indices_of_a_curve_print_as_means_and_a_peak():
    found = sensitivity.sobol(
        START, lambda m: m["a"] + np.array([1.0, 2.0]) * m["b"], {"a": (0, 1), "b": (0, 1)}
    )
    *shares, place = repr(found).splitlines()[-1].split()[1:]
    assert_allclose(np.array(shares, float), [5 / 7, 5 / 7, 4 / 5], atol=0.005)
    assert place == "[1]"
