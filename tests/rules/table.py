"""Arguments for any registered rule, made from what it declares. A new rule joins by itself."""

import inspect
import math

import numpy as np

from jaxmix.rules.registry import CELL_ARGUMENTS, RULES, _over_cells

CELLS, COUNT = 24, 3
# UNIFAC's parameters run over groups. tests/liquid/test_activity.py holds it to the invariants.
ON_ARRAYS = [name for name in RULES if name != "unifac"]
MIXING = [name for name, declared in RULES.items() if "values" in declared.arguments]

# Ranges for the arguments that are not of order one.
RANGES = {
    "porosity": (0.05, 0.9),
    "T": (280, 400),
    "T_c": (500, 600),
    "omega_srk": (0.1, 0.4),
    "aspect_ratio": (0.05, 4),
    "max_packing": (0.95, 1),
    "percolation": (0.0, 0.04),
    "pore_diameter": (0.01, 0.1),
}


def evaluate(name, given):
    return _over_cells(RULES[name], dict(given))


def draw(name, argument, random, count=COUNT):
    """Allowed values of one argument, different in every cell."""
    declared = RULES[name]
    shape = (CELLS, *declared.shape(argument, count, {"terms": 2}))
    if argument == "fractions":
        return random.dirichlet(np.full(count, 2.0), CELLS)
    lower, upper = 0.3, 3.0
    if argument in declared.parameters:
        within = declared.parameters[argument].within
        lower = max(within.lower + 0.1, -1)
        upper = min(within.upper, lower + 2)
    return random.uniform(*RANGES.get(argument, (lower, upper)), shape)


def sample(name, seed=0, count=COUNT):
    """All of a rule's arguments. Every other cell has the parameters' defaults."""
    random, given = np.random.default_rng(seed), {}
    for argument, signature in RULES[name].arguments.items():
        if argument == "host":
            given[argument] = 0
        elif argument not in ("guess", "terms") and not isinstance(signature.default, str | bool):
            given[argument] = draw(name, argument, random, count)
            if argument not in CELL_ARGUMENTS and signature.default not in _NO_NUMBER:
                given[argument][::2] = signature.default
    return given


_NO_NUMBER = (None, inspect.Parameter.empty)


def numbers(given):
    return {argument: value for argument, value in given.items() if argument != "host"}


def reordered(name, given, order):
    """The arguments with their components picked, or repeated, in this order."""
    moved = dict(given)
    for argument, value in numbers(given).items():
        if RULES[name].by_pair(argument):
            moved[argument] = reordered_pairs(value, order)
            continue
        for axis in range(RULES[name].rank(argument)):
            value = moved[argument] = np.take(value, order, -1 - axis)
    return moved


def reordered_pairs(rows, order):
    """A series in the difference of two fractions changes its odd terms when the two swap."""
    square = np.zeros((CELLS, COUNT, COUNT, rows.shape[-1]))
    i, j = np.triu_indices(COUNT, 1)
    square[:, i, j], square[:, j, i] = rows, rows * (-1) ** np.arange(rows.shape[-1])[None, None]
    i, j = np.array(order)[np.stack(np.triu_indices(len(order), 1))]
    return square[:, i, j]


def spread_values(random, decades):
    return np.exp(random.uniform(-1, 1, (CELLS, COUNT)) * decades * math.log(10) / 2)
