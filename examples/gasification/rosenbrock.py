"""A diffrax solver for stiff problems whose Jacobian has a cheap approximation."""

import math

import diffrax
import jax

GAMMA = 1 + 1 / math.sqrt(2)


class Rosenbrock(diffrax.AbstractSolver):
    """ROS2 (Verwer, Spee, Blom and Hundsdorfer 1999), for fixed steps.

    It is of second order whatever matrix J stands in for the Jacobian: J need only hold the stiff
    terms. With no Newton iteration and no step control, the result is as smooth in the parameters
    as the equations are, which suits a fit.

    The `args` of the solve need a method `implicit(t, y, h)`, which returns b ↦ (I − h J)⁻¹ b.
    """

    term_structure = diffrax.ODETerm
    interpolation_cls = diffrax.LocalLinearInterpolation

    def order(self, terms):
        return 2

    def init(self, terms, t0, t1, y0, args):
        return None

    def func(self, terms, t0, y0, args):
        return terms.vf(t0, y0, args)

    def step(self, terms, t0, t1, y0, args, solver_state, made_jump):
        h = t1 - t0
        solve = args.implicit(t0, y0, GAMMA * h)
        k1 = solve(terms.vf(t0, y0, args))
        slope = terms.vf(t1, jax.tree.map(lambda y, a: y + h * a, y0, k1), args)
        k2 = solve(jax.tree.map(lambda f, a: f - 2 * a, slope, k1))
        y1 = jax.tree.map(lambda y, a, b: y + h * (1.5 * a + 0.5 * b), y0, k1, k2)
        return y1, None, {"y0": y0, "y1": y1}, None, diffrax.RESULTS.successful
