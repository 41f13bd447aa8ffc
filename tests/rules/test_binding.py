"""Calling rules on arrays, binding them with `Rule`, and what each refuses."""

import functools

import jax
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import Rule, rules

V, K = [0.5, 0.5], [1.0, 3.0]


def test_batch_axes_and_parameters_broadcast():
    v, beta = np.full((4, 1, 2), 0.5), np.array([0.0, 0.5, 1.0])
    assert_allclose(rules.weighted(v, [1, 3], beta), np.tile([1.5, 1.75, 2], (4, 1)), rtol=1e-15)


def test_fractions_are_not_normalised_behind_the_users_back():
    assert rules.parallel([1.0, 1.0], K) == 4
    assert rules.series([1.0, 1.0], K) == pytest.approx(0.75)


def test_one_number_stands_for_every_component_in_a_rule_with_no_values():
    constants = V, 300.0, [500, 600], [1e-4, 2e-4]
    assert rules.costald(*constants, 0.2) == pytest.approx(rules.costald(*constants, [0.2, 0.2]))


def test_maxwell_keeps_float32():
    one = np.float32(1)
    assert jax.eval_shape(lambda: rules.maxwell(one, 2.0, 0.1)).dtype == np.float32
    assert jax.eval_shape(lambda: rules.maxwell(1.0, 2.0, one)).dtype == np.float32


def test_a_name_a_function_and_any_letter_case_are_the_same_rule():
    for spelling in ("maxwell", "Maxwell", rules.maxwell):
        assert repr(Rule(spelling, host="a")) == "Rule('maxwell', host='a', sphericity=1.0)"
    assert Rule("Carman-Kozeny", length_scale=1e-5).name == "carman_kozeny"


def test_a_wrapped_rule_is_the_users_own():
    @functools.wraps(rules.series)
    def doubled(fractions, values):
        return 2 * rules.series(fractions, values)

    assert Rule(doubled).rule is doubled


def test_parameters_are_strongly_typed_leaves():
    found = jm.parameters(Rule("lewis_nielsen", host="a", shape_factor=[1, 2]))
    assert list(found) == ["max_packing", "shape_factor"]
    assert all(leaf.dtype == float and not leaf.weak_type for leaf in found.values())


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: rules.series(V, [1.0, 2.0, 3.0]), r"fractions \(2,\), values \(3,\)"),
        (lambda: rules.series(0.5, 1.0), "one entry for each component"),
        (lambda: rules.series([], []), "one entry for each component"),
        (lambda: rules.series(np.ones((3, 2)), np.ones((4, 2))), "do not broadcast"),
        (lambda: rules.series(V, "copper"), "values must be a real number"),
        (lambda: rules.series(V, None), "values must be a real number"),
        (lambda: rules.weighted(V, K, 1.5), r"beta of weighted must be in \[0, 1\], got 1.5"),
        (lambda: rules.weighted(V, K, "half"), "beta must be a real number"),
        (lambda: rules.weighted(V, K, bta=0.5), "Did you mean 'beta'"),
        (lambda: rules.bruggeman(V, K, guess="auto"), "guess must be a real number"),
        (lambda: rules.grunberg_nissan(V, K, np.ones((3, 3))), r"interaction \(3, 3\)"),
        (lambda: rules.costald(V, 300.0, "hot", K, K), "T_c must be a real number"),
        (lambda: rules.maxwell(1, 2, 0.1, 0), r"sphericity of maxwell must be in \(0, 1\]"),
        (lambda: rules.maxwell([1, 2], [1, 2, 3], 0.1), "continuous has shape"),
        (lambda: rules.maxwell_garnett(V, K, 2), "index of one of the 2 components"),
        (lambda: rules.maxwell_garnett(V, K, "epoxy"), "index of one of the 2 components"),
        (lambda: rules.maxwell_garnett(V, K, 0, -1), "aspect_ratio .* must be positive"),
        (lambda: rules.knudsen(300, 0, 1e-8), "molar_mass of knudsen must be positive"),
        (lambda: Rule("brugeman"), "Did you mean 'bruggeman'"),
        (lambda: Rule(3), "Unknown rule 3"),
        (lambda: Rule("weighted", betta=0.5), "Did you mean 'beta'"),
        (lambda: Rule("weighted", beta=np.nan), r"must be in \[0, 1\]"),
        (lambda: Rule("weighted", beta=None), "must be a real number"),
        (lambda: Rule("weighted", beta=[0.1, 0.2]), "must be a single number"),
        (lambda: Rule("carman_kozeny"), "needs a value for length_scale"),
        (lambda: Rule("carman_kozeny", length_scale=np.inf), "positive and finite"),
        (lambda: Rule("maxwell_garnett"), "needs a value for host"),
        (lambda: Rule("millington_quirk"), "needs a value for host"),
        (lambda: Rule(lambda values: values), r"takes \(fractions, values\) or \(porosity\)"),
    ],
)
def test_bad_input_is_refused_with_the_cause(call, message):
    with pytest.raises(jm.JaxmixError, match=message):
        call()


def test_a_missing_argument_shows_the_signature():
    with pytest.raises(TypeError, match=r"maxwell_garnett\(fractions, values, host, .*'host'"):
        rules.maxwell_garnett(V, K)


def two_liquids(rule):
    liquids = [jm.Liquid("a", viscosity=1.0), jm.Liquid("b", viscosity=3.0)]
    return jm.LiquidMixture(liquids, viscosity_rule=rule).at(T=300.0, X=V)


@pytest.mark.parametrize(
    "function",
    [
        lambda x, k, host: k[host],
        lambda x, k, host: (k * (jax.numpy.arange(2) == host)).sum(),
        lambda x, k, host: k.at[host].add(0.0)[host],
        lambda x, k, host: rules.maxwell_garnett(jax.numpy.eye(2)[host], k, host),
        lambda x, k, host: k[["a", "b"].index(host)],
        lambda x, k, host: k[{"a": 0, "b": 1}[host]],
    ],
)
def test_a_users_host_is_an_index_that_still_equals_its_name(function):
    state = two_liquids(Rule(function, host="b"))
    assert state.viscosity == pytest.approx(3)
    assert state.model.viscosity_rule._held.snapshot


def test_a_users_host_that_names_no_component_is_passed_on_or_refused():
    assert two_liquids(Rule(lambda x, k, host: len(host) * k[0], host="four")).viscosity == 4
    with pytest.raises(jm.JaxmixError, match=r"host of the rule .*'bb'.*'b'"):
        two_liquids(Rule(lambda x, k, host: k[host], host="bb")).get("viscosity")


def test_a_users_pressure_is_a_parameter_if_it_has_a_value():
    assert two_liquids(lambda x, k, pressure=2.0: pressure * k[0]).viscosity == 2
    assert two_liquids(Rule(lambda x, k, pressure: pressure * k[0], pressure=5.0)).viscosity == 5
    assert two_liquids(Rule(lambda x, k, pressure: k[len(pressure)], pressure="p")).viscosity == 3
    with pytest.raises(jm.JaxmixError, match="it needs pressure"):
        two_liquids(lambda x, k, pressure: pressure * k[0])
