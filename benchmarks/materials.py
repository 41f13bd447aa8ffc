"""Six properties of a five-component material, and their derivatives, beside a scalar C loop."""

import jax
import jax.numpy as jnp
import numpy as np
from material_case import SIX, cells, compile_loop, material
from timing import Row, per_cell, side_by_side

STEPS = 2000


@jax.jit
def stream(T, xi):
    """Reads the same inputs and writes six outputs, with next to no arithmetic."""
    return [T * xi[:, index % 5] + index for index in range(6)]


@jax.jit
def write_jacobian(T, xi):
    """Likewise, the outputs of a Jacobian of six properties."""
    return [(T + index, xi + index) for index in range(6)]


def reusing(function, state):
    """`function(state)` into the same memory each time, as the C loop and a jitted solver do."""
    overwrite = jax.jit(lambda _, state: function(state), donate_argnums=0, keep_unused=True)
    kept = function(state)

    def again():
        nonlocal kept
        kept = overwrite(kept, state)
        return kept

    return again


def values(rule, loop, T, xi):
    model, out = material(rule), np.empty((6, len(T)))
    on_device = {"T": jnp.asarray(T), "xi": jnp.asarray(xi)}

    def ours():
        return model.at(**on_device).get(*SIX)

    np.testing.assert_allclose(list(ours().values()), loop(rule, T, xi, out), rtol=1e-12)

    again = reusing(lambda state: state.get(*SIX), model.at(**on_device))
    peers = lambda: loop(rule, T, xi, out), lambda: stream(**on_device)
    fresh, reused, compiled, streamed = per_cell(
        side_by_side(ours, again, *peers, repeats=41), len(T)
    )
    rows = [
        Row(f"Material, {rule}", "C loop", fresh, compiled),
        Row(f"Material, {rule}, outputs reused", "C loop", reused, compiled),
    ]
    if rule == "weighted":
        rows.append(Row("Material, weighted", "a streaming pass", fresh, streamed))
    return rows


def jacobian(rule, loop, T, xi):
    model, out = material(rule), np.empty((7, 6, len(T)))
    state = model.at(T=jnp.asarray(T), xi=jnp.asarray(xi))
    steps = 1e-5 * np.eye(6)
    moved = [(T, xi)] + [(T + step[0], xi + step[1:]) for step in steps]

    def seven_passes():
        for inputs, rows in zip(moved, out, strict=True):
            loop(rule, *inputs, rows)

    seven_passes()
    for index, slopes in enumerate(state.jacobian(*SIX).values()):
        differences = (out[1:, index] - out[0, index]).T / 1e-5
        error = np.abs(np.column_stack([slopes["T"], slopes["xi"]]) - differences)
        assert np.quantile(error / np.abs(differences).max(-1, keepdims=True), 0.99) < 1e-3
    again = reusing(lambda state: state.jacobian(*SIX), state)
    peers = seven_passes, lambda: write_jacobian(**state.inputs)
    *ours, theirs, written = per_cell(
        side_by_side(lambda: state.jacobian(*SIX), again, *peers), len(T)
    )
    bound = Row("Material Jacobian, weighted", "writing its outputs", ours[0], written)
    return [bound] * (rule == "weighted") + [
        Row(f"Material Jacobian, {rule}{note}", "7 passes of the C loop", own, theirs)
        for note, own in zip(("", ", outputs reused"), ours, strict=True)
    ]


def gradient(rule, T, xi):
    def total(model, T, xi):
        return sum(value.sum() for value in model.at(T=T, xi=xi).get(*SIX).values())

    arguments = material(rule), jnp.asarray(T), jnp.asarray(xi)
    forward, backward = jax.jit(total), jax.jit(jax.grad(total))
    times = side_by_side(lambda: backward(*arguments), lambda: forward(*arguments))
    work = f"Gradient in all parameters, {rule}"
    return Row(work, "its own forward pass", *per_cell(times, len(T)))


def inside_scan(rule, loop):
    """A 1-D solver's case. The C loop gets all the steps' cells at once, so Python adds nothing."""
    T, xi = cells(100)

    @jax.jit
    def march(model, T, xi):
        def step(carry, _):
            T, xi, _ = carry
            return (T + 0.01, xi * 0.9999, model.at(T=T, xi=xi).get(*SIX)), None

        return jax.lax.scan(step, (T, xi, dict.fromkeys(SIX, T)), length=STEPS)[0]

    arguments = material(rule), jnp.asarray(T), jnp.asarray(xi)
    many, out = (np.tile(T, STEPS), np.tile(xi, (STEPS, 1))), np.empty((6, 100 * STEPS))
    times = side_by_side(lambda: march(*arguments), lambda: loop(rule, *many, out))
    return Row(f"100 cells in lax.scan, {rule}", "C loop", *per_cell(times, 100 * STEPS))


def run(quick):
    loop, (T, xi) = compile_loop(), cells(20_000 if quick else 1_000_000)
    rules = ("weighted", "bruggeman")
    return [
        *(row for rule in rules for row in values(rule, loop, T, xi)),
        *(row for rule in rules for row in jacobian(rule, loop, T, xi)),
        *(gradient(rule, T, xi) for rule in rules),
        *(inside_scan(rule, loop) for rule in rules),
    ]
