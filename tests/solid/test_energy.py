"""Melting: the temperature from the enthalpy, against closed forms and Stefan's problem."""

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.optimize import brentq
from scipy.special import erf, erfc, ndtr
from scipy.stats import norm

import jaxmix as jm
from jaxmix import Component, Material, laws

DENSITY, C_P, K, LATENT, MELTS, WIDTH = 800.0, 2000.0, 0.2, 1e5, 330.0, 0.05
NO_TEMPERATURE = "no single temperature has this volumetric_enthalpy"


def made_of(heat_capacity):
    wax = Component.solid("wax", density=DENSITY, heat_capacity=heat_capacity, conductivity=K)
    return Material([wax])


WAX = made_of(C_P + laws.Peak(LATENT, MELTS, WIDTH))
T = np.r_[5.0, 250, 298.15, MELTS + WIDTH * np.linspace(-10, 10, 201), 372.6875, 900, 5000]


def enthalpy(T):
    return DENSITY * (C_P * (T - 298.15) + LATENT * ndtr((T - MELTS) / WIDTH))


@pytest.mark.parametrize(("dtype", "error"), [("float64", 1e-9), ("float32", 2e-3)])
def test_the_temperature_is_found_through_a_narrow_peak(dtype, error):
    found = WAX.at(volumetric_enthalpy=enthalpy(T).astype(dtype), xi=np.array([DENSITY], dtype)).T
    assert found.dtype == dtype
    assert_allclose(found, T, atol=error, rtol=0)


@pytest.mark.parametrize("mode", ["forward", "reverse"])
def test_its_derivatives_are_the_implicit_ones(mode):
    state = WAX.at(volumetric_enthalpy=enthalpy(T), xi=[DENSITY])
    slopes = state.jacobian("T", mode=mode)["T"]
    stored = DENSITY * (C_P + LATENT * norm.pdf(T, MELTS, WIDTH))
    assert_allclose(slopes["volumetric_enthalpy"], 1 / stored, rtol=1e-8)
    assert_allclose(slopes["xi"][:, 0], -enthalpy(T) / DENSITY / stored, rtol=1e-8, atol=1e-14)


def test_it_has_derivatives_in_the_parameters_and_to_second_order():
    def temperature(material, H):
        return material.at(volumetric_enthalpy=H, xi=[DENSITY]).T

    at = MELTS + WIDTH
    peak = LATENT * norm.pdf(at, MELTS, WIDTH)
    slopes = jm.parameters(jax.grad(temperature)(WAX, enthalpy(at)))
    assert_allclose(slopes["wax.heat_capacity.terms.1.center"], peak / (C_P + peak), rtol=1e-9)
    curvature = jax.hessian(temperature, 1)(WAX, enthalpy(at))
    assert_allclose(curvature, peak / WIDTH / DENSITY**2 / (C_P + peak) ** 3, rtol=1e-8)


def test_a_heat_capacity_that_turns_negative_far_away_does_not_mislead():
    material = made_of(laws.Polynomial([-1500.0, 11.5, -0.01]))  # positive from 150 to 1000 K
    T = np.array([170.0, 200, 290, 400, 900])
    primitive = np.polynomial.Polynomial([-1500.0, 11.5, -0.01]).integ(lbnd=298.15)
    H = np.r_[primitive(T), primitive(1000) + 1, primitive(150) - 1, 0, 1, np.nan]
    state = material.at(volumetric_enthalpy=H, xi=np.array([[1.0] * 7 + [0, 0, 1]]).T)
    assert_allclose(state.T, np.r_[T, [np.nan] * 5], rtol=1e-12)
    reasons = state.check("T").reasons  # the cell is too empty for its conductivity to pass
    assert {key: np.flatnonzero(mask).tolist() for key, mask in reasons.items()} == {
        NO_TEMPERATURE: [5, 6, 7, 8],
        "volumetric_enthalpy is not finite": [9],
    }


def test_one_of_T_and_the_enthalpy_is_given():
    for given in ({}, {"T": 300.0, "volumetric_enthalpy": 0.0}):
        with pytest.raises(jm.JaxmixError, match="Give one of the two"):
            WAX.at(xi=[DENSITY], **given)


def melting(T, width=WIDTH):
    return C_P + LATENT * jax.scipy.stats.norm.pdf(T, 433.3, width)


@pytest.mark.parametrize(
    ("law", "failed"),
    [
        (melting, [0, 0, 0, 1, 1]),
        (laws.Clamped(melting, 300.0, 600.0) + 1.0, [0, 0, 0, 1, 1]),
        (laws.Piecewise([430.0], [C_P, lambda T: jnp.where(T < 500, C_P, 0)]), [0, 0, 0, 0, 1]),
        (lambda T: melting(T, 30.0), [0] * 5),
        (laws.Peak(LATENT, 433.3, 1e-3) + (lambda T: 100 * jnp.sqrt(T - 150)), [0] * 5),
    ],
)
def test_check_catches_a_quadrature_that_has_not_converged(law, failed):
    report = made_of(law).at(T=[200.0, 298.15, 420.0, 450.0, 800.0], xi=[DENSITY]).check()
    found = [mask for reason, mask in report.reasons.items() if "laws.Peak" in reason]
    assert np.sum([[0] * 5, *found], 0).tolist() == failed


def test_a_dsc_curve_is_fitted():
    T = np.linspace(310, 350, 81)
    curve = C_P + LATENT * norm.pdf(T, MELTS, 2.0)
    result = jm.fit(
        made_of(1800.0 + laws.Peak(6e4, 328.0, 3.0)),
        lambda material: material.at(T=T, xi=[DENSITY]).heat_capacity,
        curve,
        free=["wax.heat_capacity.*"],
    )
    assert_allclose(
        jax.tree.leaves(result.model.components[0].heat_capacity), [C_P, LATENT, MELTS, 2]
    )


def test_a_melting_front_follows_neumanns_solution():
    cells, length, hot, cold, duration = 200, 0.04, 360.0, 320.0, 600.0
    dx, diffusivity = length / cells, K / DENSITY / C_P
    steps = int(duration / (0.3 * dx**2 / diffusivity))

    def step(_, H):
        T = WAX.at(volumetric_enthalpy=H, xi=[DENSITY]).T
        gradients = jnp.diff(jnp.r_[2 * hot - T[0], T, T[-1]]) / dx
        return H + duration / steps * K * jnp.diff(gradients) / dx

    H = np.asarray(jax.lax.fori_loop(0, steps, step, jnp.full(cells, enthalpy(cold))))
    T = np.asarray(WAX.at(volumetric_enthalpy=H, xi=[DENSITY]).T)
    front = dx * ndtr((T - MELTS) / WIDTH).sum()

    def balance(x):
        fluxes = (hot - MELTS) / erf(x) - (MELTS - cold) / erfc(x)
        return C_P / LATENT * np.exp(-x * x) * fluxes - x * np.sqrt(np.pi)

    root, depth = brentq(balance, 0.01, 2), 2 * np.sqrt(diffusivity * duration)
    entered = K * (hot - MELTS) / erf(root) * depth / (diffusivity * np.sqrt(np.pi))
    assert_allclose(front, root * depth, rtol=2e-3)
    assert_allclose(dx * (H - enthalpy(cold)).sum(), entered, rtol=1e-3)
