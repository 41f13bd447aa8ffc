"""Mixing rules on plain arrays, with the component axis last and any leading batch axes.

Fractions are used as they are, not normalised. `jaxmix.Rule` binds a rule for a model to hold.
"""

from jaxmix.rules.kinetic import wassiljewa, wilke
from jaxmix.rules.liquid import *  # noqa: F403
from jaxmix.rules.means import parallel, series, weighted
from jaxmix.rules.pores import carman_kozeny
from jaxmix.rules.self_consistent import bruggeman

__all__ = ["bruggeman", "carman_kozeny", "parallel", "series", "wassiljewa", "weighted", "wilke"]
