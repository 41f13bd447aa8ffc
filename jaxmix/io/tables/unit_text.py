"""Units as people write them (kg/m3, W/m·K, J kg⁻¹ K⁻¹), taken apart into words and powers."""

import re
import unicodedata
from collections.abc import Mapping
from typing import NamedTuple

from jaxmix._core.errors import JaxmixError

Powers = dict[str, int]

LONGEST_UNIT = 80
_PURE_NUMBER = re.compile(
    r"|-+|1|/|none|dimensionless|unitless|(?:mass |mole? )?frac(?:tion)?"
    r"|a\.u\.?|arb\.?(?: units?)?",
    re.IGNORECASE,
)
_BASIS = r"(?:wt|weight|mass|mol|mole|vol|at|RH)\.?"
# Each is applied in turn: the first group to the text as it came, the second to its plain form.
_SIGNS = (
    ("[-−–⁺⁻]?[⁰¹²³⁴-⁹]+", r"^\g<0>"),
    ("[º˚]", "°"),
    ("¡æ|¡É|癈|°\\s?С", "°C"),  # ℃ or °C read in the wrong code page, and a Cyrillic С
    # Whatever another code page or a lossy copy has left of a degree sign.
    (r"(?:[^\x00-\x7fµμ·⋅∙•×¹²³⁰-⁹]|[?>]){1,6}(?=[CF]\b)|^(?:[*'`~]|\^[o0])(?=[CF]$)", "°"),
)
_SPELLINGS = (
    (r"\*\*", "^"),
    ("[·⋅∙•]|(?<=[A-Za-z]) ?× ?(?=[A-Za-z])", "*"),
    ("[−–—]", "-"),
    (r"^(?:±|\+/?-) ?|^in (?=\S+$)(?![Hh])", ""),
    (rf"(?i){_BASIS}[ -]?%|% ?(?:{_BASIS}|w/w|v/v)", "%"),
    (r"(?i)(bar|Pa|psi|atm)[ ,_]*\(?a(?:bs\.?|bsolute)?\)?$", r"\1"),  # bar(a) is no bar·year
    (r"(?i)\bsq\.? ?(ft|in|c?m)\b\.?", r"\1^2"),
    (r"(?i)\bcu\.? ?(ft|in|c?m)\b\.?", r"\1^3"),
    (r"(?i)\b(in|mm|cm) ?(?:H2O|WC)\b", r"\1_water"),
    (r"(?i)\b(in|mm|cm) ?Hg\b", r"\1Hg"),
    (r"\bpcf\b", "(lb/ft^3)"),
    (r"\bsccm\b", "(cm^3/min)"),
    (" per ", "/"),
    ("^°$", "deg"),
)
_DEGREES = re.compile(
    r"(?:°|(?<![a-z])(?:deg(?:rees?)?\.?|o(?=[CF])))[ _]?([CFKR])(?:elsius|ahrenheit|elvin)?\b",
    re.IGNORECASE,
)
_SCALE = re.compile(r"(?:10\^\(?|1(?:\.0*)?[eE])([+-]?\d{1,2})\)?[ *]*")
_POWER = r"(?:\^?(?P<power>-?\d)|\^[({](?P<wrapped>-?\d)[)}])?"
_TOKEN = re.compile(rf"(?P<slash>/)|(?P<open>\()|[ *.]|-(?!\d)|(?P<word>[^\W\d]+|%|\)){_POWER}")


class Term(NamedTuple):
    """A word of a unit. In 1/Wm2 the power 2 is of its last symbol, and the outer -1 of all."""

    word: str
    power: int
    outer: int


def terms(text: str) -> tuple[float, list[Term]]:
    """The leading factor of a unit, if any, and its words. All after a slash divides: W/m K."""
    if len(text) > LONGEST_UNIT:
        raise JaxmixError("it is too long")
    if " or " in text:
        raise JaxmixError("only one of them can be the column's")
    text = _plain(text)
    if _PURE_NUMBER.fullmatch(text):
        return 1.0, []
    if re.match(r"[mMk] (?:W|J|Pa|N|g)\b", text):
        raise JaxmixError(f"{text[0]} could be a prefix or a unit")
    scale = _SCALE.match(text)
    position = scale.end() if scale else 1 if text.startswith("1/") else 0
    groups: list[tuple[list[Term], int]] = []
    found: list[Term] = []
    sign = 1
    while position < len(text):
        token = _TOKEN.match(text, position)
        if token is None or (token["word"] == ")" and not groups):
            raise JaxmixError(f"{text[position:]!r} is not understood")
        position = token.end()
        power = int(token["power"] or token["wrapped"] or 1)
        if token["slash"]:
            sign = -1
        elif token["open"]:
            groups.append((found, sign))
            found, sign = [], 1
        elif token["word"] == ")":
            inner, (found, sign) = found, groups.pop()
            found += [term._replace(outer=term.outer * sign * power) for term in inner]
        elif token["word"]:
            if power == 0 or (sign < 0 and power < 0):
                raise JaxmixError(f"the power of {token['word']} is unclear")
            found.append(Term(token["word"], power, sign))
    if groups:
        raise JaxmixError("a bracket is not closed")
    if not (found or scale):
        raise JaxmixError("it names no unit")
    return float(f"1e{scale[1]}") if scale else 1.0, found


def powers_of(text: str) -> Powers:
    """The power of each symbol, in a unit whose symbols stand apart."""
    powers: Powers = {}
    for word, power, outer in terms(text)[1]:
        powers = product(powers, {word: power}, outer)
    return powers


def product(left: Mapping[str, int], right: Mapping[str, int], power: int = 1) -> Powers:
    """left · right^power."""
    total = {
        symbol: left.get(symbol, 0) + power * right.get(symbol, 0) for symbol in {**left, **right}
    }
    return {symbol: exponent for symbol, exponent in total.items() if exponent}


def put_together(powers: Mapping[str, int]) -> str:
    """A unit in the form in which jaxmix declares its own, such as W/m/K."""

    def term(symbol: str) -> str:
        return symbol if abs(powers[symbol]) == 1 else f"{symbol}^{abs(powers[symbol])}"

    above = "*".join(term(symbol) for symbol in powers if powers[symbol] > 0)
    below = "".join(f"/{term(symbol)}" for symbol in powers if powers[symbol] < 0)
    return (above or "1") + below if powers else "-"


def quotient(numerator: str, denominator: str) -> str:
    """The unit of a derivative."""
    return put_together(product(powers_of(numerator), powers_of(denominator), -1))


def _plain(text: str) -> str:
    for pattern, replacement in _SIGNS:
        text = re.sub(pattern, replacement, text)
    text = " ".join(unicodedata.normalize("NFKC", text).split())
    for pattern, replacement in _SPELLINGS:
        text = re.sub(pattern, replacement, text)
    text = _DEGREES.sub(lambda found: f" deg{found[1].upper()}", text)
    return text.replace("degK", "K").strip()
