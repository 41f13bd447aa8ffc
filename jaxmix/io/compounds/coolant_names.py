"""From what a user calls a coolant to CoolProp's code for it."""

import re
from collections.abc import Sequence

from jaxmix._core.errors import JaxmixError, listing, unknown_name
from jaxmix.liquid.coolants import COOLANTS, advice

_SYNONYMS = {
    "glycerin": "glycerol",
    "glycerine": "glycerol",
    "ethyl alcohol": "ethanol",
    "methyl alcohol": "methanol",
    "NH3": "ammonia",
    "NaCl": "sodium chloride",
    "CaCl2": "calcium chloride",
    "MgCl2": "magnesium chloride",
    "LiCl": "lithium chloride",
}
_CHOICES = {
    "brine": ("sodium chloride", "calcium chloride", "potassium formate", "seawater"),
    "saltwater": ("sodium chloride", "seawater"),
    "glycol": ("ethylene glycol", "propylene glycol"),
    "antifreeze": ("ethylene glycol", "propylene glycol"),
}
_NO_COOLANTS = {
    "Example": "is one of CoolProp's examples, and no real liquid",
    "Ice": "is a slurry, whose fraction is of ice and not of a solute",
    "Air": "is a gas",
}


def _folded(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()


_PLAIN = {_folded(name): name for name in COOLANTS} | {
    _folded(word): name for word, name in _SYNONYMS.items()
}


def coolant_code(name: object, codes: Sequence[str]) -> str:
    """The code that a name means. One that is spelt exactly as a code is that code."""
    if not isinstance(name, str):
        raise JaxmixError(f"coolant takes one name, such as 'ethylene glycol'; got {name!r:.80}.")
    text = name.strip().removeprefix("INCOMP::")
    if _folded(text) in _CHOICES:
        choices = listing(map(repr, _CHOICES[_folded(text)]))
        raise JaxmixError(f"Several coolants are called {name!r}. Say which, such as {choices}.")
    known = {_folded(code): code for code in codes}
    known |= {word: COOLANTS[plain].code for word, plain in _PLAIN.items()}
    code = text if text in codes else known.get(_folded(text), "")
    if code not in codes:
        hint = " Give the concentration to `at`, as Y." if re.search(r"%|\[", text) else ""
        raise JaxmixError(
            f"{unknown_name('coolant', name, dict.fromkeys([*COOLANTS, *sorted(codes)]))}{hint}"
        )
    for start, reason in _NO_COOLANTS.items():
        if code.startswith(start):
            raise JaxmixError(f"{code} {reason}. Choose from: {listing(COOLANTS)}.")
    return code


def described(code: str) -> str:
    """A code, with its plain name if it has one."""
    return code + "".join(f" ({name})" for name, own in COOLANTS.items() if own.code == code)


def solute_mass(code: str) -> float | None:
    """The molar mass of a solution's solute. A code that ends in 2 is a second fit of the first."""
    found = (own.molar_mass for own in COOLANTS.values() if own.code == code.removesuffix("2"))
    return next(found, None)


def refuse_coolants(entries: object) -> None:
    """Raise if `from_names` is given what is a coolant and no compound."""
    for entry in entries if isinstance(entries, list | tuple) else [entries]:
        word = _folded(entry) if isinstance(entry, str) else ""
        if word in _CHOICES and word != "glycol":  # which the database knows as a compound
            name, *others = _CHOICES[word]
            more = f" There are others, such as {listing(map(repr, others))}."
        elif word in _PLAIN and COOLANTS[_PLAIN[word]].cas is None and word != "hfe7100":
            name, more = _PLAIN[word], ""
        else:
            continue
        raise JaxmixError(f"{entry!r} is a mixture, not a compound. {advice(name)}{more}")
