"""Mixtures and random states that the gas tests share, so that each program compiles once."""

import functools

import cantera as ct
import numpy as np

import jaxmix as jm

CUBICS = ("srk", "srk-pele", "peng-robinson", "redlich-kwong")
# T_c, p_c and omega of CO2, CH4 and N2, with a constant c_p each.
CRITICAL = np.array([[304.13, 7.377e6, 0.224], [190.56, 4.599e6, 0.011], [126.19, 3.396e6, 0.037]])
MOLAR_MASS = np.array([0.04401, 0.016043, 0.028014])
CP = np.array([850.0, 2220.0, 1040.0])
KIJ = np.array([[0, 0.09, -0.03], [0.09, 0, 0.03], [-0.03, 0.03, 0]])

load = functools.cache(jm.load_gas)


@functools.cache
def ternary(eos, interacting=True):
    species = [
        jm.Species(name, molar_mass=M, heat_capacity=cp, T_c=T_c, p_c=p_c, omega=omega)
        for name, M, cp, (T_c, p_c, omega) in zip(
            ("CO2", "CH4", "N2"), MOLAR_MASS, CP, CRITICAL, strict=True
        )
    ]
    return jm.GasMixture(species, eos=eos, kij=KIJ if interacting and eos != "ideal" else None)


def random_states(count, T=(300, 3000), p=(1e4, 1e7), cells=24):
    random = np.random.default_rng(count)
    pressures = np.exp(random.uniform(*np.log(p), cells))
    return random.uniform(*T, cells), pressures, random.dirichlet(np.full(count, 0.7), cells)


def cantera_states(solution, T, p, Y):
    states = ct.SolutionArray(solution, len(T))
    states.TPY = T, p, Y
    return states


def assert_close(actual, expected, rtol):
    """Relative to each value, or to the typical one for a quantity that passes through zero."""
    expected = np.asarray(expected)
    floor = rtol * np.median(np.abs(expected)) if expected.min() <= 0 <= expected.max() else 0
    np.testing.assert_allclose(actual, expected, rtol=rtol, atol=floor)
