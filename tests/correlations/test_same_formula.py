"""Each correlation against `chemicals` or `thermo`, or else its published form in its own units."""

import chemicals
import jax
import numpy as np
import pytest
import thermo
from numpy.testing import assert_allclose

from jaxmix import correlations as c

R = chemicals.utils.R
RNG = np.random.default_rng(4)
N = 12
TC, PC, VC = RNG.uniform(400, 700, N), RNG.uniform(2e6, 8e6, N), RNG.uniform(1e-4, 6e-4, N)
OMEGA, MW, ZRA = RNG.uniform(0, 0.6, N), RNG.uniform(0.03, 0.2, N), RNG.uniform(0.23, 0.29, N)
T, TB = TC * RNG.uniform(0.4, 0.99, N), TC * RNG.uniform(0.6, 0.75, N)
MU, CP = RNG.uniform(5e-6, 2e-5, N), RNG.uniform(40, 200, N)
G = 1000 * MW


@pytest.mark.parametrize(
    ("ours", "arguments", "theirs", "their_arguments"),
    [
        (c.rackett_volume, (T, TC, PC, ZRA), chemicals.Rackett, (T, TC, PC, ZRA)),
        (c.costald_volume, (T, TC, VC, OMEGA), chemicals.COSTALD, (T, TC, VC, OMEGA)),
        (
            c.letsou_stiel_viscosity,
            (T, TC, PC, OMEGA, MW),
            chemicals.Letsou_Stiel,
            (T, G, TC, PC, OMEGA),
        ),
        (
            c.sato_riedel_thermal_conductivity,
            (T, TC, TB, MW),
            chemicals.Sato_Riedel,
            (T, G, TB, TC),
        ),
        (c.brock_bird_surface_tension, (T, TB, TC, PC), chemicals.Brock_Bird, (T, TB, TC, PC)),
        (
            c.chung_thermal_conductivity_gas,
            (T, TC, OMEGA, MW, MU, CP),
            chemicals.Chung,
            (T, G, TC, OMEGA, CP - R, MU),
        ),
    ],
    ids=lambda value: getattr(value, "__name__", ""),
)
def test_pure_fluids_match_chemicals(ours, arguments, theirs, their_arguments):
    assert_allclose(ours(*arguments), np.vectorize(theirs)(*their_arguments), rtol=1e-9)


def test_rackett_with_the_estimate_matches_yamada_gunn():
    theirs = np.vectorize(chemicals.Yamada_Gunn)(T, TC, PC, OMEGA)
    assert_allclose(c.rackett_volume(T, TC, PC, c.zra_estimate(OMEGA)), theirs, rtol=1e-9)


@pytest.mark.parametrize("count", [3, 20], ids=["unrolled", "stacked"])
def test_mixing_rules_match_chemicals(count):
    rng = np.random.default_rng(count)
    x = rng.dirichlet(np.ones(count), 4)
    mu, k, sigma, mw, v, omega = (
        scale * rng.uniform(1, 3, count) for scale in (1e-5, 0.1, 0.02, 0.03, 1e-4, 0.15)
    )
    tc = rng.uniform(450, 650, count)
    g = rng.normal(size=(count, count)) * (1 - np.eye(count))
    phi = (1 + np.sqrt(mu[:, None] / mu) * (mw / mw[:, None]) ** 0.25) ** 2
    phi /= np.sqrt(8 * (1 + mw[:, None] / mw))
    for ours, theirs in [
        (c.wilke_mixture_viscosity(x, mu, mw), lambda x: chemicals.Wilke(x, mu, mw)),
        (c.wassiljewa_mixture(x, k, mu, mw), lambda x: np.sum(x * k / (phi @ x))),
        (c.dippr9h_mixture(x, k), lambda x: chemicals.DIPPR9H(x, k)),
        (c.grunberg_nissan_viscosity(x, mu), lambda x: chemicals.mixing_logarithmic(x, mu)),
        (c.grunberg_nissan_viscosity(x, mu, g), lambda x: np.exp(x @ np.log(mu) + x @ g @ x / 2)),
        (
            c.winterfeld_scriven_davis(x, sigma, v),
            lambda x: chemicals.Winterfeld_Scriven_Davis(x, sigma, 1 / v),
        ),
        (
            c.costald_mixture_volume(350.0, x, tc, v, omega),
            lambda x: chemicals.COSTALD_mixture(x, 350.0, tc, v, omega),
        ),
    ]:
        assert_allclose(ours, [theirs(row) for row in x], rtol=1e-9)


def test_chung_viscosity_matches_its_published_form():
    star, volume, dipole, kappa = 1.2593 * T / TC, 1e6 * VC, 1.7, 0.1
    collision = (
        1.16145 * star**-0.14874
        + 0.52487 / np.exp(0.7732 * star)
        + 2.16178 / np.exp(2.43787 * star)
    )
    shape = 1 - 0.2756 * OMEGA + 0.059035 * (131.3 * dipole / np.sqrt(volume * TC)) ** 4 + kappa
    micropoise = 40.785 * shape * np.sqrt(G * T) / (volume ** (2 / 3) * collision)
    assert_allclose(
        c.chung_viscosity_gas(T, TC, VC, OMEGA, MW, dipole, kappa), 1e-7 * micropoise, rtol=1e-12
    )


def test_diffusivities_match_their_published_forms():
    fuller = (
        0.00143
        * T**1.75
        / (2.5 * np.sqrt(2 / (1 / G + 1 / 28)) * (90 ** (1 / 3) + 18.5 ** (1 / 3)) ** 2)
    )
    assert_allclose(c.fuller_diffusivity(T, 2.5e5, MW, 0.028, 90, 18.5), 1e-4 * fuller, rtol=1e-12)
    boiling = 0.285 * (1e6 * VC) ** 1.048
    assert_allclose(c.tyn_calus_vb(VC), 1e-6 * boiling, rtol=1e-12)
    wilke_chang = 7.4e-8 * np.sqrt(1.9 * G) * T / (0.6 * boiling**0.6)
    assert_allclose(
        c.wilke_chang_diffusivity(T, 6e-4, MW, 1e-6 * boiling, 1.9), 1e-4 * wilke_chang, rtol=1e-12
    )


@pytest.mark.parametrize(
    ("formula", "volume"),
    [
        ("C3H6O", 3 * 15.9 + 6 * 2.31 + 6.11),
        ("(CH3)2CO", 3 * 15.9 + 6 * 2.31 + 6.11),
        ("C((CH2)2Cl)2S", 5 * 15.9 + 8 * 2.31 + 2 * 21.0 + 22.9),
        ("CBrF2I", 15.9 + 21.9 + 2 * 14.7 + 29.8),
        ("NO", 4.54 + 6.11),
        ("NH3", 20.7),
        ("H3N", 20.7),
        ("Ar", 16.2),
        ("Air", 19.7),
    ],
)
def test_diffusion_volumes(formula, volume):
    assert c.diffusion_volume(formula) == pytest.approx(volume, rel=1e-14)


@pytest.mark.parametrize(
    ("eos", "peer", "k1", "k2", "phase", "p"),
    [
        ("srk", thermo.SRKMIX, 0.40768, 0.29441, "liquid", 2e5),
        ("PR", thermo.PRMIX, 0.50033, 0.25969, "vapor", 1e4),
    ],
)
def test_translated_volume_matches_thermo(eos, peer, k1, k2, phase, p):
    tc, pc, omega, zra = np.array(
        [[469.7, 540.2], [3.37e6, 2.74e6], [0.251, 0.35], [0.2685, 0.2611]]
    )
    x, kij = np.array([0.3, 0.7]), np.array([[0, 0.02], [0.02, 0]])
    shift = k1 * (k2 - zra) * R * tc / pc
    assert_allclose(c.peneloux_shift(eos, tc, pc, zra), shift, rtol=1e-12)
    plain = peer(
        T=300.0, P=p, Tcs=list(tc), Pcs=list(pc), omegas=list(omega), zs=list(x), kijs=kij.tolist()
    )

    @jax.jit
    def volume(tc):
        return c.translated_molar_volume(eos, 300.0, p, x, tc, pc, omega, zra, phase=phase, kij=kij)

    assert_allclose(
        volume(tc), (plain.V_l if phase == "liquid" else plain.V_g) - x @ shift, rtol=1e-9
    )
