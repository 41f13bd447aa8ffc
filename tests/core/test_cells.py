"""Mapping a function of one cell over a batch: broadcasting, chunks and precision."""

import gc

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxmix import laws
from jaxmix._core.cells import map_cells

RANKS = (("a", 0), ("b", 1))


def scaled(law, cell):
    return {"each": law(cell["a"]) * cell["b"], "one": jnp.sum(cell["b"]) / cell["a"]}


@pytest.mark.parametrize(
    ("shape_a", "shape_b", "chunk"),
    [
        ((), (), 4),
        ((5,), (), None),
        ((4, 1), (3,), None),
        ((48,), (48,), 8),  # even chunks
        ((53,), (), 8),  # a prime number of cells, and an input that they share
        ((7, 1), (1, 11), 5),
        ((0,), (0,), 4),
        ((3, 0), (), None),
    ],
)
def test_any_batch_gives_what_numpy_does(shape_a, shape_b, chunk):
    random = np.random.default_rng(0)
    a, b = np.asarray(random.uniform(1, 2, shape_a)), random.uniform(1, 2, (*shape_b, 3))
    found = map_cells(scaled, laws.Constant(2.0), {"a": a, "b": b}, RANKS, chunk)
    assert_allclose(found["each"], 2 * np.ones_like(a)[..., None] * b, rtol=1e-15, strict=True)
    assert_allclose(found["one"], b.sum(-1) / a, rtol=1e-15, strict=True)


def test_padding_a_chunk_adds_nothing_to_a_gradient():
    a, b = np.linspace(1, 2, 53), np.ones(3)

    def summed(law, a):
        found = map_cells(scaled, law, {"a": a, "b": b}, RANKS, 8)
        return found["each"].sum() + found["one"].sum()

    in_law, in_a = jax.jit(jax.grad(summed, (0, 1)))(laws.Constant(2.0), a)
    assert in_law.value == 3 * 53
    assert_allclose(in_a, -3 / a**2, rtol=1e-14)


@pytest.mark.parametrize(
    ("a", "b", "expected"),
    [
        (1.0, "float32", "float32"),
        (np.float64(1), "float32", "float64"),
        (1.0, "float16", "float32"),
        (1.0, "int32", "float64"),
    ],
)
def test_the_inputs_set_the_precision(a, b, expected):
    inputs = {"a": a, "b": np.ones(3, b)}
    found = jax.eval_shape(lambda: map_cells(scaled, laws.Constant(2.0), inputs, RANKS))
    assert found["each"].dtype == expected


def test_a_new_model_is_never_taken_for_one_that_has_been_freed():
    for value in range(30):
        found = map_cells(scaled, laws.Constant(value), {"a": 1.0, "b": np.ones(3)}, RANKS, 4)
        assert np.asarray(found["each"])[0] == value
        gc.collect(0)
