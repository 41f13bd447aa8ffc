"""Checking derivatives: one-sided differences, which hold at an edge, and quick evaluation."""

import jax
import numpy as np

_QUICK = "jax_disable_most_optimizations"
_SLOPE = np.array([-147, 360, -450, 400, -225, 72, -10]) / 60
_CURVATURE = np.array([812, -3132, 5265, -5080, 2970, -972, 137]) / 180


def upward(function, step):
    """The first and second derivatives at 0 of a function of one number, from 0 to 6 steps."""
    samples = [function(index * step) for index in range(7)]

    def combined(weights):
        return jax.tree.map(
            lambda *x: np.tensordot(weights, np.subtract(np.array(x), np.array(x[0])), 1), *samples
        )

    return combined(_SLOPE / step), combined(_CURVATURE / step**2)


def uncompiled(function):
    """Run a function one operation at a time.

    Compiling a large derivative takes many seconds, and the operations are shared by all tests.
    """

    def run(*args, **kwargs):
        before = jax.config.values[_QUICK]
        jax.config.update(_QUICK, True)
        try:
            with jax.disable_jit():
                return jax.tree.map(np.asarray, function(*args, **kwargs))
        finally:
            jax.config.update(_QUICK, before)

    return run
