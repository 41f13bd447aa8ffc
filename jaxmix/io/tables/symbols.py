"""The symbols that laboratories write, and what they mean by them.

A general library knows too many: it takes mD for a millidebye, mC for a millicoulomb and k for a
constant. Nothing here loads one, so headings are told from units at no cost.
"""

import functools
import itertools
import re
from collections.abc import Iterator, Sequence

from jaxmix._core.errors import JaxmixError
from jaxmix.io.tables.unit_text import Powers, Term, product, terms

_PREFIXES = {
    "m": "k d c m μ u n",
    "g": "M k m μ u n",
    "s": "m μ u n",
    "K": "m",
    "mol": "k m μ u",
    "L": "d m μ u",
    "Pa": "G M k h m μ u",
    "bar": "k m",
    "N": "k m μ u",
    "J": "G M k m μ u",
    "cal": "k m",
    "W": "M k m μ u",
    "Wh": "k",
    "Ah": "m",
    "V": "k m μ u",
    "A": "m μ u n p",
    "S": "m μ u",
    "Ω": "M k m μ",
    "Hz": "M k",
    "P": "c m μ",
    "St": "c",
}
_UNPREFIXED = """degC degF degR % ppm min h hr atm psi ksi torr mmHg cmHg inHg in ft lb lbf oz gal
    Btu kgf dyn erg eV ohm rpm rad deg Å kelvin celsius fahrenheit rankine poise darcy"""
# Spellings that pint lacks, or reads otherwise.
_MEANINGS = {
    "degC": "C c С",  # no table of mixtures has coulombs or farads
    "degF": "F f",
    "degR": "R",
    "K": "К",
    "s": "sec secs second seconds с сек",
    "min": "mins minute minutes мин",
    "h": "hrs hour hours ч",
    "day": "d day days",
    "m": "meter meters metre metres м",
    "cm": "см",
    "mm": "мм",
    "μm": "micron microns",
    "thou": "mil mils",
    "in": "inch inches",
    "g": "gm gram grams г",
    "mg": "мг",
    "kg": "кг",
    "lb": "lbm lbs",
    "mol": "mole моль",
    "cc": "cc",
    "L": "l liter liters litre litres",
    "millimolar": "mM",
    "N": "newton",
    "V": "volt volts",
    "mL": "ml",
    "μL": "μl ul",
    "Pa": "pascal Па",
    "kPa": "кПа",
    "MPa": "МПа",
    "mPa": "мПа",
    "torr": "Torr",
    "mtorr": "mTorr",
    "inH2O": "in_water",
    "mmH2O": "mm_water",
    "cmH2O": "cm_water",
    "J": "joule joules Дж",
    "kJ": "кДж",
    "W": "watt watts Вт",
    "mW": "мВт",
    "cP": "cps cPs centipoise",
    "darcy": "D",
    "millidarcy": "mD md millidarcy",
    "microdarcy": "μD uD",
    "nanodarcy": "nD",
    "%": "pct percent",
    "ppm": "ppmv ppmw",
}
SYMBOLS = (
    {p + s: p + s for s, prefixes in _PREFIXES.items() for p in ("", *prefixes.split())}
    | {symbol: symbol for symbol in _UNPREFIXED.split()}
    | {word: symbol for symbol, words in _MEANINGS.items() for word in words.split()}
)
# These mean one thing in any letter case.
_CASELESS = """K kg g m cm mm s sec min h hr Pa hPa kPa bar mbar atm psi torr J kJ W kW mol kmol cP
    cps cSt L mL ppm kelvin celsius fahrenheit seconds minutes hours Btu lb lbm ft in cal kcal cc
    pascal joule joules watt watts newton volt volts meter meters gram grams poise darcy days"""
_ANY_CASE = {word.lower(): SYMBOLS[word] for word in _CASELESS.split()}
_GAUGE = re.compile(
    r"(?:[mkh]?(?:bar|Pa)|psi|atm|kgf?/cm\^?[2²])[ ,_-]*\(?(?:g|ga\.?|gauge|gage|rel|ü)\)?",
    re.IGNORECASE,
)
_JOINED_ALONE = re.compile(r"[mμuk]?(?:Pa|N|W)s|[mμuk]?N[cm]?m")
_MASS_OR_HEAT = re.compile(r"[mk]?(?:g|J|cal)", re.IGNORECASE)
_LONGEST_JOINED = 8
_MOST_READINGS = 64


def is_gauge(text: str) -> bool:
    """Whether a unit is of pressure above the atmosphere's, such as psig or bar(g)."""
    return _GAUGE.fullmatch(text.strip()) is not None


@functools.lru_cache(maxsize=4096)
def is_everyday_unit(text: str) -> bool:
    """Whether `text` is made of laboratory symbols alone, and so may be a unit without brackets."""
    try:
        words = terms(text)[1]
    except JaxmixError:
        return False
    return is_gauge(text) or (bool(words) and all(_splits(term, words) for term in words))


def readings(words: Sequence[Term]) -> Iterator[Powers]:
    """The symbols that the words of a unit may stand for, the likeliest reading first."""
    _check_capitals([term.word for term in words])
    choices = [_splits(term, words) or [(term.word,)] for term in words]
    for choice in itertools.islice(itertools.product(*choices), _MOST_READINGS):
        powers: Powers = {}
        for term, (*leading, last) in zip(words, choice, strict=True):
            for symbol in leading:
                powers = product(powers, {symbol: 1}, term.outer)
            powers = product(powers, {last: term.power}, term.outer)
        if powers.get("mK", 0) >= 0 and powers.get("deg", 0) >= 0:  # nothing is per either
            yield powers


def _check_capitals(words: list[str]) -> None:
    if words == ["M"]:
        raise JaxmixError("M could be metres or mol/L")
    others = any((word.isupper() and word[0] in "MGC") or word == "KG" for word in words[1:])
    if "MG" in words or (words[:1] in (["MW"], ["MJ"]) and others):
        raise JaxmixError(f"in capitals, {'MG' if 'MG' in words else words[0]} is milli or mega")


def _splits(term: Term, words: Sequence[Term]) -> list[tuple[str, ...]]:
    """A word as one symbol, or as several that are run together."""
    word = term.word
    if word == "S" and not any(other.word.endswith("m") for other in words):
        return [("s",)]  # siemens come per length
    whole = [(symbol,)] if (symbol := _symbol(word)) else []
    alone = len(words) == 1 and term.power == term.outer == 1
    if len(word) > _LONGEST_JOINED or (alone and not _JOINED_ALONE.fullmatch(word)):
        return whole
    if whole and not _hides_a_metre(term, words):
        return whole
    return sorted(_joined(word), key=len) + whole


def _hides_a_metre(term: Term, words: Sequence[Term]) -> bool:
    """W/mK and mK/W have no millikelvin in them, and kg/ms and ms-1 no millisecond."""
    if term.word == "mK":
        return term.outer < 0 or words[-1].word.upper() == "W"
    per_mass = term.outer < 0 and _MASS_OR_HEAT.fullmatch(words[0].word) is not None
    return term.word == "ms" and (per_mass or (len(words) == 1 and term.power < 0))


def _joined(word: str) -> Iterator[tuple[str, ...]]:
    for cut in range(len(word) - 1, 0, -1):
        first, rest = _symbol(word[:cut]), word[cut:]
        is_prefix = word[:cut] in "mMkc" and not re.match("[KkCFsSh]", rest)  # mw is no m·W
        if first and first not in ("day", "darcy", "P", "A") and not is_prefix:
            if last := _symbol(rest):
                yield first, last
            yield from ((first, *others) for others in _joined(rest))


def _symbol(word: str) -> str | None:
    one_case = word.islower() or word.isupper() or word.istitle()
    return SYMBOLS.get(word) or (_ANY_CASE.get(word.lower()) if one_case and word != "Mm" else None)
