"""Pictures by matplotlib. Each function draws on the axes `ax`, or new ones, and returns them.

Each takes `labels`: a list with a text for each curve or parameter, or a dict of texts by the name
of a curve, component, quantity or parameter. One dict can serve every figure. The texts are used
as they are, so they may hold mathematics.
"""

from jaxmix.plot.bands import band
from jaxmix.plot.fits import correlation, fit
from jaxmix.plot.mixing import rules
from jaxmix.plot.rankings import sobol, tornado
from jaxmix.plot.states import property

__all__ = ["band", "correlation", "fit", "property", "rules", "sobol", "tornado"]
