"""Each composite and pore rule against its textbook form, solved or integrated by other code."""

import jax
import mpmath
import numpy as np
import pytest
from numpy.testing import assert_allclose
from scipy.integrate import solve_ivp
from scipy.special import elliprd

from jaxmix import rules
from jaxmix.rules.shapes import depolarisation
from tests.core.differences import uncompiled
from tests.rules.table import CELLS, COUNT, sample, spread_values

FILLED = np.linspace(0.0, 1.0, CELLS)
ONES = np.ones((CELLS, COUNT))


def two_phases(fraction, host, filler):
    """In the table's shapes, so that its programs are reused. A third phase is absent."""
    fraction, host, filler, _ = np.broadcast_arrays(fraction, host, filler, np.ones(CELLS))
    return np.stack([1 - fraction, fraction, 0 * fraction], -1), np.stack([host, filler, host], -1)


def factors(p):
    """A spheroid's three depolarisation factors, from Carlson's integral."""
    across = p / 3 * elliprd(p * p, 1, 1)
    return np.array([p / 3 * elliprd(1, 1, p * p), across, across])


def precise_bruggeman(v, k, L):
    """By bisection of ln k in 50 digits. `L` has a row of factors for each phase."""
    with mpmath.workdps(50):
        terms = [
            (mpmath.mpf(vj), mpmath.mpf(kj), Lj if isinstance(Lj, mpmath.mpf) else mpmath.mpf(Lj))
            for vj, kj, row in zip(v, k, L, strict=True)
            for Lj in row
        ]
        low, high = mpmath.mpf(min(k)), mpmath.mpf(max(k))
        for _ in range(52):
            mean = mpmath.sqrt(low * high)
            above = sum(vj * (kj - mean) / (mean + Lj * (kj - mean)) for vj, kj, Lj in terms) > 0
            low, high = (mean, high) if above else (low, mean)
        return float(mean)


@pytest.mark.parametrize("scale", [1e-25, 1.0, 1e25])
def test_bruggeman_matches_the_two_phase_closed_form(scale):
    fractions = np.r_[FILLED[:-6], 1, 1 / 3, 1 / 3 - 1e-7, 1 / 3 + 1e-7, 2 / 3, 1e-9]
    for contrast in 10.0 ** np.arange(-12, 13, 2):
        v, k = two_phases(fractions, scale, scale * contrast)
        expected = []
        with mpmath.workdps(50):
            for row, values in zip(v, k, strict=True):
                (v1, v2), (k1, k2) = map(mpmath.mpf, row[:2]), map(mpmath.mpf, values[:2])
                b = ((2 * v1 - v2) * k1 + (2 * v2 - v1) * k2) / (v1 + v2)
                expected.append(float(b + mpmath.sqrt(b * b + 8 * k1 * k2)) / 4)
        assert_allclose(rules.bruggeman(v, k), expected, rtol=1e-10)


@pytest.mark.parametrize(("decades", "scale"), [(1, 1.0), (6, 1e20), (12, 1e-20)])
def test_bruggeman_matches_mpmath(decades, scale):
    random = np.random.default_rng(decades)
    v, k = random.dirichlet(np.ones(COUNT), CELLS), scale * spread_values(random, decades)
    with mpmath.workdps(50):
        thirds = [[mpmath.mpf(1) / 3]] * COUNT
    expected = [precise_bruggeman(*cell, thirds) for cell in zip(v, k, strict=True)]
    assert_allclose(rules.bruggeman(v, k), expected, rtol=1e-12)
    assert_allclose(rules.bruggeman_spheroids(v, k, ONES), expected, rtol=1e-12)

    p = spread_values(random, 6)
    expected = [precise_bruggeman(v[i], k[i], factors(p[i]).T) for i in range(CELLS)]
    assert_allclose(rules.bruggeman_spheroids(v, k, p), expected, rtol=1e-10)


def test_spheroids_of_extreme_shape_and_contrast_keep_their_digits_in_float32():
    random = np.random.default_rng(0)
    for _ in range(20):
        given = (
            random.dirichlet(np.ones(COUNT), CELLS),
            *(spread_values(random, n) for n in (12, 6)),
        )
        found = rules.bruggeman_spheroids(*(x.astype("float32") for x in given))
        assert_allclose(found, rules.bruggeman_spheroids(*given), rtol=1e-4)


def test_bruggeman_is_exactly_zero_up_to_percolation():
    v, k = two_phases(np.r_[FILLED[:-1], 1 / 3], 0.0, 2.0)
    expected = np.maximum(3 * v[:, 1] - 1, 0)
    assert_allclose(rules.bruggeman(v, k), expected, rtol=1e-13)
    assert_allclose(rules.bruggeman_spheroids(v, k, ONES), expected, rtol=1e-13)


def test_depolarisation_factors_and_their_smoothness_through_the_sphere():
    p = np.r_[np.logspace(-8, 8, 33), np.linspace(0.85, 1.2, 71), 1 - 1e-9, 1 + 1e-9]
    assert_allclose(jax.jit(depolarisation)(p), factors(p)[:2], rtol=2e-14)
    # L = 1/3 − 4/15 δ + 6/35 δ² + ..., with δ = p − 1.
    slope = jax.jacfwd(lambda p: depolarisation(p[None])[0][0])
    found = jax.jit(lambda p: jax.jvp(slope, (p,), (1.0,)))(1.0)
    assert_allclose(found, [-4 / 15, 12 / 35], rtol=1e-14)


def test_maxwell_matches_its_formula_and_polykins_example():
    assert_allclose(rules.maxwell(1e-11, 1e-10, 0.05), 1.1168831168831167e-11, rtol=1e-15)
    s, dispersed = np.linspace(0.1, 1, CELLS), np.resize([0.0, 0.1, 1.0, 50.0], CELLS)
    x, phi = 3 / s - 1, FILLED[:, None]
    Y = ((dispersed - 2) / (dispersed + 2 * x))[None]
    found = rules.maxwell(continuous=2, dispersed=dispersed, fraction=phi, sphericity=s)
    assert_allclose(found, 2 * (1 + phi * Y * x) / (1 - phi * Y), rtol=1e-13, atol=1e-15)


def test_maxwell_has_the_dilute_slope_at_no_particles():
    slope = jax.jit(jax.grad(rules.maxwell, 2))(1.0, 10.0, 0.0)
    assert_allclose(slope, 3 * 9 / 12, rtol=1e-14)


def test_maxwell_garnett_matches_the_polarisability_form():
    given = sample("maxwell_garnett")
    v, k, L = given["fractions"], given["values"], factors(given["aspect_ratio"])
    k_h = k[:, :1]
    polarisability = v * (k - k_h) / (k_h + L * (k - k_h))
    top, bottom = polarisability.mean(0).sum(-1), (L * polarisability).mean(0).sum(-1)
    assert_allclose(rules.maxwell_garnett(**given), k_h[:, 0] * (1 + top / (1 - bottom)), 1e-13)


def test_hashin_shtrikman_bounds_and_the_isotropic_rules_within_them():
    random = np.random.default_rng(0)
    v, k = random.dirichlet(np.ones(COUNT), CELLS), spread_values(random, 4)
    lower, upper = (
        1 / (v / (k + 2 * k0[:, None])).sum(-1) - 2 * k0 for k0 in (k.min(-1), k.max(-1))
    )
    assert_allclose(rules.hashin_shtrikman_lower(v, k), lower, rtol=1e-12)
    assert_allclose(rules.hashin_shtrikman_upper(v, k), upper, rtol=1e-11)
    p = spread_values(random, 4)
    for found in (
        rules.bruggeman(v, k),
        rules.bruggeman_spheroids(v, k, p),
        rules.differential_bruggeman(v, k, 0, p),
        rules.maxwell_garnett(v, k, 0, ONES),
    ):
        assert ((found >= lower * (1 - 1e-11)) & (found <= upper * (1 + 1e-11))).all()


def test_differential_bruggeman_matches_its_differential_equation():
    random = np.random.default_rng(0)
    v = random.dirichlet(np.ones(COUNT), CELLS)
    k, p = spread_values(random, 6), spread_values(random, 4)
    log_k = np.log(k[:, 0])
    for j in (1, 2):
        span, L = np.log(v[:, : j + 1].sum(-1) / v[:, :j].sum(-1)), factors(p[:, j])

        def rate(_, y, k_d=k[:, j], span=span, L=L):
            return span * ((k_d - np.exp(y)) / (L * k_d + (1 - L) * np.exp(y))).mean(0)

        log_k = solve_ivp(rate, (0, 1), log_k, "DOP853", rtol=1e-13, atol=1e-13).y[:, -1]
    assert_allclose(rules.differential_bruggeman(v, k, 0, p), np.exp(log_k), rtol=1e-10)


def test_differential_bruggeman_of_spheres_at_extreme_contrast():
    phi = 0.99 * FILLED
    for filler, exponent in [(0.0, 1.5), (1e-25, 1.5), (1e25, -3)]:
        found = rules.differential_bruggeman(*two_phases(phi, 1.0, filler), 0, ONES)
        assert_allclose(found, (1 - phi) ** exponent, rtol=1e-12)


def test_power_means_match_mpmath_through_the_geometric_mean():
    n = np.r_[1, -1, 0, np.logspace(-12, 0.5, 11), -np.logspace(-12, 0.5, 10)]
    random = np.random.default_rng(0)
    for decades in (1, 12):
        v, k = random.dirichlet(np.full(COUNT, 0.3), CELLS), spread_values(random, decades)
        with mpmath.workdps(80):
            expected = [
                (mpmath.fdot(vi, [mpmath.mpf(x) ** ni for x in ki]) / mpmath.fsum(vi)) ** (1 / ni)
                for vi, ki, ni in zip(v, k, map(mpmath.mpf, n + 1e-40), strict=True)
            ]
        assert_allclose(rules.power_mean(v, k, n), np.array(expected, float), rtol=1e-13)
        assert_allclose(rules.geometric(v, k), (k**v).prod(-1), rtol=1e-13)


def test_power_means_of_an_insulator():
    v, k = two_phases(FILLED, 0.0, 2.0)
    for n in (0.1, 1 / 3, 1.0):
        assert_allclose(rules.power_mean(v, k, np.full(CELLS, n)), 2 * FILLED ** (1 / n), 1e-13)
    for found in (rules.geometric(v, k), rules.power_mean(v, k, np.linspace(0, -1, CELLS))):
        assert_allclose(found, 2.0 * (FILLED == 1), rtol=1e-14)


def test_lewis_nielsen_up_to_the_packing_limit_and_beyond():
    A, packing, ratio = 4.0, 0.6, 150.0
    B, psi = (ratio - 1) / (ratio + A), 1 + (1 - packing) * FILLED / packing**2
    expected = 0.2 * (1 + A * B * FILLED) / (1 - B * np.minimum(psi * FILLED, 1))
    v, k = two_phases(FILLED, 0.2, 0.2 * ratio)
    assert_allclose(
        rules.lewis_nielsen(v, k, 0, A * ONES, np.full(CELLS, packing)), expected, 1e-13
    )


def test_hasselman_johnson_matches_the_published_form():
    k_m, k_d, a, h = 0.2, 30.0, np.logspace(-9, -5, CELLS), 1e7
    r, skin = k_d / k_m, k_d / (a * h)
    top = 2 * (r - skin - 1) * FILLED + r + 2 * skin + 2
    bottom = (1 - r + skin) * FILLED + r + 2 * skin + 2
    found = rules.hasselman_johnson(*two_phases(FILLED, k_m, k_d), 0, a[:, None] * ONES, ONES / h)
    assert_allclose(found, k_m * top / bottom, rtol=1e-13)


def test_pore_rules():
    phi, one = FILLED, np.ones(CELLS)
    D, n, S = 2e-5 * one, np.linspace(1, 3, CELLS), 0.3 * one
    assert_allclose(rules.bruggeman_tortuosity(phi, D, n), D * phi**n, rtol=1e-13)
    air = phi * (1 - S)
    assert_allclose(rules.millington_quirk(phi, D, S) * phi**2, D * air ** (10 / 3), rtol=1e-13)
    T, M, d = 300 * one, 0.028 * one, np.logspace(-9, -3, CELLS)
    wall = rules.knudsen(T, M, d)
    # The engineers' form: 4850 d √(T / M), in cm²/s, cm and g/mol.
    assert_allclose(wall, 1e-4 * 4850 * (100 * d) * np.sqrt(T / 28), rtol=1e-4)
    assert_allclose(rules.knudsen_bosanquet(phi, D, T, M, d, n), phi**n / (1 / D + 1 / wall), 1e-13)


def test_straight_and_cylindrical_pores_keep_their_slopes_when_closed():
    slope = jax.grad(rules.bruggeman_tortuosity)
    both = uncompiled(lambda n: jax.jvp(lambda phi: slope(phi, 3.0, n), (0.0,), (1.0,)))
    assert [both(1.0), both(2.0)] == [(3, 0), (0, 6)]
