"""Materials a step away from the five-component one: more components, tables, and pine."""

import jax
import jax.numpy as jnp
import numpy as np
from material_case import SIX, cells, material
from timing import Row, per_cell, side_by_side

import jaxmix as jm


def many(count, rule="weighted"):
    """A material of so many solids with linear laws."""
    parts = [
        jm.Component.solid(
            f"c{j}",
            density=100.0 + j,
            heat_capacity=jm.laws.Polynomial([100.0, 4.0]),
            conductivity=jm.laws.Polynomial([0.05 + j / count, 1e-4]),
        )
        for j in range(count)
    ]
    return jm.Material(parts, conductivity_rule=rule)


def random_state(model, count):
    random = np.random.default_rng(0)
    T, xi = random.uniform(300, 900, count), random.uniform(0, 5, (count, len(model.names)))
    return model.at(T=jnp.asarray(T), xi=jnp.asarray(xi))


def more_components(count):
    rows, states = [], {n: random_state(many(n), count) for n in (16, 18, 40)}
    for n, state in states.items():
        xi = np.asarray(state.inputs["xi"])
        expected = xi.sum(-1) / (xi / (100.0 + np.arange(n))).sum(-1)
        np.testing.assert_allclose(state.density, expected, rtol=1e-12)
    for label, method in (("values", "get"), ("Jacobian", "jacobian")):
        calls = [lambda s=s, method=method: getattr(s, method)(*SIX) for s in states.values()]
        base, *times = np.divide(per_cell(side_by_side(*calls), count), list(states))
        rows += [
            Row(f"{n} components, {label}", "16 components", own, base, "ns/entry")
            for n, own in zip((18, 40), times, strict=True)
        ]
    return rows


def tables(count):
    linear, random = material("weighted"), np.random.default_rng(0)

    def is_line(law):
        return isinstance(law, jm.laws.Polynomial)

    def tabulated(law):
        knots = np.sort(np.r_[290, random.uniform(300, 900, 18), 910])
        return jm.laws.Table(knots, law(knots)) if is_line(law) else law

    inputs = dict(zip(("T", "xi"), map(jnp.asarray, cells(count)), strict=True))
    models = jax.tree.map(tabulated, linear, is_leaf=is_line), linear
    calls = [lambda model=model: model.at(**inputs).get(*SIX) for model in models]
    np.testing.assert_allclose(*(list(call().values()) for call in calls), rtol=1e-11)
    times = per_cell(side_by_side(*calls, repeats=21), count)
    return Row("Material with uneven 20-knot tables", "linear laws", *times)


def pine(count):
    state = random_state(jm.load_material("pine"), count)

    @jax.jit
    def stream(T, xi):
        """Reads all the inputs and writes six outputs, with next to no arithmetic."""
        return [T * sum(xi[:, j] for j in range(index, 14, 6)) for index in range(6)]

    times = side_by_side(lambda: state.get(*SIX), lambda: stream(**state.inputs), repeats=21)
    three = ("density", "volumetric_heat_capacity", "conductivity")  # those of `make demo`
    slopes = side_by_side(lambda: state.jacobian(*three), lambda: state.get(*three))
    return [
        Row("Pine, six properties", "a streaming pass", *per_cell(times, count)),
        Row("Pine, three Jacobians", "their values", *per_cell(slopes, count)),
    ]


def run(quick):
    count = 20_000 if quick else 1_000_000
    return [*more_components(count // 5), tables(count), *pine(count)]
