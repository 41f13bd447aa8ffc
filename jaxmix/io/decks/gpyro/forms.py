"""A component's laws as Gpyro's keywords, where they have Gpyro's forms."""

import math
from typing import NamedTuple

import numpy as np

from jaxmix._core.constants import STEFAN_BOLTZMANN
from jaxmix.io.decks import losses
from jaxmix.io.decks.gpyro.read import SIGMA
from jaxmix.laws import AbstractLaw, Constant, Peak, Polynomial, PowerLaw, Quotient, Radiative, Sum
from jaxmix.laws.base import Scaled
from jaxmix.laws.orthotropic import along
from jaxmix.solid import Component

FORMS = {
    "density": "a power law",
    "heat_capacity": "a power law plus one Peak",
    "conductivity": "a power law along each axis, plus one Radiative for them all",
    "emissivity": "a constant",
    "absorption": "a constant over the density",
    "permeability": "a constant along each axis",
    "intrinsic_density": "a constant",
}


class _NoFormError(Exception):
    pass


class _Power(NamedTuple):
    value: float  # at the reference temperature
    exponent: float


class Keywords:
    """A component's `numbers` by keyword, and the properties that are `refused`.

    A property that jaxmix has no data for has no keywords.
    """

    def __init__(self, part: Component, T_ref: float) -> None:
        self.part, self.T_ref = part, T_ref
        self.numbers: dict[str, float] = {}
        self.refused: list[str] = []
        for key in FORMS:
            try:
                self.numbers |= getattr(self, f"_{key}")(getattr(part, key))
            except (_NoFormError, OverflowError):
                self.refused.append(key)

    def _density(self, law: AbstractLaw) -> dict[str, float]:
        return dict(zip(("R0", "NR"), self._single(_terms(law), positive=True), strict=True))

    def _heat_capacity(self, law: AbstractLaw) -> dict[str, float]:
        peaks = [term for term in _terms(law) if isinstance(term, Peak) and float(term.area)]
        value, exponent = self._single([t for t in _terms(law) if not isinstance(t, Peak)], True)
        numbers = {"C0": value, "NC": exponent, "DHMELT": 0.0}
        if len(peaks) > 1 or any(float(peak.area) < 0 for peak in peaks):
            raise _NoFormError
        for peak in peaks:
            numbers["DHMELT"], numbers["TMELT"] = float(peak.area), float(peak.center)
            numbers["SIGMA2MELT"] = float(peak.width) ** 2
        return numbers

    def _conductivity(self, law: AbstractLaw) -> dict[str, float]:
        numbers, gammas = {}, set()
        for axis in "ZXY":
            terms = _terms(along(law, axis.lower()))
            powers = self._powers([term for term in terms if not isinstance(term, Radiative)])
            cubic = sum(STEFAN_BOLTZMANN * float(t.length) for t in terms if type(t) is Radiative)
            if len(powers) > 1:
                cubic += powers.pop(3.0, 0.0) / self.T_ref**3
            numbers[f"K0{axis}"], numbers[f"NK{axis}"] = _only(powers)
            gammas.add(cubic / SIGMA)
        if len(gammas) > 1 or min(gammas) < 0:
            raise _NoFormError
        return numbers | {"GAMMA": gammas.pop()}

    def _emissivity(self, law: AbstractLaw) -> dict[str, float]:
        return {"EMIS": self._constant(law)}

    def _absorption(self, law: AbstractLaw) -> dict[str, float]:
        value, exponent = self._single(_terms(law))
        if not value or "R0" not in self.numbers:
            return {}
        if not math.isclose(exponent, -self.numbers["NR"], abs_tol=1e-7):
            raise _NoFormError
        return {"KAPPA": value * self.numbers["R0"]}

    def _permeability(self, law: AbstractLaw) -> dict[str, float]:
        if not losses.has(self.part, "permeability"):
            return {}
        return {f"PERM{axis}": self._constant(along(law, axis.lower())) for axis in "ZXY"}

    def _intrinsic_density(self, law: AbstractLaw | None) -> dict[str, float]:
        if law is not None:
            return {"RS0": self._constant(law)}
        if self.part.porosity is None or "R0" not in self.numbers:
            return {}
        if self.numbers["NR"]:  # a fixed porosity then needs a skeleton that varies
            raise _NoFormError
        return {"RS0": self.numbers["R0"] / (1 - float(self.part.porosity))}

    def _constant(self, law: AbstractLaw) -> float:
        value, exponent = self._single(_terms(law))
        if exponent:
            raise _NoFormError
        return value

    def _single(self, terms: list[AbstractLaw], positive: bool = False) -> _Power:
        power = _only(self._powers(terms))
        if positive and not power.value:
            raise _NoFormError
        return power

    def _powers(self, terms: list[AbstractLaw]) -> dict[float, float]:
        """A sum of powers of T, as the value of each at the reference temperature, by exponent."""
        powers: dict[float, float] = {}
        for term in terms:
            for value, exponent in self._expanded(term):
                powers[exponent] = powers.get(exponent, 0.0) + value
        return {exponent: value for exponent, value in powers.items() if value}

    def _expanded(self, law: AbstractLaw) -> list[_Power]:
        if isinstance(law, Constant):
            return [_Power(float(law.value), 0.0)]
        if isinstance(law, PowerLaw):
            exponent = float(law.exponent)
            return [
                _Power(float(law.value) * (self.T_ref / float(law.T_ref)) ** exponent, exponent)
            ]
        if isinstance(law, Polynomial) and not law.origin:
            coefficients = np.asarray(law.coefficients, float).tolist()
            return [_Power(c * self.T_ref**n, float(n)) for n, c in enumerate(coefficients)]
        if isinstance(law, Scaled):
            powers = self._powers(_terms(law.law))
            return [_Power(float(law.factor) * value, n) for n, value in powers.items()]
        if isinstance(law, Quotient):
            above = self._single(_terms(law.numerator))
            below = self._single(_terms(law.denominator), positive=True)
            return [_Power(above.value / below.value, above.exponent - below.exponent)]
        raise _NoFormError


def _terms(law: AbstractLaw) -> list[AbstractLaw]:
    return [term for own in law.terms for term in _terms(own)] if isinstance(law, Sum) else [law]


def _only(powers: dict[float, float]) -> _Power:
    if len(powers) > 1 or any(not 0 <= value < math.inf for value in powers.values()):
        raise _NoFormError
    return next((_Power(value, exponent) for exponent, value in powers.items()), _Power(0.0, 0.0))
