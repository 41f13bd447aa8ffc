"""The words, colours and legends of the plots."""

import pickle

import jax
import numpy as np
import pytest
from matplotlib.colors import to_hex
from matplotlib.figure import Figure
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import plot, sensitivity
from jaxmix.plot import axes, names
from tests.fitting.cases import wood
from tests.plot.test_plot import legend, ticks

X = np.linspace(0.0, 1.0, 6)
NOISE = np.random.default_rng(0).normal(0, 0.01, (3, 6))
SLOPES = np.array([[1.0], [2.0], [3.0]])


@pytest.fixture
def ax():
    return Figure(layout="constrained").subplots()


@pytest.fixture(scope="module")
def fan():
    """Three lines from the origin, as the rows of one data set."""
    return jm.fit({"a": 0.5}, lambda m: m["a"] * (SLOPES * X), SLOPES * X + NOISE, free="a")


def marks(ax):
    return [container.lines[0] for container in ax.containers]


def covers_a_line(ax):
    """By points close together along each line, once the figure is laid out."""
    ax.figure.draw_without_rendering()
    box = ax.get_legend().get_window_extent()
    ends = [ax.transData.transform(line.get_xydata()) for line in ax.lines]
    return any(box.count_contains(np.linspace(xy[:-1], xy[1:]).reshape(-1, 2)) for xy in ends)


@pytest.mark.parametrize(
    ("name", "unit", "text"),
    [
        ("heat_capacity", "J/kg/K", "heat capacity [J/(kg·K)]"),
        ("porosity", None, "porosity"),
        ("X.H2", None, "mole fraction of H2"),
        ("mass_fractions.char", None, "mass fraction of char"),
        ("d(density)/d(T)", "kg/m^3/K", "∂(density)/∂(temperature) [kg/(m³·K)]"),
        ("latent_heat", None, "latent heat [J/kg]"),
        ("lewis_numbers.H2", None, "Lewis number of H2"),
        ("conductivity_tensor.xy", None, "conductivity tensor xy [W/(m·K)]"),
        ("mass_loss_rate", None, "mass loss rate"),  # a state's and a TGA curve's differ in unit
        ("mass_loss", None, "mass loss"),
        ("$k$ in W/m/K", None, "$k$ in W/m/K"),
        ("cost in $_$", "", r"cost in \$_\$"),
    ],
)
def test_an_axis_in_words(name, unit, text):
    assert names.label(name, unit) == text


def test_parameters_in_words():
    expected = {
        "char.conductivity.value": "char conductivity",
        "char.heat_capacity.coefficients[1]": "char heat capacity c₁",
        "char.conductivity.terms.1.length": "char conductivity term 1 length",
        "reactions.drying.rate.prefactor": "drying rate prefactor",
        "conductivity_rule.beta": "conductivity rule β",
        "k.T_ref": r"k $T_\mathrm{ref}$",
        "one.two": "one.two",  # these two would read alike
        "one_two": "one_two",
    }
    assert names.parameter_names(list(expected)) == list(expected.values())


def test_a_users_own_property_against_a_parameter_by_cell(ax):
    own = {"sound_damping": 2.0}
    cork = jm.Component.solid(
        "cork", density=1e2, heat_capacity=1e3, conductivity=0.1, properties=own
    )
    model = jm.Material([cork], properties={"sound_damping": jm.Mixed("1/m", "parallel")})
    path = "cork.density.value"
    state = model.at(T=300.0, xi=[100.0], parameters={path: 100 + X})
    plot.property(state, "sound_damping", path, ax=ax)
    assert (ax.get_xlabel(), ax.get_ylabel()) == ("cork density [kg/m³]", "sound damping [1/m]")


def test_one_dict_of_labels_serves_every_plot(fan):
    labels = {"T": "$T$ (K)", "char": "Char", "a": "$a$", "series": "Reuss", "curve 2": "B"}
    one, two, three, four, five = Figure().subplots(5)
    state = wood().at(T=np.linspace(300.0, 900.0, 5), xi=[380.0, 90.0])
    plot.property(state, "mass_fractions", labels=labels, ax=one)
    assert (one.get_xlabel(), legend(one)) == ("$T$ (K)", ["virgin", "Char"])
    plot.tornado({"a": 2.0, "char.density.value": 1.0}, labels=labels, ax=two)
    assert ticks(two) == ["$a$", "Char density"]
    assert ticks(plot.correlation(fan, labels=labels, ax=three)) == ["$a$"]
    plot.rules(["series", "hashin_shtrikman_upper"], [1, 4], labels=labels, ax=four)
    assert legend(four)[2:] == ["Reuss", "Hashin Shtrikman upper"]
    assert legend(plot.fit(fan, X, labels=labels, ax=five)[0])[:3] == ["curve 1", "B", "curve 3"]


def test_a_list_of_labels_follows_the_order_given(ax):
    assert ticks(plot.tornado({"a": 1.0, "b": 2.0}, labels=["A", "B"], ax=ax)) == ["B", "A"]
    with pytest.raises(jm.JaxmixError, match="1 text for these 2: a, b"):
        plot.tornado({"a": 1.0, "b": 2.0}, labels=["A"], ax=ax)


def test_each_row_of_a_fit_has_a_colour_a_line_and_an_entry(ax, fan):
    top, bottom = plot.fit(fan, X, labels=["5 K/min", "10 K/min", "20 K/min"], ax=ax)
    assert legend(top) == ["5 K/min", "10 K/min", "20 K/min", "fit", "95 % band"]
    shades = [to_hex(line.get_color()) for line in marks(top)]
    assert len(set(shades)) == 3
    assert [to_hex(line.get_color()) for line in marks(bottom)] == shades
    assert [to_hex(line.get_color()) for line in top.lines[-3:]] == shades
    assert_allclose([line.get_ydata() for line in top.lines[-3:]], SLOPES * X, rtol=0.01)
    assert not covers_a_line(top)


def test_groups_on_one_curve_share_its_line(ax):
    x, labs = np.tile(X, 3), np.repeat(["NIST", "_UMD", "UQ"], 6)
    result = jm.fit({"a": 0.5}, lambda m: m["a"] * x, x + NOISE.ravel(), free="a", groups=labs)
    top, bottom = plot.fit(result, x, ax=ax)
    assert [text.strip() for text in legend(top)[:3]] == ["NIST", "_UMD", "UQ"]
    assert_allclose(marks(top)[1].get_ydata(), X + NOISE[1])
    assert len(top.lines) == 4
    across, edge = bottom.collections[-1].get_paths()[0].vertices.T
    assert_allclose(abs(edge[across == 1]), 4.302653 * result.stderr["a"], rtol=1e-5)  # Student's t


def test_data_sets_are_drawn_together_from_a_dict_of_abscissas(ax):
    x = {"slow": X, "fast": X[:4]}
    observed = {"slow": X + NOISE[0], "fast": 2 * X[:4] + NOISE[1, :4]}
    result = jm.fit(
        {"a": 0.5}, lambda m: {"slow": m["a"] * X, "fast": 2 * m["a"] * X[:4]}, observed, free="a"
    )
    top, _ = plot.fit(result, x, name="mass", ax=ax)
    assert (top.get_ylabel(), legend(top)[:2]) == ("mass", ["slow", "fast"])
    assert_allclose(top.lines[-1].get_ydata(), 2 * X[:4], rtol=0.02)


def test_many_curves_have_a_colour_and_an_entry_each(ax):
    xi = np.linspace([10.0, 0.0], [380.0, 0.0], 15)[:, None]
    plot.property(wood().at(T=np.linspace(300.0, 900.0, 5), xi=xi), "porosity", ax=ax)
    assert len({to_hex(line.get_color()) for line in ax.lines}) == len(set(legend(ax))) == 15
    assert not covers_a_line(ax)


@pytest.mark.parametrize(("count", "waves"), [(2, 0.3), (3, 9), (9, 9), (12, 2)])
@pytest.mark.parametrize("scale", ["linear", "log"])
def test_a_legend_covers_no_curve(ax, count, waves, scale):
    x = np.linspace(0, 1, 200)
    for index in range(count):
        ax.plot(x, 2 + np.sin(7 * waves * x + index), label=f"a long name for curve {index}")
    ax.set_yscale(scale)
    axes.legend(ax)
    assert not covers_a_line(ax)


def test_a_tornado_leaves_out_defaults_that_were_never_set():
    def solid(name, **given):
        return jm.Component.solid(name, density=500.0, heat_capacity=1e3, **given)

    law = jm.laws.PowerLaw(0.1, exponent=0.5)
    model = jm.Material([solid("a", conductivity=law), solid("b", conductivity=0.4, swelling=0.5)])

    def conductivity(model):
        return model.at(T=600.0, xi=[200.0, 100.0]).conductivity

    def shown(found, **options):
        paths = {path: path for path in found}
        return set(ticks(plot.tornado(found, labels=paths, ax=Figure().subplots(), **options)))

    found = sensitivity.elasticities(model, conductivity)
    assert jax.tree.structure(found) == jax.tree.structure(jm.parameters(model))
    unset = {"a.swelling", "a.conductivity.T_ref", "conductivity_rule.beta"}
    assert shown(found, defaults=True) - shown(found) == unset
    assert {"b.swelling", "a.conductivity.value"} <= shown(found)
    for copied in (pickle.loads(pickle.dumps(found)), jax.tree.map(np.array, found)):
        assert shown(copied) == shown(found)
    asked = ["a.swelling", "b.swelling"]
    assert shown(sensitivity.elasticities(model, conductivity, asked)) == set(asked)
