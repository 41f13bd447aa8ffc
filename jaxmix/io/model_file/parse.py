"""YAML text to nodes, within the limits. No tag is followed and no object is constructed."""

import dataclasses
import re
from collections.abc import Iterator
from typing import Any, NamedTuple

import yaml

from jaxmix.io.model_file import limits
from jaxmix.io.model_file.nodes import LocatedError, Node

_LOADER = getattr(yaml, "CBaseLoader", yaml.BaseLoader)
_MERGE = "<<"
_TOO_DEEP = f"Nesting is deeper than the limit of {limits.MOST_DEPTH} levels."
_CHARACTERS_A_VALUE = 25  # so that an alias of a block counts for the numbers in it
_NAME_KEY = re.compile(r"""name(?<!\wname)["']? *:""")
_STANDARD_TAGS = {f"tag:yaml.org,2002:{tag}" for tag in ("str", "int", "float", "seq", "map")}


class _Anchored(NamedTuple):
    node: Node
    size: int  # in values, its own aliases expanded
    height: int


def parse(text: str, source: object) -> Node:
    """The one document in `text`."""
    # Counting is far quicker than parsing, so an oversized file is refused at once.
    limits.check_values(text.count(",") + text.count("- ") + text.count(": "), source)
    limits.check_components(len(_NAME_KEY.findall(text)), source)
    try:
        return _Composer(yaml.parse(text, _LOADER), source).document()
    except yaml.MarkedYAMLError as error:
        raise _syntax_error(error, text) from None
    except yaml.YAMLError as error:
        code = getattr(error, "character", 0)
        line = text.count("\n", 0, max(text.find(chr(code)), 0)) + 1
        raise LocatedError(f"line {line}: Remove the control character U+{code:04X}.") from None


def _syntax_error(error: yaml.MarkedYAMLError, text: str) -> LocatedError:
    mark, start = error.problem_mark, error.context_mark
    line, column = (mark.line, mark.column) if mark else (0, 0)
    if "nesting depth" in str(error.problem):  # libyaml looks ahead, and has a limit of its own
        return LocatedError(f"line {line + 1}: {_TOO_DEEP}")
    message = f"line {line + 1}, column {column + 1}: Not valid YAML: {error.problem}"
    if start and start.line != line:
        message += f" ({error.context} that starts on line {start.line + 1})"
    written = "".join(text.split("\n", line + 1)[line : line + 1])
    if "\t" in written[: column + 1]:
        return LocatedError(f"{message}. Indent with spaces, not tabs.")
    if "\N{NO-BREAK SPACE}" in text:
        number = text.count("\n", 0, text.index("\N{NO-BREAK SPACE}")) + 1
        return LocatedError(f"{message}. Line {number} has a no-break space; try a plain one.")
    return LocatedError(f"{message}. Check the indentation, brackets and quotes.")


class _Composer:
    """Builds nodes from the parser's events, counting what each alias stands for."""

    def __init__(self, events: Iterator[Any], source: object) -> None:
        self.events, self.source = events, source
        self.anchors: dict[str, _Anchored] = {}
        self.values = self.size = self.aliased_size = self.deepest = 0

    def document(self) -> Node:
        roots = []
        for event in self.events:
            if isinstance(event, yaml.NodeEvent):
                root = self.node(event, 0)
                if root.content == "":
                    continue
                if roots:
                    raise root.error("A second document starts here. A file holds one model.")
                roots.append(root)
        if not roots:
            raise LocatedError("line 1: The file is empty.")
        return roots[0]

    def node(self, event: Any, depth: int) -> Node:
        node = Node("", event.start_mark.line + 1)
        if isinstance(event, yaml.AliasEvent):
            return self.alias(event.anchor, node, depth)
        if event.tag is not None and event.tag not in _STANDARD_TAGS:
            raise node.error(f"A model file takes no tags, but here is {event.tag!r}. Remove it.")
        self.values += 1
        limits.check_values(self.values, self.source)
        size_before, deepest_outside, self.deepest = self.size, self.deepest, 0
        self.count(node, 1 + len(getattr(event, "value", "")) // _CHARACTERS_A_VALUE, depth)
        if isinstance(event, yaml.ScalarEvent):
            node.content, node.plain = event.value, not event.style
        elif isinstance(event, yaml.SequenceStartEvent):
            node.content = list(self.children(depth))
        else:
            node.content = self.mapping(depth)
        if event.anchor:
            size, height = self.size - size_before, self.deepest - depth
            self.anchors[event.anchor] = _Anchored(node, size, height)
        self.deepest = max(self.deepest, deepest_outside)
        return node

    def children(self, depth: int) -> Iterator[Node]:
        while not isinstance(event := next(self.events), yaml.CollectionEndEvent):
            yield self.node(event, depth + 1)

    def mapping(self, depth: int) -> dict[str, Node]:
        entries: dict[str, Node] = {}
        children, merges = self.children(depth), False
        for key, value in zip(children, children, strict=True):
            word = key.text("A key")
            if word in entries:
                first = entries[word].key_line
                raise key.error(f"The key {word!r} is repeated from line {first}. Keep one.")
            value.key_line = key.line
            merges |= key.plain and word == _MERGE
            entries[word] = value
        if merges:
            merged = entries.pop(_MERGE)
            for base in merged.content if isinstance(merged.content, list) else [merged]:
                for word, value in base.entries("What << merges").items():
                    entries.setdefault(word, value)
        return entries

    def alias(self, name: str, place: Node, depth: int) -> Node:
        if name not in self.anchors:
            raise place.error(f"The alias *{name} must come after the whole of an anchor &{name}.")
        anchored = self.anchors[name]
        self.aliased_size += anchored.size
        if self.aliased_size > limits.MOST_ALIASED_VALUES:
            raise place.error(
                f"Aliases expand to more than the limit of {limits.MOST_ALIASED_VALUES:,} values."
            )
        self.count(place, anchored.size, depth + anchored.height)
        return dataclasses.replace(anchored.node)

    def count(self, place: Node, size: int, depth: int) -> None:
        if depth > limits.MOST_DEPTH:
            raise place.error(_TOO_DEEP)
        self.deepest = max(self.deepest, depth)
        self.size += size
