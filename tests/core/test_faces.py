"""Face means, against equation (5.29) of the Pyrolysis.jl manual."""

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose

import jaxmix as jm
from jaxmix import faces

VALUES, DISTANCES = st.floats(1e-25, 1e25), st.floats(1e-9, 1e3)


@given(VALUES, VALUES, DISTANCES, DISTANCES)
def test_is_the_distance_weighted_harmonic_mean(left, right, d_left, d_right):
    expected = (d_left + d_right) / (d_left / left + d_right / right)
    assert_allclose(faces.harmonic_mean(left, right, d_left, d_right), expected, rtol=1e-14)


def test_an_impermeable_side_closes_the_face_and_nan_spreads():
    for closed in (0.0, 9e-31, -1e-9):
        for other in (1.0, 0.0):
            assert faces.harmonic_mean(closed, other) == faces.harmonic_mean(other, closed) == 0
    for other in (1.0, 0.0):
        assert np.isnan(
            [faces.harmonic_mean(np.nan, other), faces.harmonic_mean(other, np.nan)]
        ).all()


def test_a_face_through_a_cells_centre_has_its_value():
    assert faces.harmonic_mean(2.0, 5.0, 0.0, 1.0) == pytest.approx(5)
    assert faces.harmonic_mean(2.0, 5.0, 1.0, 0.0) == pytest.approx(2)


def test_derivatives_to_second_order_with_equal_and_closed_sides():
    sides = np.array([[1.0, 4.0], [4.0, 1.0], [2.0, 2.0], [0.0, 2.0], [2.0, 0.0], [0.0, 0.0]])

    def mean(pair):
        return faces.harmonic_mean(*pair, 1.0, 3.0)

    first, second = jax.jit(jax.vmap(lambda x: (jax.grad(mean)(x), jax.hessian(mean)(x))))(sides)
    a, b = sides[:-1].T
    assert_allclose(first[:-1].T, 4 * np.array([b * b, 3 * a * a]) / (b + 3 * a) ** 2, atol=1e-14)
    expected = 24 * np.array([[-b * b, a * b], [a * b, -a * a]]) / (b + 3 * a) ** 3
    assert_allclose(second[:-1].T, expected, atol=1e-14)
    assert not first[-1].any() and not second[-1].any()


def test_float32_at_tiny_permeabilities():
    value, slopes = jax.jit(jax.value_and_grad(faces.harmonic_mean, (0, 1)))(
        *np.float32([1e-25, 3e-25])
    )
    assert value.dtype == np.float32
    assert_allclose([value, *slopes], [1.5e-25, 9 / 8, 1 / 8], rtol=1e-6)


def test_a_row_has_its_boundary_faces_along_any_axis():
    row = jax.jit(faces.harmonic_row, static_argnames="axis")
    values, widths = np.array([[1.0, 3.0, 6.0], [2.0, 0.0, 2.0]]), np.array([1.0, 3.0, 3.0])
    expected = np.array([[1, 2, 4, 6], [2, 0, 0, 2]])
    assert_allclose(row(values, widths), expected)
    assert_allclose(row(values.T, np.c_[widths, widths], axis=0), expected.T)
    assert row(np.array([5.0])).tolist() == [5, 5]


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: faces.harmonic_mean(1, 2, -1), "d_left must be non-negative"),
        (lambda: faces.harmonic_mean(1, 2, 0, 0), "both be 0"),
        (lambda: faces.harmonic_mean([1, 2], [1, 2, 3]), "do not broadcast"),
        (lambda: faces.harmonic_row(1.0), "must have cells along axis"),
        (lambda: faces.harmonic_row([]), "must have cells along axis"),
        (lambda: faces.harmonic_row([1, 2], [1, 2, 3]), r"have shape \(2,\)"),
        (lambda: faces.harmonic_row([1, 2], 0), "widths must be positive"),
    ],
)
def test_bad_input_is_refused_with_the_cause(call, message):
    with pytest.raises(jm.JaxmixError, match=message):
        call()
