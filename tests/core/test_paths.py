"""Parameter paths."""

import jax
import numpy as np
import pytest

import jaxmix as jm
from jaxmix import laws
from tests.solid.cases import CHARRING, DEFAULT


def changes(new, old=DEFAULT):
    before, after = jm.parameters(old), jm.parameters(new)
    return {path: x.tolist() for path, x in after.items() if not np.array_equal(x, before[path])}


def test_every_leaf_has_a_path_and_a_strong_type():
    found = jm.parameters(CHARRING)
    assert len(found) == len(jax.tree.leaves(CHARRING))
    assert all(leaf.dtype == float and not leaf.weak_type for leaf in found.values())
    assert found["char.conductivity.exponent"] == 0.7
    assert found["virgin.conductivity.value"] == 0.1
    assert found["gas_transfer_rule.beta"] == 0.3


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        ({"conductivity_rule.beta": 1}, {"conductivity_rule.beta": 1}),
        ({"*.beta": 0.2}, {"conductivity_rule.beta": 0.2, "permeability_rule.beta": 0.2}),
        ({"vir*heat*[-1]": 5}, {"virgin.heat_capacity.coefficients": [100, 5]}),
        ({"virgin.density.coefficients": [1, 2]}, {"virgin.density.coefficients": [1, 2]}),
        (
            {"virgin.density.coefficients[0]": 1, "virgin.density.coefficients[1]": 2},
            {"virgin.density.coefficients": [1, 2]},
        ),
        ({}, {}),
    ],
)
def test_replace_changes_what_is_named_and_nothing_else(given, expected):
    new = jm.replace(DEFAULT, given)
    assert changes(new) == expected
    assert jax.tree.structure(new) == jax.tree.structure(DEFAULT)
    assert all(leaf.dtype == float and not leaf.weak_type for leaf in jax.tree.leaves(new))


def test_paths_reach_into_any_pytree_and_through_odd_names():
    name = "1,2-diol (aq.) [*]"
    part = jm.Component.solid(name, density=1, heat_capacity=1, conductivity=1)
    tree = {"a": [jm.Material([part]), laws.Constant(1) + 2]}
    given = {f"a.0.{name}.density.value": 3, "a.1.terms.1.value": 4}
    assert changes(jm.replace(tree, given), tree) == given


def test_replace_takes_tracers():
    def exponent(value):
        return (
            jm.replace(DEFAULT, {"char.*.exponent": 3 * value}).components[1].conductivity.exponent
        )

    assert jax.jit(jax.grad(exponent))(1.0) == 3


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ({"char.conductivity.exponnent": 1}, "Did you mean 'char.conductivity.exponent'"),
        ({"char.conductivity": 1}, "Choose from: char.conductivity.value, char.conductivity.exp"),
        ({"ash.*": 1}, "Unknown parameter path"),
        ({3: 1}, "A parameter path is text"),
        ({"char.swelling": [1, 1]}, r"has shape \(\), but its new value has shape \(2,\)"),
        ({"char.swelling": "one"}, "must be a real number"),
        ({"char.swelling[0]": 1}, "cannot take the index"),
        ({"virgin.density.coefficients[2]": 1}, "index 2 is out of range"),
        ({"virgin.density.coefficients[x]": 1}, "Choose from: 0, 1"),
        ({"char.swelling": 2}, r"swelling of 'char' must be in \[0, 1\]"),
        ({"char.density.value": -1}, "density of 'char' must be positive"),
        ({"conductivity_rule.beta": 2}, r"must be in \[0, 1\]"),
    ],
)
def test_a_bad_path_or_value_is_refused_with_the_cause(given, message):
    with pytest.raises(jm.JaxmixError, match=message):
        jm.replace(DEFAULT, given)
