"""The one table of invariants. Every registered rule must hold each, or say here why it cannot."""

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxmix import rules
from jaxmix.rules.registry import RULES
from tests.core.differences import uncompiled, upward
from tests.rules.table import (
    CELLS,
    COUNT,
    MIXING,
    ON_ARRAYS,
    draw,
    evaluate,
    numbers,
    reordered,
    sample,
    spread_values,
)

EXCEPTIONS = {
    "pure limit": {"hasselman_johnson": "a particle keeps its interface resistance"},
    "scaling": {
        "hasselman_johnson": "its resistance sets a scale",
        "redlich_kister": "its coefficients set a scale",
    },
    "permutation": {"differential_bruggeman": "particles are added in the components' order"},
    "empty cell": dict.fromkeys(
        ["grunberg_nissan", "jouyban_acree"], "fractions of a liquid never all vanish"
    ),
}
WITH_FRACTIONS = [name for name in ON_ARRAYS if "fractions" in RULES[name].arguments]
FOR_SOLIDS = [name for name in MIXING if RULES[name].basis in (None, "volume")]


def holds(invariant, names):
    return pytest.mark.parametrize(
        "name", [n for n in names if n not in EXCEPTIONS.get(invariant, ())]
    )


def test_every_rule_is_public_and_documented():
    assert sorted(rules.__all__) == sorted(ON_ARRAYS)
    assert all(">>>" in getattr(rules, name).__doc__ for name in ON_ARRAYS if name != "wassiljewa")


@holds("bounds", [name for name in MIXING if RULES[name].bounded])
def test_lies_between_series_and_parallel(name):
    for seed, decades in enumerate([0, 1, 4, 12]):
        given = sample(name, seed)
        v = given["fractions"]
        k = given["values"] = spread_values(np.random.default_rng(seed), decades)
        found = evaluate(name, given)
        assert (found >= (1 - 1e-12) / (v / k).sum(-1)).all()
        assert (found <= (1 + 1e-12) * (v * k).sum(-1)).all()


@holds("pure limit", MIXING)
def test_a_pure_component_gives_its_own_value(name):
    given = sample(name)
    pure = given["fractions"] = np.eye(COUNT)[np.arange(CELLS) % COUNT]
    assert_allclose(evaluate(name, given), (pure * given["values"]).sum(-1), rtol=1e-13)
    if name in FOR_SOLIDS:  # whichever of them, present or not, are insulators
        given["values"] *= np.unpackbits(np.arange(CELLS, dtype="u1")[:, None] // 3, -1)[:, -3:]
        assert_allclose(evaluate(name, given), (pure * given["values"]).sum(-1), rtol=1e-13)


@holds("permutation", WITH_FRACTIONS)
def test_the_order_of_components_does_not_matter(name):
    given = sample(name)
    order = [0, 2, 1] if "host" in given else [2, 0, 1]
    assert_allclose(evaluate(name, reordered(name, given, order)), evaluate(name, given), 1e-13)


@holds("scaling", MIXING)
def test_scales_with_the_values(name):
    given = sample(name)
    for factor in (1e-25, 1e25):
        scaled = evaluate(name, given | {"values": factor * given["values"]})
        assert_allclose(scaled, factor * np.asarray(evaluate(name, given)), rtol=1e-13)


@holds("absent components", WITH_FRACTIONS)
def test_absent_components_change_nothing(name):
    """They also move the host, and make the axis too long to unroll."""
    given = sample(name)
    longer = reordered(name, given, [1] * 8 + [0, 1, 2] + [2] * 8)
    absent = np.r_[0:8, 11:19]
    longer["fractions"][:, absent] = 0
    if "values" in given:
        longer["values"][:, absent] *= np.logspace(-9, 9, 16)
    if name in FOR_SOLIDS:
        longer["values"][:, 3] = 0
    if "host" in given:
        longer["host"] = 8
    assert_allclose(evaluate(name, longer), evaluate(name, given), rtol=1e-13)


@holds("empty cell", WITH_FRACTIONS)
def test_an_empty_cell_gives_zero(name):
    given = sample(name)
    assert not evaluate(name, given | {"fractions": np.zeros((CELLS, COUNT))}).any()


@holds("NaN", ON_ARRAYS)
def test_a_nan_spoils_its_own_cell_and_no_other(name):
    given = sample(name)
    expected = np.array(evaluate(name, given))
    spoilt = [key for key in given if key in ("fractions", "values", "porosity", "T")]
    for index, argument in enumerate(spoilt):
        for component in range(COUNT):
            cell = COUNT * index + component
            given[argument][(cell, component)[: given[argument].ndim]] = expected[cell] = np.nan
    assert_allclose(evaluate(name, given), expected, rtol=1e-13)


def at_edges(name):
    """A sample with hard cells, and which cells are smooth in the direction that is returned."""
    given, random = sample(name), np.random.default_rng(1)
    direction = {key: draw(name, key, random) - value for key, value in numbers(given).items()}
    smooth = np.ones(CELLS, bool)
    if "fractions" in given:
        v = given["fractions"]
        v[:8] = np.repeat([[0.6, 0, 0.4], [0.7, 0.3, 0], [1, 0, 0], [0, 0.5, 0.5]], 2, 0)
        v[8], v[9], v[10] = 0, [0.6, -1e-9, 0.4], [0, 0, 1]
        direction["fractions"] = draw(name, "fractions", random) - v
        smooth[8:11] = False
        if name.startswith("hashin"):  # they jump when a phase with an extreme value appears
            extreme = np.argmin if name.endswith("lower") else np.argmax
            smooth &= v[np.arange(CELLS), extreme(given["values"], -1)] > 0
        if name == "lewis_nielsen":  # it has a kink at the packing limit
            smooth &= np.abs(1 - v[:, 0] - given["max_packing"]) > 0.02
    if name in FOR_SOLIDS:
        given["values"][11:17] *= [[0, 1, 1], [1, 0, 1], [1, 0, 0], [0, 0, 1], [0, 0, 0], [0, 1, 0]]
        given["values"][10, 0] = 0
        smooth[11:17] = False
    if "porosity" in given:
        given["porosity"][:3], smooth[:3] = [0, 1, -1e-9], False
    return given, direction, smooth


@uncompiled
def gradient_and_its_slope(name, given, direction):
    def gradient(point):
        value, pull_back = jax.vjp(lambda moved: evaluate(name, given | moved), point)
        return value, pull_back(np.ones(CELLS, value.dtype))[0]

    return jax.jvp(gradient, (numbers(given),), (direction,))


def along(gradient, direction):
    return sum((gradient[key] * direction[key]).reshape(CELLS, -1).sum(-1) for key in direction)


@holds("derivatives", ON_ARRAYS)
def test_derivatives_to_second_order_in_every_argument(name):
    given, direction, smooth = at_edges(name)
    (value, gradient), (forward, bend) = gradient_and_its_slope(name, given, direction)
    assert all(np.isfinite(x).all() for x in jax.tree.leaves((value, gradient, bend)))
    assert_allclose(forward, along(gradient, direction), rtol=1e-10, atol=1e-13)

    def moved(step):
        return evaluate(name, given | {key: given[key] + step * d for key, d in direction.items()})

    slope, curvature = upward(moved, 1e-3)
    assert_allclose(forward[smooth], slope[smooth], rtol=1e-8, atol=1e-9)
    assert_allclose(along(bend, direction)[smooth], curvature[smooth], rtol=1e-5, atol=1e-6)


@uncompiled
def value_and_gradient(name, given):
    value, pull_back = jax.vjp(lambda moved: evaluate(name, given | moved), numbers(given))
    return value, pull_back(np.ones(CELLS, value.dtype))[0]


@holds("float32", FOR_SOLIDS)
def test_float32_holds_on_values_of_1e_minus_20(name):
    given, _, smooth = at_edges(name)
    given["values"] *= 1e-20
    single = given | {key: value.astype("float32") for key, value in numbers(given).items()}
    value, gradient = value_and_gradient(name, single)
    expected, expected_gradient = value_and_gradient(name, given)
    assert value.dtype == np.float32
    assert_allclose(value, expected, rtol=2e-5)
    for key in gradient:
        assert np.isfinite(gradient[key]).all(), key
        size = 1 if key == "values" else 1e-20
        assert_allclose(
            gradient[key][smooth], expected_gradient[key][smooth], 1e-3, 1e-4 * size, err_msg=key
        )


# Elsewhere the slope is infinite, or the result jumps.
@pytest.mark.parametrize("name", [name for name in FOR_SOLIDS if name != "geometric"])
def test_the_slope_as_an_insulator_starts_to_conduct(name):
    given = sample(name)
    insulator = np.arange(CELLS) // 2 % COUNT
    opened = np.eye(COUNT)[insulator]
    given["fractions"] = 0.6 * given["fractions"] + 0.4 * opened * (np.arange(CELLS) > 11)[:, None]
    given["fractions"][18:] += 3 * opened[18:]
    given["fractions"] /= given["fractions"].sum(-1, keepdims=True)
    given["values"] *= 1 - opened
    if name == "power_mean":
        given["exponent"] = np.resize([1.0, -1.0, 3.0, -2.0], CELLS)
    value, gradient = value_and_gradient(name, given)
    step = np.where(value == 0, 1e-18, 1e-7 * value)[:, None]
    moved = evaluate(name, given | {"values": given["values"] + step * opened})
    assert_allclose((gradient["values"] * opened).sum(-1), (moved - value) / step[:, 0], 1e-4, 1e-6)
