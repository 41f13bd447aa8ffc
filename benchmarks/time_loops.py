"""Gradients of time loops beside plain jax.numpy, and the cost of a parameter for each cell."""

import time

import jax
import jax.numpy as jnp
import numpy as np
from jax import lax
from loop_cases import CASES
from timing import Row, per_cell, side_by_side


def loss_of(step, steps):
    def loss(parameters, first):
        last = lax.scan(lambda y, _: (step(parameters, y), None), first, length=steps)[0]
        return sum(jnp.sum(jnp.sin(jnp.arange(u.size) + 1.0).reshape(u.shape) * u) for u in last)

    return loss


def gradient(case, cells, quick):
    *sides, first = CASES[case](case, cells)
    steps = 3 if quick else int(np.clip(200_000 // cells, 20, 500))
    calls, compiling, stored = [], [], []
    for parameters, step in sides:
        start = time.perf_counter()
        program = jax.jit(jax.grad(loss_of(step, steps), (0, 1))).lower(parameters, first).compile()
        compiling.append(time.perf_counter() - start)
        stored.append(program.memory_analysis().temp_size_in_bytes / 8 / steps / cells)
        calls.append(lambda program=program, parameters=parameters: program(parameters, first))
    ours, plain = (call()[1][0] for call in calls)
    np.testing.assert_allclose(ours, plain, atol=1e-7 * np.abs(plain).max())
    times = side_by_side(*calls, repeats=15 if case in ("weighted", "bruggeman", "enthalpy") else 5)
    work = f"Time loop, {case}, {cells:,} cells"
    return [
        Row(work, "plain code", *per_cell(times, steps * cells)),
        Row(f"{work}, stored", "plain code", *stored, "doubles"),
        Row(f"{work}, compiling", "plain code", *compiling, "s"),
    ]


def by_cell(case, path, names, cells):
    """A property and its gradient, with one parameter as a field and as a single number."""
    (model, _), _, (first, amounts) = CASES[case](case, cells)
    given = {"T": first, "xi": amounts} if case != "h2o2" else {"T": 900.0 + 0 * first, "p": 1e5}
    given |= {"Y": amounts} if case == "h2o2" else {}
    shared = jnp.asarray(0.1)

    def values(model, value, given):
        return model.at(**given, parameters={path: value}).get(*names)

    def total(*arguments):
        return sum(map(jnp.sum, values(*arguments).values()))

    rows = []
    for label, function in (("values", values), ("gradient", jax.grad(total, 1))):
        compiled, field = jax.jit(function), jnp.full(cells, shared)
        calls = [lambda x=x, f=compiled: f(model, x, given) for x in (field, shared)]
        times = per_cell(side_by_side(*calls, repeats=15), cells)
        rows.append(Row(f"A parameter by cell, {case}, {label}", "a shared parameter", *times))
    return rows


def run(quick):
    sizes, cells = ((100,), 1000) if quick else ((100, 1000, 20_000), 200_000)
    solid = "a.conductivity.coefficients[0]", ("conductivity", "volumetric_heat_capacity")
    return [
        *(row for case in CASES for size in sizes for row in gradient(case, size, quick)),
        *by_cell("weighted", *solid, cells),
        *by_cell("bruggeman", *solid, cells),
        *by_cell("h2o2", "molar_mass[H2]", ("density", "cp"), cells),
    ]
