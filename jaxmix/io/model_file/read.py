"""Building a model from a file."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from jaxmix._core.errors import JaxmixError, counted, option
from jaxmix._core.leaves import as_leaf
from jaxmix._engine.family import FAMILIES, Family
from jaxmix.io.model_file.build import Builder, blamed
from jaxmix.io.model_file.formats import FORMAT_VERSION
from jaxmix.io.model_file.limits import read_limited
from jaxmix.io.model_file.nodes import LocatedError, Node
from jaxmix.io.model_file.parse import parse
from jaxmix.io.model_file.schema import (
    COLLECTION,
    PRECISIONS,
    Holds,
    Keyword,
    keywords,
    parts_key,
)
from jaxmix.io.text import FilePath
from jaxmix.laws.base import as_law

_HEADER = ("jaxmix", "format_version", "precision", "description")
_HEADER_KEY = re.compile(r"""(jaxmix|format_version)["']?[ \t]*:""")


def is_model_file(text: str) -> bool:
    """Whether the text has a key of jaxmix's header, even if something else is wrong with it."""
    for found in _HEADER_KEY.finditer(text):
        before = text[max(found.start() - 200, 0) : found.start()].rpartition("\n")[2]
        if "#" not in before and before.rstrip(" \t\"'")[-1:] in ("", "{", ","):
            return True
    return False


def load(path: FilePath) -> Any:
    """Whatever `save` wrote as YAML: a model, or a dict such as a material with its kinetics."""
    return read_model(read_limited(path), path, COLLECTION, {})


@np.errstate(over="ignore")  # the constructors refuse what overflows
def read_model(text: str, source: object, expected: str | None, options: Mapping[str, Any]) -> Any:
    """The model in a file.

    Args:
        text: The file's text.
        source: Its name, for messages.
        expected: The kind that it must be, if any. Of a collection, that one model is taken,
            unless this is `COLLECTION`, which takes any file whole.
        options: Keywords of the model that take the place of the file's.
    """
    try:
        root = parse(text, source)
        name = _kind_of(root, expected)
        precision = root.entries("a model file").get("precision", Node(PRECISIONS[0], 1))
        builder = Builder(precision.choice("precision", PRECISIONS))
        if name == COLLECTION:
            node = root.entries("a collection", [*_HEADER, "entries"], ["entries"])["entries"]
            root = Node({"dict": node}, node.line)
            if expected == COLLECTION:
                return _entry(root, builder, source)
            name, root = _only_model(root, expected)
        return _model(root, name, builder, source, dict(options))
    except LocatedError as error:
        raise JaxmixError(f"{source}, {error}") from None


def _tagged(node: Node) -> tuple[str, Node]:
    """The kind and the content of a collection's entry."""
    kinds = [*FAMILIES, "dict", "list", "tuple", "law", "rule", "array", "text", "flag", "integer"]
    entries = node.entries("An entry that is no plain number", kinds)
    if len(entries) != 1:
        raise node.error("An entry is a number or has one key, its kind, as in {dict: {A: 1e10}}.")
    return next(iter(entries.items()))


def _entry(node: Node, builder: Builder, source: object) -> Any:
    if (number := node.as_number()) is not None:
        return number
    kind, content = _tagged(node)
    match kind:
        case "dict":
            return {key: _entry(x, builder, source) for key, x in content.entries(kind).items()}
        case "list" | "tuple":
            items = [_entry(item, builder, source) for item in content.items(kind)]
            return items if kind == "list" else tuple(items)
        case "law":
            return as_law(builder.law(content, kind))
        case "rule":
            return builder.rule(content, kind)
        case "array":
            return as_leaf(builder.numbers(content, kind))
        case "text" | "flag" | "integer":
            return builder.value(content, kind, Keyword(Holds[kind.upper()], True, "", ()))
    return _model(content, kind, builder, source, {})


def _only_model(root: Node, expected: str | None) -> tuple[str, Node]:
    def models(node: Node) -> Iterator[tuple[str, Node]]:
        kind, content = ("", node) if node.as_number() is not None else _tagged(node)
        if kind in FAMILIES and expected in (None, kind):
            yield kind, content
        elif kind in ("dict", "list", "tuple"):
            for item in content.entries(kind).values() if kind == "dict" else content.items(kind):
                yield from models(item)

    if len(found := list(models(root))) != 1:
        raise root.error(
            f"This collection holds {counted(len(found), expected or 'model')}. Read it whole "
            "with jaxmix.load, and pick from that."
        )
    return found[0]


def _model(root: Node, name: str, builder: Builder, source: object, options: dict[str, Any]) -> Any:
    kind = FAMILIES[name]
    known = keywords(kind.model)
    chosen = options.pop("species", None) if name == "gas" else None
    _check_options(options, kind, f"{source}, a jaxmix {name} file")
    required = [key for key in known if known[key].required]
    entries = root.entries(f"a {name} file", [*_HEADER, *known], required)
    first = parts_key(kind)
    parts = [builder.parts(entries[first], first, kind.part, source)] if kind.part else []
    settings = {key: entries[key] for key in known if key in entries and key != parts_key(kind)}
    given = builder.values(settings, known)
    # A model's own words, such as its equation of state, are names in lower case.
    given |= {k: word.lower() for k, word in given.items() if isinstance(word, str) and k != "name"}
    if options.get("eos") == "ideal":
        given = {key: given[key] for key in given.keys() - {"kij", "dense_transport"}}
    try:
        model = kind.model(*parts, **(given | options))
    except JaxmixError as error:
        if node := blamed(error, {key: settings[key] for key in settings if key not in options}):
            raise node.error(str(error), at_key=True) from None
        raise type(error)(f"{source}: {error}") from None
    return model if chosen is None else model.subset(chosen)


def _check_options(options: Mapping[str, Any], kind: Family, subject: str) -> None:
    known = [key for key in keywords(kind.model) if key != parts_key(kind)]
    for key in options:
        if key not in known:
            raise JaxmixError(
                f"{option(key)} does not apply to {subject} whose values are settled. Leave it "
                f"out; such a file takes only {', '.join(known)}."
            )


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
        if number not in range(1, FORMAT_VERSION + 1):
            raise version.mismatch("format_version", f"1 to {FORMAT_VERSION}")
    if version is None or "jaxmix" not in entries:
        if entries.keys() & {"jaxmix", "format_version", "components"}:
            models = [FAMILIES[expected]] if expected in FAMILIES else FAMILIES.values()
            known = [key for kind in models for key in keywords(kind.model)]
            root.entries("a model file", dict.fromkeys([*_HEADER, *known]))
        kind = expected if expected in FAMILIES else " or ".join(FAMILIES)
        raise root.error(
            f"A model file starts with the lines `jaxmix: {kind}` and `format_version: 1`, and "
            "this one lacks one or both."
        )
    name = entries["jaxmix"].choice("kind of model", [*FAMILIES, COLLECTION])
    if expected not in (None, name, COLLECTION) and name != COLLECTION:
        raise entries["jaxmix"].error(f"This file holds a {name}. Use load_{name}.")
    return name
