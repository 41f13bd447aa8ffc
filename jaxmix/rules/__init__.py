"""Mixing rules on plain arrays, with the component axis last and any leading batch axes.

Fractions should sum to one, and are passed on as they are. `jaxmix.Rule` binds a rule for a model
to hold.
"""

from jaxmix.rules.hosted import (
    hashin_shtrikman_lower,
    hashin_shtrikman_upper,
    hasselman_johnson,
    lewis_nielsen,
    maxwell,
    maxwell_garnett,
)
from jaxmix.rules.kinetic import wassiljewa, wilke
from jaxmix.rules.liquid import *  # noqa: F403
from jaxmix.rules.means import parallel, series, weighted
from jaxmix.rules.pores import (
    bruggeman_tortuosity,
    carman_kozeny,
    knudsen,
    knudsen_bosanquet,
    millington_quirk,
)
from jaxmix.rules.powers import geometric, power_mean
from jaxmix.rules.self_consistent import bruggeman
from jaxmix.rules.spheroids import bruggeman_spheroids, differential_bruggeman

__all__ = [
    "bruggeman",
    "bruggeman_spheroids",
    "bruggeman_tortuosity",
    "carman_kozeny",
    "differential_bruggeman",
    "geometric",
    "hashin_shtrikman_lower",
    "hashin_shtrikman_upper",
    "hasselman_johnson",
    "knudsen",
    "knudsen_bosanquet",
    "lewis_nielsen",
    "maxwell",
    "maxwell_garnett",
    "millington_quirk",
    "parallel",
    "power_mean",
    "series",
    "wassiljewa",
    "weighted",
    "wilke",
]
