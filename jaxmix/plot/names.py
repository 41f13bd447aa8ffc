"""The words on a figure: readable names, typeset units, and the user's own `labels`."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence

from jaxmix._core.errors import JaxmixError, counted, listing
from jaxmix._engine.family import FAMILIES

Labels = Mapping[str, str] | Sequence[str] | None

_QUANTITIES = {
    "T": "temperature",
    "p": "pressure",
    "xi": "concentration",
    "X": "mole fraction",
    "Y": "mass fraction",
    "cp": "isobaric heat capacity",
    "cv": "isochoric heat capacity",
    "prandtl": "Prandtl number",
    "joule_thomson": "Joule-Thomson coefficient",
    "gamma": "heat capacity ratio",
    "gibbs": "Gibbs energy",
    "dp_drho_e": "∂p/∂ρ at constant e",
    "dp_de_rho": "∂p/∂e at constant ρ",
    "diffusivities_mass": "mass-based diffusivities",
    "diffusivities_mole": "mole-based diffusivities",
    "oxygen": "oxygen mole fraction",
}
_SURNAMES = re.compile(r"\b(gibbs|helmholtz|lewis|prandtl|schmidt|soret)\b")
# A state's is per volume, and that of `thermal_analysis` is per mass, so the name gives no unit.
_OF_SEVERAL_UNITS = {"mass_loss_rate"}
_GREEK = {
    "alpha": "α",
    "beta": "β",
    "gamma": "γ",
    "eta": "η",
    "theta": "θ",
    "tau": "τ",
    "omega": "ω",
}
_PATH = re.compile(r"\w+(\.\w+)*\.[a-z]\w*(\[.+\])?")
_SUPERSCRIPTS = str.maketrans("-0123456789", "⁻⁰¹²³⁴⁵⁶⁷⁸⁹", "^")
_SUBSCRIPTS = str.maketrans("0123456789", "₀₁₂₃₄₅₆₇₈₉")
_PARTS = {"terms": "term", "laws": "piece"}
_CONTAINERS = re.compile(r"(^|\.)(reactions|properties)\.(?=.)")  # whose items have names


def literal(text: object) -> str:
    """Text that matplotlib will neither read as mathematics nor leave out of a legend."""
    return re.sub(r"^_", " _", str(text).replace("$", r"\$"))


def typeset(unit: str) -> str:
    """A unit as it is printed: W/m/K as W/(m·K). A pure number has none."""
    unit = re.sub(r"\^-?\d+", lambda power: power[0].translate(_SUPERSCRIPTS), unit)
    above, *below = unit.replace("*", "·").split("/")
    if len(below) > 1 and "(" not in unit:
        below = [f"({'·'.join(below)})"]
    return "" if unit == "-" else literal("/".join([above, *below]))


def _declared_units(name: str) -> set[str]:
    """The unit that each family gives to an input or a property of this name."""
    known = (family.cell.inputs | family.cell.properties for family in FAMILIES.values())
    return {own[name].unit for own in known if name in own}


def unit_of(name: object) -> str:
    """The typeset unit of an input or a property, if its name leaves no doubt of it."""
    stem = str(name).partition(".")[0]
    units = _declared_units(stem)
    return typeset(units.pop()) if len(units) == 1 and stem not in _OF_SEVERAL_UNITS else ""


def quantity(name: str, labels: Labels = None) -> str:
    """An input or a property in words, as `xi.char` is "concentration of char"."""
    if slope := re.fullmatch(r"d\((.+)\)/d\((.+)\)", name):
        return "∂({})/∂({})".format(*(quantity(part, labels) for part in slope.groups()))
    stem, _, component = name.partition(".")
    if not _declared_units(stem):
        if _PATH.fullmatch(name):  # a parameter that a state has by cell
            return _parameter(name, labels)
        return _word(name) if name.isidentifier() else name
    words = _QUANTITIES.get(stem) or _word(stem)
    if not component:
        return words
    if re.fullmatch("[xyz]{2}", component) and stem.endswith(("tensor", "orientation")):
        return f"{words} {component}"
    words = re.sub(r"(?<![su])s$", "", re.sub(r"ies$", "y", words))
    return f"{words} of {chosen(labels, component, literal(component))}"


def label(name: str, unit: str | None = None, labels: Labels = None) -> str:
    """The text of an axis, as in "conductivity [W/(m·K)]". Other text stays as it is."""
    shown = unit_of(name) if unit is None else typeset(unit)
    words = quantity(name, labels)
    if unit is not None and words == name:  # a file's heading, not the user's own mathematics
        words = literal(name)
    return chosen(labels, name, f"{words} [{shown}]" if shown else words)


def chosen(labels: Labels, key: object, default: str) -> str:
    """The user's text for something, if `labels` is a dict that has it."""
    if isinstance(labels, Mapping):
        return {str(own): str(text) for own, text in labels.items()}.get(str(key), default)
    return default


def renamed(labels: Labels, keys: Sequence[object], defaults: Sequence[str]) -> list[str]:
    """The text of each curve or parameter, from a list in their order or a dict by their keys."""
    if labels is None or isinstance(labels, Mapping):
        return [chosen(labels, key, text) for key, text in zip(keys, defaults, strict=True)]
    texts = [labels] if isinstance(labels, str) else list(map(str, labels))
    if len(texts) != len(keys):
        raise JaxmixError(
            f"labels has {counted(len(texts), 'text')} for these {len(keys)}: {listing(keys)}. "
            "Give one for each, or a dict for some."
        )
    return texts


def parameter_names(paths: Sequence[str], labels: Labels = None) -> list[str]:
    """Paths in words, as in "char conductivity". Two that would read alike stay paths."""
    texts = [_parameter(path, labels) for path in paths]
    counts = Counter(texts)
    texts = [t if counts[t] == 1 else literal(path) for t, path in zip(texts, paths, strict=True)]
    return renamed(labels, paths, texts)


def _parameter(path: str, labels: Labels) -> str:
    stem, bracket, entry = path.partition("[")
    if entry and (whole := chosen(labels, stem, "")):
        return f"{whole} [{entry}"
    if not entry:
        stem = stem.removesuffix(".value")
    stem = re.sub(r"\b(terms|laws)\.(\d+)", lambda m: f"{_PARTS[m[1]]} {m[2]}", stem)
    stem = _CONTAINERS.sub(r"\1", stem)
    words = [chosen(labels, word, _word(word)) for word in stem.split(".")]
    if stem.endswith("coefficients") and entry[:-1].isdigit():
        return " ".join([*words[:-1], f"c{entry[:-1].translate(_SUBSCRIPTS)}"])
    return " ".join(words) + bracket + literal(entry)


def _word(word: str) -> str:
    if symbol := re.fullmatch(r"([A-Za-z])_([A-Za-z0-9]+)", word):
        return rf"${symbol[1]}_\mathrm{{{symbol[2]}}}$"
    words = _SURNAMES.sub(lambda name: name[0].title(), word.replace("_", " ").strip())
    return _GREEK.get(word, literal(words))
