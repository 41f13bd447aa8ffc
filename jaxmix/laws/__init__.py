"""Properties as functions of temperature. Each is called as `law(T)`, with T in kelvin."""

from jaxmix.laws.base import AbstractLaw, Constant, Sum
from jaxmix.laws.elementary import Arrhenius, Polynomial, PowerLaw, Shomate, Sutherland
from jaxmix.laws.nasa import Nasa7, Nasa9
from jaxmix.laws.pieces import Clamped, Piecewise
from jaxmix.laws.radiative import Radiative
from jaxmix.laws.table import Table

__all__ = [
    "AbstractLaw",
    "Arrhenius",
    "Clamped",
    "Constant",
    "Nasa7",
    "Nasa9",
    "Piecewise",
    "Polynomial",
    "PowerLaw",
    "Radiative",
    "Shomate",
    "Sum",
    "Sutherland",
    "Table",
]
