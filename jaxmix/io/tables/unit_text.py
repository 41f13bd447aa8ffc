"""Units as people write them (kg/m3, W/m·K, J kg⁻¹ K⁻¹), taken apart into symbols and powers."""

import re
import unicodedata
from collections.abc import Mapping

from jaxmix._core.errors import JaxmixError

Powers = dict[str, int]

_LONGEST = 80
_SUPERSCRIPTS = re.compile("[⁺⁻]?[⁰¹²³⁴-⁹]+")
_PURE_NUMBER = re.compile(r"|-+|1|/|none|dimensionless|unitless|fraction", re.IGNORECASE)
_BASIS = r"(?:wt|weight|mass|mol|mole|vol|at)\.?"
_PERCENT = re.compile(rf"{_BASIS}[ -]?%|% ?(?:{_BASIS}|w/w|v/v)", re.IGNORECASE)
_DEGREES = re.compile(
    r"(?:°|(?<![a-z])(?:deg(?:rees?)?\.?|o(?=[CF])))[ _]?([CFKR])(?:elsius|ahrenheit|elvin)?\b",
    re.IGNORECASE,
)
_SCALE = re.compile(r"(?:10\^\(?|1(?:\.0*)?[eE])([+-]?\d{1,2})\)?[ *]*")
_POWER = r"(?:\^?(?P<power>-?\d)|\^[({](?P<wrapped>-?\d)[)}])?"
_TOKEN = re.compile(rf"(?P<slash>/)|(?P<open>\()|[ *.]|-(?!\d)|(?P<word>[^\W\d]+|%|\)){_POWER}")
_RUN_TOGETHER = re.compile(r"(?P<first>k?g|k?mol|c?m)(?P<second>K)|(?P<pressure>[mμu]?Pa)s")


def take_apart(text: str) -> tuple[float, Powers]:
    """The leading factor of a unit, if any, and the power of each symbol.

    All that follows a slash divides, as in W/m K.
    """
    if len(text) > _LONGEST:
        raise JaxmixError("it is too long")
    text = _plain(text)
    if _PURE_NUMBER.fullmatch(text):
        return 1.0, {}
    if re.match(r"[mMk] (?:W|J|Pa|N|g)\b", text):
        raise JaxmixError(f"{text[0]} could be a prefix or a unit")
    scale = _SCALE.match(text)
    position = scale.end() if scale else 1 if text.startswith("1/") else 0
    groups: list[tuple[Powers, int]] = []
    powers: Powers = {}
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
            groups.append((powers, sign))
            powers, sign = {}, 1
        elif token["word"] == ")":
            inner, (powers, sign) = powers, groups.pop()
            powers = product(powers, inner, sign * power)
        elif token["word"]:
            if power == 0 or (sign < 0 and power < 0):
                raise JaxmixError(f"the power of {token['word']} is unclear")
            *leading, last = _symbols(token["word"], divides=sign < 0)
            powers = product(powers, dict.fromkeys(leading, 1) | {last: power}, sign)
    if groups:
        raise JaxmixError("a bracket is not closed")
    return float(f"1e{scale[1]}") if scale else 1.0, powers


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
    return put_together(product(take_apart(numerator)[1], take_apart(denominator)[1], -1))


def _plain(text: str) -> str:
    text = _SUPERSCRIPTS.sub(r"^\g<0>", re.sub("[º˚]", "°", text))
    text = unicodedata.normalize("NFKC", text).replace("**", "^")
    text = re.sub("[·⋅∙•]", "*", re.sub("[−–—]", "-", " ".join(text.split())))
    text = _DEGREES.sub(lambda found: f" deg{found[1].upper()}", _PERCENT.sub("%", text))
    return text.replace("degK", "K").replace(" per ", "/").strip()


def _symbols(word: str, *, divides: bool) -> list[str]:
    """W/mK has no millikelvin in it, and mPas is no plural."""
    joined = _RUN_TOGETHER.fullmatch(word)
    if joined and joined["pressure"]:
        return [joined["pressure"], "s"]
    return [joined["first"], joined["second"]] if joined and divides else [word]
