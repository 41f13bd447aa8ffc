"""What repeats show beyond their scatter: a wrong model, and how much each error rests on."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy import stats

import jaxmix as jm
from tests.fitting.cases import CURVED, START, X, ar1_noise, noise, parabola

LINE = {"a": 0.1, "b": 1.0}
GRID = np.tile(np.linspace(0, 1, 30), (4, 1))
ROWS = np.arange(4)[:, None]


def line(m, x):
    return m["a"] + m["b"] * x


def misfits(result):
    return [text for text in result.warnings if "share a misfit" in text]


@pytest.mark.parametrize("layout", ["rows", "two repeats", "own grids", "shuffled", "ar1"])
def test_groups_do_not_hide_a_wrong_model(layout):
    random, x, labels = np.random.default_rng(0), GRID, ROWS + 0 * GRID
    if layout == "own grids":
        x = np.sort(random.random(GRID.shape))
    if layout == "shuffled":
        order = random.permutation(x.size).reshape(x.shape)
        x, labels = x.ravel()[order], labels.ravel()[order]
    y = x**2 + random.normal(0, 0.002, x.shape)
    if layout == "two repeats":
        y[2:] = np.nan
    correlation = "ar1" if layout == "ar1" else None
    result = jm.fit(LINE, line, y, free="*", args=(x,), groups=labels, correlation=correlation)
    assert misfits(result)


def test_a_constant_does_not_hide_a_slope():
    observed = GRID + noise(0, GRID.shape)
    assert misfits(jm.fit(LINE, line, observed, free="a", args=(0 * GRID,), groups=ROWS))


@pytest.mark.parametrize("repeats", [3, 4])
@pytest.mark.parametrize("kind", ["white", "serial", "offsets", "bumps", "waves", "uneven"])
def test_right_models_seldom_warn(kind, repeats):
    shape, x = (300, *GRID.shape), GRID[0]
    each = noise(1, (*shape[:2], 1))
    errors = {
        "white": noise(2, shape),
        "serial": ar1_noise(0.9, shape),
        "offsets": each + noise(2, shape) / 10,
        "bumps": each * np.exp(-(((x - 0.5) / 0.1) ** 2)) + noise(2, shape) / 100,
        "waves": each * np.cos(20 * x) + noise(2, shape) / 30,
        "uneven": noise(2, shape) * np.exp(4 * x) * (1 + ROWS),
    }[kind]
    errors[:, repeats:] = np.nan
    batch = jm.fit(
        LINE, lambda m: line(m, GRID), 1 + x + errors, free="*", groups=ROWS, batched=True
    )
    assert np.mean([bool(result.warnings) for result in batch]) < 0.05


def test_each_parameter_has_the_degrees_of_freedom_of_its_own_groups():
    runs, specimens = 5 + noise(1, (3, 1)), 2 + noise(2, (20, 1))
    observed = {"dsc": runs + noise(3, (3, 8)) / 9, "slab": specimens + noise(4, (20, 8)) / 9}

    def predict(m):
        return {"dsc": m["a"] * np.ones((3, 8)), "slab": m["b"] * np.ones((20, 8))}

    groups = {"dsc": np.arange(3)[:, None], "slab": np.arange(3, 23)[:, None]}
    result = jm.fit(LINE, predict, observed, free="*", groups=groups)
    spread = jm.sensitivity.propagate(result.model, predict, result)
    assert result.warnings == ()
    for path, name in (("a", "dsc"), ("b", "slab")):
        means = observed[name].mean(1)
        expected = stats.t.interval(0.95, len(means) - 1, means.mean(), stats.sem(means))
        assert_allclose(result.interval()[path], expected, rtol=1e-7)
        assert_allclose([spread.lower[name][0, 0], spread.upper[name][0, 0]], expected, rtol=1e-7)


@pytest.mark.parametrize(("count", "singular"), [(2, True), (3, True), (4, False)])
def test_a_singular_covariance_is_pointed_out(count, singular):
    result = jm.fit(START, parabola, CURVED, free="*", groups=np.arange(len(X)) % count)
    assert (np.linalg.matrix_rank(result.correlation, 1e-9) < 3) == singular
    assert any("singular" in text for text in result.warnings) == singular
