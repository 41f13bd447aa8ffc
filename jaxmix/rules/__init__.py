"""Mixing rules on plain arrays, with the component axis last and any leading batch axes.

Fractions should sum to one, and are passed on as they are. `jaxmix.Rule` binds a rule for a model
to hold.
"""

from jaxmix.rules.activity import nrtl
from jaxmix.rules.excess import jouyban_acree, redlich_kister
from jaxmix.rules.hosted import (
    hashin_shtrikman_lower,
    hashin_shtrikman_upper,
    hasselman_johnson,
    lewis_nielsen,
    maxwell,
    maxwell_garnett,
)
from jaxmix.rules.kinetic import wassiljewa, wilke
from jaxmix.rules.liquid import amagat, dippr9h, grunberg_nissan, winterfeld_scriven_davis
from jaxmix.rules.means import parallel, series, weighted
from jaxmix.rules.pores import (
    bruggeman_tortuosity,
    carman_kozeny,
    knudsen,
    knudsen_bosanquet,
    millington_quirk,
    void_ratio_power,
)
from jaxmix.rules.powers import geometric, power_mean
from jaxmix.rules.saturated_volume import costald
from jaxmix.rules.self_consistent import bruggeman
from jaxmix.rules.spheroids import bruggeman_spheroids, differential_bruggeman

__all__ = [
    "amagat",
    "bruggeman",
    "bruggeman_spheroids",
    "bruggeman_tortuosity",
    "carman_kozeny",
    "costald",
    "differential_bruggeman",
    "dippr9h",
    "geometric",
    "grunberg_nissan",
    "hashin_shtrikman_lower",
    "hashin_shtrikman_upper",
    "hasselman_johnson",
    "jouyban_acree",
    "knudsen",
    "knudsen_bosanquet",
    "lewis_nielsen",
    "maxwell",
    "maxwell_garnett",
    "millington_quirk",
    "nrtl",
    "parallel",
    "power_mean",
    "redlich_kister",
    "series",
    "void_ratio_power",
    "wassiljewa",
    "weighted",
    "wilke",
    "winterfeld_scriven_davis",
]
