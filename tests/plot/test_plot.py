"""What each plot draws, and its labels."""

import sys

import matplotlib.pyplot as plt
import numpy as np
import pytest
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import plot, sensitivity
from tests.fitting.cases import CURVED, DESIGN, NOISE, START, X, linear_solution, parabola, wood

T = np.linspace(300.0, 900.0, 5)


@pytest.fixture
def ax():
    return Figure().subplots()


@pytest.fixture(scope="module")
def result():
    return jm.fit(START, parabola, CURVED, free="*", sigma=NOISE)


def legend(ax):
    return [text.get_text() for text in ax.get_legend().get_texts()]


def ticks(ax):
    return [text.get_text() for text in ax.get_yticklabels()]


def test_a_family_of_curves_against_temperature(ax):
    state = wood().at(T=T, xi=[[[380.0, 0.0]], [[0.0, 90.0]]])
    assert plot.property(state, "volumetric_heat_capacity", ax=ax) is ax
    assert (ax.get_xlabel(), ax.get_ylabel()) == (
        "temperature [K]",
        "volumetric heat capacity [J/(m³·K)]",
    )
    assert_allclose(ax.lines[1].get_xydata(), np.stack([T, 90 * 1200 + 0 * T], -1))
    assert legend(ax)[1] == "virgin = 0 kg/m³, char = 90 kg/m³"


def test_each_component_against_composition_on_new_axes():
    char = np.linspace(0, 90, 5)
    state = wood().at(T=300.0, xi={"virgin": 90 - char, "char": char})
    ax = plot.property(state, "mass_fractions")
    plt.close(ax.figure)
    assert ax.get_xlabel() == "concentration of char [kg/m³]"
    assert legend(ax) == ["virgin", "char"]
    assert_allclose(ax.lines[1].get_ydata(), char / 90)


def test_rules_over_their_bounds(ax):
    plot.rules([jm.Rule("maxwell_garnett", host="a")], {"a": 1.0, "$_$": 4.0}, ax=ax)
    v, k = ax.lines[0].get_data()
    assert_allclose(k, (1 + v) / (1 - v / 2))
    v, bounds = ax.collections[0].get_paths()[0].vertices.T
    assert np.all(np.isclose(bounds, 1 + 3 * v) | np.isclose(bounds, 1 / (1 - 0.75 * v)))
    assert ax.get_ylabel() == "conductivity [W/(m·K)]"
    ax.figure.draw_without_rendering()  # a name is not read as mathematics


def test_a_fit_with_its_band_and_residuals(ax, result):
    top, bottom = plot.fit(result, X, name="viscosity", xlabel="T", ax=ax)
    values, covariance = linear_solution(DESIGN, CURVED)
    assert top is ax
    assert (top.get_ylabel(), bottom.get_xlabel()) == ("viscosity [Pa·s]", "temperature [K]")
    assert_allclose(top.lines[-1].get_ydata(), DESIGN @ values, rtol=1e-6)
    assert_allclose(bottom.lines[0].get_ydata(), CURVED - DESIGN @ values, atol=1e-6)
    x, edge = bottom.collections[-1].get_paths()[0].vertices.T
    assert_allclose(np.abs(edge[x == 0]), 1.959964 * np.sqrt(covariance[0, 0]), rtol=1e-6)


def test_a_smooth_curve_on_a_pair_of_axes(result):
    axes = Figure().subplots(2)
    top, _ = plot.fit(result, X, lambda m, x: m["a"] + m["b"] * x + m["c"] * x**2, ax=axes)
    x, y = top.lines[-1].get_data()
    assert len(x) > len(X)
    assert_allclose(y, np.polyval(linear_solution(DESIGN, CURVED)[0][::-1], x), rtol=1e-6)


def test_a_correlation_map(ax, result):
    plot.correlation(result, ax=ax)
    assert_allclose(ax.images[0].get_array(), result.correlation)
    assert ticks(ax) == ["a", "b", "c"]


def test_a_tornado_is_ranked_by_size(ax):
    found = {"a": np.array([0.1, 9]), "b": np.array([[-2, 0.5], [9, 9]]), "c": np.zeros(2)}
    plot.tornado(found, index=0, ax=ax)
    assert ticks(ax) == ["b[0]", "b[1]", "a"]
    assert [bar.get_width() for bar in ax.patches] == [-2, 0.5, 0.1]
    with pytest.raises(jm.JaxmixError, match="index=0"):
        plot.tornado(found, ax=ax)


def test_sobol_bars(ax):
    found = sensitivity.sobol(
        START, lambda m: {"y": m["a"] + 2 * m["b"], "z": m["a"]}, {"a": (0, 1), "b": (0, 1)}
    )
    plot.sobol(found, name="y", ax=ax)
    assert ticks(ax) == ["b", "a"]
    assert_allclose([bar.get_width() for bar in ax.patches], [0.8, 0.2] * 2, atol=0.005)
    with pytest.raises(jm.JaxmixError, match="Pick one of y, z"):
        plot.sobol(found, ax=ax)


def test_errors_name_the_cause(result):
    state = wood().at(T=T, xi=[380.0, 0.0])
    for draw, message in (
        (lambda: plot.property(state, "conductivty"), "Did you mean 'conductivity'"),
        (lambda: plot.property(state, "density", "xi"), "Pick one, as in 'xi.virgin'"),
        (lambda: plot.property(wood(), "density"), "takes a state"),
        (lambda: plot.property(wood().at(T=300, xi=[1, 0]), "density"), "several cells"),
        (lambda: plot.rules("series", [1, 2, 3]), "two phases"),
        (lambda: plot.fit(result, X[1:]), r"x has shape \(39,\)"),
        (lambda: plot.correlation(result.covariance), "result of one fit"),
    ):
        with pytest.raises(jm.JaxmixError, match=message):
            draw()


def test_without_matplotlib_the_error_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib.pyplot", None)
    with pytest.raises(jm.JaxmixError, match="'plot' extra"):
        plot.tornado({"a": 1.0})


def test_only_a_given_sigma_is_drawn_as_error_bars(result):
    estimated = jm.fit(START, parabola, CURVED, free="*")
    for own, expected in ((result, True), (estimated, False)):
        panels = plot.fit(own, X, ax=Figure().subplots())
        assert [ax.containers[0].has_yerr for ax in panels] == [expected] * 2


def test_sobol_curves(ax):
    def predict(m):
        return (m["a"] + m["c"] + m["b"] * X) * (X > 0)

    found = sensitivity.sobol(START, predict, {("a", "c"): (0, 0.5), "b": (0, 1)})
    plot.sobol(found, x=X, xlabel="T", ax=ax)
    assert ax.get_xlabel() == "temperature [K]"
    assert legend(ax) == ["a = c", "b", "total", "first order"]
    share = np.where(X > 0, 1 / (1 + X**2), np.nan)
    expected = [share, share, 1 - share, 1 - share]
    assert_allclose([line.get_ydata() for line in ax.lines], expected, atol=0.005)
    with pytest.raises(jm.JaxmixError, match="curves with x="):
        plot.sobol(found, ax=ax)


def test_a_band_beside_data(ax):
    spread = sensitivity.propagate(START, parabola, {"b": 0.1}, confidence=0.9)
    assert plot.band(spread, X, data=(X[::2], CURVED[::2], NOISE), name="density", ax=ax) is ax
    assert (ax.get_ylabel(), legend(ax)) == ("density [kg/m³]", ["prediction", "90 % band", "data"])
    x, edge = ax.collections[0].get_paths()[0].vertices.T
    assert_allclose(abs(edge - 1 - 2 * x), 1.644854 * 0.1 * x, rtol=1e-6)
    assert_allclose(ax.containers[0].lines[0].get_ydata(), CURVED[::2])
    for arguments, options, message in (
        ((spread, X[1:]), {}, r"x has shape \(39,\)"),
        ((spread, X), {"data": CURVED}, "data must be"),
        ((spread.mean, X), {}, "result of sensitivity.propagate"),
    ):
        with pytest.raises(jm.JaxmixError, match=message):
            plot.band(*arguments, **options, ax=ax)
