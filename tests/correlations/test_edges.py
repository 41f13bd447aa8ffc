"""The correlations at the critical point, in float32, and given wrong arguments."""

import chemicals
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose

from jaxmix import JaxmixError, rules
from jaxmix import correlations as c

METHANE = (190.564, 4.599e6, 0.0114, 111.67, 0.016043)


def liquid_methane(point):
    t, tc, pc, omega, tb, mw = point
    return jnp.stack(
        [
            c.rackett_volume(t, tc, pc, c.zra_estimate(omega)),
            c.costald_volume(t, tc, 9.94e-5, omega),
            c.letsou_stiel_viscosity(t, tc, pc, omega, mw),
            c.sato_riedel_thermal_conductivity(t, tc, tb, mw),
            c.brock_bird_surface_tension(t, tb, tc, pc),
        ]
    )


@pytest.mark.parametrize("dtype", [np.float64, np.float32])
def test_values_are_held_from_the_critical_point_up_with_finite_derivatives(dtype):
    tc = dtype(METHANE[0])
    points = np.array([(t, *METHANE) for t in (np.nextafter(tc, dtype(0)), tc, 200, 2000)], dtype)

    def derivatives(point):
        def in_t(t):
            return liquid_methane(point.at[0].set(t))

        return liquid_methane(point), jax.jacrev(liquid_methane)(point), jax.hessian(in_t)(point[0])

    values, slopes, curvatures = jax.jit(jax.vmap(derivatives))(points)
    assert values.dtype == dtype
    assert np.isfinite(slopes).all() and np.isfinite(curvatures).all()
    assert (values[1:] == values[1:2]).all()
    assert (slopes[2:, :, 0] == 0).all()
    critical_volume = 8.31446261815324 * 190.564 / 4.599e6 * (0.29056 - 0.08775 * 0.0114)
    assert_allclose(values[2, 0], critical_volume, rtol=1e-6)
    assert values[2, 4] == 0


def test_a_nan_temperature_gives_nan():
    assert np.isnan(jax.jit(liquid_methane)(np.array([np.nan, *METHANE]))).all()


def test_arguments_of_different_ranks_broadcast():
    volumes = c.rackett_volume([[300], [350]], [500.0, 600.0, 700.0], 3e6, 0.26)
    assert volumes.shape == (2, 3)
    assert_allclose(volumes[1, 2], 8.31446261815324 * 700 / 3e6 * 0.26 ** (1 + 0.5 ** (2 / 7)))


def test_one_interaction_number_leaves_the_pure_liquids_alone():
    mixed = rules.grunberg_nissan([[1, 0], [0.5, 0.5]], [1e-3, 4e-3], 0.8)
    assert_allclose(mixed, [1e-3, 2e-3 * np.exp(0.2)])


def test_one_number_serves_for_a_constant_of_every_component():
    mixed = rules.costald([0.5, 0.5], 300.0, 500.0, [2e-4, 2e-4], 0.2)
    assert_allclose(mixed, chemicals.COSTALD(300.0, 500.0, 2e-4, 0.2), rtol=1e-9)


def test_an_insulator_blocks_only_where_it_is_present():
    assert_allclose(rules.dippr9h([[1, 0], [0.5, 0.5]], [0.2, 0.0]), [0.2, 0])


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: c.letsou_stiel_viscosity(400, 516, 6e6, 0.6, 46.07), "looks like g/mol"),
        (lambda: c.rackett_volume(300, -5, 3e6, 0.26), "tc of rackett_volume must be positive"),
        (lambda: c.rackett_volume([1, 2], [3, 4, 5], 3e6, 0.26), r"t \(2,\), tc \(3,\)"),
        (lambda: c.rackett_volume("hot", 500, 3e6, 0.26), "t must be a real number"),
        (lambda: c.rackett_volume(300, 500, 3e6, z_ra=0.26), "Did you mean 'zra'"),
        (lambda: c.brock_bird_surface_tension(300, 600, 400, 4e6), "order of the arguments"),
        (lambda: c.peneloux_shift("redlich-kwong", 500, 3e6, 0.26), "no published constants"),
        (
            lambda: c.translated_molar_volume("srk", 300, 1e5, [1], [5, 6], [7], [0], [1]),
            "one length",
        ),
        (lambda: c.diffusion_volume("SiH4"), "no volume for Si"),
        (lambda: c.diffusion_volume("ethanol"), "takes a molecular formula"),
        (lambda: c.diffusion_volume("CH3)2"), "takes a molecular formula"),
        (lambda: c.diffusion_volume("(CH3"), "takes a molecular formula"),
        (lambda: rules.costald([1.0], 300.0), "needs each component's T_c"),
    ],
)
def test_wrong_arguments_are_explained(call, message):
    with pytest.raises(JaxmixError, match=message):
        call()
