"""A model holds a user's function as it was when the model was built."""

import copy
import gc
import pickle
import weakref

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

import jaxmix as jm

SETTINGS = {"k0": 1.0, "table": np.ones(2)}


def function(T):
    return SETTINGS["k0"] * T / 300


class Object:
    def __call__(self, T):
        return jnp.mean(SETTINGS["table"]) * T / 300


class Network(eqx.Module):
    weight: jax.Array

    def __call__(self, T):
        return self.weight * function(T)


def rule(fractions, values):
    return SETTINGS["k0"] * jnp.sum(fractions * values)


def solid(law, **options):
    part = jm.Component.solid("a", density=1.0, heat_capacity=1.0, conductivity=law)
    return jm.Material([part], **options)


def gas(law, **options):
    species = jm.Species("a", molar_mass=0.03, viscosity=1e-5, conductivity=law)
    return jm.GasMixture([species], **options)


def liquid(law, **options):
    return jm.LiquidMixture([jm.Liquid("a", molar_mass=0.03, conductivity=law)], **options)


INPUTS = {solid: {"xi": {"a": 1}}, gas: {"p": 1e5, "X": {"a": 1}}, liquid: {}}
OBJECT = Object()
CASES = {
    "function": lambda build: build(function),
    "object": lambda build: build(OBJECT),
    "module": lambda build: build(Network(jnp.ones(()))),
    "nested": lambda build: build(jm.laws.Clamped(function, 200.0, 400.0) + 0.0),
    "rule": lambda build: build(1.0, conductivity_rule=rule),
}


@pytest.fixture
def change(monkeypatch):
    monkeypatch.setitem(SETTINGS, "table", np.ones(2))

    def set_to(value):
        monkeypatch.setitem(SETTINGS, "k0", value)
        SETTINGS["table"][:] = value

    return set_to


@pytest.mark.parametrize("build", INPUTS)
@pytest.mark.parametrize("case", CASES)
def test_each_model_has_the_function_of_its_own_time(case, build, change):
    models = {}
    for value in (2.0, 3.0):
        change(value)
        models[value] = CASES[case](build)
    change(5.0)
    for value, model in models.items():
        assert_allclose(model.at(T=300.0, **INPUTS[build]).conductivity, value)


def test_float32_and_the_users_own_jit(change):
    evaluate = jax.jit(lambda model: model.at(T=np.float32(300), xi=np.ones(1, "f4")).conductivity)
    first = solid(function)
    change(2.0)
    second = jm.Material(first.components)
    assert [evaluate(first), evaluate(second)] == pytest.approx([1, 2])
    assert evaluate(second).dtype == "float32"


@pytest.mark.parametrize("case", CASES)
def test_models_of_one_function_stack_and_pickle(case):
    models = [jm.replace(CASES[case](solid), {"a.density.value": rho}) for rho in (1.0, 2.0)]
    stacked = jax.tree.map(lambda *leaves: jnp.stack(leaves), *models)
    found = jax.vmap(lambda m: m.at(T=300.0, xi=[1.0]).get("density", "conductivity"))(stacked)
    assert_allclose([found["density"], found["conductivity"]], [[1, 2], [1, 1]])
    assert_allclose(pickle.loads(pickle.dumps(models[0])).at(T=300.0, xi=[1.0]).conductivity, 1)


def test_a_function_may_close_over_what_is_differentiated():
    def conductivity(k):
        return solid(lambda T: k**2 * T).at(T=300.0, xi=[1.0]).conductivity

    assert_allclose(jax.grad(conductivity)(2.0), 1200)
    assert_allclose(jax.jit(jax.vmap(conductivity))(jnp.array([1.0, 2.0])), [300, 1200])


def test_a_gas_law_with_a_custom_vjp_in_a_large_batch(small_chunks):
    @jax.custom_vjp
    def law(T):
        return 1e-4 * T

    law.defvjp(lambda T: (law(T), None), lambda _, weight: (7 * weight,))
    model, T = gas(law), np.linspace(300.0, 900.0, 40)

    def conductivity(T):
        return model.at(T=T, p=1e5, X=[1.0]).conductivity

    assert_allclose(conductivity(T), 1e-4 * T)
    assert_allclose(jax.grad(lambda T: conductivity(T).sum())(T), 7)


@pytest.mark.parametrize("case", CASES)
def test_a_copy_and_a_subset_keep_the_function(case, change):
    model = CASES[case](gas)
    change(2.0)
    for other in (copy.deepcopy(model), model.subset(["a"])):
        assert_allclose(other.at(T=300.0, p=1e5).conductivity, 1)


@pytest.mark.parametrize("case", ["function", "object", "module", "rule"])
@pytest.mark.parametrize("by_hand", [False, True])
def test_sharded_cells_keep_the_function(case, by_hand, change):
    model, mesh = CASES[case](solid), jax.make_mesh((4,), ("cells",))
    change(2.0)

    def conductivity(T):
        return model.at(T=T, xi=[1.0]).conductivity

    if by_hand:
        cells = jax.P("cells")
        conductivity = jax.shard_map(conductivity, mesh=mesh, in_specs=cells, out_specs=cells)
    T = jax.device_put(np.full(4, 300.0), jax.NamedSharding(mesh, jax.P("cells")))
    assert_allclose(jax.jit(conductivity)(T), 1)
    with jax.set_mesh(mesh):
        slopes = jax.jit(jax.grad(lambda T: conductivity(T).sum()))(T)
    assert_allclose(slopes, 0 if case == "rule" else 1 / 300)


def test_a_typo_in_it_is_not_hidden():
    with pytest.raises(AttributeError, match="expp"):
        _ = solid(lambda T: jnp.expp(T)).at(T=300.0, xi=[1.0]).conductivity


def test_equal_functions_are_one_structure():
    def build(k):
        return solid(lambda T: k * T, conductivity_rule=lambda v, values: jnp.sum(v * values))

    first, same, other = (jax.tree.structure(build(k)) for k in (1.0, 1.0, 2.0))
    assert first == same != other


def test_a_dead_models_program_goes():
    def use(k):
        def law(T):
            return k * T

        assert_allclose(solid(law).at(T=1.0, xi=[1.0]).conductivity, k)
        return weakref.ref(law)

    first, *_ = map(use, np.arange(1.0, 41.0).tolist())
    gc.collect()
    assert first() is None


def test_a_rule_changed_in_place_is_one_rule():
    parts = [
        jm.Component.solid(n, density=1.0, heat_capacity=1.0, conductivity=k)
        for n, k in [("a", 1.0), ("b", 3.0)]
    ]
    model = jm.Material(parts)

    def conductivity(model):
        return model.at(T=300.0, xi=[0.5, 0.5]).conductivity

    assert_allclose(conductivity(model), 1.75)
    model.conductivity_rule.parameters["beta"] = jnp.ones(())
    assert_allclose([conductivity(model), jax.jit(conductivity)(model)], 2)
