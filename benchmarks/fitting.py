"""Recovering ten parameters of a material from noisy observations, beside SciPy.

All three methods have the same start, bounds and compiled model, and stop at the same misfit:
within 0.1 of the least χ². Only `fit` goes on to give standard errors. Without compilation each
call of `fit` is a whole new one, with a new closure; with it, JAX's caches are cleared first.
"""

import contextlib

import jax
import numpy as np
from material_case import cells, material
from scipy import optimize
from timing import Row, once, side_by_side

import jaxmix as jm

MEASURED = ("conductivity", "volumetric_heat_capacity")
PATHS = [
    *(
        f"{name}.{law}.coefficients[{power}]"
        for name in ("virgin", "char")
        for law in ("conductivity", "heat_capacity")
        for power in (0, 1)
    ),
    "water.conductivity.coefficients[0]",
    "water.heat_capacity.coefficients[0]",
]
TRUTH = np.array([0.07, 1e-4, 100.0, 4.0, 0.03, 2e-4, 620.0, 1.25, 0.45, 4000.0])
LOWER, UPPER = 0.2, 5.0  # the bounds, as multiples of the truth
SLACK = 0.1


class Reached(Exception):
    """The misfit is as low as it has to be."""


class Case:
    """Synthetic observations with 1 % noise, and a start that is off by up to a factor of two."""

    def __init__(self, rule, observations):
        random = np.random.default_rng(1)
        self.T, self.xi = cells(observations // len(MEASURED))
        truth = material(rule)
        exact = jax.tree.map(np.asarray, truth.at(T=self.T, xi=self.xi).get(*MEASURED))
        self.sigma = {name: 0.01 * values for name, values in exact.items()}
        self.observed = {name: random.normal(exact[name], self.sigma[name]) for name in exact}
        self.factors = 2 ** random.uniform(-1, 1, len(PATHS))
        self.start = jm.replace(truth, dict(zip(PATHS, TRUTH * self.factors, strict=True)))

        best = self.fit(tolerance=None)
        values, errors = (np.array(list(by.values())) for by in (best.values, best.stderr))
        assert best.converged
        assert not np.any(np.abs(values - TRUTH) > 4 * errors)
        self.target = best.chi_squared + SLACK
        assert self.fit().chi_squared <= self.target

        @jax.jit
        def residuals(factors, T, xi, observed, sigma):
            model = jm.replace(truth, dict(zip(PATHS, TRUTH * factors, strict=True)))
            predicted = model.at(T=T, xi=xi).get(*MEASURED)
            return jax.numpy.concatenate(
                [(predicted[n] - observed[n]) / sigma[n] for n in MEASURED]
            )

        self._residuals = residuals
        self._data = jax.device_put((self.T, self.xi, self.observed, self.sigma))

    def fit(self, tolerance=SLACK**0.5 / 2):
        return jm.fit(
            self.start,
            lambda model: model.at(T=self.T, xi=self.xi).get(*MEASURED),
            self.observed,
            sigma=self.sigma,
            free={path: (LOWER * x, UPPER * x) for path, x in zip(PATHS, TRUTH, strict=True)},
            tolerance=tolerance,
            progress=False,
        )

    def residuals(self, factors):
        z = np.asarray(self._residuals(factors, *self._data))
        if z @ z <= self.target:
            raise Reached
        return z

    def least_squares(self):
        with contextlib.suppress(Reached):
            optimize.least_squares(self.residuals, self.factors, bounds=(LOWER, UPPER))
            raise AssertionError("least_squares stopped short of the misfit.")

    def differential_evolution(self):
        with contextlib.suppress(Reached):
            optimize.differential_evolution(
                lambda factors: np.square(self.residuals(factors)).sum(),
                [(LOWER, UPPER)] * len(PATHS),
                x0=self.factors,
                maxiter=100_000,
                tol=0,
                polish=False,
                rng=0,
            )
            raise AssertionError("differential_evolution stopped short of the misfit.")


def cold(function):
    jax.clear_caches()
    return once(function)


def run(quick: bool) -> list[Row]:
    observations, rows = 400 if quick else 10_000, []
    for rule in ("bruggeman",) if quick else ("bruggeman", "weighted"):
        case = Case(rule, observations)
        ours, squares = side_by_side(case.fit, case.least_squares, repeats=1 if quick else 15)
        evolution = once(case.differential_evolution)
        ours_cold, squares_cold = cold(case.fit), cold(case.least_squares)
        # Both of SciPy's methods compile the same model, so the long one is run only once.
        evolution_cold = evolution + squares_cold - squares
        work = f"Fit, {rule}"
        for when, own, peers in (
            ("warm", ours, (squares, evolution)),
            ("with compilation", ours_cold, (squares_cold, evolution_cold)),
        ):
            names = ("least_squares", "differential_evolution")
            rows += [
                Row(f"{work}, {when}", name, 1e3 * own, 1e3 * theirs, "ms")
                for name, theirs in zip(names, peers, strict=True)
            ]
    return rows
