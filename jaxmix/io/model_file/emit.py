"""Laying data out as YAML that reads alike under versions 1.1 and 1.2 of the language."""

import re
from collections.abc import Iterator
from typing import Any

from jaxmix.io.model_file.arrays import Block, Verbatim

_WIDTH = 100
_INDENT = "  "
_PLAIN = re.compile(r"[A-Za-z][\w()+*./-]*( [\w()+*./-]+)*", re.ASCII)
_RESERVED = ("y", "n", "yes", "no", "on", "off", "true", "false", "null")


def emit(document: dict[str, Any], spaced: str) -> str:
    """The text of a document, with an empty line around each item under the key `spaced`."""
    lines = []
    for key, value in document.items():
        if key == spaced:
            lines += ["", f"{key}:"]
            for item in value:
                lines += [*_item(item, _INDENT), ""]
        else:
            lines += _entry(key, value, "")
    return "\n".join(lines).rstrip("\n") + "\n"


def _entry(key: str, value: Any, indent: str) -> Iterator[str]:
    start = f"{indent}{_scalar(key)}:"
    if isinstance(value, Block):
        yield f"{start} |"
        yield indent + _INDENT + value.replace("\n", "\n" + indent + _INDENT)
    elif (line := _on_one_line(value, _WIDTH - len(start) - 1)) is not None:
        yield f"{start} {line}"
    else:
        yield start
        yield from _lines(value, indent + _INDENT)


def _item(value: Any, indent: str) -> Iterator[str]:
    first, *rest = _lines(value, indent + _INDENT)
    yield f"{indent}- {first.lstrip()}"
    yield from rest


def _lines(value: Any, indent: str) -> Iterator[str]:
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _entry(key, item, indent)
    elif not isinstance(value, list):
        yield indent + _scalar(value)
    elif any(isinstance(item, list | dict) for item in value):
        for item in value:
            yield from _item(item, indent)
    else:
        line = f"{indent}["
        for word in map(_scalar, value):
            if len(line) + len(word) >= _WIDTH and not line.endswith("["):
                yield line.rstrip()
                line = f"{indent} "
            line += f"{word}, "
        yield line.removesuffix(", ") + "]"


def _on_one_line(value: Any, room: int) -> str | None:
    if not isinstance(value, list | dict):
        return None if isinstance(value, Block) else _scalar(value)
    if value and room < 3 * len(value):
        return None
    words = []
    for key, item in value.items() if isinstance(value, dict) else enumerate(value):
        start = f"{_scalar(key)}: " if isinstance(value, dict) else ""
        word = _on_one_line(item, room - len(start))
        if word is None or (room := room - len(start + word) - 2) < 0:
            return None
        words.append(start + word)
    return ("{%s}" if isinstance(value, dict) else "[%s]") % ", ".join(words)


def _scalar(value: Any) -> str:
    if isinstance(value, Verbatim):
        return value
    if not isinstance(value, str):
        return "null" if value is None else str(value).lower()
    if _PLAIN.fullmatch(value) and value.lower() not in _RESERVED:
        return value
    return f'"{"".join(map(_escaped, value))}"'


def _escaped(character: str) -> str:
    if character in '"\\':
        return f"\\{character}"
    if character.isprintable():
        return character
    code = ord(character)
    return f"\\u{code:04x}" if code <= 0xFFFF else f"\\U{code:08x}"
