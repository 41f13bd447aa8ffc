"""Laws, rules and components from the nodes of a file."""

import re
from collections.abc import Callable, Mapping
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError
from jaxmix.io.model_file import limits
from jaxmix.io.model_file.arrays import read_array
from jaxmix.io.model_file.nodes import Node
from jaxmix.io.model_file.schema import PHASES, Holds, Keyword, keywords
from jaxmix.laws.base import LAWS
from jaxmix.rules.bound import Rule
from jaxmix.rules.registry import CELL_ARGUMENTS, RULES


class Builder:
    """Turns nodes into the arguments of constructors."""

    def __init__(self, precision: str) -> None:
        self.precision = precision
        self.names: tuple[str, ...] = ()  # of the components, once they are built
        self.laws: dict[int, Any] = {}  # by content, so that an alias costs nothing

    def parts(self, node: Node, key: str, cls: type, source: object) -> list[Any]:
        items = node.items(key)
        limits.check_components(len(items), source)
        lines: dict[str, int] = {}
        parts = []
        for item in items:
            parts.append(part := self.part(item, cls))
            if part.name in lines:
                raise item.error(
                    f"The name {part.name!r} is repeated from line {lines[part.name]}. Rename one."
                )
            lines[part.name] = item.line
        self.names = tuple(lines)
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
            raise _located(error, entries, node) from None

    def values(self, entries: dict[str, Node], known: dict[str, Keyword]) -> dict[str, Any]:
        return {key: self.value(node, key, known[key]) for key, node in entries.items()}

    def value(self, node: Node, key: str, keyword: Keyword) -> Any:
        if node.is_null and keyword.default is None:
            return None
        match keyword.holds:
            case Holds.LAW | Holds.NUMBER_OR_LAW:
                return self.law(node, key)
            case Holds.MODULE:
                return self.part(node, keyword.inner)
            case Holds.LIST:
                return [self.value(x, f"Each of {key}", keyword.inner) for x in node.items(key)]
            case Holds.RULE if isinstance(node.content, list):  # one for each axis
                return tuple(self.rule(item, f"Each of {key}") for item in node.content)
            case Holds.RULE:
                return self.rule(node, key)
            case Holds.NUMBERS:
                return self.numbers(node, key, pairs=key == "kij")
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
            case Holds.BY_NAME:
                return {n: self.value(x, n, keyword.inner) for n, x in node.entries(key).items()}

    def numbers(self, node: Node, label: str, *, pairs: bool = False) -> np.ndarray:
        array = read_array(node, label, self.names if pairs else ())
        return array.astype(self.precision, copy=False)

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
        if not isinstance(arguments.content, dict):
            arguments = Node({next(iter(known)): arguments}, arguments.line)
        return self.build(arguments, f"the law {name}", LAWS[name], known)

    def rule(self, node: Node, label: str) -> Rule:
        name, arguments = _named(node, label, "rule", RULES, "{weighted: {beta: 0.5}}")
        entries = arguments.entries(f"the rule {name}")
        given = {key: self.setting(item, key, name) for key, item in entries.items()}
        try:
            return Rule(name, **given)
        except JaxmixError as error:
            raise _located(error, entries, arguments) from None

    def setting(self, node: Node, key: str, rule: str) -> Any:
        if key == "host":
            return node.text(key)
        if key not in RULES[rule].arguments or key in CELL_ARGUMENTS:
            return None  # Rule refuses the key, and names the nearest one
        default = RULES[rule].arguments[key].default
        if node.is_null and default is None:
            return None
        if isinstance(default, bool):
            return node.flag(key)
        if isinstance(default, str):
            return node.text(key)
        if isinstance(default, int) and key not in RULES[rule].parameters:
            return self.value(node, key, Keyword(Holds.INTEGER, False, default, ()))
        is_matrix = RULES[rule].rank(key) == 2 and not RULES[rule].by_pair(key)
        return self.numbers(node, key, pairs=is_matrix)


def _located(error: JaxmixError, entries: Mapping[str, Node], whole: Node) -> JaxmixError:
    node = blamed(error, entries)
    return node.error(str(error), at_key=node.key_line > 0) if node else whole.error(str(error))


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


def blamed(error: Exception, entries: Mapping[str, Node]) -> Node | None:
    """The entry that a constructor's message is about: the first whose key or word it has."""
    message = str(error)
    places = {}
    for key, node in entries.items():
        words = [rf"\b{re.escape(key.removesuffix('_rule'))}\b"]
        if isinstance(node.content, str):
            words.append(re.escape(repr(node.content)))
        if key != "name" and (found := re.search("|".join(words), message)):
            places.setdefault(found.start(), node)
    return places[min(places)] if places else None
