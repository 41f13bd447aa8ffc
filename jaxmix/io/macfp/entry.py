"""The JSON of a property set, as objects that note which of their keys were understood."""

import json
import math
import re
import reprlib
import unicodedata
from typing import Any

from jaxmix._core.errors import JaxmixError, listing
from jaxmix.io.model_file import limits, nodes

# Keys with numbers that describe a measurement and leave the property as it is.
_REMARKS = ("n replicates", "uncertainty", "note", "notes", "source", "reference")


def spelling(text: str) -> str:
    """Text in the form in which keys and the names of forms are compared."""
    text = unicodedata.normalize("NFKC", text).lower()
    return " ".join(text.replace("_", " ").replace("-", " ").split())


class Entry:
    """A JSON object. Keys are found in any letter case, and a repeated one is refused on use."""

    __slots__ = ("pairs", "taken")

    def __init__(self, pairs: list[tuple[str, Any]]) -> None:
        self.pairs = pairs
        self.taken: set[str] = set()

    def __repr__(self) -> str:
        return f"{{{listing(key for key, _ in self.pairs)}}}"

    def has(self, *keys: str) -> bool:
        """Whether it has one of these keys."""
        wanted = set(map(spelling, keys))
        return any(spelling(key) in wanted for key, _ in self.pairs)

    def get(self, *keys: str) -> Any:
        """The value under whichever of these keys it has, or None."""
        wanted = set(map(spelling, keys))
        found = [(key, value) for key, value in self.pairs if spelling(key) in wanted]
        if len(found) > 1:
            raise JaxmixError(f"{found[0][0]!r} is given {len(found)} times. Keep one.")
        self.taken |= wanted
        return found[0][1] if found else None

    def text(self, *keys: str) -> str:
        """The text under a key, or none."""
        value = self.get(*keys)
        if not isinstance(value, str | None):
            shown = reprlib.repr(value).replace(".0]", "]")
            raise JaxmixError(
                f"The {keys[0]} {shown} is not one that jaxmix reads: it leaves the meaning and "
                "the units of the values open."
            )
        return value or ""

    def entry(self, *keys: str) -> "Entry":
        """The object under a key, or an empty one."""
        value = self.get(*keys)
        if not isinstance(value, Entry | None):
            raise JaxmixError(f"{keys[0]!r} must be a JSON object, got {reprlib.repr(value)}.")
        return value or Entry([])

    def number(self, *keys: str) -> float:
        """The number under a key."""
        return as_number(self._required(keys), keys[0])

    def numbers(self, *keys: str) -> list[float]:
        """The numbers under a key. A single one makes a list of one."""
        value = self._required(keys)
        return [as_number(item, keys[0]) for item in (value if type(value) is list else [value])]

    def check_understood(self) -> None:
        """Raise if a key that was never asked for holds more than a remark."""
        for key, value in self.pairs:
            if spelling(key) not in (*self.taken, *_REMARKS) and not is_remark(key, value):
                raise JaxmixError(f"The key {key!r} is not part of any form that jaxmix knows.")

    def _required(self, keys: tuple[str, ...]) -> Any:
        if (value := self.get(*keys)) is None:
            raise JaxmixError(f"{keys[0]!r} is missing from {self!r}.")
        return value


def is_remark(key: str, value: Any) -> bool:
    """Whether an entry is only words, which state neither a number nor a unit."""
    is_words = value is None or (isinstance(value, str) and nodes.as_number(value) is None)
    return is_words and "unit" not in key.lower()


def as_number(value: Any, label: str) -> float:
    """A JSON number, or the text of one, as a finite float."""
    number = nodes.as_number(value) if isinstance(value, str) else value
    if not isinstance(number, float) or not math.isfinite(number):
        raise JaxmixError(f"{label!r} must be a finite number, got {reprlib.repr(value)}.")
    return number


def _remedy(text: str, position: int) -> str:
    if text.startswith(("//", "/*", "#", "```"), position):
        return "JSON has no comments or code fences, so remove that."
    if re.search(r",\s*[\]}]", text[max(position - 80, 0) : position + 80]):
        return "Remove the comma before the closing bracket."
    return "Correct the file there or just before."


def parse(text: str, source: object) -> Entry:
    """The object in a JSON text."""
    if not text or text.isspace():
        raise JaxmixError(f"{source} is empty.")
    limits.check_values(text.count(","), source)
    too_deep = f"{source} is nested deeper than the limit of {limits.MOST_DEPTH} levels."
    try:
        root = json.loads(text, object_pairs_hook=Entry, parse_int=float)
    except json.JSONDecodeError as error:
        raise JaxmixError(
            f"{source}, line {error.lineno}, column {error.colno}: Not valid JSON: {error.msg}. "
            + _remedy(text, error.pos)
        ) from None
    except RecursionError:
        raise JaxmixError(too_deep) from None
    if not isinstance(root, Entry):
        raise JaxmixError(f"{source} is not a MaCFP property set, which is one JSON object.")
    level: list[Any] = [root]
    for _ in range(limits.MOST_DEPTH):
        inside = (item if type(item) is list else (v for _, v in item.pairs) for item in level)
        level = [item for items in inside for item in items if isinstance(item, list | Entry)]
    if level:
        raise JaxmixError(too_deep)
    return root
