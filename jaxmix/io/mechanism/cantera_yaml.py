"""The species of one phase of a Cantera YAML file.

Cantera never sees the file. It would build every species and reaction of the phase, so that one
fault stopped all, and would import the Python modules that `extensions` names.
"""

import re
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any

import yaml

from jaxmix._core.errors import JaxmixError, check_choice, listing, option
from jaxmix.io.mechanism.phase import Entry, Phase, chosen, empty
from jaxmix.io.text import read_text

# These loaders leave every scalar as text, and build no other objects.
LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
GAS_MODELS = {
    "ideal-gas": "ideal",
    "Redlich-Kwong": "redlich-kwong",
    "Peng-Robinson": "peng-robinson",
}

_OLD_NAMES = {"IdealGas": "ideal-gas", "RedlichKwong": "Redlich-Kwong"}
_OLD_NAMES["RedlichKwongMFTP"] = "Redlich-Kwong"
_REACTIONS = re.compile(r"^reactions:.*\n(?:(?:[ \t#-].*)?\n)*", re.MULTILINE)
# libyaml counts these as line ends, or refuses them, or like a no-break space takes them for text.
_UNREADABLE = re.compile("[\x00-\x08\x0b-\x1f\x7f-\xa0\u2028\u2029\ufeff\ufffe\uffff]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")
_DATA = ("composition", "charge", "thermo", "transport", "equation-of-state", "critical-parameters")
_DEEPEST = 100
_MOST_VALUES = 100_000  # in one species, whose aliases could otherwise unfold without limit

Document = dict[str, Any]


def read_phase(
    file: Path, name: str | None, species: Sequence[str] | None, find: Callable[[Path], Path]
) -> Phase:
    """The phase of this name, or the first, with all its species or those named."""
    documents = {"": _document(file)}

    def section(place: str) -> tuple[Document, list[Any]]:
        """Such as "species", or "other.yaml/species"."""
        other, _, key = place.rpartition("/")
        if other not in documents:
            beside = file.resolve().parent / other
            documents[other] = _document(beside if beside.is_file() else find(Path(other)))
        if not isinstance(items := documents[other].get(key), list):
            raise JaxmixError(f"{other or file} has no list called {key!r}. Add it.")
        return documents[other], items

    try:
        own = _phase(documents[""], name, file)
        symbols, weights = _elements(own.get("elements", []), documents[""], section)
        found = dict(_species(own.get("species", "all"), section, file))
        if symbols and own.get("skip-undeclared-elements") in ("true", "True"):
            found = {k: entry for k, entry in found.items() if symbols >= set(entry["composition"])}
        entries = [_typed(found[key], file) for key in chosen(list(found), species)]
        return Phase(entries, weights, _model(own), str(own.get("transport", "")))
    except JaxmixError:
        raise
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        cause = f"the key {error} is missing" if isinstance(error, KeyError) else error
        raise JaxmixError(
            f"{file} is not laid out as a Cantera file ({cause}). Check its phases, elements and "
            "species against a file such as gri30.yaml."
        ) from None


def _document(file: Path) -> Document:
    text = _REACTIONS.sub(lambda found: "\n" * found[0].count("\n"), read_text(file) + "\n")
    text, depth = _UNREADABLE.sub(" ", text), 0
    try:
        for event in yaml.parse(text, LOADER):
            depth += isinstance(event, yaml.CollectionStartEvent)
            depth -= isinstance(event, yaml.CollectionEndEvent)
            if depth > _DEEPEST:
                raise JaxmixError(f"{file} is nested more than {_DEEPEST} levels deep.")
        root = next(yaml.load_all(text, LOADER), None)
    except yaml.YAMLError as error:
        raise JaxmixError(f"{file} is not valid YAML: {' '.join(str(error).split())}") from None
    if root is None:
        raise empty(file, text)
    if not isinstance(root, dict):
        raise JaxmixError(f"{file} has no phases or species. Give a CHEMKIN or a YAML mechanism.")
    return root


def _model(phase: Document) -> str:
    name: str = phase["thermo"]
    return _OLD_NAMES.get(name, name)


def _phase(root: Document, name: str | None, file: Path) -> Document:
    if "phases" not in root:  # a database of species
        return {"thermo": "ideal-gas"}
    phases = {phase["name"]: phase for phase in root["phases"]}
    name = name or next(iter(phases), None)
    check_choice(f"phase of {file}:", name, phases)
    if _model(own := phases[name]) not in GAS_MODELS:
        gases = [key for key, phase in phases.items() if _model(phase) in GAS_MODELS]
        remedy = (
            f"Name one with {option('phase', '...')}: {listing(gases)}."
            if gases
            else "The file has none."
        )
        raise JaxmixError(
            f"The phase {name!r} in {file} is a {_model(own)} model, not a gas that jaxmix can "
            f"evaluate. {remedy}"
        )
    return own


def _sources(listed: Any, default: str) -> list[tuple[str, Any]]:
    """A phase's `species` or `elements`, as pairs of a section and the names taken from it."""
    if isinstance(listed, list) and listed and all(isinstance(item, dict) for item in listed):
        return [pair for item in listed for pair in item.items()]
    return [(default, listed)]


def _elements(
    listed: Any, root: Document, section: Callable[[str], Any]
) -> tuple[set[str], dict[str, float]]:
    symbols, weights = set(), {}
    for place, names in _sources(listed, "elements" if "elements" in root else "default"):
        symbols.update(names)
        for element in section(place)[1] if place != "default" else ():
            if element["symbol"] in names:
                weights[element["symbol"]] = float(element["atomic-weight"])
    return symbols, weights


def _species(listed: Any, section: Callable[[str], Any], file: Path) -> Iterator[tuple[str, Entry]]:
    """Each entry by name, with the `units` that hold for it."""
    for place, names in _sources(listed, "species"):
        document, items = section(place)
        units, entries = document.get("units", {}), {}
        for entry in items:
            if entry.keys() == {"units"}:
                units = units | entry["units"]
            elif entry["name"] in entries and (names == "all" or entry["name"] in names):
                raise JaxmixError(f"{file} has two entries for {entry['name']!r}. Remove one.")
            else:
                entries[entry["name"]] = entry | {"units": units | entry.get("units", {})}
        for name in entries if names == "all" else names:
            if name not in entries:
                raise JaxmixError(f"{file} lists {name!r}, which has no entry in {place}. Add one.")
            yield name, entries[name]


def _typed(entry: Entry, file: Path) -> Entry:
    """The entry's data, with numbers for the text that spells them."""
    left = iter(range(_MOST_VALUES))

    def typed(value: Any) -> Any:
        if next(left, None) is None:
            raise JaxmixError(f"The entry of {entry['name']!r} in {file} is too large. Shorten it.")
        if isinstance(value, dict):
            return {key: typed(item) for key, item in value.items() if key != "note"}
        if isinstance(value, list):
            return [typed(item) for item in value]
        return float(value) if _NUMBER.fullmatch(value) else value

    for key in ("composition", "thermo"):
        if not isinstance(entry.get(key), dict):
            raise JaxmixError(
                f"The entry of {entry['name']!r} in {file} has no {key}. Add it, or leave the "
                f"species out with {option('species', '[...]')}."
            )
    data = {key: typed(entry[key]) for key in (*_DATA, "units") if key in entry}
    return data | {"name": entry["name"]}
