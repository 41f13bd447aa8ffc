"""Pictures by matplotlib. Each function draws on the axes `ax`, or new ones, and returns them."""

from jaxmix.plot.fits import correlation, fit
from jaxmix.plot.mixing import rules
from jaxmix.plot.rankings import sobol, tornado
from jaxmix.plot.states import property

__all__ = ["correlation", "fit", "property", "rules", "sobol", "tornado"]
