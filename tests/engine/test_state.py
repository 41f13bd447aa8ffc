"""What every state offers, and how models behave under JAX's transformations."""

import copy
import pickle
import subprocess
import sys

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix._engine.cells import _flatten

NAME = "<b>char</b> & co"


def build(conductivity=0.1, beta=1.0, other=0.3):
    given = {"density": 100.0, "heat_capacity": 1e3}
    return jm.Material(
        [
            jm.Component.solid("wood", conductivity=conductivity, **given),
            jm.Component.solid(NAME, conductivity=other, **given),
        ],
        conductivity_rule=jm.Rule("weighted", beta=beta),
    )


MODEL = build()
T = np.array([300.0, 400.0, 500.0, 600.0])
XI = np.array([[10.0, 30.0]] * 4)
STATE = MODEL.at(T=T, xi=XI)


def test_attributes_get_and_units():
    assert_allclose(STATE.conductivity, np.full(4, 0.25), strict=True)
    assert list(STATE.get("porosity", "density")) == ["porosity", "density"]
    assert STATE.shape == (4,) and STATE.units["conductivity"] == "W/m/K"
    assert "conductivity" in dir(STATE)
    with pytest.raises(AttributeError, match="Did you mean 'conductivity'"):
        _ = STATE.conductivty


def test_get_computes_only_what_is_asked_for():
    def untouchable(T):
        raise AssertionError("the conductivity was evaluated")

    assert jax.eval_shape(lambda: build(untouchable).at(T=T, xi=XI).density).shape == (4,)


def test_jacobian_shapes_follow_the_batch_even_for_a_shared_input():
    state = MODEL.at(T=300.0, xi=np.ones((5, 3, 2)))
    found = jax.eval_shape(lambda: state.jacobian("density", "mass_fractions"))
    assert jax.tree.map(lambda x: x.shape, found) == {
        "density": {"T": (5, 3), "xi": (5, 3, 2)},
        "mass_fractions": {"T": (5, 3, 2), "xi": (5, 3, 2, 2)},
    }


def test_concentrations_by_name_are_completed_with_zeros_and_not_normalised():
    assert MODEL.at(T=300, xi={NAME: [2, 3]}).inputs["xi"].tolist() == [[0, 2], [0, 3]]
    slope = jax.grad(lambda x: MODEL.at(T=300, xi={"wood": x, NAME: 1}).porosity)
    assert_allclose(jax.jit(slope)(1.0), -0.01)


def test_a_state_keeps_the_values_it_was_given():
    xi = XI.copy()
    state = MODEL.at(T=T, xi=xi)
    xi[:] = 0
    assert_allclose(state.conductivity, 0.25)


def test_an_empty_batch():
    state = MODEL.at(T=np.zeros(0), xi=np.zeros((0, 2)))
    assert state.conductivity.shape == (0,)
    assert state.jacobian("density")["density"]["xi"].shape == (0, 2)
    assert state.check() and len(state.to_dataframe()) == 0 and "shape (0,)" in repr(state)


def test_a_large_uneven_batch_through_an_iterative_rule():
    material = jm.Material(MODEL.components, "bruggeman")
    share = np.linspace(0, 1, 20011)
    b = (2 - 3 * share) * 0.1 + (3 * share - 1) * 0.3
    found = material.at(T=300.0, xi={"wood": 1 - share, NAME: share}).conductivity
    assert_allclose(found, (b + np.sqrt(b * b + 8 * 0.03)) / 4, rtol=1e-14)


def test_dataframe_has_a_row_for_each_cell_and_units():
    frame = STATE.to_dataframe("conductivity")
    assert list(frame) == ["T", "xi.wood", f"xi.{NAME}", "conductivity"]
    assert_allclose(frame.to_numpy(), np.c_[T, XI, np.full(4, 0.25)])
    assert frame.attrs["units"]["xi.wood"] == "kg/m^3"


def test_repr_has_units_and_html_keeps_names_as_text():
    state = MODEL.at(T=np.tile(T, (3, 1)), xi=XI[0])
    lines = [line.split() for line in repr(state).splitlines()]
    assert ["conductivity", "W/m/K", *["0.25"] * 4, "..."] in lines
    page = state._repr_html_()
    assert "&lt;b&gt;char&lt;/b&gt; &amp; co" in page and "<b>" not in page


def test_repr_works_inside_jit():
    seen = []
    jax.eval_shape(lambda T: seen.append(repr(MODEL.at(T=T, xi=XI))), T)
    jax.eval_shape(lambda: seen.append(repr(STATE)))  # a concrete state, printed while tracing
    assert "traced" in seen[0] and "MaterialState" in seen[1]


def test_new_values_and_new_models_of_one_structure_do_not_compile_again():
    def law(T):
        return 0.1

    assert_allclose(build(law).at(T=T, xi=XI).conductivity, 0.25)
    compiled = _flatten(build(law))[1]
    count = compiled._cache_size()
    assert_allclose(build(law, beta=0, other=1).at(T=T + 1, xi=2 * XI).conductivity, 1 / 3.25)
    changed = jm.replace(build(law), {"*.conductivity.value": 0.5})
    assert_allclose(changed.at(T=list(T), xi={"wood": T, NAME: T}).conductivity, 0.3)
    assert _flatten(changed)[1] is compiled and compiled._cache_size() == count


def test_models_stack_under_vmap_and_build_inside_jit():
    values = np.array([0.1, 0.5, 0.9])

    def predict(model):
        return model.at(T=300.0, xi=XI[0]).conductivity

    stacked = jax.tree.map(lambda *leaves: jnp.stack(leaves), *map(build, values))
    assert_allclose(jax.vmap(predict)(stacked), values / 4 + 0.225)
    assert_allclose(jax.jit(jax.vmap(lambda k: predict(build(k))))(values), values / 4 + 0.225)
    assert_allclose(jax.vmap(predict)(jax.vmap(build)(values)), values / 4 + 0.225)


def test_a_stack_of_models_used_without_vmap_is_refused():
    stacked = jax.tree.map(lambda leaf: np.stack([leaf] * 4), MODEL)
    with pytest.raises(jm.JaxmixError, match="vmap"):
        stacked.at(T=T, xi=XI).get("conductivity")


def test_states_are_pytrees_and_survive_copying():
    for state in (
        jax.jit(lambda s: s)(STATE),
        copy.deepcopy(STATE),
        pickle.loads(pickle.dumps(STATE)),
    ):
        assert_allclose(state.conductivity, 0.25)


FRESH = """
import sys, jax, numpy as np
jax.config.update("jax_num_cpu_devices", 2)
before = dict(jax.config.values)
import jaxmix as jm
assert {name: jax.config.values[name] for name in before} == before and not jax.live_arrays()
assert not {"pandas", "matplotlib", "cantera", "chemicals"} & set(sys.modules)

parts = [
    jm.Component.solid(name, density=1.0, heat_capacity=1.0, conductivity=k)
    for name, k in [("a", 1.0), ("b", 0.0)]
]
models = [jm.Material(parts, r) for r in ("bruggeman", jm.Rule("differential_bruggeman", host="a"))]
mesh, split = jax.sharding.Mesh(jax.devices(), "cells"), jax.sharding.PartitionSpec("cells")
run = jax.shard_map(
    lambda xi: [model.at(T=300.0, xi=xi).conductivity for model in models],
    mesh=mesh, in_specs=split, out_specs=split,
)
xi = np.full((4, 2), 0.5)
program = jax.jit(run).lower(xi).compile()
assert not any(word in program.as_text() for word in ("all-reduce", "all-gather", "callback"))
found = np.array(program(xi))
assert found.dtype == "float32" and np.allclose(found.T, [0.25, 0.5**1.5], rtol=1e-6)
"""


def test_a_fresh_process_keeps_its_settings_and_shards_with_no_communication():
    result = subprocess.run([sys.executable, "-c", FRESH], capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
