"""What the readers of both formats give, and Cantera's objects for it."""

import json
import re
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from jaxmix._core.errors import JaxmixError, check_choice, option

Entry = dict[str, Any]  # a species, with the keys of a Cantera file

_USED = ("composition", "charge", "thermo", "transport", "units")


class Phase(NamedTuple):
    """The species that a mixture is to have, and what their file says of them together."""

    entries: list[Entry]
    weights: dict[str, float]  # of the elements that the file defines, in g/mol
    thermo: str = "ideal-gas"
    transport: str = ""


def chosen(known: Sequence[str], names: Sequence[str] | None) -> list[str]:
    """The names that `species=` gives, checked, or else all."""
    if names is None:
        return list(known)
    names = list(np.atleast_1d(names).tolist())
    for name in names or [None]:
        check_choice("species", name, known)
    return names


def empty(file: object, text: str) -> JaxmixError:
    """The error for a file whose `text` holds no data."""
    state = "empty but for comments" if text.strip() else "empty"
    return JaxmixError(f"{file} is {state}. Check that it was saved or copied in full.")


def solution(cantera: Any, phase: Phase, source: str, transport: str = "none") -> Any:
    """An ideal gas of these species alone, in their order. An error names the one at fault."""
    try:
        return _build(cantera, phase, transport)
    except cantera.CanteraError as error:
        whole = error
    for entry in phase.entries:
        try:
            _build(cantera, phase._replace(entries=[entry]), "none")
        except cantera.CanteraError as error:
            raise JaxmixError(
                f"Cannot read {source}: the entry of {entry['name']!r} is faulty. "
                f"{_summary(error, [entry])} Correct it, or leave it out with "
                f"{option('species', '[...]')}."
            ) from None
    raise JaxmixError(f"Cannot read {source}: {_summary(whole, phase.entries)}")


def _build(cantera: Any, phase: Phase, transport: str) -> Any:
    """Cantera sees numbers for names, and only the parts of an entry that hold data."""
    symbols = [symbol for entry in phase.entries for symbol in entry["composition"]]
    symbols += ["E"] * any(entry.get("charge") for entry in phase.entries)
    definition = {
        "elements": [{"symbol": key, "atomic-weight": w} for key, w in phase.weights.items()],
        "phases": [{"name": "gas", "thermo": "ideal-gas", "elements": [*dict.fromkeys(symbols)]}],
        "species": [
            {"name": f"#{index}#"} | {key: entry[key] for key in _USED if entry.get(key)}
            for index, entry in enumerate(phase.entries)
        ],
    }
    text = json.dumps({key: part for key, part in definition.items() if part}, indent=0)
    return cantera.Solution(yaml=text, transport_model=transport)


def _summary(error: Exception, entries: list[Entry]) -> str:
    """Cantera's message, without its frame and its excerpt of a text that the user never saw."""
    noise = re.compile(r"\*+$|[|>] |.*Error thrown by|Error on lines? \d+|\s*\^|\.\.\.")
    text = " ".join(line.strip() for line in str(error).splitlines() if not noise.match(line))
    text = re.sub(r"#(\d+)#", lambda found: entries[int(found[1])]["name"], text)
    return text.strip().rstrip(".") + "."
