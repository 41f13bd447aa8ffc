"""The parts of a YAML document, each knowing its line.

A scalar stays text until its place says what it is. So a species may be named NO, null or 1e3,
and 1e-5 is a number wherever one is expected.
"""

import dataclasses
import re
from collections.abc import Collection, Iterable

from jaxmix._core.errors import JaxmixError, unknown_name

_NUMBER = re.compile(r"[-+]?(\d+(\.\d*)?|\.\d+)([eEdD][-+]?\d+)?", re.ASCII)
_NOT_FINITE = re.compile(r"[-+]?\.?(inf|nan)", re.IGNORECASE | re.ASCII)
_TO_PYTHON = str.maketrans("dD", "ee")


class LocatedError(JaxmixError):
    """A fault at a line of a file. The reader adds the file's name."""


@dataclasses.dataclass(slots=True, eq=False)
class Node:
    """A scalar, a list or a mapping. Its methods raise unless it is what they read."""

    content: "str | list[Node] | dict[str, Node]"
    line: int
    plain: bool = False  # a scalar without quotes
    key_line: int = 0  # in a mapping, where its key stands

    def error(self, message: str, *, at_key: bool = False) -> LocatedError:
        """An error that names this node's line."""
        return LocatedError(f"line {self.key_line if at_key else self.line}: {message}")

    def mismatch(self, label: str, expected: str, hint: str = "") -> LocatedError:
        """The error for a node that is not what its place calls for."""
        if self.content == "":
            return self.error(f"{label} has no value. Give it {expected}, or remove it.")
        found = {list: "a list", dict: "a mapping"}.get(type(self.content))
        found = found or repr(str(self.content)[:60])
        return self.error(f"{label} must be {expected}, got {found}. {hint}".rstrip())

    @property
    def is_null(self) -> bool:
        """Whether it says `null`. An empty value is taken for a slip, and is not null."""
        return self.plain and self.content in ("null", "Null", "NULL", "~")

    def text(self, label: str) -> str:
        """A scalar as it is spelt."""
        if not isinstance(self.content, str) or (self.plain and not self.content):
            raise self.mismatch(label, "text", "Put it in quotes.")
        return self.content

    def as_number(self) -> float | None:
        """The number that it spells, if it does."""
        return as_number(self.content) if isinstance(self.content, str) else None

    def number(self, label: str) -> float:
        """A scalar as a number."""
        value = self.as_number()
        if value is None:
            hint = "Write it in SI, with a decimal point and no unit."
            raise self.mismatch(label, "a number", hint if isinstance(self.content, str) else "")
        return value

    def flag(self, label: str) -> bool:
        """A scalar as true or false."""
        word = self.content.lower() if isinstance(self.content, str) else None
        if word not in ("true", "false"):
            raise self.mismatch(label, "true or false")
        return word == "true"

    def choice(self, kind: str, known: Collection[str]) -> str:
        """The one of `known` that a scalar spells, whatever its case, spaces and hyphens."""
        word = "" if self.content == "" else self.text(f"The {kind}")
        for name in known:
            if _letters(name) == _letters(word):
                return name
        raise self.error(unknown_name(kind, word[:60], known))

    def items(self, label: str) -> "list[Node]":
        """The items of a list."""
        if not isinstance(self.content, list):
            raise self.mismatch(label, "a list")
        return self.content

    def entries(
        self, label: str, known: Collection[str] | None = None, required: Iterable[str] = ()
    ) -> "dict[str, Node]":
        """The entries of a mapping, which has only `known` keys and all the `required` ones."""
        if not isinstance(self.content, dict):
            raise self.mismatch(label, "a mapping of `key: value`")
        for key, value in self.content.items():
            if known is not None and key not in known:
                message = unknown_name(f"key of {label}:", key[:60], known)
                if key[:1].isdigit():
                    message += " A number takes a decimal point, not a comma."
                raise value.error(message, at_key=True)
        if missing := [key for key in required if key not in self.content]:
            raise self.error(f"{label} has no {' and no '.join(missing)}. Add `{missing[0]}:`.")
        return self.content


def as_number(word: str) -> float | None:
    """The number that a word spells as in YAML 1.2 or Fortran, if it does."""
    word = word.strip().replace("−", "-")
    if _NUMBER.fullmatch(word):
        return float(word.translate(_TO_PYTHON))
    return float(word.replace(".", "")) if _NOT_FINITE.fullmatch(word) else None


def _letters(name: str) -> str:
    return re.sub(r"[\s_-]", "", name).lower()
