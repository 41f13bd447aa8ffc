"""However the engine runs a request, the values are the same."""

import re
from pathlib import Path

import jax
import numpy as np
import pytest

import jaxmix as jm
from jaxmix._engine import plan
from jaxmix._engine.plan import Plan, Tuning, Work
from jaxmix.gas.cell import GasCell
from tests.engine.families import FAMILIES, family

NONE = dict.fromkeys(plan.WORKAROUNDS, False)
OF_GASES = ("pair_blocks", "few_kernels")


def results(name):
    model, inputs, properties = family(name)
    state = model.at(**inputs)
    return state.get(*properties), state.jacobian(properties[0])


def assert_same(found, expected):
    for a, b in zip(jax.tree.leaves(found), jax.tree.leaves(expected), strict=True):
        np.testing.assert_allclose(a, b, rtol=1e-11, atol=1e-13 * np.abs(b).max())


@pytest.mark.parametrize("name", FAMILIES)
def test_all_workarounds_off_changes_no_value(name, small_chunks):
    with plan.tuned(**NONE):
        plain = results(name)
    assert_same(results(name), plain)


@pytest.mark.parametrize("workaround", plan.WORKAROUNDS)
def test_each_workaround_can_go_alone(workaround, small_chunks):
    model, inputs, properties = family("gas" if workaround in OF_GASES else "liquid")

    def program():
        state = model.at(**inputs)
        if workaround == "by_entry":
            return jax.jit(lambda state: state.jacobian("density")), state
        if workaround == "few_kernels":
            return jax.jit(jax.grad(lambda own: getattr(own, properties[-1]).sum())), state
        return jax.jit(lambda state: state.get(*properties[-2:])), state

    found = []
    for on in (True, False):
        with plan.tuned(**{workaround: on}):
            function, state = program()
            found.append((function.lower(state).as_text(), function(state)))
    assert found[0][0] != found[1][0]
    assert_same(found[0][1], found[1][1])


@pytest.mark.parametrize("work", [Work(), Work(3, solves=True), Work(53, pairwise=True)])
def test_with_none_the_plan_is_plain_vmap(work):
    chosen = plan.choose(work, 10**7, Tuning(**NONE))
    assert chosen in (Plan(), Plan(one_pass=True))


def long_table():
    """With cells on each knot and beyond both ends."""
    knots = np.geomspace(300.0, 900.0, 20)
    law = jm.laws.Table(knots, 2 + np.sin(knots))
    part = jm.Component.solid("s", density=1.0, heat_capacity=law, conductivity=law)
    inputs = {"T": np.r_[knots, np.linspace(200.0, 1000.0, 17)], "xi": np.ones(1)}
    return jm.Material([part]), inputs, ("volumetric_enthalpy", "conductivity")


def large_batch():
    """A context in which the families' few cells are planned as many are."""
    return plan.tuned(large_batch=1, entries_in_a_chunk=1)


@pytest.mark.parametrize(
    ("options", "given"),
    [
        ({}, {"enthalpy": 1e6, "p": 1e5}),
        ({"transport_model": "kinetic-theory"}, {"T": 250.0, "p": 1e5}),
        ({"eos": "srk", "dense_transport": True}, {"internal_energy": 1e5, "density": 40.0}),
        ({"eos": "peng-robinson", "kij": {("H2", "N2"): 0.1}}, {"enthalpy": 1e6, "p": 1e7}),
    ],
)
def test_a_large_batch_of_a_small_gas_has_the_same_properties(options, given):
    gas = jm.load_gas("h2o2.yaml", species=["H2", "O2", "N2"], **options)
    Y = np.r_[np.eye(3), [[1, 1e-15, 0]], family("gas")[1]["Y"]]
    state = gas.at(Y=Y, **given)
    with large_batch():
        found = state.get(*GasCell.properties)
    assert_same(found, state.get(*GasCell.properties))


@pytest.mark.parametrize("name", ["large solid", "real gas", "long table"])
def test_a_large_batch_has_the_same_values_and_gradients(name):
    model, inputs, properties = long_table() if name == "long table" else family(name)

    def run():
        def values(model, inputs):
            return model.at(**inputs).get(*properties)

        gradient = jax.grad(lambda *both: values(*both)[properties[-1]].sum(), (0, 1))
        return jax.jit(values)(model, inputs), jax.jit(gradient)(model, inputs)

    with large_batch():
        found = run()
    assert_same(found, run())


def test_only_values_wait_for_a_long_compilation():
    work = Work(10, transcendental=True, pairwise=True)
    chosen = plan.choose(work, 10**5, Tuning())
    assert chosen.for_derivatives.most_unrolled == 0 < chosen.most_unrolled
    assert plan.choose(work._replace(kind="jacobian"), 10**5, Tuning()).most_unrolled == 0
    assert plan.choose(Work(14), 4, Tuning(), eager=True).most_unrolled < 14


def test_physics_names_no_workaround():
    words = re.compile(r"most_in_one_pass|cells_in_a_chunk|fold_blocks|_gathers|tuning", re.I)
    files = [f for f in Path(jm.__file__).parent.rglob("*.py") if "_engine" not in f.parts]
    assert [file.name for file in files if words.search(file.read_text("utf-8"))] == []
