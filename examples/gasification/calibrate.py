"""Calibrating conductivity, heat capacity and heat of decomposition through the solve."""

import equinox as eqx
import jax
import numpy as np
from jax.flatten_util import ravel_pytree

import jaxmix as jm
from gasification import nist

TRAINING = ("q25_Temp_R1", "q25_Temp_R2", "q25_Temp_R3", "q50_MLR_R3", "q50_Temp_R3")
HELD_OUT = tuple(name for name in nist.AT_50_KW if name not in TRAINING)

KNOTS = np.array([290.0, 395.0, 700.0])  # K: the room, the glass transition, the surface
CONDUCTIVITY = "sample.pmma.conductivity.values"
HEAT_CAPACITY = "sample.pmma.heat_capacity.values"
HEAT = "kinetics.reactions.step2.heat"
# No melt, however frothy, conducts less than a gas. This is nitrogen's at 700 K, in W/m/K.
LEAST_CONDUCTIVITY = 0.05
# How far each may stray from its start: the relative width of its prior.
SPREADS = {CONDUCTIVITY: 0.3, HEAT_CAPACITY: 0.15, HEAT: 0.15}

# A record's errors are systematic, so however long it is, it counts as ten independent points.
POINTS_PER_TEST = 10
SIGMA = {nist.TEMPERATURE: 2.0, nist.MASS_LOSS: 1.5e-3}


def tabulated(model):
    """The model with k and c_p as continuous tables. The published laws jump at 395 K."""
    model = eqx.tree_at(
        lambda m: (m.sample.components[0].conductivity, m.sample.components[0].heat_capacity),
        model,
        replace_fn=lambda law: jm.laws.Table(KNOTS, law(KNOTS)),
    )
    # UMD's k is just below the bound at 700 K, and a fit must start inside it.
    start = np.maximum(jm.parameters(model)[CONDUCTIVITY], 1.2 * LEAST_CONDUCTIVITY)
    return jm.replace(model, {CONDUCTIVITY: start})


def free_values(model):
    known = jm.parameters(model)
    return {path: known[path] for path in SPREADS}


def predictor(measured, **grid):
    """A function of the model that predicts these records, each to its own length."""
    seconds = max(map(len, measured.values())) - 1

    def predict(model):
        predicted = nist.predict(model, tuple(measured), seconds=seconds, **grid)
        return {name: predicted[name][: len(values)] for name, values in measured.items()}

    return predict


def sigmas(measured):
    return {
        name: SIGMA[nist.kind(name)] * np.sqrt(len(values) / POINTS_PER_TEST)
        for name, values in measured.items()
    }


def calibrate(model, predict, measured):
    start = free_values(model)
    return jm.fit(
        model,
        predict,
        measured,
        sigma=sigmas(measured),
        free=dict.fromkeys(start, (0.0, None)) | {CONDUCTIVITY: (LEAST_CONDUCTIVITY, None)},
        priors={path: (value, SPREADS[path] * value) for path, value in start.items()},
        tolerance=0.05,  # of a standard error
    )


def gradient_error(model, predict, measured, step=1e-6):
    """How far autodiff is from central differences, for the worst of the free parameters.

    It is the norm of the difference between the two slopes of the weighted predictions, over the
    norm of one of them.
    """
    values, unravel = ravel_pytree(free_values(model))
    sigma = sigmas(measured)

    def weighted(values):
        predicted = predict(jm.replace(model, unravel(values)))
        return ravel_pytree({name: predicted[name] / sigma[name] for name in sigma})[0]

    value_and_slope = jax.jit(lambda values, move: jax.jvp(weighted, (values,), (move,)))
    values, worst = np.asarray(values), []
    for move in np.diag(step * values):
        (above, slope_above), (below, slope_below) = (
            jax.device_get(value_and_slope(values + sign * move, move)) for sign in (1, -1)
        )
        slope = (slope_above + slope_below) / 2
        worst.append(np.linalg.norm((above - below) / 2 - slope) / np.linalg.norm(slope))
    return np.max(worst)
