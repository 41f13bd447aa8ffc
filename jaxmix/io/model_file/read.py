"""Building a model from a file."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.io.model_file import limits
from jaxmix.io.model_file.arrays import read_array
from jaxmix.io.model_file.nodes import LocatedError, Node
from jaxmix.io.model_file.parse import parse
from jaxmix.io.model_file.schema import (
    FORMAT_VERSION,
    KINDS,
    PHASES,
    PRECISIONS,
    Holds,
    Keyword,
    Kind,
    keywords,
)
from jaxmix.laws.base import LAWS
from jaxmix.rules.bound import Rule
from jaxmix.rules.registry import CELL_ARGUMENTS, RULES

_HEADER = ("jaxmix", "format_version", "precision", "description")
_HEADER_KEY = re.compile(r"""(jaxmix|format_version)["']?[ \t]*:""")


def is_model_file(text: str) -> bool:
    """Whether the text has a key of jaxmix's header, even if something else is wrong with it."""
    for found in _HEADER_KEY.finditer(text):
        before = text[max(found.start() - 200, 0) : found.start()].rpartition("\n")[2]
        if "#" not in before and before.rstrip(" \t\"'")[-1:] in ("", "{", ","):
            return True
    return False


def read_model(text: str, source: object, expected: str | None, options: Mapping[str, Any]) -> Any:
    """The model in a file.

    Args:
        text: The file's text.
        source: Its name, for messages.
        expected: The kind that it must be, if any.
        options: Keywords of the model that take the place of the file's.
    """
    try:
        root = parse(text, source)
        name = _kind_of(root, expected)
        kind = KINDS[name]
        known = keywords(kind.model)
        for option in options:
            if option not in known or option == kind.parts_key:
                raise JaxmixError(
                    f"{option}= does not apply to {source}, a jaxmix {name} file, whose values "
                    "are settled. Leave it out, or load the file that this one was made from."
                )
        entries = root.entries(f"a {name} file", [*_HEADER, *known], [kind.parts_key])
        precision = entries.get("precision", Node(PRECISIONS[0], 1)).choice("precision", PRECISIONS)
        builder = _Builder(precision)
        parts = builder.parts(entries[kind.parts_key], kind, source)
        settings = {key: entries[key] for key in known if key in entries and key != kind.parts_key}
        given = builder.values(settings, known)
        try:
            return kind.model(parts, **(given | dict(options)))
        except JaxmixError as error:
            blamed = (node for key, node in settings.items() if _names(error, key, node))
            if not options and (node := next(blamed, None)):
                raise node.error(str(error), at_key=True) from None
            raise type(error)(f"{source}: {error}") from None
    except LocatedError as error:
        raise JaxmixError(f"{source}, {error}") from None


def _kind_of(root: Node, expected: str | None) -> str:
    entries = root.content if isinstance(root.content, dict) else {}
    # The version comes first, since a newer file may differ in anything else.
    if version := entries.get("format_version"):
        number = version.as_number()
        if number is not None and number > FORMAT_VERSION:
            raise version.error(
                f"The file has format version {version.content}, which is newer than this jaxmix "
                f"reads (up to {FORMAT_VERSION}). Upgrade jaxmix."
            )
        if number != FORMAT_VERSION:
            raise version.mismatch("format_version", str(FORMAT_VERSION))
    if version is None or "jaxmix" not in entries:
        if entries.keys() & {"jaxmix", "format_version", "components"}:
            models = [KINDS[expected]] if expected else KINDS.values()
            known = [key for kind in models for key in keywords(kind.model)]
            root.entries("a model file", dict.fromkeys([*_HEADER, *known]))
        raise root.error(
            f"A model file starts with the lines `jaxmix: {expected or 'material'}` and "
            f"`format_version: {FORMAT_VERSION}`, and this one lacks one or both."
        )
    name = entries["jaxmix"].choice("kind of model", KINDS)
    if expected not in (None, name):
        raise entries["jaxmix"].error(f"This file holds a {name}. Use {KINDS[name].loader}.")
    return name


def _names(error: Exception, key: str, node: Node) -> bool:
    """Whether a constructor's message is about this entry."""
    word = re.escape(key.removesuffix("_rule"))
    quoted = isinstance(node.content, str) and repr(node.content) in str(error)
    return quoted or re.search(rf"\b{word}\b", str(error)) is not None


class _Builder:
    """Turns nodes into the arguments of constructors."""

    def __init__(self, precision: str) -> None:
        self.precision = precision
        self.laws: dict[int, Any] = {}  # by content, so that an alias costs nothing

    def parts(self, node: Node, kind: Kind, source: object) -> list[Any]:
        items = node.items(kind.parts_key)
        limits.check_components(len(items), source)
        lines: dict[str, int] = {}
        parts = []
        for item in items:
            parts.append(part := self.part(item, kind.part))
            if part.name in lines:
                raise item.error(
                    f"The name {part.name!r} is repeated from line {lines[part.name]}. Rename one."
                )
            lines[part.name] = item.line
        return parts

    def part(self, node: Node, cls: type) -> Any:
        entries = dict(node.entries(f"Each {cls.__name__.lower()}"))
        label = repr(entries["name"].text("name")) if "name" in entries else "this entry"
        if not hasattr(cls, PHASES[0]):
            return self.build(node, label, cls, keywords(cls))
        phase = entries.pop("phase").choice("phase", PHASES) if "phase" in entries else PHASES[0]
        constructor = getattr(cls, phase)
        known = keywords(cls, constructor)
        node.entries(label := f"the {phase} {label}", ["phase", *known])
        return self.build(Node(entries, node.line), label, constructor, known)

    def build(
        self, node: Node, label: str, constructor: Callable[..., Any], known: dict[str, Keyword]
    ) -> Any:
        entries = node.entries(label, known, [key for key in known if known[key].required])
        given = self.values(entries, known)
        try:
            return constructor(**given)
        except JaxmixError as error:
            blamed = (item for key, item in entries.items() if key != "name" and key in str(error))
            raise next(blamed, node).error(str(error)) from None

    def values(self, entries: dict[str, Node], known: dict[str, Keyword]) -> dict[str, Any]:
        return {key: self.value(node, key, known[key]) for key, node in entries.items()}

    def value(self, node: Node, key: str, keyword: Keyword) -> Any:
        if node.is_null and keyword.default is None:
            return None
        match keyword.holds:
            case Holds.LAW:
                return self.law(node, key)
            case Holds.LAWS:
                return [self.law(item, f"Each of {key}") for item in node.items(key)]
            case Holds.RULE:
                return self.rule(node, key)
            case Holds.NUMBERS:
                return self.numbers(node, key)
            case Holds.RANGE:
                return read_array(node, key).tolist()
            case Holds.INTEGER:
                if not node.number(key).is_integer():
                    raise node.mismatch(key, "a whole number")
                return int(node.number(key))
            case Holds.FLAG:
                return node.flag(key)
            case Holds.TEXT:
                return node.choice(key, keyword.choices) if keyword.choices else node.text(key)
            case Holds.TEXT_BY_KEY:
                return {name: item.text(name) for name, item in node.entries(key).items()}

    def numbers(self, node: Node, label: str) -> np.ndarray:
        with np.errstate(over="ignore"):  # the constructor refuses what overflows
            return read_array(node, label).astype(self.precision, copy=False)

    def law(self, node: Node, label: str) -> Any:
        if node.as_number() is not None:
            return self.numbers(node, label)
        if id(node.content) not in self.laws:
            self.laws[id(node.content)] = self.new_law(node, label)
        return self.laws[id(node.content)]

    def new_law(self, node: Node, label: str) -> Any:
        if isinstance(node.content, str) and not node.content[:1].isalpha():
            node.number(label)
        name, arguments = _named(node, label, "law", LAWS, "{polynomial: [100, 4]}")
        known = keywords(LAWS[name])
        first = next(key for key in sorted(known, key=lambda key: key == "valid_range"))
        if not isinstance(arguments.content, dict):
            arguments = Node({first: arguments}, arguments.line)
        return self.build(arguments, f"the law {name}", LAWS[name], known)

    def rule(self, node: Node, label: str) -> Rule:
        name, arguments = _named(node, label, "rule", RULES, "{weighted: {beta: 0.5}}")
        declared = RULES[name].arguments
        known = [key for key in declared if key not in CELL_ARGUMENTS]
        required = [key for key in known if declared[key].default is declared[key].empty]
        given = {
            key: self.setting(item, key, declared[key].default)
            for key, item in arguments.entries(f"the rule {name}", known, required).items()
        }
        try:
            return Rule(name, **given)
        except JaxmixError as error:
            raise arguments.error(str(error)) from None

    def setting(self, node: Node, key: str, default: Any) -> Any:
        if node.is_null and default is None:
            return None
        if isinstance(default, bool):
            return node.flag(key)
        if key == "host" or isinstance(default, str):
            return node.text(key)
        return self.numbers(node, key)


def _named(
    node: Node, label: str, kind: str, known: Mapping[str, Any], example: str
) -> tuple[str, Node]:
    """The name and arguments of a law or rule, written as `name` or `{name: arguments}`."""
    if isinstance(node.content, str) and node.content:
        return node.choice(kind, known), Node({}, node.line)
    if not isinstance(node.content, dict) or not node.content:
        raise node.mismatch(label, f"{'a number or ' * (kind == 'law')}a {kind} such as {example}")
    (word, arguments), *others = node.content.items()
    if others and word not in (kind, "name", "type"):
        name = Node(word, arguments.key_line).choice(kind, known)
        raise others[0][1].error(
            f"{others[0][0]!r} stands beside the {kind} {name}. Its arguments go inside it: "
            f"{{{name}: {{key: value, ...}}}}.",
            at_key=True,
        )
    if word in (kind, "name", "type"):
        raise node.error(f"A {kind}'s name is the key of its arguments, as in {example}.")
    return Node(word, arguments.key_line).choice(kind, known), arguments
