"""A Cantera YAML file without the parts that Cantera must not act on.

Cantera builds a phase's reactions whenever it builds the phase, and imports the Python modules
that `extensions` names. Lines keep their numbers, for Cantera's messages.
"""

import json
import re
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import yaml

from jaxmix._core.errors import JaxmixError
from jaxmix.io.text import read_text

# These loaders leave every scalar as text, and build no other objects.
LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)

_REACTIONS = re.compile(r"^reactions:.*\n(?:(?:[ \t#-].*)?\n)*", re.MULTILINE)
_IGNORED_IN_A_PHASE = ("kinetics", "reactions", "transport", "adjacent-phases", "state")
_DEEPEST = 100


def species_only(text: str, file: Path) -> tuple[str, bool]:
    """The text with those parts disabled, and whether it defines any phase."""
    text = _REACTIONS.sub(lambda found: "\n" * found[0].count("\n"), text + "\n")
    # libyaml counts these as line ends, or refuses them. They can stand only in notes.
    text = re.sub("[^\t\n -~\xa0-\u2027]", " ", text)
    lines, has_phases = text.split("\n"), False
    try:
        keys = list(_keys(text, file))
    except yaml.YAMLError as error:
        raise JaxmixError(f"{file} is not valid YAML: {' '.join(str(error).split())}") from None
    for parents, event in reversed(keys):
        has_phases |= not parents and event.value == "phases"
        if (new := _renamed(parents, event.value, file)) is not None:
            start, end = event.start_mark, event.end_mark
            if start.line != end.line:
                raise JaxmixError(f"{file}, line {start.line + 1}: write this key on one line.")
            line = lines[start.line]
            lines[start.line] = line[: start.column] + json.dumps(new) + line[end.column :]
    return "\n".join(lines), has_phases


def species_entries(
    text: str, phase: str | None, find: Callable[[str], Path]
) -> dict[str, dict[str, Any]]:
    """The entries of a phase's species as text, each with the `units` that hold for it.

    Cantera hands back the entries that it has not used itself without their units.
    """
    root = yaml.load(text, LOADER)
    own = next((entry for entry in root.get("phases", []) if phase in (None, entry["name"])), {})
    sources = [item for item in own.get("species", []) if isinstance(item, dict)] or [
        {"species": "all"}
    ]
    entries = {}
    for place, names in (pair for source in sources for pair in source.items()):
        other, _, section = place.rpartition("/")
        document = root
        if other:
            document = yaml.load(species_only(read_text(find(other)), find(other))[0], LOADER)
        units = document.get("units", {})
        for entry in document[section]:
            if "name" not in entry:
                units = units | entry.get("units", {})
            elif names == "all" or entry["name"] in names:
                entries[entry["name"]] = entry | {"units": units | entry.get("units", {})}
    return entries


def _renamed(parents: tuple[str, ...], key: str, file: Path) -> str | None:
    if key == "extensions" or (parents == ("phases",) and key in _IGNORED_IN_A_PHASE):
        return f"ignored-{key}"
    if parents in (("phases", "species"), ("phases", "elements")) and "/" in key:
        other = file.resolve().parent / key  # such as "other.yaml/species"
        return other.as_posix() if other.parent.is_file() else None
    return None


def _keys(text: str, file: Path) -> Iterator[tuple[tuple[str, ...], yaml.ScalarEvent]]:
    """Each key of a mapping, with the keys that it lies under."""
    # For each open collection: None in a list; in a mapping, its present key, or "" before one.
    open_keys: list[str | None] = []
    for event in yaml.parse(text, LOADER):
        if isinstance(event, yaml.NodeEvent) and open_keys[-1:] == [""]:
            if not isinstance(event, yaml.ScalarEvent) or not event.value:
                line = event.start_mark.line + 1  # pyright: ignore[reportOptionalMemberAccess]
                raise JaxmixError(f"{file}, line {line}: a key must be plain text.")
            yield tuple(key for key in open_keys if key), event
            open_keys[-1] = event.value
        elif isinstance(event, yaml.CollectionStartEvent):
            open_keys.append("" if isinstance(event, yaml.MappingStartEvent) else None)
            if len(open_keys) > _DEEPEST:
                raise JaxmixError(f"{file} is nested more than {_DEEPEST} levels deep.")
        elif isinstance(event, yaml.NodeEvent | yaml.CollectionEndEvent):
            if isinstance(event, yaml.CollectionEndEvent):
                open_keys.pop()
            if open_keys and open_keys[-1]:
                open_keys[-1] = ""
