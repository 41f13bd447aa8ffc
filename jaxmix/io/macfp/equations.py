"""The equations that a property set may write out. They are matched to patterns, never run."""

import re

from jaxmix._core.errors import JaxmixError

_TERM = re.compile(
    r"(?P<sign>[-+]?)"
    r"(?:(?P<number>(?:\d+(?:\.\d*)?|\.\d+)(?:[eE][-+]?\d+)?)|(?P<name>(?!T\b)[A-Za-z]\w*))"
    r"(?P<T>\*T(?:\^(?P<power>\d))?)?(?=[-+]|$)",
    re.ASCII,
)
_POWER_LAW = re.compile(r"(\w+)\*\(T/(\w+)\)\^(\w+)")
_SHOMATE = "(A+B*t+C*t^2+D*t^3+E/t^2)/M,t=T/1000"


def _right_side(equation: str) -> str:
    return "".join(equation.split()).replace("**", "^").partition("=")[2]


def polynomial_terms(equation: str) -> list[tuple[float, str | None, int]] | None:
    """Of `y = 5 + C1*T - 2e-4*T^2`, each term's factor, the name it multiplies, and its power."""
    text, position, terms = _right_side(equation), 0, []
    while position < len(text):
        term = _TERM.match(text, position)
        if term is None:
            return None
        factor = float(term["sign"] + (term["number"] or "1"))
        terms.append((factor, term["name"], int(term["power"] or bool(term["T"]))))
        position = term.end()
    return terms or None


def power_law_names(equation: str) -> tuple[str, ...] | None:
    """Of `k = k0*(T/T0)^nk`, the names of the value, the reference temperature and the exponent."""
    found = _POWER_LAW.fullmatch(_right_side(equation))
    return found.groups() if found else None


def is_shomate(equation: str) -> bool:
    """Whether it is Shomate's equation, divided by the molar mass."""
    return _right_side(equation) == _SHOMATE


def refusal(equation: str) -> JaxmixError:
    """The error for an equation that fits no pattern."""
    return JaxmixError(
        f"The equation {equation[:120]!r} is not a polynomial, a power law or Shomate's, and "
        "jaxmix evaluates no text."
    )
